"""Salt and pepper, filled in like bad pixels once the true black and white are told from it."""

import numpy as np

from dudenoise import _core
from dudenoise._base.types import Bytes, Mask, Singles
from dudenoise._defects.impulses import extremes, holes
from dudenoise._defects.impulses.extremes import BLACK, GAP, GRAY, WHITE, ExtremeRates
from dudenoise._defects.impulses.passes import passes
from dudenoise._image.pictures import Picture, Scale
from dudenoise._image.subsets import bands, indices_of
from dudenoise._noise import SaltPepper

# The classes of the predicted level. They narrow towards black and white, where the answer changes.
# More would hold fewer samples each, and their cells would no longer fit a byte.
_CLASSES = 32
# Keeps a prediction of pure white within the last class.
_TOP_MARGIN = 0.01


def remove(picture: Picture, noise: SaltPepper) -> Mask:
    given = ExtremeRates(*noise._rates(2))
    ends = picture.source.impulse_ends
    kinds = np.full(picture.samples.shape, GRAY, np.uint8)
    kinds += picture.samples == ends[1]
    kinds -= picture.samples == ends[0]
    if picture.known is not None:
        kinds[~picture.known] = GAP
    suspects: Mask = (kinds == BLACK) & (given.pepper > 0) | (kinds == WHITE) & (given.salt > 0)
    rates = extremes.checked_rates(kinds, given)
    noisy, amid_gray = np.empty_like(suspects), np.empty_like(suspects)
    for channel, samples in enumerate(picture.samples):
        answers, settled, amid_gray[channel] = extremes.likeliest(
            picture.executor, kinds[channel], rates
        )
        noisy[channel] = suspects[channel] & (answers != kinds[channel])
        flipped = noisy[channel] & settled
        samples[flipped] = np.array(ends, samples.dtype)[answers[flipped] // WHITE]
        kinds[channel][flipped] = answers[flipped]
        suspects[channel] &= ~settled
    noisy &= suspects
    if suspects.any() and not picture.with_gaps(noisy).all():
        _predict(picture, kinds, amid_gray, rates, suspects, noisy)
    return noisy


def _predict(
    picture: Picture,
    kinds: Bytes,
    amid_gray: Mask,
    rates: ExtremeRates,
    suspects: Mask,
    noisy: Mask,
) -> None:
    """Decides anew, in each pass, which of the `suspects` are `noisy`."""
    ends = picture.source.impulse_ends
    scale = Scale.of(picture.samples, ~picture.with_gaps(noisy))
    estimate = picture.working(scale, noisy)
    black, white = map(scale.level, ends)
    observed = np.array([black, 0, white], np.float32)
    for current in passes(picture, holes.plan(picture, float(noisy.mean()))):
        means = current.predict(estimate, picture.with_gaps(noisy), suspects)[0]
        cells = _classes(means.clip(black, white, out=means), black, white)
        cells = ((cells * 2 + amid_gray) * 4 + kinds).ravel()
        counts = _core.histogram(picture.executor, cells).reshape(-1, 4)
        is_noise = (extremes.decide(counts, rates) != np.arange(4)).ravel()
        for at in indices_of(suspects):
            noisy.ravel()[at] = is_noise.take(cells[at])
            kept = observed.take(kinds.ravel()[at])
            estimate.ravel()[at] = np.where(noisy.ravel()[at], means.ravel()[at], kept)
        if picture.known is not None:
            np.copyto(estimate, means, where=~picture.known)
        del means
    picture.replace(noisy, scale, estimate, ends)


def _classes(means: Singles, black: float, white: float) -> Bytes:
    classes = np.empty(means.shape, np.uint8)
    for band in bands(means):
        away = (means[band] - black) * np.float32(2 / max(white - black, 1e-6)) - 1
        narrowed = np.copysign(1 - np.sqrt(np.maximum(1 - abs(away), 0)), away)
        classes[band] = (narrowed + 1) * np.float32(_CLASSES / 2 - _TOP_MARGIN)
    return classes
