"""CCITT Group 4 data without a TIFF around it, as a PDF holds it. Black is true."""

from dudenoise._base.types import Mask
from dudenoise._files.page import Page
from dudenoise._files.tiff import encoding, tags


def encode(is_black: Mask) -> bytes:
    page = Page.of(is_black)
    return encoding.encode(tags.directory_for(page), page.samples)(0)
