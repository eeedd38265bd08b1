"""`--neighbours all`, `--axes` and `--burst`."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import dudenoise as dn
from drawing import graphics
from drawing.microscope import cells, counted, gain_in_db
from dudenoise._plan import lookup
from dudenoise._plan.recipe import Verdict

FLAGS = "--noise gaussian:4 --effort fast"


def expected(image, **options):
    return dn.denoise(image, dn.Gaussian(4), effort="fast", **options)


@pytest.fixture
def movie():
    return counted(np.repeat(cells(48)[None], 7, axis=0))


def test_a_whole_series_in_a_file_is_as_in_memory(clean, movie):
    tifffile.imwrite("in.tif", movie)
    records = clean(f"in.tif -o out.tif --neighbours all {FLAGS}")
    assert {record["method"] for record in records} == {"series"}
    found = tifffile.imread("out.tif")
    # A page of a file stays within its own range of values.
    assert np.quantile(abs(found - expected(movie, neighbours="all")), 0.999) < 1e-2


def test_a_file_that_names_its_depth_is_a_volume(clean, movie):
    stack = np.stack([movie, movie[:, ::-1]], axis=1)
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    records = clean(f"in.tif -o out.tif --neighbours 1 {FLAGS}")
    assert {record["method"] for record in records} == {"volume"}
    wanted = expected(stack, axes="ZCYX", neighbours=1)
    assert np.quantile(abs(tifffile.imread("out.tif") - wanted), 0.999) < 0.05


@pytest.mark.parametrize(("axes", "neighbours"), [("YXT", 1), ("YXC", 0), ("CYX", 0), ("ZYX", 2)])
def test_axes_are_those_of_the_call(clean, movie, axes, neighbours):
    array = movie.T.copy() if axes[0] == "Y" else movie
    np.save("in.npy", array)
    clean(f"in.npy -o out.npy --axes {axes} --neighbours {neighbours} {FLAGS}")
    wanted = expected(array, axes=axes, neighbours=neighbours)
    np.testing.assert_allclose(np.load("out.npy"), wanted, atol=1e-2)


def test_numbered_files_are_the_frames_of_a_series(clean, movie):
    names = [f"{number}.tif" for number in range(7, 14)]
    for name, frame in zip(names, movie, strict=True):
        tifffile.imwrite(name, frame)
    clean(f"{' '.join(sorted(names))} -o out --burst --neighbours 1 {FLAGS}")
    found = np.stack([tifffile.imread(f"out/{name}") for name in names])
    np.testing.assert_allclose(found, expected(movie, neighbours=1), atol=1e-2)


def test_a_hand_held_burst_is_merged_without_ghosts(clean, save, photograph):
    rng, scene = np.random.default_rng(0), Image.fromarray(photograph)
    truths, shots = [], [(0.7, (6, -4), 0.9), (0, (0, 0), 1), (-0.5, (-3, 7), 1.08)]
    for number, (degrees, shift, exposure) in enumerate(shots):
        shot = exposure * np.array(scene.rotate(degrees, Image.BICUBIC, translate=shift), float)
        shot[60:80, 40 + 40 * number : 60 + 40 * number] = 250  # A bird flies past.
        truths.append(shot)
        save(
            f"{number}.png", image=(shot + rng.normal(0, 15, shot.shape)).clip(0, 255).astype("u1")
        )
    clean("0.png 1.png 2.png -o merged.png --burst --noise gaussian:15")
    clean("1.png -o alone.png --noise gaussian:15")
    merged, alone = (np.array(Image.open(f"{name}.png"), float) for name in ("merged", "alone"))
    assert gain_in_db(truths[1], alone, merged) > 0.5
    for columns in (slice(40, 60), slice(120, 140)):
        assert abs((merged - truths[1])[60:80, columns].mean()) < 3


def test_a_burst_of_two_sizes_is_refused_before_any_work(run, save, spotted, listed):
    save("a.png", "b.png")
    save("c.png", image=spotted[:-1])
    assert "c.png is 80 x 63" in run("clean a.png b.png c.png -o out --burst", 1)
    assert listed(".") == ["a.png", "b.png", "c.png"]


def test_a_burst_is_named_in_the_refusal_of_a_method(run):
    assert "omit --burst" in run("clean a.png b.png -o out --burst --method msm", 2)


def test_a_warning_about_any_series_is_given():
    text = graphics.text(0)
    series = [dn.Gaussian(30).corrupt(np.full((4, *text.shape), 128, "u1"), rng=0), [text] * 4]
    for image in (series, series[::-1]):
        assert dn.restore(np.array(image), dn.Gaussian(30), effort="fast", neighbours="all").warning


def test_the_note_on_a_chain_is_kept_when_frames_help_each_other(clean, spotted, monkeypatch):
    verdict = Verdict(dn.Chain(dn.SaltPepper(0.1), dn.Gaussian(5)), "Cleaned only in part.")
    monkeypatch.setattr(lookup, "find", lambda *_: verdict)
    np.save("in.npy", np.stack([spotted] * 2))
    records = clean("in.npy -o out.npy --neighbours 1 --effort fast")
    assert [record["note"] for record in records] == [verdict.note] * 2
