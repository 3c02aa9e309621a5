"""What a repair compares besides color: the grain, and the place in the picture.

The grain channels keep a fill from settling on smooth regions. They are from Newson, Almansa,
Fradet, Gousseau and Pérez, "Video Inpainting of Complex Scenes".
"""

from typing import NamedTuple

import numpy as np

from texsynx.algorithms.holes import HoleProblem
from texsynx.exemplar.features import pack_planes
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.imaging.reduction import block_means
from texsynx.kernels.pictures import blur, resize
from texsynx.support.checks import Array

# Grain is this many levels for the root of a mean step. More keeps the texture; less minds color.
_GRAIN = 20.0
_GRAIN_SIGMA = 1.5
# A source one hole's depth away costs like a color that is this many levels off. Photographs
# change more from top to bottom than from side to side.
_NEARNESS = (8.0, 8.0, 4.0)
# Busyness is the grain in blocks, this many to the hole's depth, and counts this much beside it.
_BLOCKS_DEEP = 16
_SMALLEST_BLOCK = 20
_BUSYNESS = 3.0
# Calm surroundings reach further into the hole than busy ones, by this power of their grain.
_CALM_REACH = 6.0
# A mask often leaves the object's outline behind, so this rim is neither measured nor copied.
_RIM = 2


class HoleFeatures(NamedTuple):
    problem: HoleProblem
    colors: int
    made: int
    """The channels that are filled: color, then grain."""
    channels: int
    """With the guides, which hold each cell's busyness and place."""


def describe(problem: HoleProblem, colors: int, depth: int, workers: int) -> HoleFeatures:
    """`depth` is how far the deepest cell of the hole lies from a known one."""
    clean = problem.image.usable & ~pyramid.dilated(problem.hole, (_RIM,) * problem.hole.ndim)
    planes = _planes(problem.image.cells[..., :colors], clean, workers)
    made, usable = len(planes), problem.source.usable
    planes.append(_busyness(planes[colors:], clean, depth, workers))
    if problem.is_own_source:
        places: tuple[Array, ...] = np.indices(problem.hole.shape, sparse=True)
        for along, weight in zip(places, _NEARNESS[-len(places) :], strict=True):
            planes.append(np.rint(along * min(weight / depth, 255 / along.size)))
        image = source = pack_planes(planes)
        if np.count_nonzero(usable & clean) > 0.8 * np.count_nonzero(usable):
            usable = usable & clean
    else:
        others = _planes(problem.source.cells[..., :colors], usable, workers)
        others.append(_busyness(others[colors:], usable, depth, workers))
        image, source = pack_planes(planes), pack_planes(others)
    guides = image.shape[-1] - made
    described = HoleProblem(
        Level(image, problem.image.usable), problem.hole, Level(source, usable), guides
    )
    return HoleFeatures(described, colors, made, len(planes))


def _busyness(grain: list[Array], known: Array, depth: int, workers: int) -> Array:
    """The grain over a wide area, carried into the hole. It keeps islands out of a lake."""
    block = max(depth // _BLOCKS_DEEP, _SMALLEST_BLOCK)
    share = block_means(known[..., None], block)
    total = block_means((sum(grain) * known)[..., None], block) / len(grain)
    seen = share[..., 0] > 0.25
    mean = blur(total, 1.0, workers) / np.maximum(blur(share, 1.0, workers), 1e-6)
    calm = (mean / _GRAIN + 0.5) ** -_CALM_REACH
    both = pyramid.push_pull_fill(np.concatenate([mean * calm, calm], axis=-1), seen, workers)
    spread = both[..., :1] / np.maximum(both[..., 1:], calm.min())
    return np.asarray((_BUSYNESS * resize(spread, known.shape, workers)[..., 0]).clip(0, 255))


def _planes(colors: Array, known: Array, workers: int) -> list[Array]:
    planes = list(np.moveaxis(colors, -1, 0))
    grey = np.asarray(sum(plane.astype(np.float32) for plane in planes) / len(planes))
    parts = np.zeros((*known.shape, known.ndim + 1), np.float32)
    parts[..., -1] = inner = pyramid.eroded(known, (1,) * known.ndim)
    for axis in range(known.ndim):
        parts[..., axis] = np.abs(grey - np.roll(grey, 1, axis)) * inner
    *steps, share = np.moveaxis(blur(parts, _GRAIN_SIGMA, workers), -1, 0)
    share = np.maximum(share, 1e-9)
    return planes + [np.minimum(_GRAIN * np.sqrt(step / share), 255) for step in steps]
