"""Hot pixels in stacks and on mosaics, as the library removes them."""

import numpy as np
import pytest
import tifffile

import dudenoise as dn
from drawing import sky


@pytest.fixture
def stack(photograph, rng):
    frames = rng.poisson([400 + 5.0 * photograph[:96, :96]] * 4)
    zingers = [sky.tracks((96, 96), 20, (0.5, 3), 400, seed) for seed in range(4)]
    return (frames + zingers).astype(np.uint16)


@pytest.mark.parametrize(("flag", "count"), [("", None), ("--neighbours 0", 0)])
def test_the_pages_of_a_stack_help_by_default(clean, stack, flag, count):
    tifffile.imwrite("in.tif", stack, photometric="minisblack", metadata=None)
    clean(f"in.tif -o out.tif --noise hot-pixels {flag}")
    expected = dn.denoise(stack, dn.HotPixels(), neighbours=count)
    assert np.array_equal(tifffile.imread("out.tif"), expected)


@pytest.mark.parametrize("change", [np.s_[:50], np.float32], ids=["size", "type"])
def test_pages_that_differ_are_cleaned_alone(clean, stack, change):
    pages = [stack[0], stack[1][change] if isinstance(change, slice) else change(stack[1])]
    with tifffile.TiffWriter("in.tif") as file:
        for page in pages:
            file.write(page, metadata=None)
    clean("in.tif -o out.tif --noise hot-pixels")
    for index, page in enumerate(pages):
        assert np.array_equal(
            tifffile.imread("out.tif", key=index), dn.denoise(page, dn.HotPixels())
        )


@pytest.mark.parametrize(
    ("flag", "mosaic"), [("", True), ("--mosaic", True), ("--no-mosaic", False)]
)
def test_a_mosaic(clean, photograph, flag, mosaic):
    raw = sky.bayer(np.dstack([photograph[:96, :96]] * 3))
    raw += sky.hot_pixels(raw.shape).astype(np.uint16)
    tifffile.imwrite("in.tif", raw)
    clean(f"in.tif -o out.tif --noise hot-pixels {flag}")
    assert np.array_equal(
        tifffile.imread("out.tif"), dn.denoise(raw, dn.HotPixels(), mosaic=mosaic)
    )
