"""Decides whether a sensor's noise is removed from bands, a series or a volume as a whole."""

from dataclasses import replace

from dudenoise._base.types import Neighbours
from dudenoise._engine.method import Method, Stages
from dudenoise._engine.picture_method import PictureMethod
from dudenoise._image.source import Source
from dudenoise._sensor.joint.bands import BandMethod
from dudenoise._sensor.joint.series import SeriesMethod
from dudenoise._sensor.joint.volume import VolumeMethod
from dudenoise._sensor.measure.bands import MOST_CHANNELS


def joined(method: Method, digest: Source, neighbours: Neighbours) -> Method:
    """The method, or one that puts a joint stage in the place of its last."""
    if not isinstance(method, PictureMethod) or not method.models or not method.strength.luma:
        return method
    models, singly = method.models, replace(method, remove_impulses=None, mask=None, note="")
    singly = singly.with_neighbours(neighbours if isinstance(neighbours, int) else 0)
    arguments = method.effort, method.strength.luma, singly
    joint: Method
    if neighbours and digest.is_depth and not (digest.is_mosaic or any(m.axes for m in models)):
        joint = VolumeMethod(models, *arguments)
    elif neighbours == "all":
        joint = SeriesMethod(models, *arguments)
    elif not neighbours and digest.image_channels > MOST_CHANNELS and models[0].is_parametric:
        joint = BandMethod(models[0], *arguments)
    else:
        return method
    if method.remove_impulses is None:
        return joint
    first = replace(method, remove_additive=None, channel_sets=None)
    return Stages([first.with_neighbours(None if neighbours else neighbours), joint])
