"""`Grain`: a real sensor's noise, with no constraint on its model."""

from dudenoise._image.any_source import AnySource
from dudenoise._noise import Grain
from dudenoise._plan.recipes.additive import MeasuredRecipe
from dudenoise._sensor import surveys
from dudenoise._sensor.measure.bands import BandSurvey


class GrainRecipe(MeasuredRecipe[Grain]):
    noise_type = Grain
    name = usage = "grain"

    def estimate(self, noise: Grain, source: AnySource) -> Grain:
        source.digest.require_gray("Grain")
        return (BandSurvey.if_related(source.sample()) or surveys.of(source)).grain()
