"""Predicts a hole by interpolating along straight lines, as horizons, roofs and kerbs run.

Every cell weighs all the lines through it. A line counts more if its two ends look alike, if
nothing changes along it there, and if much changes across it.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging import pyramid
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

_DIRECTIONS = 36
# A line's end is read at these steps past the rim. The first three give its color.
_STEPS = (0, 1, 2, 4, 7)
# A line's weight is its error to this power. Higher follows the best line more sharply.
_SHARPNESS = 6
# Errors below this many levels are as good as none.
_ERROR_FLOOR = 10.0
# The error of a line that has only one end in the picture. It gains one for each cell if the
# picture changes along it by this much, so water or a horizon reaches farther than a shore.
_ONE_END = 60.0
_ONE_END_CHANGE = 8.0
# The power by which an edge along the line lowers its error.
_EDGE_BONUS = 0.8
# The share of the error that a level line, and an upright one, is spared.
_LEVEL_BONUS = 0.6
_UPRIGHT_BONUS = 0.15


class _End(NamedTuple):
    """Each is (cells of the hole, directions)."""

    found: Array
    distance: Array
    color: Array
    along: Array
    across: Array


def interpolate_lines(cells: Array, known: Array, hole: Array) -> tuple[Array, Array, Array]:
    """For each cell of the hole: its value, its lines' error, and their share with two ends."""
    angles = np.arange(_DIRECTIONS, dtype=np.float32) * np.float32(np.pi / _DIRECTIONS)
    steps = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    values, tensor = cells.astype(np.float32), _structure_tensor(cells[..., :3], known)
    a, b = (_find_end(values, tensor, known, np.argwhere(hole), sign * steps) for sign in (1, -1))
    both = a.found & b.found

    def either(first: Array, second: Array, combined: Array | float) -> Array:
        return np.where(both, combined, np.where(a.found, first, second))

    share = either(np.ones_like(a.along), 0 * a.along, b.distance / (a.distance + b.distance))
    color = b.color + (a.color - b.color) * share[..., None]
    gap = np.abs(a.color - b.color).sum(axis=-1) * 2 * np.sqrt(share * (1 - share))
    length = either(a.distance, b.distance, 2 * share * a.distance)
    along = either(a.along, b.along, (a.along + b.along) / 2)
    nearest = np.where(a.found | b.found, length, np.inf).min(axis=1, keepdims=True)
    detour = np.maximum(length / nearest, 1) ** 2
    error = along + np.where(
        both, gap, detour * (_ONE_END + length * (along / _ONE_END_CHANGE) ** 2)
    )
    edge = either(a.across, b.across, np.minimum(a.across, b.across))
    error = (error + _ERROR_FLOOR) / (1 + edge / _ERROR_FLOOR) ** _EDGE_BONUS
    error *= 1 - _LEVEL_BONUS * np.exp(-70 * steps[:, 0] ** 2)
    error *= 1 - _UPRIGHT_BONUS * np.exp(-100 * steps[:, 1] ** 2)
    weights = (error.min(axis=1, keepdims=True) / error) ** _SHARPNESS / length
    weights = weights * (a.found | b.found) + 1e-20
    weights /= weights.sum(axis=1, keepdims=True)
    return np.einsum("nd,ndc->nc", weights, color), (weights * error).sum(axis=1), both.mean(axis=1)


def _structure_tensor(colors: Array, known: Array) -> Array:
    down, right = np.gradient(
        np.pad(colors, ((1, 1), (1, 1), (0, 0))).astype(np.float32), axis=(0, 1)
    )
    products = [
        (p * q).sum(axis=-1)[1:-1, 1:-1] for p, q in ((down, down), (down, right), (right, right))
    ]
    inner = pyramid.eroded(known, (1, 1))[..., None]
    sums = blur(np.dstack([*products, known]) * inner, 1.5, 1)
    return np.asarray(sums[..., :3] / np.maximum(sums[..., 3:], 1e-6))


def _find_end(values: Array, tensor: Array, known: Array, starts: Array, steps: Array) -> _End:
    """Marches from every start in every direction, by the distance that is sure to be unknown."""
    framed = np.pad(known, 1, constant_values=True)
    leap = np.ceil(pyramid.depth_in(~framed) * 0.7).astype(np.float32).ravel()
    origins = np.repeat(starts.astype(np.float32) + 1.5, len(steps), axis=0).T
    moves = np.tile(steps, (len(starts), 1)).T

    def cell_at(distance: Array, lines: Array | slice = slice(None)) -> Array:
        y, x = (
            (origins[k][lines] + distance * moves[k][lines]).clip(0, n - 1).astype(np.int32)
            for k, n in enumerate(framed.shape)
        )
        return np.asarray(y * framed.shape[1] + x)

    distance, going = np.ones(origins.shape[1], np.float32), np.arange(origins.shape[1])
    while len(going):
        leaps = leap.take(cell_at(distance[going], going))
        distance[going] += leaps
        going = going[leaps > 0]

    table = np.pad(np.dstack([values, known]) * known[..., None], ((1, 1), (1, 1), (0, 0)))
    cells = [cell_at(distance + step) for step in _STEPS]
    seen = [table.reshape(-1, 5).T.take(at, axis=1) for at in cells]
    near = seen[0] + seen[1] + seen[2]
    color = near[:4] / np.maximum(near[4], 1)
    strays = sum(np.abs(each[:4] - color).sum(axis=0) * each[4] for each in seen)
    strays /= np.maximum(sum(each[4] for each in seen), 1)
    yy, yx, xx = np.pad(tensor, ((1, 1), (1, 1), (0, 0))).reshape(-1, 3).T.take(cells[1], axis=1)
    along = np.maximum(yy * moves[0] ** 2 + 2 * yx * moves[0] * moves[1] + xx * moves[1] ** 2, 0)
    parts = (
        seen[0][4] > 0,
        distance,
        color.T,
        np.sqrt(along) + strays,
        np.sqrt((yy + xx - along).clip(0)),
    )
    return _End(*(part.reshape(len(starts), len(steps), *part.shape[1:]) for part in parts))
