"""Whatever a file holds is carried over, or named in the note, or the file is refused by name."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import ExifTags, Image

import dudenoise as dn
from drawing import files

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

BLUR = "--noise gaussian:20 --effort fast"
both_codings = pytest.mark.parametrize("is_compressed", [False, True])


@pytest.fixture
def through(clean):
    """Cleans these bytes, and returns the output's and the note."""

    def through(data, suffix="tif", options=BLUR, to=None):
        Path(f"in.{suffix}").write_bytes(data)
        records = clean(f"in.{suffix} -o out.{to or suffix} --overwrite {options}")
        assert all(record["changed"] > 0 for record in records)
        return Path(f"out.{to or suffix}").read_bytes(), " ".join(
            r["note"] for r in records
        ).strip()

    return through


@both_codings
@pytest.mark.parametrize(
    ("make", "read"),
    [
        (files.micro_manager, tifffile.read_micromanager_metadata),
        (files.scan_image, tifffile.read_scanimage_metadata),
    ],
)
def test_a_microscope_s_settings_keep_their_offsets(through, spotted, make, read, is_compressed):
    data = make([spotted, spotted[::-1]], is_compressed)
    result, note = through(data, options="")
    assert (repr(read(io.BytesIO(result))), note) == (repr(read(io.BytesIO(data))), "")
    with Image.open("out.tif") as image:
        image.seek(1)
        assert np.array_equal(image, dn.denoise(spotted[::-1]))


@both_codings
def test_a_maker_note_still_finds_its_values(through, spotted, is_compressed):
    lens = b"A lens of 50 mm\0"
    result, _ = through(files.with_maker_note(spotted, lens, is_compressed))
    with Image.open("out.tif") as image:
        note = image.getexif().get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.MakerNote]
    assert result[int.from_bytes(note[10:14], "little") :].startswith(lens)


def test_samples_that_outgrow_their_place_move_to_the_end(run, photograph):
    flat = np.full((64, 80), 100, np.uint8)
    Path("in.tif").write_bytes(files.micro_manager([flat, flat], is_compressed=True))
    run("corrupt in.tif -o out.tif --noise gaussian:9 --seed 0")
    with tifffile.TiffFile("out.tif") as file:
        assert [round(page.asarray().std()) for page in file.pages] == [9, 9]
        assert file.micromanager_metadata["Comments"] == {"Summary": "A wash"}


def test_pages_that_share_their_samples_or_their_values_are_parted(clean, spotted):
    file = files.RawTiff(b"a vendor's block")
    tags = file.image(spotted[:32], is_compressed=True) | {257: (4, [64])}
    tags |= {code: (4, tags[code][1] * 2) for code in (273, 279)}
    first, second = file.page(tags), file.page(tags)
    file.data[second + 2 : second + 98] = file.data[first + 2 : first + 98]
    Path("in.tif").write_bytes(file.data)
    clean("in.tif -o out.tif")
    with Image.open("out.tif") as image:
        for index in (0, 1):
            image.seek(index)
            assert np.array_equal(image, dn.denoise(np.vstack([spotted[:32]] * 2)))


def test_a_file_with_nothing_to_pin_it_gets_smaller(through, spotted):
    data = files.encoded(spotted, "TIFF", compression="tiff_lzw")
    assert len(through(data, options="")[0]) < len(data)


def test_images_below_a_page_are_kept_and_named(through, spotted, rng):
    label = rng.integers(256, size=(20, 30), dtype="u1")
    data, preview = files.with_sub_images(spotted, {254: (4, [1])}, label)
    result, note = through(data)
    assert preview in result
    assert label.tobytes() in result
    assert note.startswith("2 further images are kept but not cleaned")


def test_a_tag_of_an_unknown_type_is_kept(through, spotted):
    file = files.RawTiff()
    file.page(file.image(spotted, is_compressed=True) | {65001: (129, "Zoë".encode())})
    assert struct.pack("<HHI4s", 65001, 129, 4, "Zoë".encode()) in through(bytes(file.data))[0]


def test_the_least_and_the_greatest_sample_stay_true(through, spotted):
    extremes = [(340, "H", 1, 0), (341, "H", 1, 255), (281, "H", 1, 1000)]
    stream = io.BytesIO()
    tifffile.imwrite(stream, spotted, extratags=extremes)
    assert "the least and the greatest sample" in through(stream.getvalue())[1]
    with tifffile.TiffFile("out.tif") as file:
        samples, tags = file.asarray(), file.pages[0].tags
        assert [tags[code].value for code in (340, 341, 281)] == [
            samples.min(),
            samples.max(),
            1000,
        ]


