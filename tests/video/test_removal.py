import numpy as np
import pytest

import texsynx as tx
from footage import fill_errors, moving_ellipse, walk_past, with_object
from patterns import frame_gradients, frame_steps, middle_hole, ripples
from texsynx.cli import main

CLIP = walk_past(16)
HOLE = moving_ellipse(CLIP.shape[:3], (35, 30), (70, 40), (10, 13))


def greenness(clip):
    return clip[..., 1].astype(int) - clip[..., ::2].max(axis=-1)


def test_a_rigid_scene_is_followed_and_stays_sharp():
    result = tx.video.inpaint(with_object(CLIP, HOLE), HOLE, rng=1)
    control = tx.video.inpaint(CLIP, HOLE, method="graphcut", camera="still", rng=1)
    assert result.stats["method"] == "flow"
    assert fill_errors(result, CLIP, HOLE)[0] > 36 > 28 > fill_errors(control, CLIP, HOLE)[0]
    assert np.array_equal(result.array[~HOLE], CLIP[~HOLE])
    assert np.allclose(result.stats["camera"][8], np.eye(3))
    assert 8 < result.stats["camera"][15][0, 2] < 14


def test_a_change_of_exposure_leaves_no_step():
    clip = (CLIP * np.linspace(0.6, 1, 16)[:, None, None, None]).astype(np.uint8)
    result = tx.video.inpaint(clip, HOLE, method="flow", rng=1)
    plain = result.source.apply(clip, "label")
    assert fill_errors(result, clip, HOLE)[0] > fill_errors(plain, clip, HOLE)[0] + 4


def test_a_passer_by_is_not_copied():
    clip, mask = walk_past(14, speed=0), np.zeros((14, 72, 112), bool)
    passing = moving_ellipse(mask.shape, (26, 36), (78, 36), (11, 14))
    mask[:9, 28:44, 62:72] = True  # the nearest frames that show this place have the other in it

    made = tx.video.inpaint(with_object(clip, passing), mask, method="flow", rng=1).array
    assert greenness(with_object(clip, passing)[9][mask[0]]).mean() > 80
    assert greenness(made[:4][mask[:4]]).max() < 40


@pytest.mark.parametrize("speed", [0, 0.2])
def test_what_no_frame_shows_is_filled_once_and_carried(tmp_path, speed):
    clip, mask = walk_past(10, speed=speed) / 255, middle_hole((72, 112), 24)
    black, poisoned = (
        tx.video.inpaint(
            np.where(mask[..., None], value, clip), mask, method="flow", rng=1, workers=n
        )
        for value, n in ((0, 1), (np.nan, 3))
    )
    assert np.array_equal(black, poisoned)
    inner = np.s_[:, 28:44, 48:64]
    assert frame_steps(black.array[inner]).mean() <= 1.5 * frame_steps(clip[inner]).mean() + 1e-3
    assert frame_gradients(black.array[inner])[-1] > 0.8 * frame_gradients(black.array[inner])[0]
    _, y, x = np.rint(black.source.coordinates()[:, mask]).astype(int).T
    assert not mask[y, x].any()
    black.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(clip), black)


def test_a_background_that_shows_only_much_later_is_found():
    clip, mask = walk_past(1, (40, 48)).repeat(44, axis=0), np.zeros((44, 40, 48), bool)
    mask[:41, 12:28, 16:32] = True
    assert fill_errors(tx.video.inpaint(with_object(clip, mask), mask, rng=1), clip, mask)[0] > 45


def test_nothing_is_copied_across_a_cut():
    clip = np.concatenate([CLIP[:6], np.roll(255 - CLIP[:6, ::-1], 1, axis=-1)])
    mask = np.zeros(clip.shape[:3], bool)
    mask[4:6, 25:45, 40:60] = True
    assert tx.video.inpaint(clip, mask, method="flow").source.coordinates()[mask, 0].max() < 6


