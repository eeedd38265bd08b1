"""``--neighbours`` gives what the library gives for each series, and ``--noise poisson`` works."""

import weakref
from pathlib import Path

import numpy as np
import pytest
import tifffile

import dudenoise as dn
from dudenoise._files.input import Input, opened

GAUSSIAN = "--noise gaussian:10 --neighbours 1"


@pytest.fixture
def frames(photograph, rng):
    """Noisy views of one scene, so that a wrong neighbour would count and change the result."""

    def frames(*leading, noise=None, dtype=np.uint8):
        still = np.broadcast_to(photograph[100:140, 100:148], (*leading, 40, 48)).astype(dtype)
        return (noise or dn.Gaussian(10)).corrupt(still, rng)

    return frames


def expected(stack, axis=-3, **options):
    moved = np.moveaxis(stack, axis, -3)
    return np.moveaxis(dn.denoise(moved, dn.Gaussian(10), neighbours=1, **options), -3, axis)


def series_of(path):
    with opened(Path(path)) as source:
        return [list(series) for series in source.document.series() if series]


@pytest.mark.parametrize(
    ("text", "noise", "dtype", "count", "effort"),
    [
        ("gaussian:10", dn.Gaussian(10), np.uint8, 1, "balanced"),
        ("gaussian:10", dn.Gaussian(10), np.uint8, 2, "fast"),
        ("gaussian:10", dn.Gaussian(10), np.float32, 9, "fast"),
        ("poisson:4,0,0", dn.Poisson(4, 0, 0), np.uint16, 2, "balanced"),
    ],
)
def test_a_stack_is_cleaned_as_by_the_library(clean, frames, text, noise, dtype, count, effort):
    stack = frames(6, noise=noise, dtype=dtype)
    tifffile.imwrite("in.tif", stack, metadata=None)
    records = clean(f"in.tif -o out.tif --noise {text} --neighbours {count} --effort {effort}")
    result = tifffile.imread("out.tif")
    assert np.array_equal(result, dn.denoise(stack, noise, neighbours=count, effort=effort))
    assert not np.array_equal(result, dn.denoise(stack, noise, effort=effort))
    assert [record["page"] for record in records] == [1, 2, 3, 4, 5, 6]


def test_black_and_white_are_those_of_the_whole_series(clean, frames):
    stack = frames(5, dtype=np.float32)
    stack[:, ::7, ::5] = 400
    stack[0, ::7, ::5] = 500
    np.save("in.npy", stack)
    clean("in.npy -o out.npy --noise gaussian:10+salt-pepper:0.05 --neighbours 1")
    noise = dn.Mixed(dn.Gaussian(10), dn.SaltPepper(0.05))
    assert np.array_equal(np.load("out.npy"), dn.denoise(stack, noise, neighbours=1))


def test_colour_frames_may_have_a_blank_one_among_them(clean, frames):
    stack = np.moveaxis(frames(4, 3), 1, -1).copy()
    stack[2] = 0
    np.save("in.npy", stack)
    clean(f"in.npy -o out.npy {GAUSSIAN}")
    wanted = dn.denoise(stack, dn.Gaussian(10), neighbours=1, channel_axis=-1)
    assert np.array_equal(np.load("out.npy"), wanted)


def test_places_without_data_stay(clean, frames):
    stack = frames(4, dtype=np.float32)
    stack[1, :9], stack[3] = -999, np.nan
    np.save("in.npy", stack)
    clean(f"in.npy -o out.npy {GAUSSIAN} --nodata -999")
    assert np.array_equal(np.load("out.npy"), expected(stack, nodata=-999), equal_nan=True)


def test_an_array_has_its_series_on_the_last_leading_axis(clean, frames):
    np.save("in.npy", stack := frames(2, 3))
    clean(f"in.npy -o out.npy {GAUSSIAN}")
    assert np.array_equal(np.load("out.npy"), expected(stack))


@pytest.mark.parametrize(
    ("options", "axes", "along"),
    [
        ({"imagej": True}, "TCYX", 0),
        ({"imagej": True, "truncate": True}, "TCYX", 0),
        ({"ome": True}, "TCYX", 0),
        ({"ome": True}, "CTYX", 1),
        ({"ome": True}, "TZYX", 0),
        ({}, "TCYX", 0),
        ({}, "QQYX", 1),
    ],
)
def test_a_hyperstack_keeps_its_channels_apart(clean, frames, options, axes, along):
    stack = frames(3, 2)
    tifffile.imwrite("in.tif", stack, photometric="minisblack", metadata={"axes": axes}, **options)
    clean(f"in.tif -o out.tif {GAUSSIAN}")
    assert np.array_equal(tifffile.imread("out.tif"), expected(stack, along))


