import base64
import errno
import io
import zlib
from dataclasses import replace

import imagecodecs
import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name

from drawing import pdfs
from dudenoise._files.input import opened
from dudenoise._files.pdf import saving

RNG = np.random.default_rng(0)
PAGE = RNG.random((30, 21)) < 0.7
COLOUR = RNG.integers(256, size=(30, 21, 3), dtype="u1")
GRAY = COLOUR[..., 0]
RAMP = np.add.outer(6 * np.arange(30), np.arange(21)).astype("u1")
INKS = np.dstack([0 * RAMP] * 3 + [RAMP])


def indexed(pdf, samples, entries, **others):
    space = Array([Name.Indexed, Name.DeviceRGB, entries - 1, COLOUR.tobytes()[: 3 * entries]])
    return pdfs.image(pdf, samples, ColorSpace=space, **others)


def wrapped_jpeg(pdf):
    data = base64.a85encode(zlib.compress(pdfs.jpeg(pdf, RAMP).read_raw_bytes())) + b"~>"
    chain = Array([Name.ASCII85Decode, Name.FlateDecode, Name.DCTDecode])
    return pdfs.image(pdf, RAMP, data, Filter=chain)


def nibbles(pdf):
    data = imagecodecs.packints_encode(GRAY >> 4, 4, runlen=21)
    return pdfs.image(pdf, GRAY, bytes(data), Filter=None, BitsPerComponent=4)


