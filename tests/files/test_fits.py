import gzip
import io

import numpy as np
import pytest
from astropy.io import fits

from dudenoise._files import gzipped
from dudenoise._files.input import opened
from dudenoise._files.optional import FITS

RNG = np.random.default_rng(0)
SKY = RNG.normal(100, 5, (3, 24, 33))


def saved(path, *hdus, **options):
    first = [] if isinstance(hdus[0], fits.PrimaryHDU) else [fits.PrimaryHDU()]
    fits.HDUList([*first, *hdus]).writeto(path, **options)
    return path


def read(path, dataset=None):
    with opened(path, dataset=dataset) as source:
        return np.array([page.samples[..., 0] for page in source.pages()])


def with_patch(frames, indices):
    frames = frames.copy()
    frames[indices, 5, 7] = frames[indices, 5, 8]
    return frames


def has_valid_sums(path):
    with fits.open(path, disable_image_compression=True, do_not_scale_image_data=True) as hdus:
        return all(hdu.verify_checksum() == hdu.verify_datasum() == 1 for hdu in hdus)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])
def test_only_the_samples_the_history_and_the_sums_change(tmp_path, patched, dtype):
    frames, table = SKY.astype(dtype), fits.BinTableHDU(np.ones(3, "i4,f8"))
    primary = fits.PrimaryHDU(frames, fits.Header({"CRPIX1": 1.25, "OBJECT": "M 67" * 30}))
    path = saved(
        tmp_path / "in.fits", primary, fits.ImageHDU(SKY, name="ERR"), table, checksum=True
    )
    assert read(path).dtype == dtype
    output, _ = patched(path, [1])
    assert np.array_equal(fits.getdata(output), with_patch(frames, [1]))
    assert has_valid_sums(output)
    difference = fits.HeaderDiff(fits.getheader(path), fits.getheader(output))
    assert difference.diff_keywords == ([], ["HISTORY"])
    assert set(difference.diff_keyword_values) == {"CHECKSUM", "DATASUM"}
    assert "patched a sample" in str(fits.getheader(output)["HISTORY"])
    assert "changed 1 of 3" in str(fits.getheader(output)["HISTORY"])
    old = path.read_bytes()
    assert output.read_bytes().endswith(old[old.index(b"XTENSION") :])


@pytest.mark.parametrize("cards", range(26, 32))
def test_the_history_may_need_another_block(tmp_path, patched, cards):
    header = fits.Header({f"KEY{number}": number for number in range(cards)})
    path = saved(tmp_path / "in.fits", fits.PrimaryHDU(SKY[0], header), checksum=True)
    output, _ = patched(path)
    assert np.array_equal(read(output), with_patch(SKY[:1], [0]))
    assert has_valid_sums(output)


def test_cards_that_break_the_standard_keep_their_bytes(tmp_path, patched):
    path = saved(tmp_path / "in.fits", fits.PrimaryHDU(SKY[0], fits.Header({"ODD": 1})))
    odd = b"temp    = -20 \xb0C, or so".ljust(80)
    old = fits.Card("ODD", 1).image.encode()
    path.write_bytes(path.read_bytes().replace(old, odd).rstrip(b"\0"))
    assert odd in patched(path)[0].read_bytes()


@pytest.mark.parametrize(("scale", "zero"), [(1, 0), (1, 32768), (0.37, 1e5), (-2, 7)])
def test_scaled_samples_are_physical_and_blank_ones_are_no_data(tmp_path, patched, scale, zero):
    stored = (50 * SKY).astype("i2")
    stored[:, :2] = stored[2, 5, 8] = -9
    hdu = fits.PrimaryHDU(stored)
    hdu.header.update(BSCALE=scale, BZERO=zero, BLANK=-9)
    path = saved(tmp_path / "in.fits", hdu)
    with opened(path) as source:
        page = source.page(0)
    assert np.array_equal(page.has_data()[..., 0], stored[0] != -9)
    assert np.allclose(page.samples[2:, :, 0], stored[0, 2:].astype(float) * scale + zero)
    result = fits.getdata(patched(path)[0], do_not_scale_image_data=True)
    assert np.array_equal(result, with_patch(stored, [0, 1]))


