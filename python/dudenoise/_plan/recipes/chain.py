"""`Chain`: several noises, removed in turn. It uses the recipes of its parts."""

from collections.abc import Sequence
from typing import Any

from dudenoise import _engine
from dudenoise._base.types import FULL_STRENGTH, Effort, Strength
from dudenoise._engine.method import Method, Stages
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._image.wrappers import Unwrapped
from dudenoise._noise import Chain
from dudenoise._plan.recipe import NoiseFiles, Recipe, parsed_among, parts_of, recipe_among


class ChainRecipe(Recipe[Chain]):
    noise_type = Chain
    name = "chain"
    usage = "several in turn, as in hot-pixels+grain"

    def __init__(self, recipes: Sequence[Recipe[Any]]) -> None:
        self._recipes = recipes

    def is_for_gray(self, noise: Chain) -> bool:
        return any(recipe_among(self._recipes, each).is_for_gray(each) for each in noise.noises)

    def is_for_symbols(self, noise: Chain) -> bool:
        return all(recipe_among(self._recipes, each).is_for_symbols(each) for each in noise.noises)

    def complete(self, noise: Chain, source: AnySource) -> Chain:
        """Estimates each noise on the image's sample, once a quick run has removed those before."""
        parts, seen = [], source
        for index, given in enumerate(noise.noises, 1):
            recipe = recipe_among(self._recipes, given)
            parts.append(recipe.complete(given, seen))
            later = noise.noises[index:]
            if all(recipe_among(self._recipes, each).is_complete(each) for each in later):
                seen = source
                continue
            sample = seen.sample()
            method = recipe.method(parts[-1], sample, "fast", 0, FULL_STRENGTH)
            if method.mask is not None:
                mask = source.montage().of(source.layout.broadcast_mask("mask", method.mask))
                method = method.with_mask(mask)
            seen = Source(
                Unwrapped(_engine.run(method, sample).samples, sample.masked),
                channel_axis=sample.layout.channel_axis,
                levels=sample.levels,
                nodata=sample.nodata,
                threads=sample.threads,
                volume=True,
            )
        return Chain(*parts)

    def method_for(self, noise: Chain, digest: Source, effort: Effort) -> Method:
        return self.method(noise, digest, effort, None, FULL_STRENGTH)

    def method(
        self,
        noise: Chain,
        digest: Source,
        effort: Effort,
        neighbours: int | None,
        strength: Strength,
    ) -> Method:
        options = digest, effort, neighbours, strength
        return Stages([recipe_among(self._recipes, n).method(n, *options) for n in noise.noises])

    def parse(self, text: str, files: NoiseFiles) -> Chain | None:
        texts = parts_of(text)
        parts = [parsed_among(self._recipes, each, files) for each in texts if len(texts) > 1]
        return Chain(*parts) if parts and None not in parts else None

    def spell(self, noise: Chain) -> str:
        return "+".join(recipe_among(self._recipes, each).spell(each) for each in noise.noises)
