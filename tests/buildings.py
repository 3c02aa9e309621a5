"""Models of flat and cylindrical parts, with y up."""

import numpy as np
import trimesh
from scipy import ndimage

from texsynx.kernels.surfaces import rasterize


def box(size=(4, 3, 5)):
    return trimesh.creation.box(size)


def house():
    """Walls 3 high on a floor of 8 by 6, under a gabled roof."""
    points = [(x, y, z) for y in (0, 3) for x, z in ((-4, -3), (4, -3), (4, 3), (-4, 3))]
    return trimesh.convex.convex_hull([*points, (-4, 5, 0), (4, 5, 0)])


def pipe(axis=(0, 1, 0), sections=48):
    return trimesh.creation.cylinder(1, segment=np.outer((-2, 2), axis), sections=sections)


def seen_straight_on(surface, middle, normal, up, size, pixel):
    """A picture of the baked surface around a point, (height, width) in pixels of this side."""
    mesh, toward = surface.mesh, np.divide(normal, np.linalg.norm(normal))
    right = np.cross(up, toward) / np.linalg.norm(np.cross(up, toward))
    axes = np.array([right, np.cross(right, toward), -toward])
    corners = (mesh.triangles - middle) @ axes.T / pixel + (size[1] / 2, size[0] / 2, 0)
    raster = rasterize(corners, size, 0)
    assert raster.faces.min() >= 0
    u, v = np.einsum("yxc,yxck->kyx", raster.shares, mesh.visual.uv[mesh.faces[raster.faces]])
    texture = np.atleast_3d(surface.texture).mean(axis=-1)
    places = [(1 - v) * texture.shape[0] - 0.5, u * texture.shape[1] - 0.5]
    return ndimage.map_coordinates(texture, places, order=1, mode="nearest")


def tilt_of_rows(picture):
    """The degrees by which the picture must be sheared for its rows to be plainest."""
    y, x = np.indices(picture.shape, float)
    slope = ndimage.gaussian_filter(picture * 1.0, 1, order=(1, 0))
    angles = np.arange(-45, 45.1, 0.5)
    rows = (np.rint(y + np.tan(np.radians(a)) * x + x.max()).astype(int).ravel() for a in angles)
    return angles[np.argmax([(np.bincount(at, slope.ravel()) ** 2).sum() for at in rows])]


def mean_gradient(picture):
    grey = np.atleast_3d(picture).mean(axis=-1)
    return np.abs(np.diff(grey, axis=0)).mean() + np.abs(np.diff(grey, axis=1)).mean()
