"""DICOM, on the samples that pydicom ships, and NIfTI."""

from pathlib import Path

import nibabel
import numpy as np
import pydicom
import pytest

import dudenoise as dn
from drawing.microscope import cells, counted

SAMPLES = Path(pydicom.__file__).parent / "data" / "test_files"
FLAGS = "--noise gaussian:20 --effort fast"
NEW = {"ImageType", "SOPInstanceUID", "SeriesInstanceUID", "DerivationDescription", "PixelData"}


def expected(image, **options):
    return dn.denoise(image, dn.Gaussian(20), effort="fast", **options)


def copied(name):
    Path("in.dcm").write_bytes((SAMPLES / name).read_bytes())
    return pydicom.dcmread("in.dcm")


@pytest.mark.parametrize(
    "name", ["CT_small.dcm", "MR_small_RLE.dcm", "MR_small_bigendian.dcm", "MR_small_implicit.dcm"]
)
def test_dicom_keeps_its_elements_and_is_marked_as_derived(clean, name):
    before = copied(name)
    clean(f"in.dcm -o out.dcm {FLAGS}")
    clean(f"in.dcm -o again.dcm {FLAGS}")
    after = pydicom.dcmread("out.dcm")
    assert np.array_equal(after.pixel_array, expected(before.pixel_array))
    assert {each.keyword for each in before if after.get(each.tag) != each} <= NEW
    assert after.ImageType[0] == "DERIVED"
    assert after.SourceImageSequence[-1].ReferencedSOPInstanceUID == before.SOPInstanceUID
    assert after.SOPInstanceUID != before.SOPInstanceUID
    assert after.SeriesInstanceUID != before.SeriesInstanceUID
    assert Path("again.dcm").read_bytes() == Path("out.dcm").read_bytes()


def test_padding_stays(clean):
    dataset = copied("CT_small.dcm")
    samples = dataset.pixel_array.copy()
    samples[:20] = dataset.PixelPaddingValue
    dataset.PixelData = samples.tobytes()
    dataset.save_as("in.dcm")
    clean(f"in.dcm -o out.dcm {FLAGS}")
    is_padding = pydicom.dcmread("out.dcm").pixel_array == dataset.PixelPaddingValue
    assert np.array_equal(is_padding, samples == dataset.PixelPaddingValue)


def test_the_files_of_a_series_are_ordered_by_position(clean):
    dataset, order = copied("CT_small.dcm"), [2, 0, 3, 1]
    volume = counted([cells(128, 300 + 40 * z) for z in range(4)]).astype(np.int16)
    Path("in").mkdir()
    for number, z in enumerate(order):
        dataset.ImagePositionPatient, dataset.PixelData = [0, 0, z], volume[z].tobytes()
        dataset.save_as(f"in/{number}.dcm")
    clean(f"in -o out --neighbours 1 {FLAGS}")
    results = [pydicom.dcmread(f"out/{order.index(z)}.dcm") for z in range(4)]
    wanted = expected(volume, axes="ZYX", neighbours=1)
    np.testing.assert_allclose([each.pixel_array for each in results], wanted, atol=1)
    assert len({each.SeriesInstanceUID for each in results}) == 1


@pytest.mark.parametrize("name", ["CT_small.dcm", "MR_small_RLE.dcm"])
@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_truncated_dicom_is_refused(run, name, share):
    data = (SAMPLES / name).read_bytes()
    Path("in.dcm").write_bytes(data[: int(share * len(data))])
    assert "truncated" in run(f"clean in.dcm -o out.dcm {FLAGS}", 1)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("suffix", [".nii", ".nii.gz"])
def test_nifti_keeps_its_header(clean, run, kind, suffix):
    volume = counted(np.repeat(cells(40, 400)[None, :32], 5, axis=0)).astype(np.int16)
    image = kind(volume.T, np.diag([2, -2, 3, 1]))
    image.header.set_slope_inter(0.5, 7)
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"kept"))
    image.to_filename(f"in{suffix}")
    clean(f"in{suffix} -o out{suffix} --neighbours 1 {FLAGS}")
    before, after = (nibabel.load(f"{name}{suffix}") for name in ("in", "out"))
    assert after.header == before.header
    assert after.header.extensions == before.header.extensions
    wanted = expected(volume, axes="ZYX", neighbours=1)
    np.testing.assert_allclose(after.get_fdata().T, 0.5 * wanted + 7, atol=0.5)

    Path(f"cut{suffix}").write_bytes(Path(f"in{suffix}").read_bytes()[:-40])
    assert "truncated" in run(f"clean cut{suffix} -o none{suffix} {FLAGS}", 1)
