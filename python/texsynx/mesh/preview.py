"""Pictures of a textured mesh, drawn with no display."""

from collections.abc import Callable

import numpy as np

from texsynx.imaging.reduction import block_means
from texsynx.kernels.surfaces import rasterize
from texsynx.mesh.baking import points_on
from texsynx.mesh.model import Model
from texsynx.support.checks import Array

# Degrees around the y axis and above the horizon. Together they show every side.
VIEWS = ((30, 20), (120, -25), (210, 20), (300, 50))
_SAMPLES = 2  # along each side of a pixel
_AMBIENT = 0.45
_BACKGROUND = 236
_LIGHT = np.array([-0.3, 0.4, 0.866])


def render(
    model: Model, color_at: Callable[[Array, Array], Array], view: tuple[float, float], side: int
) -> Array:
    """`color_at` takes faces and barycentric coordinates, and gives 8-bit RGB."""
    around, above = np.radians(view)
    level = np.cos(above)
    toward = np.array([np.sin(around) * level, np.sin(above), np.cos(around) * level])
    right = np.array([np.cos(around), 0, -np.sin(around)])
    axes = np.array([right, np.cross(toward, right), toward])
    seen = (model.points - model.middle) @ axes.T * (1, -1, -1)
    seen -= (seen.min(axis=0) + seen.max(axis=0)) / 2
    fine = side * _SAMPLES
    seen *= 0.48 * fine / max(np.abs(seen[:, :2]).max(), 0.01 * model.extent)
    raster = rasterize(seen[model.faces] + (fine - 1) / 2, (fine, fine), 0)

    shown = raster.faces >= 0
    picture = np.full((fine, fine, 3), _BACKGROUND, np.float32)
    if shown.any():
        faces, shares = raster.faces[shown], raster.shares[shown]
        light = np.abs(points_on(model, faces, shares).normals @ (_LIGHT @ axes))
        picture[shown] = color_at(faces, shares) * (_AMBIENT + (1 - _AMBIENT) * light)[:, None]
    return np.asarray(np.rint(block_means(picture, _SAMPLES)), np.uint8)
