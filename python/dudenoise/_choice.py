"""Which method serves a noise, as the table in docs/api.md has it, and running that."""

from typing import Literal, TypeAlias

import numpy as np

from dudenoise._methods import dude, idude, labels, learned, patches, specks
from dudenoise._noise import (
    Channel,
    Clean,
    Flip,
    Gaussian,
    Impulse,
    LabelSwap,
    Noise,
    Specks,
)
from dudenoise._source import Source
from dudenoise._types import Array, Effort, Progress
from dudenoise._values import MAX_LEVELS

Choice: TypeAlias = Literal["none", "specks", "labels", "idude", "learned", "dude", "patches"]

# Clustered contexts would take longer than the patch groups, and do worse.
IDUDE_SETTINGS = idude.Settings(context="wgt")


def choose(source: Source, noise: Noise, effort: Effort) -> Choice:
    is_bilevel = isinstance(noise, Flip) or (isinstance(noise, Impulse) and source.pair is not None)
    match noise:
        case Clean():
            return "none"
        case Specks():
            return "specks"
        case LabelSwap():
            return "labels"
        # The levels of a gray image have an order, and too many contexts to count.
        case Channel() if source.array.dtype == np.uint8 and len(noise.matrix()) == MAX_LEVELS:
            return "idude"
        case _ if is_bilevel and effort != "fast":
            return "learned"
        case _ if is_bilevel or isinstance(noise, Channel):
            return "dude"
        case Gaussian() | Impulse() if effort == "fast" and source.fits_a_byte:
            return "idude"
    return "patches"


def run(source: Source, noise: Noise, effort: Effort, report: Progress) -> tuple[Array, str, str]:
    """The result, the method that ran, and its note."""
    cleaned, method, note = _run(source, noise, effort, report)
    source.keep_off_nodata(cleaned)
    return cleaned, method, note


def _run(source: Source, noise: Noise, effort: Effort, report: Progress) -> tuple[Array, str, str]:
    match method := choose(source, noise, effort):
        case "none":
            return source.array.copy(), method, ""
        case "specks":
            assert isinstance(noise, Specks)
            cleaned, note = specks.run(source, noise, effort, report)
            return cleaned, method, note
        case "labels":
            assert isinstance(noise, LabelSwap)
            return labels.run(source, noise, effort, report), method, ""
        case "idude":
            return idude.run(source, noise, IDUDE_SETTINGS, report), method, ""
        case "learned":
            return *learned.run(source, noise, effort, report), ""
        case "dude":
            return dude.run(source, noise, report), method, ""
        case "patches":
            return patches.run(source, noise, effort, report), method, ""
