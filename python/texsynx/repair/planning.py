"""Decides what goes where in a hole, at low resolution."""

import numpy as np

from texsynx.imaging.pyramid import dilated
from texsynx.kernels.offsets import KNOWN, Target
from texsynx.repair.lines import interpolate_lines
from texsynx.repair.offset_search import OffsetSearch
from texsynx.repair.scene_levels import SceneLevel, reduce_blocks
from texsynx.support.checks import Array

# Lines with this error count as much as the offsets' consensus. Neither counts under this share.
_EVEN_ERROR = 30.0
_LEAST_SHARE = 0.2
# Where the consensus has over this many times the lines' grain, it shows some object that plain
# background could replace, and does not count.
_BUSIER = 1.5
# Offsets that differ among themselves by less than this share of their gap to the lines win.
_UNANIMOUS = 0.5
# A cell is enclosed if this share of the lines through it have two ends.
_ENCLOSED = 0.15
# A source may stray from the plan by this share of the predictions' own disagreement, at no cost.
# Without that, a blurred plan would favor flat sources.
_SLACK = 0.7
# The weight of the plan beside the seams, in sixteenths, and that of a user's guide.
_TRUST = 10
_GUIDE_TRUST = 26
# Where a guide has an opinion, it outweighs the rim this many times.
_GUIDE_WEIGHT = 3.0


def plan_hole(
    level: SceneLevel, search: OffsetSearch, rim: Array, is_own_source: bool
) -> tuple[Target, Array]:
    """Blend the consensus of the offsets that explain the rim with lines across the hole.

    Also returns how much the rim tells about each cell. Seen from one side only, it tells little.
    """
    hole, cells = level.labels >= 0, level.cells.copy()
    mean, spread = search.consensus(rim)
    told = np.ones(hole.shape, np.float32)
    if is_own_source:
        along, error, enclosed = interpolate_lines(cells, level.labels == KNOWN, hole)
        told[hole] = (enclosed / _ENCLOSED).clip(_LEAST_SHARE, 1)
        share = _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) / (1 + (error / _EVEN_ERROR) ** 2)
        busier = (2 * (mean[:, 3] / (along[:, 3] + 1) - _BUSIER)).clip(0, 1)
        gap = np.abs(along - mean)[:, :3].sum(axis=1)
        doubt = np.minimum((spread + 1) / (_UNANIMOUS * gap + 1), 1) ** 2
        share = doubt * (1 - (1 - share) * (1 - busier) * told[hole])
        spread = spread * (1 - busier) + gap * 2 * share * (1 - share)
        mean += (along - mean) * share[:, None]
    slack, trust = np.zeros((2, *hole.shape), np.uint8)
    cells[hole], slack[hole], trust[hole] = mean + 0.5, (_SLACK * spread).clip(0, 255), _TRUST
    return Target(cells, slack, trust), told


def follow_guide(
    plan: Target, guide: Array, level: SceneLevel, search: OffsetSearch, rim: Array
) -> Target:
    """`guide` holds three colors times their opacity, then the opacity, at full resolution.

    It tells no grain. That comes from the places in the picture whose colors are most like it.
    """
    hole, reduced = level.labels >= 0, reduce_blocks(guide, level.block).astype(np.float32)
    opacity = np.minimum(reduced[..., 3:] / 128, 1) * hole[..., None]
    colors = np.minimum(reduced[..., :3] * 255 / np.maximum(reduced[..., 3:], 1), 255)
    cells = plan.cells.copy()
    cells[..., :3] = cells[..., :3] + (colors - cells[..., :3]) * opacity + 0.5
    trust = (plan.trust + (_GUIDE_TRUST - _TRUST) * opacity[..., 0]).astype(np.uint8)
    errors = search.plan_errors(Target(cells, 0 * plan.slack, trust), with_grain=False)
    like, spread = search.consensus(
        rim + search.by_anchor(opacity[..., 0]) * _GUIDE_WEIGHT * errors
    )

    share, slack = opacity[hole][:, 0], plan.slack.copy()
    cells[hole, 3] = cells[hole, 3] + (like[:, 3] - cells[hole, 3]) * share
    slack[hole] = (slack[hole] + (_SLACK / 2 * spread - slack[hole]) * share).clip(0, 255)
    # A thin stroke stands for its surroundings too, so the rest of the plan yields near it.
    trust[dilated(opacity[..., 0] > 0, (2, 2)) & hole & (opacity[..., 0] == 0)] = 1
    return Target(cells, slack, trust)


def plan_weights(plan: Target, search: OffsetSearch) -> Array:
    """For each anchor, how much its errors against the plan count beside those on the rim."""
    guided = (plan.trust.astype(np.float32) - _TRUST).clip(0) / (_GUIDE_TRUST - _TRUST)
    return 1 + (_GUIDE_WEIGHT - 1) * search.by_anchor(guided)
