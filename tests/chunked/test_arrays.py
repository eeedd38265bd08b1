import pickle
import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
import tifffile
from dask.callbacks import Callback

import dudenoise as dn
from drawing import contents_page, speckled
from drawing.camera import photographed, scene
from dudenoise._base.metrics import error_rate, psnr
from dudenoise._engine.method import Method, TileSize
from dudenoise._image.chunked.stash import Stash
from dudenoise._image.chunked.tiles import tile_chunks
from dudenoise._pages.specks.method import SpeckMethod
from dudenoise._papers.dude.method import DudeMethod


@pytest.mark.parametrize(
    "noise", [dn.SaltPepper(0.3), dn.RandomImpulse(0.2), dn.Gaussian(20)], ids=repr
)
def test_patch_groups_show_no_seam(photograph, noise):
    noisy = noise.corrupt(photograph, rng=0)
    whole, tiled = dn.denoise(noisy, noise), dn.denoise(da.from_array(noisy, 128), noise).compute()
    assert psnr(photograph, tiled) == pytest.approx(psnr(photograph, whole), abs=0.15)
    seam = np.zeros(photograph.shape, bool)
    seam[124:132] = seam[:, 124:132] = True
    assert psnr(photograph[seam], tiled[seam]) > psnr(photograph[seam], whole[seam]) - 0.4


@pytest.mark.parametrize("chunks", [(1, 100, 100), (2, 60, 60)])
@pytest.mark.parametrize("side", [60, 256])
def test_each_block_gets_its_part_of_a_mask(photograph, rng, monkeypatch, chunks, side):
    monkeypatch.setattr(Method, "tile_size", TileSize(samples=2**14, leeway=2))
    clean, bad = np.stack([photograph[:side, :side]] * 2), rng.random((side, side)) < 0.03
    lazy = da.from_array(np.where(bad, 0, clean), chunks)
    filled = dn.denoise(lazy, dn.BadPixels(bad), effort="fast").compute()
    assert np.array_equal(filled != 0, clean != 0)
    assert np.array_equal(filled[:, ~bad], clean[:, ~bad])
    assert psnr(clean, filled) > 40


def test_a_hole_wider_than_a_tile_is_refused_unless_it_is_no_data(photograph):
    hole, column = np.zeros((2, 128, 1024), bool)
    hole[:, :600], column[:, 800] = True, True
    image = np.where(hole | column, 0, np.tile(photograph[:128, :256], 4)).astype("f4")
    with pytest.raises(ValueError, match="whole tile of a Dask array"):
        dn.denoise(da.from_array(image, 128), dn.BadPixels(hole | column), effort="fast").compute()
    image[hole] = np.nan
    filled = dn.denoise(da.from_array(image, 128), dn.BadPixels(column), effort="fast").compute()
    assert np.array_equal(filled[~column], image[~column], equal_nan=True)
    assert filled[column].min() > 0


@pytest.mark.parametrize("side", [60, 200])
@pytest.mark.parametrize("is_mixed", [False, True])
def test_nan_under_a_mask_is_filled(photograph, rng, side, is_mixed):
    clean, bad = photograph[:side, :side].astype("f4"), rng.random((side, side)) < 0.03
    holed, protect = np.where(bad, np.nan, clean), np.zeros_like(bad)
    holed[0, :3] = np.nan, np.nan, np.inf
    bad[0, :3], protect[0, 1] = (False, True, True), True
    noise = dn.BadPixels(bad, fill_nan=True)
    noise = dn.Mixed(dn.Gaussian(1), noise) if is_mixed else noise
    result = dn.restore(da.from_array(holed, 100), noise, effort="fast", protect=protect)
    filled, changed = da.compute(result.image, result.changed)
    assert np.argwhere(~np.isfinite(filled)).tolist() == [[0, 0], [0, 1]]
    assert np.array_equal(changed[~np.isfinite(holed)], (bad & ~protect)[~np.isfinite(holed)])
    assert abs(filled - clean)[1:][bad[1:]].mean() < 6


def test_specks_go_from_each_tile(monkeypatch):
    monkeypatch.setattr(SpeckMethod, "tile_size", TileSize(samples=700_000, leeway=1))
    page, _ = contents_page(inches=(3, 4))
    noisy = speckled(page, rng=0)
    result = dn.restore(da.from_array(noisy, 256), effort="fast")
    assert result.noise == dn.Specks()
    assert error_rate(page, result.image.compute()) < 0.25 * error_rate(page, noisy)
    assert result.changed.sum().compute() > 0


