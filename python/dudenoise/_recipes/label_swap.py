"""`LabelSwap`: wrong labels on a map. Only a file's palette lets it be found blind."""

from dudenoise._base.types import Effort
from dudenoise._estimation import swaps
from dudenoise._estimation.swaps import SwapFinding
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.labels.method import LabelMethod
from dudenoise._models.method import Method
from dudenoise._noise import Clean, LabelSwap
from dudenoise._recipes.recipe import Recipe, Verdict

# A clean map or screenshot yields estimates up to about here, from its own lone samples.
_FAINTEST = 0.003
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
            doubt = self.doubt("the lone pixels favour certain colours, as those of a dither do")
        elif seen.rate >= _WORTH_A_NOTE:
            doubt = self.doubt(f"about {seen.rate:.2%} of the labels stand alone, and may be real")
        else:
            return Verdict(Clean())
        return Verdict(Clean(), doubt.note)

    def estimate(self, noise: LabelSwap, source: AnySource) -> LabelSwap:
        return LabelSwap(swaps.rate(source.sample(volume=True)))

    def method_for(self, noise: LabelSwap, digest: Source, effort: Effort) -> Method:
        return LabelMethod(noise._known("delta"), effort)
