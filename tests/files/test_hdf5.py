import shutil

import h5py
import hdf5plugin
import numpy as np
import pytest

from dudenoise._files import hdf5
from dudenoise._files.input import opened

FRAMES = np.random.default_rng(0).integers(999, size=(5, 20, 24), dtype="u2")
NXDATA = {"NX_class": "NXdata", "signal": "counts"}


def saved(path, members, attributes=None):
    with h5py.File(path, "w") as file:
        for name, value in members.items():
            file[name] = value
        for name, values in (attributes or {}).items():
            file[name].attrs.update(values)
    return path


@pytest.mark.parametrize("slab_bytes", [2000, 2**27])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": ">f4", "chunks": (1, 20, 24), "compression": "gzip", "fletcher32": True},
        {"chunks": (3, 8, 8), "compression": "lzf", "shuffle": True, "maxshape": (None, 20, 24)},
        {"chunks": (5, 1, 24), **hdf5plugin.Bitshuffle()},
        {"chunks": (2, 20, 24), **hdf5plugin.Blosc()},
    ],
)
def test_chunks_filters_attributes_and_links_stay(
    tmp_path, patched, monkeypatch, options, slab_bytes
):
    monkeypatch.setattr(hdf5, "_SLAB_BYTES", slab_bytes)
    with h5py.File(tmp_path / "in.h5", "w", userblock_size=512) as file:
        data = file.create_dataset("detector/data", data=FRAMES, **options)
        data.attrs["units"], file.attrs["main"] = "counts", data.ref
        file["hard"], file["soft"], file["angles"] = data, h5py.SoftLink("/detector"), [0.0, 1.0]
    output, note = patched(tmp_path / "in.h5", [1, 2, 4])
    expected = FRAMES.copy()
    expected[[1, 2, 4], 5, 7] = expected[[1, 2, 4], 5, 8]
    with h5py.File(tmp_path / "in.h5") as old, h5py.File(output) as new:
        assert np.array_equal(new["soft/data"], expected)
        assert new["hard"] == new["detector/data"] == new[new.attrs["main"]]
        assert new["hard"].attrs["units"] == "counts"
        for trait in ("dtype", "chunks", "maxshape", "_filters"):
            assert getattr(new["hard"], trait) == getattr(old["hard"], trait)
    assert not note


def test_a_lossy_filter_is_named(tmp_path, patched):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file.create_dataset("data", data=FRAMES / 7, scaleoffset=2)
    assert "scale-offset filter may lose detail" in patched(tmp_path / "in.h5")[1]


@pytest.mark.parametrize(
    ("members", "attributes"),
    [
        ({"a/b": FRAMES, "matrix": np.eye(4), "title": "text"}, {}),
        ({"exchange/data": FRAMES, "exchange/data_white": 2 * FRAMES}, {}),
        ({"e/d/counts": FRAMES, "e/d/errors": 2 * FRAMES}, {"e/d": NXDATA}),
        (
            {"e/d/x": FRAMES, "e/d/y": 2 * FRAMES},
            {"e/d": {"NX_class": np.bytes_(b"NXdata")}, "e/d/x": {"signal": 1}},
        ),
        (
            {"e/a/counts": 2 * FRAMES, "raw": FRAMES, "e/b/counts": h5py.SoftLink("/raw")},
            {"/": {"default": "e"}, "e": {"default": ["b"]}, "e/a": NXDATA, "e/b": NXDATA},
        ),
        ({"data": FRAMES, "loop": h5py.SoftLink("/loop"), "lost": h5py.SoftLink("/no")}, {}),
    ],
)
def test_the_image_is_found(tmp_path, members, attributes):
    with opened(saved(tmp_path / "in.h5", members, attributes)) as source:
        assert np.array_equal(source.page(4).samples[..., 0], FRAMES[4])


@pytest.mark.parametrize(
    ("members", "dataset", "cause"),
    [
        ({"a": FRAMES, "b/c": FRAMES}, None, "several images: give --dataset one of /a, /b/c"),
        ({"a": FRAMES}, "b", "no image at b: give --dataset one of /a"),
        ({"a": [1, 2]}, None, "holds no image"),
        ({"flat": FRAMES[0], "data": h5py.ExternalLink("b.h5", "/a")}, None, "/data, /flat"),
        ({"mask": FRAMES[0], "data": h5py.ExternalLink("b.h5", "/a")}, None, "lie in b.h5"),
        ({f"{n:03}{'x' * 999}": FRAMES for n in range(20)}, None, r"/011x{196}\.\.\. and 8 more$"),
        ({"g": h5py.ExternalLink("b.h5", "/"), "s": h5py.SoftLink("/g/a")}, "s", "lie in b.h5"),
        ({"exchange": h5py.ExternalLink("b.h5", "/"), "data": FRAMES}, None, "lie in b.h5"),
    ],
)
def test_a_doubtful_choice_is_the_users(tmp_path, members, dataset, cause):
    saved(tmp_path / "b.h5", {"a": FRAMES})
    path = saved(tmp_path / "in.h5", members)
    with pytest.raises(ValueError, match=cause), opened(path, dataset=dataset):
        pass


