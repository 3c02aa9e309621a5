"""Prints figures for docs/reference/quality.md: python bench/video_quality.py CORPUS"""

import sys
from pathlib import Path

import numpy as np

import texsynx as tx

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from footage import fill_errors, moving_ellipse
from patterns import frame_gradients, frame_steps

LOOPED = (
    "fountain",
    "flag",
    "river_shallows",
    "boiling_water",
    "fire_pot",
    "waterfall",
    "sea_rocks",
)
folder = Path(sys.argv[1], "video")

print("| Loop | Frames | Jump | The source's own | Least gradient |\n|---|---|---|---|---|")
for name in LOOPED:
    path = next(folder.glob(f"{name}.*"))
    source = tx.io.read_video(path, scale=(144, 176))
    loop = tx.io.Video(tx.video.loop(path), scale=(144, 176)).read()
    steps = frame_steps(source)
    jump, own = (each.max() / np.quantile(steps, 0.95) for each in (frame_steps(loop, True), steps))
    sharpness = frame_gradients(loop).min() / np.median(frame_gradients(source))
    print(f"| {name} | {len(loop)} of {len(source)} | {jump:.2f} | {own:.2f} | {sharpness:.0%} |")

print(
    "\n| A 128x96 hole in waterfall, in the middle 40 of 80 frames | Error | Error of the motion |"
)
print("|---|---|---|")
clip = tx.io.read_video(folder / "waterfall.mp4", stop=80, crop=(200, 480, 288, 352))
mask, box = np.zeros(clip.shape[:3], bool), np.s_[20:60, 96:192, 112:240]
mask[box] = True
for label, camera in (("With compensation", "moving"), ("Without", "still")):
    made = tx.video.inpaint(clip, mask, camera=camera, enter_margin=True, rng=1).array
    wrong = made[box] - clip[box].astype(int)
    print(f"| {label} | {np.abs(wrong).mean():.1f} | {frame_steps(wrong).mean():.1f} |")

print("\n| A moving ellipse in 40 frames of bmx_trees | PSNR, dB | Flicker |\n|---|---|---|")
clip = tx.io.read_video(folder / "bmx_trees", stop=40)
mask = moving_ellipse(clip.shape[:3], (50, 75), (95, 130), (28, 40))
for method in ("auto", "graphcut"):
    made = tx.video.inpaint(clip, mask, method=method, rng=1).array
    print("| {} | {:.1f} | {:.1f} |".format(method, *fill_errors(made, clip, mask)))

print("\n| Tracked from the first mask | Share covered | Area |\n|---|---|---|")
for name, suffix in (("bmx_trees", ""), ("swan_moving_camera", ".mp4")):
    given = tx.io.read_video(folder / f"{name}_mask{suffix}")
    given = given.reshape(*given.shape[:3], -1).max(axis=-1) > given.max() / 2
    found = tx.video.track(folder / f"{name}{suffix}", {0: given[0]})
    print(f"| {name} | {found[given].mean():.1%} | {found.sum() / given.sum():.2f} times |")
