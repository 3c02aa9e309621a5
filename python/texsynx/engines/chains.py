"""Walks on sparse graphs of states: random ones, and those of least cost.

A graph is two (states, choices) arrays: where each choice leads, and its cost or probability.
"""

import bisect
from collections.abc import Sequence

import numpy as np

from texsynx.support.checks import Array

# Value iteration stops when what is left to add is this share of a step's cost.
_SETTLED = 1e-3


def draw(cumulative: Sequence[float], luck: float) -> int:
    """The choice that a number from 0 to 1 falls on, given the running sums of their weights."""
    return bisect.bisect_right(cumulative, luck * cumulative[-1])


def cost_to_go(targets: Array, costs: Array, discount: float) -> Array:
    """The least discounted cost of going on for ever from each state; infinite at a dead end."""
    alive: Array = np.ones(len(costs), bool)
    while not np.array_equal(alive, found := np.any(np.isfinite(costs) & alive[targets], 1)):
        alive = found
    least = np.where(alive, 0, np.inf)
    steps, leads = np.ascontiguousarray(costs.T), np.ascontiguousarray(targets.T)
    for _ in range(int(np.log(_SETTLED) / np.log(discount)) + 1):
        least = (steps + discount * least[leads]).min(axis=0)
    return least


def cheapest_cycle(targets: Array, costs: Array, start: int, length: int) -> tuple[float, Array]:
    """The walk of least cost that returns to `start` in exactly `length` steps."""
    left = np.where(np.arange(len(costs)) == start, 0, np.inf)
    choices, states = np.empty((length, len(costs)), np.uint8), np.arange(len(costs))
    for step in reversed(range(length)):
        totals = costs + left[targets]
        choices[step] = totals.argmin(axis=1)
        left = totals[states, choices[step]]
    walk = [start]
    for choice in choices[:-1]:
        walk.append(targets[walk[-1], choice[walk[-1]]])
    return float(left[start]), np.array(walk)
