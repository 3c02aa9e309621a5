"""Which way the texture runs: from the exemplar's symmetry, or as the user says."""

from collections.abc import Callable
from typing import Any, NamedTuple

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
_FOUR_WAYS = 0.15  # and for a grid, which shows if it is turned
_MOST_WAYS = 64
_FLOOR = 0.07  # the sine of a slope too gentle to have a level direction

Field = Callable[[Array], ArrayLike]
OrientationLike = ArrayLike | Field
"""A name, an order of symmetry, one direction or one a vertex, or a function that gives them."""


class Symmetry(NamedTuple):
    ways: int
    """The number of turns that look alike."""
    grain: float
    """The angle of its lines, from the x axis toward y."""
    has_direction: bool


def read_symmetry(features: Features, usable: Array) -> Symmetry:
    smooth = blur(features.cells[..., : features.colors], 1.0, 1)
    down, across = (slope[eroded(usable, (1, 1))] for slope in np.gradient(smooth, axis=(0, 1)))
    along = down - 1j * across
    power = np.abs(along) ** 2
    two, four, six = (
        (power * np.exp(1j * ways * np.angle(along))).sum() / max(power.sum(), 1e-9)
        for ways in (2, 4, 6)
    )
    if abs(two) > _GRAIN:
        return Symmetry(2, float(np.angle(two) / 2), True)
    is_hexagonal = abs(six) > max(abs(four), _SIX_WAYS)
    return Symmetry(6 if is_hexagonal else 4, 0.0, is_hexagonal or abs(four) > _FOUR_WAYS)


def parse_up(value: Any, model: Model) -> Array:
    if isinstance(value, str):
        names = tuple(sign + axis for sign in ("", "+", "-") for axis in "xyz")
        name = one_of(value.lower(), "up", names)
        return np.asarray(np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1))
    vector = numeric_array(model.up if value is None else value, "up").astype(np.float64)
    if vector.shape != (3,) or not 0 < np.abs(vector).max() < np.inf:
        raise InputError(f'up must be an axis such as "z", or a direction (x, y, z), not {value!r}')
    return unit(vector / np.abs(vector).max())


def parse_orientation(value: Any, model: Model) -> str | int | Array | Field:
    """A name, a number of ways, one direction, or a function that gives one for each point."""
    if isinstance(value, str):
        return one_of(value, "orientation", ("auto", "level", "random"))
    if callable(value):
        field: Field = value
        return field
    if np.isscalar(value):
        return whole_number(value, "orientation", 1, _MOST_WAYS)
    vectors = numeric_array(value, "orientation")
    if not _checked(vectors, model.given_count).any():
        raise InputError("orientation is zero everywhere; give a direction such as (0, 1, 0)")
    return unit(vectors.astype(np.float64)) if vectors.ndim == 1 else _field_of(vectors, model)


def vertex_orientation(
    asked: str | int | Array | Field, symmetry: Symmetry, up: Array, model: Model, cell: float
) -> Orientation:
    def level(tiling: Tiling, _: int) -> Array:
        rights = np.cross(up, tiling.normals())
        is_floor = np.linalg.norm(rights, axis=1, keepdims=True) < _FLOOR
        return np.where(is_floor, np.eye(3)[np.abs(up).argmin()], unit(rights))

    def guided(tiling: Tiling, number: int) -> Array:
        points = tiling.points.astype(np.float64) * (cell * 2**number) + model.middle
        vectors = asked(points) if callable(asked) else asked
        grain = unit(_checked(numeric_array(vectors, "orientation"), len(points)))
        normals, angle = tiling.normals(), symmetry.grain
        flat = grain - normals * np.einsum("nk,nk->n", grain, normals)[:, None]
        return np.asarray(np.cos(angle) * flat + np.sin(angle) * np.cross(normals, flat))

    if isinstance(asked, str):
        return {
            "auto": Orientation(symmetry.ways),
            "level": Orientation(1, level),
            "random": Orientation(0),
        }[asked]
    return Orientation(asked) if isinstance(asked, int) else Orientation(2, guided)


def _field_of(vectors: Array, model: Model) -> Field:
    tree = need("scipy.spatial", "mesh").KDTree(model.points)
    return lambda points: np.asarray(vectors[model.given][tree.query(points)[1]])


def _checked(vectors: Array, count: int) -> Array:
    if vectors.shape not in ((3,), (count, 3)) or not np.isfinite(vectors).all():
        raise InputError(
            f"orientation must be one finite (x, y, z), or one for each of {count:,} vertices; "
            f"its shape is {vectors.shape}"
        )
    return np.broadcast_to(vectors.astype(np.float64), (count, 3))
