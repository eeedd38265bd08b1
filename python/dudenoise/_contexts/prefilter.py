"""The rough denoisers that give iDUDE its first contexts (Motta et al. 2011, section IV)."""

from dudenoise._contexts.canvas import Canvas
from dudenoise._contexts.sheet import Sheet
from dudenoise._noise import Impulse, SaltPepper

# IMSM stops once a step moves the image by less than this mean squared distance, at 256 levels.
# Going on gains nothing measurable after iDUDE.
_SETTLED = 0.5
# Enough for 95% noise, which is filled in from the clean samples outwards, a little at each step.
MAX_MSM_STEPS = 64


def prefilter(canvas: Canvas, noise: Impulse) -> None:
    if isinstance(noise, SaltPepper):
        selective_median(canvas, MAX_MSM_STEPS)
    else:
        canvas.update(Sheet.take_medians)


def selective_median(canvas: Canvas, steps: int) -> None:
    """MSM, repeated up to `steps` times on the samples that were black or white."""
    settled = _SETTLED * ((canvas.levels - 1) / 255) ** 2 * canvas.size
    for _ in range(steps):
        if canvas.update(Sheet.take_selective_medians) < settled:
            break
