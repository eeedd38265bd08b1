"""Measures a real sensor's grain on the flattest blocks of an image."""

from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Floats, Singles
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._noise import Grain
from dudenoise._noise.grain import GrainProfile
from dudenoise._sensor.measure.grain import spectrum, symmetry
from dudenoise._sensor.measure.grain.blocks import SampledBlocks
from dudenoise._sensor.measure.grain.priors import GrainSigns

# Three channels are measured separately if the noisiest is over this many times as rough as the
# calmest. Higher treats more images as colour, which mixes the strong noise into the calm channel.
_UNLIKE_CHANNELS = 4
# A channel joins that comparison if over one block in this many is unclipped. Higher compares more
# channels, on less evidence.
_BLOCKS_PER_UNCLIPPED = 10
_TINY, _HUGE = 1e-300, 1e300  # Between these, ratios and logarithms stay finite.


class GrainFinding(NamedTuple):
    profile: GrainProfile
    signs: GrainSigns


class GrainSurvey(NamedTuple):
    findings: list[GrainFinding]  # Empty if the image is too small, too clipped or too plain.
    channels: int

    @property
    def noise(self) -> Grain:
        return Grain._of([finding.profile for finding in self.findings], self.channels)


def measure(source: Source) -> GrainSurvey:
    if (blocks := SampledBlocks.of(source)) is None:
        return GrainSurvey([], 0)
    findings = []
    for channels in _channel_sets(blocks):
        if (samples := blocks.measurable(channels)) is not None:
            findings.append(_measure_set(source, samples, blocks.scale, channels.start))
    return GrainSurvey(findings, len(blocks.samples))


def _channel_sets(blocks: SampledBlocks) -> list[slice]:
    """The sets of channels that are measured together.

    Of three or four channels, the first three are one set if their grain is alike. Every other
    channel is a set of its own.
    """
    singles = [slice(index, index + 1) for index in range(len(blocks.samples))]
    if len(singles) not in (3, 4):
        return singles
    roughness = blocks.steps[:3].mean(axis=2)
    # A saturated colour clips one channel, which then looks calmer than its grain is.
    unclipped = map(np.extract, blocks.clipped[:3] < 0.5, roughness)
    fewest = roughness.shape[1] / _BLOCKS_PER_UNCLIPPED
    typical = [np.median(each) for each in unclipped if each.size > fewest] or [0]
    is_colour = roughness.any(axis=1).all() and max(typical) <= _UNLIKE_CHANNELS * min(typical)
    return [slice(0, 3), *singles[3:]] if is_colour else singles


def _measure_set(source: Source, blocks: Singles, scale: Scale, first_channel: int) -> GrainFinding:
    found = spectrum.measure(source.executor, blocks)
    # Undoing a tone curve shifts the mean, which a gray image must keep, as it may be a
    # measurement. Negative samples show that there was no curve.
    may_be_curved = len(blocks) == 3 and source.extent[0] >= 0
    gamma = symmetry.gamma(blocks, found.is_flat, scale.level(0)) if may_be_curved else 1.0
    with np.errstate(over="ignore"):
        deviations = np.sqrt(found.variances) * scale.unit
        brightnesses = np.nan_to_num((found.brightnesses + scale.offset) * scale.unit)
    profile = GrainProfile(
        first_channel,
        _rounded(spectrum.FREQUENCIES),
        tuple(map(_rounded, deviations.clip(_TINY, _HUGE))),
        tuple(brightnesses.tolist()),
        _rounded(found.gains),
        gamma,
    )
    return GrainFinding(profile, found.signs)


def _rounded(values: Floats) -> tuple[float, ...]:
    """Rounds to four digits, so that the processor's last bits seldom affect a result."""
    return tuple(float(f"{value:.4g}") for value in values)
