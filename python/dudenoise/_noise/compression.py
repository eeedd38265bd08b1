"""What lossy compression leaves."""

import io
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np

from dudenoise._base import checks
from dudenoise._base.types import Array
from dudenoise._noise.base import Noise


@dataclass(frozen=True)
class Jpeg(Noise):
    """The blocks, the ringing and the blocky colours of a JPEG.

    Parameters
    ----------
    quality : int, optional
        From 1 to 100, as libjpeg counts it. Only `corrupt` needs it. For cleaning, the quantisation
        steps are measured in each picture, and `Result.noise` has the nearest quality.

    Notes
    -----
    The picture is filtered, but each DCT coefficient stays within the step that was stored, so
    nothing is invented. It may have been cropped or turned by right angles, but not resized.
    Blind use removes it up to a quality of about 50.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> dn.restore(dn.Jpeg(20).corrupt(pywt.data.camera())[3:, 5:]).noise
    Jpeg(quality=20)
    """

    quality: int | None = None
    # The steps of luma and of chroma, row by row, if a file stated them.
    _steps: tuple[int, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._check("quality", partial(checks.integer, least=1, most=100))

    @classmethod
    def _of(cls, quality: int, steps: tuple[int, ...]) -> Self:
        noise = cls(quality)
        object.__setattr__(noise, "_steps", steps)
        return noise

    def _corrupt(self, clean: Array, rng: "np.random.Generator", levels: int | None) -> Array:
        from PIL import Image  # Pillow loads only if it is needed.

        quality = self._known("quality")
        if clean.dtype != np.uint8 or clean.ndim < 2 or clean.shape[2:] not in ((), (3,)):
            raise ValueError(
                f"Jpeg codes one gray or RGB picture of uint8, not {clean.dtype} of shape "
                f"{clean.shape}"
            )
        Image.fromarray(clean).save(stream := io.BytesIO(), "JPEG", quality=quality)
        return np.array(Image.open(stream))
