"""Each kind of page is changed and saved in every format, which must show it or refuse it."""

from typing import NamedTuple

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from drawing import codings
from drawing.codings import by_gdal, from_gdal

SUFFIXES = "png tif pbm pgm ppm pam npy bmp gif jpg jp2 j2k"
COLOURS = np.random.default_rng(0).integers(256, size=(300, 3))


class Source(NamedTuple):
    data: bytes
    shown: np.ndarray  # With black at zero, and with the palette or the key applied.
    white: int | None  # None if the samples are plain numbers.


def netpbm(kind, bands, white):
    def make(draw, path):
        samples = draw(bands, "u2", white + 1)
        shown = 1 - samples if kind == 4 else samples
        return Source(codings.netpbm(samples, kind, white), shown, white)

    return make


def tiff(bands, dtype, photometric="minisblack", **options):
    def make(draw, path):
        samples = draw(bands, dtype)
        planes = {"planarconfig": "contig"} if bands > 1 else {}
        tifffile.imwrite(path, samples.squeeze(), photometric=photometric, **planes, **options)
        white = np.iinfo(dtype).max if dtype in ("u1", "u2") else None
        shown = white - samples if photometric == "miniswhite" else samples
        return Source(path.read_bytes(), shown, white)

    return make


def shallow_tiff(bands, depth):
    def make(draw, path):
        by_gdal(
            path, samples := draw(bands, levels=2**depth), "GTiff", nbits=depth, photometric="rgb"
        )
        return Source(path.read_bytes(), samples, 2**depth - 1)

    return make


def palette(entries, *opacities):
    def make(draw, path):
        indices, colours = draw(levels=entries), COLOURS[:entries]
        chunks = [(b"PLTE", colours.astype("u1").tobytes())]
        if opacities:
            chunks.append((b"tRNS", bytes(opacities)))
            colours = np.column_stack([colours, [*opacities, *[255] * entries][:entries]])
        return Source(codings.png(indices, 8, 3, *chunks), colours[indices[..., 0]], 255)

    return make


def long_palette(draw, path):
    indices = draw(1, "u2", len(COLOURS))
    by_gdal(path, indices, "GTiff", COLOURS, photometric="palette")
    return Source(path.read_bytes(), COLOURS[indices[..., 0]], 255)


def keyed(bands, depth):
    def make(draw, path):
        samples, white = draw(bands, "u2", 2**depth), 2**depth - 1
        key = samples[0, 0]
        data = codings.png(samples, depth, bands - 1, (b"tRNS", key.astype(">u2").tobytes()))
        return Source(data, np.dstack([samples, white * (samples != key).any(axis=2)]), white)

    return make


# Each kind of page, and the formats that cannot hold it.
OPAQUE, DEEP, NUMBERS = (
    "pbm pgm ppm bmp gif jpg",
    "pbm bmp gif jpg",
    "png pbm pgm ppm pam bmp gif jpg",
)
KINDS = {
    "bilevel": (netpbm(4, 1, 1), ""),
    "2-bit gray": (netpbm(5, 1, 3), "pbm"),
    "3-bit gray": (netpbm(5, 1, 7), f"{DEEP} png"),
    "4-bit gray": (netpbm(5, 1, 15), "pbm"),
    "gray": (tiff(1, "u1"), "pbm"),
    "12-bit gray": (netpbm(5, 1, 4095), f"{DEEP} png"),
    "16-bit gray": (tiff(1, "u2"), DEEP),
    "1000 levels": (netpbm(5, 1, 999), f"{DEEP} png tif jp2 j2k"),
    "white at zero": (tiff(1, "u1", "miniswhite"), "pbm"),
    "16 bits with white at zero": (tiff(1, "u2", "miniswhite"), DEEP),
    "gray and alpha": (netpbm(7, 2, 255), f"{OPAQUE} npy"),
    "16-bit gray and alpha": (netpbm(7, 2, 65535), f"{OPAQUE} npy"),
    "bilevel and alpha": (netpbm(7, 2, 1), f"{OPAQUE} npy"),
    "1-bit colour": (shallow_tiff(3, 1), "pbm pgm gif"),
    "4-bit colour": (shallow_tiff(3, 4), "pbm pgm gif"),
    "colour": (tiff(3, "u1", "rgb"), "pbm pgm gif"),
    "10-bit colour": (netpbm(6, 3, 1023), f"{DEEP} png pgm"),
    "16-bit colour": (tiff(3, "u2", "rgb"), f"{DEEP} pgm"),
    "colour and alpha": (netpbm(7, 4, 255), OPAQUE),
    "16-bit colour and alpha": (netpbm(7, 4, 65535), OPAQUE),
    "premultiplied": (tiff(4, "u1", "rgb", extrasamples=["assocalpha"]), NUMBERS),
    "CMYK": (tiff(4, "u1", "separated"), "png pbm pgm ppm pam bmp gif"),
    "two bands": (tiff(2, "u1"), f"{NUMBERS} npy"),
    "six bands": (tiff(6, "u2"), f"{NUMBERS} npy"),
    **{dtype: (tiff(1, dtype), NUMBERS) for dtype in ("i1", "i2")},
    **{
        dtype: (tiff(1, dtype), f"{NUMBERS} jp2 j2k")
        for dtype in ("u4", "i4", "u8", "i8", "f2", "f4", "f8")
    },
    "float colour": (tiff(3, "f4", "rgb"), f"{NUMBERS} jp2 j2k"),
    **{f"palette of {count}": (palette(count), "pbm pgm") for count in (2, 3, 16, 256)},
    "palette of 300": (long_palette, "pbm pgm gif"),
    "palette with a hole": (palette(9, 255, 0), "pbm pgm ppm bmp jpg"),
    "translucent palette": (palette(9, 90), OPAQUE),
    "bilevel with a key": (keyed(1, 1), f"{OPAQUE} npy"),
    "gray with a key": (keyed(1, 8), f"{OPAQUE} npy"),
    "16-bit colour with a key": (keyed(3, 16), OPAQUE),
}


