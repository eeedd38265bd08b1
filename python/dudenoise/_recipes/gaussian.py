"""`Gaussian`: additive white noise."""

import math
from collections.abc import Callable
from functools import partial

from dudenoise._base.types import Effort, Mask
from dudenoise._estimation import white_noise
from dudenoise._estimation.evidence import Evidence
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.idude.gaussian import remove_gaussian
from dudenoise._models.idude.method import IdudeMethod
from dudenoise._models.method import Method
from dudenoise._models.patches import gaussian
from dudenoise._models.patches.method import PatchMethod
from dudenoise._models.pictures import Picture
from dudenoise._noise import Gaussian
from dudenoise._recipes.recipe import Doubt, Recipe

# Shares of the range. Fainter noise is the picture's own: if it is white, and if it is not.
_FAINTEST_WHITE, _FAINTEST_CORRELATED = 3.5 / 255, 6 / 255
# An image with a shorter side than this may have no flat part at all, so it must show more.
_ROOMY = 128


class GaussianRecipe(Recipe[Gaussian]):
    noise_type = Gaussian
    name = "gaussian"
    usage = "gaussian:SIGMA"

    def is_for_gray(self, noise: Gaussian) -> bool:
        return True

    def detect(self, evidence: Evidence) -> Gaussian | Doubt | None:
        if evidence.is_bilevel:
            return None
        found, sample = evidence.white_noise, evidence.sample
        # Where print leaves no block flat, single samples still show how calm the ground is.
        black, white = sample.impulse_ends
        sigma = min(found.sigma, 2 * (evidence.impulses.roughness + 1 / 255) * (white - black))
        faintest = (_FAINTEST_WHITE if found.is_white else _FAINTEST_CORRELATED) * evidence.span
        faintest *= max(_ROOMY / math.sqrt(math.prod(sample.layout.spatial_shape)), 1)
        return Gaussian(sigma) if found.is_everywhere and sigma >= faintest else None

    def estimate(self, noise: Gaussian, source: AnySource) -> Gaussian:
        sample = source.sample()
        found = white_noise.measure(sample.frames, sample.finite)
        return Gaussian(found.sigma if found.is_white else found.typical)

    def method_for(self, noise: Gaussian, digest: Source, effort: Effort) -> Method:
        if effort == "fast" and digest.fits_a_byte:
            return IdudeMethod(partial(remove_gaussian, noise=noise))
        return PatchMethod("Gaussian", effort, remove_additive=self.patch_stage(noise))

    def patch_stage(self, noise: Gaussian) -> Callable[[Picture, Mask | None], None]:
        return partial(gaussian.remove, sigma=noise._known("sigma"))
