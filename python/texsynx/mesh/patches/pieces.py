"""Divides a model into pieces, and tells those that unroll from those that are curved two ways."""

from typing import NamedTuple

import numpy as np

from texsynx.mesh.model import Model, unit
from texsynx.mesh.topology import components, next_corners, shared_edges
from texsynx.support.checks import Array

# Faces that meet at less than this angle are one smooth piece, and at less than the next, one
# plane.
_CREASE = np.radians(35)
COPLANAR = np.radians(0.5)
# A piece unrolls if its angle defects add up to less than this, a cone's tip aside.
_MOST_DEFECT = 0.15
# A curved piece is divided until no face leans further than this from its part's plane, onto which
# the part is projected. Less stretches the texture less, and makes more borders.
_MOST_LEAN = np.radians(27)
# A plane with this share of the model's area counts as flat, though it may have rounded edges.
_LARGE_PLANE = 0.01


class Pieces(NamedTuple):
    """Edges are those with two faces that are wound alike."""

    faces: Array
    """(edges, 2)"""
    ends: Array
    """(edges, 2, 3)"""
    bends: Array
    """The angle between each edge's faces."""
    normals: Array
    areas: Array
    numbers: Array
    """Each face's piece."""
    is_curved: Array
    """Whether each face's piece cannot be unrolled."""
    plane_areas: Array
    """The area of the plane that each face is part of."""

    @property
    def is_smooth(self) -> Array:
        return np.asarray(self.bends < _CREASE)

    @property
    def flat_share(self) -> float:
        """Of the model's area, that which is flat or unrolls."""
        is_flat = ~self.is_curved | (self.plane_areas > _LARGE_PLANE * self.areas.sum())
        return float(self.areas[is_flat].sum() / self.areas.sum())

    def groups(self, joined: Array) -> Array:
        """A number for each face, shared across these edges."""
        return components(self.faces[joined, 0], self.faces[joined, 1], len(self.areas))


def find_pieces(model: Model) -> Pieces:
    """Lengths are in units of the model's extent, around its middle."""
    corners = (model.points[model.faces] - model.middle) / model.extent
    vectors = model.area_vectors / model.extent**2
    normals, areas = unit(vectors), np.linalg.norm(vectors, axis=1)
    normals[areas < 1e-25] = (0, 0, 1)
    first, second, alike = shared_edges(model.faces)
    first, second = first[~alike], second[~alike]
    faces = np.column_stack([first, second]) // 3
    ends = corners.reshape(-1, 3)[np.column_stack([first, next_corners(first)])]
    bends = angles_between(*normals[faces.T])
    smooth = bends < _CREASE
    numbers, planes = (
        components(faces[kept, 0], faces[kept, 1], len(areas))
        for kept in (smooth, bends < COPLANAR)
    )
    defects = _defects(model.faces, corners, np.r_[first[smooth], second[smooth]])
    owners = np.zeros(len(defects), int)
    owners[model.faces] = numbers[:, None]
    total, largest = np.bincount(owners, defects, numbers.max() + 1), np.zeros(numbers.max() + 1)
    np.maximum.at(largest, owners, defects)
    is_curved = (total - largest > _MOST_DEFECT)[numbers]
    return Pieces(
        faces, ends, bends, normals, areas, numbers, is_curved, np.bincount(planes, areas)[planes]
    )


def angles_between(a: Array, b: Array) -> Array:
    """Of unit vectors."""
    return np.asarray(2 * np.arcsin((np.linalg.norm(a - b, axis=-1) / 2).clip(0, 1)))


def _defects(faces: Array, corners: Array, smooth_starts: Array) -> Array:
    """How far the angles around each vertex are from a full turn, if no crease or rim meets it."""
    ahead, behind = (unit(np.roll(corners, shift, axis=1) - corners) for shift in (-1, 1))
    vertices = faces.ravel()
    turns = np.bincount(vertices, angles_between(ahead, behind).ravel())
    is_inner = np.bincount(vertices[smooth_starts], minlength=len(turns)) == np.bincount(vertices)
    return np.asarray(np.abs(turns - 2 * np.pi) * is_inner)


def projected_parts(pieces: Pieces) -> tuple[Array, Array]:
    """Each face's part of its piece, and the normal of the plane that it is laid in."""
    normals, parts = pieces.normals, pieces.numbers
    weights = pieces.areas[:, None] + 1e-30
    while True:
        means = unit(sums_by(parts, normals * weights))[parts]
        leans = angles_between(normals, means) * pieces.is_curved
        if leans.max() <= _MOST_LEAN:
            return parts, np.where(pieces.is_curved[:, None], means, normals)
        # Each part that leans too far is split between two normals, as in k-means.
        worst = np.zeros(parts.max() + 1, int)
        worst[parts[np.argsort(leans, kind="stable")]] = np.argsort(leans, kind="stable")
        is_split, poles = leans[worst[parts]] > _MOST_LEAN, (normals[worst[parts]], means)
        for _ in range(3):
            sides = is_split & (
                angles_between(normals, poles[0]) < angles_between(normals, poles[1])
            )
            centers = unit(sums_by(2 * parts + sides, normals * weights, 2 * len(worst)))
            poles = (centers[2 * parts + 1], centers[2 * parts])
        before, (a, b) = parts.max(), pieces.faces.T
        parts = pieces.groups((parts[a] == parts[b]) & (sides[a] == sides[b]) & pieces.is_smooth)
        if parts.max() == before:
            return parts, np.where(pieces.is_curved[:, None] & ~is_split[:, None], means, normals)


def sums_by(groups: Array, rows: Array, count: int = 0) -> Array:
    """The sum of the rows in each group."""
    return np.stack([np.bincount(groups, column, count) for column in rows.T], axis=1)
