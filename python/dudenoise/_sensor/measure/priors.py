"""Priors on grain, which correct a measured spectrum for the picture that leaked into it.

Rings 0 to 4 lie at about 0.07, 0.13, 0.2, 0.3 and 0.4 of the Nyquist frequency. Whatever raises the
estimate removes more grain, and more texture with it.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from dudenoise._base.types import Floats

# A picture's power grows towards low frequencies, whereas grain's levels off. So each of luma's
# lowest rings is capped at this multiple of the next. The second set is for certain grain, which
# may be coarser. Higher values remove coarser grain, but also more texture.
_LUMA_GROWTH, _GROWTH_OF_SURE_GRAIN = (1.2, 1.2, 1.7, 1.7), (1.2, 1.2, 2.0)
# A blur gives noise a spectrum like a Gaussian bell, whose logarithm falls with the square of the
# frequency. So doubtful grain may grow at most this many times as fast as its middle rings predict.
_CONCAVITY = 1.5
# Grain is certain from this share of flat blocks on, or from this ratio of chroma to luma. Lower
# values take more textures for grain.
NEARLY_ALL_FLAT, MUCH_CHROMA = 0.8, 0.7
# A sensor's channels have independent noise, and no camera smooths the lowest frequencies. So
# chroma at frequency 0 and in ring 0 is raised to these multiples of luma in ring 0. Higher values
# remove more blotches of colour, real ones included.
_LEAST_CHROMA = 3.6, 0.7
# For the same reason luma is capped at this multiple of chroma. Lower keeps more texture and grain.
_MOST_LUMA = 2.0
# The caps from chroma are skipped below this ratio of chroma to luma, where a JPEG has erased it.
_ERASED_CHROMA = 0.05
# Chroma counts as smoothed if its power at 0.4 of Nyquist is under this share of that at 0.2.
SMOOTHED_CHROMA = 0.25
# If chroma is unsmoothed, luma is also capped at this multiple of chroma in ring 2, where the
# picture leaks less, but not below this share of luma's peak. Lower values keep more texture and
# grain.
_USUAL_LUMA, _LEAST_KEPT = 1.5, 0.3
# If a smaller share of the blocks are flat, the floor is probably faint texture, and the variance
# is lowered with the square of that share. Higher values keep more texture and grain.
_FLAT_SHARE, _FLAT_SHARE_IF_SMOOTHED = 0.4, 0.13
# The least factor that this may scale the variance by.
_LEAST_TRUST = 0.5
# A camera smooths flat areas most, so smoothed luma is raised by this factor to suit the rest.
_UNDERSTATED = 1.3


class GrainSigns(NamedTuple):
    """What tells grain from texture. All but the first two are ratios of variances."""

    flat_share: float  # The share of the blocks near the floor of activity. Grain makes it high.
    is_smoothed: bool  # Whether a camera has reduced the noise, as in its own JPEG files.
    coarseness: float  # Luma at 0.2 of Nyquist over 0.4. For most textures it exceeds 4.
    correlation: float  # Luma at 0.4 of Nyquist over the highest ring. It is 1 for white noise.
    # Luma's excess over the highest ring, at 0.13 of Nyquist over that at 0.4. A picture that leaks
    # into white noise makes it high, and a short correlation does not.
    steepness: float
    chroma_correlation: float  # Chroma at 0.5 of Nyquist over the highest ring, or 1 for gray.
    chroma: float  # Chroma over luma, at 0.2 of Nyquist. Textures have little.

    @classmethod
    def of(cls, rings: Floats, flat_share: float, is_smoothed: bool) -> Self:
        luma = rings[0].tolist()
        return cls(
            flat_share,
            is_smoothed,
            coarseness=luma[2] / luma[4],
            correlation=luma[4] / luma[-1],
            steepness=(luma[1] - luma[-1]) / max(luma[4] - luma[-1], 1e-6 * luma[-1]),
            chroma_correlation=float(rings[1:, 5].sum() / rings[1:, -1].sum())
            if len(rings) > 1
            else 1,
            chroma=float(rings[1:, 2].sum()) / 2 / luma[2],
        )


def plausible_spectra(measured: Floats, frequencies: Floats, signs: GrainSigns) -> Floats:
    """Applies the priors to the variances `measured`, which are colour axes × rings.

    The result has an extra first column, for frequency 0.
    """
    rings = measured.copy()
    luma, chromas = rings[0], rings[1:]
    is_sure = signs.flat_share >= NEARLY_ALL_FLAT or signs.chroma >= MUCH_CHROMA
    squares = np.square(frequencies)
    bend = _CONCAVITY * max(math.log(luma[4] / luma[6]), 0) / (squares[6] - squares[4])
    for ring, growth in reversed([*enumerate(_GROWTH_OF_SURE_GRAIN if is_sure else _LUMA_GROWTH)]):
        if not is_sure:
            growth = min(growth, math.exp(bend * (squares[ring + 1] - squares[ring])))
        luma[ring] = min(luma[ring], growth * luma[ring + 1])
    if signs.chroma > _ERASED_CHROMA:
        most = _MOST_LUMA * chromas[:, :3].max(axis=1).mean()
        if chromas[:, 4].sum() >= SMOOTHED_CHROMA * chromas[:, 2].sum():
            most = min(most, max(_USUAL_LUMA * chromas[:, 2].mean(), _LEAST_KEPT * luma.max()))
        np.minimum(luma, most, out=luma)
    chromas[:, :3] = np.minimum.accumulate(chromas[:, 2::-1], axis=1)[:, ::-1]
    spectra = np.column_stack([rings[:, 0], rings])
    spectra[1:, :2] = np.maximum(spectra[1:, :2], np.multiply(_LEAST_CHROMA, luma[0]))
    spectra[0] *= _UNDERSTATED if signs.is_smoothed else 1
    flat_block_support = signs.flat_share / (
        _FLAT_SHARE_IF_SMOOTHED if signs.is_smoothed else _FLAT_SHARE
    )
    return spectra * max(min(flat_block_support, 1) ** 2, _LEAST_TRUST)
