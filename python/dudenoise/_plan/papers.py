"""The papers' methods: which noises each accepts, and the `Method` for such a noise."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from dudenoise._base.types import Floats
from dudenoise._engine.method import Method
from dudenoise._image.any_source import AnySource
from dudenoise._image.source import Source
from dudenoise._noise import (
    Channel,
    Clean,
    Flip,
    Gaussian,
    Grain,
    Noise,
    Poisson,
    RandomImpulse,
    SaltPepper,
    Speckle,
)
from dudenoise._papers.cooccurrence.method import CooccurrenceMethod
from dudenoise._papers.dude.method import DudeMethod, DudeOptions
from dudenoise._papers.idude.channel import remove_channel_noise
from dudenoise._papers.idude.gaussian import remove_gaussian
from dudenoise._papers.idude.impulses import remove_random_impulses, remove_salt_pepper
from dudenoise._papers.idude.medians import SelectiveMedianMethod
from dudenoise._papers.idude.method import IdudeMethod, IdudeOptions
from dudenoise._papers.pocs.method import PocsMethod, PocsOptions
from dudenoise._papers.sdude.method import ShiftingMethod
from dudenoise._plan.lookup import complete, recipe_of
from dudenoise._sensor.survey import SensorSurvey

_DUDE_DEFAULTS, _IDUDE_DEFAULTS, _POCS_DEFAULTS = DudeOptions(), IdudeOptions(), PocsOptions()
_IDUDE_VARIANTS: dict[type[Noise], Callable[..., None]] = {
    SaltPepper: remove_salt_pepper,
    RandomImpulse: remove_random_impulses,
    Gaussian: remove_gaussian,
    Channel: remove_channel_noise,
}


def dude(source: AnySource, noise: Noise, options: DudeOptions = _DUDE_DEFAULTS) -> Method:
    if (ndim := source.array.ndim) > 3:
        raise ValueError(f"image has {ndim} dimensions, and dude takes up to 3: call denoise")
    return DudeMethod(_channel_matrix(source, noise), options, takes_volumes=True)


def sdude(
    source: Source,
    noise: Noise,
    options: DudeOptions = _DUDE_DEFAULTS,
    shifts: int | None = None,
    scan: str = "hilbert",
) -> Method:
    if (ndim := source.array.ndim) > 2:
        raise ValueError(f"image has {ndim} dimensions, and sdude takes up to 2: call dude")
    return ShiftingMethod(_channel_matrix(source, noise), options, shifts, scan)


def idude(source: AnySource, noise: Noise, options: IdudeOptions = _IDUDE_DEFAULTS) -> Method:
    if isinstance(noise, Channel) and source.digest.levels is None:
        source.digest.levels = len(noise.matrix())
    source.digest.insist_on_gray("idude")
    noise = _complete(noise, source)
    if (variant := _IDUDE_VARIANTS.get(recipe_of(noise).noise_type)) is None:
        raise ValueError(f"noise must act on gray levels for idude, not {noise!r}: call denoise")
    return IdudeMethod(partial(variant, noise=noise), options)


def cooccurrence(source: Source, noise: Noise, contrast_bins: int = 4) -> Method:
    source.insist_on_gray("cooccurrence")
    noise = _complete(noise, source)
    if not isinstance(noise, SaltPepper):
        raise ValueError(f"noise must be SaltPepper for cooccurrence, not {noise!r}: call denoise")
    return CooccurrenceMethod(noise, contrast_bins)


def pocs(source: Source, noise: Noise, options: PocsOptions = _POCS_DEFAULTS) -> Method:
    noise = _complete(noise, source)
    if not isinstance(noise, Gaussian):
        raise ValueError(f"noise must be Gaussian for pocs, not {noise!r}: call denoise")
    return PocsMethod(noise._known("sigma"), options)


def _complete(noise: Noise, source: AnySource) -> Noise:
    """Estimates the missing parameters, and reduces any additive noise to one `Gaussian`.

    The papers handle only white noise of one deviation, but blind detection may find any kind.
    """
    if isinstance(noise, Grain | Poisson | Speckle) or noise == Gaussian():
        return SensorSurvey(source.sample()).gaussian(is_pooled=True)
    if isinstance(noise, Gaussian) and isinstance(noise.sigma, tuple):
        return Gaussian(min(noise.sigma))  # A larger one would blur the calmest channel.
    return complete(noise, source)


def _channel_matrix(source: AnySource, noise: Noise) -> Floats:
    noise, digest = _complete(noise, source), source.digest
    if isinstance(noise, Flip):
        return noise.matrix()
    if isinstance(noise, Channel):
        return noise.matrix(digest.levels)
    return noise.matrix(2 if digest.pair is not None else digest.gray_levels())


class Paper(NamedTuple):
    """A method at its default settings, as ``--method`` offers it."""

    method_for: Callable[[Source, Noise], Method]
    only_noise: Noise | None = None  # The only noise it accepts, if any. It is then the default.
    working_bytes: int = 0


PAPERS = {
    "dude": Paper(dude),
    "sdude": Paper(sdude),
    "idude": Paper(idude, working_bytes=IdudeMethod.working_bytes),
    "cooccurrence": Paper(cooccurrence, only_noise=SaltPepper()),
    "pocs": Paper(pocs, only_noise=Gaussian()),
    "msm": Paper(lambda *_: SelectiveMedianMethod(repeats=False), only_noise=SaltPepper()),
    "imsm": Paper(lambda *_: SelectiveMedianMethod(repeats=True), only_noise=SaltPepper()),
}


def noise_for(paper: str | None, noise: Noise | None) -> Noise | None:
    """The noise to assume with ``--method``, given that of ``--noise``."""
    only = None if paper is None else PAPERS[paper].only_noise
    if only is not None and not isinstance(noise, type(only) | Clean | None):
        raise ValueError(f"--method {paper} is for {type(only).__name__} noise, not {noise!r}")
    return noise or only
