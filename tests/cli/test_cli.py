import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import texsynx as tx
from patterns import clouds, wrap_step
from texsynx.cli import main
from texsynx.io import read_image, write_image


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch, tissue):
    monkeypatch.chdir(tmp_path)
    write_image("in.png", tissue)
    write_image("height.png", (clouds(tissue.shape[:2]) * 65535).astype(np.uint16))


def run(line):
    return main(shlex.split(line))


@pytest.mark.parametrize(
    ("size", "shape"), [("64", (64, 64)), *((f"70{x}50", (50, 70)) for x in "xX,")]
)
def test_synth_gives_what_python_gives(size, shape, capsys):
    assert run(f"synth in.png -o out.png --size {size} --seed 3 --tileable --workers 1") == 0
    assert np.array_equal(
        read_image("out.png"), tx.synthesize("in.png", shape, tileable=True, rng=3)
    )
    assert "seed 3" in capsys.readouterr().err


def test_options_reach_the_job(capsys):
    options = "--method quilting --patch 30x20 --transforms mirror,scale --scale 0.8,1 --axes x"
    assert run(f"synth in.png -o out.png --size 90 --seed 1 --even-lighting --quiet {options}") == 0
    want = tx.synthesize(
        "in.png",
        (90, 90),
        method=tx.methods.Quilting(patch=(20, 30)),
        transforms=["mirror", "scale"],
        scale=(0.8, 1),
        tileable=(False, True),
        even_lighting=True,
        rng=1,
    )
    assert np.array_equal(read_image("out.png"), want)
    assert capsys.readouterr() == ("", "")


def test_preview_and_explain():
    assert (
        run("synth sample:wood --size 200x160 --seed 1 --preview --explain seams.png -o out.png")
        == 0
    )
    made, drawn = read_image("out.png"), read_image("seams.png")
    assert np.array_equal(read_image("out_preview.png"), np.tile(made, (2, 2, 1)))
    assert 0.001 < (drawn[:, :200] != made).any(axis=2).mean() < 0.1


def test_maps_stay_aligned_and_can_be_replayed():
    assert run("synth in.png --maps height.png -o out.png --size 120 --save-map map.npz") == 0
    assert run("synth height.png --replay map.npz --kind data -o again.png") == 0
    assert read_image("out_height.png").dtype == np.uint16
    assert np.array_equal(read_image("out_height.png"), read_image("again.png"))


@pytest.mark.parametrize("command", ["synth rock --size 96x80 --tileable", "tile rock"])
def test_a_folder_goes_to_a_folder(command):
    tx.Material({"albedo": "in.png", "height": "height.png"}).save("rock")
    assert run(f"{command} -o made --seed 1 --preview made/preview.png") == 0
    assert tx.Material("made").shape == (80, 96)
    assert wrap_step(read_image("made/height.png"), 1) < 2


def test_merge_takes_offsets_and_strokes():
    write_image("stroke.png", np.eye(80, 96, dtype=bool))
    assert run("merge in.png in.png --offsets 0,0 -30,5 --keep none stroke.png -o out.png") == 0
    want = tx.merge(["in.png"] * 2, offsets=[(0, 0), (5, -30)], keep=[None, "stroke.png"])
    assert np.array_equal(read_image("out.png"), want)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        (
            "neighborhood --window 5 --order spiral --no-coherent",
            tx.methods.Neighborhood(size=5, order="spiral", coherent=False),
        ),
        ("growing --window 7", tx.methods.Growing(window=7)),
    ],
)
def test_pixel_methods_run_and_explain_themselves(options, method):
    assert run(f"synth in.png --size 40 --seed 1 --explain -o out.png --method {options}") == 0
    assert np.array_equal(
        read_image("out.png"), tx.synthesize("in.png", (40, 40), method=method, rng=1)
    )
    assert read_image("out_explain.png").shape[1] > 5 * 40


