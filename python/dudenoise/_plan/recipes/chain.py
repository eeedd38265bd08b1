"""`Chain`: several noises, removed in turn. It uses the recipes of its parts."""

import re
from collections.abc import Sequence
from typing import Any

from dudenoise import _engine
from dudenoise._base.types import FULL_STRENGTH, Effort, Neighbours, Strength
from dudenoise._engine.method import Method, Stages
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._image.wrappers import Unwrapped
from dudenoise._noise import Chain, Noise
from dudenoise._plan.recipe import NoiseFiles, Recipe, Verdict, parsed_among, recipe_among
from dudenoise._plan.recipes.mixed import MixedRecipe


class ChainRecipe(Recipe[Chain]):
    noise_type = Chain
    name = "chain"
    usage = "several in turn, as in hot-pixels+grain"

    def __init__(self, recipes: Sequence[Recipe[Any]]) -> None:
        self._recipes = recipes

    def _of(self, part: Noise) -> Recipe[Any]:
        return recipe_among(self._recipes, part)

    def is_for_gray(self, noise: Chain) -> bool:
        return any(self._of(each).is_for_gray(each) for each in noise.noises)

    def is_for_symbols(self, noise: Chain) -> bool:
        return all(self._of(each).is_for_symbols(each) for each in noise.noises)

    def complete(self, noise: Chain, source: AnySource) -> Chain:
        """Estimates each noise on the image's sample, once a quick run has removed those before."""
        parts, seen = [], source
        for index, given in enumerate(noise.noises, 1):
            recipe = self._of(given)
            parts.append(recipe.complete(given, seen))
            later = noise.noises[index:]
            if all(self._of(each).is_complete(each) for each in later):
                seen = source
                continue
            verdict = Verdict(parts[-1], given=given)
            if any(self._of(each).needs_whole_frames for each in (given, *later)):
                method = recipe.method(verdict, seen.digest, "fast", 0, FULL_STRENGTH)
                seen = seen.after(_engine.run(method, seen).samples)
                continue
            sample = seen.sample()
            method = recipe.method(verdict, sample, "fast", 0, FULL_STRENGTH)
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

    def over_series(self, noise: Chain, frames: Frames, source: Source) -> Chain:
        return Chain(*(self._of(each).over_series(each, frames, source) for each in noise.noises))

    def method_for(self, noise: Chain, digest: Source, effort: Effort) -> Method:
        return self.method(Verdict(noise), digest, effort, None, FULL_STRENGTH)

    def method(
        self,
        verdict: Verdict,
        digest: Source,
        effort: Effort,
        neighbours: Neighbours,
        strength: Strength,
    ) -> Method:
        assert isinstance(verdict.noise, Chain)
        parts = verdict.noise.noises
        givens = verdict.given.noises if isinstance(verdict.given, Chain) else [None] * len(parts)
        options = digest, effort, neighbours, strength
        method = Stages(
            [
                self._of(part).method(Verdict(part, given=given), *options)
                for part, given in zip(parts, givens, strict=True)
            ]
        )
        method.foreword = verdict.note
        return method

    def parse(self, text: str, files: NoiseFiles) -> Chain | None:
        # Only a plus sign before a noise's name divides the text, since a file's name may hold one.
        names = "|".join(each.name.replace("-", "[-_]") for each in self._recipes)
        texts = re.split(rf"\+(?=\s*(?:{names})\s*(?:[:+]|$))", text, flags=re.IGNORECASE)
        if len(texts) == 1:
            return None
        parts: list[Noise | None] = []
        while texts:  # Two that make a `Mixed` mean the same here as they do alone.
            mixed = MixedRecipe().parse("+".join(texts[:2]), files)
            parts.append(mixed or parsed_among(self._recipes, texts[0], files))
            texts = texts[2 if mixed else 1 :]
        noises = [each for each in parts if each is not None]
        return Chain(*noises) if len(noises) == len(parts) > 1 else None

    def spell(self, noise: Chain) -> str:
        return "+".join(self._of(each).spell(each) for each in noise.noises)
