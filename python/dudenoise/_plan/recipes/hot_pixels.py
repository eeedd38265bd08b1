"""`HotPixels`: bright outliers of any height."""

from dataclasses import replace
from functools import partial

from dudenoise._base.types import Effort
from dudenoise._defects import mixtures
from dudenoise._defects.check import FallsEverywhere
from dudenoise._defects.spots import removal
from dudenoise._engine.method import Review
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._noise import HotPixels
from dudenoise._plan import marks
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import LIKE_SOURCES, ImageKind
from dudenoise._plan.recipe import Doubt, NoiseFiles
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor.measure.constant import WhiteNoise


class HotPixelsRecipe(ImpulsiveRecipe[HotPixels]):
    noise_type = HotPixels
    name = "hot-pixels"
    usage = "hot-pixels[:dark]"
    are_spots = True
    kinds = ImageKind.PICTURE, ImageKind.GRAPHIC
    needs_gray = True

    def detect(self, evidence: Evidence) -> HotPixels | Doubt | None:
        if marks.blank_value(evidence.sample) == evidence.sample.extent[1]:
            return None  # Bright dots are the ground itself, which shows through a drawing.
        # The photons of many bands take long to measure, so they wait until there are spots.
        is_counted = evidence.bands is None and evidence.photons.is_strong
        found = HotPixels() if is_counted else self._spots(evidence)
        return None if found is None or evidence.noise_explains_peaks else found

    def _spots(self, evidence: Evidence) -> HotPixels | Doubt | None:
        seen = evidence.impulses
        if seen.noise is None:
            spots = evidence.spots
            if spots.is_in_doubt:
                return self.doubt(LIKE_SOURCES)
            if spots.defects and not spots.has_defects:
                return self.doubt("one or two lone samples are very bright, and may be real")
            return HotPixels() if spots.has_defects else None
        # On a dark picture, random impulses are all bright too. If the image is a sensor's frame,
        # hot pixels are the likelier cause.
        is_sensor = not evidence.is_photograph or evidence.spots.optics.has_empty_background
        is_hot = is_sensor if seen.one_sided is None else seen.one_sided
        return HotPixels() if is_hot else None

    def review_for(self, noise: HotPixels) -> Review:
        return FallsEverywhere(least_share=0.15, allows_ringing=True)

    def patch_method(self, noise: HotPixels, effort: Effort) -> PictureMethod:
        stage = partial(removal.remove, noise=noise)
        method = self.with_stage(effort, stage)
        return replace(method, impulses_use_frames=True, working_bytes=removal.WORKING_BYTES)

    def noise_beneath(self, noise: HotPixels, source: AnySource) -> WhiteNoise:
        return mixtures.measure(source.sample())

    def parse_argument(self, argument: str, files: NoiseFiles) -> HotPixels | None:
        word = argument.strip()
        return HotPixels(dark=bool(word)) if word in ("", "dark") else None

    def spell(self, noise: HotPixels) -> str:
        return f"{self.name}:dark" if noise.dark else self.name
