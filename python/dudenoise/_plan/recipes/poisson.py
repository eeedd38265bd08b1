"""`Poisson`: photon noise."""

from dataclasses import replace
from functools import partial
from typing import Any

from dudenoise._base.advice import either
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import Noise, Poisson
from dudenoise._noise.model import Detector
from dudenoise._plan.recipe import NoiseFiles, Recipe
from dudenoise._plan.recipes.additive import AdditiveRecipe, with_removal
from dudenoise._plan.recipes.impulsive import ImpulsiveRecipe
from dudenoise._sensor import removal, surveys
from dudenoise._sensor.measure.bands import BandSurvey
from dudenoise._sensor.survey import SensorSurvey

# An integer result gets a note if even the brightest sample's variance is under this, since
# rounding then adds about as much error as denoising leaves. Higher puts the note on more images.
_COARSE_LEVELS = 36
_ROUNDED = (
    "The result is dithered to whole numbers, so that every area keeps its mean brightness. "
    "Convert the image to floats to keep fractions of a count."
)
_UNMEASURABLE = (
    "The photon noise was not removed: the image is too small or too plain to measure it on. "
    f"Give its gain, as in {either('Poisson(gain)', '--noise poisson:GAIN')}."
)


class PoissonRecipe(AdditiveRecipe[Poisson]):
    noise_type = Poisson
    name = "poisson"
    usage = "poisson:GAIN[,SIGMA[,OFFSET]]"
    grows = True

    def estimate(self, noise: Poisson, source: AnySource) -> Poisson:
        source.digest.require_gray("Poisson")
        if noise == Poisson() and (bands := BandSurvey.if_related(source.sample())):
            return bands.poisson()
        return surveys.of(source).poisson(noise)

    def estimate_beneath(
        self, noise: Poisson, source: AnySource, recipe: ImpulsiveRecipe[Any], impulse: Noise
    ) -> Poisson:
        source.digest.require_gray("Mixed")
        return SensorSurvey(source.sample(), recipe.hidden_by(impulse, source)).poisson(noise)

    def after(
        self, method: PictureMethod, noise: Poisson, digest: Source, are_spots: bool
    ) -> PictureMethod:
        if noise.gain is None:
            return replace(method, note=_UNMEASURABLE)
        model = noise._model()
        if are_spots and (remove_spots := method.remove_impulses) is not None:
            guarded = partial(removal.beyond_chance, remove_defects=remove_spots, model=model)
            method = replace(method, remove_impulses=guarded)
        gain, sigma, offset = model.detector(0)
        is_coarse = gain * (digest.extent[1] - offset) + sigma * sigma < _COARSE_LEVELS
        note = _ROUNDED if is_coarse and digest.array.dtype.kind != "f" else ""
        return replace(with_removal(method, [model]), note=note)

    def parse_argument(self, argument: str, files: NoiseFiles) -> Poisson | None:
        """Slashes separate the channels, as in ``poisson:2,0,100/3,0,100``."""
        parts = [Recipe.parse_argument(self, part, files) for part in argument.split("/")]
        if len(parts) == 1 or None in parts:
            return None if None in parts else parts[0]
        columns = [[getattr(part, name) for part in parts] for name in Detector._fields]
        if any(0 < column.count(None) < len(column) for column in columns):
            raise ValueError(f"--noise needs the same numbers for each channel, not {argument!r}")
        return Poisson(*(None if None in column else tuple(column) for column in columns))

    def spell(self, noise: Poisson) -> str:
        if noise.gain is None:
            return self.name
        detectors = noise._model().detectors
        # An offset may be large beside the signal, so it keeps more digits.
        parts = (f"{gain:.3g},{sigma:.3g},{offset:.6g}" for gain, sigma, offset in detectors)
        return f"{self.name}:{'/'.join(parts)}"
