"""`Gaussian`: additive white noise."""

from functools import partial
from typing import Any

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import Gaussian, Noise
from dudenoise._papers.idude.gaussian import remove_gaussian
from dudenoise._papers.idude.method import IdudeMethod
from dudenoise._plan.recipe import NoiseFiles
from dudenoise._plan.recipes.additive import AdditiveRecipe, with_removal
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor import surveys
from dudenoise._sensor.measure.bands import MOST_CHANNELS, BandSurvey


class GaussianRecipe(AdditiveRecipe[Gaussian]):
    noise_type = Gaussian
    name = "gaussian"
    usage = "gaussian:SIGMA[,SIGMA...]"

    def estimate(self, noise: Gaussian, source: AnySource) -> Gaussian:
        return (BandSurvey.if_related(source.sample()) or surveys.of(source)).gaussian()

    def estimate_beneath(
        self, noise: Gaussian, source: AnySource, recipe: ImpulsiveRecipe[Any], impulse: Noise
    ) -> Gaussian:
        return Gaussian(recipe.noise_beneath(impulse, source).sigma)

    def method_for(self, noise: Gaussian, digest: Source, effort: Effort) -> Method:
        is_plain = digest.image_channels <= MOST_CHANNELS and not isinstance(noise.sigma, tuple)
        if effort == "fast" and digest.suits_idude and is_plain:
            return IdudeMethod(partial(remove_gaussian, noise=noise))
        return super().method_for(noise, digest, effort)

    def method_with_options(self, noise: Gaussian, digest: Source, effort: Effort) -> Method:
        return super().method_for(noise, digest, effort)

    def after(
        self, method: PictureMethod, noise: Gaussian, digest: Source, are_spots: bool
    ) -> PictureMethod:
        return with_removal(method, [noise._model()])

    def parse_argument(self, argument: str, files: NoiseFiles) -> Gaussian | None:
        self.reject_decimal_comma(argument)
        parts = [AdditiveRecipe.parse_argument(self, part, files) for part in argument.split(",")]
        if len(parts) == 1:
            return parts[0]
        sigmas = tuple(p.sigma for p in parts if p is not None and isinstance(p.sigma, float))
        return Gaussian(sigmas) if len(sigmas) == len(parts) else None

    def spell(self, noise: Gaussian) -> str:
        if not isinstance(noise.sigma, tuple):
            return super().spell(noise)
        return f"{self.name}:{','.join(f'{sigma:#.3g}' for sigma in noise.sigma)}"
