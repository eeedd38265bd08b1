"""Finds the dataset to clean in an HDF5 file."""

import posixpath
import re
from collections.abc import Callable

import h5py

from dudenoise._files.hdf5 import kinds, links
from dudenoise._files.hdf5.links import ElsewhereError, found, found_here, listed, text

NEW_NAME = "data"  # The only member of a file that we make.
_DATA_EXCHANGE = "/exchange/data"  # Where tomography keeps its projections (De Carlo et al., 2014).
_EIGER = re.compile(r"/entry(/data)?/data_\d{6}")  # A master file's links to its frames.


def chosen(file: h5py.File, path: str | None) -> h5py.Dataset:
    """Returns the dataset at `path`, or else the NeXus signal, /exchange/data or the only image."""
    path = _default(file) if path is None else path
    _require_here(file, [path])
    dataset = found(file, path)
    if dataset is None or not kinds.is_array(dataset):
        paths = images_in(file) or _among(file, links.paths_in(file), kinds.is_array)
        others = f": give --dataset one of {listed(paths)}" if paths else ""
        raise ValueError(f"it has no image at {listed([path])}{others}")
    if dataset.is_virtual:
        sources = dataset.virtual_sources()
        raise _elsewhere(
            [path], [s.dset_name if s.file_name == "." else s.file_name for s in sources]
        )
    if dataset.external:
        raise _elsewhere([path], [name for name, *_ in dataset.external])
    return dataset


def _default(file: h5py.File) -> str:
    every = links.paths_in(file)
    if every == [f"/{NEW_NAME}"] and kinds.is_bare_array(found_here(file, NEW_NAME)):
        return every[0]
    _require_here(file, list(filter(_EIGER.fullmatch, every)))
    paths = _signals(file, every) or _among(file, [_DATA_EXCHANGE]) or _likely_images(file, every)
    if len(paths) == 1:
        return paths[0]
    if paths:
        _require_here(file, paths)
        raise ValueError(f"it holds several images: give --dataset one of {listed(paths)}")
    if arrays := _among(file, every, kinds.is_array):
        raise ValueError(
            "it holds no array that is clearly an image: "
            f"if there is one, give --dataset one of {listed(arrays)}"
        )
    raise ValueError("it holds no image")


def _require_here(file: h5py.File, paths: list[str]) -> None:
    """Raises if all these paths lead into other files."""
    files = []
    for path in paths:
        try:
            found(file, path)
        except ElsewhereError as error:
            files.append(str(error))
    if files and len(files) == len(paths):
        raise _elsewhere(paths, files)


def _elsewhere(paths: list[str], files: list[str]) -> ValueError:
    what = listed(paths[:1]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    names = listed(list(dict.fromkeys(files)))
    return ValueError(f"the samples of {what} lie in {names}: clean them there")


def images_in(file: h5py.File) -> list[str]:
    """Returns the paths of the arrays that are as wide as images, and of links to other files."""
    return _among(file, links.paths_in(file))


def _likely_images(file: h5py.File, every: list[str]) -> list[str]:
    nodes = [node for path in every if (node := found_here(file, path)) is not None]
    companions = {name for node in nodes for name in kinds.companions_of(node)}
    paths = [path for path in every if posixpath.basename(path) not in companions]
    return _among(file, paths, kinds.is_likely_image)


def _among(
    file: h5py.File, paths: list[str], test: Callable[[h5py.HLObject], bool] = kinds.is_wide_array
) -> list[str]:
    """Returns the paths whose objects pass. One that is linked from several places counts once.

    Links to other files pass too, or a flat field beside one would be taken for the only image.
    """
    passed: dict[object, str] = {}
    for path in paths:
        try:
            if (node := found(file, path)) is not None and test(node):
                passed.setdefault(node, path)
        except ElsewhereError:
            passed[path] = path
    return list(passed.values())


def _signals(file: h5py.File, every: list[str]) -> list[str]:
    """Returns the NeXus signal that the `default` attributes lead to, or else every NXdata's."""
    path = "/"
    for _ in range(links.MOST_LINKS):
        if not (name := text(found_here(file, path), "default")):
            break
        path = posixpath.join(path, name)
    default = _among(file, _signals_of(file, path))
    return default or _among(file, [signal for each in every for signal in _signals_of(file, each)])


def _signals_of(file: h5py.File, path: str) -> list[str]:
    group = found_here(file, path)
    if not isinstance(group, h5py.Group) or text(group, "NX_class") != "NXdata":
        return []
    if name := text(group, "signal"):
        return [posixpath.join(path, name)]
    # Before 2014, the dataset itself was marked.
    members = [posixpath.join(path, name) for name in links.members_of(group)]
    return [each for each in members if text(found_here(file, each), "signal") == "1"]
