"""The rough denoisers that give iDUDE its first contexts (Motta et al. 2011, section IV)."""

from dudenoise._papers.idude.frame import IdudeFrame
from dudenoise._papers.idude.state import IdudeState

# IMSM stops once a step moves the image by less than this mean squared distance, at 256 levels.
# Going on gains nothing measurable after iDUDE.
_SETTLED = 0.5
# Enough for 95% noise, which is filled in from the clean samples outwards, a little at each step.
MAX_MSM_STEPS = 64


def selective_median(frame: IdudeFrame, steps: int = MAX_MSM_STEPS) -> None:
    """MSM, repeated up to `steps` times on the samples that were black or white."""
    settled = _SETTLED * ((frame.levels - 1) / 255) ** 2 * frame.size
    for _ in range(steps):
        if frame.update(IdudeState.take_selective_medians) < settled:
            break
