"""Finds what catches the eye in an exemplar, and places for corners that are clear of it."""

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging.reduction import block_for, block_means, from_blocks, masked_blur
from texsynx.kernels.patches import PhaseLock
from texsynx.support.checks import Array

# The exemplar is analyzed at about this many cells. More see smaller spots, and take longer.
_ANALYSIS_CELLS = 128 * 128
# Spots are looked for under blurs of this many of those cells.
_SIGMAS = (1.5, 4.0)
# A spot is striking at this many times the usual spread of colors. Each further value is tried if
# the last leaves too little of the exemplar.
_STRIKING = (3.0, 4.0, 6.0, 10.0)
# The usual spread is that of this share of the exemplar, so common things never count as striking.
_USUAL = 0.85
# Differences under this many levels strike nobody.
_FAINT = 2.0
# Edges must be able to copy from this share of the places that interiors can.
_LEAST_CHOICE = 0.25
# Two corners that are one and the same cost as much as this much salience.
_SAMENESS = 4.0
# How much chance counts in choosing a corner, in the same units.
_LUCK = 0.3


def find_salience(features: Features, atlas: Atlas) -> Array:
    """For each atlas cell, how unlike the rest its surroundings are. About 1 is usual."""
    block = block_for(atlas.views[0].shape, _ANALYSIS_CELLS)
    weight = block_means(atlas.usable[..., None], block)
    known = weight[..., 0] > 0
    colors = block_means(features.cells[..., : features.colors] * atlas.usable[..., None], block)
    colors = colors / np.maximum(weight, 1e-6)
    salience = np.zeros(known.shape, np.float32)
    for sigma in _SIGMAS:
        local = masked_blur(colors, known[..., None], sigma)[known].astype(np.float64)
        local -= np.median(local, axis=0)
        # Along the main axes, a rare hue stands out even among strong changes of brightness.
        local = np.einsum("nc,cd->nd", local, np.linalg.eigh(np.einsum("na,nb", local, local))[1])
        local /= np.quantile(np.abs(local), _USUAL, axis=0) + _FAINT
        salience[known] = np.maximum(salience[known], np.linalg.norm(local, axis=1))
    return np.asarray(from_blocks(salience[..., None], block, atlas.shape, 1)[..., 0])


def calm_part(salience: Array, usable: Array, side: Array) -> Array:
    """The usable cells without the striking ones, as far as patches of this side still fit."""
    choice = np.count_nonzero(_box_sums(~usable, side) == 0)
    for limit in _STRIKING:
        calm: Array = usable & (salience < limit)
        if np.count_nonzero(_box_sums(~calm, side) == 0) >= max(_LEAST_CHOICE * choice, 1):
            return calm
    return usable


def choose_corners(
    salience: Array, usable: Array, half: Array, count: int, lock: PhaseLock | None, seed: int
) -> Array:
    """(count, 2) middles of plain blocks of the atlas: unlike each other, and all in step."""
    places = np.argwhere(_box_sums(~usable, 2 * half) == 0)
    # A high power, so that one spot outweighs a calm block around it.
    cost = (_box_sums(np.square(np.square(salience)), 2 * half) / np.prod(2 * half)).clip(0) ** 0.25
    cost = cost[tuple(places.T)] + _LUCK * np.random.default_rng(seed).random(len(places))
    places += half
    chosen: list[Array] = []
    for _ in range(count):
        best = places[cost.argmin()]
        if lock is not None and not chosen:
            turns = (lock.phases[tuple(places.T)] - lock.phases[tuple(best)]).view(np.int16) / 65536
            cost += np.square(turns * lock.stiffness).sum(axis=1)
        cost += _SAMENESS * (1 - np.abs(places - best) / (2 * half)).clip(0).prod(axis=1)
        chosen.append(best)
    return np.array(chosen)


def _box_sums(values: Array, side: Array) -> Array:
    """The sum over each box that fits, by its low corner."""
    table: Array = np.pad(values, (1, 0)).astype(np.int32 if values.dtype == bool else np.float64)
    table = table.cumsum(axis=0, dtype=table.dtype).cumsum(axis=1, dtype=table.dtype)
    table = table[side[0] :] - table[: -side[0]]
    return np.asarray(table[:, side[1] :] - table[:, : -side[1]])
