"""The seam graph, against the paper's definitions written out slowly."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx
from patterns import noise
from texsynx.kernels.patches import EMPTY, KEEP_OLD, TAKE_NEW, PatchSweep, Requests, SweepSettings

seeds = st.integers(0, 2**32)
shapes = st.sampled_from([(14,), (7, 8), (4, 5, 4)])


class SeamFixture:
    """A canvas with an atlas of noise, on which patches are placed at known offsets."""

    def __init__(self, seed, shape, floor=0, wrap=False, cutter="exact", convexity=0.0):
        self.rng = np.random.default_rng(seed)
        self.shape, self.floor, self.wrap = shape, floor, [wrap] * len(shape)
        self.room = tuple(n + 6 for n in shape)
        self.atlas = noise((*self.room, 4), seed)
        self.index, self.pins = np.full(shape, EMPTY, np.int32), np.zeros(shape, np.uint8)
        usable = np.pad(np.ones(np.subtract(self.room, 2), bool), 1)
        settings = SweepSettings(
            channels=4, seed=0, cutter=cutter, gradient_floor=floor, convexity=convexity
        )
        self.convexity = convexity
        self.sweep = PatchSweep(
            self.atlas, usable, self.index, self.wrap, settings, 1, pins=self.pins
        )

    def random_patch(self):
        size = self.rng.integers(np.floor_divide(self.shape, 2) + 1, self.shape)
        lo = self.rng.integers(0, self.shape if self.wrap[0] else self.shape - size + 1)
        return np.array([lo, lo + size]), self.rng.integers(1, self.room - size)

    def place(self, box, source):
        boxes = [box[None], box[None], 0 * box[None], (box - box[0] + source)[None]]
        (outcome,) = self.sweep.place(Requests(*boxes), "place")
        return int(outcome.cut[0]), int(outcome.replaced[0])

    def edge_cost(self, first, second, axis):
        """Eq. 1, or eq. 5, between a cell from `first` and the next from `second`."""
        cells, step = self.atlas.reshape(-1, 4).astype(int), int(np.prod(self.room[axis + 1 :]))

        def length(a, b):
            return int(np.ceil(4 * np.linalg.norm(cells[a] - cells[b])))

        plain = length(first, second - step) + length(first + step, second)
        if not self.floor:
            return 2 * plain
        gradients = length(first, first + step) + length(second - step, second)
        plain *= 1 + self.convexity * plain
        return 2 * int(plain * self.floor / (gradients + self.floor) + 0.5)

    def edges(self):
        for cell, axis in itertools.product(np.ndindex(self.shape), range(len(self.shape))):
            if self.wrap[axis] or cell[axis] + 1 < self.shape[axis]:
                yield cell, tuple((np.eye(len(cell), dtype=int)[axis] + cell) % self.shape), axis

    def total(self):
        pairs = ((self.index[s], self.index[t], axis) for s, t, axis in self.edges())
        return sum(self.edge_cost(*pair) for pair in pairs if min(pair[:2]) >= 0)


@given(seeds, shapes, st.booleans())
def test_the_cut_equals_the_seam_cost_recomputed_with_old_seams(seed, shape, wrap):
    fixture = SeamFixture(seed, shape, wrap=wrap)
    for _ in range(6):
        before = fixture.total()
        cut, replaced = fixture.place(*fixture.random_patch())
        assert fixture.total() == before - replaced + cut
        assert fixture.sweep.seam_costs(shape).sum() == fixture.total()


@given(seeds, shapes, st.sampled_from([0, 2**-11]))
def test_the_gradient_cost_is_never_understated(seed, shape, convexity):
    fixture = SeamFixture(seed, shape, floor=40, convexity=convexity)
    for _ in range(6):
        before = fixture.total()
        cut, replaced = fixture.place(*fixture.random_patch())
        assert fixture.total() <= before - replaced + cut
        assert fixture.sweep.seam_costs(shape).sum() == fixture.total()


@given(seeds)
def test_the_cut_equals_that_of_the_papers_graph_with_seam_nodes(seed):
    fixture = SeamFixture(seed, (7, 8))
    whole = np.array([(0, 0), (7, 8)])
    fixture.place(whole, np.array([2, 2]))
    for _ in range(3):
        box, source = fixture.random_patch()
        fixture.pins[tuple(map(slice, *box))] = TAKE_NEW
        fixture.place(box, source)
        fixture.pins[:] = 0
    fixture.pins[0, 0], fixture.pins[4, 4] = KEEP_OLD, TAKE_NEW  # a surrounded region
    old, new = fixture.index.copy(), np.ravel_multi_index(np.indices((7, 8)) + 3, fixture.room)

    node = np.arange(56).reshape(7, 8)
    source, sink = (
        [10**8 * int(pin == side) for pin in fixture.pins.flat] for side in (TAKE_NEW, KEEP_OLD)
    )
    arcs = []
    for s, t, axis in fixture.edges():
        seam = len(source)
        source.append(fixture.edge_cost(old[s], old[t], axis))
        sink.append(0)
        arcs.append((node[s], seam, fixture.edge_cost(old[s], new[t], axis)))
        arcs.append((seam, node[t], fixture.edge_cost(new[s], old[t], axis)))
    arcs = np.array(arcs)
    paper = tx.kernels.min_cut(arcs[:, :2], arcs[:, [2, 2]], source, sink)

    fixture.place(whole, np.array([3, 3]))
    assert fixture.total() == paper.flow
    assert (fixture.index[0, 0], fixture.index[4, 4]) == (old[0, 0], new[4, 4])


@given(seeds)
def test_the_quilting_boundary_is_the_path_of_least_error(seed):
    fixture = SeamFixture(seed, (5, 10), cutter="path")
    fixture.place(np.array([(0, 0), (5, 6)]), np.array([1, 1]))
    before = fixture.index.copy()
    fixture.place(np.array([(0, 2), (5, 10)]), np.array([4, 6]))
    gaps = fixture.atlas[1:6, 3:7].astype(int) - fixture.atlas[4:9, 6:10]
    error = np.ceil(4 * np.linalg.norm(gaps, axis=2)) ** 2
    paths = [p for p in itertools.product(range(4), repeat=5) if np.abs(np.diff(p)).max() <= 1]
    found = (fixture.index == before)[:, 2:6].sum(axis=1)
    assert tuple(found) in paths
    assert error[range(5), found].sum() == min(error[range(5), path].sum() for path in paths)


def test_a_source_map_that_points_outside_the_atlas_is_refused():
    fixture = SeamFixture(0, (7, 8))
    fixture.index[:] = 10**6
    with pytest.raises(tx.InputError, match="outside the atlas"):
        fixture.place(*fixture.random_patch())
