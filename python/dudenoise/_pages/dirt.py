"""Whether an image is a page with dirt on it."""

from dataclasses import dataclass

from dudenoise._image.filters import widened
from dudenoise._image.source import Source
from dudenoise._pages.specks.scans import scans_of
from dudenoise._pages.specks.survey import PageSurvey

# Looser values clean more dirty pages without being asked, but risk more print and pictures.
# Fewer blobs of dirt are ignored, without a note.
_FEWEST_BLOBS = 20
_BESIDE_PICTURE = 8  # In cells, which are half a letter high.
# The least rate of blobs per sample that is cleaned. Even a clean scan has some specks.
_LEAST_RATE = 5e-5
# At least this share of the blobs must exceed one sample. Flips and impulses mostly do not.
_LARGER_BLOBS = 0.3
# On a gray page, a higher rate of one-sample blobs means impulses, which also fall on the ink.
_MOST_SINGLES = 0.003
# At least this share of the blobs must lie in the two smallest octaves of sizes.
_FINE_BLOBS = 0.3
# A gray image is a page if this many letters stand in lines, and they hold this share of its ink.
_FEWEST_LETTERS, _LEAST_TEXT = 40, 0.15


@dataclass(frozen=True)
class DirtFinding:
    rate: float = 0.0  # Blobs of dirt per sample.
    objection: str = ""  # A clause that says why they may not be dirt.

    @property
    def is_certain(self) -> bool:
        """Whether there is clearly dirt, with no objection to removing it."""
        return self.rate > 0 and not self.objection


def measure(sample: Source) -> DirtFinding:
    """Looks for dirt on the middle frame."""
    scans = scans_of(sample)
    scan = scans[len(scans) // 2]
    if not scan.looks_like_paper():
        return DirtFinding()
    seen = scan.survey(tints=False)
    if seen is None or (sample.pair is None and not _is_text(seen)):
        return DirtFinding()

    chances, areas = seen.mixture.chances, seen.blobs.areas
    count, singles = float(chances.sum()), float(chances[areas == 1].sum())
    height, width = seen.blobs.shape
    rate = count / (height * width)
    # The light parts of a dither look like dirt, but dirt also falls far from any picture.
    is_apart = ~widened(sample.executor, seen.pictures, _BESIDE_PICTURE).ravel()[seen.places]
    if chances[is_apart].sum() < _FEWEST_BLOBS or singles > (1 - _LARGER_BLOBS) * count:
        return DirtFinding()
    if sample.pair is None and singles > _MOST_SINGLES * height * width:
        return DirtFinding()

    objection = ""
    if rate * seen.lettering.zoom**2 < _LEAST_RATE:
        amount = f"about {1e6 * rate:.0f} a megapixel"
        objection = f"there are only a few specks, {amount}, and they may be print"
    elif not seen.has_print:
        objection = "there are small blobs but no print, so the blobs may be the picture"
    elif not seen.has_paper():
        objection = "there are specks, but no blank area in which to learn what they look like"
    elif chances[seen.octaves <= 1].sum() < _FINE_BLOBS * count:
        objection = "the dots lack the fine dust that comes with dirt, and may be a picture"
    return DirtFinding(rate, objection)


def _is_text(seen: PageSurvey) -> bool:
    letters = seen.blobs.areas[seen.lettering.letters]
    ink = seen.blobs.areas[~(seen.pictures | seen.dark).ravel()[seen.places]].sum()
    return bool(len(letters) >= _FEWEST_LETTERS and letters.sum() >= _LEAST_TEXT * ink)