GROUP_4 = {"Filter": "/CCITTFaxDecode", "DecodeParms": Dictionary(K=-1, Columns=21)}
STENCIL = {"ImageMask": True, "ColorSpace": None, "BitsPerComponent": None}
CODINGS = {
    "Group 4": lambda pdf: pdfs.fax(pdf, PAGE),
    "Group 4, black is 1": lambda pdf: pdfs.fax(pdf, PAGE, BlackIs1=True),
    "Group 3": lambda pdf: pdfs.fax(pdf, PAGE, "group3", K=0, EndOfLine=True),
    "aligned runs": lambda pdf: pdfs.fax(pdf, PAGE, "tiff_ccitt", K=0, EncodedByteAlign=True),
    "JBIG2": lambda pdf: pdfs.jbig2(pdf, PAGE),
    "bilevel": lambda pdf: pdfs.image(pdf, PAGE),
    "bilevel, inverted": lambda pdf: pdfs.image(pdf, PAGE, Decode=[1, 0]),
    "stencil": lambda pdf: pdfs.image(pdf, PAGE, **STENCIL),
    "stencil, inverted": lambda pdf: pdfs.image(pdf, PAGE, Decode=[1, 0], **STENCIL),
    "4 bits": nibbles,
    "gray, inverted": lambda pdf: pdfs.image(pdf, GRAY, Decode=[1, 0]),
    "16 bits": lambda pdf: pdfs.image(pdf, COLOUR * np.uint16(256) + np.uint16(128)),
    "colour": lambda pdf: pdfs.image(pdf, COLOUR),
    "palette": lambda pdf: indexed(pdf, GRAY % 7, 7),
    "palette of two": lambda pdf: indexed(pdf, PAGE, 2, Decode=[1, 0]),
    "JPEG": lambda pdf: pdfs.jpeg(pdf, np.dstack([RAMP, RAMP // 2, RAMP])),
    "JPEG in other filters": wrapped_jpeg,
    "JPEG 2000": lambda pdf: pdfs.image(
        pdf, COLOUR, imagecodecs.jpeg2k_encode(COLOUR, 0), Filter="/JPXDecode", ColorSpace=None
    ),
}


def written(path, make, content=pdfs.FULL_PAGE):
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, content, A=make(pdf))
        pdf.save(path, compress_streams=False)
    return path


def turn_over(path, output):
    with opened(path) as source, output.open("wb") as stream:
        pages = (replace(p, samples=p.samples[::-1], treatment="turned") for p in source.pages())
        return [remark.text for remark in source.document.rewrite(stream, pages)]


def survey(path):
    with opened(path) as source:
        places = [tuple(source.document.place(index)) for index in range(len(source))]
        return places, " ".join(source.document.notes)


@pytest.mark.parametrize("name", CODINGS)
def test_each_coding_is_read_and_written_as_a_viewer_shows_it(tmp_path, name):
    path = written(tmp_path / "in.pdf", CODINGS[name])
    shown = pdfs.rendered(path, 0, PAGE.shape).astype(int)
    with opened(path) as source:
        page = source.page(0).direct()
    assert np.abs(page.samples * (255 / page.white) - shown).max() <= 1
    assert shown.std() > 20
    turn_over(path, tmp_path / "out.pdf")
    error = np.abs(pdfs.rendered(tmp_path / "out.pdf", 0, PAGE.shape)[::-1] - shown).max()
    assert error <= (4 if name in ("JPEG", "JPEG in other filters") else 0)


@pytest.mark.parametrize(
    "make",
    [
        lambda pdf: pdfs.image(pdf, INKS),
        lambda pdf: pdfs.jpeg(pdf, INKS, "CMYK", Decode=[1, 0] * 4),
        lambda pdf: pdfs.jpeg(pdf, 255 - INKS, "CMYK"),
    ],
)
def test_cmyk_counts_ink_however_it_is_stored(tmp_path, make):
    path = written(tmp_path / "in.pdf", make)
    turn_over(path, tmp_path / "out.pdf")
    for each, inks in ((path, INKS), (tmp_path / "out.pdf", INKS[::-1])):
        with opened(each) as source:
            assert np.abs(source.page(0).samples - inks.astype(int)).max() <= 3
        shown = pdfs.rendered(each, 0, PAGE.shape)[..., 0]
        assert np.corrcoef(shown.ravel(), inks[..., 3].ravel())[0, 1] < -0.95


@pytest.mark.parametrize("rotation", [0, 90, 180, -90])
@pytest.mark.parametrize(
    "matrix", [b"200 0 0 300 0 0", b"200 0 0 -300 0 300", b"0 300 -200 0 200 0"]
)
def test_the_orientation_is_that_of_the_page_as_it_is_shown(tmp_path, rotation, matrix):
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, matrix + b" cm /A Do", A=pdfs.image(pdf, RAMP)).Rotate = rotation
        pdf.save(tmp_path / "in.pdf")
    with opened(tmp_path / "in.pdf") as source:
        upright = source.page(0).upright().samples
    shown = pdfs.rendered(tmp_path / "in.pdf", 0, upright.shape)[..., :1]
    assert np.abs(shown.astype(int) - upright).max() <= 7  # PDFium may be off by a pixel.


def test_an_image_in_a_form_that_pages_share_is_one_scan(tmp_path):
    with pikepdf.new() as pdf:
        form = pdf.make_stream(b"100 0 0 150 0 0 cm /B Do", Subtype=Name.Form)
        form.Matrix, form.BBox = [2, 0, 0, 2, 0, 0], [0, 0, 100, 150]
        form.Resources = Dictionary(XObject=Dictionary(B=pdfs.fax(pdf, PAGE)))
        pdfs.add_page(pdf, b"")
        for _ in range(2):
            pdfs.add_page(pdf, b"/A Do", A=form)
        pdf.save(tmp_path / "in.pdf")
    assert survey(tmp_path / "in.pdf") == ([(2, 1)], "")
    with opened(tmp_path / "in.pdf") as source:
        assert source.page(0).metadata.resolution == (7.56, 7.2)
    turn_over(tmp_path / "in.pdf", tmp_path / "out.pdf")
    assert len(pdfs.raw_images(tmp_path / "out.pdf")) == 1
    assert np.array_equal(pdfs.rendered(tmp_path / "out.pdf", 2, PAGE.shape)[::-1, :, 0] > 0, PAGE)


LOGO = b"q 20 0 0 20 5 5 cm /B Do Q "
HALVES = b"q 200 0 0 150 0 0 cm /A Do Q q 200 0 0 150 0 150 cm /B Do Q "
INSET = b"q 150 0 0 200 0 0 cm /A Do Q "
INLINE = b"200 0 0 300 0 0 cm BI /W 1 /H 1 /CS /G /BPC 8 ID x EI"


@pytest.mark.parametrize(
    ("contents", "places", "note"),
    [
        ([pdfs.FULL_PAGE + pdfs.HIDDEN_TEXT * 30], [(1, 1)], ""),
        ([pdfs.PROSE + pdfs.FULL_PAGE], [(1, 1)], ""),
        ([pdfs.FULL_PAGE + b"BT /F 9 Tf (ABC 000123) Tj ET"], [(1, 1)], ""),
        ([pdfs.FULL_PAGE + LOGO], [(1, 1)], "figures and logos, on page 1."),
        ([HALVES], [(1, 1), (1, 2)], ""),
        ([INSET], [(1, 1)], ""),
        ([INSET, INSET, pdfs.PROSE, LOGO], [], "figures and logos, on pages 1-2, 4."),
        ([pdfs.FULL_PAGE + pdfs.PROSE], [], "figures and logos"),
        ([pdfs.PROSE, pdfs.FULL_PAGE], [(2, 1)], ""),
        ([pdfs.FULL_PAGE + pdfs.FULL_PAGE.replace(b"/A", b"/B")], [], "in layers"),
        ([INLINE], [], "content stream"),
        ([pdfs.PROSE], [], "no scanned image"),
        ([b"Q Q (x) 1 1 1 1 1 cm cm Do /Z Do Tj Tr gs " + pdfs.FULL_PAGE], [(1, 1)], ""),
    ],
)
def test_scans_are_told_from_figures(tmp_path, contents, places, note):
    with pikepdf.new() as pdf:
        for content in contents:
            pdfs.add_page(pdf, content, A=pdfs.image(pdf, GRAY), B=pdfs.image(pdf, PAGE))
        pdf.save(tmp_path / "in.pdf")
    found, notes = survey(tmp_path / "in.pdf")
    assert found == places
    assert note in notes if note else not notes


def patched_jpeg(pdf, offset, byte):
    data = bytearray(pdfs.jpeg(pdf, GRAY).read_raw_bytes())
    data[data.index(b"\xff\xc0") + offset] = byte
    return pdfs.image(pdf, GRAY, bytes(data), Filter="/DCTDecode")


def subsampled_jpeg_2000(pdf):
    data = bytearray(imagecodecs.jpeg2k_encode(COLOUR, 0, codecformat="j2k"))
    data[46] = data[49] = 2
    return pdfs.image(pdf, COLOUR, bytes(data), Filter="/JPXDecode")


def gray_with(**entries):
    return lambda pdf: pdfs.image(pdf, GRAY, **entries)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (gray_with(Mask=[0, 9]), "transparent range"),
        (gray_with(Decode=[0.2, 1]), "Decode array"),
        (gray_with(ColorSpace=Array([Name.Lab, Dictionary()])), "colour space Lab"),
        (gray_with(ColorSpace="/DeviceRGB", BitsPerComponent=1), "3 x 1 bits"),
        (gray_with(BitsPerComponent=12), "1 x 12 bits"),
        (gray_with(Filter="/CCITTFaxDecode"), "1 x 8 bits"),
        (gray_with(Filter="/NewDecode"), "filter NewDecode"),
        (gray_with(ColorSpace=None), "description is faulty"),
        (gray_with(ColorSpace=Array([Name.ICCBased])), "description is faulty"),
        (gray_with(ColorSpace=Array([Name.Indexed, Name.DeviceRGB])), "description is faulty"),
        (gray_with(Width=0), "description is faulty"),
        (lambda pdf: pdfs.fax(pdf, PAGE, Columns=10**9), "not of their width"),
        (lambda pdf: pdfs.fax(pdf, PAGE, K=4), "without codes for the ends of lines"),
        (lambda pdf: pdfs.jpeg(pdf, GRAY, Width=2), "differ in size"),
        (lambda pdf: pdfs.jpeg(pdf, COLOUR, DecodeParms=Dictionary(ColorTransform=0)), "transform"),
        (lambda pdf: patched_jpeg(pdf, 4, 12), "JPEG with 12 bits"),
        (lambda pdf: patched_jpeg(pdf, 1, 0xC5), "hierarchical JPEG"),
        (subsampled_jpeg_2000, "subsampled"),
    ],
)
def test_an_image_that_cannot_be_cleaned_is_named_and_left(tmp_path, make, name):
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, A=(left := make(pdf)))
        pdfs.add_page(pdf, A=pdfs.image(pdf, RAMP))
        pdf.save(tmp_path / "in.pdf", compress_streams=False)
        data = left.read_raw_bytes()
    places, note = survey(tmp_path / "in.pdf")
    assert places == [(2, 1)]
    assert name in note
    assert note.endswith("on page 1.")
    turn_over(tmp_path / "in.pdf", tmp_path / "out.pdf")
    assert data in pdfs.raw_images(tmp_path / "out.pdf")
    assert np.array_equal(pdfs.rendered(tmp_path / "out.pdf", 1, RAMP.shape)[::-1, :, 0], RAMP)


