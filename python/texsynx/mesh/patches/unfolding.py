"""Unrolls faces into a plane, each against its neighbor in a spanning tree.

A place in the plane is a complex number, with its imaginary axis up. A face's axes are a complex
3-vector, so that `axes @ point + origin` is a point's place.
"""

from typing import NamedTuple

import numpy as np

from texsynx.mesh.model import unit
from texsynx.mesh.topology import components
from texsynx.support.checks import Array
from texsynx.support.extras import need


class Unfolded(NamedTuple):
    charts: Array
    """A number for each face."""
    axes: Array
    origins: Array

    def place(self, faces: Array, points: Array) -> Array:
        """(faces, n, 3) points, as seen in the planes of those faces."""
        return np.asarray(
            np.einsum("fk,fnk->fn", self.axes[faces], points) + self.origins[faces, None]
        )

    def between(self, faces: Array, ends: Array) -> tuple[Array, Array]:
        """The factor and shift that take the second face's places to the first's, at two points."""
        a, b = (self.place(each, ends) for each in faces.T)
        runs = b[:, 1] - b[:, 0]
        factors = (a[:, 1] - a[:, 0]) / np.where(runs == 0, 1, runs) + (runs == 0)
        return factors, a[:, 0] - factors * b[:, 0]

    def moved(self, factors: Array | float, shifts: Array | float = 0) -> "Unfolded":
        """With one factor and shift for each face."""
        axes = self.axes * np.reshape(factors, (-1, 1))
        return Unfolded(self.charts, axes, self.origins * factors + shifts)


def laid_apart(normals: Array) -> Unfolded:
    """Each face as its own chart. Equal normals give equal axes."""
    rights = unit(np.cross(np.eye(3)[np.abs(normals).argmin(axis=1)], normals))
    axes = rights + 1j * np.cross(normals, rights)
    return Unfolded(np.arange(len(normals)), axes, np.zeros(len(normals), complex))


def unfold(apart: Unfolded, faces: Array, ends: Array, costs: Array) -> Unfolded:
    """Join these (links, 2) faces at two points each. A loop is cut at its dearest link."""
    sparse, graphs = need("scipy.sparse", "mesh"), need("scipy.sparse.csgraph", "mesh")
    count = len(apart.charts)
    keys, links = np.unique(np.sort(faces) @ (count + 1, 1), return_index=True)
    charts = components(faces[:, 0], faces[:, 1], count)
    # One more node is the root of every chart's tree.
    roots = np.unique(charts, return_index=True)[1]
    pairs = np.vstack([np.sort(faces[links]), np.column_stack([roots, 0 * roots + count])])
    weights = np.r_[costs[links], 0 * roots] + 1.0
    graph = sparse.csr_array((weights, tuple(pairs.T.astype(np.int32))), shape=(count + 1,) * 2)
    parents = graphs.breadth_first_order(graphs.minimum_spanning_tree(graph), count, False)[1][:-1]
    parents = np.where(parents == count, np.arange(count), parents)

    children = np.flatnonzero(parents != np.arange(count))
    joins = np.column_stack([parents[children], children])
    used = links[np.searchsorted(keys, np.sort(joins) @ (count + 1, 1))]
    factors, shifts = np.ones(count, complex), np.zeros(count, complex)
    factors[children], shifts[children] = apart.between(joins, ends[used])
    while (parents != parents[parents]).any():  # each round doubles the path that is composed
        shifts = factors[parents] * shifts + shifts[parents]
        factors, parents = factors[parents] * factors, parents[parents]
    return apart.moved(factors, shifts)._replace(charts=charts)