def test_samples_in_other_files_are_never_written(tmp_path):
    layout = h5py.VirtualLayout(FRAMES.shape, FRAMES.dtype)
    layout[:] = h5py.VirtualSource("b.h5", "a", FRAMES.shape)
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("stored", FRAMES.shape, "u2", external=[("raw.bin", 0, FRAMES.nbytes)])
    for dataset, cause in [("virtual", "lie in b.h5"), ("stored", "lie in raw.bin")]:
        with pytest.raises(ValueError, match=cause), opened(tmp_path / "in.h5", dataset=dataset):
            pass


def test_flat_frames_are_a_series_of_their_own_and_a_fill_value_is_no_data(tmp_path):
    members = {"d/data": FRAMES, "d/image_key": [1, 1, 0, 0, 0]}
    with opened(saved(tmp_path / "in.h5", members, {"d/data": {"_FillValue": 7}})) as source:
        assert source.document.series() == [[0, 1], [2, 3, 4]]
        assert source.page(0).metadata.nodata == 7


@pytest.mark.parametrize(
    ("shape", "cause"), [((10**6, 10**6), "--max-pixels"), ((10**9, 20, 20), "Dask")]
)
def test_a_vast_dataset_is_refused_before_it_is_read(tmp_path, shape, cause):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file.create_dataset("data", shape, "u2", chunks=True)
    with pytest.raises(ValueError, match=cause), opened(tmp_path / "in.h5"):
        pass


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize("shape", [(20, 24), (2, 20, 24), (20, 24, 3), (2, 2, 20, 24, 4)])
def test_every_type_and_shape_is_rewritten(tmp_path, patched, order, kind, shape):
    old = np.random.default_rng(0).integers(127, size=shape).astype(order + kind)
    with h5py.File(patched(saved(tmp_path / "in.h5", {"image": old}))[0]) as file:
        new = file["image"][()]
    expected = old.copy()
    frames = expected if shape[-1] < 5 else expected[..., None]
    frames[..., 5, 7, :] = frames[..., 5, 8, :]
    assert new.dtype == old.dtype
    assert np.array_equal(new, expected)
    assert not np.array_equal(new, old)


@pytest.mark.parametrize(
    ("options", "is_exact"),
    [
        ({"compression": "szip"}, True),
        (hdf5plugin.LZ4(), True),
        (hdf5plugin.Zstd(), True),
        (hdf5plugin.BZip2(), True),
        (hdf5plugin.Blosc2(), True),
        (hdf5plugin.Zfp(accuracy=0.01), False),
        ({"scaleoffset": 2}, False),
        ({"compression": h5py.h5z.FILTER_NBIT, "allow_unknown_filter": True}, False),
    ],
)
def test_only_lossless_filters_are_exact(tmp_path, patched, options, is_exact):
    frames = (FRAMES / 7).astype("f4")
    with h5py.File(tmp_path / "in.h5", "w") as file:
        if options.get("allow_unknown_filter"):
            options = {"dcpl": h5py.h5p.create(h5py.h5p.DATASET_CREATE)}
            options["dcpl"].set_filter(h5py.h5z.FILTER_NBIT)
        file.create_dataset("data", data=frames, chunks=(2, 20, 24), **options)
    with opened(tmp_path / "in.h5") as source:
        assert source.document.is_exact(0) == is_exact
    output, note = patched(tmp_path / "in.h5")
    frames[:, 5, 7] = frames[:, 5, 8]
    with h5py.File(output) as file:
        assert np.allclose(file["data"], frames, rtol=0, atol=0 if is_exact else 0.03)
    assert bool(note) != is_exact


@pytest.mark.parametrize(
    ("name", "array", "attributes"),
    [
        ("Image/Metadata", np.full((6000, 1), ord("{"), "u1"), {}),
        ("Image/Metadata", np.full((600, 20), ord("{"), "u1"), {}),
        ("events", np.ones((5000, 20)), {}),
        ("rotation", np.eye(3), {}),
        ("pixel_mask", FRAMES[0], {}),
        ("QualityFlags2", FRAMES[0], {}),
        ("nav_lat", FRAMES[0], {}),
        ("sst_error", FRAMES[0], {}),
        ("a", FRAMES[0], {"flag_masks": [1, 2]}),
        ("a", FRAMES[0], {"units": "degrees_east"}),
        ("a", np.full((20, 20), ord("a"), "u2"), {"MATLAB_class": np.bytes_(b"char")}),
        ("a", np.zeros((20, 20), h5py.enum_dtype({"sea": 0, "land": 1})), {}),
        ("#refs#/a", FRAMES[0], {}),
    ],
)
def test_other_arrays_are_cleaned_only_by_name(tmp_path, name, array, attributes):
    path = saved(tmp_path / "in.h5", {name: array}, {name: attributes})
    with pytest.raises(ValueError, match=f"--dataset one of /{name}"), opened(path):
        pass
    with opened(path, dataset=name) as source:
        assert np.array_equal(source.page(0).samples[..., 0], array)
    with opened(saved(path, {name: array, "time_series": FRAMES}, {name: attributes})) as source:
        assert len(source) == len(FRAMES)


