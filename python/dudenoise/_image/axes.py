"""The caller's names for an array's axes."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from dudenoise._base import checks
from dudenoise._image.wrappers import Samples, Unwrapped, Wrapper

_ORDER = "CZTYX"  # Frames are neighbours along the last axis before Y, so time goes before depth.
_MEANINGS = "T is time, C channels, Z depth, Y rows and X columns"


class Axes(NamedTuple):
    """How to turn an array so that its frames come last, with their neighbours before them."""

    order: tuple[int, ...]  # The caller's axis at each place.
    letters: str  # In that order.
    is_depth: bool  # Whether neighbouring frames are the planes of a volume.

    @classmethod
    def of(cls, text: object, shape: tuple[int, ...], channel_axis: int | None = None) -> Self:
        letters = checked(text)
        if len(letters) != len(shape):
            raise ValueError(
                f"axes {letters!r} names {len(letters)} axes, but the image has shape {shape}"
            )
        if channel_axis is not None:
            axis = checks.integer("channel_axis", channel_axis, -len(shape), len(shape) - 1)
            if letters[axis] != "C":
                raise ValueError(
                    f"channel_axis={channel_axis} is no C in axes {letters!r}: omit it"
                )
        lengths = dict(zip(letters, shape, strict=True))
        is_depth = lengths.get("Z", 1) > 1 and lengths.get("T", 1) == 1
        ranks = "CTZYX" if is_depth else _ORDER
        order = sorted(range(len(letters)), key=lambda axis: ranks.index(letters[axis]))
        return cls(tuple(order), "".join(letters[axis] for axis in order), is_depth)

    @property
    def channel_axis(self) -> int | None:
        return 0 if "C" in self.letters else None

    def turned(self, given: Unwrapped) -> Unwrapped:
        samples, masked = (
            None if each is None else each.transpose(self.order)
            for each in (given.samples, given.masked)
        )
        return replace(given, samples=samples, masked=masked, wrap=partial(self._wrap, given))

    def restored(self, samples: Samples) -> Samples:
        return samples.transpose(tuple(np.argsort(self.order).tolist()))

    def _wrap(self, given: Unwrapped, samples: Any) -> Wrapper:  # noqa: ANN401
        return given.wrap(self.restored(samples))


def checked(text: object) -> str:
    if not isinstance(text, str):
        raise TypeError(f"axes must be a letter for each axis, such as 'TYX', not {text!r}")
    letters = text.strip().upper()
    if not {"Y", "X"} <= set(letters) <= set(_ORDER) or len(set(letters)) < len(letters):
        raise ValueError(f"axes must hold Y and X, and no letter twice, not {text!r}: {_MEANINGS}")
    return letters
