"""Prints figures for docs/reference/quality.md: python bench/scene_quality.py CORPUS"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage.color import rgb2lab

import peers
import texsynx as tx


def figures(truth, filled, hole):
    def local(values, sigma):
        weight = gaussian_filter(hole.astype(float), sigma)[hole]
        return gaussian_filter(values * hole, sigma)[hole] / weight

    sigma, pictures = max(hole.shape) / 100, [rgb2lab(each) for each in (truth, filled)]
    gaps = np.moveaxis(np.subtract(*pictures), -1, 0)
    distance = np.sqrt(sum(local(gap, sigma) ** 2 for gap in gaps))
    fine = (np.abs(each[..., 0] - gaussian_filter(each[..., 0], 1.5)) for each in pictures)
    want, got = (np.log2(local(each, 2 * sigma) + 0.2) for each in fine)
    return distance.mean(), (distance > 20).mean(), np.abs(want - got).mean()


def ours(image, mask, guided=False):
    guide = Image.fromarray(image).reduce(8) if guided else None
    return peers.timed(lambda: tx.inpaint(image, mask, guide=guide, rng=1))


ROWS = [
    ("scenes", "texsynx", ours),
    ("scenes", "texsynx, guided by the truth at an eighth", lambda *given: ours(*given, True)),
    ("scenes", "G'MIC", peers.gmic_inpaint),
    ("removal", "texsynx", ours),
    ("removal", "G'MIC", peers.gmic_inpaint),
]
print("| Pictures | Tool | Layout | Blunders | Grain | Seconds |\n|" + "---|" * 6)
for folder, tool, fill in ROWS:
    scores, seconds = [], 0.0
    for path in sorted(Path(sys.argv[1], folder).glob("*_mask.png")):
        stem = str(path).removesuffix("_mask.png")
        image, mask = tx.io.read_image(f"{stem}.jpg"), np.array(Image.open(path).convert("L"))
        truth = image if folder == "scenes" else tx.io.read_image(f"{stem}_neural.jpg")
        filled, took = fill(image, mask)
        scores.append(figures(truth, filled, mask > 127))
        seconds += took
    layout, blunders, grain = np.mean(scores, axis=0)
    print(f"| {folder} | {tool} | {layout:.1f} | {blunders:.3f} | {grain:.2f} | {seconds:.1f} |")
