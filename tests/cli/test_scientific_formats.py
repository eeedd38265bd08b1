import gzip
import signal
import sys
import weakref
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
from astropy.io import fits

from drawing import sky
from dudenoise._files.hdf5.netcdf import Conventions

FRAMES = np.array(
    [sky.stars(3.5, 8, side=64, seed=0)[0] + sky.hot_pixels((64, 64), 6, seed=n) for n in range(3)]
)


def write_hdf5(path, frames):
    with h5py.File(path, "w") as file:
        file["exchange/data"] = frames


def read_hdf5(path):
    with h5py.File(path) as file:
        return file.get("exchange/data", file.get("data"))[()]


FORMATS = {
    "fits": (fits.writeto, fits.getdata),
    "fits.gz": (fits.writeto, fits.getdata),
    "h5": (write_hdf5, read_hdf5),
    "mrc": (mrcfile.write, mrcfile.read),
}


@pytest.fixture
def expected(run):
    np.save("in.npy", FRAMES)
    run("clean in.npy -o out.npy --noise hot-pixels")
    assert (np.load("out.npy") != FRAMES).any(axis=(1, 2)).all()
    return np.load("out.npy")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_stack_is_cleaned_as_its_array_is(run, listed, expected, suffix):
    write, read = FORMATS[suffix]
    Path("frames").mkdir()
    write(f"frames/in.{suffix}", FRAMES)
    assert run(f"inspect frames/in.{suffix}").count("64 x 64, float32 gray") == 3
    run("clean frames -o out --noise hot-pixels --changes masks --report report.html")
    assert np.array_equal(read(f"out/in.{suffix}"), expected)
    assert len(listed("masks")) == 3
    assert f"in.{suffix}" in Path("report.html").read_text()
    run(f"clean in.npy -o made.{suffix} --noise hot-pixels")
    assert np.array_equal(read(f"made.{suffix}"), expected)


def test_an_unchanged_file_is_copied_and_a_cut_one_refused(run):
    fits.writeto("in.fits.gz", FRAMES)
    run("clean in.fits.gz -o out.fits.gz --noise clean")
    run("clean in.fits.gz -o out.fits --noise clean")
    original = Path("in.fits.gz").read_bytes()
    assert Path("out.fits.gz").read_bytes() == original
    assert Path("out.fits").read_bytes() == gzip.decompress(original)
    Path("cut.fits.gz").write_bytes(original[:-500])
    assert "truncated" in run("inspect cut.fits.gz", status=1)


def test_the_dataset_can_be_named(run, clean, expected):
    with h5py.File("in.h5", "w") as file:
        file["first"] = file["second"] = FRAMES
    assert "--dataset one of /first, /second" in run("clean in.h5 -o out.h5", status=1)
    records = clean("in.h5 -o out.h5 --dataset /second --noise hot-pixels")
    assert "Left alone: /first" in records[0]["note"]
    with h5py.File("out.h5") as file:
        assert np.array_equal(file["first"], FRAMES)
        assert np.array_equal(file["second"], expected)


def test_another_format_names_what_it_cannot_carry(clean):
    fits.HDUList([fits.PrimaryHDU(FRAMES), fits.ImageHDU(FRAMES, name="ERR")]).writeto("in.fits")
    note = clean("in.fits -o out.tif --noise clean")[0]["note"]
    assert "Not carried into TIFF: the header cards, HDU 1 (ERR)." in note


@pytest.mark.parametrize(
    ("extra", "library", "head"),
    [
        ("fits", "astropy.io", b"SIMPLE  ="),
        ("hdf5", "h5py", b"\x89HDF\r\n\x1a\n"),
        ("mrc", "mrcfile", bytes(208) + b"MAP "),
        ("pdf", "pikepdf", b"%PDF-"),
    ],
)
def test_a_missing_extra_is_named(run, monkeypatch, extra, library, head):
    for name in [name for name in sys.modules if name.startswith(f"dudenoise._files.{extra}")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, library, None)
    Path("in").write_bytes(head)
    assert f"pip install 'dudenoise[{extra}]'" in run("inspect in", status=1)


