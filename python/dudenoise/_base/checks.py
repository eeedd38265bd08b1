"""Checks of arguments, with messages that name the argument, the value and the remedy."""

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dudenoise._base.types import Array, Floats, Mask, Strength

_MOST_STRENGTH = 100  # Far past any use. It keeps the scaled variances and odds finite.


def integer(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least or (most is not None and int(value) > most):
        limits = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {limits}, not {value}")
    return int(value)


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:  # An integer may be of any size.
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {value}")
    return number


def not_negative(name: str, value: object) -> float:
    if (number := real(name, value)) < 0:
        raise ValueError(f"{name} must not be negative, not {value}")
    return number


def positive(name: str, value: object) -> float:
    if (number := real(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return number


def strength(value: object) -> Strength:
    """Checks a caller's `strength`: one number, or a pair for luma and chroma."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    pair = value if isinstance(value, tuple | list) else (value, value)
    if len(pair) != 2:
        raise ValueError(f"strength must be a number, or a pair for luma and chroma, not {value!r}")
    factors = Strength(*(not_negative("strength", each) for each in pair))
    if max(factors) > _MOST_STRENGTH:
        raise ValueError(
            f"strength must be at most {_MOST_STRENGTH}, not {value}: the default is 1"
        )
    return factors


def probability(name: str, value: object, *, allow_one: bool = False) -> float:
    number = real(name, value)
    if not (0 <= number < 1 or (allow_one and number == 1)):
        limits = "from 0 to 1" if allow_one else "at least 0 and below 1"
        raise ValueError(f"{name} must be a probability, {limits}, not {value} (5% is 0.05)")
    return number


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def numeric_array(name: str, value: ArrayLike) -> Array:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from error
    if array.dtype.kind == "c" and name == "image":
        raise TypeError(
            f"image is complex ({array.dtype}): pass its intensity, abs(image) ** 2, with "
            "Speckle() for radar, or its magnitude, abs(image), for MRI"
        )
    if array.dtype.kind not in "biuf":
        found = f"{type(value).__name__} of dtype {array.dtype}"
        raise TypeError(f"{name} must be an array of booleans, integers or floats, not {found}")
    return array


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance` for a class of an optional library, without importing that library.

    If nothing has imported `module` yet, `value` cannot be an instance of its class.
    """
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_dask(value: object) -> bool:
    return is_instance(value, "dask.array", "Array")


def mask(name: str, value: ArrayLike) -> Mask:
    array: Any = value if is_dask(value) else numeric_array(name, value)
    if array.dtype.kind != "b":
        raise TypeError(f"{name} must be boolean, not {array.dtype}: pass {name} != 0")
    # Pillow stores true as 255, which would break arithmetic on the mask's bytes.
    plain: Mask = array.view(np.uint8) != 0
    return plain


def image(value: ArrayLike, masked: Mask | None = None) -> Array:
    """Checks that `value` is a usable image. Samples under `masked` may hold any value."""
    array = numeric_array("image", value)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"image has shape {array.shape}: it must not be empty or a scalar")
    if array.itemsize > 8:
        known = array if masked is None else array[~masked]
        if (abs(known[np.isfinite(known)]) > sys.float_info.max).any():
            raise ValueError("image holds values beyond the range of float64: rescale it")
    return array


def matrix(name: str, value: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):
        array = numeric_array(name, value).astype(np.float64, order="C")
    if array.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array
