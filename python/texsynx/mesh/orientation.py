"""Which way the texture runs: from the exemplar's symmetry, or as the user says."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.exemplar.features import Features
from texsynx.imaging.pyramid import eroded
from texsynx.kernels.pictures import blur
from texsynx.kernels.surfaces import Tiling
from texsynx.mesh.model import Model, unit
from texsynx.mesh.vertex_synthesis import Orientation
from texsynx.support.checks import Array, numeric_array, one_of, whole_number
from texsynx.support.errors import InputError
from texsynx.support.extras import need

_GRAIN = 0.2  # the share of the gradients that must agree, for two-fold symmetry
_SIX_WAYS = 0.15  # and for six-fold symmetry
_MOST_WAYS = 64

OrientationLike = ArrayLike | Callable[[Array], ArrayLike]
"""A name, an order of symmetry, one direction or one a vertex, or a function that gives them."""


def read_symmetry(features: Features, usable: Array) -> tuple[int, float]:
    """The number of turns that look alike, and the grain's angle from the x axis toward y."""
    smooth = blur(features.cells[..., : features.colors], 1.0, 1)
    down, across = (slope[eroded(usable, (1, 1))] for slope in np.gradient(smooth, axis=(0, 1)))
    along = down - 1j * across
    power = np.abs(along) ** 2
    two, four, six = (
        (power * np.exp(1j * ways * np.angle(along))).sum() / max(power.sum(), 1e-9)
        for ways in (2, 4, 6)
    )
    if abs(two) > _GRAIN:
        return 2, float(np.angle(two) / 2)
    return 6 if abs(six) > max(abs(four), _SIX_WAYS) else 4, 0.0


def parse_orientation(
    value: Any, model: Model, cell: float
) -> Callable[[Features, Array], Orientation]:
    """Check the argument. The function returned resolves it, given the exemplar's features."""
    if isinstance(value, str):
        if one_of(value, "orientation", ("auto", "random")) == "random":
            return lambda *_: Orientation(0)
        return lambda *exemplar: Orientation(read_symmetry(*exemplar)[0])
    if not callable(value) and np.isscalar(value):
        ways = whole_number(value, "orientation", 1, _MOST_WAYS)
        return lambda *_: Orientation(ways)
    field = value if callable(value) else _field_of(numeric_array(value, "orientation"), model)

    def guide(angle: float, tiling: Tiling, level: int) -> Array:
        points = tiling.points.astype(np.float64) * (cell * 2**level) + model.middle
        grain = unit(_checked(numeric_array(field(points), "orientation"), len(points)))
        normals = tiling.normals()
        flat = grain - normals * np.einsum("nk,nk->n", grain, normals)[:, None]
        return np.asarray(np.cos(angle) * flat + np.sin(angle) * np.cross(normals, flat))

    return lambda *exemplar: Orientation(2, functools.partial(guide, read_symmetry(*exemplar)[1]))


def _field_of(vectors: Array, model: Model) -> Callable[[Array], Array]:
    if not _checked(vectors, model.given_count).any():
        raise InputError("orientation is zero everywhere; give a direction such as (0, 1, 0)")
    if vectors.ndim == 1:
        return lambda _: vectors
    tree = need("scipy.spatial", "mesh").KDTree(model.points)
    return lambda points: np.asarray(vectors[model.given][tree.query(points)[1]])


def _checked(vectors: Array, count: int) -> Array:
    if vectors.shape not in ((3,), (count, 3)) or not np.isfinite(vectors).all():
        raise InputError(
            f"orientation must be one finite (x, y, z), or one for each of {count:,} vertices; "
            f"its shape is {vectors.shape}"
        )
    return np.broadcast_to(vectors.astype(np.float64), (count, 3))