@pytest.mark.parametrize(("samples", "mode"), [(RAMP, None), (INKS, "CMYK")])
def test_a_colour_transform_is_ignored_for_gray_or_if_the_jpeg_states_one(tmp_path, samples, mode):
    parameters = Dictionary(ColorTransform=1)
    path = written(tmp_path / "in", lambda p: pdfs.jpeg(p, samples, mode, DecodeParms=parameters))
    assert survey(path) == ([(1, 1)], "")


@pytest.mark.parametrize("name", CODINGS)
def test_only_jpeg_is_not_exact(tmp_path, name):
    with opened(written(tmp_path / "in.pdf", CODINGS[name])) as source:
        assert source.document.is_exact(0) == (name not in ("JPEG", "JPEG in other filters"))


@pytest.mark.parametrize("is_linearised", [False, True])
def test_a_tagged_file_keeps_its_size_and_its_other_streams(tmp_path, is_linearised):
    def others(path):
        with pikepdf.open(path) as pdf:
            assert not pdf.check_pdf_syntax()
            streams = [pdf.Root.Metadata, *pdf.Root.Others]
            return [(each.read_raw_bytes(), each.read_bytes()) for each in streams]

    with pikepdf.new() as pdf:
        page, text = pdfs.add_page(pdf, A=pdfs.image(pdf, GRAY)), b"words " * 50
        tags = [pdf.make_indirect(Dictionary(S=Name.P, K=n, Pg=page.obj)) for n in range(2000)]
        pdf.Root.StructTreeRoot = Dictionary(K=tags)
        pdf.Root.Metadata = pdf.make_stream(b"<x/>" * 50, Type=Name.Metadata)
        pdf.Root.Others = [
            pdf.make_stream(text),
            pdf.make_stream(b""),
            pdf.make_stream(zlib.compress(text, 0), Filter=[Name.FlateDecode]),
            pdf.make_stream(text.hex().encode(), Filter=Name.ASCIIHexDecode),
            pdf.make_stream(imagecodecs.lzw_encode(text), Filter=Name.LZWDecode),
        ]
        mode = pikepdf.ObjectStreamMode.generate
        options = {"compress_streams": False, "fix_metadata_version": False}
        pdf.save(tmp_path / "in.pdf", object_stream_mode=mode, linearize=is_linearised, **options)
    with pikepdf.open(tmp_path / "in.pdf") as pdf:
        pdf.save(tmp_path / "small.pdf", linearize=is_linearised, fix_metadata_version=False)
    turn_over(tmp_path / "in.pdf", tmp_path / "out.pdf")
    assert (tmp_path / "out.pdf").stat().st_size < 1.2 * (tmp_path / "small.pdf").stat().st_size
    assert others(tmp_path / "out.pdf") == others(tmp_path / "in.pdf")
    assert b"/Crypt" not in (tmp_path / "out.pdf").read_bytes()
    assert b"/Keep" not in (tmp_path / "out.pdf").read_bytes()


