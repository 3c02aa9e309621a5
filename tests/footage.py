"""Hand-held clips of rigid scenes, whose background is known."""

import numpy as np
from scipy import ndimage

import texsynx as tx


def moving_ellipse(shape, start, end, radii):
    y, x = np.indices(shape[1:])
    centers = np.linspace(start, end, shape[0])
    return np.array([np.hypot((x - a) / radii[0], (y - b) / radii[1]) <= 1 for a, b in centers])


def fill_errors(made, truth, mask):
    """The PSNR in the hole, and the mean error of the change from frame to frame."""
    wrong = np.asarray(made, float) - truth
    flicker = np.abs(np.diff(wrong, axis=0))[mask[1:] & mask[:-1]].mean()
    return 10 * np.log10(255**2 / max((wrong[mask] ** 2).mean(), 1e-9)), flicker


def walk_past(frames, size=(72, 112), speed=1.3):
    """A shaky pan, in which the nearer ground at the bottom passes faster than the top."""
    wall = ndimage.gaussian_filter(tx.samples.load("tissue")[..., :3] * 1.0, (0.8, 0.8, 0))
    y, x = np.indices(size, float)
    pace = speed * (1 + 0.5 * (y / size[0]) ** 2)
    places = [(y + 8 + speed * np.sin(n * 0.9), x + 4 + pace * n) for n in range(frames)]
    planes = np.moveaxis(wall, -1, 0)
    clip = [[ndimage.map_coordinates(p, at, mode="mirror") for p in planes] for at in places]
    return np.moveaxis(np.rint(clip), 1, -1).clip(0, 255).astype(np.uint8)


def with_object(clip, mask, color=(0, 220, 40)):
    """A spotted thing that moves with the mask."""
    clip, spots = clip.copy(), ndimage.gaussian_filter(tx.samples.load("gravel"), 1)
    for frame, marked in zip(clip, mask, strict=True):
        cells = np.argwhere(marked)
        if len(cells):
            y, x = np.rint(cells - cells.mean(axis=0)).astype(int).T
            frame[marked] = np.outer(0.6 + 0.4 * (spots[y, x] > np.median(spots)), color)
    return clip