@pytest.mark.parametrize(
    ("algorithm", "dtype", "tile"),
    [
        *[("RICE_1", dtype, None) for dtype in ("u1", "u2", "i2", "i4")],
        ("RICE_1", "i2", (2, 10, 20)),
        ("GZIP_1", "f4", (3, 24, 33)),
        ("GZIP_2", "f8", None),
        ("GZIP_2", "i4", (1, 7, 7)),
        ("PLIO_1", "i2", None),
        ("HCOMPRESS_1", "i4", (1, 12, 33)),
        ("NOCOMPRESS", "i2", None),
    ],
)
def test_tiles_stay_as_they_were_coded(tmp_path, patched, algorithm, dtype, tile):
    frames = SKY.astype(dtype)
    hdu = fits.CompImageHDU(frames, None, "SCI", algorithm, tile, quantize_level=0.0)
    path = saved(tmp_path / "in.fits", hdu, fits.ImageHDU(SKY, name="DQ"), checksum=True)
    assert np.array_equal(read(path), frames)
    output, note = patched(path, [1, 2])
    assert np.array_equal(fits.getdata(output, "SCI"), with_patch(frames, [1, 2]))
    assert np.array_equal(fits.getdata(output, "DQ"), SKY)
    assert has_valid_sums(output)
    assert not note
    old, new = (fits.getheader(each, 1, disable_image_compression=True) for each in (path, output))
    changed = set(fits.HeaderDiff(old, new).diff_keyword_values)
    assert changed <= {"CHECKSUM", "DATASUM", "PCOUNT", "TFORM1"}


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("method", [-1, 1, 2])
@pytest.mark.parametrize("tile", [None, (2, 120, 110)])
def test_quantised_tiles_suffer_no_second_loss(tmp_path, patched, dtype, method, tile):
    frames = np.random.default_rng(1).normal(100, 5, (3, 120, 110)).astype(dtype)
    frames[0, 5, 20], frames[1, 5, 30] = np.nan, 0
    frames[2, 5] = [3] * 8 + [4] + [3] * 101  # So flat a row is not quantised.
    options = {"quantize_method": method, "dither_seed": 9990, "tile_shape": tile}
    path = saved(tmp_path / "in.fits", fits.CompImageHDU(frames, **options))
    old = fits.getdata(path)
    assert np.array_equal(read(path), old, equal_nan=True)
    output, note = patched(path)
    new = fits.getdata(output)
    assert np.allclose(new[:, 5, 7], old[:, 5, 8], atol=0.3)
    new[:, 5, 7] = old[:, 5, 7]
    assert np.array_equal(new, old, equal_nan=True)
    assert "quantised" in note
    assert output.stat().st_size <= path.stat().st_size + 2880


@pytest.mark.parametrize(
    ("names", "dataset", "cleaned"),
    [
        ([None, "SCI", "ERR", "DQ", "SKYFIT", "SCI"], None, [1, 5]),
        (["", "TRUTH", "", "WHT"], None, [0, 2]),
        ([None, "CCD1", "CCD1.MASK", "CCD2", "CCD2_VAR", "SENSOR"], None, [1, 3, 5]),
        ([None, "WEIGHT"], None, []),
        ([None, "APERTURE", "PIXMASK", "RA", "DEC", "B_RESOLUTION", "CCD"], None, [6]),
        ([None, "APERTURE", "WHT"], "aperture", [1]),
        ([None, "SCI", "ERR"], "err", [2]),
        ([None, "SCI", "SCI"], "SCI, 2", [2]),
        (["", "SCI"], "0", [0]),
    ],
)
def test_only_science_planes_are_cleaned(tmp_path, names, dataset, cleaned):
    hdus = [fits.PrimaryHDU(None if names[0] is None else np.zeros((4, 4)))]
    hdus += [fits.ImageHDU(np.full((4, 4), n), name=names[n], ver=n) for n in range(1, len(names))]
    with opened(saved(tmp_path / "in.fits", *hdus), dataset=dataset) as source:
        assert [page.samples[0, 0, 0] for page in source.pages()] == cleaned
        assert "Left alone" in source.document.notes[0]
        assert source.document.series() == [[index] for index in range(len(cleaned))]


