"""``--method``: one paper's method at its default settings, in place of the automatic choice."""

from enum import StrEnum

import numpy as np

import dudenoise as dn
from dudenoise._estimation import complete, identify
from dudenoise._source import Source
from dudenoise._types import Array


class Method(StrEnum):
    DUDE = "dude"
    SDUDE = "sdude"
    IDUDE = "idude"
    COOCCURRENCE = "cooccurrence"
    POCS = "pocs"
    MSM = "msm"
    IMSM = "imsm"


# These are defined for one kind of noise, so it need not be named.
_ONLY_NOISE: dict[Method, dn.Noise] = {
    Method.COOCCURRENCE: dn.SaltPepper(),
    Method.MSM: dn.SaltPepper(),
    Method.IMSM: dn.SaltPepper(),
    Method.POCS: dn.Gaussian(),
}


def restore_with(
    method: Method,
    image: Array,
    noise: dn.Noise | None,
    channel_axis: int | None,
    threads: int | None,
) -> dn.Result:
    source = Source(image, channel_axis=channel_axis, threads=threads)
    only = _ONLY_NOISE.get(method)
    noise = noise or only
    noise = identify(source) if noise is None else complete(noise, source)
    if isinstance(noise, dn.Clean):
        return dn.restore(image, noise, channel_axis=channel_axis)
    if only is not None and type(noise) is not type(only):
        raise ValueError(f"--method {method} is for {type(only).__name__} noise, not {noise!r}")
    call = getattr(dn, method)
    arguments = () if method in (Method.MSM, Method.IMSM) else (noise,)
    frames = [call(frame, *arguments, threads=threads) for frame in source.frames]
    cleaned = source.layout.unstack(np.stack(frames))
    return dn.Result(cleaned, noise, method.value, cleaned != image)
