"""Runs the examples of the manual and of the docstrings, and follows the manual's links."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

import dudenoise as dn
from drawing import contents_page, speckled
from drawing.camera import photographed, scene

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """Those of dudenoise. The tests of clusters have one of their own to name."""
    lines = "".join(blocks(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("dudenoise") and "--scheduler" not in line]


@pytest.fixture
def samples(tmp_path, monkeypatch, photograph, rng):
    """A folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    scan = speckled(contents_page(150, (2, 2))[0], rng)
    Image.fromarray(scan).save("scans/page.tif", compression="group4")
    gray = photograph[:64, :80]
    Image.fromarray(photographed(scene(96))).save("photo.jpg")
    is_dead = rng.random(gray.shape) < 0.01
    Image.fromarray(is_dead).save("dead.png")
    stack = rng.poisson(8.0 * gray, (2, *gray.shape)) + 9000 * is_dead
    tifffile.imwrite("stack.tif", stack.astype(np.uint16))
    classes = dn.LabelSwap(0.05).corrupt(gray // 50, rng)
    tifffile.imwrite("classes.tif", classes)
    zarr.create_array("classes.zarr", data=classes, chunks=(32, 40))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem
)
def test_the_examples_run(samples, page):
    for line in commands(page):
        subprocess.run([sys.executable, "-m", *line.split()], check=True)
    for code in blocks(page, "python"):
        Path("example.py").write_text(code)
        subprocess.run([sys.executable, "example.py"], check=True)


def test_no_command_is_on_a_page_that_is_not_run():
    assert [page.name for page in PAGES if commands(page) and not blocks(page, "python")] == []


@pytest.mark.parametrize(
    "name", [name for name in dn.__all__ if ">>>" in getattr(dn, name).__doc__]
)
def test_a_docstring_is_true(name):
    test = doctest.DocTestParser().get_doctest(getattr(dn, name).__doc__, {}, name, None, None)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for name, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert heading in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
            ], (name, heading)
