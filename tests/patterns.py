"""Made-up textures whose right answers are known, and measures of them."""

from itertools import pairwise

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


def frame_steps(clip, wraps=False):
    """The mean absolute difference between successive frames."""
    frames = list(clip) + [clip[0]] * wraps
    return np.array([np.abs(a.astype(np.float32) - b).mean() for a, b in pairwise(frames)])


def frame_gradients(clip):
    everywhere = np.ones(clip[0].shape[:2], bool)
    return np.array([mean_step(frame, everywhere) for frame in clip])


def ripples(shape, seed=0):
    """An 8-bit RGB clip of smooth noise that drifts right a pixel a frame, and slowly changes."""
    frames, height, width = shape
    field = clouds((frames, height, width + frames), (4, 2, 2), seed)
    grey = np.array([field[t, :, frames - t :][:, :width] for t in range(frames)])
    return (grey[..., None] * (200, 230, 255)).astype(np.uint8)


def pendulum(frames, period=20.3, intruder=0):
    """A bright spot that swings. In the last `intruder` frames a bar slides in over it."""
    t, y, x = np.indices((frames, 24, 48))
    clip = 230 * np.exp(-((x - 24 - 16 * np.sin(2 * np.pi * t / period)) ** 2 + (y - 12) ** 2) / 30)
    clip[y < 2 * (t - frames + intruder + 1)] = 255
    return clip.astype(np.uint8)


def wanderer(frames, backdrop=(170, 160, 150)):
    """A dark red oval that turns as it goes, at 2 pixels a frame; and its (x, y) in each frame."""
    turns = np.repeat(np.tile([1, -1], frames // 100 + 1), 50)[:frames] * 2 * np.pi / 50
    heading = np.exp(1j * np.cumsum(turns))
    places = 2 * np.cumsum(heading)
    places += 48 + 48j - places.mean()
    y, x = np.indices((96, 96))
    own = (x + 1j * y - places[:, None, None]) / heading[:, None, None]
    inside = (own.real / 8) ** 2 + (own.imag / 4) ** 2 < 1
    clip = np.where(inside[..., None], (90, 20, 20), backdrop).astype(np.uint8)
    return clip, np.column_stack([places.real, places.imag])


def filmed(scene, size, pan=1.2):
    """The scene through a camera that pans and sways, and each frame's matrix into the scene."""
    import cv2

    corners = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * np.float32(size[::-1])
    middle, matrices = np.subtract(scene.shape[2:0:-1], size[::-1]) / 2, []
    for t in range(len(scene)):
        sway = (pan * (t - len(scene) / 2), 6 * np.sin(t / 5)) + 3 * np.sin(
            t / 7 + np.arange(8).reshape(4, 2)
        )
        matrices.append(cv2.getPerspectiveTransform(corners, np.float32(corners + middle + sway)))
    flags = cv2.WARP_INVERSE_MAP | cv2.INTER_CUBIC
    frames = [
        cv2.warpPerspective(f, m, size[::-1], flags=flags)
        for f, m in zip(scene, matrices, strict=True)
    ]
    return np.array(frames), np.array(matrices)


def corner_error(found, true, size):
    """The mean distance at the corners between two cameras' steps from frame to frame."""
    corners = np.array([(0, 0, 1), (size[1], 0, 1), (0, size[0], 1), (*size[::-1], 1)]).T
    a, b = (np.linalg.inv(m[1:]) @ m[:-1] @ corners for m in (found, true))
    return np.linalg.norm(a[:, :2] / a[:, 2:] - b[:, :2] / b[:, 2:], axis=1).mean()


def flow_agreement(clip, field):
    """The mean cosine between a clip's measured flow and a field."""
    import cv2

    grey = np.asarray(clip).mean(axis=-1).astype(np.uint8)
    flows = np.array(
        [
            cv2.calcOpticalFlowFarneback(*pair, None, 0.5, 3, 15, 3, 5, 1.2, 0)
            for pair in pairwise(grey)
        ]
    )
    lengths = np.linalg.norm(flows, axis=-1) * np.linalg.norm(field, axis=-1)
    return ((flows * field).sum(axis=-1) / (lengths + 1e-9)).mean()


def stripes(shape, period=8):
    """Level stripes of 30 and 220."""
    rows = np.indices(shape)[0]
    return np.where(rows % period < period // 2, 30, 220).astype(np.uint8)


def sheet_mesh(side):
    """A flat square of side x side vertices, one unit apart."""
    y, x = np.indices((side, side)).reshape(2, -1)
    low = np.flatnonzero((x < side - 1) & (y < side - 1))[:, None]
    faces = np.vstack([low + np.array([0, 1, side + 1]), low + np.array([0, side + 1, side])])
    return np.column_stack([x, y, 0 * x]).astype(float), faces
