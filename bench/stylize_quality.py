"""Prints figures for docs/reference/quality.md: python bench/stylize_quality.py CORPUS"""

import sys
from pathlib import Path

import cv2
import numpy as np

import texsynx as tx
from texsynx.video.optical_flow import pixel_places, sample, to_grey

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from patterns import frame_gradients

corpus = Path(sys.argv[1])


def flicker(clip, made):
    """The mean change between frames, in levels, once the clip's motion is taken out."""
    search, changes = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM), []
    for number in range(1, len(clip)):
        flow = search.calc(to_grey(clip[number]), to_grey(clip[number - 1]), None)
        moved = sample(made[number - 1].astype(np.float32), pixel_places(flow.shape) + flow)
        changes.append(np.abs(moved - made[number]).mean())
    return np.mean(changes)


def textured(frame):
    texture = tx.io.read_image(corpus / "textures/chickpeas.png")[..., :3]
    grain = tx.synthesize(texture, frame.shape[:2], rng=1).array - texture.mean()
    return (0.65 * frame + 0.6 * grain + 40).clip(0, 255).astype(np.uint8)


lynx = tx.io.read_video(corpus / "stylize/frames")
bmx = tx.io.read_video(corpus / "video/bmx_trees", stop=40)
cases = {
    "A painted lynx, 11 frames": (lynx, tx.io.read_image(corpus / "stylize/keys/00.jpg")),
    "A texture on bmx_trees, 40 frames": (bmx, textured(bmx[0])),
}
print("| Clip | Last frame's gradient | Flicker | Flicker of `analogy` |\n|---|---|---|---|")
for name, (clip, painting) in cases.items():
    made = tx.video.stylize(clip, {0: painting}, rng=1).array
    each = [painting, *(tx.analogy(clip[0], painting, frame, rng=1).array for frame in clip[1:])]
    first, last = frame_gradients(made[[0, -1]])
    ours, theirs = flicker(clip, made), flicker(clip, each)
    print(f"| {name} | {last / first:.0%} | {ours:.1f} | {theirs:.1f} |")
