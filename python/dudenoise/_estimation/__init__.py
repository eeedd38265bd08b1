"""Finds the noise on an image: its kind, or the parameters that a caller left out."""

from dataclasses import replace
from typing import TypeVar, cast

from numpy.typing import ArrayLike

from dudenoise._estimation import flips, grain, impulses, mixtures, swaps
from dudenoise._estimation.impulses import Evidence
from dudenoise._estimation.kinds import identify
from dudenoise._noise import Flip, Gaussian, Impulse, LabelSwap, Mixed, Noise, SaltPepper
from dudenoise._source import Source

__all__ = ["complete", "estimate_noise", "identify"]

N = TypeVar("N", bound=Noise)


def estimate_noise(
    image: ArrayLike,
    *,
    channel_axis: int | None = None,
    levels: int | None = None,
    nodata: float | None = None,
) -> Noise:
    """Find the noise on an image, from the image alone.

    Parameters
    ----------
    image, channel_axis, levels, nodata
        As for `denoise`.

    Returns
    -------
    Noise
        `Flip` or `Specks` for a bilevel image, and `SaltPepper`, `RandomImpulse`, `Gaussian`,
        `Mixed` or `HotPixels` for any other, with their parameters. `Clean` in case of doubt.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> found = dn.estimate_noise(dn.SaltPepper(0.2).corrupt(pywt.data.aero(), rng=0))
    >>> type(found).__name__, round(found.delta, 2)
    ('SaltPepper', 0.2)
    """
    return identify(Source(image, channel_axis=channel_axis, levels=levels, nodata=nodata))


def complete(noise: N, source: Source) -> N:
    """`noise` with every parameter that it leaves out estimated from `source`."""
    if not isinstance(noise, Noise):
        raise TypeError(f"noise must be a noise such as Flip(0.05) or SaltPepper(), not {noise!r}")
    if isinstance(noise, Mixed):
        return cast(N, _complete_mixed(noise, source))
    if None not in vars(noise).values():
        return noise
    if isinstance(noise, Gaussian):
        found = grain.measure(source.frames, source.finite)
        return cast(N, Gaussian(found.sigma if found.is_white else found.typical))
    if isinstance(noise, LabelSwap):
        return cast(N, LabelSwap(swaps.rate(source)))
    if isinstance(noise, Impulse) and source.pair is None:
        return cast(N, impulses.estimate(source.executor, source.coarse(), noise))
    return cast(N, _complete_bilevel(noise, source))


def _complete_mixed(noise: Mixed, source: Source) -> Mixed:
    impulse = (
        noise.impulse or impulses.identify(source.executor, source.coarse()).noise or SaltPepper(0)
    )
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
