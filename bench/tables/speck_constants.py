"""Moves each constant of `Specks` up and down, and lists those that change nothing on any page."""

import pickle
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

import dudenoise as dn
from constants import FACTOR, Constant, constants_of, module_named, moved
from dirt import page_of
from dudenoise._image.source import Source
from dudenoise._pages.specks.scans import scans_of
from harness import THREADS, Array, Data, Rows

# These decide the survey, which is much quicker to compare than the result.
_OF_SURVEY = (
    *("cells", "letters"),
    *(f"specks.{name}" for name in ("mixture", "outlines", "pictures", "repeats", "survey")),
    "specks.zones",
)
_OF_RESULT = (
    *("check", "lost_marks"),
    *(f"specks.{name}" for name in ("attached", "batches", "holes", "layers", "loose", "paper")),
    *(f"specks.{name}" for name in ("separation", "twins", "verdicts")),
)


def _pages(data: Data, are_many: bool) -> Iterator[tuple[Array, dn.Specks]]:
    """The quickest come first, since the first page that changes settles a constant."""
    plain = dn.Specks()
    yield data.read("dirt/cloud-c020.noisy.tif", "1")[:600, :900], plain
    yield data.read("cases/scans/gray.noisy.png")[:500, :900], plain
    yield data.read("survey/manuscripts/DIBCO2013_P01.png"), plain
    yield data.read("pairs/specks-magazine.noisy.png", "1")[300:1100, :1000], plain
    yield data.read("cases/scans/stipple.noisy.png", "1")[400:1000, :800], plain
    if are_many:
        yield page_of(data.folder / "cases/scans/tint.noisy.png"), dn.Specks(tints=True)
        for pattern in ("cases/scans/[dls]*.noisy.png", "dirt/[de]*21.noisy.tif", "bilevel/[fpq]*"):
            yield from ((page_of(path), plain) for path in sorted(data.folder.glob(pattern)))


def _outcome(page: Array, noise: dn.Specks, of_survey: bool) -> bytes:
    if not of_survey:
        return dn.denoise(page, noise, threads=1).tobytes()
    if (seen := scans_of(Source(page, threads=1))[0].survey(noise.tints)) is None:
        return b""
    sizes = seen.type_sizes, seen.has_print, seen.has_paper(), seen.lettering.zoom
    return pickle.dumps([seen.mixture, seen.pictures, seen.doubtful, seen.blank, *sizes])


@cache
def _baselines(data: Data, of_survey: bool) -> list[tuple[Array, dn.Specks, bytes]]:
    return [(*case, _outcome(*case, of_survey)) for case in _pages(data, of_survey)]


def _matters(data: Data, constant: Constant) -> bool:
    module = module_named(constant.module)
    of_survey = constant.module.removeprefix("_pages.") in _OF_SURVEY
    value, baselines = getattr(module, constant.name), _baselines(data, of_survey)
    try:
        for page, noise, outcome in baselines:
            for factor in (FACTOR, 1 / FACTOR):
                setattr(module, constant.name, moved(value, factor))
                if _outcome(page, noise, of_survey) != outcome:
                    return True
    except (IndexError, ValueError):  # It is a size or an index that other code relies on.
        return True
    finally:
        setattr(module, constant.name, value)
    return False


def speck_constants(data: Data) -> Rows:
    yield ["module", "named", "change nothing"]
    named = [list(constants_of(f"_pages.{name}")) for name in (*_OF_SURVEY, *_OF_RESULT)]
    with ProcessPoolExecutor(THREADS) as pool:
        answers = [pool.map(_matters, [data] * len(each), each) for each in named]
        for each, matter in zip(named, answers, strict=True):
            idle = (f"`{one.name}`" for one, does in zip(each, matter, strict=True) if not does)
            yield [f"`{each[0].module}`", str(len(each)), ", ".join(idle)]
    yield ["All", str(np.sum([len(each) for each in named])), ""]


TABLES = {"speck-constants": speck_constants}
