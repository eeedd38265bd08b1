"""Recognises scientific data whose sharp details are the signal, before any recipe is asked.

A recipe would take such details for impulses, or smooth them away along with the grain.
"""

from dudenoise._noise import Clean, HotPixels
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Doubt, Verdict
from dudenoise._plan.recipes.flip import FlipRecipe
from dudenoise._plan.recipes.grain import has_strong_grain
from dudenoise._plan.recipes.hot_pixels import LIKE_SOURCES, HotPixelsRecipe
from dudenoise._plan.recipes.poisson import PoissonRecipe
from dudenoise._plan.recipes.salt_pepper import SaltPepperRecipe


def judge(evidence: Evidence) -> Verdict | None:
    """The verdict on such data, or None if the recipes should judge the image."""
    doubt = _of_sparse_data(evidence)
    if doubt is None and not evidence.is_bilevel and evidence.sensor.has_speckle:
        return Verdict(evidence.sensor.simplest() or Clean())
    if doubt is None and not evidence.is_bilevel and not evidence.impulses.go_down:
        if evidence.spots.optics.is_field and evidence.spots.has_defects:
            return Verdict(HotPixels())
        doubt = _of_low_counts(evidence) or _of_sources(evidence)
    return None if doubt is None else Verdict(Clean(), doubt.note)


def _of_sparse_data(evidence: Evidence) -> Doubt | None:
    """A doubt if the image is sparse counts, a sparse mask, or has zeros for missing data."""
    if evidence.has_sparse_counts:
        seen = "the image looks like sparse photon counts, which smoothing would alter"
        return PoissonRecipe().doubt(seen)
    if evidence.has_scattered_marks:
        recipe = FlipRecipe() if evidence.is_bilevel else HotPixelsRecipe()
        return recipe.doubt("the image shows only lone marks, which may be a mask or other data")
    if not evidence.is_bilevel and evidence.has_gaps_of_zeros:
        seen = "many samples are 0, which in a depth map or on a sensor means that there is no data"
        return SaltPepperRecipe().doubt(seen)
    return None


def _of_low_counts(evidence: Evidence) -> Doubt | None:
    """A doubt if the image holds low photon counts that the fit of photon noise missed.

    `Gaussian` would take their floor at 0 for clipping, and would darken them to undo it.
    """
    if not evidence.has_low_counts or evidence.photons.noise is not None:
        return None
    # A detector that counts photons may have no blur, so a source can lie in one sample.
    if evidence.spots.has_defects and not evidence.spots.has_only_points:
        return None
    seen = "the samples look like counts of a few photons, which smoothing would alter"
    return PoissonRecipe().doubt(seen)


def _of_sources(evidence: Evidence) -> Doubt | None:
    """A doubt if the image shows point sources, such as stars, that cleaning could harm."""
    spots, optics = evidence.spots, evidence.spots.optics
    on_empty_ground = PoissonRecipe().doubt(
        "the image shows sources on an empty background, and smoothing would change their flux"
    )
    if evidence.photons.noise is not None:
        # Photon noise on a dim picture looks like many narrow sources, so more proof is needed.
        is_sure = optics.is_field and not optics.is_narrow and spots.has_bright_discs
        return on_empty_ground if is_sure else None
    like_sources = HotPixelsRecipe().doubt(LIKE_SOURCES)
    if optics.is_narrow:
        return like_sources
    if spots.has_defects:
        return None
    if optics.is_field:
        return on_empty_ground
    if spots.is_in_doubt and optics.has_empty_background and not has_strong_grain(evidence):
        return like_sources
    if spots.has_only_points:
        return on_empty_ground
    # A picture's grain may be removed, but its sources must not be taken for impulses.
    is_unsure = spots.is_in_doubt or optics.has_sources
    return like_sources if is_unsure and evidence.impulses.noise else None
