"""iDUDE, the DUDE for gray images."""

from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from dudenoise import _checks, _progress
from dudenoise._estimation import complete
from dudenoise._methods import idude_impulses
from dudenoise._methods.loss import loss_matrix
from dudenoise._noise import Impulse, Noise
from dudenoise._source import Source
from dudenoise._types import Array, Progress


def idude(
    image: ArrayLike,
    noise: Noise,
    *,
    iterations: int | None = None,
    context: Literal["wgt"] | None = None,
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
    noise : SaltPepper or RandomImpulse
        Parameters left out are estimated.
    iterations : int, optional
        By default the paper's number for this noise and size of image.
    context : {"wgt"}, optional
        The context model.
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
    if source.array.dtype.kind == "b":
        raise ValueError("image is boolean, and idude is for gray levels: call dude or denoise")
    if iterations is not None:
        iterations = _checks.integer("iterations", iterations, 1)
    if context is not None:
        _checks.choice("context", context, ["wgt"])
    source.levels = source.gray_levels()  # Gray, even if it uses only two of them.
    return run(source, complete(noise, source), _progress.silent, iterations, loss)


def run(
    source: Source,
    noise: Noise,
    progress: Progress,
    iterations: int | None = None,
    loss: str | ArrayLike = "squared",
) -> Array:
    if not isinstance(noise, Impulse):
        raise ValueError(
            f"noise must be SaltPepper or RandomImpulse for idude, not {noise!r}: call denoise"
        )
    codes = source.gray()
    # The squared error needs no matrix: its answer is the posterior mean.
    squared = isinstance(loss, str) and loss == "squared"
    losses = None if squared else loss_matrix(loss, codes.levels)
    settings = idude_impulses.default_settings(noise, codes.samples[0].size)
    settings = replace(settings, iterations=iterations or settings.iterations)
    frames = [
        idude_impulses.denoise_frame(source.executor, frame, noise, settings, losses, report)
        for frame, report in _progress.parts(codes.frames(), progress)
    ]
    return source.decode(codes, frames)
