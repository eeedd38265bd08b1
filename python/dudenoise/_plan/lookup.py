"""What the rest of the package asks of the table of noises."""

from dudenoise._base.types import FULL_STRENGTH, Effort, Strength
from dudenoise._engine.method import Method, Unchanged
from dudenoise._image.any_source import AnySource
from dudenoise._noise import Clean, Noise
from dudenoise._plan import measurements
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Doubt, N, NoiseFiles, Recipe, Verdict, parsed_among, recipe_among
from dudenoise._plan.table import RECIPES

# Blind detection declines smaller images. Lower would judge them on too little evidence.
FEWEST_SAMPLES = 500
_TOO_SMALL = (
    f"Not cleaned: with fewer than {FEWEST_SAMPLES} samples of data, the image is too small to "
    "judge. To clean it anyway, name its noise, such as {}() or --noise {}."
)


def recipe_of(noise: N) -> Recipe[N]:
    return recipe_among(RECIPES, noise)


def identify(source: AnySource) -> Verdict:
    """Detects the noise blind. When in doubt, the verdict is `Clean` (see docs/api.md)."""
    return judge(Evidence(source))


def judge(evidence: Evidence) -> Verdict:
    doubts = []
    evidence.sample.require_levels()
    if evidence.sample_count < FEWEST_SAMPLES:
        example = ("Flip", "flip") if evidence.is_bilevel else ("Gaussian", "gaussian")
        return Verdict(Clean(), _TOO_SMALL.format(*example))
    if (verdict := measurements.judge(evidence)) is not None:
        return verdict
    for recipe in RECIPES:
        found = recipe.detect(evidence)
        if isinstance(found, Doubt):
            doubts.append(found.note)
        elif found is not None:
            return Verdict(found)
    # Only the first doubt is told. Nearly every photograph adds one about faint grain, which would
    # distract from a rarer one earlier in the table.
    return Verdict(Clean(), doubts[0] if doubts else "")


def complete(noise: N, source: AnySource) -> N:
    """`noise`, with every parameter that it leaves out estimated from the image."""
    return recipe_of(noise).complete(noise, source)


def find(noise: Noise | None, source: AnySource) -> Verdict:
    return identify(source) if noise is None else Verdict(complete(noise, source))


def method_for(
    verdict: Verdict,
    source: AnySource,
    effort: Effort,
    neighbours: int | None = None,
    strength: Strength = FULL_STRENGTH,
) -> Method:
    if verdict.note:
        return Unchanged(verdict.note)
    return recipe_of(verdict.noise).method(
        verdict.noise, source.digest, effort, neighbours, strength
    )


def usage() -> str:
    """The forms that ``--noise`` takes."""
    *others, last = (recipe.usage for recipe in RECIPES)
    return f"{', '.join(others)} or {last}"


def parse(text: str, files: NoiseFiles) -> Noise:
    noise: Noise | None = parsed_among(RECIPES, text, files)
    if noise is not None:
        return noise
    raise ValueError(f"--noise must be {usage()}, not {text!r}")


def spell(noise: Noise) -> str:
    return recipe_of(noise).spell(noise)