@pytest.mark.parametrize(("kind", "series"), [("TIME", [[0, 1, 2]]), ("FREQ", [[0], [1], [2]])])
def test_the_planes_of_a_spectral_cube_are_channels(tmp_path, kind, series):
    hdu = fits.PrimaryHDU(SKY, fits.Header({"CTYPE3": kind}))
    with opened(saved(tmp_path / "in.fits", hdu)) as source:
        assert source.document.series() == series


def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path):
    path = saved(tmp_path / "in.fits", fits.ImageHDU(SKY, name="SCI"))
    with pytest.raises(ValueError, match=r"no image called X: give --dataset one of 1 \(SCI\)"):
        read(path, "X")
    with pytest.raises(ValueError, match="--max-pixels"), opened(path, max_pixels=100):
        pass
    whole = path.read_bytes()
    for data, cause in [
        (whole[:-3000], "truncated"),
        (whole.replace(b"NAXIS2 ", b"NAXIS9 "), "no valid NAXIS2"),
        (whole[:2880] + whole[2880:].replace(b"END     ", b" " * 8), "no END card"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match=cause):
            read(path)


def with_cards(path, **values):
    data = path.read_bytes()
    for keyword, value in values.items():
        at = data.rindex(f"{keyword:8}=".encode())
        data = data[:at] + fits.Card(keyword, value).image.encode() + data[at + 80 :]
    path.write_bytes(data)
    return path


def test_masks_and_the_images_beside_a_table_are_left(tmp_path):
    table = fits.BinTableHDU(np.ones(3, "i4,f8"))
    mask = fits.PrimaryHDU(SKY.astype("i4"), fits.Header({"BUNIT": "bitmask"}))
    for hdus in ([table, fits.ImageHDU(SKY, name="ODD")], [mask]):
        with opened(saved(tmp_path / "in.fits", *hdus, overwrite=True)) as source:
            assert len(source) == 0
            assert "unless --dataset names them" in source.document.notes[0]


def test_a_note_lists_only_some_of_many_planes(tmp_path):
    hdus = [fits.ImageHDU(SKY[0], name="ERR") for _ in range(30)]
    with opened(saved(tmp_path / "in.fits", fits.PrimaryHDU(SKY), *hdus)) as source:
        assert source.document.notes[0].endswith("12 (ERR) and 18 more.")
        assert source.document.extras(0)[1].endswith("and 18 more")


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize("shape", [(24, 33, 3), (24, 33, 4), (2, 24, 33, 3)])
def test_a_short_last_axis_holds_the_bands(tmp_path, patched, shape, is_compressed):
    old = np.random.default_rng(0).integers(60000, size=shape, dtype="u2")
    tile = (1, 8, 33, shape[-1])[-len(shape) :]
    hdu = fits.CompImageHDU(old, tile_shape=tile) if is_compressed else fits.PrimaryHDU(old)
    path = saved(tmp_path / "in.fits", hdu)
    expected = old.reshape(-1, *shape[-3:]).copy()
    with opened(path) as source:
        assert np.array_equal([page.samples for page in source.pages()], expected)
        assert source.page(0).alpha == ()
    expected[-1, 5, 7] = expected[-1, 5, 8]
    output, _ = patched(path, [len(expected) - 1])
    assert np.array_equal(fits.getdata(output), expected.reshape(shape))


def test_a_narrow_cutout_of_the_sky_is_not_colour(tmp_path):
    hdu = fits.PrimaryHDU(SKY.T, fits.Header({"CTYPE1": "RA---TAN"}))
    assert np.array_equal(read(saved(tmp_path / "in.fits", hdu)), SKY.T)


@pytest.mark.parametrize("kind", ["u2", "f4", "scaled", "RICE_1"])
def test_the_stated_extremes_are_renewed(tmp_path, patched, kind):
    frames = SKY.astype("u2" if kind == "u2" else "f4")
    frames[0, 5, 7], frames[1, 5, 7] = 900, 1
    hdu = fits.CompImageHDU(frames) if kind == "RICE_1" else fits.PrimaryHDU(frames)
    if kind == "scaled":
        hdu.scale("int16", bscale=0.25, bzero=7)
    hdu.header.update(DATAMIN=(1, "the least"), DATAMAX=900.0)
    output, _ = patched(saved(tmp_path / "in.fits", hdu, checksum=True), [0, 1])
    data, header = fits.getdata(output, header=True)
    assert [header["DATAMIN"], header["DATAMAX"]] == pytest.approx([data.min(), data.max()], 1e-12)
    assert header.comments["DATAMIN"] == "the least"
    assert has_valid_sums(output)


def test_a_stated_range_that_still_holds_is_kept(tmp_path, patched):
    hdu = fits.PrimaryHDU(SKY.astype("u2"), fits.Header({"DATAMIN": 0, "DATAMAX": 65535}))
    header = fits.getheader(patched(saved(tmp_path / "in.fits", hdu))[0])
    assert (header["DATAMIN"], header["DATAMAX"]) == (0, 65535)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "i8", "f4", "f8"])
