"""White Gaussian noise, whose deviation may differ between the channels."""

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import ByChannel, Mask, Singles
from dudenoise._image.filters import rotate_channels
from dudenoise._image.pictures import Picture, ScaledChannels
from dudenoise._image.subsets import bands
from dudenoise._noise.channels import value_for
from dudenoise._noise.gaussian import clipped_moments
from dudenoise._sensor import colours, progressive
from dudenoise._sensor.neighbours.merging import NoiseField, clean_with_neighbours

# The bias of clipping is undone within this many standard deviations of an end of the range. It is
# negligible beyond, so a longer reach would only cost time.
_CLIPPING_REACH = 4
# The entries in the table of that bias. More interpolate it more exactly.
_CLIPPING_STEPS = 81


def remove(picture: Picture, replaced: Mask | None, *, sigma: ByChannel) -> None:
    """Denoises the picture in place. `replaced` marks filled-in samples, which have no noise."""
    ends = picture.extent()
    sigmas = [value_for(sigma, channel) for channel in picture.channel_numbers]
    if ends[0] == ends[1] or not (scaled := ScaledChannels.of(picture, sigmas)):
        return

    def clean(noisy: Singles, variances: Singles | None) -> Singles:
        # A single sigma suggests a photograph, so its channels are filtered together. With a sigma
        # for each channel, they are tested for common detail first.
        sets = [slice(None)]
        if isinstance(sigma, tuple):
            sets = colours.related_sets(picture.executor, noisy)
        for own, report in with_progress(sets, picture.progress):
            axes = colours.principal_axes(noisy[own])
            rotate_channels(noisy[own], axes)
            arguments = picture.effort, report, variances, picture.share_beside(replaced)
            noisy[own] = progressive.denoise(picture.executor, noisy[own], *arguments)
            rotate_channels(noisy[own], axes.T)
        return noisy

    estimate = clean_with_neighbours(picture, scaled.working, NoiseField.white(len(scaled)), clean)
    is_clipped = [np.count_nonzero(picture.samples == end) > 1 for end in ends]
    for (index, scale), plane in zip(scaled.items(), estimate[:, None], strict=True):
        channel = picture.channel(index)
        for end, sign, is_piled in zip(ends, (1, -1), is_clipped, strict=True):
            if is_piled:
                _unclip(plane, scale.level(end), sign)
        plane -= scale.working(channel.samples)
        channel.move(scale, plane, ends)


def _unclip(estimate: Singles, end: float, inwards: int) -> None:
    """Undoes, in place, the bias of noise that was clipped at an `end` of the range.

    The mean of such noise lies inside the clean value. `inwards` is 1 at black and −1 at white.
    """
    clean = np.linspace(0, _CLIPPING_REACH, _CLIPPING_STEPS)
    means, _ = clipped_moments(clean)
    for band in bands(estimate):
        depths = inwards * (estimate[band] - end)
        near = depths < _CLIPPING_REACH
        estimate[band][near] -= inwards * np.interp(depths[near], means, means - clean)
