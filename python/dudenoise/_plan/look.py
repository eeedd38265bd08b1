"""Says once what an image is. That limits the stages that blind use may give it."""

from enum import Enum, auto
from typing import NamedTuple

from dudenoise._noise import Flip, HotPixels, Noise, Poisson, SaltPepper
from dudenoise._plan import marks
from dudenoise._plan.evidence import Evidence
from dudenoise._sensor.measure import counts

LIKE_SOURCES = "its sharp peaks cannot be told from real sources, such as stars"

# An image is drawn or scanned to a blank ground if this share of its blocks have no noise at all.
# A sensor leaves none, apart from clipping. Lower leaves more photographs with a white sky alone.
_STILL_SHARE = 0.4
# No sensor gives as few levels as this, unless it counts photons.
_FEW_LEVELS = 16
# If a smaller share of a sensor's impulses are salt, its zeros are taken for missing data. Higher
# protects more depth maps, but leaves more real pepper.
_HARDLY_SALT = 0.1


class ImageKind(Enum):
    BILEVEL = auto()
    FEW_LEVELS = auto()  # A dither or a map of labels.
    GRAPHIC = auto()  # Text, plots, maps and screenshots, whose blank areas have no grain.
    PICTURE = auto()
    SPECKLED = auto()  # Its bright points are targets, and its dark ones are speckle.
    STAR_FIELD = auto()  # Point sources with defects among them. Smoothing would move their light.
    DATA = auto()  # Counts, masks, depths or sources, whose sharp details are the signal.


class Impression(NamedTuple):
    kind: ImageKind
    # For data: a clause on what was seen, and the noise to name if it is noise after all.
    seen: str = ""
    noise: type[Noise] = Poisson


def look(evidence: Evidence) -> Impression:
    if data := _sparse_data(evidence):
        return data
    if evidence.is_bilevel:
        return Impression(ImageKind.BILEVEL)
    if evidence.bands is not None and not evidence.has_low_counts:
        return Impression(ImageKind.PICTURE)
    if evidence.sensor.has_speckle:
        return Impression(ImageKind.SPECKLED)
    if not evidence.impulses.go_down and (data := _low_counts(evidence) or _sources(evidence)):
        return data
    if evidence.level_count <= _FEW_LEVELS and not evidence.has_low_counts:
        return Impression(ImageKind.FEW_LEVELS)
    is_blank = evidence.sensor.pooled.still >= _STILL_SHARE
    is_blank = is_blank or marks.blank_value(evidence.sample) is not None  # As around small text.
    is_graphic = is_blank and evidence.photons.noise is None
    return Impression(ImageKind.GRAPHIC if is_graphic else ImageKind.PICTURE)


def _data(seen: str, noise: type[Noise] = Poisson) -> Impression:
    return Impression(ImageKind.DATA, seen, noise)


def _sparse_data(evidence: Evidence) -> Impression | None:
    if counts.are_sparse(evidence.whole):
        return _data("the image looks like sparse photon counts, which smoothing would alter")
    if marks.are_scattered(evidence.whole):
        seen = "the image shows only lone marks, which may be a mask or other data"
        return _data(seen, Flip if evidence.is_bilevel else HotPixels)
    if not evidence.is_bilevel and _has_gaps_of_zeros(evidence):
        seen = "many samples are 0, which in a depth map or on a sensor means that there is no data"
        return _data(seen, SaltPepper)
    return None


def _has_gaps_of_zeros(evidence: Evidence) -> bool:
    """Whether a sensor's frame has samples of 0 that would be taken for impulses."""
    if evidence.is_photograph or evidence.sample.extent[0] != 0:
        return False
    if marks.blank_value(evidence.sample) == 0:
        return not evidence.impulses.go_down
    seen = evidence.impulses.salt_pepper
    return seen is not None and seen._known("salt") < _HARDLY_SALT


def _low_counts(evidence: Evidence) -> Impression | None:
    """Low counts that the fit of photon noise missed. `Gaussian` would darken them."""
    if not evidence.has_low_counts or evidence.photons.noise is not None:
        return None
    # A detector that counts photons may have no blur, so a source can lie in one sample.
    spots = evidence.spots
    if spots.has_defects and (spots.optics.is_field or not spots.has_only_points):
        return None
    return _data("the samples look like counts of a few photons, which smoothing would alter")


def _sources(evidence: Evidence) -> Impression | None:
    """Point sources, such as stars, that cleaning could harm."""
    spots, optics = evidence.spots, evidence.spots.optics
    field = _data(
        "the image shows sources on an empty background, and smoothing would change their flux"
    )
    if optics.is_field and spots.has_defects:
        return Impression(ImageKind.STAR_FIELD)
    if evidence.photons.noise is not None:
        # Photon noise on a dim picture looks like many narrow sources, so more proof is needed.
        is_sure = optics.is_field and not optics.is_narrow and spots.has_bright_discs
        return field if is_sure else None
    if optics.is_narrow:
        return _data(LIKE_SOURCES, HotPixels)
    if spots.has_defects:
        return None
    if optics.is_field:
        return field
    if spots.is_in_doubt and optics.has_empty_background and not evidence.noise_explains_peaks:
        return _data(LIKE_SOURCES, HotPixels)
    if spots.has_only_points:
        return field
    # A picture's grain may be removed, but its sources must not be taken for impulses.
    is_unsure = spots.is_in_doubt or optics.has_sources
    return _data(LIKE_SOURCES, HotPixels) if is_unsure and evidence.impulses.noise else None
