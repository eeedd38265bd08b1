import pytest
import tifffile

from drawing.stripes import uneven_projections


@pytest.mark.parametrize("flags", ["", "--noise stripes", "--noise stripes:frames+poisson"])
def test_a_detector_pattern_goes_from_a_file(clean, flags):
    stack, rings = uneven_projections()
    tifffile.imwrite("in.tif", stack)
    records = clean(f"in.tif -o out.tif --effort fast {flags}")
    assert {record["noise"].split("+")[0] for record in records} == {"stripes:frames"}
    assert rings(tifffile.imread("out.tif")) < 0.4
