"""The bases of the recipes for a sensor's noise. Each is a constraint on one `NoiseModel`."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from dudenoise._base.advice import either
from dudenoise._base.types import Effort
from dudenoise._engine.method import Halo, Method, Review, TileSize, Unchanged
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import Noise, channels
from dudenoise._noise.measured import MeasuredNoise
from dudenoise._noise.model import NoiseModel
from dudenoise._plan.recipe import N, NoiseFiles, Recipe
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor import removal
from dudenoise._sensor.check import EvenAsNoise

M = TypeVar("M", bound=MeasuredNoise)

_UNMEASURABLE = (
    "Not cleaned: the image is too small, too clipped or too plain for its noise to be measured. "
    "That needs an area of at least 56 x 56 pixels that is neither clipped nor uniform. If you "
    f"know the deviation, pass {either('Gaussian(sigma)', '--noise gaussian:SIGMA')}."
)
# Correlated noise takes little memory and has a wide halo, so its tiles are large.
_LARGE_TILES = TileSize(samples=2**23, leeway=2)


def with_removal(method: PictureMethod, models: Sequence[NoiseModel]) -> PictureMethod:
    """Returns `method` with a final stage that removes the noise of these models."""
    sets = [each.channels for each in models if each.first_channel is not None]
    return replace(
        method,
        remove_additive=partial(removal.remove, models=models),
        channel_sets=sets or None,
        models=models,
        halo=Halo(*map(max, method.halo, removal.halo(models, method.effort))),
        working_bytes=max(method.working_bytes, removal.working_bytes(models)),
        tile_size=method.tile_size if any(each.is_white for each in models) else _LARGE_TILES,
    )


class AdditiveRecipe(Recipe[N]):
    """A white noise with parameters, which may vary by channel. It can be part of `Mixed`."""

    is_measured_on_series = True
    grows = False  # Whether its variance grows with the brightness.
    needs_gray = True

    def review_for(self, noise: N) -> Review:
        return EvenAsNoise(grows=self.grows)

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
    def after(
        self, method: PictureMethod, noise: N, digest: Source, are_spots: bool
    ) -> PictureMethod:
        """Returns `method` with a final stage that removes this noise.

        `are_spots` is `ImpulsiveRecipe.are_spots` of the impulses that `method` removes first.
        """

    def method_for(self, noise: N, digest: Source, effort: Effort) -> Method:
        return self.after(PictureMethod(self.noise_type.__name__, effort), noise, digest, False)


class MeasuredRecipe(Recipe[M]):
    """A noise that has no parameters, and holds the models that were measured."""

    is_measured_on_series = True
    needs_gray = True

    def review_for(self, noise: M) -> Review:
        models = noise._measured()
        return EvenAsNoise(
            grows=any(each.is_multiplicative or not each.is_constant for each in models)
        )

    def is_complete(self, noise: M) -> bool:
        return bool(noise._models)

    def method_for(self, noise: M, digest: Source, effort: Effort) -> Method:
        if not noise._models:
            return Unchanged(_UNMEASURABLE)
        method = PictureMethod(self.noise_type.__name__, effort, name=self.name)
        return with_removal(method, noise._models_for(digest.image_channels))

    def parse_argument(self, argument: str, files: NoiseFiles) -> M | None:
        return None if argument.strip() else self.noise_type()

    def spell(self, noise: M) -> str:
        return self.name
