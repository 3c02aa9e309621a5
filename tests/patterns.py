"""Made-up textures whose right answers are known, and measures of them."""

import numpy as np
from scipy import ndimage

TWELVE = [
    *("apples", "basket", "berries", "bricks_dark", "cans", "chickpeas", "crazy_paving"),
    *("keyboard", "olives", "pool_water", "stone_courses", "text"),
]


def noise(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def clouds(shape, sigma=2.0, seed=0):
    """Smooth noise from 0 to 1, which does not wrap."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), sigma)
    return (field - field.min()) / np.ptp(field)


def bricks(shape, course=13, length=29, seed=0):
    """A running bond of grainy bricks with white joints."""
    y, x = np.indices(shape)
    along = x + (y // course % 2) * (length // 2)
    tones = np.random.default_rng(seed).integers(60, 120, (99, 99))
    wall = tones[y // course, along // length] + noise(shape, seed) // 32
    return np.where((y % course < 2) | (along % length < 2), 240, wall).astype(np.uint8)


def course_heights(wall):
    """The distances between the horizontal joints of a tiled wall, in each strip of columns."""
    heights = []
    for strip in np.array_split(wall, wall.shape[1] // 30, axis=1):
        joint = strip.mean(axis=1) > 165
        starts = np.flatnonzero(joint & ~np.roll(joint, 1))
        heights += list(np.diff(starts, append=starts[0] + len(wall)))
    return np.array(heights)


def wrap_step(image, axis):
    """The step across the border, over the typical step between neighbors."""
    along = np.moveaxis(np.asarray(image, float), axis, 0)
    return np.abs(along[0] - along[-1]).mean() / np.abs(np.diff(along, axis=0)).mean()


def mean_step(image, mask):
    """The mean gradient within a mask."""
    values = np.atleast_3d(np.asarray(image, float))
    down, across = (np.abs(np.diff(values, axis=axis)).mean(axis=-1) for axis in (0, 1))
    return down[mask[1:]].mean() + across[mask[:, 1:]].mean()


def middle_hole(shape, side):
    hole = np.zeros(shape[:2], bool)
    hole[tuple(slice((n - side) // 2, (n + side) // 2) for n in hole.shape)] = True
    return hole


def psnr(first, second):
    return 10 * np.log10(255**2 / np.square(np.asarray(first, float) - second).mean())


def copied_from(result, exemplar):
    """The exemplar's cells at the source map's coordinates."""
    places = np.rint(result.source.coordinates()).astype(int)
    return exemplar[tuple(np.moveaxis(places, -1, 0))]
