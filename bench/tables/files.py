"""Whether files come back whole, as other programs read them. It needs exiftool."""

import itertools
import logging
import re
import shutil
import subprocess
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

import dudenoise as dn
from decoding import is_read_right
from dudenoise._cli.job import FileJob, run
from dudenoise._cli.namesakes import Namesakes
from dudenoise._cli.options import BatchOptions
from dudenoise._cli.records import Outcome
from dudenoise._files.input import is_stray, opened
from dudenoise._files.output import Output
from harness import COMMAND, SEED, Array, Data, Rows
from readers import ExifTool, Reading, read_all

# One of these changes nearly any page, so that it must be written anew.
_FORCING = dn.Flip(0.3), dn.RandomImpulse(0.1), dn.Gaussian(20), dn.LabelSwap(0.3)
# Where things lie in the file, and how long they are, must change with the samples.
_MOVING = r"(Strip|Tile)(Offsets|ByteCounts)|SubIFDs|MPImageLength|File:ImageLength| extension$"
# How a JPEG is coded says nothing of the PNG in its place. Their resolutions are compared apart,
# and only exiftool and Pillow read a PNG's EXIF.
_CODING = (
    r"driver|compress|interleave|photometric|block[xy]size|COMPRESSION|INTERLEAVE|COLOR_SPACE"
    r"|JPEG_QUALITY| jfif| adobe|progressi|^File:.*(File|MIME|Image|Encoding|Bits|Color|YCbCr)"
    r"|JFIFVersion|PNG:.*(Image|BitDepth|ColorType|Compression|Filter|Interlace|ProfileName)"
    r"|^overviews|JFIF:.*Resolution|PNG-pHYs| dpi$| aspect$| EXIF_"
)
# Words of a note, and the differences that they name.
_NAMED = {
    "Stored with Deflate": (
        r"(?i)compress|photometric|jpeg|previewimage|ycbcr|lerc|0xc5f2|referenceblack|color_space"
    ),
    "statistics were dropped": "STATISTICS_|GDAL_?M",
    "the least and the greatest sample": "(?i)(min|max)samplevalue",
    "histogram was dropped": "Histogram",
    "further pictures": r"^MP|^[1-9] |^0 mp",
    "IPTC and Photoshop": r"IPTC|(?i:photoshop)",
}


def _cleaned(source: Path, folder: Path, noise: dn.Noise | None) -> tuple[Outcome, Path]:
    shutil.rmtree(folder, ignore_errors=True)
    output = Namesakes().lossless(source, folder / source.name)
    masks = folder / "changes" / "1.png", folder / "changes"
    job = FileJob(source.name, source, output.name, output, masks=masks)
    return run(job, BatchOptions(noise, "fast"), None), output


def cleaned_twice(source: Path, folder: Path) -> Iterator[tuple[Outcome, Path]]:
    """As a user would, and then written anew: with a noise that changes it, or else by force."""
    yield (blind := _cleaned(source, folder, None))
    for noise in _FORCING if blind[0].error is None else ():
        outcome, output = _cleaned(source, folder, noise)
        if any(record.changed for record in outcome.records):
            yield outcome, output
            return
    if blind[0].error is None:
        outcome, output = _cleaned(source, folder, dn.Clean())
        with opened(source) as file:
            pages = (replace(page, treatment="nothing") for page in file.pages())
            Output(file, next(file.pages(), None), None).save(output, pages, overwrite=True)
        yield outcome, output


def _same(old: Reading, new: Reading, changes: list[Array]) -> bool:
    """Whether the samples are equal wherever the cleaning says that it changed none."""
    return len(old.pages) == len(new.pages) and all(
        before.shape == after.shape
        and before.shape[:2] == changed.shape
        and np.array_equal(before[~changed], after[~changed], equal_nan=True)
        for before, after, changed in zip(old.pages, new.pages, changes, strict=False)
    )


def _misread_samples(
    old: dict[str, Reading], new: dict[str, Reading], changes: list[Array]
) -> Iterator[str]:
    """Readers differ on JPEG, and each misreads some files. So another may vouch for the input."""
    for name in old.keys() & new.keys():
        if any(_same(each, new[name], changes) for each in old.values()):
            continue
        agreeing = [
            one
            for one, other in itertools.permutations(old, 2)
            if _same(old[one], old[other], changes)
        ]
        if name in agreeing or not agreeing:
            yield f"{name}: samples"


