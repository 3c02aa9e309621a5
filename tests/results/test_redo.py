"""Making part of a result again."""

import shlex
from pathlib import Path

import numpy as np
import pytest

import texsynx as tx
from patterns import bricks, clouds, copied_from, course_heights, mean_step, middle_hole, wrap_step
from texsynx.cli import main

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHAPE = (72, 80)
IMAGE = (255 * clouds((*SHAPE, 3), 1.2)).astype(np.uint8)
OTHER = (255 * clouds((*SHAPE, 3), 1.2, seed=1)).astype(np.uint8)
LIT = (IMAGE * np.linspace(0.4, 1, SHAPE[1])[:, None]).astype(np.uint8)
CUTOUT = np.dstack([IMAGE, OTHER[..., 0]]).astype(np.float32) / 255


def synthesis(**options):
    return lambda x: tx.synthesize(x, SHAPE, rng=1, **options)


JOBS = {
    **{
        method: (IMAGE[:40, :44], synthesis(method=method))
        for method in ("auto", "quilting", "neighborhood", "growing", "priority", "optimization")
    },
    "tileable": (IMAGE, synthesis(tileable=True, transforms=("mirror", "rotate"))),
    "evened": (LIT, synthesis(tileable=True, even_lighting=True)),
    "spline": (IMAGE, synthesis(method=tx.methods.GraphCut(blend="spline"))),
    "perspective": (IMAGE, synthesis(scale=(0.5, 1))),
    "alpha": (CUTOUT, synthesis(even_lighting=True)),
    "big-endian grey": (IMAGE[..., 0].astype(">u2"), synthesis()),
    "make_tileable": (IMAGE, lambda x: tx.make_tileable(x, rng=1)),
    "merge": ([IMAGE, OTHER], lambda x: tx.merge(x, offsets=[(0, 0), (9, 20)])),
    "mix": ([IMAGE, OTHER], lambda x: tx.mix(x, SHAPE, tileable=True, rng=1)),
    "inpaint": (IMAGE, lambda x: tx.inpaint(x, middle_hole(SHAPE, 20), rng=1)),
    "inpaint from another": (
        [IMAGE, OTHER],
        lambda x: tx.inpaint(x[0], middle_hole(SHAPE, 20), exemplar=x[1], rng=1),
    ),
    "extend": (IMAGE, lambda x: tx.extend(x, 6, rng=1)),
}


def moved(first, second):
    """Where two results copy from clearly different places."""
    a, b = first.source, second.source
    far = np.abs(a.coordinates() - b.coordinates()).max(axis=-1) > 3
    return far | (a.exemplar_numbers() != b.exemplar_numbers())


