"""The base of the recipes for noise that replaces some samples and leaves the rest intact."""

from abc import abstractmethod
from dataclasses import replace

from dudenoise._base.types import Effort, Mask
from dudenoise._defects.check import FallsEverywhere
from dudenoise._defects.impulses import passes
from dudenoise._engine.method import Method, Review
from dudenoise._engine.picture_method import ImpulseStage, PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._plan.recipe import N, Recipe
from dudenoise._sensor.measure.constant import WhiteNoise


class ImpulsiveRecipe(Recipe[N]):
    """Such a noise can lie on top of another one, in `Mixed`."""

    # Whether the impulses are found by their height alone, so that photon noise can mimic them.
    are_spots = False

    @abstractmethod
    def patch_method(self, noise: N, effort: Effort) -> PictureMethod:
        """The patch method with only its stage for impulses. `Mixed` adds the additive stage."""

    def with_stage(self, effort: Effort, stage: ImpulseStage) -> PictureMethod:
        """A method that runs this stage, with the needs of the patch groups that it predicts by."""
        method = PictureMethod(self.noise_type.__name__, effort, remove_impulses=stage)
        return replace(method, halo=passes.HALO, working_bytes=passes.WORKING_BYTES)

    @abstractmethod
    def noise_beneath(self, noise: N, source: AnySource) -> WhiteNoise:
        """Measures the white noise on the samples that `noise` left intact."""

    def review_for(self, noise: N) -> Review | None:
        # Where impulses are rare, iDUDE changes twice as many details as it finds of them.
        return FallsEverywhere(least_share=0.25)

    def hidden_by(self, noise: N, source: AnySource) -> Mask | None:
        """The samples of `source.sample().frames` that a fit of photon noise must leave out."""
        return None

    def false_noise(self, noise: N) -> float:
        """How much these impulses inflate `noise_beneath`, as a share of `Mixed`'s threshold.

        Errors in filling them in look like white noise, so blind detection asks for that much more.
        """
        return 0.0

    def method_for(self, noise: N, digest: Source, effort: Effort) -> Method:
        return self.patch_method(noise, effort)
