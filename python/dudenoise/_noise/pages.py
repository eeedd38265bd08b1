"""The damage that scanned pages have."""

from dataclasses import dataclass

import numpy as np

from dudenoise._base import checks
from dudenoise._noise.base import Noise


@dataclass(frozen=True)
class Specks(Noise):
    """Dirt on a scanned page: dust, toner, fold lines, and pinholes in solid ink.

    The page may be bilevel, gray or colour. What its dirt and its print look like is learnt from
    the page itself.

    Parameters
    ----------
    strength : float
        It multiplies the odds that ink is dirt. So 0.25 keeps more of what is in doubt, and 4
        removes more.
    tints : bool
        Whether a dotted screen behind text is dirt too. Halftone pictures stay either way.

    Notes
    -----
    Dirty parts of the page are laid over its cleanest print, which gives examples whose truth is
    known. Small networks are trained on those during the call. Ink is only removed, except that
    pinholes are filled. A check then puts back what looks cut from a character, and dashes.

    Blots larger than a letter stay. In thick dirt, a few dots and hairlines are still lost.

    References
    ----------
    Elkan and Noto (2008). Learning classifiers from only positive and unlabeled data.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> dust = np.random.default_rng(0).random((300, 400)) < 0.002
    >>> bool(dn.denoise(~dust, dn.Specks()).all())
    True
    """

    strength: float = 1.0
    tints: bool = False

    def __post_init__(self) -> None:
        if checks.real("strength", self.strength) <= 0:
            raise ValueError(f"strength must be above 0, not {self.strength}: the default is 1")
        object.__setattr__(self, "strength", float(self.strength))
        if not isinstance(self.tints, bool | np.bool_):
            raise TypeError(f"tints must be True or False, not {self.tints!r}")
        object.__setattr__(self, "tints", bool(self.tints))


@dataclass(frozen=True)
class Stains(Noise):
    """Stains, uneven light and print that shows through, on a gray or colour page.

    The paper becomes one even colour, its own. Dark ink keeps its colour and its soft edges, and
    stamps, pictures and a scanner's backdrop stay. It is never chosen blind, since an archive may
    want the paper as it is.

    Notes
    -----
    The paper is what remains when a morphological closing has filled the strokes. A mark on it is
    ink if its rim is about as steep and sharp as that of the page's other ink, and otherwise a
    ghost. The `strength` of `denoise` moves that limit: it trades ghosts against faint ink.

    Show-through that is as sharp as the ink stays, and so does the dark rim of a blot.

    Examples
    --------
    >>> import dudenoise as dn, numpy as np
    >>> page = np.full((200, 300), 220.0)
    >>> page[20::20, 30:-30] = 40
    >>> shaded = (page * np.linspace(0.6, 1, 300)).astype(np.uint8)
    >>> np.ptp(shaded[10]).item(), np.ptp(dn.denoise(shaded, dn.Stains())[10]).item()
    (88, 0)
    """
