"""`SaltPepper`: samples forced to black or white."""

from dataclasses import replace
from functools import partial

import numpy as np

from dudenoise._base.types import Effort, Mask
from dudenoise._defects import mixtures
from dudenoise._defects.impulses import rates, salt_pepper
from dudenoise._defects.impulses.rates import ImpulseCount
from dudenoise._engine.method import Method
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import SaltPepper
from dudenoise._papers.dude import flips
from dudenoise._papers.idude.impulses import remove_salt_pepper
from dudenoise._papers.idude.method import IdudeMethod
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import Doubt, scaled_rate
from dudenoise._plan.recipes.flip import bilevel_method
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor.measure.constant import WhiteNoise

# `false_noise` per unit of the rate. Higher takes fewer errors of filling in for white noise, but
# misses more real noise beneath the impulses.
_FALSE_NOISE = 0.6


class SaltPepperRecipe(ImpulsiveRecipe[SaltPepper]):
    noise_type = SaltPepper
    name = "salt-pepper"
    usage = "salt-pepper:DELTA[,SALT]"

    def detect(self, evidence: Evidence) -> SaltPepper | Doubt | None:
        if not (evidence.impulses.faint_salt_pepper or evidence.impulses.salt_pepper):
            return None
        if evidence.photons.noise is not None:  # Its lucky samples would pass for impulses.
            return None
        if rate := evidence.impulses.faint_salt_pepper:
            seen = f"about {rate:.2%} of the samples are lone black or white dots"
            return self.doubt(f"{seen}, which may be fine detail")
        return evidence.impulses.salt_pepper

    def estimate(self, noise: SaltPepper, source: AnySource) -> SaltPepper:
        sample = source.sample()
        if sample.pair is None:
            return rates.salt_and_pepper(noise, *rates.salt_pepper_rates(sample))
        counts, size = flips.count(sample), sample.array.size
        salt, pepper = (ImpulseCount(flips.rate(counts, clean) * size, size) for clean in (0, 1))
        return rates.salt_and_pepper(noise, pepper, salt)

    def method_for(self, noise: SaltPepper, digest: Source, effort: Effort) -> Method:
        if digest.pair is not None:
            return bilevel_method(noise.matrix(2), effort)
        if effort == "fast" and digest.suits_idude:
            return IdudeMethod(partial(remove_salt_pepper, noise=noise))
        return self.patch_method(noise, effort)

    def patch_method(self, noise: SaltPepper, effort: Effort) -> PictureMethod:
        return self.with_stage(effort, partial(salt_pepper.remove, noise=noise))

    def at_strength(self, noise: SaltPepper, factor: float) -> SaltPepper:
        return replace(noise, delta=scaled_rate(noise._known("delta"), factor))

    def noise_beneath(self, noise: SaltPepper, source: AnySource) -> WhiteNoise:
        return mixtures.measure(source.sample(), at_ends=True)

    def hidden_by(self, noise: SaltPepper, source: AnySource) -> Mask:
        sample = source.sample()
        return np.isin(sample.frames, sample.impulse_ends)

    def false_noise(self, noise: SaltPepper) -> float:
        return _FALSE_NOISE * noise._known("delta")
