"""Passes over a level, against Wei's table 2.2 written out slowly."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from patterns import noise
from texsynx.algorithms.pixel import orders, stencils
from texsynx.imaging import pyramid
from texsynx.kernels import pixels


def neighborhood(level, middle, stencil, wrap):
    """The cells under a stencil, with NaN past an edge that does not wrap."""
    places = np.argwhere(stencil) - np.array(stencil.shape) // 2 + middle
    inside = places % level.shape[:-1]
    values = level[tuple(inside.T)].astype(float)
    return values if wrap else np.where((inside == places).all(axis=1)[:, None], values, np.nan)


def slow_pass(exemplar, output, masks, sites, order, wrap, from_copy):
    def vector(levels, at, wraps):
        pairs = zip(levels, (at, at // 2), masks, strict=True)
        return np.concatenate([neighborhood(*pair, wraps) for pair in pairs])

    weights = np.concatenate([mask[mask > 0] for mask in masks])[:, None]
    library = np.array([vector(exemplar, site, False) for site in sites])
    made = output[0].copy()
    for cell in np.transpose(np.unravel_index(order, made.shape[:-1])):
        query = vector((output[0] if from_copy else made, output[1]), cell, wrap)
        best = np.nansum(weights * (library - query) ** 2, axis=(1, 2)).argmin()
        made[tuple(cell)] = exemplar[0][tuple(sites[best])]
    return made


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    sizes=st.sampled_from([((30,), (25,), 3), ((13, 14), (9, 15), 2), ((7, 8, 7), (4, 5, 9), 1)]),
    channels=st.sampled_from([4, 12, 20]),
    wrap=st.booleans(),
    kind=st.sampled_from(["scanline", "spiral", "independent"]),
    leaves=st.sampled_from([0, 10**6]),
)
def test_a_pass_equals_the_slow_version(seed, sizes, channels, wrap, kind, leaves):
    room, shape, reach = sizes
    wrap = wrap or leaves > 0  # a corner cell has ties, which a tree meets in another order
    radius = (reach,) * len(shape)
    exemplar, output = (
        [
            noise((*level, channels), seed + i + len(level) * sum(level))
            for i, level in enumerate((n, pyramid.halved(n)))
        ]
        for n in (room, shape)
    )
    own = stencils.gaussian(radius, 3)
    masks = (
        stencils.causal(own) if kind == "scanline" else own,
        stencils.box(stencils.parent_radius(radius)),
    )
    parent_fits = pyramid.eroded(
        np.ones(pyramid.halved(room), bool), stencils.parent_radius(radius)
    )
    allowed = pyramid.eroded(np.ones(room, bool), radius) & pyramid.doubled(parent_fits, room)
    (order,) = getattr(orders, kind)(shape)
    want = slow_pass(
        exemplar, output, masks, np.argwhere(allowed), order.cells, wrap, order.from_copy
    )

    search = pixels.make_search(
        exemplar, masks, allowed, pixels.SearchSettings(channels, leaves, 0), 1
    )
    matches, errors = np.full((1, *shape), -1, np.int32), np.zeros((*shape, 2), np.float32)
    canvas = pixels.Canvas(output[0], matches, errors, [wrap] * len(shape))
    pixels.run_pass([search], canvas, output[1], order, seed=0, workers=2)
    assert np.array_equal(canvas.colors, want)
    assert np.array_equal(canvas.colors, exemplar[0].reshape(-1, channels)[matches[0]])


@given(st.lists(st.integers(1, 150), min_size=1, max_size=2), st.integers(0, 30), st.booleans())
def test_strips_visit_each_cell_once_and_keep_apart(shape, reach, backward):
    shape = (3 * shape[0], *shape[1:])
    phases = orders.strips(shape, [reach], backward)
    assert sorted(np.concatenate([phase.cells for phase in phases])) == list(range(np.prod(shape)))
    for phase in phases:
        rows = [
            np.unique(g // np.prod(shape[1:], dtype=int))
            for g in np.split(phase.cells, phase.group_ends[:-1])
        ]
        for first, second in zip(rows, np.roll(np.arange(len(rows)), -1), strict=True):
            assert len(rows) == 1 or (rows[second][0] - first[-1]) % shape[0] > reach
