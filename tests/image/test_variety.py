"""Transforms, scale, several exemplars, lattices and lighting."""

import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import bricks, clouds, copied_from, course_heights, noise
from texsynx.imaging.lattice import find_lattice
from texsynx.methods import GraphCut


def steps_across(result):
    """The step in the exemplar that goes with one step to the right, inside patches."""
    steps = np.diff(result.source.coordinates(), axis=1)[~result.source.seams()[:, :-1]]
    return {tuple(step) for step in np.unique(steps.astype(float).round(2), axis=0).tolist()}


@pytest.mark.parametrize(
    ("transforms", "steps"),
    [
        ((), {(0, 1)}),
        ("mirror_x", {(0, 1), (0, -1)}),
        (["rotate"], {(0, 1), (0, -1), (1, 0), (-1, 0)}),
        (["rotate:30"], {(0, 1), (0.5, 0.87)}),
        (["scale"], {(0, 1), (0, 0.8), (0, 1.25)}),
    ],
)
def test_patches_take_every_pose_and_no_other(transforms, steps):
    result = tx.synthesize(clouds((50, 60)), (220, 220), transforms=transforms, rng=1)
    assert steps_across(result) == steps


def test_mirrors_and_quarter_turns_lose_nothing(tissue):
    method = GraphCut(blend="none")
    result = tx.synthesize(
        tissue, (200, 200), method=method, transforms=["mirror", "rotate"], rng=2
    )
    assert np.array_equal(result.array, copied_from(result, tissue))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("method", ["auto", "quilting"])
def test_features_grow_with_the_scale(axis, method):
    scale = [(0.5, 2.0), np.array([[0.5, 2.0]])][axis]
    made = tx.synthesize(clouds((100, 100)), (300, 300), scale=scale, method=method, rng=3).array
    slopes = [np.abs(np.diff(part)).mean() for part in np.split(made, 3, axis)]
    assert slopes[0] > 1.2 * slopes[1] > 1.4 * slopes[2]


def test_several_exemplars_are_all_used_and_replay_together():
    exemplars = [clouds((60, 70), seed=1), clouds((80, 50), seed=2)]
    result = tx.synthesize(exemplars, (250, 250), rng=4)
    numbers = result.apply([np.zeros((60, 70), int), np.ones((80, 50), int)], kind="label")
    assert np.array_equal(numbers, result.source.exemplar_numbers())
    assert 0.3 < numbers.mean() < 0.7
    with pytest.raises(tx.InputError, match=r"\(60, 70\) and \(80, 50\)"):
        result.apply(exemplars[0])


def test_grey_and_color_exemplars_mix(gravel, tissue):
    assert tx.synthesize([gravel, tissue], (64, 64)).array.shape == (64, 64, 3)


@pytest.mark.parametrize("period", [(9, 14), (23, 31)])
def test_the_lattice_is_found(period):
    image = np.tile(clouds(period, 1.5) * 200, (20, 20))[:120, :130] + noise((120, 130)) / 8
    lattice = find_lattice(image[..., None], np.ones(image.shape, bool))
    np.testing.assert_allclose(np.abs(np.linalg.pinv(lattice.waves)).max(axis=1), period, rtol=0.01)


@pytest.mark.parametrize("name", ["grass", "gravel", "stars"])
def test_no_lattice_is_found_in_a_random_texture(name):
    image = np.atleast_3d(tx.samples.load(name))
    assert len(find_lattice(image, np.ones(image.shape[:2], bool)).waves) == 0


@pytest.mark.parametrize("shape", [(200, 250), (293, 171)])
def test_a_stretch_keeps_every_course_whole_across_the_wrap(shape):
    def spread(stretch):
        result = tx.synthesize(bricks((120, 130)), shape, tileable=True, stretch=stretch, rng=5)
        return np.ptp(course_heights(result.array))

    assert spread(True) <= 2 < spread(False)


def test_a_whole_number_of_periods_is_not_stretched():
    exemplar = np.tile(noise((10, 12)), (8, 8))
    result = tx.synthesize(exemplar, (130, 156), tileable=True, rng=6)
    assert np.array_equal(result.array, np.tile(result.array[:10, :12], (13, 13)))
    assert np.array_equal(result.array, copied_from(result, exemplar))


def test_tilted_rows_are_leveled_and_do_not_spiral():
    y, x = np.indices((150, 150))
    rows = 128 + 100 * np.sin((y + 0.02 * x) * 2 * np.pi / 12) + noise((150, 150)) / 16
    made = tx.synthesize(rows, (120, 500), tileable=True, rng=7).array
    assert made.std(axis=1).mean() < 0.4 * made.std()


@pytest.mark.parametrize(
    "job", [tx.make_tileable, lambda x, **k: tx.synthesize(x, (300, 300), **k)]
)
def test_even_lighting_removes_the_light_and_keeps_the_detail(job):
    lit = (0.3 + 0.4 * clouds((128, 128), 1)) * np.linspace(0.5, 1.5, 128)
    plain, evened = (job(lit, even_lighting=flag, rng=8) for flag in (False, True))
    blotches = [ndimage.gaussian_filter(r.array, 12).std() for r in (plain, evened)]
    assert blotches[1] < 0.2 * blotches[0]
    assert evened.array.mean() == pytest.approx(lit.mean(), rel=0.03)
    assert np.abs(np.diff(evened.array)).mean() == pytest.approx(
        np.abs(np.diff(lit)).mean(), rel=0.15
    )
    assert np.array_equal(evened.apply(lit), evened.array)
    assert evened.apply(lit, kind="data").std() > 1.5 * evened.array.std()


@pytest.mark.parametrize("unit", [2.0**-200, 2.0**900])
def test_even_lighting_does_not_depend_on_the_range(unit):
    lit = clouds((48, 48), 1) * np.linspace(0.5, 1.5, 48)
    plain, scaled = (tx.make_tileable(x, even_lighting=True, rng=9) for x in (lit, lit * unit))
    np.testing.assert_allclose(scaled.array / unit, plain.array, rtol=1e-6)
