"""Measures a sensor's noise, and finds the simplest `NoiseModel` that describes it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dudenoise._base.types import Array, Floats, Mask
from dudenoise._image.picture_stack import has_equal_channels
from dudenoise._image.pictures import Scale
from dudenoise._image.source import Source
from dudenoise._image.subsets import middle_of
from dudenoise._noise import Gaussian, Grain, Noise, Poisson, Speckle
from dudenoise._noise.model import OPPONENT, NoiseModel, as_rows, rounded
from dudenoise._sensor import peaks, places, rician, speckle, tone
from dudenoise._sensor.blocks import Blocks
from dudenoise._sensor.measure import constant, counts, linear, spectrum
from dudenoise._sensor.measure.constant import WhiteNoise
from dudenoise._sensor.measure.counts import PhotonFinding
from dudenoise._sensor.measure.linear import PhotonFit
from dudenoise._sensor.measure.priors import GrainSigns

# The large blocks of a 56 × 56 image. Lower accepts smaller images, which may have no flat area.
_FEWEST_BLOCKS = 36
# A block is left out if a larger share of its samples is clipped, or holds no data. Higher values
# keep more blocks, but those understate the noise.
_MOST_CLIPPED, _MOST_MISSING = 0.4, 0.25
# A block with this share of equal neighbours has no noise, as in a margin or a screenshot. Lower
# would also drop blocks with faint, quantised grain.
_STILL = 0.9
# Three channels are measured separately if the noisiest is over this many times as rough as the
# calmest. Higher treats more images as colour, which mixes the strong noise into the calm channel.
_UNLIKE_CHANNELS = 4
# A channel joins that comparison if over one block in this many is unclipped. Higher compares more
# channels, on less evidence.
_BLOCKS_PER_UNCLIPPED = 10
# Noise that is white at high frequencies is white throughout if its `GrainSigns.correlation` is
# under the first, or if its `steepness` is over the second. A picture's leak gives 6 or more.
_WHITE_CORRELATION, _PICTURE_STEEPNESS = 1.15, 4.5
# White noise is constant unless its measured variance changes with brightness by this factor, which
# is more than clipping and texture explain.
_UNEVEN_GAINS = 8
# Under a slight blur, this power of the correlation is the excess at the lowest frequencies.
_TO_LOW_FREQUENCIES = 1.4
_MOST_EXCESS = 1.5  # Of that noise over its highest frequencies. A JPEG gives chroma far more.
_DEPENDENT = 0.2  # The least correlation between channels that is worth undoing.
_LEAST_EIGENVALUE = 0.02  # Of their correlations. It bounds how far whitening amplifies an axis.
# Above this correlation, noise is not white whatever leaks in, and is not mapped by place, as the
# highest frequencies hold too little of the noise to show it.
_MOST_CORRELATION = 3
# Blind use takes noise for speckle only if this share of the logarithm's blocks are flat.
_FLAT_SPECKLE = 0.3
_TINY, _HUGE = 1e-300, 1e300  # Between these, ratios and logarithms stay finite.


class GrainFinding(NamedTuple):
    model: NoiseModel  # With nothing assumed of the spectrum or the curve.
    signs: GrainSigns
    blocks: Blocks  # Those that it was measured on.
    is_flat: Mask

    @property
    def mean_sigma(self) -> float:
        """The deviation of luma, averaged over the picture's brightnesses."""
        model, blocks = self.model, self.blocks
        places = [blocks.scale.level(each) for each in model.brightnesses]
        gains = np.interp(blocks.means.mean(axis=0), places, model.gains)
        return float(model.sigmas()[0] * np.sqrt(gains.mean()))

    def is_strong(self, black: float) -> bool:
        """Whether it is one channel's correlated noise, and much of the light above `black`.

        The range is not the measure, because a microscope's frame may use little of it.
        """
        model, signs = self.model, self.signs
        is_grain = signs.correlation > _MOST_CORRELATION and signs.flat_share >= 1 / 2
        is_strong = model.sigmas()[0] >= counts.MILD * (model.brightnesses[-1] - black)
        return len(model.detectors) == 1 and is_grain and bool(is_strong)


