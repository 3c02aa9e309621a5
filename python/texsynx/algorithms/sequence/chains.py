"""Walks on sparse graphs of states: random ones, and those of least cost.

A graph is two (states, choices) arrays: where each choice leads, and its cost or probability.
"""

import bisect
from collections.abc import Sequence

import numpy as np

from texsynx.support.checks import Array

# Value iteration stops when what is left to add is this share of a step's cost.
_SETTLED = 1e-3
_MOST_SQUARED = 500  # states of a chain whose matrix is squared; larger ones use power iteration
_SQUARINGS = 50
_MOST_ROUNDS = 20_000
_TOLERANCE = 1e-10


def draw(cumulative: Sequence[float], uniform: float) -> int:
    """The choice that a number from 0 to 1 falls on, given the running sums of their weights."""
    return bisect.bisect_right(cumulative, uniform * cumulative[-1])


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


def shortest_paths(targets: Array, costs: Array, goal: int, longest: int) -> tuple[Array, Array]:
    """The least cost of reaching `goal` in exactly k steps, and the first choice, at [k, state]."""
    states = np.arange(len(costs))
    left = np.empty((longest + 1, len(costs)))
    left[0], choices = np.where(states == goal, 0, np.inf), np.zeros(left.shape, np.uint8)
    for steps in range(1, longest + 1):
        totals = costs + left[steps - 1][targets]
        choices[steps] = totals.argmin(axis=1)
        left[steps] = totals[states, choices[steps]]
    return left, choices


def trace_path(targets: Array, choices: Array, start: int, steps: int) -> Array:
    """The states of a path that `shortest_paths` found, without its goal."""
    walk = [start]
    for choice in choices[steps:1:-1]:
        walk.append(targets[walk[-1], choice[walk[-1]]])
    return np.array(walk)


def cheapest_cycle(targets: Array, costs: Array, start: int, length: int) -> tuple[float, Array]:
    """The walk of least cost that returns to `start` in exactly `length` steps."""
    left, choices = shortest_paths(targets, costs, start, length)
    return float(left[length, start]), trace_path(targets, choices, start, length)


def stationary(here: Array, there: Array, chances: Array, opening: Array) -> Array:
    """Each state's share of a long walk. A move to one past the last state starts anew."""
    count, shares = len(opening), opening
    if count <= _MOST_SQUARED:
        matrix = np.zeros((count, count + 1))
        np.add.at(matrix, (here, there), chances)
        # Staying put half the time changes no share, and lets a periodic chain settle.
        matrix = (np.eye(count) + matrix[:, :-1] + matrix[:, -1:] * opening) / 2
        for _ in range(_SQUARINGS):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return np.asarray(opening @ matrix)
    for _ in range(_MOST_ROUNDS):
        moved = np.bincount(there, shares[here] * chances, count + 1)
        last, shares = shares, (shares + moved[:-1] + moved[-1] * opening) / 2
        if np.abs(shares - last).sum() < _TOLERANCE:
            break
    return shares