def shown_by(path, is_signed_bytes):
    """Returns the picture as another reader shows it, and the value of white if that is stated."""
    if path.suffix == ".npy":
        return np.atleast_3d(np.load(path)), None
    if path.suffix in (".pbm", ".pgm", ".ppm", ".pam"):
        return codings.from_netpbm(path.read_bytes())
    if path.suffix in (".jp2", ".j2k") and is_signed_bytes:  # GDAL would clip them at zero.
        with Image.open(path) as image:
            return np.atleast_3d(image) - np.int16(128), None
    name = f"GTIFF_RAW:{path}" if path.suffix == ".tif" else path
    samples = from_gdal(name)
    with codings.gdal(name) as file:
        if file.colorinterp[0].name == "palette":
            table = np.array(list(file.colormap(1).values()))
            return table[samples[..., 0], : 3 if table[:, 3].min() == 255 else 4], 255
        if path.suffix == ".jpg" and file.count == 4:  # Adobe stores the inks inverted.
            return 255 - samples, 255
        depth = file.tags(1, "IMAGE_STRUCTURE").get("NBITS", 8 * samples.itemsize)
        return samples, 2 ** int(depth) - 1


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_shows_the_page_or_refuses_it(
    tmp_path, monkeypatch, draw, outputs, moved, kind
):
    monkeypatch.setenv("GDAL_JPEG_TO_RGB", "NO" if kind == "CMYK" else "YES")
    make, unable = KINDS[kind]
    path = tmp_path / "in"
    source = make(draw, path)
    path.write_bytes(source.data)
    own = {b"II": "tif", b"\x89P": "png", b"P4": "pbm", b"P5": "pgm", b"P6": "ppm", b"P7": "pam"}
    for suffix in SUFFIXES.split():
        if suffix == own[source.data[:2]]:
            continue
        if suffix in unable.split():
            with pytest.raises(ValueError, match="cannot hold"):
                outputs(path, suffix=f".{suffix}")
            continue
        for output in outputs(path, suffix=f".{suffix}"):
            found, white = shown_by(output, kind == "i1")
            expected = moved(source.shown)
            if source.white and white:
                found, expected = found * (source.white / white), expected * 1.0
                found = found.round(6)
            if expected.shape[2] == 1:  # Gray may be shown as three equal bands.
                expected = expected.repeat(3 if found.shape[2] == 3 else 1, axis=2)
            if suffix == "jpg":
                assert np.abs(found - expected).mean() < 0.02 * source.white, output.name
            else:
                assert_array_equal(found, expected, output.name)


@pytest.mark.parametrize(("bands", "dtype"), [(1, "?"), (1, "u2"), (3, "u1"), (4, "f4")])
def test_pages_pass_to_tiff_and_back(tmp_path, draw, outputs, moved, bands, dtype):
    frames = [draw(bands, dtype) for _ in range(3)]
    np.save(tmp_path / "in.npy", frames)
    for output in outputs(tmp_path / "in.npy", suffix=".tif"):
        for number, frame in enumerate(frames, 1):
            found = from_gdal(f"GTIFF_DIR:{number}:{output}")
            # A new bilevel TIFF has white at zero.
            assert_array_equal(found == 0 if dtype == "?" else found, moved(frame), output.name)
    expected = np.squeeze([moved(moved(frame)) for frame in frames])
    for again in outputs(output, suffix=".npy"):
        assert_array_equal(np.load(again), expected, again.name)
