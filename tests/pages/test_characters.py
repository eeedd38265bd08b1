"""Removing dirt must cost no character."""

import numpy as np
import pytest

import dudenoise as dn
from drawing import contents_page, graphics, speckled, surviving_dots
from drawing.scans import scanned, softened, written
from dudenoise._base import runtime
from dudenoise._image.blobs import Blobs
from dudenoise._pages import check
from dudenoise._pages.specks.survey import survey

SHAPE = 300, 1200
LINES = [(40, y, "nine men ran over a narrow moor, 200 more came") for y in (20, 80, 140)]
INK = written(SHAPE, *LINES)


def marked(*boxes):
    mask = np.zeros(SHAPE, bool)
    for box in boxes:
        mask[box] = True
    return mask


def reviewed(ink, removed, turn=np.asarray):
    restored, doubts = check.review(runtime.executor(), *(turn(m).copy() for m in (ink, removed)))
    return turn(restored), doubts


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_the_check_puts_back_print_and_lets_dirt_go(turn):
    dots = [np.s_[250:254, x : x + 4] for x in range(100, 1000, 130)]
    dash, blobs = marked(np.s_[48:51, 1100:1115]), Blobs.of(runtime.executor(), INK)
    letter = blobs.paint(np.arange(len(blobs)) == np.flatnonzero(blobs.areas > 150)[20])
    cut = INK & marked(np.s_[170:174, 40:300])
    page = INK | dash | marked(*dots)
    dirt = ~speckled(np.ones(SHAPE, bool), rng=0) & (softened(page, 2) == 0)
    lost = dash | letter | cut | marked(dots[0], dots[4])
    restored, _ = reviewed(page | dirt, lost | dirt, turn)
    assert restored[lost & ~cut].all()
    assert restored[cut].mean() > 0.9
    assert restored[dirt].mean() < 0.03


def test_where_dirt_is_light_no_character_is_cut_and_a_lost_mark_is_reported():
    y, x = np.argwhere(INK[45:])[0] + (45, 0)
    nick, mark = marked(np.s_[y, x]), marked(np.s_[118:123, 1000:1005])
    restored, doubts = reviewed(INK | mark, nick | mark)
    assert np.array_equal(restored, nick)
    assert doubts.tolist() == [[120, 1002, 0.25]]


def test_characters_without_a_twin_stay_whole_in_thick_dirt():
    page = np.pad(contents_page(inches=(4, 2.5), leaders=False)[0], ((0, 200), (0, 0)), "edge")
    rare = written(page.shape, (90, 760, "$3 #47 W&X %QZ (8) @K Y?"))
    result = ~dn.denoise(speckled(page & ~rare, rng=0, rate=0.008), dn.Specks())
    blobs = Blobs.of(runtime.executor(), rare)
    assert blobs.within(result)[blobs.areas > 80].min() > 0.8


@pytest.mark.parametrize("pitch", [20, 75, 130])
def test_no_dot_of_a_leader_is_lost(pitch):
    page = np.pad(contents_page(inches=(4, 1.5), leaders=False)[0], ((0, 300), (0, 0)), "edge")
    for y in range(500, 720, 60):
        for x in range(100 + y % 50, 1100, pitch):
            page[y : y + 4, x : x + 4] = False
    result = dn.denoise(speckled(page, rng=0, rate=0.002), dn.Specks(), effort="fast")
    assert surviving_dots(page[480:], result[480:], largest=50) == 1


def test_faded_print_and_a_backdrop_stay_on_a_gray_scan():
    page = np.pad(contents_page(inches=(4, 2))[0], ((0, 250), (0, 0)), "edge")
    faded = written(page.shape, (100, 640, "Total 2.13 paid 48.70"))
    blotchy = np.random.default_rng(0).uniform(0.06, 0.3, page.shape) * softened(faded, 0.6)
    scan = scanned(speckled(page, 0, 0.0005), 0, transmission=1 - blotchy[..., None])[..., 0]
    scan[-70:] = np.where(speckled(page[-70:], 1), 20, 120)
    result = dn.restore(scan, dn.Specks(), effort="fast")
    assert result.changed[:600].any()
    assert result.changed[faded].mean() < 0.01
    assert not result.changed[-70:].any()


def test_dirt_that_fades_out_is_no_picture_but_a_dither_is():
    page = np.pad(contents_page(inches=(3, 4), leaders=False)[0], ((0, 0), (400, 0)), "edge")
    y, x = np.indices(page.shape)
    dirty = speckled(page, 0, 0.003 + 0.2 * np.exp(-(np.hypot(y - 600, x - 200) ** 2) / 20_000))
    seen = survey(runtime.executor(), ~dirty, None, False)
    assert seen.cells.spread(seen.pictures)[page & ~dirty].mean() < 0.1
    assert not dn.restore(graphics.dither(47)).changed.any()


def test_a_dark_halftone_keeps_its_white_dots():
    page = np.pad(contents_page(inches=(4, 2), leaders=False)[0], ((0, 400), (0, 0)), "edge")
    y, x = np.indices((300, 400))
    page[620:920, 300:700] = (y % 8 < 2) & (x % 3 == 0) | (y % 8 == 5) & (x % 4 == 0)
    result = dn.restore(speckled(page, rng=0, rate=0.001), dn.Specks(), effort="fast")
    assert result.changed[630:910, 310:690].mean() < 0.01


def test_the_check_puts_back_the_stops_of_very_small_type():
    small = INK[::2, ::2]
    row, column = np.argwhere(small)[-1]
    stop, speck = np.zeros((2, *small.shape), bool)
    stop[row, column + 3] = speck[-5, -5] = True
    restored, _ = reviewed(small | stop | speck, stop | speck)
    assert np.array_equal(restored, stop)
