"""Joins pieces of a motion, so that neither the pose nor a planted foot jumps."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texsynx.motion.bodies import Body, Path, on_ground
from texsynx.support.checks import Array

# A point counts as planted while it is slower than about this share of the body's mean speed.
_PLANTED = 0.1
_SPEED_LIMIT = 1.1  # times a point's top speed in the source
_LEEWAY = 0.11  # time is slowed only where the limit is passed by this much
_TRIES = 3


def steps_of(path: Path) -> Array:
    """(frames, 3): ahead, sideways and the turn to the next frame, in each one's heading."""
    moves = np.diff(path.places) * np.exp(-1j * path.headings[:-1])
    steps = np.column_stack([moves.real, moves.imag, np.diff(path.headings)])
    return np.vstack([steps, steps[-1:]])


class _Played(NamedTuple):
    poses: Array
    moves: Array
    turns: Array
    speeds: Array
    """Of each point, to the next frame."""


def splice(
    body: Body, order: Array, frames: int, reach: int, loop: bool, whole: bool
) -> tuple[Array, Path, Array]:
    """Poses, a path and source frames, for the frames in `order`.

    A loop is stretched to fit, and so is an order that must be played `whole`.
    """
    steps, points = steps_of(body.path), body.points(body.poses)
    shifts = _ground_moves(points, steps)
    shifts[-1] = shifts[-2]
    fastest = _speeds(points, shifts)[:-1].max(axis=0)
    joined = _joined(np.hstack([body.poses, steps]), order, reach, loop)
    durations = np.ones(len(order))
    for _ in range(_TRIES):
        clock = np.r_[0, durations.cumsum()]
        ticks = np.arange(frames + 1) * (clock[-1] / frames if loop else 1)
        if whole:
            ticks = np.r_[np.linspace(0, clock[-2], frames), clock[-1]]
        times = np.interp(ticks, clock, np.arange(len(clock)))
        played = _play(body, joined, shifts[order], times, loop)
        excess = (played.speeds / np.maximum(fastest, 0.3 * fastest.mean() + 1e-12)).max(axis=1)
        excess[-1] *= loop
        if excess.max() <= _SPEED_LIMIT + _LEEWAY:
            break
        # Time slows around each frame in which a point would outrun the source.
        excess = np.interp(np.arange(len(order)), times[:-1], (excess / _SPEED_LIMIT).clip(1, 2))
        durations *= _envelope(excess, reach // 2 + 1)
    headings = body.path.headings[0] + np.r_[0, played.turns[:-1].cumsum()]
    places = body.path.places[0] + np.r_[0, (played.moves * np.exp(1j * headings))[:-1].cumsum()]
    return played.poses, Path(places, headings), order[times[:-1].astype(int)]


def _play(body: Body, joined: Array, shifts: Array, times: Array, loop: bool) -> _Played:
    """`times` has one more than the frames, for the end of the last."""
    rates, rows = np.diff(times)[:, None], _interpolate(joined, times[:-1], loop)
    poses, steps = rows[:, :-3], rows[:, -3:] * rates
    wanted = _interpolate(shifts, times[:-1], loop) * rates
    if loop:
        turn = steps[:, 2].sum()
        steps[:, 2] -= (turn - 2 * np.pi * np.rint(turn / (2 * np.pi))) / len(steps)
    points = body.points(poses)
    found = _ground_moves(points, steps)
    # Foot-skate cleanup: the path is corrected so that the slowest points move as in the source.
    hold = (1 + (np.abs(wanted) / (_PLANTED * np.abs(shifts).mean() + 1e-12)) ** 2) ** -2
    travels = np.diff(body.path.places).any()
    slip = (hold * (found - wanted)).sum(axis=1) / hold.sum(axis=1) * travels
    moves = steps[:, 0] + 1j * steps[:, 1] - slip
    return _Played(poses, moves, steps[:, 2], _speeds(points, found - slip[:, None]))


def _ground_moves(points: Array, steps: Array) -> Array:
    """Each point's move over the ground to the next frame, which for the last is the first."""
    ground, (ahead, sideways, turn) = on_ground(points), steps.T[..., None]
    following = np.roll(ground, -1, axis=0) * np.exp(1j * turn) + ahead + 1j * sideways
    return np.asarray(following - ground)


def _speeds(points: Array, shifts: Array) -> Array:
    rises = np.roll(points[..., 1], -1, axis=0) - points[..., 1]
    return np.asarray(np.hypot(np.abs(shifts), rises))


def _envelope(values: Array, reach: int) -> Array:
    """A smooth curve that is nowhere lower."""
    for gather in (np.max, np.mean):
        values = gather(sliding_window_view(np.pad(values, reach, "wrap"), 2 * reach + 1), axis=1)
    return values


def _joined(rows: Array, order: Array, reach: int, loop: bool) -> Array:
    """What differs across a jump is spread over `reach` frames on each side, so detail is kept."""
    joined, following = rows[order], np.roll(order, -1)
    slopes = np.gradient(rows, axis=0)
    offsets = np.arange(1 - reach, reach + 1)
    share = (offsets - 0.5) / (2 * reach) + 0.5
    fade = share**2 * (3 - 2 * share) - (offsets > 0)
    for at in np.flatnonzero((following != order + 1)[: None if loop else -1]):
        before, after = order[at], following[at]
        gap = rows[after] - rows[before] - (slopes[before] + slopes[after]) / 2
        near = loop | ((at + offsets >= 0) & (at + offsets < len(order)))
        np.add.at(joined, (at + offsets[near]) % len(order), fade[near, None] * gap)
    return np.asarray(joined)


def _interpolate(rows: Array, times: Array, loop: bool) -> Array:
    whole = times.astype(int)
    here, after = rows[whole], rows.take(whole + 1, axis=0, mode="wrap" if loop else "clip")
    return np.asarray(here + (after - here) * (times - whole)[:, None])
