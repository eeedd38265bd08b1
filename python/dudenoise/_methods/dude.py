"""The discrete universal denoiser."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from dudenoise import _checks, _core, _progress
from dudenoise._contexts import neighbourhoods
from dudenoise._estimation import complete
from dudenoise._methods.discrete import Problem, encode
from dudenoise._methods.loss import loss_matrix, risks
from dudenoise._methods.order_search import CRITERIA, Neighbours, best_context
from dudenoise._noise import Noise
from dudenoise._source import Codes, Source
from dudenoise._types import Array, Floats, Progress


def dude(
    image: ArrayLike,
    noise: Noise,
    *,
    order: int | None = None,
    context: Literal["ball", "row"] | Sequence[Sequence[int]] | ArrayLike | None = None,
    loss: Literal["hamming", "absolute", "squared"] | ArrayLike = "hamming",
    criterion: Literal["loss", "compressibility"] = "loss",
    levels: int | None = None,
    threads: int | None = None,
) -> Array:
    """Denoise a sequence, image or volume of symbols with the DUDE.

    The DUDE counts how often each symbol occurs in each context, inverts the channel on those
    counts, and gives each sample the answer of least expected loss.

    Parameters
    ----------
    image : array_like
        One to three dimensions, taken whole. It holds two values, or symbols from 0 to 255.
    noise : Noise
        Any memoryless noise.
    order : int, optional
        The number of neighbours in a context: at most 63 for two symbols, 31 for four and 7 for
        256. Chosen from the image if left out, or all of the offsets in `context`.
    context : {"ball", "row"} or sequence of offsets, optional
        The nearest samples in all directions, the nearest along the last axis, or offsets with an
        integer for each axis. The better of the two named shapes if left out.
    loss : {"hamming", "absolute", "squared"} or array_like
        Or a matrix whose entry (x, a) is the cost of answering a for a clean x.
    criterion : {"loss", "compressibility"}
        What a chosen order and shape minimise: an unbiased estimate of the loss, or the size of
        the compressed result, as in the paper.
    levels, threads : int, optional
        As for `denoise`.

    Returns
    -------
    ndarray
        With the shape and dtype of `image`.

    References
    ----------
    Ordentlich, Seroussi, Verdú, Weinberger and Weissman (2003). A discrete universal denoiser and
    its application to binary images.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> stripes = np.tile([False, True], (200, 100))
    >>> noisy = dn.Flip(0.05).corrupt(stripes, rng=0)
    >>> bool((dn.dude(noisy, dn.Flip(0.05)) != stripes).mean() < 0.002)
    True
    """
    source = Source(image, levels=levels, threads=threads, volume=True)
    ndim = source.array.ndim
    if ndim > 3:
        raise ValueError(f"image has {ndim} dimensions, and dude takes up to 3: denoise takes more")
    _checks.choice("criterion", criterion, CRITERIA)
    codes, channel = encode(source, complete(noise, source))
    problem = Problem(source.executor, codes, ndim, risks(channel, loss_matrix(loss, len(channel))))
    shapes, order = neighbourhoods.candidates(context, order, ndim, codes.levels)
    return source.decode(codes, [problem.solve(*best_context(problem, shapes, order, criterion))])


def run(source: Source, noise: Noise, progress: Progress) -> Array:
    """The DUDE on each frame, with every setting chosen from that frame."""
    codes, channel = encode(source, noise)
    ndim = min(len(source.layout.spatial_shape), 2)
    results = []
    for frame, _ in _progress.parts(codes.frames(), progress):
        problem, neighbours, counts = choose(source.executor, frame, channel, ndim)
        results.append(problem.solve(neighbours, counts))
    return source.decode(codes, results)


def choose(
    executor: _core.Executor, frame: Codes, channel: Floats, ndim: int
) -> tuple[Problem, Neighbours, _core.Counts]:
    """The context that is estimated to leave the fewest errors."""
    problem = Problem(executor, frame, ndim, risks(channel, loss_matrix("hamming", len(channel))))
    shapes, _ = neighbourhoods.candidates(None, None, ndim, frame.levels)
    return problem, *best_context(problem, shapes, None, "loss")
