"""`Stains`: stains, uneven light and show-through on a page. Blind use only suggests it."""

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method, Unchanged
from dudenoise._image.source import Source
from dudenoise._noise import Stains
from dudenoise._pages.stains import detection
from dudenoise._pages.stains.method import StainMethod
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Recipe

_BILEVEL = "Not cleaned for stains: the page has only two values, so its paper is even already."


class StainsRecipe(Recipe[Stains]):
    noise_type = Stains
    name = usage = "stains"

    def suggest(self, evidence: Evidence) -> str:
        is_stained = detection.is_stained(evidence.sample)
        return "the paper has stains, uneven light or show-through" if is_stained else ""

    def method_for(self, noise: Stains, digest: Source, effort: Effort) -> Method:
        return StainMethod() if digest.pair is None else Unchanged(_BILEVEL)
