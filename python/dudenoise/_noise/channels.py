"""Parameters that have one value for every channel, or one for each."""

from collections.abc import Callable, Sequence

import numpy as np

from dudenoise._base.types import ByChannel, Floats
from dudenoise._image.layout import Layout
from dudenoise._noise.base import Noise


def check(noise: Noise, parameter: str, check_one: Callable[[str, object], float]) -> None:
    """Replaces a given parameter, on a frozen instance, by a checked number or tuple."""
    value = getattr(noise, parameter)
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, list | tuple):
        if not value:
            raise ValueError(f"{parameter} is empty: give one number, or one for each channel")
        object.__setattr__(noise, parameter, tuple(check_one(parameter, each) for each in value))
    elif value is not None:
        object.__setattr__(noise, parameter, check_one(parameter, value))


def require_fit(noise: Noise, layout: Layout) -> None:
    """Raises unless each tuple among the parameters has a value for each channel of an image."""
    for parameter, value in vars(noise).items():
        if isinstance(value, tuple) and len(value) != layout.channels:
            count = "one channel" if layout.channels == 1 else f"{layout.channels} channels"
            hint = ", or declare the channels with channel_axis" * (layout.channel_axis is None)
            raise ValueError(
                f"{parameter} has {len(value)} values, but the image has {count}: "
                f"give one number, or one for each channel{hint}"
            )


def value_for(value: ByChannel, channel: int) -> float:
    return value[channel] if isinstance(value, tuple) else value


def collapsed(values: Sequence[float]) -> ByChannel:
    return values[0] if len(set(values)) == 1 else tuple(values)


def spread(parameter: str, value: ByChannel, shape: tuple[int, ...]) -> Floats:
    """To broadcast over an image, whose channels are its last axis, or else the first that fits."""
    if not isinstance(value, tuple):
        return np.array(value)
    if len(value) not in shape:
        raise ValueError(
            f"{parameter} has {len(value)} values, but no axis of the image's shape {shape} is "
            "that long: give one number, or one for each channel"
        )
    axis = len(shape) - 1 if shape[-1] == len(value) else shape.index(len(value))
    return np.reshape(value, (-1,) + (1,) * (len(shape) - 1 - axis))
