import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import texsynx as tx
from patterns import middle_hole, ripples
from texsynx.cli import main


def run(line):
    return main(line.split())


@pytest.fixture(autouse=True)
def scans(tmp_path, monkeypatch, gravel):
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    Path("scans/notes.txt").write_text("From the garden")
    for number, name in enumerate("abc"):
        tx.io.write_image(f"scans/{name}.png", gravel[20 * number :][:48, :48])


def written(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize(
    ("batch", "single", "name"),
    [
        ("tile scans/a.png scans/b.png -o out", "tile scans/b.png", "b.png"),
        ("synth scans/a.png scans/b.png --size 64 -o out/", "synth scans/b.png --size 64", "b.png"),
        (
            "synth scans --each --size 64 -o out/{name}_2k.tif",
            "synth scans/c.png --size 64",
            "c_2k.tif",
        ),
        (
            "transfer scans/a.png scans/b.png scans/c.png -o out",
            "transfer scans/a.png scans/c.png",
            "c.png",
        ),
        (
            "inpaint scans/a.png scans/b.png {name}_mask.png -o out",
            "inpaint scans/b.png b_mask.png",
            "b.png",
        ),
    ],
)
def test_each_output_is_that_of_a_single_run(batch, single, name):
    for each, side in (("a", 6), ("b", 12)):
        tx.io.write_image(f"{each}_mask.png", middle_hole((48, 48), side))
    assert run(f"{batch} --seed 4") == 0
    assert run(f"{single} --seed 4 -o {name}") == 0
    assert Path("out", name).read_bytes() == Path(name).read_bytes()
    assert len(written()) == 2 + ("--each" in batch)


def test_several_exemplars_for_one_file_are_still_one_synthesis():
    assert run("synth scans/a.png scans/b.png --size 64 --seed 1 -o both.png") == 0
    both = tx.synthesize(["scans/a.png", "scans/b.png"], (64, 64), rng=1)
    assert np.array_equal(tx.io.read_image("both.png"), both)


def test_materials_and_clips_go_in_batches(gravel):
    for name in ("rock", "sand"):
        normal = np.full((48, 48, 3), (128, 128, 255), np.uint8)
        tx.Material({"albedo": gravel[:48, :48], "normal": normal}).save(name)
        tx.io.write_video(f"{name}.gif", ripples((24, 32, 32)))
    assert run("synth rock sand --each --size 64 -o out") == 0
    assert run("loop rock.gif sand.gif -o out") == 0
    assert written() == ["rock", "rock.gif", "sand", "sand.gif"]
    assert tx.Material("out/sand")["normal"].shape == (64, 64, 3)


def test_a_bad_file_is_named_and_the_rest_can_be_resumed(capsys):
    good = Path("scans/b.png").read_bytes()
    Path("scans/b.png").write_bytes(good[:50])
    assert run("tile scans --each -o out") == 2
    assert "2 of 3 done; these failed: scans/b.png" in capsys.readouterr().err
    assert written() == ["a.png", "c.png"]
    Path("scans/b.png").write_bytes(good)
    Path("out/a.png").write_text("kept")
    assert run("tile scans --each --skip-existing -o out") == 0
    assert "1 of 3 done, 2 skipped" in capsys.readouterr().err
    assert Path("out/a.png").read_text() == "kept"


def test_a_warning_names_each_input_that_it_holds_for(capsys):
    for name in "ab":
        tx.io.write_image(
            f"scans/{name}.png", tx.io.read_image(f"scans/{name}.png") * np.uint16(257)
        )
    assert run("tile scans --each --quiet -o out/{name}.jpg") == 0
    lines = sorted(capsys.readouterr().err.splitlines())
    assert [line.split(": ")[1:3] for line in lines] == [
        ["warning", f"scans/{n}.png"] for n in "ab"
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tile scans/a.png scans/b.png -o one.png", "folder or a pattern"),
        ("tile scans --each -o scans", "one of the inputs"),
        ("tile scans/a.png other/a.png -o out", "both be written"),
        ("tile scans --each -o out --save-map map.npz", "--save-map"),
        ("tile scans/a.png -o one.png --scheduler tcp://127.0.0.1:1", "batch"),
    ],
)
def test_a_batch_that_cannot_work_is_refused_before_it_starts(line, cause, capsys):
    assert run(line) == 2
    assert cause in capsys.readouterr().err
    assert written(".") == ["scans"]


def test_a_killed_worker_loses_nothing(gravel):
    distributed = pytest.importorskip("distributed")
    for number in range(7):
        tx.io.write_image(f"scans/{number}.png", gravel[number:][:48, :48])
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(2, **options) as cluster, distributed.Client(cluster) as client:
        address, victim = cluster.scheduler_address, next(iter(client.run(os.getpid).values()))

        def kill():
            while not any(Path().glob("out/*.png")):
                time.sleep(0.005)
            os.kill(victim, signal.SIGKILL)

        (killer := threading.Thread(target=kill, daemon=True)).start()
        assert run(f"synth scans --each --size 200 --seed 2 -o out --scheduler {address}") == 0
        killer.join()
    for path in Path("scans").glob("*.png"):
        assert np.array_equal(
            tx.io.read_image(f"out/{path.name}"), tx.synthesize(path, (200, 200), rng=2)
        )
