import base64
import io
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import dudenoise as dn
from drawing import contents_page, graphics, speckled
from dudenoise._cli import previews
from dudenoise._files.page import Page

ODD_NAME = "<img src=x onerror=alert(1)>&amp;'\" {0} ü\udcff.png"


def pictures(html):
    for text in re.findall(r"data:image/png;base64,([^\"]+)", html):
        with Image.open(io.BytesIO(base64.b64decode(text))) as image:
            yield np.asarray(image)


@pytest.fixture
def noisy(page):
    return dn.Flip(0.05).corrupt(page, rng=0)


@pytest.fixture
def report(run, noisy, spotted):
    Path("in").mkdir()
    Image.fromarray(noisy).save("in/a.png")
    Image.fromarray(spotted).save(f"in/{ODD_NAME}")
    Path("in/<b>.png").write_text("no image")
    run("clean in -o out --effort fast --threads 1 --report report.html", status=1)
    return Path("report.html").absolute()


@pytest.fixture
def tab(monkeypatch):
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    monkeypatch.delenv("LD_PRELOAD", raising=False)  # A sanitizer's runtime.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page()


def screenshot(element):
    with Image.open(io.BytesIO(element.screenshot())) as image:
        return np.asarray(image.convert("RGB"))


def test_it_holds_each_page_before_and_after_with_the_most_changed_first(report, noisy, spotted):
    _, after, changes, before, _, _, _, second = pictures(report.read_text("utf-8"))
    assert np.array_equal(before, spotted)
    assert np.array_equal(after, dn.denoise(spotted, effort="fast"))
    assert np.array_equal(changes, (after != before) * 1 + (after < before))
    assert np.array_equal(second, noisy)


def test_beyond_its_budget_the_least_changed_pages_show_a_part(run, rng, monkeypatch):
    monkeypatch.setattr(previews, "_ALL_LARGE_BYTES", 300_000)
    stack = rng.integers(1, 255, (3, 300, 400), dtype="u1")
    for frame, rows in zip(stack, (1, 30, 5), strict=True):
        frame[200 : 200 + rows, 300::2] = 0
    tifffile.imwrite("in.tif", stack, photometric="minisblack")
    run("clean in.tif -o out.tif --method msm --noise salt-pepper:0.1 --report report.html")
    html = Path("report.html").read_text("utf-8")
    assert re.findall(r"page (\d)</h2>", html) == ["2", "3", "1"]
    changes = list(pictures(html))[2::4]
    assert [part.shape == (300, 400) for part in changes] == [True, False, False]
    assert all(part.any() for part in changes)


def test_doubtful_removals_come_first_and_are_shown_close_up(run, spotted):
    Path("in").mkdir()
    Image.fromarray(spotted).save("in/a.png")
    Image.fromarray(speckled(contents_page(inches=(3, 2))[0], rng=0, rate=0.008)).save("in/b.png")
    run("clean in -o out --effort fast --report report.html")
    html = Path("report.html").read_text("utf-8")
    assert re.findall(r"(\w).png</h2>", html) == ["b", "a"]
    places = re.findall(r'data-at="(\d+) (\d+)".*?>(\d+)%<', html, re.DOTALL)
    chances = [int(chance) for *_, chance in places]
    assert chances == sorted(chances, reverse=True) != []
    for picture in list(pictures(html))[4 : 4 + len(places)]:
        assert picture.shape == (72, 72, 3)
        assert (picture[..., 0] > picture[..., 1]).any()


def test_a_warning_comes_first(run, photograph):
    Path("in").mkdir()
    Image.fromarray(dn.Gaussian(30).corrupt(photograph, rng=0)).save("in/a.png")
    Image.fromarray(graphics.text(0)).save("in/b.png")
    run("clean in -o out --noise gaussian:30 --report report.html")
    html = Path("report.html").read_text("utf-8")
    assert re.findall(r"(\w).png</h2>\n(<p class=.warning)?", html) == [
        ("b", '<p class="warning'),
        ("a", ""),
    ]


