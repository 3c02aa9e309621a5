"""A user's mesh, welded and wound one way, with its shape left as it was."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.io.files import is_path
from texsynx.io.mesh.geometry import TURNED, directions, filled, sums_by
from texsynx.io.mesh.reading import MeshLike, as_scene
from texsynx.io.mesh.scene import Y_UP, Scene
from texsynx.kernels import surfaces
from texsynx.mesh.topology import components, next_corners, shared_edges
from texsynx.support.checks import Array, whole_number
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory

# Vertices closer than this share of the mesh's size are one.
_WELD = 1e-6
# Shading is smooth across an edge whose faces have more than this cosine: 45 degrees.
_SMOOTH = 0.707
# A part is inside out if the mean cosine between its normals and the way to its middle is above
# this. Flat and open parts keep their winding.
_INSIDE_OUT = 0.1
_FEWEST_VERTICES = 16
_MOST_VERTICES = 16_000_000
_BYTES_PER_VERTEX = 1200

PartsLike = str | Sequence[str] | None
"""Names of nodes, meshes or materials, with wildcards. None is all."""


def unit(vectors: Array) -> Array:
    length = np.sqrt(np.einsum("...k,...k->...", vectors, vectors))[..., None]
    return np.asarray(vectors / np.maximum(length, 1e-30))


class Origin(NamedTuple):
    """The scene that a model was taken from."""

    scene: Scene
    chosen: dict[int, int]
    """As `Scene.choose` gives it."""
    corners: Array
    """The model's corner for each of the scene's, or -1 in a part that was not chosen."""
    counted: Array
    """The chosen faces of the scene that neither repeat another nor have collapsed."""


@dataclass(frozen=True, eq=False)
class Model:
    """The chosen parts in their places, with one instance of each."""

    points: Array
    faces: Array
    uvs: Array | None = None
    """(faces, 3, 2), if the mesh came with them."""
    given: Array | None = None
    """The number that each point had in the user's mesh, of `given_count`."""
    given_count: int = 0
    file: Path | None = None
    up: tuple[float, float, float] = Y_UP
    """The format's convention: Z for STL, and Y for the rest, of which PLY and OFF have none."""
    normals: Array | None = None
    """(faces, 3, 3): those that the mesh came with, or NaN."""
    tangents: Array | None = None
    """(faces, 3, 4), likewise. They go with `uvs`."""
    origin: Origin | None = None

    @classmethod
    def load(
        cls, value: "MeshLike | Model", name: str = "mesh", parts: PartsLike = None
    ) -> "Model":
        if isinstance(value, Model):
            if parts is None or value.origin is None:
                return value
            return cls._of(value.origin.scene, parts, value.file, name)
        return cls._of(as_scene(value, name), parts, Path(value) if is_path(value) else None, name)

    @classmethod
    def _of(cls, scene: Scene, parts: PartsLike, file: Path | None, name: str) -> "Model":
        chosen, points = scene.choose(parts), scene.points.astype(np.float64)
        own = np.sort(np.concatenate([scene.members[part] for part in set(chosen.values())]))
        given, welded = _weld(points, scene.faces[own])
        _, first, twins = np.unique(np.sort(welded), axis=0, return_index=True, return_inverse=True)
        whole = (welded != np.roll(welded, 1, axis=1)).all(axis=1)
        kept = np.sort(first[whole[first]])
        used, joined = np.unique(welded[kept], return_inverse=True)
        model = cls(points[given[used]], joined.reshape(-1, 3))
        if not len(kept) or not model.area > 0:
            raise InputError(f"{file or name} has no area; give a surface, not points or lines")
        normals = None if scene.normals is None else np.nan_to_num(scene.normals[own[kept]])
        order = np.where(_inward(model, normals)[:, None], TURNED, [0, 1, 2])
        wound = np.take_along_axis(model.faces, order, 1)

        # A face that repeats another takes its corners, and a collapsed one any in the same place.
        anywhere = np.zeros(len(given), int)
        anywhere[used[wound].ravel()] = np.arange(wound.size)
        corners, twin = anywhere[welded], np.searchsorted(kept, first[twins.ravel()[whole]])
        matches = welded[whole][:, :, None] == used[wound[twin]][:, None]
        corners[whole] = 3 * twin[:, None] + matches.argmax(axis=2)

        def at_corners(values: Array | None) -> Array | None:
            return None if values is None else values[own[kept, None], order]

        uvs = at_corners(scene.uvs)
        return cls(
            model.points,
            wound,
            uvs if uvs is not None and np.isfinite(uvs).all() else None,
            given[used],
            len(points),
            file,
            scene.up,
            at_corners(scene.normals),
            at_corners(scene.tangents),
            _origin(scene, chosen, own, corners, kept),
        )

    @cached_property
    def middle(self) -> Array:
        return np.asarray((self.points.min(axis=0) + self.points.max(axis=0)) / 2)

    @cached_property
    def extent(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def area_vectors(self) -> Array:
        a, b, c = np.moveaxis(self.points[self.faces], 1, 0)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def area(self) -> float:
        return float(np.linalg.norm(self.area_vectors, axis=1).sum())

    @cached_property
    def smoothing(self) -> tuple[Array, Array]:
        """A number for each corner, shared by those that are shaded as one, and their normals."""
        first, second, _ = shared_edges(self.faces)
        normals = unit(self.area_vectors / self.extent**2)
        smooth = np.einsum("nk,nk->n", normals[first // 3], normals[second // 3]) > _SMOOTH
        first, second = first[smooth], second[smooth]
        joined = np.r_[first, next_corners(first)], np.r_[next_corners(second), second]
        groups = components(*joined, self.faces.size)
        corners = self.points[self.faces] / self.extent
        ahead, behind = (unit(np.roll(corners, shift, axis=1) - corners) for shift in (-1, 1))
        weighted = normals[:, None] * np.linalg.norm(ahead - behind, axis=-1, keepdims=True)
        sums = np.stack([np.bincount(groups, part) for part in weighted.reshape(-1, 3).T], axis=1)
        sums[~sums.any(axis=1)] = (0, 0, 1)
        return groups.reshape(-1, 3), unit(sums)

    @property
    def shading(self) -> Array:
        """The normal that a viewer will use at each corner."""
        groups, normals = self.smoothing
        return filled(self.normals, normals[groups])

    @property
    def vertex_normals(self) -> Array:
        sums = sums_by(self.faces.ravel(), self.area_vectors.repeat(3, axis=0), len(self.points))
        return filled(directions(sums / self.extent**2), (0, 0, 1))

    def cell_for(self, vertices: int) -> float:
        """The side of the texture cell at which the surface holds this many."""
        count = whole_number(vertices, "vertices", _FEWEST_VERTICES)
        require_memory(count * _BYTES_PER_VERTEX, f"a mesh of {count:,} vertices", "use fewer")
        return float(np.sqrt(self.area / whole_number(count, "vertices", 0, _MOST_VERTICES)))

    def retiled(self, vertices: int, workers: int) -> "EvenMesh":
        cell = self.cell_for(vertices)
        scaled = (self.points - self.middle) / cell
        points, faces, homes = surfaces.retile(scaled, self.faces, int(vertices), workers)
        placed = Model(points.astype(np.float64) * cell + self.middle, faces, up=self.up)
        return EvenMesh(surfaces.Tiling(points, faces, workers), placed, homes)


class EvenMesh(NamedTuple):
    """A model's surface, with its vertices spread evenly."""

    tiling: surfaces.Tiling
    """Around the origin, in units of `Model.cell_for`."""
    model: Model
    """In the given model's place and units."""
    homes: Array
    """The given model's face that each vertex lies on."""


def _origin(
    scene: Scene, chosen: dict[int, int], own: Array, corners: Array, kept: Array
) -> Origin:
    """Extend what is known of the faces `own` to the other instances."""
    table, counted = np.full(scene.faces.shape, -1), np.zeros(len(scene.faces), bool)
    table[own], counted[own[kept]] = corners, True
    for copy, textured in chosen.items():
        here, there = scene.members[copy], scene.members[textured]
        hands = [np.linalg.det(scene.parts[part].matrix) < 0 for part in (copy, textured)]
        table[here] = table[there] if hands[0] == hands[1] else table[there][:, TURNED]
        counted[here] = counted[there]
    return Origin(scene, chosen, table, counted)


def _weld(points: Array, faces: Array) -> tuple[Array, Array]:
    """One given point for each place, and the faces in terms of those."""
    used, corners = np.unique(faces, return_inverse=True)
    if not len(used):
        return used, faces
    exact, first, places = np.unique(points[used], axis=0, return_index=True, return_inverse=True)
    tree = need("scipy.spatial", "mesh").KDTree(exact)
    reach = _WELD * np.ptp(exact, axis=0).max()
    nearest = tree.query(exact, k=4, distance_upper_bound=reach)[1]
    here, rank = np.nonzero(nearest < len(exact))
    groups = components(here, nearest[here, rank], len(exact))
    leaders = np.unique(groups, return_index=True)[1]
    return used[first[leaders]], groups[places.ravel()][corners].reshape(-1, 3)


def _inward(model: Model, normals: Array | None) -> Array:
    """The faces to turn over, so that each part is wound one way.

    A part faces as its own normals do, like the walls of a room. With none, it faces out.
    """
    first, second, alike = shared_edges(model.faces)
    count, areas = len(model.faces), np.linalg.norm(model.area_vectors, axis=1)
    # Each face has a front and a back, and sides that meet at an edge belong together.
    a, b = first // 3, second // 3
    across = np.r_[b + count * alike, b + count * ~alike]
    sides = components(np.r_[a, a + count], across, 2 * count)
    front, back = sides[:count], sides[count:]
    shown = np.bincount(front, areas, sides.max() + 1)
    turned = (shown[back] > shown[front]) | (shown[back] == shown[front]) & (back < front)

    parts, centers = np.minimum(front, back), model.points[model.faces].mean(axis=1)
    whole = np.maximum(np.bincount(parts, areas), 1e-300)
    middles = np.stack([np.bincount(parts, areas * axis) / whole for axis in centers.T], axis=1)
    outward = unit((centers - middles[parts]) / model.extent)
    facing = np.einsum("nk,nk->n", model.area_vectors, outward) * np.where(turned, -1, 1)
    inside_out = np.bincount(parts, facing) / whole < -_INSIDE_OUT
    if normals is not None:
        agrees = np.einsum("nk,nck->n", model.area_vectors, normals) * np.where(turned, -1, 1)
        votes = np.bincount(parts, agrees) / whole
        inside_out = np.where(np.abs(votes) > _INSIDE_OUT, votes < 0, inside_out)
    return np.asarray(turned ^ inside_out[parts])
