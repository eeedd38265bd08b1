"""What the recipes share whose noise replaces some samples and leaves the rest intact."""

from abc import abstractmethod

from dudenoise._base.types import Effort, Mask
from dudenoise._estimation.white_noise import WhiteNoise
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._models.method import Method
from dudenoise._models.patches.method import PatchMethod
from dudenoise._recipes.recipe import N, Recipe


class ImpulsiveRecipe(Recipe[N]):
    """Such a noise can lie on top of another one, in `Mixed`."""

    are_spots = False  # Whether they are found by their height alone, as lucky photons would be.

    @abstractmethod
    def patch_method(self, noise: N, effort: Effort) -> PatchMethod:
        """The patch groups with only their stage for impulses. `Mixed` adds the other stage."""

    @abstractmethod
    def noise_beneath(self, noise: N, source: AnySource) -> WhiteNoise:
        """Measures the white noise on the samples that `noise` left intact."""

    def hidden_by(self, noise: N, source: AnySource) -> Mask | None:
        """The samples of `source.sample().frames` that a fit of photon noise must leave out."""
        return None

    def false_noise(self, noise: N) -> float:
        """By what share the errors of filling in raise the least believable `noise_beneath`."""
        return 0.0

    def method_for(self, noise: N, digest: Source, effort: Effort) -> Method:
        return self.patch_method(noise, effort)
