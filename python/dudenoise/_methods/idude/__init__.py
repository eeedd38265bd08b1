"""iDUDE, the DUDE for gray images."""

from collections.abc import Callable
from typing import Any, Literal

from numpy.typing import ArrayLike

from dudenoise import _checks, _progress
from dudenoise._estimation import complete
from dudenoise._methods.idude import channel, gaussian, impulses
from dudenoise._methods.idude.job import Job
from dudenoise._methods.loss import loss_matrix
from dudenoise._noise import Channel, Gaussian, Impulse, Noise
from dudenoise._source import Source
from dudenoise._types import Array, Bytes, Progress

_VARIANTS: list[tuple[type, Callable[[Job, Any], Bytes]]] = [
    (Impulse, impulses.denoise_frame),
    (Gaussian, gaussian.denoise_frame),
    (Channel, channel.denoise_frame),
]


def idude(
    image: ArrayLike,
    noise: Noise,
    *,
    iterations: int | None = None,
    context: Literal["wgt", "lbg"] | None = None,
    loss: Literal["squared", "absolute", "hamming"] | ArrayLike = "squared",
    channel_axis: int | None = None,
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a gray image with iDUDE.

    iDUDE predicts each sample from a roughly cleaned image, learns how the prediction errs in each
    class of contexts, and weighs that against the observed value. Each result gives the contexts
    for the next iteration.

    Parameters
    ----------
    image : array_like
        Gray levels, at most 256 of them. Channels and frames are cleaned one by one.
    noise : SaltPepper, RandomImpulse, Gaussian or Channel
        Parameters left out are estimated.
    iterations : int, optional
        By default the paper's number for this noise and size of image.
    context : {"wgt", "lbg"}, optional
        Contexts are classed by their texture, or by clustering, which is slower. The default is
        "lbg" for Gaussian noise, where it does better, and otherwise "wgt".
    loss : {"squared", "absolute", "hamming"} or array_like
        Or a matrix whose entry (x, a) is the cost of answering a for a clean x.
    channel_axis, levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Motta, Ordentlich, Ramírez, Seroussi and Weinberger (2011). The iDUDE framework for grayscale
    image denoising.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera()
    >>> cleaned = dn.idude(dn.SaltPepper(0.3).corrupt(photograph, rng=0), dn.SaltPepper(0.3))
    >>> bool(abs(cleaned.astype(int) - photograph).mean() < 2)
    True
    """
    source = Source(image, channel_axis=channel_axis, levels=levels, threads=threads)
    if isinstance(noise, Channel) and levels is None:
        source.levels = len(noise.matrix())
    source.insist_on_gray("idude")
    if iterations is not None:
        iterations = _checks.integer("iterations", iterations, 1)
    if context is not None:
        _checks.choice("context", context, ("wgt", "lbg"))
    return run(source, complete(noise, source), _progress.silent, iterations, context, loss)


def run(
    source: Source,
    noise: Noise,
    progress: Progress,
    iterations: int | None = None,
    context: str | None = None,
    loss: str | ArrayLike = "squared",
) -> Array:
    denoise_frame = next((call for kind, call in _VARIANTS if isinstance(noise, kind)), None)
    if denoise_frame is None:
        raise ValueError(f"noise must be one on gray levels for idude, not {noise!r}: call denoise")
    codes = source.gray()
    squared = isinstance(loss, str) and loss == "squared"
    losses = None if squared else loss_matrix(loss, codes.levels)
    frames = [
        denoise_frame(Job(source.executor, frame, report, iterations, context, losses), noise)
        for frame, report in _progress.parts(codes.frames(), progress)
    ]
    return source.decode(codes, frames)
