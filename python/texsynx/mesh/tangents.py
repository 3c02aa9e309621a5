"""The frames that a normal map is baked in and shown in."""

import numpy as np

from texsynx.io.mesh.geometry import directions, distinct, filled, sums_by
from texsynx.support.checks import Array


def corner_tangents(corners: Array, normals: Array, uvs: Array, own: Array | None = None) -> Array:
    """(faces, 3, 4): the way that u grows, and the sign that turns normal x tangent toward v.

    Faces are weighted as in Mikkelsen's "Simulation of Wrinkled Surfaces Revisited", so programs
    that work out their own tangents find nearly these. Those in `own` that are known are kept.
    """

    def level(vectors: Array) -> Array:
        return directions(vectors - normals * (vectors * normals).sum(axis=-1, keepdims=True))

    (a, b), (s, t) = (np.moveaxis(x[:, 1:] - x[:, :1], 1, 0) for x in (corners, uvs))
    side = np.where(s[:, :1] * t[:, 1:] < s[:, 1:] * t[:, :1], -1.0, 1.0)
    along = level(((a * t[:, 1:] - b * s[:, 1:]) * side)[:, None])
    hands = side * np.where(np.einsum("nck,nk->nc", normals, np.cross(a, b)) < 0, -1, 1)
    ahead, behind = (level(np.roll(corners, shift, axis=1) - corners) for shift in (-1, 1))
    angles = np.arccos((ahead * behind).sum(axis=-1, keepdims=True).clip(-1, 1))
    keys = corners, normals.round(5), uvs, hands
    shared = distinct(*(key.reshape(hands.size, -1) for key in keys))[1]
    sums = sums_by(shared, np.nan_to_num(along * angles).reshape(-1, 3))[shared]
    any_way = level(np.eye(3)[np.abs(normals).argmin(axis=-1)])
    found = np.dstack([filled(level(sums.reshape(-1, 3, 3)), any_way), hands])
    return filled(own, found)