def test_a_failed_write_is_not_blamed_on_the_input(tmp_path):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    path = written(tmp_path / "in.pdf", CODINGS["colour"])
    with opened(path) as source, pytest.raises(OSError, match="No space"):
        source.document.rewrite(Full(), source.pages())


@pytest.mark.parametrize("cut", range(1, 6))
def test_an_instruction_may_be_split_between_streams(tmp_path, cut):
    words = [b"BT [(a)", b"(b)] TJ ET q 200 0", b"0 300 0 0", b"cm", b"/A", b"Do Q"]
    with pikepdf.new() as pdf:
        page = pdfs.add_page(pdf, A=pdfs.image(pdf, GRAY))
        page.Contents = [pdf.make_stream(b" ".join(part)) for part in (words[:cut], words[cut:])]
        pdf.save(tmp_path / "in.pdf")
    assert survey(tmp_path / "in.pdf") == ([(1, 1)], "")


def test_forms_that_draw_each_other_come_to_an_end(tmp_path):
    def looping(pdf):
        form = pdf.make_stream(b"/A Do /A Do", Subtype=Name.Form)
        form.Resources = Dictionary(XObject=Dictionary(A=form))
        return form

    assert survey(written(tmp_path / "in.pdf", looping)) == ([], "It holds no scanned image.")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda pdf: pdfs.image(pdf, GRAY, Height=31), "truncated"),
        (lambda pdf: pdfs.image(pdf, GRAY, b"not Flate"), "damaged"),
        (lambda pdf: pdfs.image(pdf, PAGE, b"\0\1" * 9, **GROUP_4), "CCITT data is damaged"),
        (lambda pdf: pdfs.image(pdf, GRAY, b"", Width=10**6, Height=10**6), "--max-pixels"),
    ],
)
def test_a_bad_image_is_refused_with_the_cause(tmp_path, make, cause):
    with pytest.raises(ValueError, match=cause), opened(written(tmp_path / "in", make)) as source:
        source.page(0)


