"""`Stripes`: offsets or gains along rows, columns or frames."""

from typing import NamedTuple

from dudenoise._base.types import Effort, Neighbours, Strength
from dudenoise._engine.method import Method, Review, Unchanged
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._noise import Stripes
from dudenoise._pages.stains.detection import is_page
from dudenoise._pages.streaks import StreakMethod
from dudenoise._patterns.stripes import fixed
from dudenoise._patterns.stripes.check import NowhereRougher
from dudenoise._patterns.stripes.method import StripeMethod
from dudenoise._patterns.stripes.signs import Along, StripeSurvey
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind
from dudenoise._plan.recipe import NoiseFiles, Recipe, Verdict

_IN_A_FRAME = Along.COLUMNS, Along.ROWS  # In the order of the axes that they run along.
_ONE_FRAME = "Not cleaned for stripes: a pattern along the frames needs several frames."


class _Measured(NamedTuple):
    """The fields of `Stripes._found`."""

    directions: tuple[str, ...]
    is_page: bool | None = None  # None if only the directions are known yet.
    pattern: fixed.Pattern | None = None
    shape: tuple[int, ...] = ()  # Of the frames that the pattern was measured on.


class StripesRecipe(Recipe[Stripes]):
    noise_type = Stripes
    name = "stripes"
    usage = "stripes[:columns|rows|frames]"
    kinds = (ImageKind.PICTURE,)
    comes_first = is_measured_on_series = True
    needs_whole_frames = True

    def detect(self, evidence: Evidence) -> Stripes | None:
        if evidence.stripes is None:
            return None
        directions = evidence.stripes.certain(evidence.span, not evidence.is_photograph)
        return _measured(directions, evidence.source) if directions else None

    def suggest(self, evidence: Evidence) -> str:
        are_likely = evidence.stripes and not evidence.is_smooth and evidence.stripes.are_likely()
        return "there are stripes, which may belong to the picture" if are_likely else ""

    def is_complete(self, noise: Stripes) -> bool:
        return noise._found is not None and _Measured(*noise._found).is_page is not None

    def complete(self, noise: Stripes, source: AnySource) -> Stripes:
        frames = Frames.of(source)
        if self.is_complete(noise):
            if (shape := _found(noise).shape) not in ((), frames.shape):
                raise ValueError(
                    f"noise holds a pattern for frames of {_sides(shape)}, but these have "
                    f"{_sides(frames.shape)}: pass Stripes() to measure it anew"
                )
            return noise
        directions = _directions(noise, source)
        if Along.FRAMES not in directions and (
            source.digest.pair is not None or is_page(source.sample())
        ):
            directions = directions or list(_IN_A_FRAME)
            return _noise(_Measured(_names(directions), is_page=True), source)
        return _measured(directions or StripeSurvey(source.executor, frames).likeliest(), source)

    def over_series(self, noise: Stripes, frames: Frames, source: Source) -> Stripes:
        found = _found(noise)
        if found.is_page:
            return noise
        return _noise(_with_pattern(found, frames, source), source)

    def method_for(self, noise: Stripes, digest: Source, effort: Effort) -> Method:
        found = _found(noise)
        directions = [Along(each) for each in found.directions]
        if found.is_page:
            return StreakMethod([_IN_A_FRAME.index(along) for along in directions])
        if Along.FRAMES in directions and found.pattern is None:
            return Unchanged(_ONE_FRAME)
        return StripeMethod(directions, found.pattern)

    def method(
        self,
        verdict: Verdict,
        digest: Source,
        effort: Effort,
        neighbours: Neighbours,
        strength: Strength,
    ) -> Method:
        method = super().method(verdict, digest, effort, neighbours, strength)
        if isinstance(method, StripeMethod):
            method.is_named = verdict.given is not None
        return method

    def review_for(self, noise: Stripes) -> Review | None:
        return None if _found(noise).is_page else NowhereRougher()

    def has_numbers(self, given: Stripes) -> bool:
        return False

    def parse_argument(self, argument: str, files: NoiseFiles) -> Stripes | None:
        words = tuple(word.strip().lower() for word in argument.split(",")) if argument else ()
        if not set(words) <= set(Along):
            return None
        return Stripes._of((), _Measured(words)) if words else Stripes()

    def spell(self, noise: Stripes) -> str:
        return f"{self.name}:{','.join(_found(noise).directions)}".rstrip(":")


def _found(noise: Stripes) -> _Measured:
    return _Measured(*noise._found) if noise._found else _Measured(())


def _names(directions: list[Along]) -> tuple[str, ...]:
    return tuple(along.value for along in Along if along in directions)


def _sides(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def _axes(source: AnySource) -> dict[int, Along]:
    """The direction of each of the caller's axes but the channels'."""
    layout, named = source.layout, source.digest.axes
    order = range(len(layout.shape)) if named is None else named.order
    axes = [axis for place, axis in enumerate(order) if place != layout.channel_axis]
    names = [*[Along.FRAMES] * len(axes), *_IN_A_FRAME][-len(axes) :]
    return dict(zip(axes, names, strict=True))


def _directions(noise: Stripes, source: AnySource) -> list[Along]:
    """Those that the caller gave."""
    if noise._found is not None or noise.axis is None:
        return [Along(each) for each in _found(noise).directions]
    axes, count = _axes(source), len(source.layout.shape)
    given = noise.axis if isinstance(noise.axis, tuple) else (noise.axis,)
    if any(not -count <= axis < count or axis % count not in axes for axis in given):
        raise ValueError(
            f"the axis of Stripes must be one of {', '.join(map(str, sorted(axes)))} for this "
            f"image, not {noise.axis}"
        )
    return [axes[axis % count] for axis in given]


def _measured(directions: list[Along], source: AnySource) -> Stripes:
    found = _Measured(_names(directions), is_page=False)
    return _noise(_with_pattern(found, Frames.of(source), source.digest), source)


def _with_pattern(found: _Measured, frames: Frames, digest: Source) -> _Measured:
    if frames.count == 1:
        return found
    pattern = fixed.measure(digest.executor, frames, [Along(each) for each in found.directions])
    return found._replace(pattern=pattern, shape=frames.shape)


def _noise(found: _Measured, source: AnySource) -> Stripes:
    last = {along: axis for axis, along in _axes(source).items() if along in found.directions}
    return Stripes._of(tuple(last.values()), found)
