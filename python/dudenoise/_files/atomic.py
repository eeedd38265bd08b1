"""Writes a file whole or not at all."""

import filecmp
import os
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_OPEN_FILES = Path("/proc/self/fd")
# The names that Windows does not allow. It takes CON, NUL and the like for devices, whatever their
# suffix. It drops a final dot or space, and reads a colon as naming another file's hidden stream.
_RESERVED = re.compile(
    r'(CON(IN\$|OUT\$)?|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]) *(\..*)?|.*[<>:"|?*].*|.*[. ]', re.IGNORECASE
)


def require_writable(path: Path, *, overwrite: bool) -> None:
    """Raises if `path` plainly cannot be written, so that no work is wasted on it."""
    _require_allowed(path)
    require_room(Path(os.path.realpath(path)).parent if os.path.islink(path) else path.parent)
    if path.exists():
        if not path.is_file():
            raise ValueError(f"{path} is not a regular file: name the file to write")
        if not overwrite:
            raise _exists(path)


def require_room(folder: Path) -> None:
    """Fails unless files can be made in this folder, which itself may have to be made."""
    _require_allowed(folder)
    while not os.path.lexists(folder) and folder != folder.parent:
        folder = folder.parent
    if not os.path.isdir(folder):
        raise ValueError(f"{folder} is a file, and a folder is needed to write into")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write into {folder}: permission denied")


@contextmanager
def writing(
    path: Path, *, overwrite: bool, last_check: Callable[[], None] = lambda: None
) -> Iterator[BinaryIO]:
    """A stream whose content appears at `path` once the block ends without an error.

    Without `overwrite`, a file that is there by then stays. That is an error unless it has the same
    content, so that work which was interrupted can be done again. `last_check` runs just before
    the file gets its name, and may raise to prevent that.
    """
    _require_allowed(path)
    target = path.resolve()  # Write to a link's target, and keep the link.
    partial = target.with_name(f".dudenoise-{secrets.token_hex(8)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        nameless = _nameless_file(target.parent)
        with nameless or partial.open("x+b") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            last_check()
            if nameless:
                # Link a new file straight to its final name, so that a kill leaves no .part file.
                with suppress(FileExistsError):
                    _give_name(nameless, target)
                    return
                _give_name(nameless, partial)
        if not overwrite and not _link_if_absent(partial, target):
            if not filecmp.cmp(partial, target, shallow=False):
                raise _exists(path)
        elif overwrite:
            with suppress(FileNotFoundError):
                _inherit(partial, target)
            partial.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _require_allowed(path: Path) -> None:
    names = path.parts[bool(path.anchor) :] if sys.platform == "win32" else ()
    for name in names:
        if name != ".." and _RESERVED.fullmatch(name):
            raise ValueError(f"Windows does not allow the name {name}: choose another")


def _inherit(new: Path, old: Path) -> None:
    """Gives `new` the owner, group, mode and extended attributes of `old`, where allowed."""
    status = old.stat()
    with suppress(OSError):
        for name in os.listxattr(old) if hasattr(os, "listxattr") else ():
            with suppress(OSError):
                os.setxattr(new, name, os.getxattr(old, name))
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    new.chmod(status.st_mode)  # Last, since a change of owner clears some of its bits.


def _exists(path: Path) -> ValueError:
    return ValueError(f"{path} exists: pass --overwrite to replace it")


def _nameless_file(folder: Path) -> BinaryIO | None:
    """Opens a file with no name (O_TMPFILE), or returns None where the system has none.

    Such a file vanishes with its process, so not even a kill leaves it behind.
    """
    if not hasattr(os, "O_TMPFILE") or not _OPEN_FILES.is_dir():
        return None
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    except OSError:
        return None


def _give_name(stream: BinaryIO, path: Path) -> None:
    # `os.link` follows the /proc link to an open file only if it is given a folder's descriptor.
    folder = os.open(_OPEN_FILES, os.O_RDONLY)
    try:
        os.link(str(stream.fileno()), path, src_dir_fd=folder)
    finally:
        os.close(folder)


def _link_if_absent(partial: Path, target: Path) -> bool:
    """Gives `partial` the name `target` unless that exists, and returns whether it did."""
    try:
        os.link(partial, target)
    except OSError:  # It exists, or this file system has no links.
        if target.exists():
            return False
        partial.replace(target)
    return True
