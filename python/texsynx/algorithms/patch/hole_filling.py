"""Fills a hole with cut patches, those on its boundary first.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences".
"""

from typing import Any

import numpy as np

from texsynx.algorithms.patch import placement as windows
from texsynx.algorithms.patch.graph_cut import PatchEngine, Steering
from texsynx.algorithms.patch.sizing import PatchSize
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging import boxes
from texsynx.kernels.patches import KEEP_OLD, SweepSettings
from texsynx.support.checks import Array
from texsynx.support.run import Run


def fill_with_patches(
    features: Features,
    atlas: Atlas,
    index: Array,
    size: PatchSize,
    settings: SweepSettings,
    rounds: int,
    run: Run,
    *,
    hole: Array | None = None,
    free: Array | None = None,
    steering: Steering | None = None,
) -> dict[str, Any]:
    """Fill the empty cells of `index` in place from the atlas's usable ones, and keep the rest.

    With a `hole`, other empty cells need not be filled. Seams may enter the cells marked `free`.
    """
    empty, wrap = index < 0, (False,) * index.ndim
    pins = ~(empty if free is None else empty | free) * np.uint8(KEEP_OLD)
    engine = PatchEngine(
        features, atlas, index, wrap, size, settings, run.workers, pins=pins, steering=steering
    )
    covers = boundary_first(empty if hole is None else hole, size)
    reach = (
        windows.widened(covers, size.behind, size.ahead, index.shape, wrap)
        if size.ahead.any()
        else None
    )
    engine.place(covers, "fill", run.part(0, 0.8), reach=reach)
    engine.record_cost()
    engine.refine(rounds, run.part(0.8, 1))
    return engine.stats


def boundary_first(hole: Array, size: PatchSize) -> Array:
    """Boxes that cover the hole and overlap its surroundings, by how much of each is known."""
    around = boxes.grown(boxes.bounds(hole), size.overlap, hole.shape)
    around[0] = np.minimum(around[0], np.maximum(around[1] - size.side, 0))
    around[1] = np.maximum(around[1], around[0] + size.side)
    covers = windows.growth_boxes(boxes.shape_of(around), (False,) * hole.ndim, size) + around[0]
    empty = np.array([np.count_nonzero(hole[boxes.region(cover)]) for cover in covers])
    return np.asarray(covers[np.argsort(empty, kind="stable")][np.sort(empty) > 0])
