"""Prints figures for docs/reference/quality.md: python bench/flow_quality.py CORPUS"""

import itertools
import sys
from pathlib import Path

import cv2
import numpy as np

import texsynx as tx


def mean_gradient(image):
    return np.hypot(*np.gradient(image.mean(axis=2))).mean()


def main(corpus):
    print("| Exemplar | Field | Flow error, pixels | Gradient kept |\n| --- | --- | --- | --- |")
    for name, kind in itertools.product(
        ("olives", "pebbles_green", "keyboard"), ("sink", "rotate")
    ):
        exemplar = tx.io.read_image(corpus / "textures" / f"{name}.png")
        field = tx.flow.field(kind, (256, 256), speed=2)
        clip = tx.flow.animate(exemplar, field, 60, rng=1).array
        pairs = itertools.pairwise(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in clip)
        found = [
            cv2.calcOpticalFlowFarneback(*pair, None, 0.5, 3, 15, 3, 5, 1.2, 0) for pair in pairs
        ]
        error = np.median(np.linalg.norm(np.subtract(found, field), axis=-1))
        kept = mean_gradient(clip[-1]) / mean_gradient(exemplar)
        print(f"| {name} | {kind} | {error:.2f} | {kept:.0%} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
