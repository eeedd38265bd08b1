"""``--method``: one paper's method at its default settings, in place of the automatic choice."""

import numpy as np

import dudenoise as dn
from dudenoise._source import Source
from dudenoise._types import Array

NAMES = "dude", "sdude", "idude", "cooccurrence", "pocs", "msm", "imsm"
# These are defined for one kind of noise, so it need not be named.
_ONLY_NOISE: dict[str | None, dn.Noise] = {
    "cooccurrence": dn.SaltPepper(),
    "msm": dn.SaltPepper(),
    "imsm": dn.SaltPepper(),
    "pocs": dn.Gaussian(),
}


def noise_for(method: str | None, noise: dn.Noise | None) -> dn.Noise | None:
    only = _ONLY_NOISE.get(method)
    if only is not None and not isinstance(noise, type(only) | dn.Clean | None):
        raise ValueError(f"--method {method} is for {type(only).__name__} noise, not {noise!r}")
    return noise or only


def run(method: str, source: Source, noise: dn.Noise) -> Array:
    call = getattr(dn, method)
    arguments = () if method in ("msm", "imsm") else (noise,)
    frames = [
        call(frame, *arguments, levels=source.levels, threads=source.threads)
        for frame in source.frames
    ]
    return source.layout.unstack(np.stack(frames))
