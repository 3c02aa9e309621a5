"""Transfers and analogies from a mirrored, turned or scaled exemplar."""

import numpy as np
import pytest

import texsynx as tx
from patterns import clouds
from texsynx.cli import main

ROWS, COLUMNS = np.indices((40, 40))
TEETH = (COLUMNS % 8 / 8).astype(np.float32)  # each rises slowly to the right


def pointing(kind, x, y):
    """A guide that points one way everywhere. y is down."""
    if kind == "direction":
        return np.full((40, 40, 2), (x, y), np.float32)
    vector = np.array([0.6 * x, 0.6 * (-y if kind == "normal_gl" else y), 0.8])
    return np.full((40, 40, 3), np.rint(127.5 * (1 + vector)), np.uint8)


def rises(image, x, y):
    """The share of steps this way that go up."""
    return (np.diff(image, axis=abs(x)) * (x + y) > 0.05).mean()


@pytest.mark.parametrize("kind", ["direction", "normal_gl", "normal_dx"])
@pytest.mark.parametrize("way", [(0, 1), (0, -1), (-1, 0)])
def test_strokes_turn_to_follow_a_guide_of_vectors(kind, way):
    a, b = pointing(kind, 1, 0), pointing(kind, *way)
    assert rises(tx.analogy(a, TEETH, b, transforms="rotate", kinds=kind, rng=1).array, *way) > 0.7
    assert rises(tx.analogy(a, TEETH, b, kinds=kind, rng=1).array, *way) < 0.3


@pytest.mark.parametrize("mode", ["copy", "luminance", "change", "color"])
def test_every_mode_takes_turns_that_resample(mode, tmp_path):
    a, b = clouds((32, 32, 3), (2, 2, 0)), clouds((24, 28, 3), (2, 2, 0), seed=1)
    result = tx.analogy(a, a**2, b, mode=mode, transforms=["rotate:30", "scale:0.7"], rng=1)
    assert np.corrcoef(result.array.mean(-1).ravel(), b.mean(-1).ravel())[0, 1] > 0.7
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(a), result.apply(a))


@pytest.mark.parametrize("job", ["transfer", "analogy"])
def test_turned_blocks_show_the_target_and_turn_their_normals(job):
    across, down = (0.5 + 0.4 * np.sin(axis / 2) for axis in (COLUMNS, ROWS))
    slope = 0.6 * np.cos(COLUMNS / 2)
    normal = np.dstack([-slope, 0 * slope, np.sqrt(1 - slope**2)])
    material = tx.Material({"albedo": across, "normal": normal}, kinds={"normal": "normal_gl"})

    def fits(transforms):
        inputs = (material, down) if job == "transfer" else (across, material, down)
        made = getattr(tx, job)(*inputs, transforms=transforms, rng=1).apply(material)
        return np.abs(made["albedo"] - down).mean(), (made["normal"][..., 1] * slope.T).mean()

    (error, tilt), (plain_error, plain_tilt) = fits("rotate"), fits(())
    assert error < 0.5 * plain_error
    assert tilt > 0.7 * np.square(slope).mean()
    assert plain_tilt == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    "options", [{"kinds": "up"}, {"kinds": ["color"] * 2}, {"kinds": "direction", "remap": True}]
)
def test_wrong_kinds_are_refused(options):
    guide = pointing("direction", 1, 0)
    with pytest.raises(tx.InputError, match="kinds"):
        tx.analogy(guide, TEETH, guide, **options)


def test_the_commands_take_transforms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tx.io.write_image("a.png", pointing("normal_gl", 1, 0))
    tx.io.write_image("b.png", pointing("normal_gl", 0, 1))
    tx.io.write_image("teeth.png", (255 * TEETH).astype(np.uint8))
    turning = ["--transforms", "rotate,mirror", "--seed", "1", "-o"]
    command = ["analogy", "a.png", "teeth.png", "b.png", "--kinds", "normal_gl"]
    assert main([*command, *turning, "down.png"]) == 0
    assert rises(tx.io.read_image("down.png") / 255, 0, 1) > 0.7
    assert main(["transfer", "teeth.png", "down.png", *turning, "again.png"]) == 0
    again = tx.io.read_image("again.png") / 255
    assert np.abs(np.diff(again, axis=1)).mean() < 0.3 * np.abs(np.diff(again, axis=0)).mean()
