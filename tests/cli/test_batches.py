import errno
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import psutil
import pytest
import tifffile
from PIL import Image

import dudenoise as dn
from dudenoise._files import atomic, limits

COMMAND = [sys.executable, "-m", "dudenoise"]


def test_the_tree_is_mirrored_and_workers_give_the_same_files(listed, clean, save, spotted):
    names = ["a.png", "box/b.tif", "box/deep/c.bmp"]
    save(*(f"in/{name}" for name in names), "in/.hidden.png")
    Path("in/box/loop").symlink_to("..")
    records = clean("in -o in/out --threads 2")
    assert [record["output"] for record in records] == [f"in/out/{name}" for name in names]
    assert listed("in/out") == names
    for name in names:
        with Image.open(f"in/out/{name}") as image:
            assert np.array_equal(image, dn.denoise(spotted))
    assert len(clean("in -o in/out --threads 1 --overwrite")) == 3  # Not its own outputs.


@pytest.mark.parametrize(
    ("arguments", "outputs"),
    [
        ("in/**/*.png", ["a/x.png", "b/x.png", "b/y[1].png"]),
        ("in/b/y[1].png in/a/x.png ./in/a/x.png", ["x.png", "y[1].png"]),
        ("in/a/x.png in/b/x.png", ["a/x.png", "b/x.png"]),
        ("in/a", ["x.jpg.png", "x.png"]),
    ],
)
def test_two_inputs_never_share_an_output(listed, clean, save, arguments, outputs):
    save("in/a/x.png", "in/a/x.jpg", "in/b/x.png", "in/b/y[1].png")
    assert len(clean(f"{arguments} -o out --noise clean --threads 1")) == len(outputs)
    assert listed("out") == outputs


def test_no_input_is_lost_under_another_ones_output(run, save):
    save("in/x.png", "other/y.png")
    Path("out").mkdir()
    Path("out/x.png").symlink_to("../other/y.png")
    before = Path("other/y.png").read_bytes()
    assert "another file of this" in run("clean in other -o out --overwrite --threads 1", status=1)
    assert Path("other/y.png").read_bytes() == before


def test_an_existing_file_is_kept_skipped_or_replaced(listed, run, clean, save):
    save("in/a.png", "in/b.png")
    Path("out").mkdir()
    Path("out/a.png").write_text("mine")
    assert "pass --overwrite" in run("clean in -o out", status=1)
    assert listed("out") == ["a.png", "b.png"]
    Path("out/b.png").unlink()
    assert [r["status"] for r in clean("in -o out --skip-existing")] == ["skipped", "cleaned"]
    assert Path("out/a.png").read_text() == "mine"
    clean("in -o out --overwrite --threads 1")
    clean("in -o in --overwrite --threads 1")
    assert Path("in/a.png").read_bytes() == Path("out/a.png").read_bytes() != b"mine"


def test_a_file_that_appears_meanwhile_is_not_overwritten(listed, tmp_path):
    path = tmp_path / "out"
    with pytest.raises(ValueError, match="exists"), atomic.writing(path, overwrite=False):
        path.write_text("mine")
    assert (listed(tmp_path), path.read_text()) == (["out"], "mine")


def test_each_bad_file_gets_one_line_and_the_rest_go_on(listed, run, save):
    save("in/good.png", "in/cut.jpg", "in/cut.tif", "in/cut.png", "in/cut.bmp", "in/cut.pgm")
    for path in Path("in").glob("cut.*"):
        path.write_bytes(path.read_bytes()[:1500])
    Path("in/empty.png").touch()
    Path("in/two\nlines.png").write_text("hello")
    Path("in/dangling.png").symlink_to("nowhere")
    os.mkfifo("in/pipe.png")
    lines = run("clean in absent.png none*.tif -o out --threads 1", status=1).splitlines()
    assert dict(line.split(": ")[1:3] for line in lines) == {
        **{f"in/cut.{s}": "the file is truncated" for s in ("bmp", "jpg", "pgm", "png", "tif")},
        "in/dangling.png": "No such file or directory",
        "in/empty.png": "the file is empty",
        "in/pipe.png": "not a regular file",
        r"in/two\nlines.png": "not an image in PNG, TIFF, JPEG, PDF or another format that "
        "dudenoise reads",
        "absent.png": "No such file or directory",
        "none*.tif": "no file matches this pattern",
    }
    assert listed("out") == ["good.png"]


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_a_full_disk_leaves_the_old_file_and_nothing_else(
    listed, run, save, monkeypatch, has_nameless_files
):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    save("in.png")
    Path("out.png").write_text("mine")
    monkeypatch.setattr(os, "fsync", fail)
    if not has_nameless_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    assert "out.png: No space" in run("clean in.png -o out.png --overwrite", status=1)
    assert Path("out.png").read_text() == "mine"
    assert listed(".") == ["in.png", "out.png"]


