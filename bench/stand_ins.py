"""Files with the names and sizes of the corpus, made from the bundled samples.

Their times can be compared with each other from run to run, though not with the published ones.
"""

import sys
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

import texsynx as tx

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from footage import moving_ellipse, walk_past
from patterns import middle_hole, ripples
from walkers import walk_text

_PICTURES = {
    "textures/chickpeas.png": (189, 252),
    "textures/olives.png": (128, 128),
    "textures/basket.png": (192, 192),
    "textures/pebbles_green.png": (128, 128),
    "textures/pool_water.jpg": (300, 300),
    "textures/sand.png": (384, 384),
    "textures/large_moss.jpg": (1024, 1024),
    "photos/decking.jpg": (1024, 768),
    "photos/floral_carpet.jpg": (1024, 768),
    "inpaint/hole.png": (400, 600),
    "materials/rusty_metal/albedo.jpg": (1024, 1024),
    "materials/castle_brick/albedo.jpg": (1024, 1024),
    **{f"analogies/arch_by_numbers/{name}.png": (300, 400) for name in ("a", "a_prime", "b")},
    **{
        f"analogies/stylit_guides/{side}_{name}.png": (400, 500)
        for side in ("source", "target")
        for name in ("fullgi", "dirdif", "indirb", "style")
    },
}
# The frames of each clip, and their size.
_WATER = {
    "fountain.avi": (250, (240, 320)),
    "fire_pot.avi": (260, (720, 1280)),
    "river_shallows.mp4": (48, (540, 960)),
    "boat_river.mp4": (150, (240, 320)),
    "swan_moving_camera.mp4": (50, (480, 854)),
}


def write_stand_ins(folder):
    def place(name):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        return folder / name

    tissue = tx.samples.load("tissue")
    for seed, (name, shape) in enumerate(_PICTURES.items()):
        tx.io.write_image(place(name), tx.synthesize(tissue, shape, rng=seed))
    tx.io.write_image(place("inpaint/hole_mask.png"), middle_hole((400, 600), 90))
    for name in ("rusty_metal", "castle_brick"):
        maps = tx.estimate_maps(folder / f"materials/{name}/albedo.jpg")
        for role in ("normal", "roughness"):
            tx.io.write_image(place(f"materials/{name}/{role}.jpg"), maps[role])

    for name, (frames, size) in _WATER.items():
        # The readers go by a file's content, so an MP4 may stand in for an AVI.
        tx.io.write_video(
            place("video/clip.mp4"), tx.io.Video(ripples((frames, 90, 160)), scale=size)
        )
        place("video/clip.mp4").rename(place(f"video/{name}"))
        if name.startswith(("boat", "swan")):
            _write_mask(place(f"video/{name[:-4]}_mask.mp4"), frames, size)
    pan = tx.io.Video(walk_past(48, (120, 216)), scale=2)
    tx.io.write_video(place("video/bmx_trees"), pan)
    _write_mask(place("video/bmx_trees_mask"), 48, pan.size)
    large = tx.io.Video(pan, stop=10, scale=(540, 960))
    tx.io.write_video(place("stylize/frames"), large)
    Image.fromarray(255 - large.first).save(place("stylize/keys/0.png"))

    trimesh.creation.torus(2, 1, 160, 80).export(place("meshes/bunny_holes.obj"))
    place("motion/walk_xyz.bvh").write_text(walk_text())
    return folder


def _write_mask(path, frames, size):
    ends = np.outer((0.3, 0.7), size[::-1])
    tx.io.write_video(
        path, moving_ellipse((frames, *size), *ends, np.divide(size[::-1], 9)) * np.uint8(255)
    )
