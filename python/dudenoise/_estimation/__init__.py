"""Finds the noise on an image: its kind, or the parameters that a caller left out."""

from dataclasses import replace
from typing import Protocol, TypeVar, cast

from dudenoise._estimation import flips, grain, impulses, kinds, mixtures, swaps
from dudenoise._estimation.impulses import Evidence
from dudenoise._layout import Layout
from dudenoise._mosaic import Mosaic
from dudenoise._noise import (
    BadPixels,
    Flip,
    Gaussian,
    Impulse,
    LabelSwap,
    Mixed,
    Noise,
    SaltPepper,
)
from dudenoise._source import Source

N = TypeVar("N", bound=Noise)


class Sampled(Protocol):
    """An image in memory or in chunks. Estimates take a mosaic of it, or all of a small one."""

    layout: Layout

    def mosaic(self, volume: bool = False) -> Mosaic: ...

    def sampled(self, mosaic: Mosaic) -> Source: ...


def find(noise: Noise | None, image: Sampled) -> Noise:
    return identify(image) if noise is None else complete(noise, image)


def identify(image: Sampled) -> Noise:
    return kinds.identify(image.sampled(image.mosaic()))


def complete(noise: N, image: Sampled) -> N:
    """`noise` with every parameter that it leaves out estimated from `image`."""
    if not isinstance(noise, Noise):
        raise TypeError(f"noise must be a noise such as Flip(0.05) or SaltPepper(), not {noise!r}")
    if _is_complete(noise):
        return noise
    mosaic = image.mosaic(volume=isinstance(noise, LabelSwap))
    source = image.sampled(mosaic)
    if isinstance(noise, Mixed) and isinstance(noise.impulse, BadPixels):
        bad = BadPixels(mosaic.of(image.layout.broadcast_mask("mask", noise.impulse.mask)))
        return replace(noise, gaussian=Gaussian(mixtures.measure(source, bad).sigma))
    if isinstance(noise, Mixed):
        return cast(N, _complete_mixed(noise, source))
    if isinstance(noise, Gaussian):
        found = grain.measure(source.frames, source.finite)
        return cast(N, Gaussian(found.sigma if found.is_white else found.typical))
    if isinstance(noise, LabelSwap):
        return cast(N, LabelSwap(swaps.rate(source)))
    if isinstance(noise, Impulse) and source.pair is None:
        return cast(N, impulses.estimate(source, noise))
    return cast(N, _complete_bilevel(noise, source))


def _is_complete(noise: Noise) -> bool:
    values = vars(noise).values()
    return all(_is_complete(v) if isinstance(v, Noise) else v is not None for v in values)


def _complete_mixed(noise: Mixed, source: Source) -> Mixed:
    impulse = noise.impulse or impulses.identify(source).noise or SaltPepper(0)
    impulse = complete(impulse, source)
    if noise.gaussian is not None and noise.gaussian.sigma is not None:
        return Mixed(noise.gaussian, impulse)
    return Mixed(Gaussian(mixtures.measure(source, impulse).sigma), impulse)


def _complete_bilevel(noise: Noise, source: Source) -> Noise:
    counts = flips.count(source)
    if isinstance(noise, Flip):
        if noise.p10 is None:
            return Flip(flips.rate(counts))
        return replace(noise, p01=min(flips.rate(counts, clean=0), 0.99 * (1 - noise.p10)))
    assert isinstance(noise, Impulse)
    if not isinstance(noise, SaltPepper):
        return replace(noise, delta=flips.rate(counts))
    samples = source.array.size
    salt, pepper = (Evidence(flips.rate(counts, clean) * samples, samples) for clean in (0, 1))
    return impulses.salt_and_pepper(noise, pepper, salt)
