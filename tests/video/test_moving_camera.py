import numpy as np
import pytest

import texsynx as tx
from patterns import (
    corner_error,
    filmed,
    flow_agreement,
    frame_gradients,
    frame_steps,
    middle_hole,
    ripples,
)
from texsynx.cli import main


def shore(frames, size=(120, 170)):
    """Still gravel above, and moving water below."""
    scene = ripples((frames, *size))
    land = np.tile(tx.samples.load("gravel"), (1, 2))
    scene[:, : size[0] * 3 // 5] = land[: size[0] * 3 // 5, : size[1], None]
    return scene


CLIP, CAMERA = filmed(shore(30), (90, 120))


def test_camera_motion_ignores_water_and_leads_into_the_middle_frame():
    found = tx.video.camera_motion(CLIP)
    assert np.allclose(found[15], np.eye(3))
    assert corner_error(found, CAMERA, (90, 120)) < 0.3


def test_camera_motion_ignores_what_is_masked():
    mask, clip = middle_hole((90, 120), 70), CLIP / 255
    clip[:, mask] = clip[0, mask]  # something that travels with the camera
    assert corner_error(tx.video.camera_motion(clip), CAMERA, (90, 120)) > 0.8
    clip[:, mask] = np.nan
    assert corner_error(tx.video.camera_motion(clip, mask), CAMERA, (90, 120)) < 0.5


def test_a_scene_cut_is_named():
    clip = np.concatenate([CLIP[:12], CLIP[12:, ::-1]])
    with pytest.raises(tx.InputError, match="scene cut before frame 12"):
        tx.video.camera_motion(clip)
    with pytest.warns(UserWarning, match="scene cut"):
        assert not tx.video.loop(clip).stats["stabilized"]


def test_a_drifting_camera_is_held_still_and_a_still_one_is_left(tmp_path):
    held, shaky = tx.video.loop(CLIP), tx.video.loop(CLIP, stabilize=False)
    land = [frame_steps(each.array[:, :25], wraps=True).mean() for each in (held, shaky)]
    assert land[0] < land[1] / 4
    assert 60 < held.array.shape[1] < 90
    held.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(CLIP), held)
    assert tx.video.loop(shore(30)).array.shape[1:] == (120, 170, 3)


def test_a_held_loop_eases_the_jolts_of_its_clip():
    clip = filmed(shore(60), (90, 120), pan=0.6)[0]
    clip[30:] = clip[30:] // 8 * 7
    steps = frame_steps(tx.video.loop(clip, min_frames=54).array[:, :25])
    assert steps.max() < 0.8 * clip[:30, :25].mean() / 8


def test_compensation_recovers_the_ground_behind_a_hole():
    mask = np.zeros(CLIP.shape[:3], bool)
    mask[10:20, 10:34, 40:70] = True
    errors = [
        np.abs(
            tx.video.inpaint(CLIP, mask, camera=camera, method="graphcut", rng=1).array
            - CLIP.astype(int)
        )[mask]
        for camera in ("auto", "still")
    ]
    assert errors[0].mean() < 0.5 * errors[1].mean()


@pytest.mark.parametrize("camera", ["still", CAMERA])
def test_a_hole_in_every_frame_is_never_read_and_only_it_changes(tmp_path, camera):
    mask, clip = np.zeros((90, 120), bool), CLIP / 255
    mask[64:80, 50:70] = mask[-3:, :5] = True
    black, poisoned = (
        tx.video.inpaint(
            np.where(mask[..., None], value, clip), mask, camera=camera, rng=1, workers=n
        )
        for value, n in ((0, 1), (np.nan, 3))
    )
    assert np.array_equal(black, poisoned)
    assert np.array_equal(black.array[:, ~mask], clip[:, ~mask])
    assert 0.6 < frame_steps(black.array[:, mask]).mean() / frame_steps(clip[:, mask]).mean() < 1.5
    _, y, x = np.rint(black.source.coordinates()[:, mask]).astype(int).T
    assert not mask[y, x].any()
    black.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(clip), black)


