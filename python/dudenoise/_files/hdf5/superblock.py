"""Opens an HDF5 file, unless its superblock says that a writer has it.

The library checks that itself only when it opens a file by name, and it has no call for the flags.
"""

import h5py

from dudenoise._files.document import Document

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_LEAST_USER_BLOCK = 512  # A user block is this long, or any power of two longer.
_LENGTH = 21  # The bytes of a superblock up to the flags, in any version.
_WRITING = 0b101  # The flags of a writer, and of one that allows readers beside it (SWMR).
_BEING_WRITTEN = (
    "it is marked as open for writing: close it in the program that writes it, "
    "or if that has crashed, run h5clear -s on it"
)


def opened(document: Document) -> h5py.File:
    version, flags = _version_and_flags(document)
    if version >= 3 and flags & _WRITING:
        raise ValueError(_BEING_WRITTEN)
    try:
        return h5py.File(document.stream, "r")
    except OSError as error:
        # Sound files of older versions may have stale flags, so there they only explain a failure.
        if flags == 1:
            raise ValueError(_BEING_WRITTEN) from error
        raise


def _version_and_flags(document: Document) -> tuple[int, int]:
    offset = 0
    while offset + _LENGTH <= document.length:
        if (block := document.bytes_at(offset, _LENGTH)).startswith(_SIGNATURE):
            version = block[len(_SIGNATURE)]
            return version, block[11 if version >= 2 else 20]
        offset = max(2 * offset, _LEAST_USER_BLOCK)
    return 0, 0
