"""A file is put in place only if it is right, and if no other program's work is lost by it."""

import gzip
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from dudenoise._cli import job, records
from dudenoise._files import gzipped
from dudenoise._files.input import opened
from dudenoise._files.output import Output

CLEAN = "--noise salt-pepper --effort fast --overwrite"
SUFFIXES = ".png .tif .pgm .bmp .gif .npy .jp2 .pdf .fits .fits.gz .h5 .mrc".split()  # noqa: SIM905
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's limits or leases.")


@pytest.fixture
def stored(run, save):
    def stored(suffix):
        save("seed.png")
        run(f"clean seed.png -o in{suffix} --noise clean")
        return Path(f"in{suffix}")

    return stored


@pytest.fixture
def during_the_run(monkeypatch):
    """Has something happen once the page is read and cleaned, and before it is written."""

    def during_the_run(action):
        differences = job._differences
        monkeypatch.setattr(job, "_differences", lambda *pages: (action(), differences(*pages))[1])

    return during_the_run


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_that_is_saved_anew_during_the_run_stays(run, stored, during_the_run, suffix):
    path = stored(suffix)
    Path("newer").write_bytes(b"newer work")
    during_the_run(lambda: Path("newer").replace(path))
    assert "another program changed it" in run(f"clean {path} -o {path} {CLEAN}", 1)
    assert path.read_bytes() == b"newer work"


@pytest.mark.parametrize("output", ["in.npy", "out.npy"])
def test_a_file_that_grows_during_the_run_is_refused(run, stored, during_the_run, output):
    path = stored(".npy")
    grown = path.read_bytes() + b"more"
    during_the_run(lambda: path.write_bytes(grown))
    assert "another program changed it" in run(f"clean {path} -o {output} {CLEAN}", 1)
    assert path.read_bytes() == grown
    assert not Path("out.npy").exists()


@on_linux
@pytest.mark.parametrize("suffix", [".tif", ".h5", ".mrc"])
def test_a_file_that_a_writer_holds_is_not_replaced(run, stored, suffix):
    path = stored(suffix)
    inode = path.stat().st_ino
    with path.open("ab"):
        assert "has it open for writing" in run(f"clean {path} -o {path} {CLEAN}", 1)
        assert path.stat().st_ino == inode
        run(f"clean {path} -o out{suffix} {CLEAN}")
    with path.open("rb"):
        run(f"clean {path} -o {path} {CLEAN}")
    assert path.read_bytes() == Path(f"out{suffix}").read_bytes()


def test_a_file_that_is_locked_is_not_replaced(run, stored):
    fcntl = pytest.importorskip("fcntl")
    with stored(".h5").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "has it open for writing" in run(f"clean in.h5 -o in.h5 {CLEAN}", 1)


@pytest.mark.parametrize("is_converted", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_that_decodes_wrongly_is_not_put_in_place(stored, monkeypatch, suffix, is_converted):
    def spoilt(pages):
        return (replace(page, samples=page.samples[::-1].copy()) for page in pages)

    path, target = stored(suffix), Path(f"out{suffix}")
    with opened(Path("seed.png") if is_converted and suffix != ".png" else path) as source:
        output, rewrite = Output(source, source.page(0), target), source.document.rewrite
        monkeypatch.setattr(source.document, "rewrite", lambda to, each: rewrite(to, spoilt(each)))
        if (kind := output.format) is not source.format:
            output.format = replace(kind, create=lambda to, all, n: kind.create(to, spoilt(all), n))
        pages = [replace(source.page(0), treatment="changed")]
        with pytest.raises(ValueError, match=r"does not read back .*page 1 differs"):
            output.save(target, pages, overwrite=False)
    assert not target.exists()


@on_linux
@pytest.mark.parametrize(
    ("suffix", "is_converted"),
    [*((suffix, False) for suffix in SUFFIXES), (".pdf", True), (".h5", True)],
)
def test_a_full_disk_is_named_as_the_cause(stored, listed, suffix, is_converted):
    import resource

    path, before = stored(suffix), listed(".")
    path = "seed.png" if is_converted else path
    done = subprocess.run(
        [sys.executable, "-B", "-m", "dudenoise", *f"clean {path} -o o{suffix} {CLEAN}".split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)),
    )
    (line,) = done.stderr.splitlines()
    assert (done.returncode, listed(".")) == (1, before)
    assert ("cannot unpack" if suffix.endswith("gz") else "cannot write") in line
    assert "too large" in line


