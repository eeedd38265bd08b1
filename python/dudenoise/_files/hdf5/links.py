"""The paths and attributes of an HDF5 file, without following links into other files.

HDF5's names are bytes. In a path here, those that are not UTF-8 are escaped as surrogates.
"""

import posixpath
from contextlib import suppress

import h5py
import numpy as np

from dudenoise._files import listing
from dudenoise._files.page import text_of

# A longer chain of soft links is taken for a loop. Higher follows longer chains, and loops too.
MOST_LINKS = 32


class ElsewhereError(Exception):
    """A link leads into another file. The message is that file's name."""


def found(file: h5py.File, path: str, links: int = 0) -> h5py.HLObject | None:
    """Returns the object at `path`, or None.

    Raises `ElsewhereError` at an external link. It follows soft links itself, since h5py would
    follow external ones too.
    """
    node, names = file["/"], [name for name in path.split("/") if name not in ("", ".")]
    for at, name in enumerate(names):
        if links > MOST_LINKS or (stored := _stored_name(node, name)) is None:
            return None
        kind = node.id.links.get_info(stored).type
        if kind == h5py.h5l.TYPE_EXTERNAL:
            raise ElsewhereError(_escaped(node.id.links.get_val(stored)[0]))
        if kind == h5py.h5l.TYPE_SOFT:
            target = _escaped(node.id.links.get_val(stored))
            return found(file, posixpath.join(path_of(node), target, *names[at + 1 :]), links + 1)
        node = node[stored]
    return node


def found_here(file: h5py.File, path: str) -> h5py.HLObject | None:
    """As `found`, with None for what lies in another file."""
    with suppress(ElsewhereError):
        return found(file, path)
    return None


def _stored_name(node: h5py.HLObject, name: str) -> bytes | None:
    """Returns the name of a group's member as it is stored: in UTF-8, or else in Latin-1."""
    for encoding in ("utf-8", "latin-1") if isinstance(node, h5py.Group) else ():
        with suppress(UnicodeEncodeError):
            if node.id.links.exists(stored := name.encode(encoding, "surrogateescape")):
                return stored
    return None


def paths_in(file: h5py.File) -> list[str]:
    paths: list[str] = []
    file.id.links.visit(lambda name: paths.append(f"/{_escaped(name)}"))
    return paths


def members_of(group: h5py.Group) -> list[str]:
    return [_escaped(name) for name in group.id]


def path_of(node: h5py.HLObject) -> str:
    return _escaped(h5py.h5i.get_name(node.id))


def _escaped(name: bytes) -> str:
    return name.decode(errors="surrogateescape")


def listed(paths: list[str]) -> str:
    """Lists paths as the user would type them."""
    parts = (path.encode(errors="surrogateescape").split(b"/") for path in paths)
    return listing.listed(["/".join(map(text_of, names)) for names in parts])


def text(node: h5py.HLObject | None, attribute: str) -> str:
    """Returns an attribute as text, whether it is bytes or a string, alone or in an array."""
    values = np.ravel([] if node is None else node.attrs.get(attribute, []))
    if len(values) != 1:
        return ""
    return text_of(values[0]) if isinstance(values[0], bytes) else str(values[0])
