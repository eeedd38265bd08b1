"""The rough denoisers that give iDUDE its first contexts (Motta et al. 2011, section IV)."""

from dudenoise import _core
from dudenoise._noise import Impulse, SaltPepper
from dudenoise._source import Codes
from dudenoise._types import Bytes, Mask

# IMSM stops once a step moves the image by less than this mean squared distance, at 256 levels.
# Going on gains nothing measurable after iDUDE.
_SETTLED = 0.5
# Enough for 95% noise, which is filled in from the clean samples outwards, a little at each step.
MAX_MSM_STEPS = 64


def prefilter(
    executor: _core.Executor, frame: Codes, noise: Impulse, intact: Mask | None = None
) -> Bytes:
    if isinstance(noise, SaltPepper):
        return selective_median(executor, frame, MAX_MSM_STEPS, intact)
    return _core.modified_median(executor, without_gaps(executor, frame))


def selective_median(
    executor: _core.Executor, frame: Codes, steps: int, intact: Mask | None = None
) -> Bytes:
    """MSM, repeated up to `steps` times on the samples that are black or white in `frame`."""
    noisy = estimate = without_gaps(executor, frame)
    white = frame.levels - 1
    settled = _SETTLED * (white / 255) ** 2 * noisy.size
    for _ in range(steps):
        estimate, moved = _core.selective_median(executor, estimate, noisy, white, intact)
        _core.fill_gaps(executor, estimate, frame.valid)
        if moved < settled:
            break
    return estimate


def true_extremes(executor: _core.Executor, frame: Codes, noise: Impulse) -> Mask | None:
    """The black and white samples in runs too long to be salt and pepper, if there are any."""
    if not isinstance(noise, SaltPepper):
        return None
    pepper, salt = noise._rates(2)
    noisy = without_gaps(executor, frame)
    intact = _core.find_true_extremes(executor, noisy, frame.levels - 1, pepper, salt).view(bool)
    return intact if intact.any() else None


def without_gaps(executor: _core.Executor, frame: Codes) -> Bytes:
    samples: Bytes = frame.samples[0]
    if frame.valid is not None:
        samples = samples.copy()
        _core.fill_gaps(executor, samples, frame.valid)
    return samples
