"""How much of a sensor's measured noise is certain. Blind use removes that much and no more."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dudenoise._noise import Gaussian, Noise, Poisson
from dudenoise._noise.measured import MeasuredNoise
from dudenoise._plan.evidence import Evidence
from dudenoise._sensor import check, trial
from dudenoise._sensor.measure.priors import NEARLY_ALL_FLAT
from dudenoise._sensor.survey import GrainFinding

# Each pair is a slope: confidence is 0 at its first value and 1 at its second. Deviations are in
# 255ths of the range. All were set on noisy and clean photographs, and on drawn images.

# The deviation at the highest frequencies, if the noise is white there and if it is not. The clean
# classics, such as Boat, have about 3 of their own.
_WHITE, _ROUGH = (3.5, 4.5), (6.0, 8.0)
# The deviation of luma over all frequencies: for a colour camera's grain, and for any other.
_FROM_CAMERA, _COLOURLESS = (1.8, 2.8), (4.5, 6.5)
_SPREAD = 0.62, 0.42  # As `check.spread` measures it.
# Chroma is certain by itself, since a picture's fine texture has little of it. These are its
# deviation and its share of luma's power.
_CHROMA, _CHROMA_SHARE = (2.0, 3.0), 0.25
# A lower confidence is not acted on. The share of the deviation that is removed rises from the
# second value, at no confidence, to 1.
_LEAST_CONFIDENCE, _LEAST_FACTOR = 0.25, 0.4
# The deviation times `GrainSigns.coarseness`, over the share of flat blocks. Strong noise swamps
# texture, and so makes many blocks look flat, whereas strong texture is coarse and leaves few.
_LIKE_TEXTURE = 330, 180
_FLAT_SHARE_OF_TEXTURE = 0.15  # It is taken off first, unless the grain bears a camera's marks.
_LIKE_CLOTH = 7, 5  # The coarseness of such grain. Cloth is as even as grain, but coarser.
# Dense print leaves no block flat, but single samples still show how calm its paper is. These are
# multiples of that roughness: for the highest frequencies, and for the whole spectrum.
_MOST_OVER_ROUGHNESS, _LIKE_PRINT = 2, (12, 8)
_SMOOTHED_AWAY = 2.5  # A camera's own smoothing lowers the roughness by this factor.
# The deviation times the share of blocks without any noise. Strong noise shows even in highlights.
_LIKE_DRAWING = 6, 3.5
_HIGH_ISO = 800  # A file that records this sensitivity has grain, however uneven it looks.
# A smaller image may be all one texture, so its evidence counts for less in proportion.
_SIDE_FOR_FULL_CONFIDENCE = 192
_FAINTEST_IN_BANDS = 0.5  # Bands show even faint noise for certain.
_WORTH_A_NOTE = 0.5  # A smaller deviation is no more than rounding.


class Certainty(NamedTuple):
    noise: Noise | None  # The part that is certain.
    doubt: str = ""  # A clause on the rest, if that is worth telling.
    would_pass: bool = True  # Whether removing all of it would pass the check.


def of_sensor_noise(evidence: Evidence) -> Certainty:
    if evidence.bands is not None:  # No texture is different in every band.
        return Certainty(evidence.bands.certain(_FAINTEST_IN_BANDS * evidence.contrast / 255))
    sensor = evidence.sensor
    # A clean photograph may keep a trace of photon noise, which is judged as any faint noise is.
    photons = evidence.photons
    if sensor.has_speckle or photons.is_strong or (photons.noise and not evidence.is_photograph):
        return Certainty(sensor.simplest() or photons.noise)
    unit = evidence.contrast / 255
    side = math.sqrt(evidence.sample_count / evidence.sample.layout.channels)
    room = min(side / _SIDE_FOR_FULL_CONFIDENCE, 1)
    luma = _of_high_frequencies(evidence, unit / min(room * 1.5, 1))
    if not sensor.findings:
        if luma:
            return Certainty(_scaled(sensor.gaussian(), luma, luma))
        seen = "the image is too small, too clipped or too plain for its noise to be measured"
        return Certainty(None, seen * (sensor.pooled.typical >= _WORTH_A_NOTE * unit))
    finding = max(sensor.findings, key=lambda each: each.model.sigmas()[0])
    if luma == 1:
        is_coloured = finding.signs.chroma >= _CHROMA_SHARE
        if is_coloured or _unlike_texture(finding, unit, room) == 1:
            return Certainty(sensor.simplest())
        return Certainty(sensor.gaussian())  # The rest of the spectrum may be texture.
    if not luma and finding.mean_sigma < _WORTH_A_NOTE * unit:
        return Certainty(None)
    by_spectrum, chroma, would_pass = _of_spectrum(evidence, finding, unit, room)
    luma, chroma = (each * (each > _LEAST_CONFIDENCE) for each in (max(luma, by_spectrum), chroma))
    doubt = (
        ""
        if luma == 1
        else f"what looks like grain ({finding.model.describe()}) may be fine texture"
    )
    if not luma and finding.mean_sigma < _FROM_CAMERA[1] * unit:
        doubt = f"the grain is faint ({finding.model.describe()})"
    if not (luma or chroma):
        return Certainty(None, doubt, would_pass)
    return Certainty(
        _scaled(sensor.simplest() or sensor.grain(), luma, max(luma, chroma)), doubt, would_pass
    )


def _of_high_frequencies(evidence: Evidence, unit: float) -> float:
    """A picture hardly reaches the highest frequencies, so what is strong there is noise."""
    if evidence.sensor.has_peaks:  # A fine pattern does reach them.
        return 0
    found = evidence.sensor.pooled
    sigma = max([found.sigma, *(evidence.sensor.sigmas if found.is_white else ())])
    sigma = min(sigma, _MOST_OVER_ROUGHNESS * evidence.roughness)
    return _slope(sigma / unit, _WHITE if found.is_white else _ROUGH) * _everywhere(evidence)


def _of_spectrum(
    evidence: Evidence, finding: GrainFinding, unit: float, room: float
) -> tuple[float, float, bool]:
    """The confidence in luma and in chroma, and whether a trial removal passed the check."""
    signs, sigma = finding.signs, finding.mean_sigma / unit
    is_coloured, is_recorded = signs.chroma >= _CHROMA_SHARE, evidence.iso >= _HIGH_ISO
    from_camera = signs.is_smoothed or is_coloured or is_recorded
    strong = _slope(sigma * room, _FROM_CAMERA if from_camera else _COLOURLESS)
    strong = 1 if room == 1 and finding.is_strong(evidence.sample.extent[0]) else strong
    believed = _unlike_texture(finding, unit, room)
    roughness = evidence.roughness * (_SMOOTHED_AWAY if from_camera else 1)
    believed *= _slope(finding.mean_sigma / roughness, _LIKE_PRINT)
    believed *= _everywhere(evidence)
    if signs.flat_share * room >= NEARLY_ALL_FLAT:
        return strong * believed, 0, True
    removed = trial.on_luma(evidence.sample, finding.model)
    if check.EvenAsNoise(grows=True).fails(removed):
        return 0, 0, False
    even = 1 if is_recorded else _slope(check.spread(removed), _SPREAD)
    chroma = _slope(sigma * signs.chroma**0.5, _CHROMA) * is_coloured
    return strong * even * believed, chroma * believed, True


def _everywhere(evidence: Evidence) -> float:
    found = evidence.sensor.pooled
    spared = found.still * found.typical / evidence.span * 255
    return _slope(spared, _LIKE_DRAWING)


def _unlike_texture(finding: GrainFinding, unit: float, room: float) -> float:
    signs = finding.signs
    is_colourless = not signs.is_smoothed and signs.chroma < _CHROMA_SHARE
    flat_share = max(signs.flat_share * room - _FLAT_SHARE_OF_TEXTURE * is_colourless, 0.01)
    cloth = _slope(signs.coarseness, _LIKE_CLOTH) if is_colourless else 1
    return cloth * _slope(finding.mean_sigma / unit * signs.coarseness / flat_share, _LIKE_TEXTURE)


def _slope(value: float, ends: tuple[float, float]) -> float:
    return float(np.clip((value - ends[0]) / (ends[1] - ends[0]), 0, 1))


def _scaled(noise: Noise, luma: float, chroma: float) -> Noise:
    """The part of the noise that these confidences call for."""
    luma, chroma = (each and _LEAST_FACTOR + (1 - _LEAST_FACTOR) * each for each in (luma, chroma))
    if luma == chroma == 1:
        return noise
    if not isinstance(noise, MeasuredNoise):
        luma = luma or chroma  # White noise is alike in both.
    if isinstance(noise, Poisson):
        gains, sigmas = (np.array(noise._given(name)) for name in ("gain", "sigma"))
        return replace(noise, gain=(gains * luma**2).tolist(), sigma=(sigmas * luma).tolist())
    if isinstance(noise, Gaussian):
        sigmas = np.multiply(noise._given("sigma"), luma).round(4).tolist()
        return Gaussian(sigmas)
    assert isinstance(noise, MeasuredNoise)
    return noise._of([model.scaled(luma, chroma) for model in noise._measured()], noise._channels)