def test_directories_that_point_back_are_read_once(through, spotted):
    through(files.with_loop(spotted), options="")
    with Image.open("out.tif") as image:
        assert np.array_equal(image, dn.denoise(spotted))


def test_three_bands_in_jpeg_are_not_taken_for_ycbcr(clean, photograph):
    bands = np.stack([photograph, photograph.T, 255 - photograph])[:, :64, :64]
    files.geotiff("in.tif", bands, compress="jpeg", photometric="minisblack")
    clean("in.tif -o out.tif --noise gaussian:3 --effort fast")
    with rasterio.open("in.tif") as old, rasterio.open("out.tif") as new:
        assert 0 < abs(old.read().astype(int) - new.read()).mean() < 2


def test_an_unchanged_page_keeps_its_jpeg_beside_one_that_changes(clean, spotted):
    with tifffile.TiffWriter("in.tif") as file:
        file.write(np.full((64, 64), 90, np.uint8), compression="jpeg")
        file.write(spotted)
    assert [record["note"] for record in clean("in.tif -o out.tif")] == ["", ""]
    with tifffile.TiffFile("out.tif") as file:
        assert (file.pages[0].compression, file.pages[0].asarray().mean()) == (7, 90)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda s: files.with_sub_images(s[:9], {262: (3, [32803])}, s)[0], "a camera's raw file"),
        (lambda s: files.with_sub_images(s[:9], {}, s)[0], "main image below a thumbnail"),
        (lambda s: files.compressed_metamorph([s] * 3), "a compressed MetaMorph stack"),
        (files.old_style_jpeg, "old-style JPEG"),
        (lambda s: b"\xff\x0a" + bytes(99), "JPEG XL"),
        (lambda s: b"IIRO\x08" + bytes(99), "a camera's raw file"),
        (
            lambda s: files.encoded(s, "JPEG").replace(b"\xc0\0\x0b\x08", b"\xc1\0\x0b\x0c"),
            "12 bits",
        ),
        (lambda s: files.png_with(s, files.png_chunk(b"ABCD", b"")), "the chunk ABCD"),
    ],
)
def test_a_valid_file_that_cannot_be_read_is_refused_as_what_it_is(run, spotted, make, name):
    Path("in").write_bytes(make(spotted))
    error = run("clean in -o out/", status=1)
    assert name in error
    assert "is not supported" in error
    assert "damaged" not in error


@pytest.mark.parametrize(
    ("suffix", "make"),
    [
        ("png", lambda s: files.encoded(s, "PNG")),
        ("gif", lambda s: files.encoded(s, "GIF")),
        ("bmp", lambda s: files.encoded(s, "BMP")),
        ("pgm", lambda s: files.encoded(s, "PPM")),
        ("jpg", lambda s: files.encoded(s, "JPEG")),
        ("tif", lambda s: files.encoded(s, "TIFF", compression="tiff_lzw")),
        ("npy", lambda s: (np.save(stream := io.BytesIO(), s), stream.getvalue())[1]),
    ],
)
def test_data_after_the_image_is_carried_or_named(through, spotted, suffix, make):
    data = make(spotted) + b"the tail"
    assert b"the tail" in through(data, suffix)[0]
    assert "8 bytes" in through(data, suffix, to="tif" if suffix == "png" else "png")[1]


def test_a_run_length_bmp_keeps_what_follows(run):
    Path("in.bmp").write_bytes(files.bmp(8, 1, b"\2\3\0\0\1\0\1\2\0\0\0\1", b"the tail"))
    run("corrupt in.bmp -o out.bmp --noise label-swap:0.6 --seed 1")
    assert Path("out.bmp").read_bytes().endswith(b"\0\1the tail")


def test_a_gif_keeps_every_block(through, spotted):
    data = files.encoded(spotted, "GIF", comment=b"first")
    blocks = b"!\xfe\x06second\0!\xff\x0bXMP DataXMP\x03abc\0;"
    result, _ = through(data[:-1] + blocks, "gif")
    assert result.startswith(data[: data.index(b"first") + 16])
    assert result.endswith(blocks)
    assert through(data[:-1] + blocks, "gif", to="png")[1] == "Not carried into PNG: XMP."


@pytest.mark.parametrize("shape", [(64, 80), (3, 5)])
def test_an_interlaced_png_stays_interlaced(run, spotted, shape):
    samples = spotted[: shape[0], : shape[1]]
    Path("in.png").write_bytes(files.interlaced_png(samples))
    run("corrupt in.png -o out.png --noise gaussian:9 --seed 0")
    with Image.open("out.png") as image:
        assert image.info["interlace"]
        assert np.array_equal(image, dn.Gaussian(9).corrupt(samples, rng=0))


