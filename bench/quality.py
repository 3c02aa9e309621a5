"""Prints the table in docs/reference/quality.md: python bench/quality.py CORPUS"""

import sys
from pathlib import Path

import numpy as np

import texsynx as tx

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from patterns import TWELVE

SEEDS = (1, 2)
FIGURES = ("drift", "seams", "structure", "repetition", "blotch", "join")
JOBS = {
    "Defaults": lambda x, seed: tx.synthesize(x, (512, 512), rng=seed),
    "`tileable=True`": lambda x, seed: tx.synthesize(x, (512, 512), tileable=True, rng=seed),
    '`method="quilting"`': lambda x, seed: tx.synthesize(
        x, (512, 512), method="quilting", rng=seed
    ),
    '`method="neighborhood"`': lambda x, seed: tx.synthesize(
        x, (512, 512), method="neighborhood", rng=seed
    ),
    '`method="optimization"`': lambda x, seed: tx.synthesize(
        x, (512, 512), method="optimization", rng=seed
    ),
    "`make_tileable`": lambda x, seed: tx.make_tileable(x, rng=seed),
    "`Endless`": lambda x, seed: tx.Endless(x, rng=seed)[:512, :512],
}


def main(corpus):
    images = [tx.io.read_image(next((corpus / "textures").glob(f"{name}.*"))) for name in TWELVE]
    print(f"| Job | {' | '.join(FIGURES)} |\n|{' --- |' * (len(FIGURES) + 1)}")
    for name, job in JOBS.items():
        made = ((image, job(image, seed)) for image in images for seed in SEEDS)
        reports = [tx.metrics.report(x, y, tileable="tileable" in name) for x, y in made]
        means = {key: f"{np.mean([report[key] for report in reports]):.3f}" for key in reports[0]}
        print(f"| {name} | {' | '.join(means.get(key, '') for key in FIGURES)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
