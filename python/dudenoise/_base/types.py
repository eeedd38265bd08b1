"""Type aliases shared across the package."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bytes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Tallies: TypeAlias = NDArray[np.int64]

# One value for every channel, or one for each.
ByChannel: TypeAlias = float | tuple[float, ...]

Neighbours: TypeAlias = int | Literal["all"] | None  # None leaves the choice to the method.
Effort: TypeAlias = Literal["fast", "balanced", "best"]
Offset: TypeAlias = tuple[int, int, int]
Bounds: TypeAlias = Sequence[tuple[int, int]]  # The start and the stop along three axes.
Seed: TypeAlias = "np.random.Generator | int | None"  # Quoted: numpy.random is slow to import.
Progress: TypeAlias = Callable[[float], object]

EFFORTS: tuple[Effort, ...] = get_args(Effort)


class Strength(NamedTuple):
    """Factors on the noise to remove. Whatever is not the chroma of a colour image takes `luma`."""

    luma: float = 1.0
    chroma: float = 1.0


FULL_STRENGTH = Strength()
