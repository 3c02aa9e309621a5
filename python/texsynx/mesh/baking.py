"""Lays a mesh out flat, and bakes the atlas."""

import math
from typing import NamedTuple

import numpy as np

from texsynx.kernels.surfaces import Raster, rasterize
from texsynx.mesh.model import Model, unit
from texsynx.mesh.sampling import Shader, SurfacePoints
from texsynx.mesh.tangents import corner_tangents
from texsynx.support.checks import Array
from texsynx.support.extras import need
from texsynx.support.run import Run, parallel_map

# Texels this far outside a chart go on with the surface. Farther ones repeat the nearest.
_MARGIN = 2
_TRIAL = 512  # the side of the atlas on which given UVs are tested
_LEAST_COVER = 0.05  # the share of it that they must cover
_MOST_OVERLAP = 0.002  # the share of that which they may cover twice
_LEAST_DENSITY = 0.02  # the share of the mean texel density that nearly all faces must get
# xatlas slows with the square of a piece's faces. Smaller pieces make more charts.
_PIECE = 1200
# Texels sampled at once.
_BAND = 1 << 15


class Baked(NamedTuple):
    uvs: Array
    """(faces, 3, 2), with v upward."""
    maps: dict[str, Array]


def uv_areas(uvs: Array) -> Array:
    """Negative where a face is mirrored."""
    a, b = uvs[:, 1] - uvs[:, 0], uvs[:, 2] - uvs[:, 0]
    return np.asarray((a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2)


def has_usable_uvs(model: Model) -> bool:
    """Whether each point of the surface has a texel of its own."""
    uvs = model.uvs
    if uvs is None or not (np.abs(uvs) < 1e6).all() or np.ptp(uvs, axis=1).max() > 1.001:
        return False
    flat, curved = np.abs(uv_areas(uvs)), np.linalg.norm(model.area_vectors, axis=1)
    squashed = curved[flat * curved.sum() <= _LEAST_DENSITY * curved * flat.sum()].sum()
    if flat.sum() < _LEAST_COVER or squashed > 0.01 * curved.sum():
        return False
    raster = _rasterize(uvs, (_TRIAL, _TRIAL), 0)
    return bool(raster.overlaps <= _MOST_OVERLAP * np.count_nonzero(raster.faces >= 0))


def unwrap(model: Model, side: int) -> Array:
    xatlas = need("xatlas", "mesh")
    atlas, packing = xatlas.Atlas(), xatlas.PackOptions()
    # It drops faces below a fixed area, so the mesh goes in at a size that keeps them.
    scaled = (model.points - model.middle) * (1000 / model.extent)
    pieces = _pieces(scaled[model.faces].mean(axis=1), np.arange(len(model.faces)))
    for piece in pieces:
        used, faces = np.unique(model.faces[piece], return_inverse=True)
        atlas.add_mesh(scaled[used].astype(np.float32), faces.reshape(-1, 3).astype(np.uint32))
    packing.resolution = min(max(side, 256), 1024)
    packing.padding = math.ceil(_MARGIN * packing.resolution / max(side, 256))
    atlas.generate(pack_options=packing)
    laid = np.empty((len(model.faces), 3, 2))
    for number, piece in enumerate(pieces):
        _, faces, uvs = atlas[number]
        laid[piece] = uvs[faces]
    return laid


def _pieces(centers: Array, faces: Array) -> list[Array]:
    """The faces, halved along their longest side until the groups are small."""
    if len(faces) <= _PIECE:
        return [faces]
    along = centers[faces, np.ptp(centers[faces], axis=0).argmax()]
    halves = np.array_split(faces[np.argsort(along, kind="stable")], 2)
    return [piece for half in halves for piece in _pieces(centers, np.sort(half))]


def bake(model: Model, uvs: Array, shader: Shader, shape: tuple[int, int], run: Run) -> Baked:
    raster = _rasterize(uvs, shape, _MARGIN)
    spacing = math.sqrt(model.area / max(np.abs(uv_areas(uvs)).sum() * math.prod(shape), 1))
    sampler, layers = shader.sampler(spacing), shader.exemplars.layers
    tangents = _tangents(model, uvs) if any("normal" in x.kind for x in layers.values()) else None
    texels = np.flatnonzero(raster.faces >= 0)
    maps = {
        name: np.zeros((math.prod(shape), layer.maps[0].shape[-1]), layer.maps[0].dtype)
        for name, layer in layers.items()
    }

    def fill(band: Array) -> None:
        faces = raster.faces.ravel()[band]
        shares = raster.shares.reshape(-1, 3).take(band, 0)
        points = points_on(model, faces, shares)
        if tangents is not None:
            points = _with_tangents(points, shares, *(part.take(faces, 0) for part in tangents))
        for name, values in sampler(points).items():
            maps[name][band] = values

    bands = np.split(texels, range(_BAND, len(texels), _BAND))
    starts = range(0, len(bands), 2 * run.workers)
    for start in run.over(starts, len(starts)):
        parallel_map(fill, bands[start : start + starts.step], run.workers)
    nearest = need("scipy.ndimage", "mesh").distance_transform_edt(
        raster.faces < 0, return_distances=False, return_indices=True
    )
    filled = nearest[0].astype(np.intp) * shape[1] + nearest[1]
    return Baked(uvs, {name: layers[name].restore(maps[name].take(filled, 0)) for name in maps})


def points_on(model: Model, faces: Array, shares: Array) -> SurfacePoints:
    # Past the edge of a sliver, its plane says little about the surface.
    shares = shares.clip(-4, 5)
    shares = shares / shares.sum(axis=1, keepdims=True)
    groups, normals = model.smoothing
    points = np.einsum("nc,nck->nk", shares, model.points.take(model.faces.take(faces, 0), 0))
    around = normals.astype(np.float32).take(groups.take(faces, 0), 0)
    return SurfacePoints(points, unit(np.einsum("nc,nck->nk", shares.clip(0), around)), faces)


def _rasterize(uvs: Array, shape: tuple[int, int], margin: float) -> Raster:
    """An atlas repeats, so a face that crosses its edge goes on at the other side."""
    home = uvs - np.floor(uvs.min(axis=1, keepdims=True))
    shifts = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
    faces, copies = np.nonzero((home.max(axis=1)[:, None] > shifts).all(axis=-1))
    u, v = np.moveaxis(home[faces] - shifts[copies, None], -1, 0)
    corners = np.stack([u * shape[1] - 0.5, (1 - v) * shape[0] - 0.5, 0 * u], axis=-1)
    raster = rasterize(corners, shape, margin)
    return raster._replace(faces=np.append(faces, -1).astype(np.int32)[raster.faces])


def _tangents(model: Model, uvs: Array) -> tuple[Array, Array]:
    """The tangent that the file will carry at each corner, and -1 where a face is mirrored."""
    own, normals = model.tangents if uvs is model.uvs else None, model.shading
    frames = corner_tangents(model.points[model.faces], normals, uvs, own)
    hands = frames[..., 3] * np.einsum("nck,nk->nc", normals, model.area_vectors)
    hand = np.where(hands.sum(axis=1, keepdims=True) < 0, -1, 1)
    return frames[..., :3].astype(np.float32), hand.astype(np.float32)


def _with_tangents(
    points: SurfacePoints, shares: Array, along: Array, hand: Array
) -> SurfacePoints:
    ups = unit(np.cross(points.normals, np.einsum("nc,nck->nk", shares.clip(0), along)))
    return points._replace(rights=np.cross(ups, points.normals), ups=ups * hand)
