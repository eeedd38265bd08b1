"""`Mixed`: impulses on top of white noise. It is built from the recipes of its parts."""

import re
from dataclasses import replace
from typing import Any

from dudenoise._base.types import Effort
from dudenoise._estimation import impulses
from dudenoise._estimation.evidence import Evidence
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.method import Method
from dudenoise._noise import Gaussian, Mixed, Noise, SaltPepper
from dudenoise._recipes.bad_pixels import BadPixelsRecipe
from dudenoise._recipes.gaussian import GaussianRecipe
from dudenoise._recipes.hot_pixels import HotPixelsRecipe
from dudenoise._recipes.impulsive import ImpulsiveRecipe
from dudenoise._recipes.random_impulse import RandomImpulseRecipe
from dudenoise._recipes.recipe import NoiseFiles, Recipe
from dudenoise._recipes.salt_pepper import SaltPepperRecipe

# A share of the range. Fainter noise under impulses is the picture's own.
_FAINTEST = 7.5 / 255

_GAUSSIAN = GaussianRecipe()
_IMPULSES: list[ImpulsiveRecipe[Any]] = [
    SaltPepperRecipe(),
    RandomImpulseRecipe(),
    HotPixelsRecipe(),
    BadPixelsRecipe(),
]


class MixedRecipe(Recipe[Mixed]):
    noise_type = Mixed
    name = "mixed"
    usage = "gaussian+IMPULSES"

    def is_for_gray(self, noise: Mixed) -> bool:
        return True

    def detect(self, evidence: Evidence) -> Mixed | None:
        if evidence.is_bilevel:
            return None
        impulse = evidence.impulses.noise
        if impulse is None or evidence.impulses.roughness < _FAINTEST:
            return None
        recipe = _recipe_of(impulse)
        found = recipe.noise_beneath(impulse, evidence.sample)
        faintest = _FAINTEST * (1 + recipe.false_noise(impulse)) * evidence.span
        is_noisy = found.is_everywhere and found.sigma >= faintest
        return Mixed(Gaussian(found.sigma), impulse) if is_noisy else None

    def estimate(self, noise: Mixed, source: AnySource) -> Mixed:
        impulse = noise.impulse or impulses.identify(source.sample()).noise or SaltPepper(0)
        recipe = _recipe_of(impulse)
        impulse = recipe.complete(impulse, source)
        if noise.gaussian is not None and noise.gaussian.sigma is not None:
            return Mixed(noise.gaussian, impulse)
        return Mixed(Gaussian(recipe.noise_beneath(impulse, source).sigma), impulse)

    def method_for(self, noise: Mixed, digest: Source, effort: Effort) -> Method:
        additive, impulse = noise._parts()
        method, stage = (
            _recipe_of(impulse).patch_method(impulse, effort),
            _GAUSSIAN.patch_stage(additive),
        )
        return replace(method, noise_name="Mixed", remove_additive=stage, allows_bool=False)

    def parse(self, text: str, files: NoiseFiles) -> Mixed | None:
        parts = re.split(r"\+(?=\s*[A-Za-z])", text, maxsplit=1)  # Not the sign in 1e+3.
        if len(parts) < 2 or (additive := _GAUSSIAN.parse(parts[0], files)) is None:
            return None
        impulse = next(filter(None, (recipe.parse(parts[1], files) for recipe in _IMPULSES)), None)
        return None if impulse is None else Mixed(additive, impulse)

    def spell(self, noise: Mixed) -> str:
        additive, impulse = noise._parts()
        return f"{_GAUSSIAN.spell(additive)}+{_recipe_of(impulse).spell(impulse)}"


def _recipe_of(impulse: Noise) -> ImpulsiveRecipe[Any]:
    return next(recipe for recipe in _IMPULSES if isinstance(impulse, recipe.noise_type))