def test_images_that_outgrow_the_memory_pass_through_temporary_files(tmp_path, monkeypatch):
    with pikepdf.new() as pdf:
        for shift in range(5):
            pdfs.add_page(pdf, A=pdfs.image(pdf, GRAY + shift))
        pdf.save(tmp_path / "in.pdf")
    turn_over(tmp_path / "in.pdf", tmp_path / "held.pdf")
    monkeypatch.setattr(saving, "_MOST_HELD", 1000)
    turn_over(tmp_path / "in.pdf", tmp_path / "out.pdf")
    assert b"Dudenoise" not in (tmp_path / "out.pdf").read_bytes()
    assert pdfs.raw_images(tmp_path / "out.pdf") == pdfs.raw_images(tmp_path / "held.pdf")
    assert np.array_equal(pdfs.rendered(tmp_path / "out.pdf", 3, PAGE.shape)[::-1, :, 0], GRAY + 3)


@pytest.mark.parametrize("name", ["Group 4", "JBIG2", "palette", "JPEG"])
def test_a_damaged_pdf_is_read_and_written_or_refused_with_a_cause(tmp_path, name):
    whole, causes = written(tmp_path / "in.pdf", CODINGS[name]).read_bytes(), set()
    for seed in range(150):
        rng, damaged = np.random.default_rng(seed), np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(len(whole), size=2)] = rng.integers(32, 127, size=2)
        (tmp_path / "in.pdf").write_bytes(damaged)
        try:
            with opened(tmp_path / "in.pdf") as source:
                pages = [replace(page, treatment="none") for page in source.pages()]
                source.document.rewrite(io.BytesIO(), pages)
        except ValueError as error:
            causes.add(str(error))
    assert len(causes) > 1
    assert not [cause for cause in causes if "<_io" in cause or "\n" in cause]
