"""`Grain`: a real sensor's noise."""

import math

from dudenoise._image.any_source import AnySource
from dudenoise._noise import Grain, Noise
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Doubt
from dudenoise._plan.recipes.additive import UNMEASURABLE, MeasuredRecipe
from dudenoise._plan.recipes.gaussian import GaussianRecipe
from dudenoise._sensor.measure import counts
from dudenoise._sensor.measure.priors import MUCH_CHROMA, NEARLY_ALL_FLAT
from dudenoise._sensor.survey import GrainFinding, SensorSurvey

# These thresholds trade grain that is missed against fine texture that is smoothed away.
# `GrainSigns` defines the flat share, coarseness, chroma, correlation and tilt.

# The least deviation of luma that is cleaned, as a share of the range: on any image, and on a
# colour photograph whose grain looks like a camera's.
_STRONG, _WEAK = 6 / 255, 3.3 / 255
# A smaller deviation is no more than rounding, and gets no note.
_WORTH_A_NOTE = 0.5 / 255
# The share of the blocks that must be flat, with signs of a camera and without them. Clean
# photographs with strong texture everywhere reach about 0.25.
_SOME_FLAT, _MANY_FLAT = 0.18, 0.38
# An image smaller than this side squared may be all one texture, so more of it must be flat.
_SIDE_FOR_FULL_CONFIDENCE = 256
# Below this side, even an image that is flat nearly everywhere may be a texture.
_MIN_SIDE = 96
# A higher coarseness means texture: grain's spectrum levels off at low frequencies, and that of
# most textures goes on rising.
_MOST_COARSENESS = 3.8
# The same limit where nearly all blocks are flat. Cloth is as uniform as grain, but coarser.
_CLOTH_COARSENESS = 6
# Texture has little chroma. Less than the first confirms cloth or colourless texture, and less than
# the second confirms coarse texture.
_LITTLE_CHROMA, _SOME_CHROMA = 0.08, 0.2
# A correlation this high is a sign of a camera, whose processing removes the highest frequencies.
_CAMERA_CORRELATION = 15
# A camera's smoothing can hide the chroma of grain up to this deviation, but not of stronger grain.
_MOST_COLOURLESS = 9 / 255
# Noise with a lower tilt is white. It is left to `Gaussian` unless its variance changes with
# brightness by this factor, which is more than clipping explains.
_WHITE_TILT, _UNEVEN = 1.5, 8


class GrainRecipe(MeasuredRecipe[Grain]):
    noise_type = Grain
    name = usage = "grain"

    def detect(self, evidence: Evidence) -> Noise | Doubt | None:
        if evidence.is_bilevel:
            return None
        if not (findings := evidence.sensor.findings):
            if evidence.white_noise.typical < _WORTH_A_NOTE * evidence.span:
                return None
            return GaussianRecipe().doubt(UNMEASURABLE)
        if all(_is_grain(finding, evidence) for finding in findings):
            return evidence.sensor.simplest()
        model = max((finding.model for finding in findings), key=lambda each: each.sigmas()[0])
        strength = model.sigmas()[0] / evidence.span
        if strength < _WORTH_A_NOTE:
            return None
        if strength < _WEAK:
            return self.doubt(f"the grain is faint ({model.describe()})")
        return self.doubt(f"what looks like grain ({model.describe()}) may be fine texture")

    def estimate(self, noise: Grain, source: AnySource) -> Grain:
        source.digest.require_gray("Grain")
        return SensorSurvey(source.sample()).grain()


def has_strong_grain(evidence: Evidence) -> bool:
    """Whether a gray image has correlated noise that is a large share of its light."""
    findings = evidence.sensor.findings if evidence.sample.layout.channels == 1 else ()
    return any(_is_strong(finding) and _is_grain(finding, evidence) for finding in findings)


def _is_strong(finding: GrainFinding) -> bool:
    """Whether one channel has correlated grain that is strong relative to its brightness.

    The range is not the measure, because a microscope's frame may use little of it.
    """
    model, signs, *_ = finding
    if len(model.deviations) > 1 or signs.tilt < _WHITE_TILT:
        return False
    return bool(model.sigmas()[0] >= counts.MILD * model.brightnesses[-1])


def _is_grain(finding: GrainFinding, evidence: Evidence) -> bool:
    """Whether what was measured is grain worth removing, rather than texture or white noise."""
    model, signs, *_ = finding
    strength = model.sigmas()[0] / evidence.span
    is_colour = len(model.deviations) == 3
    is_from_camera = is_colour and signs.correlation >= _CAMERA_CORRELATION
    is_coloured = signs.chroma >= MUCH_CHROMA
    if strength < (_WEAK if is_from_camera or is_coloured else _STRONG) and not _is_strong(finding):
        return False
    if evidence.white_noise.is_white or signs.tilt < _WHITE_TILT:
        is_uneven = max(model.gains) >= _UNEVEN * min(model.gains)
        return is_uneven and signs.flat_share >= NEARLY_ALL_FLAT
    if is_coloured:
        return signs.flat_share >= _SOME_FLAT
    side = math.sqrt(math.prod(evidence.sample.layout.spatial_shape[-2:]))
    if signs.flat_share >= NEARLY_ALL_FLAT:
        is_cloth = signs.coarseness > _CLOTH_COARSENESS and signs.chroma < _LITTLE_CHROMA
        return side >= _MIN_SIDE and not is_cloth
    is_too_coarse = signs.coarseness > _MOST_COARSENESS and signs.chroma < _SOME_CHROMA
    is_too_gray = is_colour and strength > _MOST_COLOURLESS and signs.chroma < _LITTLE_CHROMA
    least_flat = (_SOME_FLAT if is_from_camera else _MANY_FLAT) * max(
        _SIDE_FOR_FULL_CONFIDENCE / side, 1
    )
    return signs.flat_share >= least_flat and not (is_too_coarse or is_too_gray)
