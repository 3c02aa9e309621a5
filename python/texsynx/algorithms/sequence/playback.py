"""Plays a graph of jumps at random, and keeps out of its dead ends.

Schödl, Szeliski, Salesin and Essa, "Video Textures", sections 3.2, 3.3 and 4.1.
"""

from typing import NamedTuple

import numpy as np

from texsynx.algorithms.sequence import chains
from texsynx.algorithms.sequence.jumps import Jumps
from texsynx.support.checks import Array

# A choice is pruned if it is worse than a frame's best by this many good jumps. More gives more
# variety, and rougher jumps.
_PRUNING = 3.0
# Added to every jump's cost. Without it, play would circle within a short, calm stretch.
_JUMP_PENALTY = 0.7


class Policy(NamedTuple):
    """Arrays with a row for each frame and a column for each of its choices."""

    targets: Array
    future: Array
    """Each choice's cost, with the discounted cost of going on from there."""
    probabilities: Array

    @property
    def alive(self) -> Array:
        return np.asarray(self.probabilities.any(axis=1))

    def step(self, frame: int, uniform: float) -> int:
        choice = chains.draw(self.probabilities[frame].cumsum().tolist(), uniform)
        return int(self.targets[frame, choice])


def make_policy(
    jumps: Jumps, penalties: Array | None, discount: float, jump_rate: float, sigma: float | None
) -> Policy:
    """`penalties` are paid for showing each frame, in units of a good jump, as `sigma` is.

    Without a `sigma`, it is set so that about `jump_rate` of the frames jump by choice.
    """
    targets, costs = jumps.targets, jumps.costs.copy()
    costs[:, 1:] += _JUMP_PENALTY
    if penalties is not None:
        costs = costs + penalties[targets]
    future = costs + discount * chains.cost_to_go(targets, costs, discount)[targets]
    best = future.min(axis=1, keepdims=True)
    regret = future - np.where(np.isfinite(best), best, 0)
    regret[regret > _PRUNING] = np.inf

    def probabilities(temperature: float) -> Array:
        weights = np.exp(-regret / temperature)
        return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1))

    if sigma is None:
        free, low, high = regret[:, 0] == 0, 1e-3, _PRUNING
        for _ in range(16):
            sigma = float(np.sqrt(low * high))
            rate = probabilities(sigma)[free, 1:].sum() / max(np.count_nonzero(free), 1)
            low, high = (sigma, high) if rate < jump_rate else (low, sigma)
    assert sigma is not None
    return Policy(targets, future, probabilities(sigma))
