"""Makes the tiles in three steps: corners, the edges between them, and interiors.

Each step fills the gaps that the last left, with patches joined along minimum cuts. Its seams may
run into what is there, except for a narrow band along the tile's border. That band is the same in
all tiles that share the color, which is why they fit. After Cohen, Shade, Hiller and Deussen, "Wang
Tiles for Image and Texture Generation", 2003, and Lagae and Dutré, "An Alternative for Wang Tiles".
"""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.patch import sizing
from texsynx.algorithms.patch.graph_cut import PatchEngine, Steering
from texsynx.algorithms.patch.sizing import PatchSize
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.kernels.patches import EMPTY, KEEP_OLD, Goal, PhaseLock
from texsynx.methods import GraphCut
from texsynx.pbr.tileset.packing import Packing, de_bruijn
from texsynx.pbr.tileset.salience import calm_part, choose_corners, find_salience
from texsynx.support.checks import Array
from texsynx.support.run import Run

# An edge reaches at most this share of the side into a tile. Further leaves the interior's seams
# more room, and shows more of what recurs. Edge tiles have fewer different edges.
_EDGE_DEPTH = {"corner": 0.27, "edge": 0.17}
# The band that no seam may enter is at most this share of that depth.
_BAND_SHARE = 0.6
# Edges recur, and are few, so they get more care than interiors.
_EDGES = GraphCut(trials=6)
# More balance would crowd patches as large as these into the exemplar's corners.
_INTERIORS = GraphCut(balance=0.3)
# Among a few large cells, balance would insist on those that are only partly shown.
_TILING_BALANCE = 0.2
# How often patches are halved before one may be out of step with the lattice.
_SMALLER_TRIES = 4


class Stock(NamedTuple):
    """What tiles are cut from."""

    features: Features
    atlas: Atlas
    patch: PatchSize
    lock: PhaseLock | None
    """Its waves fit a tile a whole number of times."""
    is_tiling: bool


class Cut(NamedTuple):
    sources: Array
    """The atlas cell for each cell of the packed tiles."""
    band: Array
    """(2,): how many cells on each side of a border depend on its colors alone."""
    stats: dict[str, Any]