def test_every_depth_may_be_scaled(tmp_path, patched, dtype):
    hdu = fits.PrimaryHDU(SKY.astype(dtype))
    hdu.header.update(BSCALE=0.5, BZERO=3)
    path = saved(tmp_path / "in.fits", hdu)
    assert np.allclose(read(path), fits.getdata(path))
    new = fits.getdata(patched(path)[0], do_not_scale_image_data=True)
    assert np.allclose(new, with_patch(SKY.astype(dtype), [0, 1, 2]), rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    ("dtype", "options", "cards", "is_exact"),
    [
        ("u2", {}, {}, True),
        ("f4", {"compression_type": "GZIP_2", "quantize_level": 0.0}, {}, True),
        ("f4", {}, {}, False),
        ("i2", {"compression_type": "HCOMPRESS_1"}, {}, True),
        ("i2", {"compression_type": "HCOMPRESS_1", "hcomp_scale": 4}, {}, False),
        ("i2", {}, {"BSCALE": 0.5}, False),
    ],
)
def test_a_coding_that_rounds_is_not_exact(tmp_path, dtype, options, cards, is_exact):
    hdu = fits.CompImageHDU(SKY.astype(dtype), **options)
    hdu.header.update(cards)
    with opened(saved(tmp_path / "in.fits", hdu)) as source:
        assert source.document.is_exact(0) == is_exact


@pytest.mark.parametrize(
    ("frames", "side", "cause"),
    [(9_000_000, 2, "9000000 frames"), (10**12, 24, "GiB"), (100, 4000, "3.0 GiB must be decoded")],
)
def test_a_tiny_file_may_not_declare_much(tmp_path, frames, side, cause):
    path = saved(tmp_path / "in.fits", fits.CompImageHDU(SKY.astype("i2"), tile_shape=SKY.shape))
    for axis, length in enumerate((side, side, frames), 1):
        with_cards(path, **{f"ZNAXIS{axis}": length, f"ZTILE{axis}": length})
    with pytest.raises(ValueError, match=cause), opened(path):
        pass


def test_tiles_may_not_each_claim_the_whole_heap(tmp_path):
    path = saved(tmp_path / "in.fits", fits.CompImageHDU(SKY.astype("i2")))
    header = fits.getheader(path, 1, disable_image_compression=True)
    rows = np.array([[header["PCOUNT"], 0]] * header["NAXIS2"], ">u4").tobytes()
    old = path.read_bytes()
    path.write_bytes(old[:5760] + rows + old[5760 + len(rows) :])
    with pytest.raises(ValueError, match="tiles are longer than their samples"):
        read(path)


@pytest.mark.parametrize(
    ("hdu", "size"),
    [
        (fits.PrimaryHDU(SKY.astype("u2")), (24, 33, 1, 2)),
        (fits.PrimaryHDU(SKY.T), (33, 24, 3, 8)),
        (fits.ImageHDU(SKY, name="SCI"), (24, 33, 1, 8)),
        (fits.ImageHDU(SKY, name="DQ"), None),
        (fits.PrimaryHDU(), None),
    ],
)
def test_the_first_size_needs_only_the_headers(tmp_path, hdu, size):
    data = saved(tmp_path / "in.fits", hdu).read_bytes()
    assert gzipped.first_size(io.BytesIO(gzip.compress(data[:5760])), FITS) == size
    assert gzipped.first_size(io.BytesIO(gzip.compress(data[:100])), FITS) is None
