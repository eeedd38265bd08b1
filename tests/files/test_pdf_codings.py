"""Each colour space, depth and coding is changed and read back by PDFium, and is cut short."""

import base64
import io
import zlib
from dataclasses import replace

import imagecodecs
import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name

from drawing import pdfs
from dudenoise._files import pdf as pdf_format
from dudenoise._files.input import opened
from dudenoise._files.page import ColourModel, Metadata, Page

RNG = np.random.default_rng(0)
SHAPE = 30, 21
PAGE = RNG.random(SHAPE) < 0.7
WHITE = Dictionary(WhitePoint=[1, 1, 1])
TABLE = RNG.bytes(768)


def profiled(bands):
    return lambda pdf: Array([Name.ICCBased, pdf.make_stream(b"profile", N=bands)])


SPACES = {
    "gray": (1, lambda pdf: Name.DeviceGray),
    "RGB": (3, lambda pdf: Name.DeviceRGB),
    "CMYK": (4, lambda pdf: Name.DeviceCMYK),
    "CalGray": (1, lambda pdf: Array([Name.CalGray, WHITE])),
    "CalRGB": (3, lambda pdf: Array([Name.CalRGB, WHITE])),
    "ICC gray": (1, profiled(1)),
    "ICC RGB": (3, profiled(3)),
    "ICC CMYK": (4, profiled(4)),
    "indexed RGB": (1, lambda pdf: Array([Name.Indexed, Name.DeviceRGB, 255, TABLE])),
    "indexed gray": (
        1,
        lambda pdf: Array([Name.Indexed, profiled(1)(pdf), 255, pdf.make_stream(TABLE[:256])]),
    ),
}
LAYOUTS = [
    (space, depth)
    for space, (bands, _) in SPACES.items()
    for depth in (1, 2, 4, 8, 16)
    if (depth > 1 or bands == 1) and (depth < 16 or "indexed" not in space)
]


def late_lzw(data):
    """Only literal codes, which grow wider one code later than usual."""
    codes = [f"{byte:0{(257 + at).bit_length()}b}" for at, byte in enumerate(data[:3000])]
    bits = f"{256:09b}" + "".join(codes)
    for start in range(3000, len(data), 200):
        bits += f"{256:0{12 if start == 3000 else 9}b}"
        bits += "".join(f"{byte:09b}" for byte in data[start : start + 200])
    return np.packbits([int(bit) for bit in bits]).tobytes()


def coded(coding, samples, depth):
    """Returns the data, and the entries that say how it is coded."""
    _, width, bands = samples.shape
    layout = {"Colors": bands, "BitsPerComponent": depth, "Columns": width}
    rows = pdfs.packed(samples, depth)
    plain = rows.tobytes()
    ups = np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, 2, axis=1).tobytes()
    lefts = pdfs.packed(np.diff(samples.astype(int), axis=1, prepend=0), depth).tobytes()
    data, name, parameters = {
        "raw": lambda: (plain, None, None),
        "Flate": lambda: (zlib.compress(plain), "/FlateDecode", None),
        "Flate, PNG": lambda: (zlib.compress(ups), "/FlateDecode", {"Predictor": 12, **layout}),
        "Flate, TIFF": lambda: (zlib.compress(lefts), "/FlateDecode", {"Predictor": 2, **layout}),
        "LZW": lambda: (imagecodecs.lzw_encode(plain), "/LZWDecode", None),
        "LZW, PNG": lambda: (
            imagecodecs.lzw_encode(ups),
            "/LZWDecode",
            {"Predictor": 12, **layout},
        ),
        "LZW, late": lambda: (late_lzw(plain), "/LZWDecode", {"EarlyChange": 0}),
        "runs": lambda: (imagecodecs.packbits_encode(plain) + b"\x80", "/RunLengthDecode", None),
        "hex": lambda: (plain.hex().encode() + b">", "/ASCIIHexDecode", None),
        "base 85": lambda: (base64.a85encode(plain) + b"~>", "/ASCII85Decode", None),
    }[coding]()
    parameters = parameters and Dictionary(**parameters)
    return data, {"Filter": name, "DecodeParms": parameters, "BitsPerComponent": depth}


GENERAL = ["raw", "Flate", "Flate, PNG", "Flate, TIFF", "LZW", "LZW, PNG", "LZW, late", "runs"]
GENERAL += ["hex", "base 85"]


def drawn(bands, depth, shape=SHAPE):
    return RNG.integers(2**depth, size=(*shape, bands)).astype("u2" if depth > 8 else "u1")


