"""`Flip`: independent flips on a bilevel image."""

from dataclasses import replace

from dudenoise._base.types import Effort, Floats
from dudenoise._estimation import flips
from dudenoise._estimation.evidence import Evidence
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.counts.method import DudeMethod
from dudenoise._models.method import Method
from dudenoise._models.network.method import NetworkMethod
from dudenoise._noise import Flip
from dudenoise._recipes.recipe import Doubt, Recipe

# A clean page yields estimates up to about here, from its own rarest details.
_FAINTEST = 1e-3
_WORTH_A_NOTE = 3e-4  # Most clean pages stay below this.
_RARE_DETAILS = 300  # A number of samples, which weighs more on a small page.


class FlipRecipe(Recipe[Flip]):
    noise_type = Flip
    name = "flip"
    usage = "flip:P01[,P10]"

    def detect(self, evidence: Evidence) -> Flip | Doubt | None:
        if not evidence.is_bilevel or evidence.dirt.is_plain:  # Small specks look like flips.
            return None
        rate, own = evidence.flip_rate, _RARE_DETAILS / max(evidence.sample.array.size, 2**16)
        if rate >= _FAINTEST + own:
            return Flip(rate)
        if rate < _WORTH_A_NOTE + own or evidence.dirt.rate > 0:
            return None
        return self.doubt(f"about {rate:.2%} of the pixels look flipped, which may be fine detail")

    def estimate(self, noise: Flip, source: AnySource) -> Flip:
        counts = flips.count(source.sample())
        if noise.p10 is None:
            return Flip(flips.rate(counts))
        return replace(noise, p01=min(flips.rate(counts, clean=0), 0.99 * (1 - noise.p10)))

    def method_for(self, noise: Flip, digest: Source, effort: Effort) -> Method:
        return bilevel_method(noise.matrix(), effort)


def bilevel_method(channel: Floats, effort: Effort) -> Method:
    return DudeMethod(channel) if effort == "fast" else NetworkMethod(channel, effort)