def _changed_facts(old: Reading, new: Reading, is_jpeg: bool) -> Iterator[str]:
    before, after = ({name: repr(fact) for name, fact in each.facts.items()} for each in (old, new))
    for name in before.keys() | after.keys():
        if before.get(name) == after.get(name) or re.search(_MOVING, name):
            continue
        if name == "ExifTool:Warning" and name not in after:
            continue
        # A fact may have another name in another format.
        is_renamed = (name in before) != (name in after)
        other = after if name in before else before
        is_renamed &= (before | after)[name] in other.values()
        if not (is_jpeg and (is_renamed or re.search(_CODING, name))):
            yield name


def _unnamed(
    old: dict[str, Reading], new: dict[str, Reading], outcome: Outcome, output: Path
) -> Iterator[str]:
    note = " ".join(record.note for record in outcome.records)
    named = [pattern for words, pattern in _NAMED.items() if words in note]
    changes = [np.asarray(Image.open(path)) for path in sorted(output.parent.glob("changes/*"))]
    yield from (f"{name} cannot read it" for name in old.keys() - new.keys())
    if "further pictures" in note:
        old = {name: each._replace(pages=each.pages[:1]) for name, each in old.items()}
    yield from _misread_samples(old, new, changes)
    for reader in old.keys() & new.keys():
        for name in _changed_facts(old[reader], new[reader], outcome.input != output.name):
            if not any(re.search(pattern, name) for pattern in named):
                yield f"{reader}: {name}"


def formats(data: Data) -> Rows:
    columns = "files", "refused", "no unnamed difference"
    yield ["folder", *columns, "the others"]
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    others: dict[str, list[str]] = defaultdict(list)
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)
    paths = [*data.folder.glob("formats/*/*"), *data.folder.glob("cases/files/**/*.*")]
    # PDFs have a table of their own, and these readers know no medical format.
    paths = [path for path in paths if path.suffix != ".pdf" and path.parent.name != "medical"]
    with (
        TemporaryDirectory() as scratch,
        closing(ExifTool()) as exiftool,
        warnings.catch_warnings(action="ignore"),
    ):
        for path in sorted(path.resolve() for path in paths if not is_stray(path)):
            folder = path.parent.name if "formats" in path.parts else "awkward files"
            verdicts, found, old = {"files"}, set[str](), dict[str, Reading]()
            for outcome, output in cleaned_twice(path, Path(scratch, "out")):
                if outcome.error:
                    verdicts.add("refused")
                    others[folder].append(f"{path.name}: {outcome.error}")
                    continue
                old = old or read_all(path, exiftool)
                found.update(_unnamed(old, read_all(output, exiftool), outcome, output))
            if "refused" not in verdicts and "formats" in path.parts:
                with opened(path) as source:
                    found.update([] if is_read_right(source) else ["misread"])
            if found:
                others[folder].append(f"{path.name}: {', '.join(sorted(found))}")
            elif "refused" not in verdicts:
                verdicts.add("no unnamed difference")
            counts[folder].update(verdicts)
    for folder, count in counts.items():
        yield [folder, *(str(count[column]) for column in columns), "; ".join(others[folder])]


def small_files(data: Data) -> Rows:
    """Crops of 64 × 64 at "fast", from the command's start to its end. The best of three runs."""
    yield ["1,000 files", "seconds"]
    picture = data.gray("boat")
    for suffix, noise in (("png", None), ("tif", None), ("jpg", None), ("png", 0.1), ("tif", 0.1)):
        with TemporaryDirectory() as folder:
            Path(folder, "in").mkdir()
            for number in range(1000):
                crop = picture[number % 400 :, number // 3 :][:64, :64]
                crop = dn.SaltPepper(noise).corrupt(crop, SEED + number) if noise else crop
                options = {"compression": "tiff_lzw"} if suffix == "tif" else {}
                Image.fromarray(crop).save(Path(folder, f"in/{number}.{suffix}"), None, **options)
            seconds = []
            for output in "abc":
                command = *COMMAND, "in", "--effort", "fast", "-o"
                start = time.perf_counter()
                subprocess.run([*command, output], cwd=folder, check=True, capture_output=True)
                seconds.append(time.perf_counter() - start)
        yield [f"{'noisy' if noise else 'clean'} .{suffix}", f"{min(seconds):.2f}"]


TABLES = {"formats": formats, "small-files": small_files}
