"""Prints figures for docs/reference/quality.md: python bench/flattening_quality.py CORPUS"""

import sys
import warnings
from pathlib import Path

import numpy as np

import texsynx as tx

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from shots import distortion, masonry, shoot_at_random

SHOTS = 5
DRAWN = [
    masonry(768, 24, 60),
    masonry(768, 50, 130),
    masonry(768, 32, 32, stagger=0),
    masonry(768, 150, 150, stagger=0),
    masonry(768, 60, 500, stagger=None),
]
# These were themselves photographed, so their own lines are up to two degrees off level.
WITH_LINES = (
    "textures/bricks_dark textures/cans textures/denim textures/stone_courses textures/windows "
    "textures/text textures/basket textures/wood materials/gingham/albedo photos/white_brick "
    "materials/castle_brick/*_diff_1k"
)
WITHOUT_LINES = (
    "textures/grass_grey textures/gravel_grey textures/sand textures/moss_leaves "
    "textures/pool_water textures/radishes textures/pebbles_green textures/strawberries "
    "textures/crazy_paving materials/cobbles/albedo materials/rusty_metal/albedo "
    "materials/sand_rocks/*_diff_1k"
)


def flatten(picture):
    return tx.prepare(picture, light=False, foreign=False).homography


def report(name, flats):
    before, after = [], []
    for number, flat in enumerate(flats):
        for seed in range(SHOTS * number, SHOTS * (number + 1)):
            photo, truth = shoot_at_random(flat, seed)
            before.append(distortion(np.eye(3), truth, photo.shape))
            after.append(distortion(flatten(photo), truth, photo.shape))
    left = sum(one == other for one, other in zip(before, after, strict=True))
    rows = (np.median(before, axis=0), np.median(after, axis=0), np.quantile(after, 0.9, axis=0))
    figures = " | ".join(f"{spread:.2f}, {skew:.1f}°" for spread, skew, _ in rows)
    print(f"| {name} | {figures} | {left} of {len(after)} |", flush=True)


def main(corpus):
    def read(names):
        return [tx.io.read_image(next(corpus.glob(f"{name}.*"))) for name in names.split()]

    warnings.simplefilter("ignore")
    print("| Surface | Before | After | Worst tenth | Left as it was |\n" + "| --- " * 5 + "|")
    report("Drawn bricks, tiles and planks", DRAWN)
    report("Real, with lines", read(WITH_LINES))
    report("Real, without lines", read(WITHOUT_LINES))
    swatches = sorted((corpus / "textures").iterdir())
    moved = [path.stem for path in swatches if not np.array_equal(flatten(path), np.eye(3))]
    print(f"\nResampled, of {len(swatches)} swatches: {', '.join(moved) or 'none'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
