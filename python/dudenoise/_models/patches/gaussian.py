"""White Gaussian noise, whose deviation may differ between the channels."""

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import ByChannel, Mask, Singles
from dudenoise._image.subsets import bands
from dudenoise._models.filters import rotate_channels
from dudenoise._models.neighbours.merging import NoiseField, clean_with_neighbours
from dudenoise._models.patches import colours, progressive
from dudenoise._models.pictures import Picture, ScaledChannels
from dudenoise._noise.channels import value_for
from dudenoise._noise.gaussian import clipped_moments

# Beyond this many deviations from an end of the range, clipping moves no mean.
_CLIPPING_REACH = 4


def remove(picture: Picture, replaced: Mask | None, *, sigma: ByChannel) -> None:
    """`replaced` marks samples that were filled in from their neighbours, and have no noise."""
    ends = picture.extent()
    sigmas = [value_for(sigma, channel) for channel in picture.channel_numbers]
    if ends[0] == ends[1] or not (scaled := ScaledChannels.of(picture, sigmas)):
        return

    def clean(noisy: Singles, variances: Singles | None) -> Singles:
        # One deviation for all is the mark of a photograph, whose channels belong together.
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
    """Grain clipped at an `end` of the range has a mean that lies inwards of the clean value."""
    clean = np.linspace(0, _CLIPPING_REACH, 81)
    means, _ = clipped_moments(clean)
    for band in bands(estimate):
        depths = inwards * (estimate[band] - end)
        near = depths < _CLIPPING_REACH
        estimate[band][near] -= inwards * np.interp(depths[near], means, means - clean)