def test_grain_shows_what_was_removed_in_a_wide_view_of_few_bytes(run, photograph):
    grainy = dn.Gaussian(20).corrupt(np.tile(photograph[..., None], (3, 3, 3)), rng=0)
    Image.fromarray(grainy).save("in.png")
    run("clean in.png -o out.png --noise gaussian:20 --effort fast --report report.html")
    html = Path("report.html").read_text("utf-8")
    assert 'alt="What was removed"' in html
    assert 'alt="The changes"' not in html
    assert int(re.search(r"--width:(\d+)px", html)[1]) >= 320
    assert len(html) < 15e6 / 20


def test_a_close_up_follows_the_page_when_it_is_turned_upright():
    before = Page.of(np.ones((200, 300), bool))
    before = replace(before, metadata=replace(before.metadata, orientation=6))
    (close_up,) = previews.preview(before, before, np.array([[10, 250, 0.5]])).close_ups
    assert (close_up.x, close_up.y, close_up.chance) == (189, 250, 0.5)


def test_it_works_in_a_browser(report, tab):
    events = []
    for event in ("request", "pageerror", "dialog"):
        tab.on(event, events.append)
    tab.goto(report.as_uri())
    titles = tab.locator("article h2").all_text_contents()
    assert titles == [f"in/{ODD_NAME}".replace("\udcff", r"\udcff"), "in/a.png"]
    assert "<b>.png: not an image" in tab.inner_text(".failures")

    def seen(slider):
        tab.locator("input[type=range]").first.fill(slider)
        return screenshot(tab.locator(".layers").first)[2:-2, 2:-2]

    coloured = seen("0")
    tab.uncheck("#colour")
    before, after = seen("1000"), seen("0")
    assert (before == 255).mean() > 0.03 > 10 * (after == 255).mean()
    assert np.ptp(coloured, axis=2).any()
    assert not np.ptp(after, axis=2).any()
    assert [event.url for event in events] == [report.as_uri()]


def test_a_browser_shows_the_grain_that_was_removed_from_the_place_in_sight(run, photograph, tab):
    grainy = dn.Gaussian(10).corrupt(photograph[:256, :256], rng=0)
    Image.fromarray(grainy).save("in.png")
    run("clean in.png -o out.png --noise gaussian:10 --effort fast --report report.html")
    expected = (128 + 4 * (grainy - np.array(Image.open("out.png"), int))).clip(0, 255)
    tab.goto(Path("report.html").absolute().as_uri())
    pane = tab.locator(".removed")
    pane.locator("img").evaluate("picture => picture.decode()")
    assert abs(screenshot(pane)[:256, :256, 0] - expected).mean() < 0.2 * expected.std()

    tab.select_option("#zoom", "4")
    tab.locator(".window").evaluate("pane => pane.scrollTo(200, 320)")
    tab.wait_for_function("() => document.querySelector('.removed').scrollTop == 320")
    shown = screenshot(pane)[2:400:4, 2:400:4, 0]
    assert abs(shown - expected[80:180, 50:150]).mean() < 0.2 * expected.std()


@pytest.mark.parametrize("dtype", ["u1", "u2", "f8"])
def test_a_result_shows_itself_in_a_notebook(spotted, dtype):
    image = np.stack([np.full_like(spotted, 9), spotted]).astype(dtype)
    result = dn.restore(image, dn.SaltPepper(0.1), effort="fast")
    image[:] = 0  # The caller's to reuse.
    before, after, _, changes = pictures(result._repr_html_())
    assert np.array_equal(changes > 0, result.changed[1])
    assert np.array_equal(before[changes == 0], after[changes == 0])
    assert (before[spotted == 255] == 255).all()
    assert "SaltPepper(delta=0.1" in result._repr_html_()


@pytest.mark.parametrize("axes", ["YXT", "YXTC"])
def test_a_notebook_shows_a_frame_along_the_named_axes(spotted, axes):
    image = np.stack([np.full_like(spotted, 9), spotted], axis=-1)
    image = image[..., None] if "C" in axes else image
    result = dn.restore(image, dn.SaltPepper(0.1), effort="fast", axes=axes)
    before, *_ = pictures(result._repr_html_())
    assert np.array_equal(before, spotted)
