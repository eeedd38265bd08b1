"""`RandomImpulse`: samples replaced by any other level."""

from dataclasses import replace
from functools import partial

from dudenoise._base.types import Effort, Mask
from dudenoise._defects import mixtures
from dudenoise._defects.impulses import random_impulses, rates
from dudenoise._engine.method import Method
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import RandomImpulse
from dudenoise._papers.dude import flips
from dudenoise._papers.idude.impulses import remove_random_impulses
from dudenoise._papers.idude.method import IdudeMethod
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Doubt, scaled_rate
from dudenoise._plan.recipes.flip import bilevel_method
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor.measure.constant import WhiteNoise

# The scale of `false_noise`. Higher takes fewer impulses for white noise, but misses more real
# noise beneath them.
_FALSE_NOISE = 3


class RandomImpulseRecipe(ImpulsiveRecipe[RandomImpulse]):
    noise_type = RandomImpulse
    name = "random-impulse"
    usage = "random-impulse:DELTA"

    def detect(self, evidence: Evidence) -> RandomImpulse | Doubt | None:
        if not (evidence.impulses.faint_random or evidence.impulses.random):
            return None
        if evidence.photons.noise is not None:  # Its lucky samples would pass for impulses.
            return None
        if rate := evidence.impulses.faint_random:
            seen = f"about {rate:.2%} of the samples differ sharply from their surroundings"
            return self.doubt(f"{seen}, which may be fine detail")
        return evidence.impulses.random

    def estimate(self, noise: RandomImpulse, source: AnySource) -> RandomImpulse:
        sample = source.sample()
        if sample.pair is None:
            return rates.random_impulse(sample)
        return RandomImpulse(flips.rate(flips.count(sample)))

    def method_for(self, noise: RandomImpulse, digest: Source, effort: Effort) -> Method:
        if digest.pair is not None:
            return bilevel_method(noise.matrix(2), effort)
        if effort == "fast" and digest.suits_idude:
            return IdudeMethod(partial(remove_random_impulses, noise=noise))
        return self.patch_method(noise, effort)

    def patch_method(self, noise: RandomImpulse, effort: Effort) -> PictureMethod:
        return self.with_stage(effort, partial(random_impulses.remove, noise=noise))

    def at_strength(self, noise: RandomImpulse, factor: float) -> RandomImpulse:
        return replace(noise, delta=scaled_rate(noise._known("delta"), factor, most=0.49))

    def noise_beneath(self, noise: RandomImpulse, source: AnySource) -> WhiteNoise:
        return mixtures.measure(source.sample(), random_rate=noise._known("delta"))

    def hidden_by(self, noise: RandomImpulse, source: AnySource) -> Mask:
        return mixtures.outliers(source.sample())

    def false_noise(self, noise: RandomImpulse) -> float:
        """Impulses that land near the truth look like white noise too."""
        delta = noise._known("delta")
        return _FALSE_NOISE * delta * (1 + delta)
