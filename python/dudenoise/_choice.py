"""Which method serves a noise. docs/library.md has this as a table."""

from typing import Literal, TypeAlias

import numpy as np

from dudenoise._noise import Channel, Clean, Flip, Gaussian, Impulse, LabelSwap, Noise, Specks
from dudenoise._source import MAX_LEVELS, Source
from dudenoise._types import Effort

Choice: TypeAlias = Literal["none", "specks", "labels", "idude", "learned", "dude", "patches"]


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
