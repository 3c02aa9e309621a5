import cv2
import numpy as np

import texsynx as tx
from patterns import filmed, frame_gradients, frame_steps, ripples, wanderer

CLIP = ripples((60, 32, 40))


def faults(loop):
    a, b = loop.astype(float), np.roll(loop, -1, 0)
    right, left = (np.abs(np.roll(a, n, 2) - b)[:, :, 2:-2].mean((1, 2, 3)) for n in (1, -1))
    blurs = frame_gradients(loop).min() < 0.8 * np.median(frame_gradients(CLIP))
    return ["reverses"] * bool((left < right).any()) + ["blurs"] * bool(blurs)


def test_a_loop_beats_a_cross_fade_and_playing_back_and_forth():
    share = np.linspace(0, 1, 20)[:, None, None, None]
    faded = np.concatenate([CLIP[20:40], CLIP[40:] * (1 - share) + CLIP[:20] * share])
    assert faults(tx.video.loop(CLIP).array) == []
    assert faults(faded) == ["blurs"]
    assert faults(np.concatenate([CLIP, CLIP[-2:0:-1]])) == ["reverses"]


def test_a_fill_under_a_moving_camera_moves_and_a_frozen_frame_does_not():
    clip, camera = filmed(ripples((10, 120, 170)), (90, 120))
    camera = np.linalg.inv(camera[5]) @ camera
    mask = np.zeros((90, 120), bool)
    mask[35:55, 45:75] = True

    def warp(frames, matrices):
        pairs = zip(frames, matrices, strict=True)
        return np.array([cv2.warpPerspective(frame, m, (120, 90)) for frame, m in pairs])

    def motion(frames):
        return frame_steps(warp(frames, camera)[:, 41:49, 55:65]).mean()

    frozen = np.where(mask[..., None], warp([clip[5]] * 10, np.linalg.inv(camera)), clip)
    filled = tx.video.inpaint(clip, mask, camera=camera, rng=1).array
    assert motion(frozen) < 0.5 * motion(clip) < motion(filled) < 1.6 * motion(clip)


def test_a_sprite_replays_from_its_saved_map(tmp_path):
    clip = wanderer(60)[0]
    sprite, black = tx.video.Sprite(clip, directions=4, rng=1), np.zeros((50, 60))
    walk = sprite.follow([(9, 9), (50, 40)], frames=12, background=black)
    walk.source.save(tmp_path / "map.npz")
    assert walk.array.any()
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(clip), walk)
    assert np.array_equal(
        walk.apply(clip[..., 0] < 99, "label"), walk.source.exemplar_numbers() == 0
    )


def test_results_do_not_follow_the_callers_array():
    mine = CLIP.copy()
    loop, texture = tx.video.loop(mine, stream=True), tx.video.VideoTexture(mine)
    motion = tx.motion.Clip(mine[0])
    mine[:] = 0
    assert all(np.asarray(each).any() for each in (loop, texture.play(5, rng=1), motion))
