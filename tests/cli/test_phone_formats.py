"""WebP, AVIF and HEIC."""

import io
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms, ImageOps

import dudenoise as dn

FLAGS = "--noise gaussian:6 --effort fast"
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"></x:xmpmeta>'
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
SUFFIXES = ["webp", "avif", "heic"]

pillow_heif.register_heif_opener()


@pytest.fixture
def picture(photograph):
    gray = photograph[:64, :96]
    alpha = np.where(np.arange(96) < 16, 0, np.full_like(gray, 255))
    return np.dstack([dn.Gaussian(6).corrupt(np.dstack([gray, gray // 2, gray]), rng=0), alpha])


def write(name, picture, **options):
    exif = Image.Exif()
    exif.update({274: 6, 271: "Maker"})
    Image.fromarray(picture).save(
        name, exif=exif.tobytes(), xmp=XMP, icc_profile=PROFILE, **options
    )


def read(name):
    return Image.open(io.BytesIO(Path(name).read_bytes()))


def seen(name):
    return np.array(ImageOps.exif_transpose(read(name)), int)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("is_kept", [False, True])
def test_a_photograph_keeps_its_orientation_alpha_and_metadata(clean, picture, suffix, is_kept):
    write(f"in.{suffix}", picture, quality=95)
    (record,) = clean(f". -o out {FLAGS} {'--keep-format' * is_kept}")
    name = f"out/in.{suffix if is_kept else 'png'}"
    before, after, image = seen(f"in.{suffix}"), seen(name), read(name)
    assert before.shape == after.shape == (96, 64, 4)
    assert 0.5 < abs(after - before)[before[..., 3] > 0, :3].mean() < 5
    assert abs(after - before)[..., 3].max() <= 2 * is_kept
    assert (image.getexif()[271], image.info["icc_profile"]) == ("Maker", PROFILE)
    assert image.info["xmp"] == XMP
    assert ("loses detail" in record["note"]) == is_kept
    assert "Not " not in record["note"]


def test_a_lossless_webp_stays_one(clean, picture):
    write("in.webp", picture, lossless=True, exact=True)
    clean(f"in.webp -o out/ {FLAGS}")
    colours = dn.denoise(picture[..., :3], dn.Gaussian(6), effort="fast", channel_axis=-1)
    assert np.array_equal(read("out/in.webp"), np.dstack([colours, picture[..., 3]]))


def test_ten_bits_of_heic_are_kept_and_further_frames_named(clean, picture):
    deep = (picture[..., :3] * np.uint16(257)).tobytes()
    file = pillow_heif.from_bytes("RGB;16", (96, 64), deep)
    file.add_frombytes("RGB;16", (96, 64), deep)
    file.save("in.heic", quality=95)
    for name in ("out.png", "out.heic"):
        (record,) = clean(f"in.heic -o {name} --noise gaussian:1500 --effort fast")
        assert "the further frames" in record["note"]
    assert imagecodecs.imread("out.png").dtype == np.uint16
    assert pillow_heif.open_heif("out.heic").info["bit_depth"] == 10


def test_the_loss_of_deep_avif_is_named(clean, picture):
    deep = picture[..., :3] * np.uint16(4)
    Path("in.avif").write_bytes(imagecodecs.avif_encode(deep, bitspersample=10))
    assert "the bits beyond 8" in clean(f"in.avif -o out.png {FLAGS}")[0]["note"]


@pytest.mark.parametrize("suffix", ["webp", "avif"])
def test_an_animation_is_refused(run, picture, suffix):
    frames = [Image.fromarray(each) for each in (picture, picture[::-1])]
    frames[0].save(f"in.{suffix}", save_all=True, append_images=frames[1:])
    assert "animated" in run(f"clean in.{suffix} -o out.png", 1)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0.1, 0.6, 0.99])
def test_a_truncated_file_is_refused(run, picture, suffix, share):
    write(path := Path(f"in.{suffix}"), picture)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert "truncated" in run(f"clean {path} -o out.png", 1)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_appended_video_is_named(clean, picture, suffix):
    write(path := Path(f"in.{suffix}"), picture)
    path.write_bytes(path.read_bytes() + b"MotionPhoto_Data" * 4)
    assert "64 bytes after the image" in clean(f"{path} -o out.png {FLAGS}")[0]["note"]
