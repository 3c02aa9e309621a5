"""Perspective motion: 3x3 matrices on (x, y, 1), and their robust fit to moving points."""

import numpy as np

from texsynx.support.checks import Array, Shape

# Tukey's biweight ignores points that are off by more than these distances, in pixels, in turn.
_CUTOFFS = (3.0, 1.5, 1.0, 0.7, 0.7)
_GUESSES = 48
_TEST_POINTS = 600
# How firmly a fit keeps to no perspective, as a share of all the weight. It steadies a fit whose
# still points lie in one part of the frame.
_STIFFNESS = 2e-3


def move(matrix: Array, points: Array) -> Array:
    """Where (..., points, 2) of (x, y) go."""
    x, y, entries = points[..., 0], points[..., 1], np.moveaxis(matrix[..., None], (-3, -2), (0, 1))
    across, down, depth = (a * x + b * y + c for a, b, c in entries)
    return np.stack([across / depth, down / depth], axis=-1)


def corners(size: Shape) -> Array:
    return np.asarray(np.multiply([(0, 0), (1, 0), (1, 1), (0, 1)], np.subtract(size[::-1], 1.0)))


def scaling(size: Shape, reduced: Shape) -> Array:
    """Takes a picture's pixels to those of the same picture at another size."""
    ratio = np.divide(reduced, size)[::-1]
    return np.asarray(shifting((ratio - 1) / 2) @ np.diag([*ratio, 1]))


def shifting(by: Array) -> Array:
    return np.array([[1, 0, by[0]], [0, 1, by[1]], [0, 0, 1]], float)


def fit(points: Array, moved: Array, trust: Array, size: Shape) -> tuple[Array, Array]:
    """The motion that the most trust agrees on closely, and each point's distance from it.

    An M-estimator finds only the nearest answer, so it starts from the best of many affine guesses.
    """
    unit = max(size) / 2
    normal = np.diag([1 / unit, 1 / unit, 1]) @ shifting(-np.array(size[::-1]) / 2)
    a, b = move(normal, points), move(normal, moved)
    matrix = _best_guess(a, b, trust, _CUTOFFS[-1] / unit)
    whole = np.column_stack([a, np.ones(len(a))])
    rows: Array = np.zeros((2, len(a), 8))
    rows[0, :, :3] = rows[1, :, 3:6] = whole
    rows[:, :, 6:] = -b.T[..., None] * a
    rows, sides = rows.reshape(-1, 8), (b - a).T.ravel()
    for cutoff in _CUTOFFS:
        off = np.linalg.norm(move(matrix, a) - b, axis=1) * unit
        weights = np.tile(trust * np.maximum(1 - (off / cutoff) ** 2, 0) ** 2, 2)
        weighted = rows.T * weights
        stiffness = np.diag([1e-9] * 6 + [_STIFFNESS] * 2) * (weights.sum() + 1e-9)
        change = np.linalg.solve(weighted @ rows + stiffness, weighted @ sides)
        matrix = np.eye(3) + np.append(change, 0).reshape(3, 3)
    off = np.linalg.norm(move(matrix, a) - b, axis=1) * unit
    return np.linalg.inv(normal) @ matrix @ normal, off


def _best_guess(a: Array, b: Array, trust: Array, cutoff: float) -> Array:
    rng = np.random.default_rng(0)
    tested = rng.choice(len(a), _TEST_POINTS, p=trust / trust.sum())
    trios = tested[: 3 * _GUESSES].reshape(-1, 3)
    guesses = np.tile(np.eye(3), (2 * _GUESSES, 1, 1))
    bases = np.linalg.pinv(np.dstack([a[trios], np.ones(trios.shape)]), 1e-3)
    guesses[:_GUESSES, :2] += np.swapaxes(bases @ (b - a)[trios], 1, 2)
    guesses[_GUESSES:, :2, 2] = (b - a)[tested[-_GUESSES:]]
    off = np.linalg.norm(move(guesses, a[tested]) - b[tested], axis=-1)
    return np.asarray(guesses[np.minimum(off, cutoff).sum(axis=1).argmin()])
