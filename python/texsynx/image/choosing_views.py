"""Keeps the atlas of a patch job in proportion to the job, however many poses are asked for.

Large scales and many transforms can make far more cells than any output can use. Each view then
shows only a part of its exemplar, and the rungs of a scale take turns at the transforms.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from texsynx.exemplar.atlas import GUTTER, Part, whole_shape
from texsynx.imaging.pyramid import depth_in
from texsynx.methods import Method, PatchMethod
from texsynx.support.checks import Array, Shape

Poses = list[tuple[int, Array]]

# The atlas may hold this many cells, or this many for each of the output's or of the exemplars'.
_CELLS = 4_500_000
_CELLS_AN_OUTPUT_CELL = 4
_CELLS_AN_EXEMPLAR_CELL = 9
# Small patches find enough choice in this share of the first two, and need the time themselves.
_SMALL_PATCH = 32
_SMALL_PATCH_SHARE = 0.3
# A ladder of scales is thinned to about this many views. Each costs time, however small it is.
_FEW_VIEWS = 48
# A part is never narrower than this, nor than this many patches.
_NARROWEST = 64
_PATCHES_ACROSS = 1.5


def choose_views(
    shapes: Sequence[Shape], matrices: Sequence[Array], rungs: Array, output: Shape, options: Method
) -> tuple[Poses, int | None]:
    """The poses, rung by rung and as many on each; and how long a view may be, if not whole."""
    poses = _ladder(matrices, rungs, len(shapes), len(matrices) - 1)
    if not isinstance(options, PatchMethod) or options.exact:
        return poses, None
    patch = int(np.max(options.patch or 0))
    if len(poses) > 3 * _FEW_VIEWS or _longest_side(shapes, poses, output, patch):
        share = math.ceil((len(matrices) - 1) / len(rungs))  # so that each is on some rung
        share = max(_FEW_VIEWS // (len(rungs) * len(shapes)) - 1, share)
        poses = _ladder(matrices, rungs, len(shapes), min(share, len(matrices) - 1))
    return poses, _longest_side(shapes, poses, output, patch)


def _ladder(matrices: Sequence[Array], rungs: Array, exemplars: int, share: int) -> Poses:
    """Each rung has the first of `matrices`, and the next `share` of the others."""
    turns = itertools.cycle(matrices[1:])
    poses: Poses = []
    for rung in rungs:
        taken = [matrices[0], *itertools.islice(turns, share)]
        poses += [(number, matrix / rung) for number in range(exemplars) for matrix in taken]
    return poses


def _longest_side(shapes: Sequence[Shape], poses: Poses, output: Shape, patch: int) -> int | None:
    """None if all fit whole. `patch` is 0 unless the user set it."""
    share = _SMALL_PATCH_SHARE if 0 < patch < _SMALL_PATCH else 1
    most = share * max(_CELLS, _CELLS_AN_OUTPUT_CELL * math.prod(output))
    most = max(most, _CELLS_AN_EXEMPLAR_CELL * _atlas_cells(np.array(shapes)))
    wholes = np.array([whole_shape(shapes[number], matrix) for number, matrix in poses])
    side, least = int(wholes.max()), max(_NARROWEST, math.ceil(_PATCHES_ACROSS * patch))
    while side > least and _atlas_cells(np.minimum(wholes, side)) > most:
        side = max(int(0.95 * side), least)
    return side if side < wholes.max() else None


def _atlas_cells(views: Array) -> float:
    return float((views[:, 0] + GUTTER).sum() * views[:, 1:].max(axis=0).prod(dtype=float))


def choose_parts(
    shapes: Sequence[Shape],
    masks: Sequence[Array | None],
    poses: Poses,
    side: int | None,
    seed: int,
) -> list[Part]:
    """A part for each pose, at a random place. In a mask it lies where the most is usable."""
    if side is None:
        return []
    rng = np.random.default_rng(seed)

    @functools.cache
    def depths(number: int) -> Array:
        return depth_in(np.pad(np.asarray(masks[number]), 1))

    parts = []
    for number, matrix in poses:
        whole = np.array(whole_shape(shapes[number], matrix))
        shape = np.minimum(whole, side)
        # How far the part reaches from its middle in the exemplar.
        reach = np.abs(matrix) @ shape / 2
        if masks[number] is None:
            leeway = np.maximum(np.divide(shapes[number], 2) - reach, 0)
            middle = rng.uniform(-leeway, leeway)
        else:
            depth = depths(number)
            cell = rng.choice(np.flatnonzero(depth >= min(depth.max(), reach.sum())))
            middle = np.unravel_index(cell, depth.shape) - (np.array(depth.shape) - 1) / 2
        start = np.rint(np.linalg.solve(matrix, middle) + (whole - shape) / 2).astype(int)
        parts.append(Part(tuple(start.clip(0, whole - shape).tolist()), tuple(shape.tolist())))
    return parts
