"""Cuts a seam through space and time, so that each pixel passes to another stretch when it can.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.5.
"""

from typing import NamedTuple

import numpy as np

from texsynx.kernels.cuts import grid_cut
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array
from texsynx.support.run import parallel_map
from texsynx.video.textures.time_map import FULL

# Eq. 5's denominator gets this much more, in levels. Less hides more seams along edges.
_GRADIENT_FLOOR = 40.0
# What an edge within a frame costs beside one between frames. Less spreads the seam over more
# frames, so that no one of them shows much of it.
_SPATIAL_SHARE = 0.25
# The feather's sigma in frames and in cells. More is smoother, and doubles more of what moves.
_FEATHER = (1.5, 1.5, 1.5)
_LASTING_SIGMA = 3.0  # cells over which a difference is tested for being constant in time
_LASTING_SHARES = (0.6, 0.9)  # from seam to cross-fade; lower would also fade and double slow waves
_RESOLUTION = 64


class Seam(NamedTuple):
    cost: float
    """For each pixel of a frame."""
    second: Array
    """True where the second stretch shows. The first frame is all False, and the last all True."""


def cut_seam(first: Array, second: Array, workers: int = 1) -> Seam:
    """Both stretches are 8-bit (frames, height, width, channels), of two frames or more."""
    apart = _differences(first, second)

    def weights_along(axis: int) -> Array:
        here, beside = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
        gradient = sum(_differences(each[here], each[beside]) for each in (first, second))
        scale = np.float32(_RESOLUTION * _GRADIENT_FLOOR * (_SPATIAL_SHARE if axis else 1))
        cost = (apart[here] + apart[beside]) * scale / (gradient + np.float32(_GRADIENT_FLOOR))
        weight = cost.astype(np.int64)
        weight += 1
        return np.asarray(weight)

    weights = parallel_map(weights_along, range(3), workers)
    source, sink = np.zeros((2, *apart.shape), np.int64)
    source[-1] = sink[0] = 8 * max(int(weight.max(initial=0)) for weight in weights)
    cut = grid_cut(weights, source, sink, exact=False)
    return Seam(cut.flow / (_RESOLUTION * apart[0].size), cut.labels)


def feathered(seam: Seam, first: Array, second: Array, workers: int) -> Array:
    """The 8-bit weights of the second stretch.

    A difference that lasts, such as a change of exposure, has no good moment, so it fades over the
    whole window.
    """
    count = len(seam.second)
    sigmas = (min(_FEATHER[0], count / 8), *_FEATHER[1:])
    weights = blur(seam.second[..., None], sigmas, workers)[..., 0]
    # A seam at either end of the window must still fade from nothing to everything.
    ends = np.minimum(np.arange(1, count + 1) / (2 * sigmas[0] + 1), 1)[:, None, None]
    weights = np.clip(weights, 1 - ends[::-1], ends)

    mean, power = np.zeros((2, *first.shape[1:]), np.float32)
    for a, b in zip(first, second, strict=True):
        difference = a.astype(np.float32) - b
        mean += difference / count
        power += difference**2 / count
    both = np.stack([(mean**2).sum(axis=-1), power.sum(axis=-1)], axis=-1)
    lasting, total = np.moveaxis(blur(both, _LASTING_SIGMA, workers), -1, 0)
    share = np.interp(lasting / (total + 1), _LASTING_SHARES, (0, 1)).astype(np.float32)
    weights += share * (fade(count)[:, None, None] / FULL - weights)
    return np.asarray(np.rint(weights * FULL), np.uint8)


def fade(count: int) -> Array:
    """The 8-bit weights of a cross-fade."""
    return np.asarray(np.rint(np.arange(1, count + 1) * FULL / (count + 1)), np.uint8)


def _differences(a: Array, b: Array) -> Array:
    """The summed absolute difference of each cell's channels, scaled as if there were three."""
    steps = np.maximum(a, b) - np.minimum(a, b)
    total: Array = steps[..., 0].astype(np.uint16 if a.shape[-1] <= 256 else np.float32)
    for channel in range(1, a.shape[-1]):
        total += steps[..., channel]
    return np.asarray(total * np.float32(3 / a.shape[-1]))
