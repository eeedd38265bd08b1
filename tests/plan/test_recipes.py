"""A noise is added by one line in the table, and then works everywhere."""

import json

import dask.array as da
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import dudenoise as dn
from dead_rows import CopyFromAbove, DeadRows, DeadRowsRecipe
from dudenoise._cli.app import app
from dudenoise._engine.method import TileSize
from dudenoise._plan.table import RECIPES

ROWS = [7, 32, 64]  # The last two are the first rows of tiles.
IN_MEMORY_AND_LAZY = pytest.mark.parametrize(
    "wrap", [np.asarray, lambda image: da.from_array(image, 32)], ids=["numpy", "dask"]
)


@pytest.fixture
def table(monkeypatch):
    monkeypatch.setattr(CopyFromAbove, "tile_size", TileSize(samples=32**2, leeway=1))
    RECIPES.insert(0, DeadRowsRecipe())
    yield
    del RECIPES[0]


@pytest.fixture
def pair(photograph):
    """An image with dead rows, and what the toy method should make of it."""
    noisy, expected = photograph[:96, :96].copy(), photograph[:96, :96].copy()
    noisy[ROWS], expected[ROWS] = 255, expected[np.subtract(ROWS, 1)]
    return noisy, expected


@IN_MEMORY_AND_LAZY
@pytest.mark.parametrize("noise", [None, DeadRows(), DeadRows(255)], ids=repr)
def test_it_is_detected_estimated_and_removed(table, pair, wrap, noise):
    result = dn.restore(wrap(pair[0]), noise)
    assert (result.noise, result.method, result.note) == (DeadRows(255), "above", "")
    assert np.array_equal(np.asarray(result.image), pair[1])


def test_on_dask_it_runs_on_tiles_with_its_halo(table, pair, monkeypatch):
    shapes, run = [], CopyFromAbove.run
    monkeypatch.setattr(
        CopyFromAbove, "run", lambda *given: shapes.append(given[1].frames.shape) or run(*given)
    )
    dn.denoise(da.from_array(pair[0], 32), DeadRows(255)).compute()
    assert sorted(shapes) == [(1, 33, 32)] * 6 + [(1, 34, 32)] * 3


@IN_MEMORY_AND_LAZY
def test_the_engine_keeps_protected_samples_and_no_data(table, pair, wrap):
    noisy, expected = pair
    protect = np.arange(96) < 10
    assert np.array_equal(
        np.asarray(dn.denoise(wrap(noisy), DeadRows(255), protect=protect)),
        np.where(protect, noisy, expected),
    )
    assert np.array_equal(np.asarray(dn.denoise(wrap(noisy), DeadRows(255), nodata=255)), noisy)


@IN_MEMORY_AND_LAZY
def test_a_doubt_and_a_refusal_become_the_note(table, photograph, wrap):
    image = photograph.copy()
    assert dn.restore(wrap(image), DeadRows()).note == "No row is dead."
    image[40] = image[40].mean()
    result = dn.restore(wrap(image))
    assert (result.noise, result.method, result.note) == (
        dn.Clean(),
        "none",
        "Not cleaned: one row may be dead. To clean it anyway, pass DeadRows().",
    )
    assert np.array_equal(np.asarray(result.image), image)


@pytest.mark.parametrize("option", ["", "--noise dead-rows", "--noise dead-rows:255"])
def test_it_works_on_the_command_line(table, pair, tmp_path, monkeypatch, option):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(pair[0]).save("in.png")
    record = json.loads(CliRunner().invoke(app, f"clean in.png -o out.png --json {option}").stdout)
    assert (record["noise"], record["method"]) == ("dead-rows:255", "above")
    with Image.open("out.png") as image:
        assert np.array_equal(image, pair[1])


def test_the_error_for_an_unknown_noise_offers_it(table):
    error = CliRunner().invoke(app, "inspect in.png --noise dead-columns").exception
    assert str(error).startswith("--noise must be dead-rows:LEVEL, flip:")


def test_each_public_noise_has_a_recipe_and_a_place_in_the_help():
    public = {getattr(dn, name) for name in dn.__all__ if isinstance(getattr(dn, name), type)}
    assert {recipe.noise_type for recipe in RECIPES} == public - {dn.Noise, dn.Result}
    (text,) = (option.help for option in app.commands["clean"].params if option.name == "noise")
    assert [recipe.usage for recipe in RECIPES if recipe.usage not in text] == []
