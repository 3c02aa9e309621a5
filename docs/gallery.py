"""Draws the README's pictures by running its own examples on the bundled samples.

python docs/gallery.py [FOLDER]
"""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

import texsynx as tx

ROOT = Path(__file__).resolve().parents[1]
GAP = 12
read, write, sample = tx.io.read_image, tx.io.write_image, tx.samples.load


def discs(shape, *circles):
    y, x = np.indices(shape)
    return np.any([np.hypot(y - cy, x - cx) < radius for cy, cx, radius in circles], axis=0)


# Each of these writes its example's inputs, runs it, and returns the panels of its picture.


def synthesize(run):
    run()
    return [sample("gravel"), read("large.png")]


def tile(run):
    run()
    return [np.tile(each, (2, 3, 1)) for each in (sample("wood"), read("tile.png"))]


def inpaint(run):
    write("photo.jpg", sample("stars"))
    write("mask.png", discs((320, 320), (108, 214, 32), (74, 120, 26)))
    run()
    return [read(name) for name in ("photo.jpg", "mask.png", "repaired.png")]


def analogy(run):
    labels = discs((256, 256), (120, 120, 100))
    lawn = np.uint8(sample("grass")[..., None] * (0.6, 0.9, 0.4))
    write("photo.jpg", np.where(labels[..., None], sample("gravel")[..., None], lawn))
    write("labels.png", labels)
    y, x = np.indices((256, 320))
    write("new_labels.png", np.abs(y - 128 - 60 * np.sin(x / 45)) < 48)
    run()
    return [read(name) for name in ("labels.png", "photo.jpg", "new_labels.png", "painted.png")]


def loop(run):
    field = tx.flow.field("stream", (96, 200), speed=0.7)
    stream = tx.flow.animate(sample("gravel"), field, 140, rng=1).array
    bank = np.broadcast_to(sample("grass")[:128, :200], (140, 128, 200))
    tx.io.write_video("clip.mp4", np.hstack([stream, bank]))
    run()
    clips = map(tx.io.read_video, ("clip.mp4", "loop.mp4"))
    return [np.tile(clip[:, 48].swapaxes(0, 1), (1, 3, 1)) for clip in clips]


def flow(run):
    run()
    return tx.io.read_video("sink.gif") // 16 * 17  # fewer greys make a smaller file


def mesh(run):
    trimesh.creation.torus(2, 1, 96, 48).export("model.obj")
    surface = run()["surface"]
    return [sample("gravel"), *(surface.preview(320, view) for view in ((30, 20), (70, 40)))]


def solid(run):
    write("small.png", np.asarray(Image.fromarray(sample("tissue")[:120, :140]).reduce(2)))
    run()
    cube = trimesh.creation.box().subdivide_to_size(0.1)
    block = tx.mesh.carve(np.load("solid.npy"), cube, repeats=1.9).bake(1024)
    return [read("small.png").repeat(2, 0).repeat(2, 1), block.preview(280, (35, 25))]


def endless(run):
    return [sample("grass"), run()["window"]]


def motion(run):
    sys.path.append(str(ROOT / "tests"))
    from walkers import walk_text

    Path("walk.bvh").write_text(walk_text())
    return [run()["walk"].preview()[-200:, :850]]


def side_by_side(panels):
    pictures = [Image.fromarray(panel) for panel in panels]
    lefts = np.cumsum([0] + [picture.width + GAP for picture in pictures]).tolist()
    sheet = Image.new("RGB", (lefts[-1] - GAP, max(each.height for each in pictures)), "white")
    for left, picture in zip(lefts, pictures, strict=False):
        sheet.paste(picture, (left, (sheet.height - picture.height) // 2))
    return sheet


def draw(folder):
    readme, names = (ROOT / "README.md").read_text("utf-8"), {"tx": tx}
    for name, code in re.findall(r"docs/pictures/(\S+)\)\s+```python\n(.*?)```", readme, re.S):
        with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
            made = globals()[Path(name).stem](lambda code=code: exec(code, names) or names)
            if name.endswith(".gif"):
                tx.io.write_video(folder / name, made, fps=15)
            else:
                side_by_side(made).save(folder / name, quality=85)


if __name__ == "__main__":
    draw(Path(sys.argv[1] if sys.argv[1:] else ROOT / "docs/pictures").resolve())
