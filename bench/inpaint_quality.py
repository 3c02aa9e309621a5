"""Prints figures for docs/reference/quality.md: python bench/inpaint_quality.py CORPUS"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

import peers
import texsynx as tx

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from patterns import TWELVE, mean_step, middle_hole

TOOLS = {
    "texsynx": lambda image, mask: peers.timed(lambda: tx.inpaint(image, mask, rng=7)),
    "G'MIC": peers.gmic_inpaint,
    "pypatchmatch": peers.pypatchmatch_inpaint,
    "resynthesizer": peers.resynthesizer_inpaint,
}

print(
    "| Tool | Seconds | Mean gradient kept | Within 85 to 115% | Outside |\n|---|---|---|---|---|"
)
for tool, fill in TOOLS.items():
    kept, seconds = {}, 0.0
    for name in TWELVE:
        image = np.array(
            Image.open(next(Path(sys.argv[1], "textures").glob(f"{name}.*"))).convert("RGB")
        )
        hole = middle_hole(image.shape, image.shape[1] // 3)
        filled, took = fill(image, hole * np.uint8(255))
        kept[name], seconds = mean_step(filled, hole) / mean_step(image, hole), seconds + took
    outside = [f"{name} {share:.0%}" for name, share in kept.items() if not 0.85 <= share <= 1.15]
    mean = np.mean(list(kept.values()))
    row = [tool, f"{seconds:.1f}", f"{mean:.0%}", f"{12 - len(outside)} of 12", ", ".join(outside)]
    print(f"| {' | '.join(row)} |")
