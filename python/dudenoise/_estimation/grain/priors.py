"""What is known of grain in general, which corrects a spectrum that the picture has leaked into.

Rings 0 to 4 lie at about 0.07, 0.13, 0.2, 0.3 and 0.4 of Nyquist's frequency.
"""

from typing import NamedTuple, Self

import numpy as np

from dudenoise._base.types import Floats

# A picture's power grows towards low frequencies, and grain's levels off. So each of the lowest
# rings of luma is held to this multiple of the next. Grain that is beyond doubt may be coarser.
_LUMA_GROWTH, _GROWTH_OF_SURE_GRAIN = (1.2, 1.2, 1.7, 1.7), (1.2, 1.2, 2.0)
# Either of these puts it beyond doubt: this share of flat blocks, or this much chroma.
NEARLY_ALL_FLAT, MUCH_CHROMA = 0.8, 0.7
# A sensor's channels have independent noise, so at the lowest frequencies, which no camera smooths,
# chroma has about as much as luma. Its two lowest entries are raised to these multiples of luma.
_LEAST_CHROMA = 3.6, 0.7
# Luma is likewise held to this multiple of chroma, unless a JPEG has left less chroma than that.
_MOST_LUMA, _ERASED_CHROMA = 2.0, 0.05
# Unsmoothed chroma also shows this at 0.2 of Nyquist's, where the picture leaks less. Luma is held
# to the first multiple of it there, but to no less than the second share of its own peak.
_USUAL_LUMA, _LEAST_KEPT = 1.5, 0.3
# With a smaller share of flat blocks than this, the floor is likely the faintest texture. The
# variance is then lowered with the square of that share, but by no more than the last factor.
_PILE, _PILE_IF_SMOOTHED, _LEAST_TRUST = 0.4, 0.13, 0.3
_UNDERSTATED = 1.3  # A camera smooths flat areas most, so elsewhere luma has this much more.


class GrainSigns(NamedTuple):
    """What tells grain from texture. The last four are ratios of variances."""

    flat_share: float  # Of the blocks that lie within twice the floor. Grain piles them up there.
    is_smoothed: bool  # Whether a camera has reduced the noise, as in its own JPEG files.
    coarseness: float  # Luma at 0.2 of Nyquist's over 0.4. For most textures it exceeds 4.
    correlation: float  # Luma at 0.4 of Nyquist's over the highest ring. It is 1 for white noise.
    tilt: float  # Luma at 0.7 of Nyquist's over the highest ring, where texture matters least.
    chroma: float  # Chroma over luma, at 0.2 of Nyquist's. Textures have little.

    @classmethod
    def of(cls, rings: Floats, flat_share: float, is_smoothed: bool) -> Self:
        luma = rings[0].tolist()
        return cls(
            flat_share,
            is_smoothed,
            coarseness=luma[2] / luma[4],
            correlation=luma[4] / luma[-1],
            tilt=luma[6] / luma[-1],
            chroma=float(rings[1:, 2].sum()) / 2 / luma[2],
        )


def plausible_spectra(measured: Floats, signs: GrainSigns) -> Floats:
    """From axes × rings. The result has one more entry before the rings, for frequency 0."""
    rings = measured.copy()
    luma, chromas = rings[0], rings[1:]
    is_sure = signs.flat_share >= NEARLY_ALL_FLAT or signs.chroma >= MUCH_CHROMA
    for ring, growth in reversed([*enumerate(_GROWTH_OF_SURE_GRAIN if is_sure else _LUMA_GROWTH)]):
        luma[ring] = min(luma[ring], growth * luma[ring + 1])
    if signs.chroma > _ERASED_CHROMA:
        most = _MOST_LUMA * chromas[:, :3].max(axis=1).mean()
        if not signs.is_smoothed:
            most = min(most, max(_USUAL_LUMA * chromas[:, 2].mean(), _LEAST_KEPT * luma.max()))
        np.minimum(luma, most, out=luma)
    chromas[:, :3] = np.minimum.accumulate(chromas[:, 2::-1], axis=1)[:, ::-1]
    spectra = np.column_stack([rings[:, 0], rings])
    spectra[1:, :2] = np.maximum(spectra[1:, :2], np.multiply(_LEAST_CHROMA, luma[0]))
    spectra[0] *= _UNDERSTATED if signs.is_smoothed else 1
    pile = signs.flat_share / (_PILE_IF_SMOOTHED if signs.is_smoothed else _PILE)
    return spectra * max(min(pile, 1) ** 2, _LEAST_TRUST)
