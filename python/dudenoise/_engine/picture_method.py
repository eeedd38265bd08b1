"""The method for gray and colour pictures: impulses are removed first, and then additive noise."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self, TypeAlias

from dudenoise._base.types import FULL_STRENGTH, Effort, Mask, Progress, Strength
from dudenoise._engine.method import Cleaned, Halo, Method, TileSize, Unchanged
from dudenoise._image.picture_stack import PictureStack
from dudenoise._image.pictures import Picture
from dudenoise._image.source import Source

# Removes impulses in place, and returns the mask of the samples that it replaced.
ImpulseStage: TypeAlias = Callable[[Picture], Mask]
# Removes additive noise in place. It gets that mask, since replaced samples have no such noise.
AdditiveStage: TypeAlias = Callable[[Picture, Mask | None], None]


@dataclass(eq=False)
class PictureMethod(Method):
    noise_name: str  # For error messages.
    effort: Effort
    _: KW_ONLY
    remove_impulses: ImpulseStage | None = None  # This stage runs first.
    remove_additive: AdditiveStage | None = None
    # Whether the impulse stage uses neighbouring frames. If so, it takes one on each side by
    # default.
    impulses_use_frames: bool = False
    additive_uses_frames: bool = False  # The additive stage uses them only on request.
    mask: Mask | None = None
    fills_nan: bool = False
    allows_bool: bool = False
    halo: Halo = Halo()  # noqa: RUF009
    working_bytes: int = 0
    tile_size: TileSize = field(default_factory=lambda: Method.tile_size)
    note: str = ""
    name: str = "patches"
    # The channels that are cleaned together. By default all are.
    channel_sets: Sequence[slice] | None = None
    strength: Strength = FULL_STRENGTH
    models: Sequence[Any] = ()  # What the additive stage removes. The engine does not read them.

    is_local = True

    @property
    def takes_neighbours(self) -> bool:
        return self.impulses_use_frames or self.remove_additive is not None

    def with_neighbours(self, count: int | None) -> Self:
        method = super().with_neighbours(int(self.impulses_use_frames) if count is None else count)
        method.additive_uses_frames = bool(count) and self.remove_additive is not None
        return method

    def with_strength(self, strength: Strength) -> Method:
        if self.remove_additive is None or not any(strength):
            return replace(self, strength=strength) if strength.luma else Unchanged()
        impulses = self.remove_impulses if strength.luma else None
        return replace(self, strength=strength, remove_impulses=impulses)

    def check(self, source: Source) -> None:
        source.require_gray(self.noise_name, self.allows_bool)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        stack = PictureStack(source, self.effort, self.mask, self.channel_sets)
        impulses, additive = self.remove_impulses, self.remove_additive
        # The impulse stage's share of the progress bar.
        first = 0 if impulses is None else 1 if additive is None else 0.5
        replaced = {}
        frames = self.halo.frames
        if impulses is not None:
            for picture in stack.pictures(
                lambda done: progress(first * done),
                frames * self.impulses_use_frames,
                # A frame that informs the second stage must be rid of its impulses first.
                slice(None) if self.additive_uses_frames else self.wanted_frames,
            ):
                mask = impulses(replace(picture, strength=self.strength))
                replaced[picture.first_channel, picture.frame] = mask if additive else None
        if additive is not None:
            for picture in stack.pictures(
                lambda done: progress(first + (1 - first) * done),
                frames * self.additive_uses_frames,
                self.wanted_frames,
            ):
                marks = replaced.pop((picture.first_channel, picture.frame), None)
                additive(replace(picture, strength=self.strength), marks)
        return Cleaned(stack.result(), self.name, self.note)
