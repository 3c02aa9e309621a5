"""The connected parts of a small 2-D mask."""

from collections.abc import Iterator

import numpy as np

from texsynx.support.checks import Array


def label_components(mask: Array) -> Array:
    """0 outside the mask, and a different number from 1 up in each of its parts."""
    labels = np.where(mask, np.arange(1, mask.size + 1).reshape(mask.shape), 0)
    while True:
        around = np.pad(labels, 1)
        beside = [labels, around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]]
        # A label names a cell, so following it doubles the reach of each round.
        grown = np.append(0, labels)[np.max(beside, axis=0) * mask]
        if np.array_equal(grown, labels):
            return np.searchsorted(np.union1d(0, labels), labels)
        labels = grown


def regions_of(mask: Array) -> Iterator[Array]:
    labels = label_components(mask)
    for label in range(1, labels.max(initial=0) + 1):
        yield labels == label
