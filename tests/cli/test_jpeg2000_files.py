from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image


@pytest.mark.parametrize("name", ["in.jp2", "in.j2k"])
def test_jpeg_2000_is_cleaned_as_png_is(run, clean, save, name):
    save(name, "in.png")
    assert "salt" in run(f"inspect {name}")
    clean("in.png -o out.png")
    (record,) = clean(f"{name} -o out{name[2:]} --changes changes --report report.html")
    assert record["changed"] > 0
    assert Path(f"out{name[2:]}").read_bytes()[:12] == Path(name).read_bytes()[:12]
    with Image.open(f"out{name[2:]}") as result, Image.open("out.png") as expected:
        assert np.array_equal(result, expected)


def test_the_resolution_and_the_profile_pass_to_and_from_tiff(clean, spotted):
    Image.fromarray(spotted).save("in.tif", dpi=(300, 400), icc_profile=b"profile")
    clean("in.tif -o out.jp2")
    clean("out.jp2 -o out.tif")
    with Image.open("out.tif") as result:
        assert (result.info["dpi"], result.info["icc_profile"]) == ((300, 400), b"profile")
    (record,) = clean("in.tif -o out.j2k")
    assert "resolution, ICC profile" in record["note"]
    assert Path("out.j2k").read_bytes().startswith(b"\xff\x4f")


def by_gdal(samples, **options):
    count, height, width = samples.shape
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    options |= {"quality": 100, "reversible": True, "blockxsize": 32, "blockysize": 32, **place}
    shape = {"width": width, "height": height, "count": count, "dtype": samples.dtype}
    with rasterio.open("in.jp2", "w", driver="JP2OpenJPEG", **shape, **options) as file:
        file.write(samples)


@pytest.mark.parametrize(
    ("dtype", "bands", "options"),
    [
        ("u1", 1, {}),
        ("u1", 3, {"progression": "RPCL", "plt": True, "tlm": True, "geojp2": False}),
        ("u2", 1, {"gmljp2": False, "sop": True, "eph": True}),
        ("u2", 3, {"resolutions": 3, "tileparts": "RESOLUTIONS"}),
    ],
    ids=str,
)
def test_what_gdal_writes_is_cleaned_in_place(clean, spotted, dtype, bands, options):
    samples = np.stack([spotted, spotted[::-1], spotted[:, ::-1]][:bands]).astype(dtype)
    by_gdal(samples * (np.iinfo(dtype).max // 255), **options)
    with rasterio.open("in.jp2") as file:
        place, before = (file.crs, file.transform), file.read()
    clean("in.jp2 -o out.npy --noise salt-pepper:0.1 --effort fast")
    (record,) = clean("in.jp2 -o in.jp2 --overwrite --noise salt-pepper:0.1 --effort fast")
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.open("in.jp2") as file:
        assert (file.crs, file.transform) == place
        after = file.read()
    assert not np.array_equal(after, before)
    assert np.array_equal(np.moveaxis(after, 0, 2).squeeze(), np.load("out.npy"))
    assert (": tiles" in record["note"]) == (dtype == "u2")