def cut_tiles(stock: Stock, packing: Packing, size: Array, wanted_band: Array, run: Run) -> Cut:
    # Corners, edges and interiors share the side equally, so that no patch is needlessly small.
    side, overlap = stock.patch.side, np.minimum(stock.patch.overlap, size // 6)
    step = size / np.ceil(size / (side - overlap))
    depth = np.minimum(_EDGE_DEPTH[packing.kind] * size, (step + overlap) / 2)
    depth = np.maximum(depth.astype(int), 1)
    band = np.clip(wanted_band, 1, np.maximum(_BAND_SHARE * depth, 1).astype(int))

    salience = find_salience(stock.features, stock.atlas)
    # All edge tiles have one corner, or the four edges that meet there would not fit.
    count = packing.colors if packing.kind == "corner" else 1
    middles = choose_corners(salience, stock.atlas.usable, depth, count, stock.lock, run.seed)
    if stock.lock is not None:
        phases = stock.lock.phases - stock.lock.phases[tuple(middles[0])]
        stock = stock._replace(lock=stock.lock._replace(phases=phases))
    y, x = np.indices((2 * depth).tolist()) - depth[:, None, None]
    corners = np.array([(y + row) * stock.atlas.shape[1] + x + column for row, column in middles])

    cycle = de_bruijn(packing.colors) if packing.kind == "corner" else [0] * packing.colors
    level, upright = (
        _cut_edges(stock, salience, corners[cycle], axis, size, band, run.part(*part))
        for axis, part in ((1, (0, 0.1)), (0, (0.1, 0.2)))
    )
    index = _frames(packing, level, upright, size, depth, band)
    holes = np.indices(packing.grid).reshape(2, -1).T[:, None] * size + [depth, size - depth]
    pins = border_mask(packing, size, band) * np.uint8(KEEP_OLD)
    stats = _fill(stock, index, pins, holes, depth, (True, True), _INTERIORS, run.part(0.2, 1))
    return Cut(index, band, stats)


def border_mask(packing: Packing, size: Array, band: Array) -> Array:
    """The cells of the packed tiles that lie within `band` of a border."""
    rows, columns = (
        (np.arange(count * side) + near) % side < 2 * near
        for count, side, near in zip(packing.grid, size, band, strict=True)
    )
    return np.asarray(rows[:, None] | columns)


def _cut_edges(
    stock: Stock, salience: Array, corners: Array, axis: int, size: Array, band: Array, run: Run
) -> Array:
    """Join the corners into a ring along `axis`. Edge k runs from the middle of corner k."""
    depth, count = np.array(corners.shape[1:]) // 2, len(corners)
    along = np.arange(2) == axis
    gap = [(0, length) for length in along * (size - 2 * depth)]
    own = _own_share(depth, band, axis)
    index = np.concatenate([np.pad(c, gap, constant_values=EMPTY) for c in corners], axis)
    pins = np.concatenate([np.pad(~own, gap)] * count, axis) * np.uint8(KEEP_OLD)
    index = index.astype(np.int32)
    hole = np.array([along * 2 * depth, np.where(along, size, 2 * depth)])
    holes = hole + np.arange(count)[:, None, None] * along * size

    patch = stock.patch.within(np.where(along, size, 2 * depth))
    calm = calm_part(salience, stock.atlas.usable, patch.side)
    calm.ravel()[corners] = True
    lock = stock.lock
    if lock is not None:  # the ring starts `depth` before a corner
        turns = np.rint(lock.waves @ depth % 1 * 65536).astype(np.int64).astype(np.uint16)
        lock = lock._replace(phases=lock.phases + turns)
    stock = stock._replace(atlas=replace(stock.atlas, usable=calm), patch=patch, lock=lock)
    run = replace(run, seed=run.seed ^ (axis + 1))
    _fill(stock, index, pins, holes, along * depth, tuple(along.tolist()), _EDGES, run)
    return np.array(np.split(np.roll(index, -depth[axis], axis), count, axis))


def _own_share(depth: Array, band: Array, axis: int) -> Array:
    """The cells of a corner that the edges along `axis` may change: those between its diagonals."""
    distances = np.abs(np.indices((2 * depth).tolist()) - depth[:, None, None] + 0.5)
    beyond = (distances - band[:, None, None]) / np.maximum(depth - band, 1)[:, None, None]
    return np.asarray(beyond[axis] > np.maximum(beyond[1 - axis], 0))


def _frames(
    packing: Packing, level: Array, upright: Array, size: Array, depth: Array, band: Array
) -> Array:
    """The packed tiles, with their edges in place and their interiors empty."""
    colors = packing.tiles
    if packing.kind == "corner":
        cycle = de_bruijn(packing.colors)
        between = np.zeros((packing.colors,) * 2, int)
        between[cycle, np.roll(cycle, -1)] = np.arange(len(cycle))
        tops, lefts = (between[colors[..., 0], colors[..., other]] for other in (1, 3))
    else:
        tops, lefts = colors[..., 0], colors[..., 3]
    # Laid out from `depth` before the first corner, so that no corner is split.
    rows, columns = packing.grid
    index = np.full((rows * size[0], columns * size[1]), EMPTY, np.int32)
    across = np.roll(level[tops].transpose(0, 2, 1, 3).reshape(rows, 2 * depth[0], -1), depth[1], 2)
    down = np.roll(upright[lefts].transpose(0, 2, 1, 3).reshape(len(index), -1), depth[0], 0)
    index.reshape(rows, size[0], -1)[:, : 2 * depth[0]] = across
    taken = np.ones((size[0], 2 * depth[1]), bool)
    taken[: 2 * depth[0]] = _own_share(depth, band, 0)
    np.copyto(
        index.reshape(rows, size[0], columns, size[1])[..., : 2 * depth[1]],
        down.reshape(rows, size[0], columns, -1),
        where=taken[:, None],
    )
    return np.roll(index, tuple(-depth), (0, 1))


def _fill(
    stock: Stock,
    index: Array,
    pins: Array,
    holes: Array,
    margin: Array,
    wrap: tuple[bool, ...],
    options: GraphCut,
    run: Run,
) -> dict[str, Any]:
    """Fill boxes of one size with patches that reach at most `margin` past them."""
    features, atlas, patch, lock, is_tiling = stock
    patch = patch.within(holes[0, 1] - holes[0, 0] + 2 * margin)
    patch = patch._replace(behind=np.maximum(patch.behind, margin))
    if is_tiling:
        options = replace(options, balance=options.balance * _TILING_BALANCE)
    settings = sizing.choose_settings(options, features, atlas, patch, run.seed)
    steering = Steering(lock=lock)
    engine = PatchEngine(
        features, atlas, index, wrap, patch, settings, run.workers, steering=steering, pins=pins
    )
    goals: list[Goal] = ["fill_in_step"] * (_SMALLER_TRIES if lock is not None else 0)
    goals.append("fill")
    rng = np.random.default_rng(run.seed)
    smaller, growing = patch, run.part(0, 0.9)
    for goal in goals:
        if index.min() == EMPTY:
            covers, reach = _placements(holes, margin, smaller, rng)
            # Holes of one patch go in turn, or they would not know to differ from each other.
            turns = len(holes) if len(covers) == len(holes) else 1
            for turn, part in enumerate(np.split(np.arange(len(covers)), turns)):
                step = growing.part(turn / turns, (turn + 1) / turns)
                engine.place(covers[part], goal, step, reach=reach[part])
        smaller, growing = smaller.scaled(0.5 if smaller.side.min() > 16 else 1), run.part(0.9, 0.9)
    engine.record_cost()
    if is_tiling:
        engine.refine(1, run.part(0.9, 1), extending=True)
    return engine.stats


def _placements(
    holes: Array, margin: Array, patch: PatchSize, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Patches that cover each hole: what each must supply, and what it may change."""
    lengths = holes[0, 1] - holes[0, 0]
    overlap = np.minimum(patch.overlap, margin) // 2
    steps = np.maximum(patch.side - 2 * overlap, 1)
    parts, turns = [], []
    for number in range(len(holes)):
        for row, (top, bottom) in enumerate(_spans(lengths[0], steps[0], rng)):
            for column, (left, right) in enumerate(_spans(lengths[1], steps[1], rng)):
                parts.append([(top, left), (bottom, right)])
                turns.append((number, column, row))
    # Holes take turns, so that they fill side by side.
    order = np.lexsort(np.transpose(turns))
    boxes, starts = np.array(parts)[order], holes[np.array(turns)[order, 0], :1]
    covers = boxes + np.array([-overlap, overlap])
    ahead = np.where(boxes[:, 1] == lengths, margin, patch.ahead)
    reach = covers + np.stack(np.broadcast_arrays(-patch.behind, ahead), axis=1)
    return covers + starts, reach.clip(-margin, lengths + margin) + starts


def _spans(length: int, longest: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Parts of a length. Patches that lay at the same places in all tiles would look alike."""
    first = int(rng.integers(longest // 4, longest)) + 1 if length > longest else length
    return list(itertools.pairwise([0, *range(first, length, longest), length]))
