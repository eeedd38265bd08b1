"""`Speckle`: noise in proportion to the signal."""

import numpy as np

from dudenoise._image.any_source import AnySource
from dudenoise._image.subsets import spread_sample
from dudenoise._noise import Speckle
from dudenoise._plan.recipes.additive import MeasuredRecipe
from dudenoise._sensor.survey import SensorSurvey

# Subtracting the thermal noise leaves a few samples below 0. Decibels leave more than this share.
_MOST_NEGATIVE = 0.25


class SpeckleRecipe(MeasuredRecipe[Speckle]):
    noise_type = Speckle
    name = usage = "speckle"

    def estimate(self, noise: Speckle, source: AnySource) -> Speckle:
        source.digest.require_gray("Speckle")
        sample = source.sample()
        some = spread_sample(sample.frames, sample.finite)
        if np.count_nonzero(some < 0) > _MOST_NEGATIVE * some.size:
            raise ValueError(
                "image has many negative samples, and Speckle needs intensities or amplitudes: "
                "if they are decibels, convert them as 10 ** (image / 10), or use Grain"
            )
        survey = SensorSurvey(sample)
        return Speckle._of(survey.speckle_models(), survey.channel_count)
