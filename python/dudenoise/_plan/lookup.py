"""What the rest of the package asks of the table of noises."""

from dudenoise._base.types import FULL_STRENGTH, Effort, Neighbours, Strength
from dudenoise._engine.method import Method, Unchanged
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._noise import Chain, Clean, Noise
from dudenoise._plan import blind
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind
from dudenoise._plan.recipe import N, NoiseFiles, Recipe, Verdict, parsed_among, recipe_among
from dudenoise._plan.recipes.chain import ChainRecipe
from dudenoise._plan.table import RECIPES


def recipe_of(noise: N) -> Recipe[N]:
    return recipe_among(RECIPES, noise)


def is_for_pages(noise: Noise) -> bool:
    return ImageKind.BILEVEL in recipe_of(noise).kinds


def complete(noise: N, source: AnySource) -> N:
    """`noise`, with every parameter that it leaves out estimated from the image."""
    return recipe_of(noise).complete(noise, source)


def find(noise: Noise | None, source: AnySource, iso: float = 0) -> Verdict:
    """Completes a named noise, or else finds it blind. `iso` is what the file records of that."""
    if noise is None:
        return blind.judge(Evidence(source, iso))
    return Verdict(complete(noise, source), given=noise)


def needs_series(noise: Noise) -> bool:
    """Whether a part of the noise is better measured on a series than on each of its frames."""
    parts = noise.noises if isinstance(noise, Chain) else [noise]
    return any(
        recipe_of(p).is_measured_on_series and not recipe_of(p).is_complete(p) for p in parts
    )


def over_series(verdict: Verdict, frames: Frames, source: Source) -> Verdict:
    noise = recipe_of(verdict.noise).over_series(verdict.noise, frames, source)
    return verdict._replace(noise=noise)


def method_for(
    verdict: Verdict,
    source: AnySource,
    effort: Effort,
    neighbours: Neighbours = None,
    strength: Strength = FULL_STRENGTH,
) -> Method:
    if isinstance(verdict.noise, Clean):
        return Unchanged(verdict.note)
    return recipe_of(verdict.noise).method(verdict, source.digest, effort, neighbours, strength)


def usage() -> str:
    """The forms that ``--noise`` takes."""
    *others, last = (recipe.usage for recipe in RECIPES)
    return f"{', '.join(others)} or {last}"


def parse(text: str, files: NoiseFiles) -> Noise:
    # A chain is tried first, or a file's name would take in the noises after it.
    noise: Noise | None = parsed_among([ChainRecipe(RECIPES), *RECIPES], text, files)
    if noise is not None:
        return noise
    raise ValueError(f"--noise must be {usage()}, not {text!r}")


def spell(noise: Noise) -> str:
    return recipe_of(noise).spell(noise)
