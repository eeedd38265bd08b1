"""`HotPixels`: bright outliers of any height."""

from functools import partial

from dudenoise._base.types import Effort
from dudenoise._estimation import mixtures
from dudenoise._estimation.evidence import Evidence
from dudenoise._estimation.white_noise import WhiteNoise
from dudenoise._image.any_source import AnySource
from dudenoise._models.patches import hot_pixels
from dudenoise._models.patches.method import PatchMethod
from dudenoise._noise import HotPixels
from dudenoise._recipes.grain import has_strong_grain
from dudenoise._recipes.impulsive import ImpulsiveRecipe
from dudenoise._recipes.recipe import Doubt, NoiseFiles

_FEWEST_SPOTS = 3


class HotPixelsRecipe(ImpulsiveRecipe[HotPixels]):
    noise_type = HotPixels
    name = "hot-pixels"
    usage = "hot-pixels[:dark]"
    are_spots = True

    def is_for_gray(self, noise: HotPixels) -> bool:
        return True

    def detect(self, evidence: Evidence) -> HotPixels | Doubt | None:
        if evidence.is_bilevel:
            return None
        if (photons := evidence.photons).noise is not None and not photons.is_mild:
            return None  # `Mixed` removes that noise too.
        found = self._detect_spots(evidence)
        # The peaks of strong grain are no defects, and removing them would take light away.
        return None if found is not None and has_strong_grain(evidence) else found

    def _detect_spots(self, evidence: Evidence) -> HotPixels | Doubt | None:
        seen = evidence.impulses
        if seen.noise is None:
            if 0 < evidence.bright_spots < _FEWEST_SPOTS:
                return self.doubt("one or two lone samples are very bright, and may be real")
            return HotPixels() if evidence.bright_spots else None
        # On a dark picture, random impulses also only go up. On a sensor, hot pixels are likelier.
        is_hot = not evidence.is_photograph if seen.one_sided is None else seen.one_sided
        return HotPixels() if is_hot else None

    def patch_method(self, noise: HotPixels, effort: Effort) -> PatchMethod:
        return PatchMethod(
            "HotPixels", effort, remove_impulses=partial(hot_pixels.remove, noise=noise)
        )

    def noise_beneath(self, noise: HotPixels, source: AnySource) -> WhiteNoise:
        return mixtures.measure(source.sample())

    def parse_argument(self, argument: str, files: NoiseFiles) -> HotPixels | None:
        word = argument.strip()
        return HotPixels(dark=bool(word)) if word in ("", "dark") else None

    def spell(self, noise: HotPixels) -> str:
        return f"{self.name}:dark" if noise.dark else self.name
