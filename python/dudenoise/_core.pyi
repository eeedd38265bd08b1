"""The C++ kernels. Their headers, under cpp/, say what each does."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dudenoise._base.types import Array, Bounds, Bytes, Floats, Mask, Offset, Singles, Tallies

# common

class Executor:
    def __init__(self, threads: int, isa: str) -> None: ...

def supported_isas() -> list[str]: ...
def histogram(executor: Executor, samples: Bytes) -> Tallies: ...

# counts

MAX_KEY_BITS: int
MAX_DIRECT_BITS: int

class Symbols:
    def __init__(
        self, samples: Bytes, alphabet: int, low: int, outside: int, valid: Mask | None
    ) -> None: ...

class Changes: ...

class Counts:
    def __len__(self) -> int: ...
    def __add__(self, other: Counts) -> Counts: ...
    def frequent(self, least: int) -> Tallies: ...
    def without_last_neighbour(self) -> Counts: ...
    def code_length(self) -> float: ...
    def decide(self, executor: Executor, risks: Floats) -> Changes: ...
    def estimated_loss(self, executor: Executor, risks: Floats) -> float: ...

def count_contexts(
    executor: Executor,
    symbols: Symbols,
    neighbours: Sequence[Offset],
    interior: Bounds | None = None,
) -> Counts: ...
def apply_changes(
    executor: Executor,
    symbols: Symbols,
    neighbours: Sequence[Offset],
    changes: Changes,
    values: Sequence[int],
) -> Bytes: ...

# idude

PIECE_LENGTH: int

def modified_median(executor: Executor, source: Bytes) -> Bytes: ...
def selective_median(
    executor: Executor, source: Bytes, noisy: Bytes, white: int, intact: Mask | None
) -> tuple[Bytes, int]: ...
def find_true_extremes(
    executor: Executor, noisy: Bytes, white: int, pepper: float, salt: float
) -> Bytes: ...
def fill_gaps(executor: Executor, image: Bytes, valid: Mask | None) -> None: ...
def answer_impulses(
    executor: Executor,
    distributions: Floats,
    rates: Floats,
    least_suspicion: float,
    loss: Floats | None,
) -> Bytes: ...

class Predictor:
    def __init__(self, gradient_threshold: float, gradient_weight: float) -> None: ...

class Classes:
    def __init__(self, class_of: Bytes, count: int) -> None: ...

class Codebook:
    def __init__(self, executor: Executor, vectors: Singles, size: int) -> None: ...

class Contexts:
    def __init__(
        self, height: int, width: int, corner: tuple[int, int] = ..., frame: tuple[int, int] = ...
    ) -> None: ...
    @property
    def prediction(self) -> NDArray[np.uint16]: ...
    @property
    def activity(self) -> NDArray[np.uint16]: ...
    @property
    def pattern(self) -> NDArray[np.uint16]: ...
    def resume(self, prediction: NDArray[np.uint16], classes: int) -> None: ...
    def describe_wgt(
        self,
        executor: Executor,
        prefiltered: Bytes,
        target: Bytes,
        valid: Mask | None,
        predictor: Predictor,
        texture_bits: int,
    ) -> Tallies: ...
    def prediction_errors(
        self,
        executor: Executor,
        prefiltered: Bytes,
        target: Bytes,
        valid: Mask | None,
        predictors: Sequence[Predictor],
    ) -> Tallies: ...
    def sample(self, executor: Executor, prefiltered: Bytes) -> Singles: ...
    def describe_lbg(
        self, executor: Executor, prefiltered: Bytes, codebook: Codebook
    ) -> Tallies: ...
    def tally_biases(self, executor: Executor, classes: Classes) -> Tallies: ...
    def answer_channel(
        self,
        executor: Executor,
        noisy: Bytes,
        distributions: Floats,
        channel: Floats,
        loss: Floats | None,
    ) -> Bytes: ...
    def settle(
        self, executor: Executor, classes: Classes, biases: Biases, noisy: Bytes, white: int
    ) -> tuple[Tallies, Tallies]: ...
    def apply(
        self,
        executor: Executor,
        answers: Bytes,
        frozen: Bytes,
        noisy: Bytes,
        intact: Mask | None,
        estimate: Bytes,
    ) -> int: ...

class Biases:
    def __init__(self, tallies: Tallies = ..., prior_samples: int = ...) -> None: ...
    def gather(
        self, executor: Executor, contexts: Contexts, classes: Classes, prior_samples: int
    ) -> None: ...

# shifts

MAX_SHIFTING_SYMBOLS: int

class Shifting:
    def __init__(
        self, neighbours: Sequence[Offset], scan: str, shifts: int | None, penalty: float
    ) -> None: ...
    def denoise(
        self, executor: Executor, symbols: Symbols, risks: Floats, values: Sequence[int]
    ) -> tuple[Bytes, float]: ...
    def cross_validated_loss(
        self, executor: Executor, symbols: Symbols, risks: Floats
    ) -> float: ...

# cooccurrence

MAX_CONTRAST_BINS: int

def measure_contrast(executor: Executor, image: Bytes) -> Bytes: ...

class Cooccurrences:
    def __init__(
        self,
        executor: Executor,
        image: Bytes,
        bins: Bytes,
        bin_count: int,
        white: int,
        smoothing: float,
        floor: float,
    ) -> None: ...
    def apply(
        self,
        executor: Executor,
        image: Bytes,
        bins: Bytes,
        white: int,
        pepper: float,
        salt: float,
        has_black: bool,
        has_white: bool,
        loss_width: float,
    ) -> Bytes: ...

# windows

def box_mean(executor: Executor, image: Singles, radius: int) -> Singles: ...
def box_sums(
    executor: Executor, image: Bytes, side: int, divisor: int = 1, most: int = 255
) -> Bytes: ...
def padded_box_sums(
    executor: Executor, image: Bytes, side: int, divisor: int, margin: int, sums: Bytes
) -> None: ...
def count_in_cells(
    executor: Executor, image: Bytes, height: int, width: int
) -> NDArray[np.int32]: ...
def draw_samples(mask: Bytes, side: int, chances: Array) -> Tallies: ...
def cells_of_samples(executor: Executor, width: int, side: int, positions: Tallies) -> Tallies: ...
def maxima(executor: Executor, image: Singles, radius: int) -> Singles: ...
def minima(executor: Executor, image: Singles, radius: int) -> Singles: ...
def median(executor: Executor, image: Singles) -> Singles: ...

MEDIAN_BLOCK_SIDE: int

def grow(mask: Bytes, within: Bytes, steps: int) -> Bytes: ...
def block_changes(executor: Executor, before: Singles, after: Singles) -> Singles: ...
def block_medians(executor: Executor, image: Singles) -> Singles: ...
def add_steps(
    executor: Executor, steps: Singles, unit: float, low: int, high: int, image: Array
) -> None: ...
def rescale(
    executor: Executor, image: Array, unit: float, offset: float, farthest: float, result: Singles
) -> None: ...
def split_colours(executor: Executor, pixels: Array) -> Array: ...
def join_colours(executor: Executor, planes: Array) -> Array: ...
def fill_smoothly(executor: Executor, image: Singles, missing: Bytes) -> None: ...

# spots

def survey_terrain(
    executor: Executor, image: Singles, wide_share: float
) -> tuple[Singles, Singles]: ...
def outstanding(
    executor: Executor, terrain: Sequence[Singles], least: float
) -> tuple[Array, Singles]: ...
def summits(executor: Executor, image: Singles, sites: Array) -> Array: ...
def measure_peaks(
    executor: Executor, terrain: Sequence[Singles], peaks: Array, least_height: float
) -> Singles: ...

SPOT_MARKS: tuple[int, int, int, int]  # Possible, gross, withheld and bound.
GROSS_RISE: float
GROSS_IF_CALM: float
TOO_SHARP: float

class SpotScreen:
    def __init__(
        self,
        terrain: Sequence[Singles],
        lit: Singles,
        neighbour_ratio: float,
        has_sources: bool,
        is_field: bool,
        highest_ground: float,
        vouched: Mask | None,
    ) -> None: ...
    def excess(self, executor: Executor, roughness: Singles) -> Singles: ...
    def excess_at(self, executor: Executor, sites: Array) -> Singles: ...
    def find_suspects(
        self,
        executor: Executor,
        outstanding: Array,
        rises: Singles,
        seeds: Array,
        contrast: float,
        marks: Bytes,
    ) -> None: ...
    def mend(self, executor: Executor, marks: Bytes, quantum: float, image: Singles) -> Array: ...

# patches

class Grouping:
    def __init__(
        self,
        height: int,
        width: int,
        radius: int,
        members: int,
        updated: int,
        step: int,
        phase: int,
        visits: int,
    ) -> None: ...

class Prior:
    def __init__(
        self, ridge: float, relative_ridge: float, degrees: float, leaves_out: bool
    ) -> None: ...

class Shrinkage:
    def __init__(self, along_members: bool, ridge: float, gain: float) -> None: ...

def predict_from_groups(
    executor: Executor,
    grouping: Grouping,
    prior: Prior,
    estimate: Singles,
    missing: Bytes,
    wanted: Mask | None,
) -> tuple[Singles, Singles]: ...
def filter_groups(
    executor: Executor,
    grouping: Grouping,
    shrinkage: Shrinkage,
    guide: Singles,
    samples: Singles,
    variances: Singles,
    factors: Singles,
    pilot: Singles,
) -> Singles: ...

# sensor

BLOCK_SIDE: int

def block_powers(executor: Executor, blocks: Singles) -> Singles: ...
def cut_blocks(executor: Executor, frames: Singles, side: int, step: int) -> Singles: ...
def block_moments(executor: Executor, blocks: Singles, low: float, high: float) -> Singles: ...
def block_cosines(executor: Executor, samples: Singles) -> Singles: ...
def quantise_blocks(executor: Executor, steps: Singles, samples: Singles) -> Singles: ...
def limit_blocks(executor: Executor, margins: Singles, samples: Singles) -> Singles: ...
def warp(executor: Executor, planes: Singles, map: Sequence[float]) -> tuple[Singles, Bytes]: ...
def stabilise(executor: Executor, slope: float, intercept: float, samples: Singles) -> None: ...
def unstabilise(
    executor: Executor, slope: float, intercept: float, shares: Singles | None, values: Singles
) -> None: ...
def mix_channels(executor: Executor, matrix: Singles, channels: Singles) -> None: ...
def look_up(
    executor: Executor, values: Singles, first: float, step: float, samples: Singles
) -> None: ...
def keep_points(
    executor: Executor,
    noisy: Singles,
    estimate: Singles,
    factors: Singles | None,
    least: float,
    share: float,
) -> Singles: ...
def shrink_blocks(
    executor: Executor,
    noisy: Singles,
    variances: Singles,
    gains: Singles,
    own: float,
    adjacent: float,
) -> Singles: ...
def halve(executor: Executor, taps: Sequence[float], fine: Singles) -> Singles: ...
def add_doubled(
    executor: Executor, taps: Sequence[float], coarse: Singles, fine: Singles
) -> None: ...

# neighbours

MOTION_CELL: int
MOTION_REACH: int

def shift_costs(executor: Executor, own: Singles, other: Singles) -> Singles: ...

# network

RUN_LENGTH: int

class Inputs:
    def __init__(self, bytes: Bytes, offsets: Sequence[int], positions: Tallies) -> None: ...
    def tabulate(self, executor: Executor, extras: Bytes | None = None) -> Bytes: ...

class Network:
    def __init__(
        self, means: Sequence[float], scales: Sequence[float], hidden: Sequence[int], seed: int
    ) -> None: ...
    def weights(self) -> list[Singles]: ...
    def predict(self, executor: Executor, inputs: Inputs) -> Singles: ...

class Trainer:
    def __init__(self, network: Network) -> None: ...
    def train(
        self,
        executor: Executor,
        network: Network,
        inputs: Inputs,
        outcomes: Bytes,
        likelihoods: Singles,
        samples: int,
        first_rate: float,
        last_rate: float,
        decay: float,
    ) -> None: ...

# components

class Components:
    def __init__(self, executor: Executor, page: Bytes) -> None: ...
    def measures(self) -> Tallies: ...
    def positions(self, chosen: Bytes) -> Tallies: ...
    def positions_and_owners(self, chosen: Bytes) -> tuple[Tallies, Tallies]: ...
    def paint(self, chosen: Bytes) -> Bytes: ...
    def counts(self, page: Bytes) -> Tallies: ...
    def owners_at(self, positions: Tallies) -> Tallies: ...
    def moments(self) -> Floats: ...
    def points(self, chosen: Tallies) -> tuple[Tallies, Tallies]: ...

def nearest_points(executor: Executor, points: Singles, count: int, asked: int) -> Tallies: ...

# specks

def group_twins(executor: Executor, samples: Tallies, areas: list[int]) -> list[int]: ...
def stamp(offsets: Tallies, pieces: Tallies, page: Bytes) -> None: ...
def neighbour_patterns(ink: Bytes, positions: Tallies) -> Bytes: ...
def line_profiles(
    executor: Executor,
    ink: Bytes,
    points: Tallies,
    lines: int,
    step: int,
    side: int,
    reach: int,
    gain: int,
) -> Bytes: ...
def compare_sizes(
    sizes: Floats, own: Tallies, others: Tallies, area_share: float, raggedness_factor: float
) -> Bytes: ...
def fit_mixture(
    shares: Array,
    crowds: Array,
    zones: Tallies,
    chances: Floats,
    weights: Floats,
    rare: Floats,
    most_dirt: float,
    iterations: int,
) -> tuple[float, list[float]]: ...
def weigh_shapes(priors: Array, shapes: Tallies, prior_blobs: float, iterations: int) -> Floats: ...
def match_glyphs(executor: Executor, pictures: list[Bytes], page: Bytes) -> Bytes: ...

# stains

def ink_darkness(executor: Executor, channels: Singles, papers: Singles) -> Singles: ...
def find_ink(
    executor: Executor, darkness: Singles, peaks: Singles, faintest: float, share: float
) -> Bytes: ...
def slopes(executor: Executor, image: Singles) -> Singles: ...
def sum_rims(
    ink: Bytes, positions: Tallies, owners: Tallies, first: Singles, second: Singles, sums: Floats
) -> None: ...
def repaper(
    executor: Executor, channel: Singles, paper: Singles, colour: float, ink: Singles, kept: Singles
) -> None: ...

# patterns

def sum_steps(
    executor: Executor,
    samples: Singles,
    centres: Singles,
    widths: Singles,
    activity: float,
    blocks: int,
) -> tuple[Singles, Singles]: ...
def pull_steps(
    executor: Executor, plane: Singles, width: float, activity: float, gain: float, steps: Singles
) -> None: ...
def row_medians(executor: Executor, rows: Singles, radius: int) -> Singles: ...
def solve_profiles(
    executor: Executor, steps: Singles, weights: Singles, targets: Singles, priors: Singles
) -> Singles: ...
def find_streaks(plane: Singles, height: float, length: int) -> Bytes: ...

# labels

NO_LABEL: int
EXTENT_BITS: int
FILLS_BOX: int
AT_EDGE: int
IN_FIBRE: int
STRAY_REACH: int

def count_patterns(
    executor: Executor,
    map: NDArray[np.uint32],
    neighbours: Sequence[Offset],
    interior: Bounds | None = None,
) -> Tallies: ...
def relabel(
    executor: Executor,
    map: NDArray[np.uint32],
    neighbours: Sequence[Offset],
    prior: Singles,
    loyalty: float,
) -> NDArray[np.uint32]: ...
def count_label_pairs(
    regions: NDArray[np.uint32], observed: NDArray[np.uint32]
) -> tuple[NDArray[np.uint64], Tallies]: ...
def update_beliefs(
    executor: Executor,
    map: NDArray[np.uint32],
    beliefs: NDArray[np.uint32],
    taps: Sequence[int],
    coupling: float,
    pairs: NDArray[np.uint64],
    values: Singles,
    same: float,
    other: float,
) -> NDArray[np.uint32]: ...
def describe_clumps(
    executor: Executor, map: NDArray[np.uint32], regions: NDArray[np.uint32]
) -> Bytes: ...
def score_lines(
    executor: Executor, map: NDArray[np.uint32], regions: NDArray[np.uint32]
) -> Bytes: ...
