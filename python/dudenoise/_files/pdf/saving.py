"""Saves a PDF whose new images may together be too large for the memory."""

import io
import tempfile
from contextlib import ExitStack
from typing import BinaryIO

import pikepdf
from pikepdf import Name

from dudenoise._files.deferred_errors import deferred_errors
from dudenoise._files.pdf import streams
from dudenoise._files.pdf.filters import CodedImage

# qpdf holds new streams in memory until it saves. After so many bytes, the file is saved to a
# temporary one and opened again. A lower figure costs more of these copies.
_MOST_HELD = 2**28
_IMAGES = "/DudenoiseImages"  # Saving renumbers the objects, so the trailer lists the images.


class PdfDraft:
    """A PDF being written. It owns `pdf`, which `replace` and `count` may close and reopen."""

    def __init__(self, pdf: pikepdf.Pdf, images: list[pikepdf.Object]) -> None:
        self.pdf, self.warnings = pdf, list[str]()
        self._held, self._files = 0, ExitStack()
        self._files.enter_context(pdf)
        pdf.trailer[_IMAGES] = pikepdf.Array(images)

    def replace(self, index: int, coded: CodedImage) -> None:
        """Gives new data to one of the images that the draft was made with."""
        coded.store_in(self.pdf.trailer[_IMAGES][index])
        self.count(coded)

    def count(self, coded: CodedImage) -> None:
        """Counts an image just added to `pdf`. If too much is held, saves to a temporary file."""
        self._held += len(coded.data)
        if self._held > _MOST_HELD:
            with self._files:
                file = tempfile.TemporaryFile()  # noqa: SIM115
                self._save(file, is_linearised=False)
            self._files.enter_context(file)
            self.pdf, self._held = self._files.enter_context(pikepdf.open(file)), 0

    def finish(self, stream: BinaryIO, is_linearised: bool = False) -> None:
        del self.pdf.trailer[_IMAGES]
        self._save(stream, is_linearised)

    def close(self) -> None:
        self._files.close()

    def _save(self, stream: BinaryIO, is_linearised: bool) -> None:
        """Saves without recoding any stream, so that even a PDF/A's XMP keeps its bytes."""
        # qpdf compresses the streams that hold objects only if it may compress all others too.
        has_object_streams = self.pdf.trailer.get("/Type") == Name.XRef
        if has_object_streams:
            for each in self.pdf.objects:
                if isinstance(each, pikepdf.Stream):
                    _keep_coding(each)
        with deferred_errors(stream) as output, io.BufferedWriter(output) as buffered:
            self.pdf.save(
                buffered,
                compress_streams=has_object_streams,
                stream_decode_level=pikepdf.StreamDecodeLevel.none,
                fix_metadata_version=False,
                linearize=is_linearised,
                deterministic_id=True,
            )
        self.warnings += self.pdf.get_warnings()


def _keep_coding(stream: pikepdf.Object) -> None:
    """Keeps qpdf from recoding a stream, as pikepdf has no switch for that.

    qpdf copies a stream whose parameters it does not know, and never writes a Crypt filter. So
    such a filter protects the data, and leaves no trace.
    """
    chain = streams.filters_of(stream)
    is_flate = stream.get("/Filter") == Name.FlateDecode and stream.get("/Type") != Name.Metadata
    if is_flate or any(each.name not in streams.GENERAL_FILTERS for each in chain):
        return  # qpdf copies these anyway.
    unknown = pikepdf.Dictionary(Keep=True)
    if chain := [each for each in chain if each.name != streams.CRYPT]:
        stream.Filter = [Name.Crypt, *(Name(each.name) for each in chain)]
        stream.DecodeParms = [unknown, *(each.parameters or None for each in chain)]
    else:
        stream.Filter, stream.DecodeParms = Name.Crypt, unknown
