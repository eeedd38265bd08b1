"""Salt and pepper: holes, except that some black and white samples are the picture's own."""

import numpy as np

from dudenoise import _core
from dudenoise._methods.patches import extremes, holes
from dudenoise._methods.patches.extremes import BLACK, GAP, GRAY, WHITE, Rates
from dudenoise._methods.patches.job import Job, Scale
from dudenoise._methods.patches.passes import passes
from dudenoise._noise import SaltPepper
from dudenoise._pieces import bands, indices_of
from dudenoise._types import Bytes, Mask, Singles

# Classes of the predicted level. They narrow towards black and white, where the answer changes.
_CLASSES = 32


def remove(job: Job, noise: SaltPepper) -> Mask:
    given = Rates(*noise._rates(2))
    ends = job.source.impulse_ends
    kinds = np.full(job.samples.shape, GRAY, np.uint8)
    kinds += job.samples == ends[1]
    kinds -= job.samples == ends[0]
    if job.known is not None:
        kinds[~job.known] = GAP
    suspects: Mask = (kinds == BLACK) & (given.pepper > 0) | (kinds == WHITE) & (given.salt > 0)
    rates = extremes.checked_rates(kinds, given)
    noisy, amid_gray = np.empty_like(suspects), np.empty_like(suspects)
    for channel, samples in enumerate(job.samples):
        answers, settled, amid_gray[channel] = extremes.likeliest(
            job.executor, kinds[channel], rates
        )
        noisy[channel] = suspects[channel] & (answers != kinds[channel])
        flipped = noisy[channel] & settled
        samples[flipped] = np.array(ends, samples.dtype)[answers[flipped] // WHITE]
        kinds[channel][flipped] = answers[flipped]
        suspects[channel] &= ~settled
    noisy &= suspects
    if suspects.any() and not job.with_gaps(noisy).all():
        _predict(job, kinds, amid_gray, rates, suspects, noisy)
    return noisy


def _predict(
    job: Job, kinds: Bytes, amid_gray: Mask, rates: Rates, suspects: Mask, noisy: Mask
) -> None:
    """Decides anew, in each pass, which of the `suspects` are `noisy`."""
    ends = job.source.impulse_ends
    scale = Scale.of(job.samples, ~job.with_gaps(noisy))
    estimate = job.working(scale, noisy)
    black, white = map(scale.level, ends)
    observed = np.array([black, 0, white], np.float32)
    for this in passes(job, holes.plan(job, float(noisy.mean()))):
        means = this.predict(estimate, job.with_gaps(noisy), suspects)[0]
        cells = _classes(means.clip(black, white, out=means), black, white)
        cells = ((cells * 2 + amid_gray) * 4 + kinds).ravel()
        counts = _core.histogram(job.executor, cells).reshape(-1, 4)
        is_noise = (extremes.decide(counts, rates) != np.arange(4)).ravel()
        for at in indices_of(suspects):
            noisy.ravel()[at] = is_noise.take(cells[at])
            kept = observed.take(kinds.ravel()[at])
            estimate.ravel()[at] = np.where(noisy.ravel()[at], means.ravel()[at], kept)
        if job.known is not None:
            np.copyto(estimate, means, where=~job.known)
        del means
    job.replace(noisy, scale, estimate, ends)


def _classes(means: Singles, black: float, white: float) -> Bytes:
    classes = np.empty(means.shape, np.uint8)
    for band in bands(means):
        away = (means[band] - black) * np.float32(2 / max(white - black, 1e-6)) - 1
        narrowed = np.copysign(1 - np.sqrt(np.maximum(1 - abs(away), 0)), away)
        classes[band] = (narrowed + 1) * np.float32(_CLASSES / 2 - 0.01)
    return classes
