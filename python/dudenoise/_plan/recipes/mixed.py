"""`Mixed`: impulses on top of white noise or photon noise. It uses the recipes of its parts."""

from dataclasses import replace
from typing import Any

from dudenoise._base.types import Effort
from dudenoise._defects.impulses import rates
from dudenoise._engine.method import Method
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import (
    Gaussian,
    HotPixels,
    Impulse,
    Mixed,
    Noise,
    SaltPepper,
    channels,
)
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import (
    NoiseFiles,
    Recipe,
    is_complete,
    parsed_among,
    parts_of,
    recipe_among,
)
from dudenoise._plan.recipes.additive import AdditiveRecipe
from dudenoise._plan.recipes.bad_pixels import BadPixelsRecipe
from dudenoise._plan.recipes.gaussian import GaussianRecipe
from dudenoise._plan.recipes.hot_pixels import HotPixelsRecipe
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._plan.recipes.poisson import PoissonRecipe
from dudenoise._plan.recipes.random_impulse import RandomImpulseRecipe
from dudenoise._plan.recipes.salt_pepper import SaltPepperRecipe

# The least deviation that is cleaned under impulses, as a share of the range. Lower cleans fainter
# noise, but also smooths the picture's own texture.
_FAINTEST = 7.5 / 255

_ADDITIVES: list[AdditiveRecipe[Any]] = [GaussianRecipe(), PoissonRecipe()]
_IMPULSES: list[ImpulsiveRecipe[Any]] = [
    SaltPepperRecipe(),
    RandomImpulseRecipe(),
    HotPixelsRecipe(),
    BadPixelsRecipe(),
]


def with_noise_beneath(defects: Noise, evidence: Evidence) -> Noise:
    """The defects, in `Mixed` if the sensor's noise under them is strong enough to remove too."""
    if isinstance(defects, HotPixels) and evidence.photons.is_strong:
        return Mixed(evidence.photons.noise, defects)
    if not isinstance(defects, Impulse) or evidence.impulses.roughness < _FAINTEST:
        return defects
    recipe = recipe_among(_IMPULSES, defects)
    found = recipe.noise_beneath(defects, evidence.sample)
    faintest = _FAINTEST * (1 + recipe.false_noise(defects)) * evidence.span
    is_noisy = found.is_everywhere and found.sigma >= faintest
    return Mixed(Gaussian(found.sigma), defects) if is_noisy else defects


class MixedRecipe(Recipe[Mixed]):
    noise_type = Mixed
    name = "mixed"
    usage = "gaussian+IMPULSES, poisson+IMPULSES"
    is_measured_on_series = True
    needs_gray = True

    def complete(self, noise: Mixed, source: AnySource) -> Mixed:
        channels.require_fit(noise.gaussian or Gaussian(), source.layout)
        return super().complete(noise, source)

    def estimate(self, noise: Mixed, source: AnySource) -> Mixed:
        impulse = noise.impulse or rates.identify(source.sample()).noise or SaltPepper(0)
        recipe = recipe_among(_IMPULSES, impulse)
        impulse, additive = recipe.complete(impulse, source), noise.gaussian or Gaussian()
        if not is_complete(additive):
            beneath = recipe_among(_ADDITIVES, additive)
            additive = beneath.estimate_beneath(additive, source, recipe, impulse)
        return Mixed(additive, impulse)

    def method_for(self, noise: Mixed, digest: Source, effort: Effort) -> Method:
        additive, impulse = noise._parts()
        recipe = recipe_among(_IMPULSES, impulse)
        first = replace(recipe.patch_method(impulse, effort), noise_name="Mixed", allows_bool=False)
        return recipe_among(_ADDITIVES, additive).after(first, additive, digest, recipe.are_spots)

    def parse(self, text: str, files: NoiseFiles) -> Mixed | None:
        first, *others = parts_of(text)
        if not others or (additive := parsed_among(_ADDITIVES, first, files)) is None:
            return None
        impulse = parsed_among(_IMPULSES, "+".join(others), files)
        return None if impulse is None else Mixed(additive, impulse)

    def at_strength(self, noise: Mixed, factor: float) -> Mixed:
        additive, impulse = noise._parts()
        return Mixed(additive, recipe_among(_IMPULSES, impulse).at_strength(impulse, factor))

    def spell(self, noise: Mixed) -> str:
        recipes = [*_ADDITIVES, *_IMPULSES]
        return "+".join(recipe_among(recipes, part).spell(part) for part in noise._parts())
