"""`LabelSwap`: wrong labels on a map. Only a file's palette lets it be found blind."""

from dudenoise._base.types import Effort
from dudenoise._estimation import swaps
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.labels.method import LabelMethod
from dudenoise._models.method import Method
from dudenoise._noise import (
    LabelSwap,
)
from dudenoise._recipes.recipe import Recipe


class LabelSwapRecipe(Recipe[LabelSwap]):
    noise_type = LabelSwap
    name = "label-swap"
    usage = "label-swap:DELTA"
    counts_symbols = True

    def estimate(self, noise: LabelSwap, source: AnySource) -> LabelSwap:
        return LabelSwap(swaps.rate(source.sample(volume=True)))

    def method_for(self, noise: LabelSwap, digest: Source, effort: Effort) -> Method:
        return LabelMethod(noise._known("delta"), effort)