class SensorSurvey:
    """The noise of an image's sample, under each constraint. Each is measured when first wanted."""

    def __init__(
        self, sample: Source, hidden: Mask | None = None, is_transposed: bool = False
    ) -> None:
        """`hidden` marks samples of `sample.frames` to leave out, such as impulses.

        If the sample `is_transposed`, the final models are those of the image as it was.
        """
        self._is_transposed = is_transposed
        self._sample, self._executor, self._known = sample, sample.executor, sample.finite
        if hidden is not None:
            self._known = ~hidden if self._known is None else self._known & ~hidden

    @cached_property
    def pooled(self) -> WhiteNoise:
        """One constant deviation for all channels."""
        if self._sample.layout.channels == 1:
            return constant.fit(self._small_blocks[0])
        return constant.fit(Blocks.small(self._executor, self._sample.frames, self._known))

    @cached_property
    def sigmas(self) -> tuple[float, ...]:
        """A constant deviation for each channel, or none unless they clearly differ."""
        found = [*map(constant.fit, self._small_blocks)] if len(self._small_blocks) > 1 else []
        return tuple(each.sigma for each in found) if constant.clearly_differ(found) else ()

    def gaussian(self, is_pooled: bool = False) -> Gaussian:
        if not is_pooled and self.sigmas:
            return Gaussian(self.sigmas)
        return Gaussian(self.pooled.sigma if self.pooled.is_white else self.pooled.typical)

    def poisson(self, given: Poisson) -> Poisson:
        """Fills in the missing parameters, unless no gain is given or found."""
        return linear.completed(given, self._lines)

    @cached_property
    def photons(self) -> PhotonFinding:
        """The photon noise, if the variance really is a line."""
        if self.findings and all(f.signs.correlation > _MOST_CORRELATION for f in self.findings):
            return PhotonFinding()  # It is not white, so the lines need not be fitted.
        return counts.measure(self._sample, self._lines)

    @cached_property
    def findings(self) -> list[GrainFinding]:
        """The spectrum of each set of channels. A set that is too clipped or too plain has none."""
        if (blocks := self._large_blocks) is None:
            return []
        usable = ((each.start, _measurable(blocks, each)) for each in _channel_sets(blocks))
        return [self._finding(some, first) for first, some in usable if some is not None]

    @cached_property
    def logarithms(self) -> "SensorSurvey":
        sample = self._sample
        logs, is_lit = speckle.logarithms(sample.frames, self._known)
        logs[~is_lit] = np.nan
        channels = sample.layout.by_channel(logs)
        return SensorSurvey(Source(channels, channel_axis=0, threads=sample.threads))

    @cached_property
    def has_speckle(self) -> bool:
        if (blocks := self._large_blocks) is None or self._sample.extent[0] < 0:
            return False
        channels = (slice(index, index + 1) for index in range(len(blocks.samples)))
        if not all(speckle.is_likely(blocks.only(channels=each)) for each in channels):
            return False
        signs = [each.signs for each in self.logarithms.findings]
        return bool(signs) and all(each.flat_share >= _FLAT_SPECKLE for each in signs)

    def speckle_models(self) -> list[NoiseModel]:
        findings = self.logarithms.findings
        return [each.model._replace(is_multiplicative=True, gamma=1.0) for each in findings]

    @cached_property
    def models(self) -> list[NoiseModel]:
        """The simplest models that fit. There are none if the image shows too few large blocks."""
        if self.has_speckle:
            models = self.speckle_models()
        else:
            models = [self._simplest(finding) for finding in self.findings]
        if self._is_transposed:
            models = [m._replace(anisotropy=tuple(zip(*m.anisotropy, strict=True))) for m in models]
        if models and all(each._replace(first_channel=None).is_parametric for each in models):
            return [self._parametric]
        return models

    def simplest(self) -> Noise | None:
        """The noise with the fewest parameters that says what `models` does, if there are any."""
        if self.has_speckle:
            return Speckle._of(self.models, self.channel_count)
        if len(self.models) == 1 and self.models[0].is_parametric:
            return self.photons.noise or self.gaussian()
        return self.grain() if self.models else None

    def grain(self) -> Grain:
        return Grain._of(self.models, self.channel_count)

    @cached_property
    def channel_count(self) -> int:
        """The channels that were measured. Gray that is stored as colour has one."""
        channels = self._sample.layout.by_channel(self._sample.frames)
        return 1 if has_equal_channels(channels) else len(channels)

    @cached_property
    def _parametric(self) -> NoiseModel:
        return (self.photons.noise or self.gaussian())._model()

    def _simplest(self, finding: GrainFinding) -> NoiseModel:
        model, signs, blocks, is_flat = finding
        count, channel_set, sigma = len(model.detectors), model.channels, 0.0
        if count == 1 and self._sample.extent[0] >= 0:
            sigma = rician.measure_sigma(blocks)
            sigma *= sigma < 2 * finding.mean_sigma  # Or the air was only a dark texture.
        if self._is_white(finding):
            is_even = max(model.gains) < _UNEVEN_GAINS * min(model.gains)
            if self.photons.noise or is_even:
                channels = range(channel_set.start, channel_set.stop)
                model = NoiseModel(
                    tuple(tuple(self._parametric.detector(each)) for each in channels),
                    axes=_whitening(blocks.only(is_flat)),
                    first_channel=model.first_channel,
                )
                # Brightness was measured at the highest frequencies. Little of a picture leaks into
                # chroma, which so shows if the noise is a little stronger at the others.
                if signs.chroma_correlation > _WHITE_CORRELATION:
                    factor = rounded(
                        min(signs.chroma_correlation**_TO_LOW_FREQUENCIES, _MOST_EXCESS)
                    )
                    model = model._replace(brightnesses=(0.0,), gains=(factor,))
        grid = self._large_blocks
        assert grid is not None
        is_mapped = max(signs.correlation, signs.chroma_correlation) < _MOST_CORRELATION
        grid = grid.only(channels=channel_set)
        is_uneven = is_mapped and places.is_uneven(grid, model, signs.coarseness)
        # Air has less than half the variance of the subject, which only the map shows.
        return model._replace(is_uneven=is_uneven or sigma > 0, rician_sigma=sigma)

    def _is_white(self, finding: GrainFinding) -> bool:
        signs = finding.signs
        if finding.model.anisotropy or signs.correlation > _MOST_CORRELATION:
            return False
        is_level = signs.correlation < _WHITE_CORRELATION or signs.steepness > _PICTURE_STEEPNESS
        return is_level and (self.photons.noise is not None or self.pooled.is_white)

    def _finding(self, blocks: Blocks, first: int) -> GrainFinding:
        found, scale, count = spectrum.measure(blocks), blocks.scale, len(blocks.samples)
        # Undoing a tone curve shifts the mean, which a gray image must keep, as it may be a
        # measurement. Negative samples show that there was no curve.
        gamma = 1.0
        if count == 3 and self._sample.extent[0] >= 0:
            gamma = tone.measure_gamma(blocks.samples, found.is_flat, scale.level(0))
        peak = float(found.variances.max()) ** 0.5
        with np.errstate(over="ignore"):
            brightnesses = np.nan_to_num((found.brightnesses + scale.offset) * scale.unit)
        model = NoiseModel(
            ((0.0, rounded(min(max(peak * scale.unit, _TINY), _HUGE)), 0.0),) * count,
            brightnesses=tuple(brightnesses.tolist()),
            gains=tuple(map(rounded, found.gains)),
            axes=as_rows(OPPONENT, 7) if count == 3 else (),
            frequencies=tuple(map(rounded, spectrum.FREQUENCIES)),
            deviations=as_rows(np.sqrt(found.variances) / peak),
            anisotropy=() if found.anisotropy is None else as_rows(found.anisotropy),
            gamma=gamma,
            has_peaks=self.has_peaks,
            first_channel=first,
        )
        return GrainFinding(model, found.signs, blocks, found.is_flat)

    @cached_property
    def _by_channel(self) -> tuple[Array, Mask | None]:
        by_channel = self._sample.layout.by_channel
        known = None if self._known is None else by_channel(self._known)
        return by_channel(self._sample.frames), known

    @cached_property
    def _small_blocks(self) -> list[Blocks | None]:
        channels, known = self._by_channel
        masks = [None] * len(channels) if known is None else known
        return [Blocks.small(self._executor, *each) for each in zip(channels, masks, strict=True)]

    @cached_property
    def _lines(self) -> list[PhotonFit | None]:
        size = self._sample.frames.size // len(self._small_blocks)
        return [PhotonFit.of(each, size) for each in self._small_blocks]

    @cached_property
    def has_peaks(self) -> bool:
        frames, side = self._sample.frames, peaks.SIDE + 2
        at = len(frames) // 2, middle_of(frames.shape[1], side), middle_of(frames.shape[2], side)
        if self._known is not None and not self._known[at].all():
            return False
        return peaks.are_shown_by(
            self._executor,
            Scale.of(frames[at], None, count=side).working(frames[at], self._executor),
        )

    @cached_property
    def _large_blocks(self) -> Blocks | None:
        channels, known = (
            None if each is None else each[: self.channel_count] for each in self._by_channel
        )
        assert channels is not None
        if self.has_peaks and known is None:  # A lattice would pass for noise, since it is even.
            scale = Scale.of(channels, None)
            channels = channels.astype(float)
            for frame in channels.reshape(-1, *channels.shape[2:]):
                frame -= peaks.periodic_part(self._executor, scale.working(frame)) * scale.unit
        return Blocks.large(self._executor, channels, known, self._sample.extent)


