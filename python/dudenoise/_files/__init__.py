"""Reads and writes image files, so that all but the samples comes out as it went in."""

MAX_PIXELS = 4_000_000_000  # In a page, unless the user allows more.
