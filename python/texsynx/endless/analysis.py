"""Builds an exemplar's search tables. They are saved with a model, so this is free to improve."""

import itertools
import math
from dataclasses import replace

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.evening import Evening, Setting
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, pack_planes, working_copy
from texsynx.exemplar.posing import pose
from texsynx.imaging.lattice import find_lattice
from texsynx.kernels.planes import REACH, ROW, Settings, Tables, make_plane
from texsynx.kernels.trees import TSVQ
from texsynx.support.checks import Array
from texsynx.support.run import Run

# A block's side, as a share of the exemplar's. Larger keeps shapes whole, and repeats more.
_BLOCK_SHARE = 0.35
# The coarsest corrected level has at least this many cells along a block.
_CELLS_A_BLOCK = 8
_ROUNDS = 4  # of choosing blocks: one for each parity class
_CANDIDATES = 128  # places that a block tries; more fit better, and take longer
_PASSES = 2  # of correction on each level
_JUMP_COST = 17  # in sixteenths; more keeps patches whole, and mends fewer seams
_TABLE_ROWS = 20_000  # about the most in a table of similar places
_SIMILAR = 2  # places in each row
_LIBRARY = 8000  # neighborhoods searched in each quarter of the exemplar


def evened(exemplars: Exemplars, setting: Setting, workers: int) -> Exemplars:
    evening = Evening.choose(exemplars, [None], setting)
    if not evening.by_channel:
        return evening.exemplars
    atlas = Atlas.upright(exemplars.shapes, 1)
    layers = {
        name: layer._replace(maps=pose(atlas, layer.maps, layer.kind, True, workers))
        for name, layer in exemplars.layers.items()
    }
    return replace(exemplars, layers=layers)


def analyze(exemplars: Exemplars, run: Run) -> Tables:
    atlas = Atlas.upright(exemplars.shapes, 1)
    copy = working_copy(exemplars, atlas, run.workers, even_lighting=False, edges=True)
    features = _four_channels(copy)[atlas.views[0].region]
    shape = features.shape[:2]
    block = max(int(_BLOCK_SHARE * min(math.sqrt(math.prod(shape)), 1.3 * min(shape))), 2)
    waves = find_lattice(features[..., :3], np.ones(shape, bool)).waves
    # Rounding hides the last bits, in which processors differ.
    waves = (np.rint(waves * 2**16).astype(np.int64) << 16).astype(np.uint32)
    candidates = min(_CANDIDATES, max(block**2 // 8, 8))
    tables = Tables(features, Settings(block, _ROUNDS, candidates, _PASSES, _JUMP_COST), waves)

    plane, count = make_plane(tables, 0), max(block // _CELLS_A_BLOCK, 1).bit_length()
    finest = max(math.ceil(math.log2(math.prod(shape) / _TABLE_ROWS) / 2), 1)
    shifts = tuple(max(level, finest) for level in range(count))
    similar = tuple(
        _similar(plane.blurred(level).reshape(features.shape), level, shift, run.workers)
        for level, shift in run.over(enumerate(shifts), count)
    )
    return tables._replace(shifts=shifts, similar=similar)


def _four_channels(copy: Features) -> Array:
    """Three for the colors, which are their main components if there are more, and the edges."""
    colors, edges = copy.cells[..., : copy.colors], copy.cells[..., copy.colors]
    if copy.colors > 3:
        rows = colors.reshape(-1, copy.colors)[::7].astype(np.float64)
        mean = rows.mean(axis=0)
        basis = np.linalg.eigh(np.einsum("na,nb->ab", rows - mean, rows - mean))[1][:, -3:]
        colors = np.einsum("yxc,ck->yxk", colors - mean, basis.round(4))
        colors -= colors.min(axis=(0, 1))
        colors = np.rint(colors * (255 / max(colors.max(), 255)))
    return pack_planes([*np.moveaxis(colors, -1, 0), edges])


def _similar(cells: Array, level: int, shift: int, workers: int) -> Array:
    """The best matches in the other quarters of the exemplar. Its own would only be beside it."""
    shape, rim = np.array(cells.shape[:2]), REACH << level
    padded = np.pad(cells, [(rim, rim), (rim, rim), (0, 0)], "symmetric")
    taps = np.arange(0, 2 * rim + 1, 1 << level)

    def neighborhoods(places: Array) -> Array:
        y, x = places.T[:, :, None, None]
        return np.asarray(padded[y + taps[:, None], x + taps]).reshape(len(places), -1)

    corners = np.moveaxis(np.indices(-(-shape >> shift)) << shift, 0, -1)
    places = corners.reshape(-1, 2)
    queries, rng = neighborhoods(places), np.random.default_rng(level)
    # A match needs room to go on in every direction.
    low = np.minimum(2 * rim, shape // 4)
    edges = np.array([low, shape // 2, shape - low])
    distances, sources = [], []
    for quarter in itertools.product((0, 1), repeat=2):
        first, last = (edges[np.add(quarter, end), (0, 1)] for end in (0, 1))
        count = int(np.prod(last - first))
        drawn = rng.choice(count, min(count, _LIBRARY), replace=False)
        centers = first + np.column_stack(np.unravel_index(drawn, tuple(last - first)))
        tree = TSVQ(neighborhoods(centers), branching=4, leaf_size=32, workers=workers)
        found = tree.query(queries, leaves=2)
        beside = np.abs(centers[found.indices] - places).max(axis=1) <= 2 * rim
        distances.append(np.where(beside, np.inf, found.distances))
        sources.append(centers[found.indices] @ (ROW, 1))
    best = np.argsort(distances, axis=0, kind="stable")[:_SIMILAR]
    chosen = np.take_along_axis(np.array(sources, np.int32), best, axis=0)
    return chosen.T.reshape(*corners.shape[:2], _SIMILAR)
