"""Jumps for a motion that is not cyclic throughout: it starts, stops, or pauses between gestures.

Any two frames of a rest match perfectly, so a plain search for jumps would freeze there, and leave
by leaping into full stride. Here motion jumps only to motion, and a rest only to another rest.
"""

import numpy as np

from texsynx.algorithms.sequence.jumps import FrameDistances, Jumps, find_jumps
from texsynx.support.checks import Array

# A body rests while it moves less than this share of what it does at its briskest. More takes a
# slow gesture for a rest; less takes the sway of standing for motion.
_RESTING = 0.08
_BRISK_QUANTILE = 0.95
_STEADYING = 0.1  # seconds over which speed is measured, so that jitter does not count
_SHORTEST_REST = 0.2  # seconds; the turning point of a swing is shorter
# A jump is smooth if it differs no more than this many seconds of the motion around it do. More
# finds cycles in a looser gait, and lets a gesture turn back halfway.
_SMOOTH = 0.05
_AROUND = 0.3  # seconds on each side
_SETTLING = 0.3  # seconds beside a rest that belong to the start or the stop, and have no jumps
# A motion is cyclic if smooth jumps repeat this share of it. If not, its gestures play whole.
_CYCLIC = 0.4
# Two rests are alike if they differ by under this share of the clip's two most different poses.
_ALIKE = 0.25
_MOST_COMPARED = 200
_MOST_JUDGED = 16
_ROUGH = 0.07  # a jump that differs by more than this many seconds of motion shows


def find_rests(positions: Array, frame_time: float) -> Array:
    """(rests, 2): the first frame of each, and the one after its last."""
    count = len(positions)
    lag = int(np.clip(round(_STEADYING / frame_time), 1, count // 4))
    moves = np.linalg.norm(positions[lag:] - positions[:-lag], axis=-1).max(axis=1)
    speeds = np.pad(moves, (lag // 2, lag - lag // 2), "edge")
    is_slow = speeds < _RESTING * np.quantile(speeds, _BRISK_QUANTILE)
    runs = np.flatnonzero(np.diff(np.r_[False, is_slow, False])).reshape(-1, 2)
    return np.asarray(runs[runs[:, 1] - runs[:, 0] >= max(_SHORTEST_REST / frame_time, 4)])


def resting(rests: Array, count: int) -> Array:
    mask = np.zeros(count, bool)
    for first, end in rests:
        mask[max(first, 0) : end] = True
    return mask


class _SmoothDistances(FrameDistances):
    """Only jumps from motion to motion, and that it hides, have a finite cost."""

    def __init__(self, features: Array, moving: Array, frame_time: float) -> None:
        super().__init__(features)
        reach = int(min(_AROUND / frame_time, len(features))) + 1
        steps = np.pad(self.steps(), (reach, reach + 1), "edge")
        around = np.convolve(steps, np.ones(2 * reach + 1) / (2 * reach + 1), "valid")
        limits = around * max(_SMOOTH / frame_time, 1) ** 2
        self._limits = np.where(moving, limits, -1)

    def jump_costs(self, rows: slice, reach: int) -> Array:
        costs = super().jump_costs(rows, reach)
        costs[costs > np.minimum(self._limits[rows, None], self._limits)] = np.inf
        return costs


def jumps_around(
    features: Array, rests: Array, frame_time: float, reach: int, choices: int, shortest: int
) -> Jumps:
    """Smooth jumps within the motion, or if it has too few, jumps between rests that are alike."""
    margin = round(min(_SETTLING / frame_time, len(features)))
    moving = ~resting(rests + np.array([-margin, margin]), len(features))
    distances = _SmoothDistances(features, moving, frame_time)
    jumps = find_jumps(distances, reach, choices, shortest, lambda _: None)
    if repeated(jumps)[moving].sum() > _CYCLIC * moving.sum():
        return jumps
    sample = slice(None, None, -(-len(features) // _MOST_COMPARED))
    bridges = bridged(jumps, features, rests, _ALIKE**2 * distances.between(sample, sample).max())
    return bridges if repeated(bridges).any() else jumps


def bridged(jumps: Jumps, features: Array, rests: Array, limit: float = np.inf) -> Jumps:
    """Only jumps from early in a rest to late in another, so that a gesture always follows."""
    targets, costs = jumps.targets.copy(), jumps.costs.copy()
    costs[:, 1:] = np.inf
    count, choices = len(targets), targets.shape[1] - 1
    middles = FrameDistances(features[rests.sum(axis=1) // 2])
    for number, (first, end) in enumerate(rests.tolist()):
        gaps = middles.between(slice(number, number + 1))[0]
        gaps[number] = np.inf
        gaps[rests[:, 1] == count] = np.inf  # nothing follows the last
        alike = [other for other in np.argsort(gaps, kind="stable") if gaps[other] < limit]
        if first == 0 or not alike:
            continue
        # The outer quarters of a rest are left to settle in, and for the blend.
        rows = np.arange(
            first + (end - first) // 4, end - 1 if end == count else (first + end) // 2
        )
        for choice in range(choices):
            low, high = rests[alike[choice % len(alike)]].tolist()
            late = np.arange((low + high) // 2 + 1 if low else 0, high - (high - low) // 4 + 1)
            targets[rows, 1 + choice] = late[(len(late) - 1) * choice // max(choices - 1, 1)]
        costs[rows, 1:] = 0
    return Jumps(targets, costs)


def repeated(jumps: Jumps) -> Array:
    """Which frames lie between the two ends of a jump back."""
    frames = np.arange(len(jumps.targets))
    earliest = np.where(np.isfinite(jumps.costs), jumps.targets, len(frames)).min(axis=1)
    return np.asarray(np.minimum.accumulate(earliest[::-1])[::-1] <= frames)


def are_rough(taken: list[tuple[int, int]], features: Array, frame_time: float, reach: int) -> bool:
    """Whether most of these jumps join moments that are far apart."""
    distances, sample = FrameDistances(features), taken[:: len(taken) // _MOST_JUDGED + 1]
    gaps = [distances.jump_costs(slice(a, a + 1), reach)[0, b] for a, b in sample]
    limit = distances.steps().mean() * max(_ROUGH / frame_time, 2) ** 2
    return bool(gaps and np.median(gaps) > limit)


def held(rests: Array, count: int, frames: int) -> Array:
    """The clip once through, with its rests drawn out to fill `frames`."""
    is_resting = resting(rests, count)
    extra = max(frames - count, 0) * is_resting.cumsum() // is_resting.sum()
    return np.repeat(np.arange(count), 1 + np.diff(extra, prepend=0))