@pytest.mark.parametrize("is_ome", [False, True])
def test_each_image_of_a_file_is_a_series(run, is_ome):
    with tifffile.TiffWriter("in.tif", ome=is_ome) as writer:
        writer.write(np.zeros((2, 8, 9), "u1"), metadata={"axes": "TYX"})
        writer.write(np.zeros((3, 6, 7, 3), "u1"), photometric="rgb", metadata={"axes": "TYXS"})
    assert series_of("in.tif") == [[0, 1], [2, 3, 4]]


def test_a_stack_written_a_frame_at_a_time_is_one_series(run, frames):
    for frame in frames(3):
        tifffile.imwrite("in.tif", frame, append=True)
    assert series_of("in.tif") == [[0, 1, 2]]


def test_ome_may_list_its_planes_in_any_order_and_in_other_files(run):
    description = """<OME UUID="here"><Image>
        <Pixels DimensionOrder="XYCZT" SizeC="2" SizeZ="1" SizeT="2">
        <TiffData IFD="1" FirstT="0"><UUID>here</UUID></TiffData>
        <TiffData IFD="0" FirstT="1"><UUID>here</UUID></TiffData>
        <TiffData IFD="0" FirstC="1"><UUID>elsewhere</UUID></TiffData>
        </Pixels></Image></OME>"""
    tifffile.imwrite("in.tif", np.zeros((2, 8, 9), "u1"), description=description, metadata=None)
    assert series_of("in.tif") == [[1, 0]]


def test_only_the_window_is_held(clean, frames, monkeypatch):
    read, pages, counts = Input.page, [], []

    def counted(self, index):
        page = read(self, index)
        pages.append(weakref.ref(page))
        counts.append(sum(each() is not None for each in pages))
        return page

    monkeypatch.setattr(Input, "page", counted)
    np.save("in.npy", frames(12))
    clean(f"in.npy -o out.npy {GAUSSIAN} --threads 1")
    assert 3 <= max(counts) <= 5  # The writer keeps the first page.


def test_the_noise_may_be_left_to_be_estimated(clean, frames, photograph):
    np.save("in.npy", frames(3))
    errors = []
    for count in (0, 1):
        clean(f"in.npy -o {count}.npy --noise gaussian --neighbours {count}")
        errors.append(np.std(np.load(f"{count}.npy") - photograph[100:140, 100:148].astype(float)))
    assert errors[1] < errors[0]


def test_other_noises_are_removed_from_each_page_alone(clean, spotted):
    np.save("in.npy", np.stack([spotted, spotted[::-1]]))
    clean("in.npy -o alone.npy --noise salt-pepper:0.1")
    records = clean("in.npy -o out.npy --noise salt-pepper:0.1 --neighbours 1")
    assert np.array_equal(np.load("out.npy"), np.load("alone.npy"))
    assert all("without help" in record["note"] for record in records)


def test_a_file_without_frames_is_refused(run, frames):
    np.save("one.npy", frames())
    assert "single page" in run(f"clean one.npy -o out.npy {GAUSSIAN}", 1)
    run("clean one.npy -o out.npy --noise gaussian:10 --neighbours 0")
    tifffile.imwrite("in.tif", frames(2), imagej=True, metadata={"axes": "CYX"})
    assert "a channel or a series of its own" in run(f"clean in.tif -o out.tif {GAUSSIAN}", 1)


@pytest.mark.parametrize("other", [np.zeros((40, 40), "u1"), np.zeros((40, 48), "i1")])
def test_pages_that_differ_are_refused(run, frames, other):
    with tifffile.TiffWriter("in.tif") as writer:
        for page in (*frames(2), other):
            writer.write(page, metadata=None)
    assert "pages 2 and 3 differ" in run(f"clean in.tif -o out.tif {GAUSSIAN}", 1)
    assert not Path("out.tif").exists()


@pytest.mark.parametrize("description", ["ImageJ=1.54\nchannels=2\nframes=4\n", "<OME><Image"])
def test_a_description_that_does_not_fit_is_refused(run, frames, description):
    tifffile.imwrite("in.tif", frames(5), description=description, metadata=None)
    assert "same channel: omit --neighbours" in run(f"clean in.tif -o out.tif {GAUSSIAN}", 1)


@pytest.mark.parametrize("flags", ["--neighbours -1", "--neighbours 1 --method idude"])
def test_bad_flags_are_refused(run, flags):
    assert "--neighbours" in run(f"clean in.tif -o out.tif {flags}", 2)


def test_the_help_names_both(run):
    text = run("clean --help")
    assert "--neighbours N" in text
    assert "poisson:GAIN" in text


def test_corrupt_adds_photon_noise(run):
    np.save("in.npy", np.full((64, 64), 400, np.uint16))
    run("corrupt in.npy -o out.npy --noise poisson:4 --seed 0")
    noisy = np.load("out.npy")
    assert noisy.mean() == pytest.approx(400, abs=3)
    assert noisy.var() == pytest.approx(4 * 400, rel=0.1)
