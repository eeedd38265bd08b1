"""Damage with a regular form."""

from dataclasses import dataclass, field
from typing import Any, Self

from dudenoise._base import checks
from dudenoise._noise.base import Noise

_MOST_AXES = 64  # NumPy's own limit.


@dataclass(frozen=True)
class Stripes(Noise):
    """Offsets or gains along rows or columns, whole or in part.

    They are the rings of tomography, the columns of infrared and push-broom cameras, scan lines,
    curtains in FIB-SEM, a light sheet's shadows, and the lines that a sheet feeder draws.

    Parameters
    ----------
    axis : int or tuple of int, optional
        The axis of the image that the stripes run along: 0 for the vertical stripes of a plain
        image. By default it is found, and may be both. In a stack of projections, name the axis of
        the frames to remove a pattern that is fixed on the detector.

    Notes
    -----
    Whole stripes are measured in the steps between adjacent columns, and bad columns are replaced
    from both sides. If you name the noise, stripes that drift or lean by up to 7° go too, and so do
    short bright streaks. A thin real line along the stripes may then go with them.

    In a stack, what is fixed on the sensor is measured from all the frames. `Result.noise` holds
    it, and serves other frames of that size.

    On a page, only lines that run from edge to edge are removed.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np, pywt.data
    >>> scene = pywt.data.aero().astype(float)
    >>> striped = scene + np.random.default_rng(0).normal(0, 8, 512)
    >>> result = dn.restore(striped, dn.Stripes())
    >>> result.noise, bool((result.image - scene).std() < 2.5)
    (Stripes(axis=0), True)
    """

    axis: int | tuple[int, ...] | None = None
    # What was measured, as a plain tuple so that a pickle names no private class.
    _found: tuple[Any, ...] | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.axis is None:
            return
        given = self.axis if isinstance(self.axis, tuple | list) else (self.axis,)
        axes = tuple(checks.integer("axis", each, -_MOST_AXES, _MOST_AXES) for each in given)
        object.__setattr__(self, "axis", axes[0] if len(axes) == 1 else axes)

    @classmethod
    def _of(cls, axes: tuple[int, ...], found: tuple[Any, ...]) -> Self:
        noise = cls(axes or None)
        object.__setattr__(noise, "_found", tuple(found))
        return noise


@dataclass(frozen=True)
class Periodic(Noise):
    """A repeating pattern: electrical interference, or the halftone screen of a scanned print.

    It is never chosen blind, since a lattice may be the subject.

    Notes
    -----
    Peaks in each frame's spectrum are removed, with the skirts that they have where the pattern
    varies. So the pattern may drift from frame to frame. It must repeat at least every 50 samples.
    Any real lattice, weave or brickwork goes with it.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np, pywt.data
    >>> scene = pywt.data.aero().astype(float)
    >>> y, x = np.indices(scene.shape)
    >>> cleaned = dn.denoise(scene + 20 * np.sin(0.5 * x + 0.8 * y), dn.Periodic())
    >>> bool((cleaned - scene).std() < 2)
    True
    """