def test_a_long_clip_runs_in_groups_that_join_smoothly():
    clip, mask = ripples((130, 40, 70)), middle_hole((40, 70), 12)
    result = tx.video.inpaint(clip, mask, camera="still", rng=1)
    steps = frame_steps(result.array[:, mask])
    assert len(result.stats["groups"]) == 3
    assert steps.max() < 2.5 * np.median(steps)
    assert np.array_equal(result.array[:, ~mask], clip[:, ~mask])


def test_references_and_the_margin():
    clip, mask = ripples((70, 64, 80)), np.zeros((70, 64, 80), bool)
    mask[20:30, 24:40, 30:50] = True
    result = tx.video.inpaint(
        clip, mask, camera="still", references=[(52, 70)], enter_margin=True, rng=1
    )
    assert result.source.coordinates()[mask, 0].min() >= 52
    changed = (result.array != clip).any(axis=-1)
    assert (changed & ~mask).any()
    changed[12:38, 2:62, 8:72] = False
    assert not changed.any()


def test_an_empty_mask_changes_nothing():
    assert np.array_equal(tx.video.inpaint(CLIP, np.zeros((90, 120))), CLIP)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mask": np.ones((29, 90, 120))}, "29 frames.*30"),
        ({"mask": np.ones((30, 120, 90))}, r"\(120, 90\).*\(90, 120\)"),
        ({"mask": np.ones((120, 90))}, r"\(120, 90\).*\(90, 120\)"),
        ({"mask": np.ones((90, 120))}, "whole clip"),
        ({"camera": "wobbly"}, "camera"),
        ({"camera": np.zeros((30, 3, 3))}, "camera"),
        ({"references": [(5, 31)]}, "references"),
        ({"method": "growing"}, "graph cut"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(tx.InputError, match=message):
        tx.video.inpaint(**{"clip": CLIP, "mask": middle_hole((90, 120), 9), **change})


def test_the_command_trims_a_mask_clip_to_match(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clip, mask = ripples((20, 64, 64)), np.zeros((20, 64, 64), np.uint8)
    clip[8:12, 20:30, 20:30], mask[8:12, 20:30, 20:30] = (255, 0, 0), 255
    tx.io.write_video("clip", clip)
    tx.io.write_video("mask.mp4", mask)
    assert (
        main(
            [
                "video",
                "inpaint",
                "clip",
                "mask.mp4",
                "--start",
                "4",
                "--crop",
                "48x48+4+6",
                "-o",
                "out",
            ]
        )
        == 0
    )
    made = tx.io.read_video("out")
    assert made.shape == (16, 48, 48, 3)
    assert made[..., 0].max() < 230


@pytest.mark.parametrize("kind", ["translate", "rotate"])
def test_a_clip_flows_along_a_field_and_stays_sharp(kind):
    clip, field = ripples((12, 48, 48)), -tx.flow.field(kind, (48, 56))
    made = tx.flow.animate_video(clip, field, 8, rng=1).array
    assert flow_agreement(made, field) > 0.7
    assert 0.75 < frame_gradients(made).mean() / frame_gradients(clip).mean() < 1.25


def test_turned_copies_supply_motion_that_the_source_lacks():
    clip, field = ripples((12, 48, 48)), -tx.flow.field("translate", (48, 48))
    turned, plain = (
        flow_agreement(
            tx.flow.animate_video(clip, field, 8, turn=t, drift=False, strength=0, rng=1), field
        )
        for t in (True, False)
    )
    assert turned > 0.5 > -0.5 > plain


def test_the_camera_over_real_water(corpus):
    river = tx.io.read_video(corpus / "video/river_shallows.mp4", stop=12)
    clip, camera = filmed(river, (300, 560))
    assert corner_error(tx.video.camera_motion(clip), camera, (300, 560)) < 0.5
