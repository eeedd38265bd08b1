"""`Jpeg`: the artefacts of compression. They came last, so they go first."""

from dataclasses import replace

import numpy as np

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.pictures import middle_picture
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle_of
from dudenoise._noise import Jpeg
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.recipe import NoiseFiles, Recipe
from dudenoise._sensor.jpeg import coding, planes
from dudenoise._sensor.jpeg.removal import JpegMethod, colour_sets

_VISIBLE = 52  # Blind use leaves a higher quality, whose artefacts hardly show.
_SIDE = 1536  # Of the part that is measured.


class JpegRecipe(Recipe[Jpeg]):
    noise_type = Jpeg
    name, usage = "jpeg", "jpeg[:QUALITY]"
    comes_first = needs_whole_frames = True
    needs_gray = True

    def detect(self, evidence: Evidence) -> Jpeg | None:
        source = evidence.source
        if source.digest.is_recoded or not evidence.is_photograph:
            return None
        found = self.estimate(Jpeg(), source)
        return found if found._known("quality") <= _VISIBLE else None

    def estimate(self, noise: Jpeg, source: AnySource) -> Jpeg:
        """A quality of 100 if the samples show no steps."""
        source.digest.require_gray("Jpeg")
        if steps := source.digest.jpeg_steps:
            luma = np.array(steps[:64], np.float32).reshape(8, 8)
            return Jpeg._of(coding.quality_of(luma), steps)
        frames = Frames.of(source)
        middle = slice(frames.count // 2, frames.count // 2 + 1)
        part = frames.cut(middle, *(middle_of(size, _SIDE) for size in frames.shape[1:]))
        picture, channels = middle_picture(part, _SIDE), colour_sets(part)[0]
        known = None if picture.known is None else picture.known[channels]
        luma = planes.ycc_of(replace(picture, samples=picture.samples[channels], known=known))[0]
        found = coding.luma_of(source.executor, luma)
        return Jpeg(100 if found is None else coding.quality_of(found.steps))

    def method_for(self, noise: Jpeg, digest: Source, effort: Effort) -> Method:
        if noise._steps:
            return JpegMethod(np.array(noise._steps, np.float32).reshape(2, 8, 8), effort)
        return JpegMethod(None, effort)

    def parse_argument(self, argument: str, files: NoiseFiles) -> Jpeg | None:
        if not argument:
            return Jpeg()
        return Jpeg(int(argument)) if argument.strip().isdecimal() else None

    def spell(self, noise: Jpeg) -> str:
        return f"{self.name}:{noise.quality}"
