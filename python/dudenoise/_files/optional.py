"""The formats whose libraries are extras. Each is imported when its first file is met.

The module of such a format has a `Document` class, and `fit` and `create` as `Format` describes
them. One that may be gzipped also has `first_size`.
"""

import importlib
from collections.abc import Callable
from typing import Any

from dudenoise._files.document import Format


def _deferred(name: str, member: str) -> Callable[..., Any]:
    """Stands in for a function or class of the format's module, and imports that when called."""
    extra = name.lower()

    def call(*arguments: object) -> object:
        try:
            module = importlib.import_module(f"dudenoise._files.{extra}")
        except ImportError as error:
            raise ValueError(
                f"{name} needs {error.name or 'a library'}: pip install 'dudenoise[{extra}]'"
            ) from error
        return getattr(module, member)(*arguments)

    return call


def _format(
    name: str,
    class_name: str,
    suffixes: tuple[str, ...],
    signatures: tuple[bytes, ...],
    *,
    has_datasets: bool = False,
    **traits: Any,  # noqa: ANN401
) -> Format:
    opener, fit, create = (_deferred(name, each) for each in (class_name, "fit", "create"))
    traits = {"open_dataset": opener if has_datasets else None, "has_pages": True} | traits
    if traits.get("may_be_gzipped"):
        traits["first_size"] = _deferred(name, "first_size")
    return Format(name, suffixes, signatures, opener, fit, create, **traits)


PDF = _format(
    "PDF",
    "PdfFile",
    (".pdf",),
    (b"%PDF-",),
    keeps=("resolution", "ICC profile"),
    is_known_by_suffix=True,
)
FITS = _format(
    "FITS",
    "Fits",
    (".fits", ".fit", ".fts"),
    (b"SIMPLE  =",),
    has_datasets=True,
    may_be_gzipped=True,
)
HDF5 = _format(
    "HDF5",
    "Hdf5",
    (".h5", ".hdf5", ".nxs", ".nx5"),
    (b"\x89HDF\r\n\x1a\n",),
    has_datasets=True,
    is_known_by_suffix=True,
)
MRC = _format(
    "MRC",
    "Mrc",
    (".mrc", ".mrcs"),
    (b"MAP ", b"MAP\0"),
    signature_offset=208,
    is_known_by_suffix=True,
    may_be_gzipped=True,
)
HEIC = _format(
    "HEIC",
    "Heic",
    (".heic", ".heif", ".hif"),
    tuple(b"ftyp" + brand for brand in (b"hei", b"hev", b"mif1", b"msf1")),
    signature_offset=4,
    keeps=("ICC profile", "EXIF", "XMP"),
    has_pages=False,
    is_lossy=True,
)
DICOM = _format("DICOM", "Dicom", (".dcm",), (b"DICM",), signature_offset=128)
NIFTI = _format(
    "NIfTI",
    "Nifti",
    (".nii",),
    (b"n+1\0",),
    signature_offset=344,
    is_known_by_suffix=True,  # As NIfTI-2 is, whose signature lies elsewhere.
    may_be_gzipped=True,
)
