"""`Flip`: independent flips on a bilevel image."""

from dataclasses import replace

from dudenoise._base.types import Effort, Floats
from dudenoise._defects.check import FallsEverywhere
from dudenoise._engine.method import Method, Review
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import Flip
from dudenoise._pages.flips.method import NetworkMethod
from dudenoise._papers.dude import flips
from dudenoise._papers.dude.method import DudeMethod
from dudenoise._plan import marks
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind
from dudenoise._plan.recipe import Doubt, Recipe, scaled_rate

# The least rate that is cleaned. A clean page's rarest details give estimates up to about here, so
# a lower value would alter clean pages.
_FAINTEST = 1e-3
# The least rate that gets a note. Most clean pages stay below it. Lower would flag more of them.
_WORTH_A_NOTE = 3e-4
# Both rates are raised by this many samples' worth, which matters most on a small page. Higher
# protects more detail there, but misses more flips.
_RARE_DETAILS = 300
# And by this multiple of the squared share of unequal neighbours, since a dither's own dots look
# like flips. Error diffusion gives estimates of up to 0.012.
_DITHER = 0.07
# Smaller pages count as this size, so that the allowance cannot hide heavy noise.
_SMALLEST_PAGE = 2**16
# The estimate of p01 is capped at this share of 1 − p10, where the channel's matrix is singular.
_HIGHEST_SHARE = 0.99


class FlipRecipe(Recipe[Flip]):
    noise_type = Flip
    name = "flip"
    usage = "flip:P01[,P10]"
    kinds = (ImageKind.BILEVEL,)

    def detect(self, evidence: Evidence) -> Flip | Doubt | None:
        if evidence.dirt.is_certain:  # Small specks look like flips.
            return None
        rate = evidence.flip_rate
        own = _RARE_DETAILS / max(evidence.sample.array.size, _SMALLEST_PAGE)
        own += _DITHER * marks.share_of_edges(evidence.sample) ** 2
        if rate >= _FAINTEST + own:
            return Flip(rate)
        if rate < _WORTH_A_NOTE + own or evidence.dirt.rate > 0:
            return None
        return self.doubt(f"about {rate:.2%} of the pixels look flipped, which may be fine detail")

    def estimate(self, noise: Flip, source: AnySource) -> Flip:
        counts = flips.count(source.sample())
        if noise.p10 is None:
            return Flip(flips.rate(counts))
        return replace(
            noise, p01=min(flips.rate(counts, clean=0), _HIGHEST_SHARE * (1 - noise.p10))
        )

    def review_for(self, noise: Flip) -> Review:
        return FallsEverywhere()

    def at_strength(self, noise: Flip, factor: float) -> Flip:
        rates = noise._known("p01"), noise._known("p10")
        room = (1 - sum(rates)) * _HIGHEST_SHARE / 2
        return Flip(*(scaled_rate(rate, factor, most=rate + room) for rate in rates))

    def method_for(self, noise: Flip, digest: Source, effort: Effort) -> Method:
        return bilevel_method(noise.matrix(), effort)


def bilevel_method(channel: Floats, effort: Effort) -> Method:
    return DudeMethod(channel) if effort == "fast" else NetworkMethod(channel, effort)
