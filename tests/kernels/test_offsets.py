"""The offset search and the multi-label cut, against their definitions written out slowly."""

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from patterns import noise
from texsynx.kernels.offsets import IGNORED, KNOWN, Source, Target, cut_labels, offset_errors

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(1, 8))
@settings(max_examples=15)
def test_errors_equal_the_direct_sums(seed, block):
    rng = np.random.default_rng(seed)
    target = Target(noise((7, 9, 4), seed), noise((7, 9), seed + 1), rng.random((7, 9)) < 0.6)
    source = Source(noise((2, 5, 6, 4), seed + 2), rng.random((2, 5, 6)) < 0.8)
    anchors = rng.integers(0, (7, 9), (2, 2))
    weights = rng.random((2, -(-7 // block), -(-9 // block)))
    sums, counts = np.zeros((2, 2, 2, 5, 6))
    for (a, view, *at), p in itertools.product(np.ndindex(sums.shape), np.argwhere(target.trust)):
        y, x = at + p - anchors[a]
        if 0 <= y < 5 and 0 <= x < 6 and source.usable[view, y, x]:
            gaps = np.abs(source.cells[view, y, x].astype(int) - target.cells[*p])
            weight = weights[a, *(p // block)]
            sums[a, view, *at] += weight * (max(gaps[:3].sum() - target.slack[*p], 0) + gaps[3])
            counts[a, view, *at] += weight
    found = offset_errors(target, block, source, anchors, weights, 2)
    np.testing.assert_allclose(found, (sums, counts), rtol=1e-4)


def problem(seed, usable_share):
    rng = np.random.default_rng(seed)
    target = Target(*(noise(shape, seed) // 4 for shape in ((4, 5, 4), (4, 5), (4, 5))))
    source = Source(noise((2, 12, 12, 4), seed + 1) // 4, rng.random((2, 12, 12)) < usable_share)
    offsets = rng.integers(0, (2, 7, 7), (4, 3)).astype(np.int32)
    labels = rng.choice([KNOWN, KNOWN, IGNORED], (4, 5)).astype(np.int32)
    labels[1:3, 1:4] = rng.integers(0, 3, (2, 3))
    return target, source, offsets, labels


@given(seeds)
@settings(max_examples=25)
def test_an_expansion_finds_the_best_of_all_its_moves(seed):
    target, source, offsets, labels = problem(seed, 1)
    prior = noise((4, 4, 5), seed) // 8
    energies = []
    for taken in itertools.product((False, True), repeat=6):
        tried = labels.copy()
        tried[1:3, 1:4][np.reshape(taken, (2, 3))] = 3
        energies.append(cut_labels(target, source, offsets, tried, prior=prior))
    move = np.array([(3, 0, 0, 4, 5)])
    assert cut_labels(target, source, offsets, labels, prior=prior, moves=move) == min(energies)


@given(seeds)
def test_no_expansion_raises_the_energy_or_touches_a_known_cell(seed):
    target, source, offsets, labels = problem(seed, 0.7)
    before, outside = cut_labels(target, source, offsets, labels), np.minimum(labels, 0)
    assert cut_labels(target, source, offsets, labels, reaches=[1, 2]) <= before
    assert np.array_equal(np.minimum(labels, 0), outside)


def test_an_offset_slides_to_where_its_seam_vanishes():
    cells = noise((1, 12, 12, 4))
    labels = np.pad(np.zeros((2, 2), np.int32), 1, constant_values=KNOWN)
    target = Target(cells[0, 5:9, 3:7], np.zeros((4, 4)), np.zeros((4, 4)))
    offsets = np.int32([(0, 4, 4)])
    cut_labels(target, Source(cells, np.ones((1, 12, 12), bool)), offsets, labels, slide=True)
    assert offsets.tolist() == [[0, 5, 3]]
