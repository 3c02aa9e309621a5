"""Divides a clip into overlapping groups of bursts: frames to repair, between frames to copy from.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences", section 3.1.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError

_SYNTHETIC = 50  # the most frames in a synthetic burst
_REFERENCE = 20  # the most frames in the reference burst on each side of it
SHARED = 4
"""Two groups in a row both repair this many frames, over which one fades into the other."""
# A found reference burst is used up to this many frames away.
_FARTHEST = 150


class Group(NamedTuple):
    written: range
    """The frames that may change."""
    around: range
    """Those, and the frames on each side that the fill must meet or may copy."""
    bursts: list[range]
    """Further frames to copy from."""
    may_copy: Array
    """A flag for each frame of the clip."""


def parse_references(references: Any, count: int) -> list[range]:
    pairs: Any = references if checks.is_list(references) else [None]
    if not len(pairs) or not all(checks.is_list(pair) and len(pair) == 2 for pair in pairs):
        raise InputError(f"references must be a list of (start, stop) frames, not {references!r}")
    starts = [checks.whole_number(pair[0], "a start in references", 0, count - 1) for pair in pairs]
    return [
        range(start, checks.whole_number(pair[1], "a stop in references", start + 1, count))
        for start, pair in zip(starts, pairs, strict=True)
    ]


def plan_groups(has_hole: Array, references: Sequence[range] | None, margin: int) -> list[Group]:
    """`margin` is how many frames beside a hole's may change."""
    count, may_copy = len(has_hole), np.full(len(has_hole), references is None)
    for burst in references or ():
        may_copy[burst.start : burst.stop] = True
    clean = _stretches(~has_hole if references is None else may_copy)
    reach = np.ones(2 * margin + 1)
    groups = []
    for stretch in _stretches(np.convolve(has_hole, reach)[margin : margin + count] > 0):
        parts = -(-len(stretch) // (_SYNTHETIC + 2 * margin))
        ends = np.linspace(stretch.start, stretch.stop, parts + 1).astype(int).tolist()
        for start, stop in itertools.pairwise(ends):
            start = max(start - SHARED, stretch.start)
            around = range(max(start - _REFERENCE, 0), min(stop + _REFERENCE, count))
            bursts = _nearest(clean, around, count if references else _FARTHEST)
            groups.append(Group(range(start, stop), around, bursts, may_copy))
    return groups


def _stretches(flags: Array) -> list[range]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(range, edges[::2], edges[1::2]))


def _nearest(clean: Sequence[range], around: range, farthest: int) -> list[range]:
    """The nearest reference burst on each side, unless `around` already ends in a whole one."""
    stop, start = around.start + _REFERENCE, around.stop - _REFERENCE
    before = [b[: stop - b.start][-_REFERENCE:] for b in clean if b.start < around.start]
    after = [b[max(start - b.start, 0) :][:_REFERENCE] for b in clean if b.stop > around.stop]
    return [
        burst
        for burst in (*before[-1:], *after[:1])
        if (burst.start < around.start or burst.stop > around.stop)
        and max(around.start - burst.stop, burst.start - around.stop) <= farthest
    ]
