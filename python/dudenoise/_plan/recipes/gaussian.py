"""`Gaussian`: additive white noise."""

import math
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
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import NoiseFiles
from dudenoise._plan.recipes.additive import AdditiveRecipe, with_removal
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor.survey import SensorSurvey

# The least deviation that is cleaned, as a share of the range, for white and for correlated noise.
# Lower values clean fainter noise, but also smooth the texture of clean pictures.
_FAINTEST_WHITE, _FAINTEST_CORRELATED = 3.5 / 255, 6 / 255
# An image smaller than this side squared may have no flat part, so those thresholds rise in
# proportion. Higher protects more small textures, but misses more noise on small images.
_SIDE_FOR_FULL_CONFIDENCE = 128
# The deviation is capped at this multiple of the roughness of single samples, which is first raised
# by one 8-bit level for its rounding. Lower protects dense print, but may understate real noise.
_MOST_OVER_ROUGHNESS, _ROUGHNESS_STEP = 2, 1 / 255


class GaussianRecipe(AdditiveRecipe[Gaussian]):
    noise_type = Gaussian
    name = "gaussian"
    usage = "gaussian:SIGMA[,SIGMA...]"

    def detect(self, evidence: Evidence) -> Noise | None:
        if evidence.is_bilevel:
            return None
        found, sample = evidence.white_noise, evidence.sample
        # Dense print may leave no block flat, but single samples still show how calm the paper is.
        black, white = sample.impulse_ends
        roughness = evidence.impulses.roughness + _ROUGHNESS_STEP
        sigma = min(found.sigma, _MOST_OVER_ROUGHNESS * roughness * (white - black))
        faintest = (_FAINTEST_WHITE if found.is_white else _FAINTEST_CORRELATED) * evidence.span
        faintest *= max(
            _SIDE_FOR_FULL_CONFIDENCE / math.sqrt(math.prod(sample.layout.spatial_shape)), 1
        )
        if not found.is_everywhere:
            return None
        sigmas = evidence.sensor.sigmas if found.is_white else ()
        if max([sigma, *sigmas]) < faintest:
            return None
        return evidence.sensor.simplest() or Gaussian(sigmas or sigma)

    def estimate(self, noise: Gaussian, source: AnySource) -> Gaussian:
        return SensorSurvey(source.sample()).gaussian()

    def estimate_beneath(
        self, noise: Gaussian, source: AnySource, recipe: ImpulsiveRecipe[Any], impulse: Noise
    ) -> Gaussian:
        return Gaussian(recipe.noise_beneath(impulse, source).sigma)

    def method_for(self, noise: Gaussian, digest: Source, effort: Effort) -> Method:
        if effort == "fast" and digest.suits_idude and not isinstance(noise.sigma, tuple):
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