DEPTHS = ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"]


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        *[(suffix, dtype) for suffix in ("fits", "h5") for dtype in (*DEPTHS, "u8", "i8", "f2")],
        *[("mrc", dtype) for dtype in ("u1", "i1", "u2", "i2", "f2", "f4")],
        ("fits.gz", "u2"),
        ("mrc.gz", "i2"),
    ],
)
def test_every_depth_is_created_and_rewritten(run, suffix, dtype):
    read = FORMATS[suffix.removesuffix(".gz")][1]
    frames = np.random.default_rng(0).normal(60, 6, (2, 24, 28)).astype(dtype)
    np.save("in.npy", frames)
    run(f"clean in.npy -o made.{suffix} --noise clean")
    assert np.array_equal(read(f"made.{suffix}"), frames)
    for output in (f"out.{suffix}", "out.npy"):
        run(f"clean made.{suffix} -o {output} --noise gaussian:6 --effort fast")
    assert np.array_equal(read(f"out.{suffix}"), np.load("out.npy"))
    assert np.load("out.npy").astype(float).std() < 4


@pytest.mark.parametrize("suffix", ["fits", "h5", "mrc"])
@pytest.mark.parametrize(
    "shape",
    [(1, 1), (1, 9), (9, 1), (5, 3), (20, 3000), (6, 9, 1, 1), (6, 9, 3, 1), (6, 9, 4, 1)],
)
def test_a_small_new_file_reads_back_with_the_same_pages(run, suffix, shape):
    frames = np.random.default_rng(0).integers(999, size=shape, dtype="i2")
    np.save("in.npy", frames)
    run(f"clean in.npy -o made.{suffix} --noise clean")
    run(f"clean made.{suffix} -o out.npy --noise clean")
    assert np.array_equal(np.load("out.npy"), frames)


def test_colour_in_fits_is_cleaned_as_its_array_is(run):
    picture = np.ascontiguousarray(FRAMES.transpose(1, 2, 0))
    np.save("in.npy", picture)
    fits.writeto("in.fits", picture)
    for suffix in ("npy", "fits"):
        run(f"clean in.{suffix} -o out.{suffix} --noise hot-pixels")
    assert np.array_equal(fits.getdata("out.fits"), np.load("out.npy"))
    assert (np.load("out.npy") != picture).any()


def test_a_narrow_stack_is_not_taken_for_colour(run):
    mrcfile.write("in.mrc", np.ascontiguousarray(FRAMES[..., :3]))
    run("clean in.mrc -o out.mrc --noise hot-pixels")
    assert mrcfile.read("out.mrc").shape == (3, 64, 3)


def test_the_gaps_of_netcdf_stay(run):
    frames = FRAMES.copy()
    frames[:, ::7, ::5] = -2
    with h5py.File("in.nc", "w") as file:
        file.create_dataset("data", data=frames).attrs["valid_min"] = np.float32(-1)
    run("clean in.nc -o out.nc --noise hot-pixels")
    assert np.array_equal(read_hdf5("out.nc") < -1, frames < -1)
    assert (read_hdf5("out.nc") != frames).any()


def ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def in_a_finaliser(_):
    weakref.finalize(set(), ctrl_c)


def in_a_call_from_hdf5(dataset):
    def visit(_):
        try:
            ctrl_c()
        except KeyboardInterrupt:  # HDF5 turns whatever its driver raises into an error of its own.
            raise OSError("cannot write") from None

    dataset.file.visit(visit)


@pytest.mark.parametrize("interrupt", [ctrl_c, in_a_finaliser, in_a_call_from_hdf5])
def test_ctrl_c_is_never_lost(run, listed, monkeypatch, request, interrupt):
    def stored_for(self, samples, _):
        interrupt(self._dataset)
        return samples

    monkeypatch.setattr(Conventions, "stored_for", stored_for)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    write_hdf5("in.h5", FRAMES)
    before = sys.unraisablehook, sys.getprofile(), signal.getsignal(signal.SIGINT)
    assert run("clean in.h5 -o out.h5 --noise hot-pixels", status=130) == ""
    assert listed(".") == ["in.h5"]
    assert (sys.unraisablehook, sys.getprofile(), signal.getsignal(signal.SIGINT)) == before
