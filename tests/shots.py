"""Flat surfaces, and photographs of them whose geometry is known."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation


def masonry(side, course, length, seed=0, *, stagger=0.5, joint=1.5):
    """Level courses of blocks in varied tones: tiles, bricks, or with stagger=None, planks."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((side, side), float)
    row = (y // course).astype(int)
    shifts = (
        rng.random(row.max() + 1) if stagger is None else np.arange(row.max() + 1) * stagger % 1
    )
    x = x + shifts[row] * length
    tones = rng.uniform(0.45, 0.7, (row.max() + 1, side // length + 3))[
        row, (x // length).astype(int)
    ]
    inside = np.minimum.reduce([y % course, -y % course, x % length, -x % length])
    grain = ndimage.gaussian_filter(rng.normal(0, 0.25, x.shape), 1.5)
    grey = 0.2 + (tones + grain - 0.2) * np.clip(inside - joint + 0.5, 0, 1)
    return (255 * grey[..., None] * (1, 0.85, 0.7)).clip(0, 255).astype(np.uint8)


def pebbles(side, size, seed=0):
    """Round points at random, with no lines among them."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(side, side)), size)
    grey = 0.5 + 0.3 * np.tanh(2 * field / field.std())
    return (255 * grey[..., None] * (0.9, 0.9, 0.8)).astype(np.uint8)


def project(matrix, points):
    mapped = np.dot(points, matrix[:, :2].T) + matrix[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


def shoot(flat, shape, tilt, toward=0.0, roll=0.0, focal=0.8):
    """A photograph that the surface fills, and the homography from its pixels to the surface's.

    Angles are in degrees, and the focal length is in units of the longer side.
    """
    height, width = shape
    lens = [[1, 0, (1 - width) / 2], [0, 1, (1 - height) / 2], [0, 0, focal * max(shape)]]
    turn = Rotation.from_euler("zxz", [-toward, tilt, toward + roll], degrees=True)
    truth = turn.as_matrix() @ lens
    seen = project(truth, [(0, 0), (width, 0), (width, height), (0, height)])
    zoom = (np.subtract(flat.shape[1::-1], 2) / np.ptp(seen, axis=0)).min()
    left, top = zoom * seen.min(axis=0)
    truth = np.array([[zoom, 0, -left], [0, zoom, -top], [0, 0, 1]]) @ truth
    places = project(truth, np.dstack(np.indices(shape)[::-1]))[..., ::-1].transpose(2, 0, 1)
    planes = np.moveaxis(np.atleast_3d(flat), -1, 0)
    photo = np.dstack(
        [ndimage.map_coordinates(each, places, float, mode="mirror") for each in planes]
    )
    return np.rint(photo).clip(0, 255).astype(np.uint8), truth


def shoot_at_random(flat, seed, shape=None):
    """Tilted by 15 to 35 degrees toward any side, and rolled by up to 20."""
    angles = np.random.default_rng(seed).uniform((15, 0, -20), (35, 360, 20))
    return shoot(flat, shape or flat.shape[:2], *angles, focal=0.85)


def distortion(homography, truth, shape):
    """What a correction leaves, over the middle 80% of the photograph.

    Returns:
        The largest scale over the smallest, the most degrees by which the surface's axes are off
        level, and the middle's long axis over its short one.
    """
    shares = np.dstack(np.meshgrid(*[(0.1, 0.5, 0.9)] * 2)).reshape(-1, 2)
    places, onward = project(truth, shares * shape[1::-1]), homography @ np.linalg.inv(truth)
    across, down = (
        (project(onward, places + step) - project(onward, places)) @ (1, 1j) for step in np.eye(2)
    )
    scales = np.sqrt(np.abs((across.conj() * down).imag))
    skew = np.abs(np.angle(np.array([across, down]) ** 4, deg=True)).max() / 4
    aspect = abs(across[4] / down[4])
    return scales.max() / scales.min(), skew, max(aspect, 1 / aspect)
