from pathlib import Path

import numpy as np
import pytest

import texsynx as tx
from patterns import bricks, middle_hole

FIXTURES = Path(__file__).parents[1] / "fixtures"
JOBS = {
    "stretched": lambda x: tx.synthesize(x, (100, 110), tileable=True, even_lighting=True),
    "posed": lambda x: tx.synthesize(
        x, (90, 90), transforms=["mirror", "rotate:15"], scale=(0.8, 1)
    ),
    "splined": lambda x: tx.synthesize(x, (99, 99), method=tx.methods.GraphCut(blend="spline")),
    "tiled": tx.make_tileable,
    "optimized": lambda x: tx.synthesize(x, (50, 50), method="optimization"),
    "repaired": lambda x: tx.inpaint(x, middle_hole(x.shape, 20)),
    "extended": lambda x: tx.extend(x, ((0, 9), (7, 0)), method="optimization"),
    "analogy": lambda x: tx.analogy(x, x, x.T, mode="copy"),
    "searched": lambda x: tx.synthesize(x, (50, 50), method="neighborhood"),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_saved_map_replays_the_same_bytes(tmp_path, job):
    wall = bricks((80, 90))
    result = JOBS[job](wall)
    result.source.save(tmp_path / "wall.map")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "wall.map").apply(wall), result.array)


@pytest.mark.parametrize("name", ["synthesized", "merged", "mixed", "optimized", "repaired"])
def test_format_version_1_opens(name):
    source = tx.SourceMap.load(FIXTURES / f"source_map_v1_{name}.npz")
    wood = tx.samples.load("wood")
    made = source.apply([wood[:32, :40], wood[100:136, 50:80]]).astype(int)
    assert np.abs(made - tx.io.read_image(FIXTURES / f"source_map_v1_{name}.png")).max() <= 1


@pytest.mark.parametrize("version", [1, 2])
def test_an_evened_map_of_each_version_replays_as_it_did(version):
    path = FIXTURES / f"source_map_v{version}_evened.npz"
    wood, source = tx.samples.load("wood"), tx.SourceMap.load(path)
    parts = (wood[:32, :40], wood[100:136, 50:80])
    lit = [(x * np.linspace(0.5, 1, x.shape[1])[:, None]).astype(np.uint8) for x in parts]
    want = tx.io.read_image(path.with_suffix(".png")).astype(int)
    assert np.abs(source.apply(lit) - want).max() <= 1
    assert np.abs(source.apply(lit, kind="data") - want).max() > 20


@pytest.mark.parametrize(
    "change",
    [
        {"light_0_gain": np.zeros((2, 2, 3))},
        {"light_1_power": np.ones(3)},
        {"light_0_pivot": np.nan},
        {"levels": np.zeros((4, 4), np.int8)},
    ],
)
def test_a_damaged_light_is_refused(tmp_path, change):
    with np.load(FIXTURES / "source_map_v2_evened.npz") as archive:
        np.savez(tmp_path / "bad.npz", **{**archive, **change})
    with pytest.raises(tx.InputError, match=r"bad\.npz.*(light|levels).*damaged"):
        tx.SourceMap.load(tmp_path / "bad.npz")


@pytest.mark.parametrize("name", ["looped", "cleaned"])
def test_format_version_1_opens_for_clips(name):
    gravel = tx.samples.load("gravel")
    clip = np.array([gravel[:48, t : t + 64] for t in range(12)])
    made = tx.SourceMap.load(FIXTURES / f"source_map_v1_{name}.npz").apply(clip).astype(int)
    assert (
        np.abs(np.hstack(made) - tx.io.read_image(FIXTURES / f"source_map_v1_{name}.png")).max()
        <= 2
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "upgrade texsynx"),
        ({"format": "cake"}, "something else"),
        ({"index_steps": np.full((4, 4), 10**8)}, "index_steps"),
        ({"view_boxes": np.zeros((1, 2, 2), int)}, "view_boxes"),
        ({"blend_width": np.nan}, "blend"),
        ({"wrap": np.array([{}], object)}, "pickle"),
        ({"usable": None}, "no entry"),
    ],
)
def test_a_damaged_map_is_refused(tmp_path, change, message):
    with np.load(FIXTURES / "source_map_v1_merged.npz") as archive:
        arrays = {**archive, **change}
    np.savez(tmp_path / "bad.npz", **{k: v for k, v in arrays.items() if v is not None})
    with pytest.raises(tx.InputError, match=rf"bad\.npz.*{message}"):
        tx.SourceMap.load(tmp_path / "bad.npz")


def test_a_truncated_map_is_refused(tmp_path):
    (tmp_path / "cut.npz").write_bytes((FIXTURES / "source_map_v1_merged.npz").read_bytes()[:999])
    with pytest.raises(tx.InputError, match=r"cut\.npz"):
        tx.SourceMap.load(tmp_path / "cut.npz")


def test_format_version_1_opens_for_solids():
    wood, source = tx.samples.load("wood"), tx.SourceMap.load(FIXTURES / "source_map_v1_solid.npz")
    made = np.hstack(source.apply([wood[:32, :40], wood[100:136, 50:80]]))
    assert np.array_equal(made, tx.io.read_image(FIXTURES / "source_map_v1_solid.png"))
