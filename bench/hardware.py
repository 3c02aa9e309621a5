"""A model of the synthesis hardware in section 8.4 of Wei's thesis.

It runs the real kernels through the real cache, with one pixel a tile and one entry for each level
and iteration, as the thesis does. `python bench/hardware.py [PICTURE]` prints its tables,
and draws the footprints of figures 8.3 to 8.6 and the curves of figure 8.7.
"""

import math
import sys

import numpy as np
from PIL import Image, ImageDraw

import texsynx as tx
from texsynx.endless import plane as engine
from texsynx.endless.tile_cache import Step, TileCache
from texsynx.kernels.planes import REACH, make_plane

LEVELS, ITERATIONS, SIDE = 4, 3, 512
SHARES = (0, 0.001, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1)
EVERY_CELL = [-1]


def pipeline(exemplar):
    """Coarsest first. The lowest level has only its initial value."""
    tables = tx.Endless(exemplar, rng=1)._model.tables
    plane = make_plane(tables, 1)
    blocks = engine.blocks(plane, tables.settings)
    steps = {(LEVELS - 1, 0): engine.started(plane, LEVELS - 1, blocks, tables.settings.block, 1)}
    for level in reversed(range(LEVELS - 1)):
        steps[level, 0] = engine.upsampled(plane, level, [*steps.values()][-1], 1)
        for turn in range(1, ITERATIONS):
            kept = Step(f"{level}.{turn}", 1, steps[level, turn - 1], lambda b: b, lambda _, c: c)
            steps[level, turn] = engine.corrected(plane, level, kept, EVERY_CELL)
    return steps


def touched(steps, batches, side):
    """After each batch of requests, the cached pixels that lie within the texture."""
    cache = TileCache(1 << 40)
    for batch in batches:
        cache.fetch(steps[0, ITERATIONS - 1], map(tuple, batch.tolist()), 1)
        masks = {}
        for (level, turn), step in steps.items():
            keys = np.array(cache.held(step))
            masks[level, turn] = np.zeros((side >> level,) * 2, bool)
            masks[level, turn][tuple(keys[((keys >= 0) & (keys < side >> level)).all(1)].T)] = True
        yield masks


def orders(side):
    pixels = np.argwhere(np.ones((side, side)))
    outward = np.argsort(np.hypot(*(pixels - side // 2).T), kind="stable")
    return {"Round": pixels[outward], "Random": np.random.default_rng(0).permutation(pixels)}


def footprints(steps, side=128):
    turn = np.linspace(-1, 1, 400)
    curve = np.column_stack([64 + 45 * turn, 64 + 30 * np.sin(np.pi * turn)]).astype(int)
    requests = {"One pixel": orders(side)["Round"][:1], "S curve": np.unique(curve, axis=0)}
    requests |= {name: order[:100] for name, order in orders(side).items()}
    return {name: (len(r), next(touched(steps, [r], side))) for name, r in requests.items()}


def curves(steps):
    counts = [max(round(share * SIDE**2), 1) for share in SHARES]
    return {
        name: [
            sum(mask.sum() for mask in masks.values()) / sum(mask.size for mask in masks.values())
            for masks in touched(steps, np.split(order, counts[:-1]), SIDE)
        ]
        for name, order in orders(SIDE).items()
    }


def cycles(neighborhoods, units):
    """Each unit shifts through its share, a pixel a cycle. A binary tree then picks the best."""
    return math.ceil(neighborhoods / units) * (2 * REACH + 1) ** 2 + math.ceil(math.log2(units))


def draw(prints, shares, path):
    picture = Image.new("RGB", (4 * 260 + 420, 3 * 132), "gray")
    for column, (_, masks) in enumerate(prints.values()):
        for (level, turn), mask in masks.items():
            place = 260 * column + 256 - (256 >> level) + 2 * level, 132 * (ITERATIONS - 1 - turn)
            picture.paste(Image.fromarray(mask), place)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((1070, 8, 1450, 388), "white")
    for values, color in zip([SHARES, *shares.values()], ("black", "blue", "red"), strict=True):
        pen.line(
            [(1070 + 380 * x, 388 - 380 * y) for x, y in zip(SHARES, values, strict=True)], color, 2
        )
    picture.save(path)


def table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, row))} |")
    print()


def main():
    exemplar = tx.samples.load("gravel")[:128, :128]
    steps = pipeline(exemplar)
    prints, shares = footprints(steps), curves(steps)
    sizes = {name: (n, sum(m.sum() for m in masks.values())) for name, (n, masks) in prints.items()}
    table(["Request", "Pixels asked", "Pixels cached"], [[k, *v] for k, v in sizes.items()])
    table(
        ["Share of 512² asked", "One pixel", *(f"{share:.1%}" for share in SHARES[1:])],
        [[name, *(f"{value:.1%}" for value in values)] for name, values in shares.items()],
    )
    # Searches are the cached pixels after each level's first iteration.
    alone = sum(mask.sum() for (_, turn), mask in prints["One pixel"][1].items() if turn)
    amortized = sum(0.25**level for level, turn in steps if turn)
    each = {units: cycles(128 * 128, units) for units in (1, 64, 1024, 16384)}
    table(
        ["Units", "Cycles a search", "A texel among many", "A lone texel"],
        [[f"{p:,}", f"{n:,}", f"{n * amortized:,.0f}", f"{n * alone:,}"] for p, n in each.items()],
    )
    if sys.argv[1:]:
        draw(prints, shares, sys.argv[1])


if __name__ == "__main__":
    main()
