"""Follows a page's content stream, to learn where its images lie and what else it shows."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pikepdf
from pikepdf import Matrix, Name

from dudenoise._files.pdf.contents import ParsedContents, Step, StepKind, matrix_of
from dudenoise._files.pdf.streams import TooLongError

_INVISIBLE_MODES = 3, 7  # Text rendering modes. OCR programs write their text in mode 3.
# The steps of a page, with those of a form counted at each use. Higher follows more intricate
# drawings, which are hardly ever scans, and takes longer.
_MOST_STEPS = 200_000
_OBJECT_STEPS = 50  # An image or a form takes about as long as so many other steps.
# A page with more images and forms, or with deeper forms, is not taken for a scan. Higher limits
# admit scans in more pieces, but spend longer on forms that call each other without end.
_MOST_OBJECTS = 1000
_DEEPEST_FORM = 16
# TIFF's orientations, by where the columns and the rows advance on the screen.
_ORIENTATIONS = {"RD": 1, "LD": 2, "LU": 3, "RU": 4, "DR": 5, "DL": 6, "UL": 7, "UR": 8}
_CLOCKWISE = "RDLU"


class Placement(NamedTuple):
    image: pikepdf.Object | None  # None for an image that is written into the content stream.
    matrix: Matrix  # From the unit square to the page, in points.
    marks_before: int  # The page's `Drawing.marks` at the time this image is drawn.

    def box(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        a, b, c, d, e, f = self.matrix.shorthand
        x, y = (e, e + a, e + c, e + a + c), (f, f + b, f + d, f + b + d)
        return min(x), min(y), max(x), max(y)

    def inches(self) -> tuple[float, float]:
        """The image's own width and height."""
        a, b, c, d, _, _ = self.matrix.shorthand
        return float(np.hypot(a, b)) / 72, float(np.hypot(c, d)) / 72

    def orientation(self, rotation: int) -> int:
        """Returns its TIFF orientation, on a page shown turned clockwise by `rotation` degrees."""

        def direction(right: float, up: float) -> str:
            unturned = "LR"[right > 0] if abs(right) > abs(up) else "DU"[up > 0]
            return _CLOCKWISE[(_CLOCKWISE.index(unturned) + rotation // 90) % 4]

        a, b, c, d, _, _ = self.matrix.shorthand
        return _ORIENTATIONS.get(direction(a, b) + direction(-c, -d), 1)


class _GraphicsState(NamedTuple):
    matrix: Matrix
    text_mode: int = 0
    is_transparent: bool = False


@dataclass
class Drawing:
    box: tuple[float, float, float, float]  # Of the visible page, as `Placement.box`.
    rotation: int
    contents: ParsedContents
    placements: list[Placement] = field(default_factory=list)
    characters: int = 0  # The visible ones, counted in bytes.
    paths: int = 0
    objects: int = 0  # Images and forms.
    steps: int = 0
    is_too_long: bool = False  # Whether a limit kept it from being followed to its end.

    @classmethod
    def of(cls, page: pikepdf.Page, contents: ParsedContents) -> "Drawing":
        unit = float(page.obj.get("/UserUnit", 1))
        x0, y0, x1, y1 = (unit * float(each) for each in page.cropbox)
        box = min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)
        drawing = cls(box, int(page.obj.get("/Rotate", 0)), contents)
        state = _GraphicsState(Matrix().scaled(unit, unit))
        try:
            drawing._follow(page.obj, page.obj.get("/Resources"), state, 0)
        except TooLongError:
            drawing.is_too_long = True
        contents.spend(_OBJECT_STEPS * min(drawing.objects, _MOST_OBJECTS))
        return drawing

    @property
    def marks(self) -> int:
        return self.characters + self.paths

    @property
    def is_complete(self) -> bool:
        return self.objects <= _MOST_OBJECTS

    def _follow(
        self, content: pikepdf.Object, resources: object, state: _GraphicsState, depth: int
    ) -> None:
        saved = []
        transparency = cache(partial(_transparency, resources))
        for kind, value in self._steps_of(content):
            if kind == StepKind.MARKS:
                self._count(value, state)
            elif kind == StepKind.SAVE:
                saved.append(state)
            elif kind == StepKind.RESTORE:
                state = saved.pop() if saved else state
            elif kind == StepKind.TRANSFORM:
                state = _GraphicsState(value @ state.matrix, state.text_mode, state.is_transparent)
            elif kind == StepKind.TEXT_MODE:
                state = _GraphicsState(state.matrix, value, state.is_transparent)
            elif kind == StepKind.SETTINGS and transparency(value) is not None:
                state = _GraphicsState(state.matrix, state.text_mode, bool(transparency(value)))
            elif kind == StepKind.INLINE_IMAGE and self.is_complete:
                self._place(None, state)
            elif kind == StepKind.OBJECT and self.is_complete:
                self._draw(_resource(resources, "/XObject", value), resources, state, depth)

    def _steps_of(self, content: pikepdf.Object) -> Iterator[Step]:
        parts = self.contents.steps_of(content)
        count = sum(map(len, parts))
        self.steps += count
        if self.steps > _MOST_STEPS:
            raise TooLongError
        self.contents.spend(count)
        return itertools.chain(*parts)

    def _count(self, marks: tuple[int, int], state: _GraphicsState) -> None:
        characters, paths = marks
        if not state.is_transparent:
            self.paths += paths
            self.characters += 0 if state.text_mode in _INVISIBLE_MODES else characters

    def _draw(self, target: object, resources: object, state: _GraphicsState, depth: int) -> None:
        if not isinstance(target, pikepdf.Stream):
            self.objects += 1
        elif target.get("/Subtype") == Name.Image:
            self._place(target, state)
        else:
            self.objects += 1 if depth < _DEEPEST_FORM else _MOST_OBJECTS
            if self.is_complete and target.get("/Subtype") == Name.Form:
                matrix = matrix_of(list(target.get("/Matrix", ())))
                inner = state._replace(matrix=matrix @ state.matrix)
                self._follow(target, target.get("/Resources", resources), inner, depth + 1)

    def _place(self, image: pikepdf.Object | None, state: _GraphicsState) -> None:
        self.objects += 1
        if self.is_complete:
            self.placements.append(Placement(image, state.matrix, self.marks))


def _transparency(resources: object, name: bytes) -> bool | None:
    """Whether these graphics settings make all marks invisible, or None if they do not say."""
    settings = _resource(resources, "/ExtGState", name)
    try:
        return float(settings["/ca"]) == 0 if isinstance(settings, pikepdf.Dictionary) else None
    except (KeyError, TypeError, ValueError):
        return None


def _resource(resources: object, kind: str, name: bytes) -> object:
    group = resources.get(kind) if isinstance(resources, pikepdf.Dictionary) else None
    return group.get(pikepdf.Object.parse(name)) if isinstance(group, pikepdf.Dictionary) else None
