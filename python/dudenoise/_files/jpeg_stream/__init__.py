"""The segments of a JPEG, whether it is a file or lies within a TIFF or a PDF."""
