import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dudenoise as dn
from dudenoise._cli import noise_spec
from dudenoise._plan import lookup


def decibels(printed):
    return [float(value) for value in re.findall(r"(\S+) dB", printed)]


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [(kind, suffix) for kind in ("1", "L", "RGB") for suffix in ("png", "tif", "pnm")],
)
def test_corrupt_clean_and_compare(run, page, photograph, kind, suffix):
    noise = "flip:0.05" if kind == "1" else "salt-pepper:0.3"
    Image.fromarray(page[:200, :300] if kind == "1" else photograph[:96, :128]).convert(kind).save(
        f"in.{suffix}"
    )
    run(f"corrupt in.{suffix} -o noisy.{suffix} --noise {noise} --seed 0")
    assert f"noise {noise}" in run(f"clean noisy.{suffix} -o out.{suffix} --noise {noise}")
    before, after = (run(f"compare in.{suffix} {name}.{suffix}") for name in ("noisy", "out"))
    assert decibels(after)[0] > decibels(before)[0] + 5
    with Image.open(f"out.{suffix}") as image:
        assert image.mode == kind


def test_clean_equals_the_library_and_finds_the_noise(run, photograph):
    noisy = dn.RandomImpulse(0.2).corrupt(photograph, rng=0)
    Image.fromarray(noisy).save("noisy.png")
    assert "noise random-impulse:0." in run("clean noisy.png -o out.png")
    with Image.open("out.png") as image:
        assert np.array_equal(image, dn.denoise(noisy))


@pytest.mark.parametrize(
    ("method", "noise"),
    [
        ("dude", "flip:0.05"),
        ("sdude", "flip:0.05"),
        ("idude", "gaussian:20"),
        ("cooccurrence", "salt-pepper:0.2"),
        ("pocs", "gaussian:20"),
        ("msm", "salt-pepper:0.2"),
        ("imsm", "salt-pepper:0.2"),
    ],
)
def test_each_method_can_be_named_and_finds_its_parameters(run, page, photograph, method, noise):
    kind = noise.partition(":")[0]
    image = page[:300, :400] if kind == "flip" else np.dstack([photograph[:128, :128]] * 3)
    Image.fromarray(image).save("in.png")
    run(f"corrupt in.png -o noisy.png --noise {noise} --seed 0")
    assert f"method {method}" in run(f"clean noisy.png -o out.png --method {method} --noise {kind}")
    before, after = (decibels(run(f"compare in.png {name}.png"))[0] for name in ("noisy", "out"))
    assert after > before + 4


def test_compare_sees_through_bit_depth(run, page):
    Image.fromarray(page).save("a.pbm")
    Image.fromarray(page).convert("L").save("b.png")
    assert run("compare a.pbm b.png").split() == ["PSNR", "inf", "dB", "error", "rate", "0.000000"]


def test_the_demo_beats_the_median_each_time_and_can_run_again(run):
    Path("dudenoise-demo.png").touch()
    photograph, page, sky = np.reshape(decibels(run("demo")), (3, 3))
    for (noisy, median, cleaned), margin in (page, 3), (photograph, 2), (sky, 3):
        assert cleaned > max(noisy, median) + margin
    with Image.open("dudenoise-demo.png") as image:
        assert image.width > 1500


def test_the_version_is_the_packages(run):
    from importlib.metadata import version

    assert run("--version").split() == ["dudenoise", version("dudenoise")]


@pytest.mark.parametrize(
    "text",
    [
        "flip:0.05",
        "flip:0.1,0.2",
        "salt-pepper:0.3,1",
        "clean",
        "hot-pixels:dark",
        "specks:2",
        "specks:0.5,tints",
        "gaussian:9+random-impulse:0.1",
    ],
)
def test_a_noise_is_spelled_as_it_is_parsed(text):
    assert lookup.spell(noise_spec.parse(text)) == text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("clean in.png -o out.png --noise specks:1,1", "--noise must be flip"),
        ("clean in.png -o out.png --noise smudge", "--noise must be flip"),
        ("clean in.png -o out.png --noise flip:x", "--noise must be flip"),
        ("clean in.png -o out.png --noise flip:0.1,0.1,0.1", "--noise must be flip"),
        ("clean in.png -o out.png --noise salt-pepper:0,1", "decimal comma"),
        ("clean in.png -o out.png --noise salt-pepper:30", "delta must be a probability"),
        ("clean in.png -o out.png --noise flip:0.1", "more than two values"),
        ("corrupt in.png -o out.png --noise salt-pepper", "leaves delta to be estimated"),
        ("clean in.png -o out.png --method pocs --noise flip:0.1", "is for Gaussian noise"),
        ("compare in.png small.png", "has shape"),
    ],
)
def test_a_mistake_gets_one_line(run, photograph, line, message):
    Image.fromarray(photograph).save("in.png")
    Image.fromarray(photograph[:9]).save("small.png")
    (printed,) = run(line, status=1).splitlines()
    assert message in printed
    assert not Path("out.png").exists()


@pytest.mark.parametrize(
    "method", ["dude", "sdude", "idude", "cooccurrence", "pocs", "msm", "imsm"]
)
def test_no_data_informs_no_paper_method(clean, photograph, page, rng, method):
    if "dude" in method and method != "idude":
        noisy = dn.Flip(0.05).corrupt(page[100:164, 100:180], rng) * np.uint8(200)
        noise = "flip:0.05"
    else:
        noisy = dn.SaltPepper(0.1).corrupt(photograph[:64, :80].clip(40, 210), rng)
        noise = "gaussian:9" if method == "pocs" else "salt-pepper:0.1"
    is_gap, results = rng.random(noisy.shape) < 0.2, []
    for nodata in (3, 250):
        Image.fromarray(np.where(is_gap, np.uint8(nodata), noisy)).save("in.png")
        clean(f"in.png -o {nodata}.png --method {method} --noise {noise} --nodata {nodata}")
        with Image.open(f"{nodata}.png") as image:
            assert np.array_equal(np.asarray(image) == nodata, is_gap)
            results.append(np.asarray(image)[~is_gap].astype(int))
    assert (results[0] != noisy[~is_gap]).any()
    assert abs(results[0] - results[1]).max() <= 1  # A result may have to step off the value.
