"""Poses that would make too large an atlas show only parts of the exemplar."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx
from texsynx.exemplar.atlas import View, whole_shape
from texsynx.exemplar.poses import pose_matrices
from texsynx.image import choosing_views
from texsynx.methods import GraphCut

TISSUE = tx.samples.load("tissue")[:60, :80]
TURNS = ("mirror", "rotate")
MATRICES = pose_matrices((*TURNS, "rotate:30", "scale:0.3", "scale:2.5"), 2)


@pytest.fixture
def small_atlas(monkeypatch):
    monkeypatch.setattr(choosing_views, "_CELLS", 0)


@given(matrix=st.sampled_from(MATRICES), seed=st.integers(0, 2**32), nearest=st.booleans())
def test_a_part_is_a_box_of_the_whole_view(matrix, seed, nearest):
    rng, cells = np.random.default_rng(seed), TISSUE.astype(np.float32)
    whole = View(0, matrix, (1, 1), whole_shape((60, 80), matrix))
    start = rng.integers(0, whole.shape)
    end = rng.integers(start, whole.shape) + 1
    part = View(0, matrix, (1, 1), tuple(end - start), start=tuple(start))
    box, mask = tuple(map(slice, start, end)), rng.random((60, 80)) > 0.01
    shown, wanted = part.show(cells, 1, nearest=nearest), whole.show(cells, 1, nearest=nearest)[box]
    # A place halfway between two cells may round either way.
    assert np.isclose(shown, wanted, atol=0.01).mean() > (0.5 if nearest else 0.999)
    assert (part.usable((60, 80), mask, 1) == whole.usable((60, 80), mask, 1)[box]).mean() > 0.8
    for own, full in zip(part.positions((60, 80)), whole.positions((60, 80)), strict=True):
        np.testing.assert_allclose(own, full[box], atol=1e-3)


@pytest.mark.parametrize("scale", [8, (0.5, 6)])
def test_the_atlas_stays_in_proportion_and_the_map_replays(small_atlas, tmp_path, scale):
    result = tx.synthesize(TISSUE, (256, 256), scale=scale, transforms=TURNS, rng=1)
    assert result.source.atlas.usable.size < 8 * 256**2
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(TISSUE), result.array)
    ramps = np.moveaxis(np.indices((60, 80), np.float32), 0, -1)
    error = np.abs(result.apply(ramps, kind="label") - result.source.coordinates())
    assert error.max() < 0.51
    mask = np.pad(np.ones((40, 40), bool), 108)
    assert (result.redo(mask, rng=2).array != result.array)[mask].mean() > 0.3


def test_parts_keep_to_a_tight_mask(small_atlas):
    usable = np.zeros((60, 80), bool)
    usable[2:16, 60:78] = usable[50:53, 5:8] = True
    result = tx.synthesize(TISSUE, (128, 128), usable=usable, scale=(3, 6), transforms=TURNS, rng=1)
    assert result.source.atlas.views[0].start is not None
    assert result.apply(usable, kind="label").all()


def test_every_transform_is_on_some_rung():
    rungs = np.geomspace(0.5, 4, 24)
    poses, _ = choosing_views.choose_views([(60, 80)], MATRICES, rungs, (99, 99), GraphCut())
    assert len(poses) < 5 * len(rungs)
    unscaled = np.reshape([m for _, m in poses], (24, -1, 2, 2)) * rungs[:, None, None, None]
    assert all(np.isclose(unscaled, m).all(axis=(2, 3)).any() for m in MATRICES)


@pytest.mark.parametrize(("top", "exact"), [(1.8, False), (16, True)])
def test_a_ladder_that_fits_or_is_exact_has_every_transform_on_every_rung(top, exact):
    rungs, matrices = np.geomspace(1, top, 9), pose_matrices(TURNS, 2)
    poses, side = choosing_views.choose_views(
        [(60, 80)], matrices, rungs, (99, 99), GraphCut(exact=exact)
    )
    assert (len(poses), side) == (72, None)


def test_ordinary_transforms_keep_whole_views():
    views = tx.synthesize(TISSUE, (64, 64), transforms=TURNS, rng=1).source.atlas.views
    assert [view.start for view in views] == [None] * 8
