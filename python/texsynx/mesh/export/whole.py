"""Carries a texture from the model that was textured back to the scene that it came from."""

from typing import NamedTuple

import numpy as np

from texsynx.io.mesh.geometry import TURNED, distinct, filled
from texsynx.io.mesh.scene import Scene, Texturing
from texsynx.mesh.model import Model, Origin
from texsynx.mesh.tangents import corner_tangents
from texsynx.support.checks import Array
from texsynx.support.extras import need

_SAMPLES = 4  # points on the parts for each face of the even mesh, to tell which part it lies on


def had_uvs(origin: Origin | None) -> bool:
    if origin is None or origin.scene.uvs is None:
        return False
    return bool(np.isfinite(origin.scene.uvs[origin.counted]).any())


def model_of(origin: Origin) -> Model:
    """Every face of the scene, to be drawn."""
    used, faces = np.unique(origin.scene.faces, return_inverse=True)
    points = origin.scene.points[used].astype(np.float64)
    first, welded = distinct(points)
    return Model(points[first], welded[faces.reshape(-1, 3)], up=origin.scene.up)


def texturing_of(origin: Origin, model: Model, uvs: Array, tangents: bool) -> Texturing:
    """`uvs` are those of the model's corners."""
    own_uvs = uvs is model.uvs
    scene, textured = origin.scene, origin.corners[:, 0] >= 0
    corners, shape = origin.corners[textured], scene.faces.shape
    laid = np.full((*shape, 2), np.nan) if scene.uvs is None else scene.uvs.copy()
    whole = (corners[:, :1] // 3 == corners // 3).all(axis=1)
    moved = whole | ~np.isfinite(laid[textured]).all(axis=(1, 2)) | (not own_uvs)
    laid[np.flatnonzero(textured)[moved]] = uvs.reshape(-1, 2)[corners[moved]]

    normals = np.full((*shape, 3), np.nan) if scene.normals is None else scene.normals.copy()
    # A face with normals of its own is as its maker wanted it. The rest face outward.
    turned = np.zeros(len(textured), bool)
    turned[textured] = whole & ((corners[:, 1] - corners[:, 0]) % 3 == 2)
    turned &= np.isnan(normals).any(axis=(1, 2))
    groups, smooth = model.smoothing
    normals[textured] = filled(normals[textured], smooth[groups.ravel()[corners]])

    frames = None
    if tangents:
        own = scene.tangents[textured] if own_uvs and scene.tangents is not None else None
        frames, points = np.full((*shape, 4), np.nan), scene.points[scene.faces[textured]]
        frames[textured] = corner_tangents(
            points.astype(np.float64), normals[textured], laid[textured], own
        )
    return Texturing(origin.chosen, laid, normals, frames, turned, own_uvs)


class Copied(NamedTuple):
    """An even mesh with a copy on each further instance, and where each piece was copied from."""

    model: Model
    vertices: Array
    faces: Array
    mirrored: Array

    def origin(self) -> Origin:
        corners = 3 * self.faces[:, None] + np.arange(3)
        corners[self.mirrored] = corners[self.mirrored][:, TURNED]
        groups, normals = self.model.smoothing
        scene = Scene(self.model.points, self.model.faces, None, normals[groups])
        return Origin(scene, {0: 0}, corners, np.ones(len(corners), bool))


def with_copies(origin: Origin | None, even: Model, shown: Model) -> Copied:
    """`shown` is the even mesh, displaced or not."""
    points, faces = [shown.points], [shown.faces]
    vertices, sources = [np.arange(len(shown.points))], [np.arange(len(shown.faces))]
    mirrored, start = [np.zeros(len(shown.faces), bool)], len(shown.points)
    copies = {} if origin is None else {a: b for a, b in origin.chosen.items() if a != b}
    if origin is not None and copies:
        owners, parts = _owners(origin, even), origin.scene.parts
        for copy, textured in copies.items():
            matrix = parts[copy].matrix @ np.linalg.inv(parts[textured].matrix)
            sources.append(np.flatnonzero(owners == textured))
            used, own = np.unique(shown.faces[sources[-1]], return_inverse=True)
            flips = np.linalg.det(matrix) < 0
            points.append(shown.points[used] @ matrix[:3, :3].T + matrix[:3, 3])
            faces.append(own.reshape(-1, 3)[:, TURNED if flips else [0, 1, 2]] + start)
            vertices.append(used)
            mirrored.append(np.full(len(sources[-1]), flips))
            start += len(used)
        shown = Model(np.concatenate(points), np.concatenate(faces), up=shown.up)
    return Copied(shown, *(np.concatenate(each) for each in (vertices, sources, mirrored)))


def _owners(origin: Origin, even: Model) -> Array:
    """The part that each face of the even mesh lies on."""
    scene, rng = origin.scene, np.random.default_rng(0)
    faces = np.concatenate([scene.members[part] for part in sorted(set(origin.chosen.values()))])
    areas = np.linalg.norm(Model(scene.points, scene.faces[faces]).area_vectors, axis=1)
    faces = faces.repeat(np.ceil(areas / areas.sum() * _SAMPLES * len(even.faces)).astype(int))
    shares = rng.dirichlet((1, 1, 1), len(faces))
    samples = np.einsum("nc,nck->nk", shares, scene.points[scene.faces[faces]])
    tree = need("scipy.spatial", "mesh").KDTree(samples)
    nearest = tree.query(even.points[even.faces].mean(axis=1))[1]
    return np.asarray(np.asarray(scene.owners)[faces[nearest]])