def test_a_lazy_mask_protects(photograph):
    noisy = da.from_array(dn.SaltPepper(0.3).corrupt(photograph[:60, :60], rng=0), 60)
    cleaned = dn.denoise(noisy, effort="fast", protect=noisy == 255)
    assert ((cleaned == 255) == (noisy == 255)).all()
    assert not (cleaned == 0).any()


def tasks_and_peak(page, copies):
    tasks = []
    lazy = da.tile(da.from_array(dn.Flip(0.05).corrupt(page, rng=0), -1), copies)
    tracemalloc.start()
    with Callback(pretask=lambda key, *_: tasks.append(key)):
        dn.dude(lazy.astype(np.uint8), dn.Flip(0.05), order=8).max().compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return len(tasks), peak / lazy.size


def test_tasks_grow_with_the_chunks_and_the_image_is_never_held(page, monkeypatch):
    monkeypatch.setattr(DudeMethod, "tile_size", TileSize(samples=2**20, leeway=4))
    (few, _), (many, bytes_per_pixel) = tasks_and_peak(page, (3, 3)), tasks_and_peak(page, (6, 6))
    assert many < 5 * few
    assert bytes_per_pixel < 0.5


@pytest.mark.parametrize(
    ("shape", "chunks", "expected"),
    [
        ((1, 1, 5000, 5000), 100, (600, 600)),
        ((1, 1, 5000, 5000), -1, (1667, 1667)),
        ((1, 1, 10, 10**6), (1, 1, 1, 10**5), (10, 200_000)),
    ],
)
def test_tiles_are_neither_slivers_nor_too_large(shape, chunks, expected):
    tiles = tile_chunks(da.zeros(shape, chunks=chunks), 2**22, 4)
    assert tuple(map(sum, tiles)) == shape
    assert tuple(np.median(tiles[axis]) for axis in (2, 3)) == expected


@pytest.mark.parametrize("dtype", [bool, ">u2", float])
def test_a_stash_gives_back_any_part_and_takes_no_name(rng, tmp_path, dtype):
    array = (rng.random((2, 3, 9, 21)) * 2).astype(int).astype(dtype)
    with dask.config.set({"temporary-directory": str(tmp_path)}):
        stash = pickle.loads(pickle.dumps(Stash(array)))
    part = slice(1, 2), slice(2, 9), slice(3, 20)
    found = np.empty_like(array[:, *part])
    stash.part(part).copy_into(found)
    assert np.array_equal(found, array[:, *part])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("image", "noise", "message"),
    [
        (da.arange(9000).reshape(90, 100), dn.Flip(0.1), "more than two values"),
        (da.zeros((9, 9), dtype=bool), dn.Gaussian(1), "is boolean"),
        (da.zeros((9, 9, 3)), None, "pass channel_axis"),
        (da.zeros((0, 9)), None, "must not be empty"),
        (da.arange(9)[da.arange(9) > 2], None, "compute_chunk_sizes"),
    ],
)
def test_bad_input_is_refused_at_the_call(image, noise, message):
    with pytest.raises(ValueError, match=message):
        dn.denoise(image, noise)


def test_a_compressed_tiff_comes_in_by_its_tiles(photograph, tmp_path):
    noisy = dn.Gaussian(15).corrupt(photograph, rng=0)
    tifffile.imwrite(tmp_path / "in.tif", noisy, tile=(128, 128), compression="zlib")
    with tifffile.imread(tmp_path / "in.tif", aszarr=True) as store:
        cleaned = dn.denoise(da.from_zarr(store), effort="fast").compute()
    assert np.array_equal(cleaned, dn.denoise(noisy, effort="fast"))


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_grain_shows_no_seam(effort):
    clean = scene(400)[:100]
    noisy, options = photographed(clean), {"effort": effort, "channel_axis": -1}
    whole = dn.restore(noisy, **options)
    tiled = dn.restore(da.from_array(noisy, (100, 100, 1)), **options)
    assert (tiled.noise, tiled.method) == (whole.noise, "grain")
    result = tiled.image.compute()
    assert psnr(clean, result) == pytest.approx(psnr(clean, whole.image), abs=0.1)
    steps = [
        np.abs(np.diff(each.astype(int), axis=1)[:, 99::100]).mean()
        for each in (result, whole.image)
    ]
    assert steps[0] < 1.15 * steps[1]


def test_grain_that_cannot_be_measured_has_its_note(photograph):
    small = photograph[:30, :30]
    note = dn.restore(da.from_array(small, 10), dn.Grain()).note
    assert note == dn.restore(small, dn.Grain()).note != ""
