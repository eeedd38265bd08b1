"""Blind use: look at the image, and measure each damage that such an image can have.

The engine then cleans, and checks each stage.
"""

from typing import Any

from dudenoise import _engine
from dudenoise._base.advice import either
from dudenoise._base.types import FULL_STRENGTH
from dudenoise._engine.method import Unchanged, joined_notes
from dudenoise._noise import Chain, Clean, Flip, Gaussian, Grain, HotPixels, Noise
from dudenoise._plan import confidence
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind, look
from dudenoise._plan.recipe import Doubt, Recipe, Verdict, recipe_among
from dudenoise._plan.recipes.mixed import with_noise_beneath
from dudenoise._plan.table import RECIPES

FEWEST_SAMPLES = 500  # Lower would judge an image on too little evidence.


def judge(evidence: Evidence, done: tuple[Recipe[Any], ...] = ()) -> Verdict:
    """The noise that is certain, with a note on what is not. Those `done` are removed already."""
    evidence.whole.require_levels()
    if evidence.sample_count < FEWEST_SAMPLES:
        seen = f"with fewer than {FEWEST_SAMPLES} samples of data, the image is too small to judge"
        return _declined(Doubt(seen, Flip if evidence.is_bilevel else Gaussian))
    kind, seen, named = look(evidence)
    if kind is ImageKind.DATA:
        return _declined(_tried(evidence, Doubt(seen, named)))
    if kind is ImageKind.STAR_FIELD:
        return Verdict(HotPixels())
    recipes = [recipe for recipe in RECIPES if kind in recipe.kinds and recipe not in done]
    for recipe in (each for each in recipes if each.comes_first):
        if isinstance(first := recipe.detect(evidence), Noise):
            return _starting_with(recipe, first, evidence, (*done, recipe))
    verdict = _certain(evidence, kind, [each for each in recipes if not each.comes_first])
    suggestions = (recipe.doubt(recipe.suggest(evidence)) for recipe in recipes)
    notes = [_worded("Left as it is", "too", each) for each in suggestions if each.seen]
    return verdict._replace(note=joined_notes([verdict.note, *notes]))


def _starting_with(
    recipe: Recipe[Any], first: Noise, evidence: Evidence, done: tuple[Recipe[Any], ...]
) -> Verdict:
    source = evidence.source
    method = recipe.method(Verdict(first), source.digest, "fast", 0, FULL_STRENGTH)
    cleaned = _engine.run(method, source)
    if cleaned.method == Unchanged.name:  # Its check failed.
        verdict = judge(evidence, done)
        return verdict._replace(note=joined_notes([cleaned.note, verdict.note]))
    rest = judge(Evidence(source.after(cleaned.samples), evidence.iso), done)
    note = rest.note.replace("Not cleaned:", "Not cleaned further:")
    return Verdict(first if isinstance(rest.noise, Clean) else Chain(first, rest.noise), note)


def _certain(evidence: Evidence, kind: ImageKind, recipes: list[Recipe[Any]]) -> Verdict:
    """The first defects that are found, or else the sensor's noise."""
    doubts: list[Doubt] = []
    for found in filter(None, (recipe.detect(evidence) for recipe in recipes)):
        if isinstance(found, Doubt):
            doubts.append(found)
        elif not evidence.is_bilevel:
            return Verdict(with_noise_beneath(found, evidence))
        elif failure := _trial(evidence, found):
            doubts.insert(0, Doubt(failure, None))
        else:
            return Verdict(found)
    # Mild noise is not worth smearing a possible defect for.
    would_smear = doubts and not evidence.is_bilevel and evidence.photons.has_defects
    if kind in (ImageKind.PICTURE, ImageKind.SPECKLED) and not would_smear:
        noise, seen, would_pass = confidence.of_sensor_noise(evidence)
        doubt = Doubt(
            seen, (Grain if evidence.sensor.findings else Gaussian) if would_pass else None
        )
        if noise is not None:
            return Verdict(noise, seen and _worded("Cleaned only in part", "fully", doubt))
        if seen and not doubts:
            return _declined(doubt)
    # Only the first doubt is told. Nearly every photograph adds one about faint grain, which would
    # distract from a rarer one.
    return _declined(_tried(evidence, doubts[0])) if doubts else Verdict(Clean())


def _trial(evidence: Evidence, noise: Noise) -> str:
    """Why a quick removal of the noise from the sample fails its check. Empty if it passes."""
    sample, recipe = evidence.whole, recipe_among(RECIPES, noise)
    if not recipe.has_quick_method:
        return ""
    sample = sample if evidence.is_bilevel else _engine.trial_part(sample)
    verdict = Verdict(recipe.complete(noise, sample))
    return _engine.trial(recipe.method(verdict, sample, "fast", 0, FULL_STRENGTH), sample)


def _tried(evidence: Evidence, doubt: Doubt) -> Doubt:
    """The doubt, without its suggestion if that would fail its own check."""
    try:
        has_failed = doubt.noise is not None and bool(_trial(evidence, doubt.noise()))
    except ValueError:  # The noise does not suit the image at all.
        has_failed = True
    return doubt._replace(noise=None) if has_failed else doubt


def _declined(doubt: Doubt) -> Verdict:
    return Verdict(Clean(), _worded("Not cleaned", "anyway", doubt))


def _worded(outcome: str, how: str, doubt: Doubt) -> str:
    if doubt.noise is None:
        return f"{outcome}: {doubt.seen}."
    name = recipe_among(RECIPES, doubt.noise()).name
    way = either(f"{doubt.noise.__name__}()", f"--noise {name}")
    return f"{outcome}: {doubt.seen}. To clean it {how}, pass {way}."
