"""Moves each constant of blind use up and down, and counts the images whose verdict changes."""

import ast
import copy
import importlib
import inspect
import math
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, cached_property, partial
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import tifffile
from astropy.io import fits

import dudenoise as dn
from blind import GRAY_NOISES
from dudenoise._image.source import Source
from dudenoise._plan.blind import judge
from dudenoise._plan.evidence import Evidence
from harness import SEED, THREADS, Array, Data, Rows
from judgement import DRAWN, images_in

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from drawing import contents_page, microscope, sky, speckled

# The modules that decide what is removed. Those that only measure how much are left out.
MODULES = [
    *(f"_plan.{name}" for name in ("blind", "confidence", "evidence", "look", "marks")),
    *(f"_plan.recipes.{name}" for name in ("flip", "mixed", "random_impulse", "salt_pepper")),
    *(
        f"_defects.{name}"
        for name in ("check", "impulses.rates", "spots.detection", "spots.optics")
    ),
    *(f"_sensor.{name}" for name in ("check", "trial", "measure.counts")),
    "_pages.dirt",
]
# The slow measurements, and the modules whose constants they depend on.
_SLOW = {
    "sensor": ("_sensor.measure",),
    "dirt": ("_pages", "_plan.evidence"),
    "spots": ("_defects.spots", "_plan.evidence"),
    "impulses": ("_defects.impulses", "_sensor.measure", "_plan.evidence"),
}
FACTOR = 1.5
_SIDE = 512  # Images are cropped to this.
_PLAIN_NUMBERS = 0, 1, 2  # Written inline, these are indices and arithmetic.


class Constant(NamedTuple):
    module: str
    name: str
    size: int  # The two ends of a slope count as two numbers, but are moved together.


def module_named(name: str) -> ModuleType:
    return importlib.import_module(f"dudenoise.{name}")


def constants_of(module: str) -> Iterator[Constant]:
    for statement in ast.parse(inspect.getsource(module_named(module))).body:
        if not isinstance(statement, ast.Assign):
            continue
        for name in (n.id for n in ast.walk(statement.targets[0]) if isinstance(n, ast.Name)):
            value = getattr(module_named(module), name)
            if isinstance(value, int | float | tuple | np.ndarray):
                yield Constant(module, name, np.size(value))


def _inline_count(module: str) -> int:
    tree = ast.parse(inspect.getsource(module_named(module)))
    nodes = (n for top in tree.body if not isinstance(top, ast.Assign) for n in ast.walk(top))
    values = (node.value for node in nodes if isinstance(node, ast.Constant))
    return sum(isinstance(each, int | float) and each not in _PLAIN_NUMBERS for each in values)


def _real_images(data: Data) -> Iterator[Array]:
    for folder in ("polyu", "nam", "renoir-jpeg", "compact", "noisy", "clean", "oct", "radar"):
        yield from map(data.read, images_in(data, folder)[::3])
    yield from (next(iter(np.load(data.folder / name).values())) for name in images_in(data, "ct"))
    for path in sorted((data.folder / "cases/science").iterdir()):
        if path.suffix in (".tif", ".fits") and "truth" not in path.name:
            array = tifffile.imread(path) if path.suffix == ".tif" else fits.getdata(path)
            yield np.array(array[0] if array.ndim == 3 and array.shape[-1] > 4 else array)


def _made_images(data: Data) -> Iterator[Array]:
    for draw, count in DRAWN.values():
        yield from map(draw, range(0, count, 4))
    picture, page = data.gray("boat")[:320, :320], contents_page(150)[0]
    faint = [dn.SaltPepper(0.002), dn.SaltPepper(0.02, 1), dn.RandomImpulse(0.004), dn.Gaussian(4)]
    yield from (noise.corrupt(picture, SEED) for noise in (*GRAY_NOISES, *faint))
    yield from (dn.Flip(rate).corrupt(page, SEED) for rate in (0.0015, 0.003, 0.01, 0.1))
    yield from (speckled(page, SEED, rate) for rate in (6e-5, 3e-4, 3e-3))
    yield from (microscope.counted(microscope.cells(192, peak)) for peak in (0.3, 1, 3, 30, 1000))
    for stars, _ in (sky.stars(width) for width in (0.8, 1.5, 2.5, 4)):
        yield from (stars, stars + sky.hot_pixels(stars.shape), stars + sky.tracks(stars.shape))


@cache
def _images(data: Data) -> list[Array]:
    return [each[:_SIDE, :_SIDE] for each in (*_real_images(data), *_made_images(data))]


def _evidence(image: Array) -> Evidence:
    return Evidence(Source(image, channel_axis=-1 if image.ndim == 3 else None, threads=1))


def _verdict(evidence: Evidence) -> str:
    return repr(judge(evidence)[:2])


class Baseline(NamedTuple):
    evidence: Evidence
    verdict: str
    names: set[str]  # Those that the code could reach. No other constant can change the verdict.

    def holds_with(self, constant: Constant) -> bool:
        """Judges the image again. Only what the constant bears on is measured anew."""
        evidence = copy.copy(self.evidence)
        kept = [name for name, modules in _SLOW.items() if not constant.module.startswith(modules)]
        for name, member in vars(Evidence).items():
            if isinstance(member, cached_property) and name not in kept:
                vars(evidence).pop(name, None)
        return _verdict(evidence) == self.verdict


@cache
def _baselines(data: Data) -> list[Baseline]:
    baselines = []
    for evidence in map(_evidence, _images(data)):
        names: set[str] = set()
        sys.settrace(partial(_note_names, names))
        baselines.append(Baseline(evidence, _verdict(evidence), names))
        sys.settrace(None)
    return baselines


def _note_names(names: set[str], frame: FrameType, *_: object) -> None:
    names.update(frame.f_code.co_names)


def moved(value: Any, factor: float) -> Any:  # noqa: ANN401
    if isinstance(value, np.ndarray):
        return value * factor
    if isinstance(value, tuple):
        return tuple(moved(each, factor) for each in value)
    if isinstance(value, int):
        return max((math.ceil if factor > 1 else math.floor)(value * factor), 1)
    # A share is moved by its odds, so that it stays under 1.
    return value * factor / (1 + value * (factor - 1) if 0 < value < 1 else 1)


def _changes(data: Data, constant: Constant) -> int:
    """The number of images whose noise or note changes in either direction."""
    module = module_named(constant.module)
    left = [each for each in _baselines(data) if constant.name in each.names]
    value, count = getattr(module, constant.name), len(left)
    for factor in (FACTOR, 1 / FACTOR):
        setattr(module, constant.name, moved(value, factor))
        left = [each for each in left if each.holds_with(constant)]
    setattr(module, constant.name, value)
    return count - len(left)


def constants(data: Data) -> Rows:
    yield [f"module ({len(_images(data))} images)", "named", "inline", "images changed by each"]
    totals = np.zeros(2, int)
    with ProcessPoolExecutor(THREADS) as pool:
        for module in MODULES:
            named = list(constants_of(module))
            counts = pool.map(_changes, [data] * len(named), named)
            cells = (f"`{each.name}` {count}" for each, count in zip(named, counts, strict=True))
            sizes = sum(each.size for each in named), _inline_count(module)
            totals += sizes
            yield [f"`{module}`", *map(str, sizes), ", ".join(cells)]
    yield ["All", *map(str, totals), ""]


TABLES = {"constants": constants}
