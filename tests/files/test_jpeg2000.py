import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from dudenoise._files.input import opened
from dudenoise._files.jpeg2000 import JPEG2000, Jpeg2000
from dudenoise._files.page import ColourModel, Metadata, Page


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def bare(samples, depth=None):
    options = {"reversible": True, "codecformat": "j2k", "planar": False, "bitspersample": depth}
    return bytes(imagecodecs.jpeg2k_encode(samples, level=0, **options))


def jp2(samples, space, *header, before=b"", after=b""):
    size = box(b"ihdr", struct.pack(">IIH4B", *np.atleast_3d(samples).shape, 7, 7, 0, 0))
    head = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    head += box(b"jp2h", size, box(b"colr", struct.pack(">BxxI", 1, space)), *header)
    return head + before + box(b"jp2c", bare(samples)) + after


def read(data):
    return Jpeg2000(io.BytesIO(data)).read(0)


def flipped(data):
    document, stream = Jpeg2000(io.BytesIO(data)), io.BytesIO()
    page = document.read(0)
    remarks = document.rewrite(stream, [replace(page, samples=page.samples[::-1])])
    return stream.getvalue(), " ".join(remark.text for remark in remarks)


def by_pillow(samples, **options):
    Image.fromarray(samples).save(stream := io.BytesIO(), "JPEG2000", **options)
    return stream.getvalue()


def coding(data):
    """The content of the COD segment, which states the layout within a tile."""
    rest = data.partition(b"\xff\x52")[2]
    return rest[2 : int.from_bytes(rest[:2])]


@pytest.fixture
def rgb(rng):
    return rng.integers(256, size=(40, 50, 3), dtype="u1")


@pytest.mark.parametrize("bands", [1, 2, 3, 6])
@pytest.mark.parametrize(
    ("depth", "dtype"), [(1, "u1"), (3, "u1"), (8, "i1"), (12, "i2"), (16, "u2"), (24, "u4")]
)
def test_every_depth_is_written_without_loss(rng, depth, dtype, bands):
    low = -(2 ** (depth - 1)) if dtype[0] == "i" else 0
    samples = rng.integers(low, low + 2**depth, size=(70, 90, bands), dtype=dtype)
    old, stream = bare(np.zeros_like(samples), depth), io.BytesIO()
    Jpeg2000(io.BytesIO(old)).rewrite(stream, [replace(read(old), samples=samples)])
    assert np.array_equal(read(stream.getvalue()).samples, samples)
    assert stream.getvalue()[:45] == old[:45]


def test_a_large_page_of_random_bits_is_written(rng):
    page, stream = Page.of(rng.random((900, 1100)) < 0.5), io.BytesIO()
    JPEG2000.create(stream, [JPEG2000.fit(page)], 1)
    assert np.array_equal(read(stream.getvalue()).samples, page.samples)


def test_all_but_the_codestream_is_copied(rgb):
    before = box(b"uuid", bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"), b"II*\0")
    after = box(b"xml ", b"<a/>") + b"tail"
    old = jp2(rgb, 16, before=before, after=after)
    new, note = flipped(old)
    assert new.startswith(old[: old.index(b"jp2c") - 4])
    assert new.endswith(after)
    assert note == ""
    assert np.array_equal(imagecodecs.jpeg2k_decode(new), rgb[::-1])
    extras = ["GeoJP2 georeferencing", "XML", "4 bytes after the image"]
    assert Jpeg2000(io.BytesIO(old)).extras(0) == extras


@pytest.fixture
def square():
    """Red on green, whose edges overflow OpenJPEG's transform of colours."""
    samples = np.full((256, 256, 3), (0, 255, 0), "u1")
    samples[106:151, 106:151] = 255, 0, 0
    return samples


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_saturated_colours_are_written_without_loss(square, dtype):
    samples, stream = square.astype(dtype) * (np.iinfo(dtype).max // 255), io.BytesIO()
    JPEG2000.create(stream, [Page.of(samples)], 1)
    assert np.array_equal(imagecodecs.jpeg2k_decode(stream.getvalue()), samples)
    assert coding(stream.getvalue())[5] > 0  # It still has reduced sizes.


@pytest.mark.parametrize("options", [{}, {"progression": "RPCL"}, {"tile_size": (192, 192)}])
def test_saturated_colours_are_written_again_without_loss(square, options):
    old, stream = by_pillow(np.zeros_like(square), mct=1, **options), io.BytesIO()
    Jpeg2000(io.BytesIO(old)).rewrite(stream, [Page.of(square)])
    with Image.open(stream) as image:
        assert np.array_equal(image, square)
    assert coding(stream.getvalue())[:4] == coding(old)[:4]


def test_an_encoder_that_is_never_exact_is_an_error(monkeypatch, rgb):
    wrong = bare(rgb ^ 1)
    monkeypatch.setattr(imagecodecs, "jpeg2k_encode", lambda *_, **__: wrong)
    with pytest.raises(ValueError, match="cannot code these samples without loss"):
        JPEG2000.create(io.BytesIO(), [Page.of(rgb)], 1)


@pytest.mark.parametrize("bands", [1, 2, 3, 4])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"tile_size": (32, 48)},
        {"precinct_size": (128, 64), "codeblock_size": (16, 32)},
        {"tile_size": (32, 32), "progression": "RPCL", "plt": True, "num_resolutions": 3},
    ],
    ids=str,
)
def test_the_layout_of_bytes_is_kept(rng, options, signed, bands):
    samples = rng.integers(256, size=(70, 90, bands), dtype="u1").squeeze()
    old = by_pillow(samples, signed=signed, **options)
    new, note = flipped(old)
    assert note == ""
    assert new.partition(b"\xff\x4f")[2][:40] == old.partition(b"\xff\x4f")[2][:40]
    assert coding(new) == coding(old)
    assert np.array_equal(imagecodecs.jpeg2k_decode(new), imagecodecs.jpeg2k_decode(old)[::-1])


