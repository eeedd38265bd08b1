"""The DATAMIN and DATAMAX cards, which cleaning would leave stale."""

import math
from collections.abc import Iterable

from dudenoise._files.fits.cards import FitsHeader, Value
from dudenoise._files.page import Page

# A card is taken for the image's own extreme if it is within this share of the image's range, or
# of its own value. That allows for quantised tiles and for few digits. Looser takes more stated
# limits, such as the level of saturation, for extremes.
_OF_RANGE, _OF_VALUE = 0.01, 1e-4


def renewed(header: FitsHeader, old: Iterable[Page], new: Iterable[Page]) -> FitsHeader:
    """Returns the header with these cards updated, unless they state a wider range that holds."""
    if "DATAMIN" not in header and "DATAMAX" not in header:
        return header
    if (before := _extremes(old)) is None or (after := _extremes(new)) is None:
        return header
    values: dict[str, Value] = {}
    slack = _OF_RANGE * (before[1] - before[0])
    for keyword, was, now, outward in zip(
        ("DATAMIN", "DATAMAX"), before, after, (-1, 1), strict=True
    ):
        stated = header.number(keyword, math.nan)  # A card without a number passes neither test.
        if math.isclose(stated, was, rel_tol=_OF_VALUE, abs_tol=slack) or (
            outward * now > outward * stated
        ):
            values[keyword] = float(now) if isinstance(stated, float) else now
    return header.with_values(values)


def _extremes(pages: Iterable[Page]) -> tuple[float, float] | None:
    ends = []
    for page in pages:
        if (data := page.samples[page.has_data()]).size:
            ends += [data.min().item(), data.max().item()]
    return (min(ends), max(ends)) if ends else None
