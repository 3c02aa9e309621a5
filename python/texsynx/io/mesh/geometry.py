"""Array work that the mesh formats share."""

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.extras import need

TURNED = [0, 2, 1]
"""The corners of a triangle that is wound the other way."""
# A polygon's corner counts as straight if the sine of its turn is below this.
_STRAIGHT = 1e-9
# A model this many of its own sizes from the origin loses detail in single precision.
_FAR = 16
_MIX = np.uint64(0x9E3779B97F4A7C15)


def directions(vectors: Array) -> Array:
    """Unit vectors, or NaN for those with no direction."""
    with np.errstate(all="ignore"):
        return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def flat_normals(corners: Array) -> Array:
    """Each triangle's normal, at its three corners."""
    with np.errstate(all="ignore"):
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.repeat(directions(normals)[:, None], 3, axis=1)


def filled(values: Array | None, others: Array | tuple[float, ...]) -> Array:
    """`values`, with `others` in the rows that are unknown."""
    if values is None:
        return np.asarray(others)
    return np.where(np.isfinite(values).all(axis=-1, keepdims=True), values, others)


def sums_by(groups: Array, rows: Array, count: int = 0) -> Array:
    return np.stack([np.bincount(groups, column, count) for column in rows.T], axis=1)


def distinct(*tables: Array) -> tuple[Array, Array]:
    """The first of each different row of tables side by side, and each row's number among those."""
    keys = np.zeros(len(tables[0]), np.uint64)
    for table in tables:
        for column in np.atleast_2d(table.T):
            keys ^= (column.astype(np.float64) + 0.0).view(np.uint64)
            for _ in range(2):
                keys = (keys ^ keys >> np.uint64(32)) * _MIX
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[numbers]


def far_middle(points: Array) -> Array:
    """What to subtract so that single precision holds the shape. It is zero for most models."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return np.asarray(middle * (np.abs(middle).max() > _FAR * np.ptp(points, axis=0).max()))


def strip(indices: Array) -> Array:
    """The triangles of a strip, without those that only join its runs."""
    first = np.arange(max(len(indices) - 2, 0))
    faces = indices[np.stack([first, first + 1 + first % 2, first + 2 - first % 2], axis=1)]
    return np.asarray(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def triangulate(points: Array, indices: Array, sizes: Array) -> tuple[Array, Array]:
    """Split polygons whose vertices follow one another in `indices`.

    Gives each triangle's three places in `indices`, and the number of its polygon.
    """
    if indices.size and not 0 <= indices.min() <= indices.max() < len(points):
        raise ValueError("its faces name vertices it lacks; export it again")
    starts, found = np.cumsum(sizes) - sizes, [np.zeros((0, 3), np.int64)]
    for size in np.unique(sizes[sizes > 2]).tolist():
        places = starts[sizes == size, None] + np.arange(size)
        with np.errstate(all="ignore"):
            found += [places] if size == 3 else _split(points[indices[places]], places)
    triangles = np.concatenate(found)
    polygons = np.repeat(np.arange(len(sizes)), sizes)[triangles[:, 0]]
    order = np.argsort(polygons, kind="stable")
    return triangles[order], polygons[order]


def _split(corners: Array, places: Array) -> list[Array]:
    """Fans for convex polygons and quads, and ear clipping for the rest."""
    size, corners = places.shape[1], corners.astype(np.float64) - corners[:, :1]
    ahead = np.roll(corners, -1, axis=1)
    normals, edges = directions(np.cross(corners, ahead).sum(axis=1)), directions(ahead - corners)
    turns = np.einsum("nck,nk->nc", np.cross(np.roll(edges, 1, axis=1), edges), normals)
    hollow = ~(turns > _STRAIGHT) & np.isfinite(normals).all(axis=1, keepdims=True)
    fan = np.array([(0, k, k + 1) for k in range(1, size - 1)])
    if size == 4:
        places = np.where(hollow[:, 1::2].any(axis=1)[:, None], np.roll(places, -1, 1), places)
        return [places[:, fan].reshape(-1, 3)]
    found = [places[~hollow.any(axis=1)][:, fan].reshape(-1, 3)]
    for number in np.flatnonzero(hollow.any(axis=1)):
        ears = _ears(corners[number], normals[number])
        found.append(places[number][ears if len(ears) else fan])
    return found


def _ears(corners: Array, normal: Array) -> Array:
    flat = np.ascontiguousarray(np.delete(corners, np.abs(normal).argmax(), axis=1))
    earcut = need("mapbox_earcut", "mesh").triangulate_float64
    ears: Array = earcut(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3).astype(np.int64)
    a, b, c = np.moveaxis(corners[ears], 1, 0)
    return ears if np.cross(b - a, c - a).sum(axis=0) @ normal > 0 else ears[:, TURNED]