def test_too_large_a_page_is_refused_from_its_header(run, save, monkeypatch):
    header = struct.pack(">I4sIIBBBBB", 13, b"IHDR", 10**5, 10**5, 8, 0, 0, 0, 0)
    Path("huge.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header)
    Path("large.pgm").write_bytes(b"P5 40000 40000 255\n")
    save("small.png")
    monkeypatch.setattr(limits, "memory", lambda: 10**9)
    assert "100000 x 100000 pixels, over the limit" in run("clean huge.png -o out", status=1)
    assert "GB of memory" in run("clean large.pgm -o out", status=1)
    assert "raise --max-pixels" in run("inspect small.png --max-pixels 5000", status=1)


def test_json_and_masks_come_for_each_page(listed, run, clean, save, spotted, photograph):
    save("in/one.bmp")
    tifffile.imwrite("in/two.tif", np.stack([photograph[-64:, -80:], spotted]))
    inspected = list(map(json.loads, run("inspect in --json --threads 1").splitlines()))
    records = clean("in -o out --changes masks --threads 1")
    for key in ("input", "page", "noise", "method", "width"):
        assert [record[key] for record in inspected] == [record[key] for record in records]
    assert [(r["page"], r["method"]) for r in records] == [
        (1, "patches"),
        (1, "none"),
        (2, "patches"),
    ]
    assert listed("masks") == ["one.png", "two.tif/0001.png", "two.tif/0002.png"]
    changed = tifffile.imread("out/two.tif") != tifffile.imread("in/two.tif")
    with Image.open("masks/two.tif/0002.png") as mask:
        assert np.array_equal(mask, changed[1])
    assert [record["changed"] for record in records[1:]] == [0, changed[1].mean()]


def test_a_dash_pipes_one_image_through(clean, save):
    save("in.tif")
    clean("in.tif -o out.tif")
    data = Path("in.tif").read_bytes()
    done = subprocess.run([*COMMAND, "clean", "-", "-o", "-"], input=data, capture_output=True)
    assert done.stdout == Path("out.tif").read_bytes()
    assert done.stderr.startswith(b"- -> -: noise salt-pepper")
    assert b"\x1b" not in done.stderr


def test_a_terminal_gets_a_progress_bar(save):
    save("in.png")
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run([*COMMAND, "clean", "in.png", "-o", "out"], stderr=theirs, env=environment)
    assert b"100%" in os.read(ours, 2**16)
    for descriptor in (ours, theirs):
        os.close(descriptor)


@pytest.mark.parametrize("victim", ["command", "command, gently", "worker"])
def test_a_batch_survives_a_kill(listed, clean, save, photograph, victim):
    names = [f"{number:02}.png" for number in range(24)]  # So many that some wait at a worker.
    save(
        *(f"in/{name}" for name in names), image=dn.SaltPepper(0.3).corrupt(photograph[:60], rng=0)
    )
    line = [*COMMAND, "clean", "in", "-o", "out", "--threads", "2"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        workers = [p for p in psutil.Process(process.pid).children() if "spawn" in str(p.cmdline())]
        target = workers[0] if victim == "worker" else process
        target.send_signal(signal.SIGINT if "gently" in victim else signal.SIGKILL)
        assert b"Traceback" not in process.communicate()[1]  # Which waits for the workers too.
    assert process.returncode == (0 if victim == "worker" else 130 if "gently" in victim else -9)
    clean("in -o out --skip-existing --threads 1")
    assert listed("out") == names
    assert len({Path("out", name).read_bytes() for name in names}) == 1


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="needs nameless files")
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_new_file_never_has_another_name(tmp_path, monkeypatch, overwrite):
    names, link = [], os.link
    monkeypatch.setattr(os, "link", lambda old, new, **k: names.append(new) or link(old, new, **k))
    with atomic.writing(tmp_path / "new", overwrite=overwrite) as stream:
        stream.write(b"whole")
    assert [path.name for path in names] == ["new"]
    assert (tmp_path / "new").read_bytes() == b"whole"


def test_a_long_tiff_takes_no_more_memory_than_a_short_one(clean, spotted):
    def peak(pages):
        tifffile.imwrite("in.tif", np.tile(spotted, (pages, 6, 6)), photometric="minisblack")
        tracemalloc.start()
        clean("in.tif -o out.tif --overwrite --method msm --noise salt-pepper:0.1")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(2)  # Loads the modules.
    assert peak(60) < 1.5 * peak(5)


def test_without_dask_the_message_says_what_to_install(run, save, monkeypatch):
    save("in.png")
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "dudenoise._cli.cluster", raising=False)
    assert "'dudenoise[dask]'" in run("clean in.png -o out --scheduler 127.0.0.1:1", status=1)
