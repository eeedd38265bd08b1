"""Notices that another program has written to a file, or may still do so."""

import os
import signal
import sys
from contextlib import suppress
from typing import BinaryIO, NamedTuple


class Stamp(NamedTuple):
    """What changes when a file is saved, whether in place or by a rename."""

    inode: int
    length: int
    modified: int

    @classmethod
    def of(cls, file: os.PathLike[str] | int) -> "Stamp":
        status = os.stat(file)  # noqa: PTH116  # `Path` takes no descriptor.
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


def has_writer(file: BinaryIO) -> bool:
    """Whether a writer holds the file, as far as the system tells.

    Windows needs no such test, since it does not replace a file that is open.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    with suppress(OSError):  # Not every file system has locks.
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # HDF5 locks a file that it writes.
        except BlockingIOError:
            return True
        fcntl.flock(file, fcntl.LOCK_UN)
    if sys.platform == "linux":
        with suppress(OSError):  # Only the file's owner may take a lease.
            # A lease that is broken sends SIGIO, which would end the process. SIGURG is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            try:
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except BlockingIOError:  # Linux grants none while the file is open for writing.
                return True
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    return False
