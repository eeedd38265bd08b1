import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

import dudenoise as dn
from drawing import pdfs, speckled


@pytest.fixture
def dirty(page, rng):
    return speckled(page, rng)


@pytest.fixture
def book(run, page, dirty):
    """A dirty page under a text layer, a clean one, and all that a PDF may hold beside them."""
    with pikepdf.new() as pdf:
        first = pdfs.add_page(pdf, pdfs.FULL_PAGE + pdfs.HIDDEN_TEXT, A=pdfs.fax(pdf, dirty))
        pdfs.add_page(pdf, A=pdfs.image(pdf, page)).Rotate = 90
        first.Annots = [Dictionary(Subtype=Name.Link, Dest=[pdf.pages[1].obj, Name.Fit])]
        pdf.Root.StructTreeRoot = Dictionary(K=Dictionary(S=Name.P, Pg=first.obj))
        pdf.attachments["notes.txt"] = b"attached"
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Second", 1))
        with pdf.open_metadata() as metadata:
            metadata["pdfaid:part"] = "2"
        pdf.save("book.pdf")
    return Path("book.pdf")


def test_a_scan_is_cleaned_and_all_else_stays(clean, book, dirty):
    records = clean("book.pdf -o out.pdf")
    assert [(r["page"], r["changed"] > 0) for r in records] == [(1, True), (2, False)]
    assert np.array_equal(pdfs.rendered("out.pdf", 0, dirty.shape)[..., 0] > 0, dn.denoise(dirty))
    assert pdfs.text("out.pdf") == pdfs.text(book) == ["recognised words", ""]
    with pikepdf.open(book) as old, pikepdf.open("out.pdf") as new:
        assert not new.check_pdf_syntax()
        first, second = new.pages
        assert first.Annots[0].Dest[0].objgen == second.objgen
        assert new.Root.StructTreeRoot.K.Pg.objgen == first.objgen
        assert (second.Rotate, new.Root.Outlines.First.Title) == (90, "Second")
        assert new.attachments["notes.txt"].get_file().read_bytes() == b"attached"
        assert new.Root.Metadata.read_raw_bytes() == old.Root.Metadata.read_raw_bytes()
        kept = old.pages[1].Resources.XObject.A.read_raw_bytes()
        assert second.Resources.XObject.A.read_raw_bytes() == kept


@pytest.mark.parametrize("threads", [1, 3])
def test_pages_cleaned_side_by_side_keep_their_order(clean, page, rng, threads):
    pages = [speckled(page[: 600 - 100 * number], rng) for number in range(4)]
    with pikepdf.new() as pdf:
        for each in pages:
            pdfs.add_page(pdf, A=pdfs.fax(pdf, each))
        pdf.save("in.pdf")
    records = clean(f"in.pdf -o out.pdf --noise specks --threads {threads}")
    assert [record["height"] for record in records] == [600, 500, 400, 300]
    for index, each in enumerate(pages):
        shown = pdfs.rendered("out.pdf", index, each.shape)[..., 0] > 0
        assert np.array_equal(shown, dn.denoise(each, dn.Specks()))


def test_a_batch_goes_on_past_what_it_refuses(run, book, listed):
    with pikepdf.open(book) as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="a", owner="b"))
        pdf.save("restricted.pdf", encryption=pikepdf.Encryption(user="", owner="b"))
        field = pdf.make_indirect(Dictionary(FT=Name.Sig, V=Dictionary(ByteRange=[0, 1, 2, 3])))
        pdf.Root.AcroForm = Dictionary(Fields=[field])
        pdf.save("signed.pdf")
    Path("cut.pdf").write_bytes(book.read_bytes()[:-900])
    causes = {
        "locked": "encrypted",
        "restricted": "encrypted",
        "signed": "signed",
        "cut": "damaged",
    }
    names = " ".join(f"{name}.pdf" for name in causes)
    lines = run(f"clean {names} book.pdf -o out", status=1).splitlines()
    for name, cause in causes.items():
        (line,) = [line for line in lines if f"{name}.pdf" in line]
        assert cause in line.partition(".pdf")[2]
    assert listed("out") == ["book.pdf"]


def test_a_file_that_was_never_on_paper_is_copied(run, clean, spotted):
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, pdfs.PROSE + b"40 0 0 40 9 9 cm /A Do", A=pdfs.image(pdf, spotted))
        pdf.save("in.pdf")
    (record,) = clean("in.pdf -o out.pdf --report report.html --changes masks")
    assert "figures and logos" in record["note"]
    assert Path("out.pdf").read_bytes() == Path("in.pdf").read_bytes()
    assert "figures and logos" in run("inspect in.pdf")
    assert "no image" in run("clean in.pdf -o out.png", status=1)


def test_a_changed_jpeg_keeps_its_tables(clean, spotted):
    def tables(path):
        with pikepdf.open(path) as pdf:
            Path("image.jpg").write_bytes(pdf.pages[0].Resources.XObject.A.read_raw_bytes())
        with Image.open("image.jpg") as image:
            return image.quantization

    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, A=pdfs.jpeg(pdf, spotted))
        pdf.save("in.pdf")
    (record,) = clean("in.pdf -o out.pdf --noise random-impulse:0.1")
    assert record["changed"] > 0.05
    assert tables("out.pdf") == tables("in.pdf")


