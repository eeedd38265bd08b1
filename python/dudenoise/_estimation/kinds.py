"""Tells the noises apart. In doubt an image is clean: docs/api.md states the policy."""

import math

import numpy as np

from dudenoise import _core
from dudenoise._contexts.counts import as_bits
from dudenoise._contexts.spots import screen
from dudenoise._contexts.survey import Survey, survey
from dudenoise._estimation import flips, grain, impulses, mixtures
from dudenoise._noise import (
    Clean,
    Flip,
    Gaussian,
    HotPixels,
    Impulse,
    Mixed,
    Noise,
    SaltPepper,
    Specks,
)
from dudenoise._pieces import middle, spread_sample
from dudenoise._source import Source
from dudenoise._types import Mask

_FEWEST_SAMPLES = 500  # Or nothing tells the noise from the picture.

# A clean page yields estimates up to about here, from its own rarest details.
_FAINTEST_FLIPS = 1e-3
_RARE_DETAILS = 300  # Samples, which weigh more on a small one.
# Specks are looked for below this rate of flips, and believed if so many are more than one sample.
_FLIPS_OF_SPECKS = 0.01
_BLOBS_AMONG_SPECKS = 0.3
_FEWEST_SPECKS = 5e-5  # For each sample. A scan called clean has some of its own.

# Shares of the range. Fainter grain is the picture's own: if white, if not, and under impulses.
_FAINTEST_WHITE, _FAINTEST_GRAIN, _FAINTEST_MIXED = 3.5 / 255, 6 / 255, 7.5 / 255
# An image with a shorter side than this may have no flat part at all, so it must show more.
_ROOMY = 128
# Grain is everywhere, but for a margin.
_MOST_STILL = 0.2

# A spot stands this high over the roughness around it.
_SPOT = 10
_FEWEST_SPOTS = 3
# The share of a frame that is surely the picture, and that of a photograph, which has glints.
_BULK, _PHOTOGRAPH_BULK = 0.95, 0.995


def identify(source: Source) -> Noise:
    source.require_levels()
    known = source.array.size if source.finite is None else np.count_nonzero(source.finite)
    if known < _FEWEST_SAMPLES:
        return Clean()
    return _of_page(source) if source.pair is not None else _of_picture(source)


def _of_page(source: Source) -> Noise:
    rate = flips.rate(flips.count(source))
    if rate < _FLIPS_OF_SPECKS and _has_specks(source):
        return Specks()
    faintest = _FAINTEST_FLIPS + _RARE_DETAILS / max(source.array.size, 2**16)
    return Flip(rate) if rate >= faintest else Clean()


def _has_specks(source: Source) -> bool:
    frames = source.symbols(2).frames()
    frame = frames[len(frames) // 2]
    ink = as_bits(frame)[0].view(bool)
    if not _has_lone_marks(source.executor, ink):
        return False
    seen = survey(source.executor, ink, frame.valid_plane)
    return (
        isinstance(seen, Survey)
        and seen.rates.mean() >= _FEWEST_SPECKS
        and (seen.blobs.areas[seen.specks] > 1).mean() > _BLOBS_AMONG_SPECKS
    )


def _has_lone_marks(executor: _core.Executor, ink: Mask) -> bool:
    """A quick count of cells with ink, and little around them, which spares most pages a survey."""
    rows, columns = (side // 8 for side in ink.shape)
    if min(rows, columns) < 7:
        return False
    words = np.ascontiguousarray(ink[: 8 * rows, : 8 * columns]).view(np.uint64)
    cells = np.bitwise_count(words).reshape(rows, 8, columns).sum(axis=1, dtype=np.uint8)
    is_inked = cells[3:-3, 3:-3] > 0
    # Where specks are many, none has much room. Where they are few, print has as many lone dots.
    near, far = (_core.box_sums(executor, cells, side)[3:-3, 3:-3] < 24 for side in (3, 7))
    if np.count_nonzero(is_inked & near) > 4 * _FEWEST_SPECKS * ink.size:
        return True
    return bool(np.count_nonzero(is_inked & far) >= max(_FEWEST_SPECKS * 32 * far.sum(), 10))


def _of_picture(source: Source) -> Noise:
    span = _span(source)
    is_photograph = span in (1, 255) or source.fits_a_byte
    seen = impulses.identify(source)
    # On a dark picture, random impulses too can only go up. A sensor's frame is likelier spotted.
    if seen.one_sided or (seen.one_sided is None and not is_photograph):
        return HotPixels()
    if seen.noise is not None:
        is_rough = seen.roughness >= _FAINTEST_MIXED
        return _with_any_grain(source, seen.noise, span) if is_rough else seen.noise
    if _has_spots(source, _PHOTOGRAPH_BULK if is_photograph else _BULK):
        return HotPixels()
    found = grain.measure(source.frames, source.finite)
    # Where print leaves no block flat, single samples still show how calm the ground is.
    black, white = source.impulse_ends
    sigma = min(found.sigma, 2 * (seen.roughness + 1 / 255) * (white - black))
    faintest = (_FAINTEST_WHITE if found.is_white else _FAINTEST_GRAIN) * span
    faintest *= max(_ROOMY / math.sqrt(math.prod(source.layout.spatial_shape)), 1)
    return Gaussian(sigma) if found.still < _MOST_STILL and sigma >= faintest else Clean()


def _with_any_grain(source: Source, impulse: Impulse, span: float) -> Noise:
    found = mixtures.measure(source, impulse)
    # Filling in leaves errors that look like grain, and so do impulses that land near the truth.
    delta = impulse._known("delta")
    near_misses = 0.6 * delta if isinstance(impulse, SaltPepper) else 3 * delta * (1 + delta)
    faintest = _FAINTEST_MIXED * (1 + near_misses) * span
    is_grainy = found.still < _MOST_STILL and found.sigma >= faintest
    return Mixed(Gaussian(found.sigma), impulse) if is_grainy else impulse


def _span(source: Source) -> float:
    """From black to white, for data that may use only some of its type's bits."""
    low, high = source.extent
    if source.levels is not None:
        return source.levels - 1
    if source.array.dtype.kind == "f":
        return 1.0 if -1 < low <= high < 2 and high - low > 0.25 else high - low
    return max(2.0 ** math.ceil(math.log2(high - min(low, 0) + 1)) - 1, 255)


def _has_spots(source: Source, bulk: float) -> bool:
    """Whether lone samples stand above the `bulk` of the picture by half of its range."""
    some = spread_sample(source.frames, source.finite).astype(float) / 4  # Nothing overflows.
    low, high = np.quantile(some, [1 - bulk, bulk], method="nearest")
    bar, top = high + (high - low) / 2, source.extent[1] / 4
    if top <= bar:
        return False
    part = middle(source.frames, 1)
    samples = source.frames[part][0].astype(np.float64) / 4
    known = np.ones(samples.shape, bool) if source.finite is None else source.finite[part][0]
    unit = max((top - low) / 2**16, np.finfo(float).tiny)
    image = (np.where(known, samples.clip(low), low) - low) / unit
    quantum = 1.0 if source.array.dtype.kind == "f" else max(1 / (4 * unit), 1)
    heights = screen(source.executor, image.astype(np.float32), quantum, dark=False)
    return bool(np.count_nonzero(known & (heights > _SPOT) & (samples > bar)) >= _FEWEST_SPOTS)