def test_a_layout_that_cannot_be_kept_is_named_and_is_no_loss(rgb):
    options = {"tile_size": (32, 32), "quality_layers": [8, 2], "irreversible": True}
    old = by_pillow(rgb[..., 0] * np.uint16(257), comment="Folio 3", progression="RPCL", **options)
    new, note = flipped(old)
    assert "layout, which is no content: tiles, quality layers." in note
    assert "was lossy" in note
    assert read(new).metadata.comment == "Folio 3"
    assert np.array_equal(read(new).samples, read(old).samples[::-1])
    remarks = Jpeg2000(io.BytesIO(old)).rewrite(io.BytesIO(), [read(old)])
    assert not any(remark.is_loss for remark in remarks)


def in_tile_header(data, segment):
    at = data.index(b"\xff\x90")
    length = int.from_bytes(data[at + 6 : at + 10]) + len(segment)
    return data[: at + 6] + length.to_bytes(4) + data[at + 10 : at + 12] + segment + data[at + 12 :]


def test_the_comment_of_a_tile_is_a_loss(rgb):
    old = in_tile_header(bare(rgb), b"\xff\x64\0\6\0\1hi")
    remarks = Jpeg2000(io.BytesIO(old)).rewrite(io.BytesIO(), [read(old)])
    assert [each.text for each in remarks if each.is_loss] == ["Not kept: the comments of tiles."]


@pytest.mark.parametrize("before", [b"\xff\x52", b"\xff\x90"])
@pytest.mark.parametrize("markers", [b"\xff\x30", b"\xff\x3f\xff\x31"])
def test_markers_without_a_length_are_skipped(rgb, markers, before):
    new, _ = flipped(bare(rgb).replace(before, markers + before, 1))
    assert np.array_equal(imagecodecs.jpeg2k_decode(new), rgb[::-1])


def test_such_a_marker_in_a_tile_is_not_called_damage(rgb):
    with pytest.raises(ValueError, match=r"reserved marker .* not supported"):
        read(in_tile_header(bare(rgb), b"\xff\x30"))


def test_only_what_comes_back_unchanged_is_promised(rgb):
    files = jp2(rgb, 16), bare(rgb.astype("i2")), jp2(rgb, 18), bare(rgb.astype("i2"), 12)
    assert [Jpeg2000(io.BytesIO(data)).is_exact(0) for data in files] == [True, True, False, False]


