"""Removing things from scenes: structure, guides, seeds and tight masks."""

import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import clouds, mean_step, middle_hole, noise
from texsynx.cli import main
from texsynx.imaging.pyramid import push_pull_fill

Y, X = np.indices((200, 260))
HOLE = (Y - 100) ** 2 / 60**2 + (X - 130) ** 2 / 42**2 < 1
GRAIN = clouds(Y.shape, 0.8)[..., None] - 0.5
SKY = (90, 130, 200) + 0.4 * Y[..., None] + 6 * GRAIN
GRASS = (70, 110, 60) + 110 * GRAIN


def landscape(slope=0.0):
    return np.where((100 + slope * (X - 130) > Y)[..., None], SKY, GRASS).astype(np.uint8)


def is_sky(picture):
    return np.asarray(picture)[..., 2] > 150


@pytest.mark.parametrize("slope", [0, 0.15, -0.5])
def test_a_horizon_leaves_the_hole_where_it_should(slope):
    scene = landscape(slope)
    filled = tx.inpaint(scene * ~HOLE[..., None], HOLE, rng=1).array
    assert np.abs(is_sky(filled).sum(axis=0) - is_sky(scene).sum(axis=0)).max() <= 2
    sky, grass = (HOLE & ndimage.binary_erosion(is_sky(scene) == s, iterations=5) for s in (1, 0))
    smear = push_pull_fill(scene, ~HOLE, 1)
    assert np.abs(filled - SKY)[sky].mean() < 3 < 10 < np.abs(smear - SKY)[sky].mean()
    assert 0.85 < mean_step(filled, grass) / mean_step(scene, grass) < 1.15


def test_a_row_of_windows_is_rebuilt():
    windows = (Y % 50 > 18) & ((X + 8) % 37 > 20)
    wall = (np.where(windows[..., None], 40, (190, 150, 120)) + 20 * GRAIN).astype(np.uint8)
    filled = tx.inpaint(wall, HOLE, rng=1).array
    assert ((filled[..., 0] < 110) != windows)[HOLE].mean() < 0.01


def test_a_thing_beside_the_hole_is_not_copied_into_it():
    scene = landscape()
    scene[125:150, 55:85] = (230, 30, 30)
    for seed in range(3):
        assert tx.inpaint(scene, HOLE, rng=seed).array[HOLE & (Y > 105)][:, 0].max() < 160


def test_each_seed_gives_another_fill():
    first, second = (
        tx.inpaint(landscape(), HOLE, rng=seed).source.coordinates() for seed in (1, 2)
    )
    assert (first != second).any(axis=-1)[HOLE].mean() > 0.2


def test_a_stroke_says_what_goes_where_and_the_photograph_says_how_it_looks():
    strokes = np.zeros((50, 65, 4), np.uint8)
    strokes[17:27, 28:37] = (0, 160, 0, 255)
    bush = (np.abs(Y - 84) < 10) & (np.abs(X - 130) < 12)
    filled = tx.inpaint(landscape(), HOLE, guide=strokes, rng=1).array
    assert is_sky(filled)[bush].mean() < 0.05
    assert is_sky(filled)[HOLE & (Y < 58)].all()
    assert np.abs(filled[bush].mean(axis=0) - (70, 110, 60)).max() < 25
    assert mean_step(filled, bush) > 0.7 * mean_step(GRASS, bush)


@pytest.mark.parametrize("scale", [1, 257])
def test_a_small_soft_fill_is_rendered_sharp_and_replays(tmp_path, scale):
    scene = landscape()
    hill = 60 + np.abs(X - 130) < Y
    scene[hill] = 0.8 * GRASS[hill]
    small = scene.reshape(50, 4, 65, 4, 3).mean(axis=(1, 3)).astype(np.uint8)
    given = scene * ~HOLE[..., None] * (np.uint8(1) if scale == 1 else np.uint16(scale))
    guided, plain = (tx.inpaint(given, HOLE, guide=guide, rng=1) for guide in (small, None))

    def error(result):
        return np.abs(ndimage.gaussian_filter(result.array / scale - scene, (4, 4, 0)))[HOLE].mean()

    assert error(guided) < 0.5 * error(plain)
    assert 0.8 < mean_step(guided, HOLE & hill) / scale / mean_step(scene, HOLE & hill) < 1.3
    guided.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(given), guided.array)


def test_a_guide_that_cannot_be_followed_is_named(gravel):
    hole = middle_hole(gravel.shape, 20)
    with pytest.raises(tx.InputError, match="guide"):
        tx.inpaint(gravel, hole, guide=gravel, method="priority")
    with pytest.warns(UserWarning, match="guide is not followed"):
        tx.inpaint(gravel, hole, guide=gravel, usable=np.indices(hole.shape)[0] < 6)
    with pytest.warns(UserWarning, match="guide is stretched"):
        tx.inpaint(gravel, hole, guide=gravel[:30])


def test_another_exemplar_keeps_its_look_away_from_the_rim(tissue):
    middle = ndimage.binary_erosion(HOLE, iterations=15)
    filled = tx.inpaint(landscape() // 3, HOLE, exemplar=tissue, rng=1).array[middle]
    assert np.abs(filled.mean(axis=0) - tissue.mean(axis=(0, 1))).max() < 20
    assert 0.7 < filled.std() / tissue.std() < 1.3


def test_a_tight_mask_gets_a_hint_and_grow_removes_the_outline(tmp_path, capsys):
    scene, wider = landscape(), ndimage.binary_dilation(HOLE, iterations=2)
    scene[wider] = (255, 0, 255)
    paths = [str(tmp_path / name) for name in ("scene.png", "mask.png", "out.png")]
    tx.io.write_image(paths[0], scene)
    tx.io.write_image(paths[1], HOLE)
    for more in ([], ["--grow", "3"]):
        assert main(["inpaint", *paths[:2], "-o", paths[2], *more]) == 0
        assert ("--grow" in capsys.readouterr().err) == (not more)
    made, far = tx.io.read_image(paths[2]), ndimage.distance_transform_edt(~HOLE) > 3.3
    assert made[..., 0].max() < 200
    assert np.array_equal(made[far], scene[far])


def test_a_scratch_and_a_blob_are_each_filled_their_own_way():
    hole = middle_hole(Y.shape, 30) | (Y == 100)
    result = tx.inpaint(np.where(hole, 0, 100 + noise(Y.shape) // 8), hole, rng=1)
    assert ["pieces" in each for each in result.stats["holes"]] == [True, False]
    assert result.array.min() > 80


def test_extending_keeps_the_horizon_level():
    wider = tx.extend(landscape(), ((0, 0), (50, 50)), rng=1)
    assert np.abs(is_sky(wider).sum(axis=0) - 100).max() <= 1


def test_real_scenes_get_their_layout(corpus):
    errors = []
    for name in ("facade", "parliament", "beach", "courtyard"):
        scene = tx.io.read_image(corpus / f"scenes/{name}.jpg")
        hole = np.atleast_3d(tx.io.read_image(corpus / f"scenes/{name}_mask.png"))[..., 0] > 0
        fills = tx.inpaint(scene, hole, rng=1).array, push_pull_fill(scene, ~hole, 1)
        gaps = (ndimage.gaussian_filter(x - scene.astype(float), (6, 6, 0)) for x in fills)
        errors.append([np.abs(gap[hole]).mean() for gap in gaps])
    made, smeared = np.mean(errors, axis=0)
    assert made < 0.7 * smeared
