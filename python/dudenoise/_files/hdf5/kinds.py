"""Tells images from an HDF5 file's other arrays: text, tables, coordinates, masks and flags."""

import posixpath
import re

import h5py

from dudenoise._files import stacks
from dudenoise._files.hdf5.links import path_of, text

# A narrower array is taken for a table or a matrix. Higher rules out more, but also small images.
_LEAST_SIDE = 16
# So is a single frame this many times longer than wide. Lower rules out more, but also line scans.
_MOST_ELONGATION = 100
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
# The words that mark another kind of array at either end of its name, as in mask_rho and nav_lat.
_AT_EITHER_END = re.compile(
    r"(bit|pixel|land|cloud)?(mask|flag)s?|quality|q[ac]|dq|x?lat(itude)?s?|x?lon(g?|gitude)s?"
)
# Those that do so only at the end, since time_series and error_corrected may well be images.
_AT_THE_END = re.compile(
    r"meta(data)?|json|xml|text|header|settings|table|lut|matrix|index|indices|ids?|labels?"
    r"|segmentation|coord(inate)?s?|positions?|bounds|bnds|angles?|time(stamp)?s?|wavelengths?"
    r"|err(or)?s?|variances?|uncertaint(y|ies)|weights?"
)
# The attributes whose values mark one, in HDF5's own conventions, in CF's and in MATLAB's.
_MARKS = {
    "CLASS": re.compile(r"DIMENSION_SCALE|TABLE"),
    "standard_name": re.compile(r"(grid_)?(lat|long)itude|projection_._coordinate|.*_(flag|mask)"),
    "units": re.compile(r"degrees?_?(north|east|N|E)"),
    "MATLAB_class": re.compile(r"char"),
}
_FLAGS = "flag_values", "flag_masks", "flag_meanings"
_MATLAB_INTERNALS = "/#refs#/", "/#subsystem#/"  # The parts of its cells, tables and objects.


def is_array(node: h5py.HLObject) -> bool:
    """Whether it could be cleaned, if the user named it."""
    return isinstance(node, h5py.Dataset) and node.ndim >= 2 and node.dtype.kind in "biuf"


def is_bare_array(node: h5py.HLObject | None) -> bool:
    return node is not None and is_array(node) and len(node.attrs) == 0


def is_wide_array(node: h5py.HLObject) -> bool:
    if not is_array(node) or text(node, "CLASS") == "PALETTE":
        return False
    return min(stacks.frames_in(node.shape, 1)[1][:2]) >= _LEAST_SIDE


def is_likely_image(node: h5py.HLObject) -> bool:
    if is_array(node) and text(node, "CLASS") == "IMAGE":
        return True
    if not is_wide_array(node):
        return False
    path = path_of(node)
    words = [word.lower() for word in _WORD.findall(posixpath.basename(path))] or [""]
    return not (
        (node.ndim == 2 and max(node.shape) > _MOST_ELONGATION * min(node.shape))
        or any(_AT_EITHER_END.fullmatch(words[end]) for end in (0, -1))
        or _AT_THE_END.fullmatch(words[-1])
        or any(mark.fullmatch(text(node, name)) for name, mark in _MARKS.items())
        or any(name in node.attrs for name in _FLAGS)
        or h5py.check_enum_dtype(node.dtype)
        or path.startswith(_MATLAB_INTERNALS)
        or "pandas_type" in node.parent.attrs
    )


def companions_of(node: h5py.HLObject) -> list[str]:
    """Returns the names of the arrays that describe this one, by CF's conventions."""
    names = " ".join(text(node, each) for each in ("coordinates", "bounds", "ancillary_variables"))
    return [posixpath.basename(name) for name in names.split()]
