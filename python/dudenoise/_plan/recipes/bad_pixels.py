"""`BadPixels`: samples at known positions, to be filled in. It is never detected blind."""

from dataclasses import replace
from pathlib import Path

from dudenoise._base.types import Effort, Mask
from dudenoise._defects import mixtures
from dudenoise._defects.impulses import holes
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._noise import BadPixels
from dudenoise._plan.recipe import NoiseFiles
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor.measure.constant import WhiteNoise

_FILL_NAN = "fill-nan"


class BadPixelsRecipe(ImpulsiveRecipe[BadPixels]):
    noise_type = BadPixels
    name = "bad-pixels"
    usage = "bad-pixels:MASK_FILE[,fill-nan]"
    needs_gray = True

    def patch_method(self, noise: BadPixels, effort: Effort) -> PictureMethod:
        method = self.with_stage(effort, holes.fill)
        return replace(method, mask=noise.mask, allows_bool=True, fills_nan=noise.fill_nan)

    def review_for(self, noise: BadPixels) -> None:
        """The mask says where they are, so there is nothing to check."""

    def noise_beneath(self, noise: BadPixels, source: AnySource) -> WhiteNoise:
        return mixtures.measure(source.sample(), bad=_sampled(noise, source))

    def hidden_by(self, noise: BadPixels, source: AnySource) -> Mask:
        layout = source.sample().layout
        return layout.stack(layout.broadcast_mask("mask", _sampled(noise, source)))

    def parse_argument(self, argument: str, files: NoiseFiles) -> BadPixels | None:
        name, _, flag = argument.rpartition(",")  # A file's name may hold commas too.
        fill_nan = flag.strip().lower().replace("_", "-") == _FILL_NAN
        name = name if fill_nan else argument
        return BadPixels(files.mask(Path(name).expanduser()), fill_nan) if name else None

    def spell(self, noise: BadPixels) -> str:
        return f"{self.name}:{_FILL_NAN}" if noise.fill_nan else self.name


def _sampled(noise: BadPixels, source: AnySource) -> Mask:
    """The part of the mask that matches `source.sample()`."""
    return source.montage().of(source.layout.broadcast_mask("mask", noise.mask))