@pytest.mark.parametrize("weights", ["--ramp x", "--weights left.png right.png --windows 5 7"])
def test_mix_follows_its_weights(weights):
    ramp = np.broadcast_to(np.linspace(0, 255, 60).astype(np.uint8), (20, 60))
    write_image("right.png", ramp)
    write_image("left.png", ramp[:, ::-1])
    write_image("dark.png", tx.samples.load("gravel")[:40, :40] // 4)
    write_image("light.png", 255 - tx.samples.load("grass")[:40, :40] // 4)
    assert run(f"mix dark.png light.png --size 60x20 --seed 1 -o out.png {weights}") == 0
    thirds = [part.mean() for part in np.split(read_image("out.png"), 3, axis=1)]
    assert thirds[0] + 40 < thirds[1] < thirds[2] - 40


def test_optimization_takes_a_target_and_plots_its_energy(tissue):
    write_image("target.png", tissue[:40, :40, ::-1])
    options = "--method optimization --target target.png --target-weight 500 --start target.png"
    assert run(f"synth in.png --size 40 --seed 1 --explain -o out.png {options}") == 0
    assert np.abs(read_image("out.png").astype(int) - tissue[:40, :40, ::-1]).mean() < 3
    assert read_image("out_explain.png").shape[1] > 2 * 40 + 300


def test_flow_streams_frames_around_an_obstacle():
    rock = np.zeros((40, 56), bool)
    rock[15:25, 20:30] = True
    write_image("rock.png", rock)
    assert run("flow in.png --obstacles rock.png --frames 3 --seed 1 -o frames") == 0
    field = tx.flow.field("stream", rock.shape, speed=2, obstacles=rock)
    want = tx.flow.animate("in.png", field, 3, obstacles=rock, rng=1)
    assert np.array_equal([read_image(path) for path in sorted(Path("frames").iterdir())], want)
    assert run("flow in.png --frames 3 -o frames") == 2


def test_score_and_info_print_their_reports(capsys):
    assert run("score in.png in.png --tileable") == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["drift"] == 0 < figures["wrap"]
    assert run("info") == 0
    assert f"simd: {tx.build_info()['simd']}" in capsys.readouterr().out


def test_a_lossy_format_warns_in_one_line(capsys):
    assert run("synth height.png -o out.jpg --size 32 --quiet") == 0
    assert capsys.readouterr().err.startswith("texsynx: warning: out.jpg loses precision")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("synth missing.png -o out.png", "missing.png"),
        ("synth in.png -o ./in.png", "one of the inputs"),
        ("synth in.png -o out.png --preview in.png", "one of the inputs"),
        ("synth in.png -o height.png --usable height.png", "one of the inputs"),
        ("synth in.png --maps height.png -o .", "one of the inputs"),
        ("synth in.png -o out.png --explain out.png", "same name"),
        ("synth in.png -o nowhere/out.png", "does not exist"),
        ("synth in.png -o out.png --save-map nowhere/map.npz", "does not exist"),
        ("synth in.png -o out.xyz", ".png"),
        ("synth in.png -o out.png --size big", "WIDTHxHEIGHT"),
        ("synth in.png -o out.png --size 9000000", "memory"),
        ("synth in.png -o out.png --method quilting --k 1", "does not apply"),
        ("synth in.png -o out.png --seed x", "seed"),
        ("synth sample:marble -o out.png", "gravel"),
        ("synth in.png", "--output"),
        ("flow in.png --field whirl -o out.gif", "rotate"),
        ("flow in.png --field height.png -o out.gif", "neither"),
        ("flow in.png -o out.png", ".gif"),
        ("tile in.png -o in.png", "one of the inputs"),
        ("merge in.png in.png --offsets 3 4 -o out.png", "X,Y"),
    ],
)
def test_bad_input_gives_one_line_and_loses_nothing(line, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run(line) == 2
    (error,) = capsys.readouterr().err.splitlines()
    assert message in error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_module_runs_and_lists_its_commands():
    done = subprocess.run(
        [sys.executable, "-m", "texsynx", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert all(name in done.stdout for name in ("synth", "tile", "merge", "mix", "score", "info"))