@pytest.mark.parametrize(
    ("suffix", "make", "lost"),
    [
        ("png", lambda s: files.png_with(s, files.png_chunk(b"prVT", b"1")), "the chunk prVT"),
        ("png", lambda s: files.png_with(s, b"\0\0\0\1tEXtaxxxx"), "the chunk tEXt"),
        (
            "pgm",
            lambda s: b"P2 80 64 255 %s # the end" % " ".join(map(str, s.flat)).encode(),
            "comments among the samples",
        ),
    ],
)
def test_the_input_is_not_overwritten_if_anything_would_be_lost(
    run, through, spotted, suffix, make, lost
):
    data, path = make(spotted), Path(f"in.{suffix}")
    assert f"Not kept: {lost}." in through(data, suffix)[1]
    for command in ("clean", "corrupt"):
        assert lost in run(f"{command} {path} -o {path} --overwrite --noise gaussian:20", status=1)
    assert path.read_bytes() == data


def test_a_polarity_that_another_format_cannot_state_is_named(through, spotted):
    options = {"photometric": "miniswhite", "metadata": None, "software": False}
    tifffile.imwrite(stream := io.BytesIO(), spotted.astype("i2"), **options)
    assert "that low values are white" in through(stream.getvalue(), to="npy")[1]


def test_each_tag_that_another_format_has_no_place_for_is_named(through, spotted):
    stream = io.BytesIO()
    extras = [(315, "s", 0, "A name"), (65001, "H", 1, 3), (700, "B", 4, b"<x/>")]
    tifffile.imwrite(stream, spotted, extratags=extras, metadata=None, software=False)
    assert through(stream.getvalue(), to="png")[1] == "Not carried into PNG: Artist, tag 65001."
    with Image.open("out.png") as image:
        assert image.info["xmp"] == b"<x/>"
    text = files.png_chunk(b"zTXt", b"Title\0\0" + zlib.compress(b"A title"))
    note = through(files.png_with(spotted, text), "png", to="tif")[1]
    assert note == "Not carried into TIFF: the text 'Title'."


def test_a_jpeg_s_xmp_and_comment_pass_and_its_other_segments_are_named(through, spotted):
    data = files.encoded(spotted, "JPEG", xmp=b"<x/>", comment="Böx 12")
    iptc = files.jpeg_segment(0xED, b"Photoshop 3.0\0")
    data = data[:20] + iptc + files.jpeg_segment(0xE5, b"vendor") + data[20:]
    note = through(data, "jpg", to="png")[1]
    assert note == "Not carried into PNG: IPTC and Photoshop resources, an APP5 segment."
    with Image.open("out.png") as image:
        assert (image.info["xmp"], image.info["Comment"]) == (b"<x/>", "Böx 12")
    assert iptc in through(data, "jpg")[0]


def test_a_second_picture_is_named(through, spotted):
    data = files.encoded(spotted, "MPO", save_all=True, append_images=[Image.fromarray(spotted)])
    assert "further pictures" in through(data, "mpo", to="png")[1]


@pytest.mark.parametrize(
    ("tags", "jfif", "expected"),
    [
        ({282: 300, 283: 150, 296: 2}, b"\0\0\1\0\1", (11811, 5906, 1)),
        ({282: 100, 283: 50, 296: 3}, b"\0\0\1\0\1", (10000, 5000, 1)),
        ({282: 72, 283: 72}, b"\2\0\x64\0\x32", (10000, 5000, 1)),
        ({271: "A make"}, b"\0\0\1\0\1", None),
        ({}, b"\0\0\2\0\1", (2, 1, 0)),
    ],
)
def test_a_png_states_the_jpeg_s_resolution_and_no_other(through, spotted, tags, jfif, expected):
    exif = Image.Exif()
    exif.update(tags)
    data = files.encoded(spotted, "JPEG", **({"exif": exif} if tags else {}))
    result, _ = through(data[:13] + jfif + data[18:], "jpg", to="png")
    stated = result.partition(b"pHYs")[2]
    assert (struct.unpack_from(">IIB", stated) if stated else None) == expected


def test_a_jpeg_that_does_not_change_tells_of_keep_format(clean, photograph):
    Image.fromarray(photograph).save("in.jpg")
    assert "--keep-format" in clean("in.jpg -o out/ --noise clean")[0]["note"]
    assert "--keep-format" not in clean(f"in.jpg -o other/ {BLUR}")[0]["note"]
    assert clean("in.jpg -o out/ --noise clean --keep-format")[0]["note"] == ""
    assert Path("out/in.jpg").read_bytes() == Path("in.jpg").read_bytes()