def test_a_palette_stays_a_palette(rng):
    indices, colours = rng.integers(5, size=(20, 30), dtype="u1"), rng.bytes(15)
    mapping = box(b"cmap", *(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    old = jp2(indices, 16, box(b"pclr", b"\0\5\3\7\7\7", colours), mapping)
    assert np.array_equal(read(old).samples[..., 0], indices)
    shown = imagecodecs.jpeg2k_decode(old)
    assert np.array_equal(read(old).direct().samples, shown)
    assert np.array_equal(imagecodecs.jpeg2k_decode(flipped(old)[0]), shown[::-1])


def test_channels_are_read_in_the_order_of_their_colours(rng):
    abgr = rng.integers(256, size=(20, 30, 4), dtype="u1")
    old = jp2(abgr, 16, box(b"cdef", struct.pack(">13H", 4, 0, 1, 0, 1, 0, 3, 2, 0, 2, 3, 0, 1)))
    assert (read(old).model, read(old).alpha) == (ColourModel.RGB, (3,))
    assert np.array_equal(read(old).samples, abgr[..., ::-1])
    assert np.array_equal(read(flipped(old)[0]).samples, abgr[::-1, :, ::-1])


def test_sycc_is_read_as_rgb_and_only_changed_pixels_are_converted_back(rgb):
    old, stream = jp2(rgb, 18), io.BytesIO()
    page = read(old)
    assert np.abs(page.samples - imagecodecs.jpeg2k_decode(old).astype(int)).max() <= 2
    page.samples[3, 4] = 90
    Jpeg2000(io.BytesIO(old)).rewrite(stream, [page])
    rgb[3, 4] = 90, 128, 128
    stored = stream.getvalue().partition(b"jp2c")[2]
    assert np.array_equal(imagecodecs.jpeg2k_decode(stored), rgb)


@pytest.mark.parametrize("model", [ColourModel.RGB, ColourModel.CMYK, ColourModel.BANDS])
def test_a_new_file_keeps_its_colours_and_its_metadata(rng, model):
    metadata = Metadata((300.0, 1200.0), b"profile", xmp=b"<x/>", comment="Fólio")
    samples, stream = rng.integers(256, size=(9, 11, 4), dtype="u1"), io.BytesIO()
    alpha = (3,) if model == ColourModel.RGB else ()
    if model == ColourModel.BANDS:
        metadata = replace(metadata, profile=None)
    JPEG2000.create(stream, [JPEG2000.fit(Page(samples, model, alpha, metadata=metadata))], 1)
    page = read(stream.getvalue())
    assert (page.model, page.alpha, page.metadata) == (model, alpha, metadata)
    with Image.open(stream) as image:
        assert image.info["dpi"] == pytest.approx((300, 1200))


@pytest.mark.parametrize(
    ("offset", "value", "name"),
    [(46, 2, "subsampled"), (45, 3, "different depths"), (6, 0x80, "Part 2")],
)
def test_a_codestream_that_cannot_be_written_again_is_refused(rgb, offset, value, name):
    data = bytearray(bare(rgb))
    data[offset] = value
    with pytest.raises(ValueError, match=name):
        Jpeg2000(io.BytesIO(data))


def test_other_colour_spaces_and_several_codestreams_are_refused(rgb):
    with pytest.raises(ValueError, match="CIELAB"):
        read(jp2(rgb, 14))
    with pytest.raises(ValueError, match="several codestreams"):
        read(jp2(rgb, 16, after=box(b"jp2c", bare(rgb))))


def test_the_pixel_limit_holds_for_the_size_in_the_codestream(tmp_path, rgb):
    data = bytearray(jp2(rgb, 16))
    struct.pack_into(">II", data, data.index(b"jp2c") + 12, 10**5, 10**5)
    (tmp_path / "in").write_bytes(data)
    with pytest.raises(ValueError, match="100000 x 100000"), opened(tmp_path / "in"):
        pass


@pytest.mark.parametrize("is_bare", [False, True])
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, rgb, is_bare):
    whole = by_pillow(rgb, tile_size=(32, 32), no_jp2=is_bare)
    for length in (*range(12, len(whole), 97), whole.rindex(b"\xff\x90"), len(whole) - 1):
        (tmp_path / "in").write_bytes(whole[:length])
        cause = "truncated|missing"
        with pytest.raises(ValueError, match=cause), opened(tmp_path / "in") as source:
            source.page(0)


def test_a_damaged_header_is_read_or_refused_with_a_cause(tmp_path, rng, rgb):
    whole = jp2(rgb[:9, :9], 16, box(b"res ", box(b"resc", bytes(range(1, 11)))))
    for _ in range(400):
        damaged = bytearray(whole)
        damaged[rng.integers(200)] = rng.integers(256)
        (tmp_path / "in").write_bytes(damaged)
        try:
            with opened(tmp_path / "in", max_pixels=10**5) as source:
                source.document.rewrite(io.BytesIO(), [source.page(0)])
                source.document.extras(0)
        except ValueError as error:
            cause = str(error)
            assert cause
            assert "\n" not in cause
