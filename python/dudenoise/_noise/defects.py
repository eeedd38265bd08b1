"""The defects of sensors and scanners, which have no rate to give and no channel matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dudenoise._base import checks
from dudenoise._base.types import Mask
from dudenoise._image import selections
from dudenoise._noise.base import Noise


@dataclass(frozen=True)
class HotPixels(Noise):
    """Bright outliers of any height: hot pixels, zingers, gamma spots and cosmic-ray tracks.

    Their rate and heights are learnt from the image. Grain stays, and so does whatever is as wide
    as the image's own sources. In a stack, the frames nearby help to find them.

    Parameters
    ----------
    dark : bool
        Whether to remove dark outliers, such as dead pixels, as well.

    Notes
    -----
    A real source is as wide as the optics make it, and a defect is sharper. That width is measured
    on the bright, round peaks of the frame. Only samples that are too sharp for it can change, and
    all others come back bit for bit. At ``effort="fast"`` they are judged and filled from their
    neighbours, and otherwise from similar patches.

    Sources under two pixels wide at half height are safe only if the frame has three or more bright
    ones. A hot row or column looks like a real line, and needs `BadPixels`.

    References
    ----------
    van Dokkum (2001). Cosmic-ray rejection by Laplacian edge detection. It also tells defects from
    stars by their sharpness.

    Benjamini and Hochberg (1995). Controlling the false discovery rate.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> frame = np.random.default_rng(0).poisson(400, (64, 64)).astype(np.uint16)
    >>> frame[20, 30] = 9000
    >>> np.argwhere(dn.restore(frame, dn.HotPixels()).changed).tolist()
    [[20, 30]]
    """

    dark: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.dark, bool | np.bool_):
            raise TypeError(f"dark must be True or False, not {self.dark!r}: there is no threshold")
        object.__setattr__(self, "dark", bool(self.dark))


@dataclass(frozen=True, init=False, repr=False)
class BadPixels(Noise):
    """Known positions whose values mean nothing. They are filled in, and nothing else changes.

    Parameters
    ----------
    mask : array_like of bool
        True at those positions. It may lack the image's channel axis or leading axes.
        Samples that the image itself masks hold no data, and are not filled in.
    fill_nan : bool
        Whether NaN and infinities under the mask are filled in too. By default they stay, as
        samples without data. Those outside the mask always stay.

    Notes
    -----
    A Gaussian is fitted to each group of similar patches, and a bad sample becomes its conditional
    mean. So edges and texture continue through small holes.

    References
    ----------
    Lebrun, Buades and Morel (2013). A nonlocal Bayesian image denoising algorithm.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np, pywt.data
    >>> photograph = pywt.data.camera()
    >>> dead = np.zeros(photograph.shape, bool)
    >>> dead[:, 200] = True
    >>> filled = dn.denoise(np.where(dead, 0, photograph), dn.BadPixels(dead))
    >>> bool(abs(filled.astype(int) - photograph)[dead].mean() < 6)
    True
    """

    _shape: tuple[int, ...]
    _bits: bytes
    fill_nan: bool = False

    def __init__(self, mask: ArrayLike, fill_nan: bool = False) -> None:
        array = np.asarray(checks.mask("mask", selections.plain("mask", mask, if_masked=False)))
        if not isinstance(fill_nan, bool | np.bool_):
            raise TypeError(f"fill_nan must be True or False, not {fill_nan!r}")
        object.__setattr__(self, "fill_nan", bool(fill_nan))
        object.__setattr__(self, "_shape", array.shape)
        object.__setattr__(self, "_bits", np.packbits(array.ravel()).tobytes())

    def __repr__(self) -> str:
        flag = ", fill_nan=True" if self.fill_nan else ""
        return f"BadPixels(<{np.count_nonzero(self.mask)} in a mask of shape {self._shape}>{flag})"

    @property
    def mask(self) -> Mask:
        bits = np.unpackbits(np.frombuffer(self._bits, np.uint8), count=int(np.prod(self._shape)))
        return bits.view(bool).reshape(self._shape)