def test_the_coordinates_that_an_image_names_are_not_images(tmp_path):
    members = {"xc": FRAMES[0], "yc": FRAMES[1], "t": FRAMES}
    with opened(saved(tmp_path / "in.h5", members, {"t": {"coordinates": "yc xc"}})) as source:
        assert source.document.notes == ["The image is /t. Left alone: /xc, /yc."]


@pytest.mark.parametrize("dataset", [None, "/grün/bär", "gr\udcfcn/b\udce4r", "weiß/bär"])
def test_a_latin_1_name_is_found(tmp_path, patched, dataset):
    path = saved(tmp_path / "in.h5", {b"gr\xfcn/b\xe4r": FRAMES, b"\xe4_mask": FRAMES})
    with h5py.File(path, "r+") as file:
        file.id.links.create_soft(b"wei\xdf", b"/gr\xfcn")
    with opened(path, dataset=dataset) as source:
        assert source.document.notes == ["The image is /grün/bär. Left alone: /ä_mask."]
        assert "/ä_mask" in source.document.extras(0)[-1]
    with h5py.File(patched(path, dataset=dataset)[0]) as file:
        assert np.array_equal(file[b"gr\xfcn/b\xe4r"][:, 5, 7], FRAMES[:, 5, 8])


def test_an_eiger_master_file_names_its_data_files(tmp_path):
    members = {f"entry/data/data_00000{n}": h5py.ExternalLink(f"{n}.h5", "/d") for n in (1, 2)}
    path = saved(tmp_path / "in.h5", members | {"entry/instrument/flatfield": FRAMES[0]})
    cause = r"^the samples of /entry/data/data_000001 and 1 more lie in 1\.h5, 2\.h5: clean them"
    with pytest.raises(ValueError, match=cause), opened(path):
        pass


def test_matlab_keeps_its_header_and_is_read_upright(tmp_path, patched):
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    picture = FRAMES[:3].transpose(1, 2, 0).copy()
    with h5py.File(path := tmp_path / "in.mat", "w", userblock_size=512) as file:
        file.create_dataset("I", data=picture.T).attrs["MATLAB_class"] = np.bytes_(b"uint16")
    path.write_bytes(header + path.read_bytes()[len(header) :])
    with opened(path) as source:
        assert np.array_equal(source.page(1).samples[..., 0], picture[..., 1])
        assert source.document.series() == [[0], [1], [2]]
        assert "the user block" in source.document.extras(0)
    output, _ = patched(path)
    picture[5, 7] = picture[5, 8]
    assert output.read_bytes().startswith(header)
    with h5py.File(output) as file:
        assert np.array_equal(file["I"][()].T, picture)


@pytest.mark.parametrize("user_block", [0, 1024])
@pytest.mark.parametrize("is_swmr", [False, True])
def test_a_file_marked_as_open_for_writing_is_refused(tmp_path, user_block, is_swmr):
    with h5py.File(tmp_path / "live.h5", "w", libver="latest", userblock_size=user_block) as file:
        file.create_dataset("data", data=FRAMES, maxshape=(None, 20, 24))
        if is_swmr:
            file.swmr_mode = True
        file.flush()
        shutil.copy(
            tmp_path / "live.h5", tmp_path / "in.h5"
        )  # The copy has the flags, but no lock.
    with pytest.raises(ValueError, match=r"^it is marked as open"), opened(tmp_path / "in.h5"):
        pass
    with opened(tmp_path / "live.h5") as source:
        assert len(source) == len(FRAMES)


@pytest.mark.parametrize(
    ("shape", "chunks", "cause"),
    [
        ((9_000_000, 64, 64), (1, 64, 64), "9000000 frames"),
        ((10_001, 16, 16), (1, 16, 16), "10001 frames"),
        ((5000, 4096, 4096), (1, 64, 64), "167.8 GB"),
        ((2, 64, 64), (400_000, 64, 64), "3.1 GiB must be decoded"),
        ((2, 2000, 2000), (1, 1, 1), "4000000 chunks"),
    ],
)
def test_a_tiny_file_may_not_declare_much(tmp_path, shape, chunks, cause):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        file.create_dataset("d", shape, "u2", chunks=chunks, maxshape=(None, *shape[1:]))
    with pytest.raises(ValueError, match=cause), opened(tmp_path / "in.h5") as source:
        source.page(0)


def test_a_long_stack_that_holds_its_frames_is_read(tmp_path):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        counts = np.random.default_rng(0).random((20_000, 16, 16), "f4") < 0.02
        file.create_dataset("d", data=counts, dtype="u1", chunks=(500, 16, 16), compression=1)
    with opened(tmp_path / "in.h5") as source:
        assert np.array_equal(source.page(19_999).samples[..., 0], counts[-1])