@pytest.mark.parametrize("flags", [[], ["--dudenoise-final"]])
def test_the_plugin_cleans_what_ocr_sees_and_on_request_the_page(run, tmp_path, page, dirty, flags):
    with pikepdf.new() as pdf:
        content = b"192 0 0 144 0 0 cm /A Do"
        pdfs.add_page(pdf, content, A=pdfs.fax(pdf, dirty)).MediaBox = [0, 0, 192, 144]
        pdf.save("in.pdf")
    original = Path("in.pdf").read_bytes()
    command = [sys.executable, "-m", "ocrmypdf", "--plugin", "dudenoise.ocrmypdf", *flags]
    command += ["--keep-temporary-files", "--output-type", "pdf", "in.pdf", "out.pdf"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(tmp_path))
        subprocess.run(command, check=True, capture_output=True)
    with Image.open(next(tmp_path.glob("ocrmypdf.*/*_ocr.png"))) as image:
        seen = np.asarray(image.convert("L")) > 127
    assert (seen != page).sum() < 0.5 * (dirty != page).sum()
    shown = pdfs.rendered("out.pdf", 0, page.shape)[..., 0] > 127
    assert np.array_equal(shown, dn.denoise(dirty) if flags else dirty)
    assert len(pdfs.text("out.pdf")[0]) > 20
    assert Path("in.pdf").read_bytes() == original


def test_the_plugin_still_filters_the_pages_that_it_left_in_the_output(tmp_path, page, dirty):
    ink = Dictionary(FunctionType=2, Domain=[0, 1], C0=[1], C1=[0], N=1)
    space = pikepdf.Array([Name.Separation, Name.Black, Name.DeviceGray, ink])
    with pikepdf.new() as pdf:
        scan = pdfs.fax(pdf, dirty)
        for image in (scan, pdfs.image(pdf, ~dirty, ColorSpace=space), scan):
            pdfs.add_page(pdf, b"192 0 0 144 0 0 cm /A Do", A=image).MediaBox = [0, 0, 192, 144]
        pdf.save(tmp_path / "in.pdf")
    command = [sys.executable, "-m", "ocrmypdf", "--plugin", "dudenoise.ocrmypdf", "-k", "-O0"]
    command += ["--dudenoise-final", "--output-type", "pdf", "in.pdf", "out.pdf"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    subprocess.run(command, check=True, capture_output=True, cwd=tmp_path, env=environment)
    (work,) = tmp_path.glob("ocrmypdf.*")
    assert sorted(each.name for each in work.glob("*.done")) == [
        "dudenoise.1.done",
        "dudenoise.3.done",
    ]
    with Image.open(work / "000002_ocr.png") as image:
        seen = np.asarray(image.convert("L")) > 127
    assert (seen != page).sum() < 0.5 * (dirty != page).sum()


def test_the_plugin_leaves_the_settings_of_other_libraries_alone():
    script = """
import ocrmypdf, pikepdf, PIL.Image, PIL.ImageFile
def settings():
    limits = getattr(pikepdf.settings, "get_qpdf_limits", dict)()
    return PIL.Image.MAX_IMAGE_PIXELS, PIL.ImageFile.LOAD_TRUNCATED_IMAGES, limits
before = settings()
import dudenoise.ocrmypdf
print(settings() == before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("name", ["in.pdf", "in.png"])
def test_a_gray_scan_is_cleaned_into_flate(clean, rng, name, dtype):
    scale = np.iinfo(dtype).max // 255
    noisy = (scale * rng.normal(120, 4, (60, 70))).astype(dtype)
    Image.fromarray(noisy).save("in.png")
    with pikepdf.new() as pdf:
        pdfs.add_page(pdf, A=pdfs.image(pdf, noisy))
        pdf.save("in.pdf")
    clean(f"{name} -o out.pdf --effort fast --noise gaussian:{4 * scale}")
    assert pdfs.stored("out.pdf").std() < 0.6 * noisy.std()


def test_the_plugin_takes_a_noise_and_refuses_an_unknown_one(tmp_path, page):
    shaded = (np.where(page, 230, 30) * np.linspace(0.6, 1, page.shape[1])).astype(np.uint8)
    with pikepdf.new() as pdf:
        content = b"192 0 0 144 0 0 cm /A Do"
        pdfs.add_page(pdf, content, A=pdfs.image(pdf, shaded)).MediaBox = [0, 0, 192, 144]
        pdf.save(tmp_path / "in.pdf")
    command = [sys.executable, "-m", "ocrmypdf", "--plugin", "dudenoise.ocrmypdf", "-k", "-O0"]
    command += ["--output-type", "pdf", "in.pdf", "out.pdf", "--dudenoise-noise"]
    options = {
        "capture_output": True,
        "cwd": tmp_path,
        "env": os.environ | {"TMPDIR": str(tmp_path)},
    }
    refused = subprocess.run([*command, "stians"], check=False, **options)
    assert (refused.returncode, b"--dudenoise-noise must be" in refused.stderr) == (1, True)
    subprocess.run([*command, "stains"], check=True, **options)
    with Image.open(next(tmp_path.glob("ocrmypdf.*/*_ocr.png"))) as image:
        assert np.ptp(np.quantile(np.asarray(image.convert("L")), 0.8, axis=0)) < 5