def written(path, make):
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, A=make(pdf))
        pdf.save(path, compress_streams=False)
    return path


def first_page(path):
    with opened(path) as source:
        return source.page(0)


@pytest.mark.parametrize("coding", GENERAL)
@pytest.mark.parametrize(("space", "depth"), LAYOUTS)
def test_general_filters_are_read_and_changed_exactly(tmp_path, rewritten, space, depth, coding):
    bands, make_space = SPACES[space]
    samples = drawn(bands, depth)
    data, entries = coded(coding, samples, depth)
    path = written(
        tmp_path / "in.pdf",
        lambda pdf: pdfs.image(pdf, samples, data, ColorSpace=make_space(pdf), **entries),
    )
    path.write_bytes(rewritten(path, samples).getvalue())
    assert np.array_equal(pdfs.stored(path), samples[::-1])


@pytest.mark.parametrize(("space", "depth"), [each for each in LAYOUTS if "indexed" not in each[0]])
def test_jpeg_2000_is_changed_exactly(tmp_path, rewritten, space, depth):
    bands, make_space = SPACES[space]
    samples = drawn(bands, depth)
    data = imagecodecs.jpeg2k_encode(
        samples, 0, codecformat="j2k", bitspersample=depth, mct=False, resolutions=1
    )
    entries = {"Filter": "/JPXDecode", "BitsPerComponent": depth}
    path = written(
        tmp_path / "in.pdf",
        lambda pdf: pdfs.image(pdf, samples, data, ColorSpace=make_space(pdf), **entries),
    )
    path.write_bytes(rewritten(path, imagecodecs.jpeg2k_decode(data)).getvalue())
    (new,) = pdfs.raw_images(path)
    assert np.array_equal(imagecodecs.jpeg2k_decode(new), imagecodecs.jpeg2k_decode(data)[::-1])


@pytest.mark.parametrize("space", [each for each in SPACES if "indexed" not in each])
def test_jpeg_is_changed_with_little_loss(tmp_path, rewritten, space):
    bands, make_space = SPACES[space]
    ramp = np.dstack([np.add.outer(6 * np.arange(30), np.arange(21))] * bands).astype("u1")
    mode = {1: "L", 3: "RGB", 4: "CMYK"}[bands]
    path = written(
        tmp_path / "in.pdf", lambda p: pdfs.jpeg(p, ramp, mode, ColorSpace=make_space(p))
    )
    before = pdfs.rendered(path, 0, SHAPE).astype(int)
    path.write_bytes(rewritten(path, first_page(path).samples).getvalue())
    assert np.abs(pdfs.rendered(path, 0, SHAPE)[::-1] - before).max() <= 6
    assert before.std() > 10


@pytest.mark.parametrize("shape", [SHAPE, (1, 3), (4, 1), (1, 1)])
@pytest.mark.parametrize("depth", [2, 4, 8, 16])
@pytest.mark.parametrize("model", [ColourModel.GRAY, ColourModel.RGB, ColourModel.CMYK])
def test_a_new_pdf_holds_the_samples(tmp_path, model, depth, shape):
    samples = drawn({"gray": 1, "colour": 3, "CMYK": 4}[model], depth, shape)
    samples = samples[..., 0].copy()[..., None] if model == ColourModel.GRAY else samples
    page = pdf_format.fit(Page(samples, model, levels=2**depth if depth < 8 else None))
    with (tmp_path / "new.pdf").open("wb") as stream:
        pdf_format.create(stream, [page], 1)
    scale = 255 // (2**depth - 1) if depth < 8 else 1
    assert np.array_equal(pdfs.stored(tmp_path / "new.pdf"), samples * scale)


@pytest.mark.parametrize("dots", [1e-12, 1, 72, 254_000, 1e12])
def test_a_new_pdf_lists_its_images_at_any_resolution(tmp_path, dots):
    pages = [replace(Page.of(each), metadata=Metadata((dots, dots))) for each in (PAGE, ~PAGE)]
    with (tmp_path / "new.pdf").open("wb") as stream:
        pdf_format.create(stream, map(pdf_format.fit, pages), 2)
    with opened(tmp_path / "new.pdf") as source:
        assert np.array_equal([page.samples[..., 0] for page in source.pages()], [PAGE, ~PAGE])
    if dots == 72:
        assert np.array_equal(pdfs.rendered(tmp_path / "new.pdf", 0, SHAPE)[..., 0] > 0, PAGE)


