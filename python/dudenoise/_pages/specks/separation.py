"""Separates a surveyed page into its print and its dirt.

Each round lays the dirt, as far as it is known, over the print, and trains networks to tell which
blobs were added. Their verdict on the real page is the next round's start. The last round also
finds the twins of the letters, and trains a network to tell which samples were added to them.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Effort, Floats, Progress
from dudenoise._pages.specks.attached import AttachedJudge, AttachedSettings
from dudenoise._pages.specks.layers import Layers
from dudenoise._pages.specks.loose import LooseJudge, LooseSettings
from dudenoise._pages.specks.survey import PageSurvey
from dudenoise._pages.specks.verdicts import Removal, Verdicts
from dudenoise._pages.specks.zones import AROUND
from dudenoise._pages.training import TrainingPlan


class _SpeckSettings(NamedTuple):
    rounds: tuple[int, ...]  # The number of soiled pages in each round.
    uses_twins: bool
    mark_cost: float  # See `Verdicts`. Higher keeps more marks, and more dirt of their size.
    loose: LooseSettings
    attached: AttachedSettings


# More rounds, pages, folds and training, and larger windows, judge better and take longer.
_SETTINGS: dict[Effort, _SpeckSettings] = {
    "fast": _SpeckSettings(
        rounds=(2,),
        uses_twins=False,
        mark_cost=4.0,
        loose=LooseSettings(
            folds=2, training=TrainingPlan((16, 16), samples=150_000, epochs=6, trusting_stages=2)
        ),
        attached=AttachedSettings(
            radius=3.7,
            coarse_radius=2.3,
            dirt_per_page=15_000,
            training=TrainingPlan((32, 16), samples=300_000, epochs=4),
        ),
    ),
    "balanced": _SpeckSettings(
        rounds=(2, 4),
        uses_twins=True,
        mark_cost=5.5,
        loose=LooseSettings(
            folds=3, training=TrainingPlan((48, 16), samples=300_000, epochs=6, trusting_stages=3)
        ),
        attached=AttachedSettings(
            radius=5.3,
            coarse_radius=4.3,
            dirt_per_page=30_000,
            training=TrainingPlan((64, 32), samples=2_000_000, epochs=4),
        ),
    ),
    "best": _SpeckSettings(
        rounds=(2, 3, 10),
        uses_twins=True,
        mark_cost=3.7,
        loose=LooseSettings(
            folds=4, training=TrainingPlan((48, 16), samples=600_000, epochs=6, trusting_stages=2)
        ),
        attached=AttachedSettings(
            radius=5.3,
            coarse_radius=4.3,
            dirt_per_page=30_000,
            training=TrainingPlan((96, 48), samples=6_000_000, epochs=4),
        ),
    ),
}
# The numbers of soiled pages are for pages of this many samples at 300 dpi. A larger page gets
# fewer, and a smaller one more, up to this factor. Higher values give more examples, and cost time.
_USUAL_SAMPLES, _MOST_FACTOR = 4e6, 2
_FEWEST_BLOBS = 12  # Of dirt, to train networks. Fewer give too few shapes to learn.
# Without networks, only blobs up to this octave, on blank paper, are removed. Higher risks marks.
_SAFE_OCTAVE = 2


class Caveat(StrEnum):
    """Why a page was not cleaned in full. Each value is the note for the user."""

    NO_DIRT = "Not cleaned: the page shows no dirt that can be distinguished from its print."
    NO_BLANK_AREA = (
        "The page has no blank area in which to learn what its dirt looks like, so only specks "
        "that were certainly dirt were removed, if there were any."
    )
    NO_PRINT = (
        "The page has no print to learn from, so only small specks that stand alone were removed."
    )


def separate(
    seen: PageSurvey, strength: float, effort: Effort, progress: Progress
) -> tuple[list[Removal], str]:
    """The dirt and a note. It uses networks if the page has enough to learn from."""
    can_learn = seen.has_print and seen.has_paper()
    removals = None
    if can_learn and seen.mixture.chances.sum() >= _FEWEST_BLOBS:
        removals = _learn(seen, strength, _SETTINGS[effort], progress)
    if removals is None:
        removals = [_safe_verdicts(seen, strength).loose()]
    return removals, _caveat(seen, any(len(found.positions) for found in removals))


def forecast_note(seen: PageSurvey, strength: float) -> str:
    """The note of `separate`, without the training."""
    has_dirt = seen.mixture.chances.sum() >= _FEWEST_BLOBS
    return _caveat(seen, has_dirt or _safe_verdicts(seen, strength).is_loose_dirt.any())


def _caveat(seen: PageSurvey, has_dirt: bool | np.bool_) -> str:
    if not seen.has_paper() or not (has_dirt or seen.has_paper(AROUND)):
        return str(Caveat.NO_BLANK_AREA)
    if not has_dirt:
        return str(Caveat.NO_DIRT)
    return "" if seen.has_print else str(Caveat.NO_PRINT)


def _safe_verdicts(seen: PageSurvey, strength: float) -> Verdicts:
    """Verdicts from the survey alone, which remove only small blobs on blank paper."""
    is_small = seen.octaves <= _SAFE_OCTAVE
    chances = seen.mixture.chances * (is_small & seen.blank.ravel()[seen.places])
    with np.errstate(divide="ignore"):
        log_odds = np.log(chances) - np.log1p(-chances)
    return Verdicts(seen, log_odds, strength, _SETTINGS["fast"].mark_cost, None)


def _learn(
    seen: PageSurvey, strength: float, settings: _SpeckSettings, progress: Progress
) -> list[Removal] | None:
    """Runs the rounds, and returns the loose and the attached dirt. None if examples run short."""
    rng, chances = np.random.default_rng(0), seen.mixture.chances
    height, width = seen.blobs.shape
    factor = min(_USUAL_SAMPLES * seen.lettering.zoom**2 / (height * width), _MOST_FACTOR)
    rounds = range(len(settings.rounds))
    for number, report in with_progress(rounds, lambda done: progress(done / 2)):
        is_last = number == rounds[-1]
        layers = Layers(seen, chances, is_last and settings.uses_twins, rng)
        loose = LooseJudge(layers, settings.loose)
        attached = AttachedJudge(layers, settings.attached)
        for _ in range(max(round(factor * settings.rounds[number]), 1)):
            page = layers.soil()
            loose.collect(page)
            if is_last:
                attached.collect(page)
        log_odds = loose.log_odds(report)
        if log_odds is None:
            return None
        chances = _chances(log_odds, seen.mixture.ceilings)
    assert log_odds is not None
    twins = None if layers.real_page.twins is None else layers.real_page.twins[0]
    verdicts = Verdicts(seen, log_odds, strength, settings.mark_cost, twins)
    on_print = attached.log_odds(~verdicts.is_loose_dirt, lambda done: progress((1 + done) / 2))
    return [verdicts.loose(), verdicts.attached(*on_print)]


def _chances(log_odds: Floats, ceilings: Floats) -> Floats:
    """The probability that each blob is dirt, for the next round.

    Its odds of being print are the sum of two: that it is like the page's other marks, from
    `log_odds`, and that it is a one-off mark, from `ceilings`.
    """
    odds = np.exp(np.minimum(log_odds, 30))
    return np.asarray(odds * ceilings / (odds * ceilings + odds + ceilings + 1e-30))
