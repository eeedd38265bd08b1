"""`Method`: all that the engine knows of a denoiser."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeVar

from dudenoise._base.types import Array, Floats, Mask, Progress, Strength
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source

if TYPE_CHECKING:
    import dask.array as da

    from dudenoise._image.chunked.source import ChunkedSource
    from dudenoise._image.chunked.tiles import Tiles

S = TypeVar("S")


class Halo(NamedTuple):
    """How far a sample's result depends on other samples, in each direction."""

    frames: int = 0
    rows: int = 0
    columns: int = 0


class TileSize(NamedTuple):
    samples: int  # The most in one tile. Aim at 200 to 450 MB for a task.
    leeway: int  # Chunks up to this many times shorter than a full tile's side are not joined.
    uncut: int = 0  # A lone frame up to this size is one task, if tiles cost much more time.
    together: int = 0  # If set, small frames share a task up to this many samples, not `samples`.


class Cleaned(NamedTuple):
    samples: Array  # A new array, with the input's shape and dtype.
    method: str  # The name of what really ran, which differs after a fallback.
    note: str = ""  # What the user should know, such as why a frame was left unchanged.
    # The places that a person should check, if the method can tell. Each is a row of three numbers:
    # its y, its x, and the probability that something wanted was removed there.
    doubts: Floats | None = None
    warning: str = ""  # Set if the check failed, and the caller's numbers were obeyed all the same.


class Forecast(NamedTuple):
    """What `Cleaned` will say of a Dask array, whose result is lazy."""

    method: str
    note: str = ""


class Review(ABC):
    """A check of a stage's result. It sees only the image before and after, and no estimate."""

    is_local = False  # Whether it judges each place by its surroundings, so that it suits a tile.

    @abstractmethod
    def review(self, source: Source, samples: Array, may_mend: bool) -> str:
        """Returns a clause on why the check failed, or nothing.

        If it `may_mend`, it puts back into `samples` what it doubts.
        """


class Method(ABC):
    """A denoiser with all its parameters. It must be picklable, because Dask sends it to workers.

    A subclass needs only `name` and `run`, and a `halo` if it looks at neighbours. On a frame too
    large for one task, the engine then calls `run` on each tile with that margin.
    """

    name: str
    halo = Halo()
    tile_size = TileSize(samples=2**22, leeway=2)
    working_bytes = 0  # The least memory needed for each sample, beside the image.
    joins_channels = True  # If false, each channel gets its own tiles and statistics.
    takes_volumes = False  # If true, the last three axes are one volume rather than a stack.
    # A mask that `run` reads, which may lack leading axes. The engine cuts it with the samples.
    mask: Mask | None = None
    fills_nan = False  # If true, NaN and infinities under `mask` are bad samples, not gaps.
    # The frames of each series whose results will be kept. The others need not be cleaned.
    wanted_frames = slice(None)
    note = ""  # A note for the user that is known before the method runs.
    foreword = ""  # A note from the plan, which the engine puts first.
    review: Review | None = None
    is_local = False  # Whether a crop with the `halo` around it comes out as it does in the whole.
    learns_each_series = False  # If true, `learnt` is given one series at a time.
    obeys_caller = False  # Whether the caller gave the noise's numbers, so that no check may mend.

    @property
    def takes_neighbours(self) -> bool:
        """Whether `run` lets the frames within `halo.frames` of a frame inform it."""
        return False

    def check(self, source: Source) -> None:  # noqa: B027
        """Raises if the image's values don't suit the method.

        For a Dask array `source` is its digest, which has the right values but not the shape.
        """

    @abstractmethod
    def run(self, source: Source, progress: Progress) -> Cleaned:
        """Cleans an array in memory: a whole image, a block of frames, or one tile.

        Samples outside `source.valid` should inform no other. The engine restores their values.
        """

    def learnt(self, frames: Frames) -> "Method":
        """The method with what it must know of the whole image, before it is run on any part."""
        return self

    def _as(self, other: "Method") -> "Method":
        """`other`, with the check and the notes that the plan gave to this one."""
        method = copy.copy(other)
        method.review, method.foreword = self.review, self.foreword
        method.obeys_caller = self.obeys_caller
        return method

    def forecast(self, source: "ChunkedSource") -> Forecast:
        """The name and the note for a Dask array.

        A method that may decline or fall back decides that here, from `source.sample()`.
        """
        return Forecast(self.name, self.note)

    @property
    def stages(self) -> "Sequence[Method]":
        """The methods that the engine runs for this one, each on the result of the last."""
        return [self]

    def with_strength(self, strength: Strength) -> "Method":
        """The method at this strength. A rate has been scaled already, so only 0 matters to it."""
        return self if strength.luma else Unchanged()

    def with_mask(self, mask: Mask | None) -> Self:
        method = copy.copy(self)
        method.mask = mask
        return method

    def with_neighbours(self, count: int | None) -> Self:
        """A copy that uses `count` frames on each side. None leaves the choice to the method."""
        method = copy.copy(self)
        if count is not None and self.takes_neighbours:
            method.halo = self.halo._replace(frames=count)
        return method

    def for_frames(self, wanted: slice) -> Self:
        method = copy.copy(self)
        method.wanted_frames = wanted
        return method