@pytest.mark.parametrize("name", JOBS)
def test_only_the_mask_changes_and_the_result_replays(tmp_path, name):
    exemplar, job = JOBS[name]
    result = job(exemplar)
    shape = result.source.shape
    middle = middle_hole(shape, 20)
    corner = np.roll(middle, (shape[0] // 2, shape[1] // 2), (0, 1))
    for seed, mask in enumerate([middle, corner, middle]):
        before = result.array.copy()
        redone = result.redo(mask, rng=seed, workers=1)
        assert np.array_equal(result.array, before)
        assert redone.array.dtype == before.dtype and redone.seed == seed
        assert np.array_equal(redone.array[~mask], before[~mask])
        assert moved(result, redone)[mask].mean() > 0.3
        assert redone.source.tileable == result.source.tileable
        previous, result = result, redone
    assert np.array_equal(previous.redo(mask, rng=seed, workers=3).array, result.array)
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(exemplar), result.array)
    assert result.explain().shape[0] == shape[0]


@pytest.mark.parametrize("name", ["auto", "tileable", "make_tileable", "inpaint"])
def test_coordinates_name_the_cells_that_labels_replay(name):
    exemplar, job = JOBS[name]
    result = job(exemplar).redo(middle_hole(SHAPE, 30), rng=1).redo(middle_hole(SHAPE, 16), rng=2)
    labels = np.arange(exemplar[..., 0].size, dtype=np.int32).reshape(exemplar.shape[:2])
    assert np.array_equal(result.apply(labels, "label"), copied_from(result, labels))


@pytest.mark.parametrize("part", [np.s_[:40, :40], np.s_[:24], np.s_[:]])
def test_a_wall_keeps_its_wrap_and_its_courses(part):
    wall = tx.synthesize(bricks((104, 116)), (156, 174), tileable=True, rng=1)
    mask = np.zeros((156, 174), bool)
    mask[part] = True
    mask = np.roll(mask, (-12, -20), (0, 1))
    redone = wall.redo(mask, rng=2)
    assert moved(wall, redone)[mask].mean() > 0.5
    assert np.abs(np.subtract(course_heights(redone.array), 13)).max() <= 1
    assert wrap_step(redone.array, 1) < 1.5 * wrap_step(wall.array, 1)


def test_new_seams_do_not_show_in_a_smooth_tile():
    smooth = clouds((96, 96), 4).astype(np.float32)
    tile = tx.synthesize(smooth, (128, 128), tileable=True, rng=1)
    mask = np.roll(middle_hole((128, 128), 48), (64, 64), (0, 1))
    redone = tile.redo(mask, rng=2).array
    pasted = np.where(mask, np.roll(tile.array, (50, 40), (0, 1)), tile.array)
    assert max(wrap_step(redone, 0), wrap_step(redone, 1)) < 1.5
    steepest = [np.abs(np.diff(x)).max() for x in (tile.array, redone, pasted)]
    assert steepest[1] < 1.5 * steepest[0] < steepest[2]
    assert 0.7 < mean_step(redone, mask) / mean_step(tile.array, mask) < 1.4


@pytest.mark.parametrize("name", ["tileable", "inpaint"])
def test_redoing_again_does_not_come_back(name):
    exemplar, job = JOBS[name]
    results, mask = [job(exemplar)], middle_hole(SHAPE, 16)
    for _ in range(3):
        redone = results[-1].redo(mask, rng=1)
        assert all(moved(each, redone)[middle_hole(SHAPE, 8)].mean() > 0.8 for each in results)
        results.append(redone)


def test_a_speckled_mask_leaves_a_small_repair_room_to_copy():
    result = tx.extend(IMAGE[:15, :15], 3, rng=1)
    mask = np.ones((21, 21), bool)
    mask[3:18, 3:18] = np.indices((15, 15)).prod(axis=0) % 4 == 1
    assert moved(result, result.redo(mask, rng=1))[mask].mean() > 0.3


def test_seeds_differ(gravel):
    result, mask = tx.synthesize(gravel, SHAPE, rng=1), middle_hole(SHAPE, 24)
    assert len({result.redo(mask, rng=seed).array.tobytes() for seed in range(6)}) > 2


@pytest.mark.parametrize("name", ["tileable", "extend"])
def test_a_material_is_redone_as_one(name):
    normal = np.dstack([OTHER[..., :2] // 4 + 96, np.full(SHAPE, 250, np.uint8)])
    height = (65535 * clouds(SHAPE, 6)).astype(np.uint16)
    material = tx.Material({"albedo": IMAGE, "normal": normal, "height": height})
    result = JOBS[name][1](material)
    mask = middle_hole(result.source.shape, 24)
    redone = result.redo(mask, rng=2)
    again = redone.apply(material)
    for key in material:
        changed = np.atleast_3d(redone.material[key] != result.material[key]).any(axis=-1)
        assert changed[mask].mean() > 0.3 and not changed[~mask].any()
        assert np.array_equal(again[key], redone.material[key])


@pytest.mark.parametrize("job", [tx.synthesize, tx.inpaint])
def test_a_saved_map_keeps_to_what_was_usable(tmp_path, monkeypatch, job):
    monkeypatch.chdir(tmp_path)
    image, mask, usable = IMAGE // 2, middle_hole(SHAPE, 16), np.ones(SHAPE, bool)
    image[:, :24], usable[:, :24] = image[:, :24] + (128, 0, 0), False
    first = job(image, SHAPE if job is tx.synthesize else mask, usable=usable, rng=1)
    first.source.save("map.npz")
    tx.io.write_image("in.png", image)
    tx.io.write_image("mask.png", mask)
    assert (
        main(shlex.split("redo map.npz mask.png in.png --seed 5 -o out.png --save-map 2.npz")) == 0
    )
    assert np.array_equal(tx.io.read_image("out.png"), first.redo(mask, rng=5).array)
    assert tx.SourceMap.load("2.npz").coordinates()[mask][:, 1].min() >= 24


@pytest.mark.parametrize(
    "name", ["v1_synthesized", "v1_merged", "v1_mixed", "v1_optimized", "v1_repaired", "v2_evened"]
)
def test_maps_of_each_version_are_redone(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    path, wood = FIXTURES / f"source_map_{name}.npz", tx.samples.load("wood")
    parts, source = [wood[:32, :40], wood[100:136, 50:80]], tx.SourceMap.load(path)
    mask = middle_hole(source.shape, 10)
    for file, pixels in zip(("a.png", "b.png", "mask.png"), (*parts, mask), strict=True):
        tx.io.write_image(file, pixels)
    assert main(["redo", str(path), "mask.png", "a.png", "b.png", "-o", "out.png", "--seed=1"]) == 0
    changed = np.atleast_3d(tx.io.read_image("out.png") != source.apply(parts)).any(axis=-1)
    assert changed[mask].mean() > 0.3 and not changed[~mask].any()


@pytest.mark.parametrize("shape", [(200,), (20, 24, 24)])
def test_sequences_and_volumes_are_redone(shape):
    result = tx.synthesize(clouds(shape), shape, tileable=True, rng=1)
    mask = np.zeros(shape, bool)
    mask[(slice(0, shape[0] // 3),) * len(shape)] = True
    changed = result.redo(mask, rng=1).array != result.array
    assert changed[mask].mean() > 0.3 and not changed[~mask].any()


def test_specks_far_apart_are_each_redone(gravel):
    result, mask = tx.synthesize(gravel, (64, 600), rng=1), np.zeros((64, 600), bool)
    mask[0, 0] = mask[30, 300] = mask[63, 590:] = True
    redone = result.redo(mask, rng=1)
    assert redone.stats["parts"] == 3 and moved(result, redone)[mask].all()


def test_what_cannot_be_redone_says_why(tmp_path):
    small, mask = IMAGE[:24, :24], middle_hole((24, 24), 8)
    transfer = tx.transfer(small, small, rng=1)
    with pytest.raises(tx.InputError, match="picture that it follows"):
        transfer.redo(mask)
    transfer.source.save(tmp_path / "map.npz")
    assert tx.SourceMap.load(tmp_path / "map.npz").guided
    with pytest.raises(tx.InputError, match="a solid"):
        tx.solid(small, (16, 16, 16), rng=1).redo(mask)
    with pytest.raises(tx.InputError, match="a clip"):
        tx.video.synthesize(np.array([small] * 10), (10, 24, 24), rng=1).redo(mask)
    result = tx.synthesize(IMAGE, SHAPE, rng=1)
    with pytest.raises(tx.InputError, match="mask has shape"):
        result.redo(mask)
    with pytest.warns(UserWarning, match="marks nothing"):
        assert np.array_equal(result.redo(np.zeros(SHAPE, bool)).array, result.array)


@pytest.mark.parametrize(
    "change",
    [
        {"redo_origins": np.array([(500, 0)])},
        {"redo_0_mask": np.ones((3, 3), bool)},
        {"redo_0_mask": np.ones((3, 3), bool), "redo_0_index_steps": np.full((3, 3), 10**8)},
    ],
)
def test_a_damaged_redo_is_refused(tmp_path, change):
    redone = tx.synthesize(IMAGE, SHAPE, rng=1).redo(middle_hole(SHAPE, 9), rng=1)
    redone.source.save(tmp_path / "map.npz")
    with np.load(tmp_path / "map.npz") as archive:
        np.savez(tmp_path / "bad.npz", **{**archive, **change})
    with pytest.raises(tx.InputError, match=r"redo_.* is damaged"):
        tx.SourceMap.load(tmp_path / "bad.npz")
