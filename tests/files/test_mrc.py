import gzip
import io
import struct

import mrcfile
import numpy as np
import pytest

from dudenoise._files import gzipped
from dudenoise._files.input import opened
from dudenoise._files.optional import MRC

FRAMES = np.random.default_rng(0).normal(60, 9, (4, 12, 15)) + np.arange(4)[:, None, None]


def saved(path, frames, **fields):
    with mrcfile.new(path, frames) as file:
        file.voxel_size = 1.5, 2.5, 3.5
        file.set_extended_header(np.frombuffer(b"tilt angles!", "V1"))
        file.header.exttyp = b"MRCO"
        for name, value in fields.items():
            file.header[name] = value
    return path


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<u2", ">u2", "<f2", ">f2", "<f4", ">f4"])
def test_the_headers_stay_and_the_statistics_are_renewed(tmp_path, patched, dtype):
    frames = FRAMES.astype(dtype)
    frames[1, 5, 7] = 127
    path = saved(tmp_path / "in.mrc", frames, rms=1)
    output, _ = patched(path, [1])
    frames[1, 5, 7] = frames[1, 5, 8]
    with mrcfile.open(output) as file:
        assert file.data.dtype == dtype
        assert np.array_equal(file.data, frames)
        found = [file.header[name] for name in ("dmin", "dmax", "dmean", "rms")]
    assert np.allclose(found, [f(frames.astype(float)) for f in (np.min, np.max, np.mean, np.std)])
    old, new = (np.fromfile(each, "u1", 1024 + 12) for each in (path, output))
    assert set(np.flatnonzero(old != new) // 4) <= {19, 20, 21, 54}  # The words of the statistics.


def test_an_old_file_has_no_stamps_and_unsigned_bytes(tmp_path):
    frames = (3 * FRAMES).clip(0, 255).astype("u1")
    path = saved(tmp_path / "in.mrc", frames.view("i1"), dmax=255, map=b"", machst=0)
    with opened(path) as source:
        assert np.array_equal(source.page(3).samples[..., 0], frames[3])


def test_each_volume_of_a_stack_is_a_series(tmp_path):
    with opened(saved(tmp_path / "in.mrc", FRAMES.astype("f4").reshape(2, 2, 12, 15))) as source:
        assert source.document.series() == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"mode": 4}, "complex"), ({"mode": 77}, "no valid size"), ({"nz": 2**30}, "truncated")],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, fields, cause):
    path = saved(tmp_path / "in.mrc", FRAMES.astype("f4"), **fields)
    with pytest.raises(ValueError, match=cause), opened(path):
        pass


def test_a_new_file_is_valid(tmp_path):
    path = saved(tmp_path / "in.mrc", FRAMES.astype("f4"))
    with opened(path) as source, (tmp_path / "out.mrc").open("wb") as stream:
        source.format.create(stream, source.pages(), len(source))
    assert mrcfile.validate(tmp_path / "out.mrc", io.StringIO())


def with_bytes(path, offset, data):
    old = path.read_bytes()
    path.write_bytes(old[:offset] + data + old[offset + len(data) :])
    return path


@pytest.mark.parametrize(
    ("version", "flags", "least", "greatest", "dtype"),
    [
        (0, None, 0, 100, "u1"),
        (0, None, 0, 0, "u1"),
        (0, None, 3, 250, "u1"),
        (0, None, -5, 100, "i1"),
        (0, None, -5, 250, "u1"),
        (0, None, -100, 130, "i1"),
        (20140, None, 0, 100, "i1"),
        (0, 0, -5, 100, "u1"),
        (0, 1, 0, 100, "i1"),
    ],
)
def test_bytes_have_the_sign_that_imod_gives_them(
    tmp_path, patched, version, flags, least, greatest, dtype
):
    frames = (3 * FRAMES).astype("i2").astype("i1")
    path = saved(tmp_path / "in.mrc", frames, nversion=version, dmin=least, dmax=greatest)
    if flags is not None:
        with_bytes(path, 152, struct.pack("<2i", 1146047817, flags))
    output, _ = patched(path)
    frames[:, 5, 7] = frames[:, 5, 8]
    assert np.array_equal(mrcfile.read(output), frames)
    for each in (path, output):
        with opened(each) as source:
            assert source.page(0).samples.dtype == dtype


@pytest.mark.parametrize(
    ("offset", "data"),
    [
        (12, struct.pack("<i", 101)),
        (152, struct.pack("<2i", 1146047817, 16)),
        (224, b"SerialEMCCD: Dose frac. image, 4 bits packed"),
    ],
)
def test_packed_samples_are_refused(tmp_path, offset, data):
    path = with_bytes(saved(tmp_path / "in.mrc", FRAMES.astype("i1")), offset, data)
    with pytest.raises(ValueError, match="4-bit samples is not supported"), opened(path):
        pass


def test_an_old_header_keeps_its_origin(tmp_path, patched):
    origin = struct.pack("<3f", 300, 100, -250)
    path = with_bytes(saved(tmp_path / "in.mrc", FRAMES.astype("f4"), nversion=0), 208, origin)
    assert patched(path)[0].read_bytes()[208:220] == origin


def test_the_first_size_needs_only_the_header(tmp_path):
    header = saved(tmp_path / "in.mrc", FRAMES.astype(">i2")).read_bytes()[:1024]
    for data, size in ((header, (12, 15, 1, 2)), (header[:500], None), (bytes(1024), None)):
        assert gzipped.first_size(io.BytesIO(gzip.compress(data)), MRC) == size