@dataclass(frozen=True)
class Gathered(Generic[S]):
    """What `gather` learnt of one frame."""

    # The tiles, with the margin that `apply` needs. Channels after the frame's own hold extra data
    # for `apply`.
    tiles: "Tiles"
    statistics: S
    method: str
    note: str = ""


class GatheringMethod(Method, Generic[S]):
    """A method whose statistics add up over tiles, so that tiling doesn't change its result."""

    # Whether to gather even if the image is one small frame, since a forecast would cost as much.
    gathers_small_image = False

    @abstractmethod
    def gather(
        self, source: "ChunkedSource", frames: "list[da.Array]", progress: Progress
    ) -> Iterator[Gathered[S]]:
        """Computes each frame's statistics now.

        A frame is channels × planes × rows × columns, with one chunk for each tile.
        """

    @abstractmethod
    def apply(self, statistics: S, tile: Source, extra: Array) -> Array:
        """Cleans one tile, later. `extra` holds the channels that `gather` added to it."""


@dataclass
class Unchanged(Method):
    """Returns the image as it is, with a note. A recipe uses it to decline a whole image."""

    note: str = ""
    name = "none"
    is_local = True

    def run(self, source: Source, progress: Progress) -> Cleaned:
        return Cleaned(source.array.copy(), self.name, self.note)

    def with_strength(self, strength: Strength) -> Method:
        return self


class Stages(Method):
    """Several methods in turn. Only the engine runs it, since each may need tiles of its own."""

    def __init__(self, methods: Sequence[Method], foreword: str = "") -> None:
        self.foreword = foreword
        self._methods = [stage for method in methods for stage in method.stages]
        self.name = "+".join(each.name for each in methods)
        self.halo = Halo(*map(sum, zip(*(each.halo for each in methods), strict=True)))
        self.working_bytes = max(each.working_bytes for each in methods)

    @property
    def stages(self) -> Sequence[Method]:
        return self._methods

    @property
    def takes_neighbours(self) -> bool:
        return any(each.takes_neighbours for each in self._methods)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        raise NotImplementedError("the engine runs each of the stages")

    def for_frames(self, wanted: slice) -> Self:
        """A stage cleans all frames if a later one looks at its neighbours."""
        methods = [
            each
            if any(later.halo.frames for later in self._methods[at:])
            else each.for_frames(wanted)
            for at, each in enumerate(self._methods, 1)
        ]
        return type(self)(methods, self.foreword)


def joined_notes(notes: Iterable[str]) -> str:
    """Each distinct note once, in order."""
    return " ".join(filter(None, dict.fromkeys(notes)))
