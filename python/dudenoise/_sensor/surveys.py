"""Chooses where a sensor's noise is measured. Other frames are better evidence than flat blocks."""

from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._sensor.measure import across
from dudenoise._sensor.survey import SensorSurvey

_CLEARLY_LESS = 0.8  # The differences must show under this share of what the flat blocks do.


def of(source: AnySource) -> SensorSurvey:
    own = SensorSurvey(source.sample())
    return across_frames(source, own) or own


def across_frames(source: AnySource, own: SensorSurvey) -> SensorSurvey | None:
    """The survey of the frames' differences, if it shows that `own` took texture for noise."""
    if source.layout.series_length == 1:
        return None
    if (plain := across.without_texture(Frames.of(source), source.digest.threads)) is None:
        return None
    other = SensorSurvey(plain)
    theirs, ours = (
        max([each.pooled.typical, *(found.mean_sigma for found in each.findings)])
        for each in (other, own)
    )
    return other if theirs < _CLEARLY_LESS * ours else None
