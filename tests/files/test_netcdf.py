from dataclasses import replace

import h5py
import numpy as np
import pytest
import rasterio
import rasterio.shutil

from dudenoise._files.input import opened

FIELD = np.random.default_rng(0).integers(20, 100, (20, 24))
GAPS = FIELD < 25
NETCDF = {"_Netcdf4Coordinates": np.int32([0, 1])}


def saved(path, samples, attributes, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("sst", data=samples, **options).attrs.update(attributes)
    return path


def rewritten_with(path, change):
    output = path.with_name("out.nc")
    with opened(path) as source, output.open("w+b") as stream:
        page = source.page(0)
        samples = page.samples.copy()
        change(samples[..., 0])
        source.document.rewrite(stream, [replace(page, samples=samples, treatment="changed")])
    return output


@pytest.mark.parametrize(
    ("dtype", "gap", "attributes"),
    [
        ("i2", -2, {"missing_value": np.int16(-2)}),
        (">i2", -2, {"missing_value": np.int16([-1, -2]), "_FillValue": np.int16(-9)}),
        ("i2", -2, {"missing_value": "-2"}),
        ("f4", 1e20, {"missing_value": 1e20}),
        ("i2", -2, {"valid_range": np.int16([0, 4095])}),
        ("f4", -2, {"valid_min": 0.1}),
        ("u1", 250, {"valid_max": np.uint8(200), "missing_value": -999}),
        ("i2", 101, {"valid_range": [12.0, 19.9], "scale_factor": 0.1, "add_offset": 10.0}),
        ("i1", -1, {"_Unsigned": "true", "_FillValue": np.int8(-1)}),
        ("i1", -1, {"_Unsigned": "true", "valid_range": np.int8([0, -6])}),
        ("f4", 9.969209968386869e36, NETCDF),
        ("f8", 9.969209968386869e36, NETCDF),
        ("i2", -32767, NETCDF),
        ("u2", 65535, NETCDF | {"missing_value": np.uint16(0)}),
    ],
)
def test_gaps_are_no_data(tmp_path, dtype, gap, attributes):
    path = saved(tmp_path / "in.nc", np.where(GAPS, gap, FIELD).astype(dtype), attributes)
    with opened(path) as source:
        assert np.array_equal(source.page(0).has_data()[..., 0], ~GAPS)


@pytest.mark.parametrize(
    ("dtype", "value", "attributes", "fill", "is_gap"),
    [
        ("u2", 65535, {}, None, False),
        ("u2", 65535, {}, 65535, True),
        ("u2", 65535, NETCDF | {"_FillValue": np.uint16(0)}, None, False),
        ("u1", 255, NETCDF, 255, False),
    ],
)
def test_the_default_fill_is_only_netcdfs(tmp_path, dtype, value, attributes, fill, is_gap):
    samples = np.where(GAPS, value, FIELD).astype(dtype)
    with opened(saved(tmp_path / "in.nc", samples, attributes, fillvalue=fill)) as source:
        assert np.array_equal(source.page(0).has_data()[..., 0], ~(GAPS & is_gap))


def test_no_gap_is_made_or_filled_and_the_actual_range_is_renewed(tmp_path):
    old = FIELD.astype(">i2")
    old[0, :6] = 60, 60, 60, 60, 200, 11
    attributes = {"valid_range": np.int16([5, 120]), "missing_value": np.int16([10, 11])}
    attributes |= {"scale_factor": 0.5, "actual_range": np.float32([10, 49.5])}

    def change(samples):
        samples[0, :6] = 0, 130, 10, 11, 60, 60

    with h5py.File(rewritten_with(saved(tmp_path / "in.nc", old, attributes), change)) as file:
        assert file["sst"][0, :6].tolist() == [5, 120, 60, 60, 200, 11]
        assert file["sst"].attrs["actual_range"].tolist() == [2.5, 60]


@pytest.mark.parametrize(("stored", "meant"), [("i1", "u1"), (">i2", ">u2"), ("u1", "i1")])
def test_the_sign_is_the_attributes(tmp_path, stored, meant):
    samples = (FIELD * (2 if stored == "i1" else 600)).astype(meant)
    attributes = {"_Unsigned": np.bytes_(str("u" in meant).lower())}
    path = saved(tmp_path / "in.nc", samples.view(stored), attributes)
    with opened(path) as source:
        assert np.array_equal(source.page(0).samples[..., 0], samples)
    with h5py.File(rewritten_with(path, lambda each: each.sort())) as file:
        assert np.array_equal(file["sst"][()].view(meant), np.sort(samples))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint16", "int32", "float32", "float64"])
def test_gdal_reads_its_own_file_again(tmp_path, patched, dtype):
    samples = np.where(GAPS, 0, FIELD).astype(dtype)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, 5, 0, -1, 50), "nodata": 0}
    with rasterio.open(tmp_path / "in.tif", "w", "GTiff", 24, 20, 1, dtype=dtype, **place) as file:
        file.write(samples, 1)
    options = {"driver": "netCDF", "FORMAT": "NC4", "COMPRESS": "DEFLATE"}
    rasterio.shutil.copy(tmp_path / "in.tif", tmp_path / "in.nc", **options)
    with rasterio.open(patched(tmp_path / "in.nc")[0]) as file:
        new = file.read(1, masked=True)
    assert samples[-6, 7] != samples[-6, 8]
    samples[-6, 7] = samples[-6, 8]  # GDAL stores the rows from the bottom.
    assert np.array_equal(new.data, samples)
    assert np.array_equal(new.mask, GAPS)