def test_on_a_shore_the_land_is_followed_and_the_water_keeps_moving(tmp_path):
    clip, mask = ripples((20, 96, 112)), np.zeros((20, 96, 112), bool)
    clip[:, :48] = CLIP[0, :48]
    mask[6:14, 16:80, 46:66] = True
    result = tx.video.inpaint(clip, mask, rng=1)
    assert result.stats["method"] == "both"
    land, water = np.s_[6:14, 16:32, 46:66], np.s_[6:14, 60:80, 46:66]
    assert np.abs(result.array[land] - clip[land].astype(int)).mean() < 3
    assert frame_steps(result.array[water]).min() > 0.5 * frame_steps(clip[water]).min()
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(clip), result)


def test_a_large_frame_is_followed_small_and_sampled_whole():
    wall = np.tile(tx.samples.load("gravel"), (4, 4))
    clip = np.array([wall[:480, 6 * n : 6 * n + 640] for n in range(7)])
    mask = np.zeros(clip.shape, bool)
    mask[2:5, 200:240, 300:321] = True
    made = tx.video.inpaint(np.where(mask, 0, clip), mask, method="flow", rng=1)
    assert fill_errors(made, clip, mask)[0] > 33


def test_the_graph_cuts_options_are_refused_for_the_flow():
    with pytest.raises(tx.InputError, match="references"):
        tx.video.inpaint(CLIP, HOLE, method="flow", references=[(0, 4)])


@pytest.mark.parametrize("key", [0, 9])
def test_an_object_is_tracked_behind_a_post(key):
    clip = with_object(CLIP, HOLE)
    clip[:, :, 44:48] = 60
    masks = tx.video.track(clip, {key: HOLE[key]})
    assert np.array_equal(masks[key], HOLE[key])
    assert masks[HOLE].mean() > 0.98 > 0.6 > (HOLE & HOLE[key]).sum() / HOLE.sum()
    assert masks.sum() < 2 * HOLE.sum()
    assert np.array_equal(tx.video.track(clip, {key: HOLE[key]}, stream=True, workers=3), masks)


def test_two_objects_and_a_late_one_are_tracked():
    paths = [((20, 15), (60, 15)), ((95, 58), (50, 58))]
    first, second = (moving_ellipse(HOLE.shape, *path, (7, 7)) for path in paths)
    second[:8] = False
    clip, both = with_object(with_object(CLIP, first), second, (20, 20, 250)), first | second
    assert tx.video.track(clip, {0: both[0], 8: both[8]})[both].mean() > 0.98
    with pytest.raises(tx.InputError, match="marks nothing"):
        tx.video.track(clip, {0: second[0]})


def test_the_command_tracks_and_its_saved_masks_give_the_same_clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tx.io.write_video("clip", with_object(CLIP, HOLE)[:8])
    tx.io.write_image("mask.png", HOLE[0])
    tx.io.write_image("mask_5.png", HOLE[5])
    for words in (
        "inpaint clip mask.png --track --save-masks masks -o first --seed 1",
        "inpaint clip masks -o second --seed 1",
        "track clip mask_5.png --start 2 -o later",
    ):
        assert main(["video", *words.split()]) == 0
    assert np.array_equal(tx.io.read_video("first"), tx.io.read_video("second"))
    assert greenness(tx.io.read_video("first")).max() < 40
    assert tx.io.read_video("later")[HOLE[2:8]].mean() > 250


def test_real_footage(corpus):
    clip = tx.io.read_video(corpus / "video/bmx_trees", stop=40)
    mask = moving_ellipse(clip.shape[:3], (50, 75), (95, 130), (28, 40))
    psnr, flicker = fill_errors(tx.video.inpaint(clip, mask, rng=1), clip, mask)
    assert psnr > 30
    assert flicker < 7
    rider = tx.io.read_video(corpus / "video/bmx_trees_mask").reshape(48, 240, 432, -1).any(axis=-1)
    found = tx.video.track(corpus / "video/bmx_trees", {0: rider[0]})
    assert found[rider].mean() > 0.9
    assert found.sum() < 2 * rider.sum()