def padded_fax(pdf):
    image = pdfs.fax(pdf, np.pad(PAGE, ((0, 0), (0, 3))))
    image.Width = SHAPE[1]
    return image


def general(coding):
    samples = drawn(1, 8)
    data, entries = coded(coding, samples, 8)
    return lambda pdf: pdfs.image(pdf, samples, data, **entries)


BILEVEL = {
    "Group 4": lambda pdf: pdfs.fax(pdf, PAGE),
    "Group 4, padded": padded_fax,
    "Group 3": lambda pdf: pdfs.fax(pdf, PAGE, "group3", K=0, EndOfLine=True),
    "Group 3, 2-D": lambda pdf: pdfs.fax(pdf, PAGE, "group3", options=1, K=2),
    "Group 3, aligned": lambda pdf: pdfs.fax(pdf, PAGE, "group3", 4, K=0, EncodedByteAlign=True),
    "aligned runs": lambda pdf: pdfs.fax(pdf, PAGE, "tiff_ccitt", K=0, EncodedByteAlign=True),
    "JBIG2": lambda pdf: pdfs.jbig2(pdf, PAGE),
}
ALL = {
    **BILEVEL,
    **{coding: general(coding) for coding in GENERAL},
    "JPEG": lambda pdf: pdfs.jpeg(pdf, drawn(1, 8)[..., 0]),
    "JPEG 2000": lambda pdf: pdfs.image(
        pdf, gray := drawn(1, 8), imagecodecs.jpeg2k_encode(gray, 0), Filter="/JPXDecode"
    ),
}


def edited(make, edit):
    def made(pdf):
        image = make(pdf)
        entries = {"filter": image.get("/Filter"), "decode_parms": image.get("/DecodeParms")}
        image.write(edit(image.read_raw_bytes()), **entries)
        return image

    return made


@pytest.mark.parametrize("is_stencil", [False, True])
@pytest.mark.parametrize("name", BILEVEL)
def test_bilevel_codecs_are_read_and_changed_exactly(tmp_path, rewritten, name, is_stencil):
    def make(pdf):
        image = BILEVEL[name](pdf)
        if is_stencil:
            image.ImageMask = True
            del image.ColorSpace
        return image

    path = written(tmp_path / "in.pdf", make)
    assert not first_page(path).faults
    output = io.BytesIO(rewritten(path, PAGE).getvalue())
    assert np.array_equal(pdfs.rendered(output, 0, SHAPE)[::-1, :, 0] > 0, PAGE)


@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.9, 0.96])
@pytest.mark.parametrize("name", ALL)
def test_an_image_that_is_cut_short_is_refused(tmp_path, name, share):
    make = edited(ALL[name], lambda data: data[: int(share * len(data))])
    with pytest.raises(ValueError, match=r"truncated|damaged"):
        first_page(written(tmp_path / "in.pdf", make))


@pytest.mark.parametrize("name", [each for each in BILEVEL if each != "JBIG2"])
def test_ccitt_data_with_too_few_lines_is_refused(tmp_path, name):
    def make(pdf):
        image = BILEVEL[name](pdf)
        image.Height += 3
        return image

    with pytest.raises(ValueError, match=r"truncated|damaged"):
        first_page(written(tmp_path / "in.pdf", make))


def test_group_4_may_begin_with_the_code_for_the_end_of_a_line(tmp_path):
    def led(data):
        return (1 << 8 * len(data) + 4 | int.from_bytes(data) << 4).to_bytes(len(data) + 2)

    make = edited(lambda pdf: pdfs.fax(pdf, PAGE, EndOfLine=True), led)
    page = first_page(written(tmp_path / "in.pdf", make))
    assert np.array_equal(page.samples[..., 0], PAGE)


def test_bad_lines_in_group_3_get_a_note(tmp_path):
    make = edited(BILEVEL["Group 3"], lambda data: data[:3] + b"\x55" + data[3:])
    page = first_page(written(tmp_path / "in.pdf", make))
    assert page.is_damaged
    assert "lines are damaged" in page.faults[0]
    assert np.array_equal(page.samples[1:, :, 0], PAGE[1:])


def test_a_wrong_checksum_of_the_samples_is_refused(tmp_path):
    make = edited(ALL["Flate"], lambda data: data[:99] + bytes([data[99] ^ 1]) + data[100:])
    with pytest.raises(ValueError, match="Flate data is damaged"):
        first_page(written(tmp_path / "in.pdf", make))
