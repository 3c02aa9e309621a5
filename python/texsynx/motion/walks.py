"""Orders a short sequence's frames into a long one that uses all of it, and may loop."""

import math

import numpy as np

from texsynx.algorithms.sequence import chains
from texsynx.algorithms.sequence.jumps import Jumps
from texsynx.algorithms.sequence.playback import make_policy
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# A frame that has been used twice as often as the mean costs this many good jumps, for each
# `horizon` of such frames. More uses all of the source, through rougher jumps.
_BALANCE = 3.0
_MOST_PIECES = 32
# A loop that must be stretched by this share costs as much as one good jump.
_STRETCH = 0.02
_STARTS = 12


def random_walk(jumps: Jumps, frames: int, horizon: int, run: Run) -> Array:
    """`horizon` is about the frames from one jump to the next."""
    count, rng = len(jumps.targets), np.random.default_rng(run.seed)
    walk: list[int] = []
    piece = max(2 * count // 3, -(-frames // _MOST_PIECES))
    while len(walk) < frames:
        uses = np.bincount(np.array(walk, int), minlength=count) * (count / max(len(walk), count))
        penalties = _BALANCE / horizon * np.minimum(uses, 4)
        policy = make_policy(jumps, penalties, 1 - 0.5 / horizon, 0.5 / horizon, None)
        if not policy.alive.any():
            raise InputError("clip never comes back to an earlier pose; give at least two cycles")
        walk = walk or [int(policy.alive.argmax())]
        for uniform in rng.random(min(piece, frames - len(walk))):
            walk.append(policy.step(walk[-1], uniform))
        run.report(len(walk) / frames)
    return np.array(walk)


def closed_walk(jumps: Jumps, frames: int, horizon: int, run: Run) -> Array:
    """A closed walk, whose length is as near `frames` as good jumps allow."""
    count = len(jumps.targets)
    ending = min(frames, 3 * count)
    costs = jumps.costs + (np.arange(jumps.costs.shape[1]) > 0)
    best = np.argsort(costs[:, 1:].min(axis=1), kind="stable")[: 4 * _STARTS]
    starts = jumps.targets[best, 1 + costs[best, 1:].argmin(axis=1)]
    if frames > ending:
        opening = random_walk(jumps, frames - ending + count, horizon, run)
        # The first frames may lead one way only, so the loop begins after them.
        openings = [opening[count - 1 :]]
    else:
        openings = [np.array([start]) for start in np.unique(starts[::4])]
    longest = ending + min(frames, count)
    found = [_finished(jumps, opening, opening[0], frames, longest) for opening in openings]
    total, walk = min(found, key=lambda pair: pair[0])
    return walk if total < math.inf else random_walk(jumps, frames, horizon, run)


def whole_walk(jumps: Jumps, frames: int, horizon: int, run: Run) -> Array:
    """From the first frame to the last, in as near `frames` as good jumps allow."""
    count = len(jumps.targets)
    free = frames - 2 * count
    opening = random_walk(jumps, free, horizon, run) if free > 0 else np.zeros(1, int)
    _, walk = _finished(jumps, opening, count - 1, max(frames - 1, 1), 3 * count)
    return np.append(walk, count - 1)


def _finished(
    jumps: Jumps, opening: Array, goal: int, frames: int, longest: int
) -> tuple[float, Array]:
    """The cost of the best way on to `goal`, and the whole walk up to it, of about `frames`."""
    costs = jumps.costs + (np.arange(jumps.costs.shape[1]) > 0)
    left, choices = chains.shortest_paths(jumps.targets, costs, goal, longest)
    lengths = len(opening) - 1 + np.arange(len(left))
    totals = left[:, opening[-1]] + (np.log(np.maximum(lengths, 1) / frames) / _STRETCH) ** 2
    steps = 1 + int(totals[1:].argmin())
    rest = chains.trace_path(jumps.targets, choices, opening[-1], steps)
    return float(totals[steps]), np.r_[opening[:-1], rest]
