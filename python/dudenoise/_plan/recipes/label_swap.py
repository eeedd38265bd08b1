"""`LabelSwap`: wrong labels on a map. It is detected blind only in files with a palette."""

from dudenoise._base.types import Effort
from dudenoise._defects.check import FallsEverywhere
from dudenoise._engine.method import Method, Review
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._labels import confusions, swaps
from dudenoise._labels.method import LabelMethod
from dudenoise._labels.swaps import SwapFinding
from dudenoise._noise import Clean, LabelSwap
from dudenoise._plan.recipe import Recipe, Verdict, scaled_rate

# The least rate that is cleaned. The lone samples of a clean map or screenshot give estimates up to
# about here, so a lower value would alter those.
_FAINTEST = 0.003
# The least rate that gets a note. Lower reports rarer swaps, but flags more clean maps.
_WORTH_A_NOTE = 0.0005


class LabelSwapRecipe(Recipe[LabelSwap]):
    noise_type = LabelSwap
    name = "label-swap"
    usage = "label-swap:DELTA"
    counts_symbols = True

    def judge(self, seen: SwapFinding) -> Verdict:
        """The blind verdict on a palette's indices, once they are known to be a label map."""
        if seen.rate >= _FAINTEST:
            return Verdict(LabelSwap(seen.rate))
        if seen.is_dither:
            seen_as = "the lone pixels favour certain colours, as in a dither or a classifier's map"
        elif seen.rate >= _WORTH_A_NOTE:
            seen_as = f"about {seen.rate:.2%} of the labels stand alone, and may be real"
        else:
            return Verdict(Clean())
        return Verdict(
            Clean(), f"Not cleaned: {seen_as}. To clean it anyway, pass --noise {self.name}."
        )

    def estimate(self, noise: LabelSwap, source: AnySource) -> LabelSwap:
        sample = source.sample(volume=True)
        rate, are_even, calm_strays = swaps.measure(sample)
        return LabelSwap._of(rate, None if are_even else confusions.learn(sample, calm_strays))

    def review_for(self, noise: LabelSwap) -> Review:
        return FallsEverywhere()

    def at_strength(self, noise: LabelSwap, factor: float) -> LabelSwap:
        return LabelSwap._of(scaled_rate(noise._known("delta"), factor, most=0.49), noise._learnt())

    def method_for(self, noise: LabelSwap, digest: Source, effort: Effort) -> Method:
        return LabelMethod(noise._known("delta"), effort, noise._learnt())

    def spell(self, noise: LabelSwap) -> str:
        """Learnt confusions cannot be written as text, so the bare name learns them again."""
        return super().spell(noise) if noise._learnt() is None else self.name