def _channel_sets(blocks: Blocks) -> list[slice]:
    """The sets of channels that are measured together.

    Of three or four channels, the first three are one set if their noise is alike. Every other
    channel is a set of its own.
    """
    singles = [slice(index, index + 1) for index in range(len(blocks.samples))]
    if len(singles) not in (3, 4):
        return singles
    roughness = blocks.roughness[:3]
    # A saturated colour clips one channel, which then looks calmer than its noise is.
    unclipped = map(np.extract, blocks.clipped[:3] < 0.5, roughness)
    fewest = len(blocks) / _BLOCKS_PER_UNCLIPPED
    typical = [np.median(each) for each in unclipped if each.size > fewest] or [0]
    is_colour = roughness.any(axis=1).all() and max(typical) <= _UNLIKE_CHANNELS * min(typical)
    return [slice(0, 3), *singles[3:]] if is_colour else singles


def _measurable(blocks: Blocks, channels: slice) -> Blocks | None:
    """The blocks that can show the noise of these channels, or None if they are too few."""
    clipped, missing = (each[channels].mean(axis=0) for each in (blocks.clipped, blocks.filled))
    usable = (clipped <= _MOST_CLIPPED) & (missing <= _MOST_MISSING)
    usable &= blocks.still[channels].min(axis=0) < _STILL
    if np.count_nonzero(usable) < _FEWEST_BLOCKS:
        return None
    # Filled samples are smooth, so the blocks with most of them would pass for the flattest.
    return blocks.only(usable & (missing <= np.median(missing[usable])), channels)


def _whitening(flat: Blocks) -> tuple[tuple[float, ...], ...]:
    """The matrix that makes the channels' white noise independent, or none if it nearly is."""
    if len(flat.samples) == 1:
        return ()
    finest = np.diff(np.diff(flat.samples[:, :, :4], 2, axis=2), 2, axis=3)
    finest = finest.reshape(len(finest), len(flat), -1).astype(float)
    finest /= np.sqrt(np.square(finest).mean(axis=(0, 2), keepdims=True)) + 1e-20
    products: Floats = np.einsum("abs,cbs->ac", finest, finest)
    lengths = np.sqrt(np.diag(products)) + 1e-20
    correlations = products / np.outer(lengths, lengths)
    if abs(correlations - np.eye(len(lengths))).max() < _DEPENDENT:
        return ()
    values, vectors = np.linalg.eigh(correlations)
    return as_rows(vectors / np.sqrt(np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.T)