@pytest.mark.parametrize("name", ["scan.dcm", "scan.tif", "scan"])
def test_dicom_is_known_behind_a_tiff_preamble(run, spotted, name):
    tifffile.imwrite(name, spotted)
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[:128] + b"DICM\2\0\0\0UL" + data[138:])
    assert "the DICOM data is damaged" in run(f"clean {name} -o out.tif", 1)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b"\x0e\x03\x13\x01", "HDF4"),
        (b"CDF\2", "classic netCDF"),
        (b"MATLAB 5.0 MAT-file", "MATLAB's format before 7.3"),
    ],
)
def test_a_container_that_we_cannot_read_is_named(run, start, cause):
    Path("in.nxs").write_bytes(start + bytes(2000))
    assert f"{cause} is not supported" in run("inspect in.nxs", 1)


@pytest.mark.parametrize("suffix", [".fits.gz", ".mrc.gz"])
def test_a_gzipped_page_over_the_limit_is_not_unpacked(run, stored, monkeypatch, suffix):
    path = stored(suffix)
    monkeypatch.delattr(gzipped, "unpacked")
    assert "over the limit of 100" in run(f"inspect {path} --max-pixels 100", 1)


def test_gzip_that_unpacks_without_end_is_refused(run, stored, monkeypatch):
    monkeypatch.setattr(gzipped, "_FREE_BYTES", 10**6)
    path = stored(".mrc.gz")
    sound = path.read_bytes()
    path.write_bytes(sound + gzip.compress(os.urandom(2 * 10**6), 1))
    run(f"inspect {path}")
    path.write_bytes(sound + gzip.compress(bytes(10**7)) * 100)
    assert "unpack it with gunzip first" in run(f"inspect {path}", 1)


def test_a_note_is_capped_and_keeps_its_last_remark():
    record = records.Record(1, 8, 8, "gray", "clean", "none").with_note("x" * 10**6 + " Do this.")
    assert record.note.endswith("x Do this.")
    assert len(record.note) <= 1000
    for _ in range(100):
        record = record.with_note("y" * 500)
    assert record.with_note("Not kept: EXIF.").note.endswith("Not kept: EXIF.")
    assert len(record.note) <= 4000


@pytest.mark.parametrize("suffix", [".gif", ".jpg", ".bmp", ".tif"])
def test_the_limit_of_pillow_does_not_apply(run, spotted, monkeypatch, suffix):
    options = {"disposal": 2, "compression": "group4"} if suffix in (".gif", ".tif") else {}
    image = Image.fromarray(np.asarray(spotted) > 100 if suffix == ".tif" else spotted)
    image.save(f"in{suffix}", **options)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    noise = "flip:0.05" if suffix == ".tif" else "salt-pepper"
    assert "changed" in run(f"clean in{suffix} -o out{suffix} --noise {noise} --report r.html")


def test_importing_and_reading_change_no_other_library(save):
    save("in.png")
    script = """
import logging, pathlib, warnings
import astropy.io.fits, h5py, hdf5plugin, imagecodecs, mrcfile, ocrmypdf, pikepdf, pywt, tifffile
from PIL import Image, ImageFile

def state():
    logs = map(logging.getLogger, ("", "imagecodecs", "tifffile", "PIL", "pikepdf"))
    limits = Image.MAX_IMAGE_PIXELS, ImageFile.MAXBLOCK, ImageFile.LOAD_TRUNCATED_IMAGES
    return limits, list(warnings.filters), [(log.level, list(log.handlers)) for log in logs]

before = state()
import dudenoise.ocrmypdf
from dudenoise._files import fits, hdf5, input, mrc, pdf
with input.opened(pathlib.Path("in.png")) as source:
    source.page(0)
print(state() == before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"


def test_an_array_of_too_many_frames_is_refused(run):
    np.save("in.npy", np.zeros((10**7 + 1, 1, 2), np.uint8))
    assert "10000001 frames, over the limit" in run("inspect in.npy", 1)
