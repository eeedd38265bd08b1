"""The base of the recipes for noise that is added to every sample, and may vary by channel."""

from abc import abstractmethod
from typing import Any

from dudenoise._base.types import Effort
from dudenoise._defects.method import PatchMethod
from dudenoise._engine.method import Method
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import Noise, channels
from dudenoise._plan.recipe import N, Recipe
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe


class AdditiveRecipe(Recipe[N]):
    """Such a noise can lie under impulses, in `Mixed`."""

    def is_for_gray(self, noise: N) -> bool:
        return True

    def complete(self, noise: N, source: AnySource) -> N:
        channels.require_fit(noise, source.layout)
        return super().complete(noise, source)

    @abstractmethod
    def estimate_beneath(
        self, noise: N, source: AnySource, recipe: ImpulsiveRecipe[Any], impulse: Noise
    ) -> N:
        """As `estimate`, but only on the samples that `impulse` left intact.

        `recipe` is the recipe of `impulse`.
        """

    @abstractmethod
    def after(self, method: PatchMethod, noise: N, digest: Source, are_spots: bool) -> PatchMethod:
        """Returns `method` with a final stage that removes this noise.

        `are_spots` is `ImpulsiveRecipe.are_spots` of the impulses that `method` removes first.
        """

    def method_for(self, noise: N, digest: Source, effort: Effort) -> Method:
        return self.after(PatchMethod(self.noise_type.__name__, effort), noise, digest, False)
