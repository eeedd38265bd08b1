"""A small PDF cannot ask for much memory or time, and a long drawing does not fail the file."""

import zlib

import imagecodecs
import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name

from drawing import pdfs
from dudenoise._files.input import opened
from dudenoise._files.pdf import contents, streams

GRAY = np.arange(600).reshape(30, 20).astype("u1")
LINES = b"q 1 0 0 1 2 3 cm 0 0 m 1 1 l S Q\n"


def survey(pdf, path):
    pdf.save(path)
    with opened(path) as source:
        numbers = [source.document.place(index).page for index in range(len(source))]
        return numbers, " ".join(source.document.notes)


def form(pdf, content, **objects):
    resources = Dictionary(XObject=Dictionary(**objects))
    return pdf.make_stream(content, Subtype=Name.Form, BBox=[0, 0, 1, 1], Resources=resources)


@pytest.fixture
def pdf():
    with pikepdf.new() as pdf:
        yield pdf


@pytest.fixture
def parsed(monkeypatch):
    """The data of each content stream that is parsed."""
    parsed, parser = [], contents._Parser
    monkeypatch.setattr(contents, "_Parser", lambda data: parsed.append(data) or parser(data))
    return parsed


@pytest.mark.parametrize("is_form", [False, True])
def test_a_long_drawing_is_named_and_the_scans_beside_it_are_found(pdf, tmp_path, parsed, is_form):
    drawing = LINES * 200_000
    pdfs.add_page(pdf, b"/A Do" if is_form else drawing, A=form(pdf, drawing))
    pdfs.add_page(pdf, A=pdfs.image(pdf, GRAY))
    numbers, note = survey(pdf, tmp_path / "in.pdf")
    assert numbers == [2]
    assert "too long to search for scans, on page 1." in note
    assert drawing not in parsed


def test_what_forms_and_pages_share_is_parsed_once(pdf, tmp_path, parsed):
    inner = form(pdf, LINES * 2000)
    outer, shared = form(pdf, b"/A Do " * 20, A=inner), pdf.make_stream(LINES * 3000)
    for _ in range(20):
        page = pdfs.add_page(pdf, A=pdfs.image(pdf, GRAY), B=outer)
        page.Contents = [shared, pdf.make_stream(b"/B Do " * 5 + pdfs.FULL_PAGE)]
    assert survey(pdf, tmp_path / "in.pdf") == (list(range(1, 21)), "")
    assert sum(LINES in data for data in parsed) == 2


def test_a_form_takes_its_place_and_its_state_from_each_use(pdf, tmp_path):
    words = form(pdf, b"BT (a line of text) Tj ET " * 30)
    for mode in (b"3 Tr ", b"0 Tr ", b"/Clear gs ", b"q 3 Tr Q "):
        content = pdfs.FULL_PAGE + mode + b"/B Do"
        page = pdfs.add_page(pdf, content, A=pdfs.image(pdf, GRAY), B=words)
        page.Resources.ExtGState = Dictionary(Clear=Dictionary(ca=0))
    assert survey(pdf, tmp_path / "in.pdf")[0] == [1, 3]


def test_a_page_that_repeats_an_intricate_form_is_named(pdf, tmp_path):
    pdfs.add_page(pdf, b"/A Do " * 900, A=form(pdf, b"0 Tr " * 10_000))
    assert "too long" in survey(pdf, tmp_path / "in.pdf")[1]


def test_content_out_of_proportion_is_refused_before_it_is_parsed(pdf, tmp_path, parsed):
    for _ in range(8):
        pdfs.add_page(pdf, b"q Q " * 10**6)
    with pytest.raises(ValueError, match="content unpacks beyond the limit"):
        survey(pdf, tmp_path / "in.pdf")
    assert not parsed


@pytest.mark.parametrize("content", [b"0 Tr " * 50_000, b"/A Do " * 1000], ids=["state", "images"])
def test_pages_that_repeat_a_drawing_without_end_are_refused(pdf, tmp_path, content):
    shared, image = pdf.make_stream(content), pdfs.image(pdf, GRAY)
    for _ in range(50):
        pdfs.add_page(pdf, A=image).Contents = shared
    with pytest.raises(ValueError, match="repeat their drawings beyond the limit"):
        survey(pdf, tmp_path / "in.pdf")


ZEROS = bytes(2**20)
BOMBS = {
    "Flate": (zlib.compress(ZEROS), [Name.FlateDecode], None),
    "Flate twice": (zlib.compress(zlib.compress(ZEROS)), [Name.Fl, Name.Fl], None),
    "LZW": (imagecodecs.lzw_encode(ZEROS), [Name.LZWDecode], None),
    "LZW, late": (
        imagecodecs.lzw_encode(ZEROS[:30_000])[:-1],
        [Name.LZWDecode],
        [Dictionary(EarlyChange=0)],
    ),
    "runs": (zlib.compress(b"\x81\0" * 4000), [Name.FlateDecode, Name.RunLengthDecode], None),
    "base 85": (zlib.compress(b"z" * 10_000), [Name.FlateDecode, Name.ASCII85Decode], None),
    "a wide row": (zlib.compress(b"\0"), [Name.Fl], [Dictionary(Predictor=12, Columns=10**9)]),
    "before JPEG": (zlib.compress(ZEROS), [Name.FlateDecode, Name.DCTDecode], None),
}


@pytest.mark.parametrize("name", BOMBS)
@pytest.mark.parametrize("part", ["samples", "profile", "palette", "symbols"])
def test_a_stream_that_unpacks_too_far_is_refused(pdf, tmp_path, monkeypatch, part, name):
    monkeypatch.setattr(streams, "_SPARE_BYTES", 2**14)
    data, chain, parameters = BOMBS[name]
    image = pdfs.image(pdf, GRAY, data, Filter=chain, DecodeParms=parameters, N=1)
    if part == "symbols":
        image, bomb = pdfs.jbig2(pdf, GRAY > 9), image
        image.DecodeParms = Dictionary(JBIG2Globals=bomb)
    elif part != "samples":
        head = [Name.ICCBased] if part == "profile" else [Name.Indexed, Name.DeviceGray, 255]
        image = pdfs.image(pdf, GRAY, ColorSpace=Array([*head, image]))
    pdfs.add_page(pdf, A=image)
    pdf.save(path := tmp_path / "in.pdf", compress_streams=False)
    with pytest.raises(ValueError, match=r"^a stream.*its limit"), opened(path) as source:
        source.page(0)
