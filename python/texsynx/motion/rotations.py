"""Rotation matrices, on the last two axes, and Euler angles in radians."""

from collections.abc import Sequence

import numpy as np

from texsynx.support.checks import Array


def about(axis: int, angles: Array) -> Array:
    matrices = np.zeros((*np.shape(angles), 3, 3))
    a, b = (axis + 1) % 3, (axis + 2) % 3
    matrices[..., axis, axis] = 1
    matrices[..., a, a] = matrices[..., b, b] = np.cos(angles)
    matrices[..., b, a] = np.sin(angles)
    matrices[..., a, b] = -matrices[..., b, a]
    return matrices


def rotate(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ab,...b->...a", matrices, vectors))


def from_columns(pairs: Array) -> Array:
    """The rotations whose first two columns lie nearest to (..., 3, 2) `pairs`."""

    def unit(vectors: Array) -> Array:
        return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1)[..., None], 1e-12))

    first = unit(pairs[..., 0])
    third = unit(np.cross(first, pairs[..., 1]))
    return np.stack([first, np.cross(third, first), third], axis=-1)


def to_angles(matrices: Array, order: Sequence[int]) -> Array:
    """(frames, len(order)) angles that do not jump from frame to frame."""
    i, j, k = (*order, *(axis for axis in range(3) if axis not in order))
    sign = 1 if (j - i) % 3 == 1 else -1
    if len(order) < 3:  # the second axis is then rotate by the first angle alone
        first = np.arctan2(sign * matrices[:, k, j], matrices[:, j, j])
    else:
        first = np.arctan2(-sign * matrices[:, j, k], matrices[:, k, k])
        # Half a turn of the first angle, made up by the others, is the same rotation.
        first = np.unwrap(first, period=np.pi)
    # The others come from what is left, which holds even where the first is arbitrary.
    rest = about(i, -first) @ matrices
    second = np.arctan2(sign * rest[:, i, k], rest[:, k, k])
    third = np.arctan2(sign * rest[:, j, i], rest[:, j, j])
    return np.unwrap(np.column_stack([first, second, third])[:, : len(order)], axis=0)
