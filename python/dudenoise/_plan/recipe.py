"""`Recipe`: all that the package knows of one kind of noise."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

from dudenoise._base.types import FULL_STRENGTH, Effort, Floats, Mask, Neighbours, Strength
from dudenoise._engine.method import Method, Review, Unchanged
from dudenoise._image.any_source import AnySource
from dudenoise._image.frames import Frames
from dudenoise._image.source import Source
from dudenoise._noise import Noise
from dudenoise._plan import wholes
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind

N = TypeVar("N", bound=Noise)
R = TypeVar("R", bound="Recipe[Any]")


class Doubt(NamedTuple):
    """Something was measured, but too little to act on. It is told only if no noise is found."""

    seen: str  # A clause on what was seen.
    noise: type[Noise] | None  # The noise to name, to clean the image anyway.


class Verdict(NamedTuple):
    noise: Noise  # With every parameter filled in.
    note: str = ""  # What blind use left alone, and why.
    given: Noise | None = None  # The noise as the caller named it.


class NoiseFiles(Protocol):
    """Reads the files that ``--noise`` may name."""

    def mask(self, path: Path) -> Mask: ...

    def matrix(self, path: Path) -> Floats: ...


class Recipe(ABC, Generic[N]):
    """A subclass needs the first three attributes and `method_for`. The rest have defaults."""

    noise_type: type[N]
    name: str  # On the command line.
    usage: str  # Its part of the help for ``--noise``.

    # Whether the samples are symbols rather than brightnesses. If so, a palette's indices are
    # cleaned, and a file's bit depth is ignored.
    counts_symbols = False
    needs_gray = False  # Whether a page of two colours stays gray, rather than turning bilevel.
    has_quick_method = True  # Whether blind use can afford a trial. The real run is checked anyway.
    is_measured_on_series = False  # Whether the frames of a file are measured together.
    comes_first = False  # Whether blind use removes it, and then judges what is left.
    needs_whole_frames = False  # Whether the seams of a montage would spoil its removal.
    # The kinds of image that can have it.
    kinds: tuple[ImageKind, ...] = ImageKind.PICTURE, ImageKind.GRAPHIC, ImageKind.FEW_LEVELS

    def is_for_symbols(self, noise: N) -> bool:
        return self.counts_symbols

    def is_for_gray(self, noise: N) -> bool:
        return self.needs_gray

    def detect(self, evidence: Evidence) -> Noise | Doubt | None:
        """The noise if the evidence shows it, a `Doubt` if it may, and otherwise None.

        It is asked only of its `kinds` of image. A sensor's noise is found in `confidence.py`.
        """
        return None

    def suggest(self, evidence: Evidence) -> str:
        """A clause on damage that blind use names, whatever else it does, but does not remove."""
        return ""

    def estimate(self, noise: N, source: AnySource) -> N:
        """Fills in the parameters from `source.sample()`. It is called only if one is None."""
        raise ValueError(f"{noise!r} cannot be estimated: give each of its parameters")

    def over_series(self, noise: N, frames: Frames, source: Source) -> N:
        """A complete noise, with what only all the `frames` of a file can tell. `source` is one."""
        return noise

    @abstractmethod
    def method_for(self, noise: N, digest: Source, effort: Effort) -> Method:
        """The method for a complete noise. `digest` tells the image's values, but not its shape.

        It must be quick, because ``inspect`` calls it only to learn the method's name.
        """

    def method_with_options(self, noise: N, digest: Source, effort: Effort) -> Method:
        """The method for `neighbours` or `strength`. Override it if the usual one lacks those."""
        return self.method_for(noise, digest, effort)

    def method(
        self,
        verdict: Verdict,
        digest: Source,
        effort: Effort,
        neighbours: Neighbours,
        strength: Strength,
    ) -> Method:
        """The method with all of the caller's options, and with its check."""
        noise = cast(N, verdict.noise)
        is_plain = not neighbours and strength == FULL_STRENGTH
        choose = self.method_for if is_plain else self.method_with_options
        noise = noise if strength.luma in (0, 1) else self.at_strength(noise, strength.luma)
        method = choose(noise, digest, effort).with_strength(strength)
        method = method.with_neighbours(None if neighbours == "all" else neighbours)
        method = wholes.joined(method, digest, neighbours)
        if not isinstance(method, Unchanged):
            method.review, method.foreword = self.review_for(noise), verdict.note
            method.obeys_caller = verdict.given is not None and self.has_numbers(
                cast(N, verdict.given)
            )
        return method

    def at_strength(self, noise: N, factor: float) -> N:
        """The noise with `factor` times its odds, if the method has no strength of its own."""
        return noise

    def parse(self, text: str, files: NoiseFiles) -> N | None:
        """Reads ``name`` or ``name:argument``. Returns None if `text` is not this noise."""
        name, _, argument = text.partition(":")
        if name.strip().lower().replace("_", "-") != self.name:
            return None
        return self.parse_argument(argument, files)

    def parse_argument(self, argument: str, files: NoiseFiles) -> N | None:
        """Reads the text after the colon, or returns None if it is malformed.

        By default it is a number for each of the noise's fields, in order, except for boolean ones.
        """
        try:
            values = [float(value) for value in argument.split(",")] if argument else []
        except ValueError:
            return None
        if len(values) > sum(not isinstance(v, bool) for v in vars(self.noise_type()).values()):
            return None
        self.reject_decimal_comma(argument)
        return self.noise_type(*values)

    def reject_decimal_comma(self, argument: str) -> None:
        if re.fullmatch(r"0,\d+", argument.strip()):  # Otherwise flip:0,1 would be two rates.
            text = f"{self.name}:{argument}"
            raise ValueError(f"--noise takes a decimal point, not a decimal comma as in {text!r}")

    def spell(self, noise: N) -> str:
        """The shortest text that parses to `noise`, at three digits and without a file's name."""
        values = tuple(vars(noise).values())
        if len(values) > 1 and self.noise_type(*values[:1]) == noise:
            values = values[:1]
        return f"{self.name}:{','.join(f'{value:.3g}' for value in values)}".rstrip(":")

    def doubt(self, seen: str) -> Doubt:
        return Doubt(seen, self.noise_type)

    def review_for(self, noise: N) -> Review | None:
        """The check of a result, or None if the caller's word is all that there is to go by."""
        return None

    def has_numbers(self, given: N) -> bool:
        """Whether the caller said how strong the noise is. Its first field is taken to say that."""
        first = next(iter(vars(given).values()), None)
        return first not in (None, ()) and not isinstance(first, bool)

    def is_complete(self, noise: N) -> bool:
        return is_complete(noise)

    def complete(self, noise: N, source: AnySource) -> N:
        return noise if self.is_complete(noise) else self.estimate(noise, source)


def recipe_among(recipes: Sequence[R], noise: Noise) -> R:
    for recipe in recipes:
        if isinstance(noise, recipe.noise_type):
            return recipe
    raise TypeError(f"noise must be a noise such as Flip(0.05) or SaltPepper(), not {noise!r}")


def parsed_among(recipes: Sequence[Recipe[Any]], text: str, files: NoiseFiles) -> Any:  # noqa: ANN401
    """The noise that one of the recipes reads in `text`, or None."""
    return next(filter(None, (recipe.parse(text, files) for recipe in recipes)), None)


def parts_of(text: str) -> list[str]:
    """Splits the text of ``--noise`` at each plus sign, but not at the one in 1e+3."""
    return re.split(r"\+(?=\s*[A-Za-z])", text)


def scaled_rate(rate: float, factor: float, most: float = 0.9) -> float:
    """The rate whose odds are `factor` times as high. It rises no higher than `most`."""
    return min(factor * rate / (1 - rate + factor * rate), max(most, rate))


def is_complete(noise: Noise) -> bool:
    values = vars(noise).values()
    return all(is_complete(v) if isinstance(v, Noise) else v is not None for v in values)
