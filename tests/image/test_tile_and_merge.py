import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import texsynx as tx
from patterns import clouds, noise, wrap_step


def test_a_tile_wraps_keeps_its_middle_and_has_no_ghosts():
    image = clouds((121, 150))
    made = tx.make_tileable(image, rng=1).array
    assert np.array_equal(made[30:91, 37:113], image[30:91, 37:113])
    for axis in (0, 1):
        assert wrap_step(made, axis) < 1.5 < 3 < wrap_step(image, axis)
    assert np.isin(made, image).mean() > 0.75  # a cross-fade would leave only the middle quarter


@pytest.mark.parametrize("axis", [0, 1])
def test_one_axis_keeps_the_whole_middle_band(axis):
    image = clouds((120, 120))
    made = tx.make_tileable(image, axes=(axis == 0, axis == 1), rng=2).array
    assert np.array_equal(made.take(range(30, 90), axis), image.take(range(30, 90), axis))
    assert wrap_step(made, axis) < 1.5 < wrap_step(made, 1 - axis)


def test_an_image_that_already_tiles_is_left_alone():
    image = ndimage.gaussian_filter(noise((200, 200)) / 255, 1, mode="wrap")
    assert np.array_equal(tx.make_tileable(image), image)


@given(
    st.integers(0, 2**32),
    st.lists(st.tuples(st.integers(8, 40), st.booleans()), min_size=1, max_size=3),
)
def test_no_part_of_the_old_border_is_left(seed, axes):
    shape, wrap = zip(*axes, strict=True)
    image = clouds(shape, 1, seed) / 9 + np.indices(shape).sum(axis=0)
    result = tx.make_tileable(image, axes=wrap, rng=seed)
    moved = (result.source.coordinates() != np.moveaxis(np.indices(shape), 0, -1)).any(axis=-1)
    for axis in np.flatnonzero(wrap):
        assert (moved.take(0, axis) | moved.take(-1, axis)).all()
    middle = tuple(slice(n // 4, n - n // 4) for n in shape)
    assert np.array_equal(result.array[middle], image[middle])


def test_two_crops_of_one_picture_merge_into_it(tissue):
    merged = tx.merge([tissue[:, 30:], tissue[:, :60]], offsets=[(0, 0), (0, -30)])
    assert np.array_equal(merged, tissue)


def test_the_seam_goes_where_the_images_agree():
    left, right = noise((50, 60), 1), noise((50, 60), 2)
    valley = 10 + np.rint(6 * np.sin(np.arange(50) / 8)).astype(int)
    for y, x in enumerate(valley):
        right[y, x : x + 4] = left[y, 30 + x : 34 + x]
    result = tx.merge([left, right], offsets=[(0, 0), (0, 30)], cost="plain")
    boundary = (result.source.exemplar_numbers() == 0).sum(axis=1) - 30
    assert ((valley <= boundary) & (boundary <= valley + 4)).all()


@pytest.mark.parametrize("blend", ["feather", "spline", "none"])
def test_kept_strokes_come_back_bit_for_bit(blend):
    images = [noise((90, 100, 3), seed).astype(np.uint16) * 257 for seed in range(3)]
    keep = np.zeros((3, 90, 100), bool)
    keep[0, 40, 5:95] = keep[1, 41, 20:60] = keep[2, 70, 70] = keep[2, 5:30, 50] = True
    merged = tx.merge(images, keep=list(keep), blend=blend).array
    for image, stroke in zip(images, keep, strict=True):
        assert np.array_equal(merged[stroke], image[stroke])


@pytest.mark.parametrize("strokes", [False, True])
def test_a_spline_spreads_a_change_of_tone_without_blurring(strokes):
    grain = noise((64, 120)) / 2550
    images, offsets = [grain[:, :90] + 0.2, grain[:, 30:] + 0.6], [(0, 0), (0, 30)]
    keep = [np.arange(90) == np.full((64, 1), column) for column in (39, 50)]
    keep = keep if strokes else None
    made = {
        b: tx.merge(images, offsets=offsets, keep=keep, blend=b).array for b in ("spline", "none")
    }
    step = {b: np.abs(np.diff(ndimage.median_filter(m - grain, 5))).max() for b, m in made.items()}
    assert step["spline"] < 0.3 * step["none"]


def test_what_nothing_covers_is_transparent():
    sticker = np.dstack([noise((20, 20, 3)), np.full((20, 20), 255, np.uint8)])
    sticker[:5, :5, 3] = 0
    merged = tx.merge([noise((30, 30, 3)), sticker], offsets=[(0, 0), (20, 20)]).array
    assert merged.shape == (40, 40, 4)
    assert (merged[:30, :30, 3] == 255).all()
    assert not merged[30:, :20].any()


def test_an_image_that_adds_nothing_is_reported():
    with pytest.warns(UserWarning, match="image 2 adds nothing"):
        tx.merge([noise((20, 20), 1), noise((20, 20), 2)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"offsets": [(0, 0)]}, "each of the 2 images"),
        ({"offsets": [(0, 0), (0.5, 0)]}, "whole number"),
        ({"offsets": [(0, 0), (10**9, 10**9)]}, "memory"),
        ({"keep": [np.ones((20, 20))]}, "1 masks for 2"),
        ({"keep": [np.ones((20, 20))] * 2}, "images 1 and 2"),
        ({"blend": "smudge"}, "blend"),
    ],
)
def test_bad_merges_are_refused(arguments, message):
    with pytest.raises(tx.InputError, match=message):
        tx.merge([noise((20, 20))] * 2, **arguments)


def test_a_low_gradient_floor_draws_the_seam_to_edges():
    """The two differ least on flat ground, and a little more within a band of stripes."""
    first = np.full((24, 60), 100, np.uint8)
    first[:, 20:28:2] = 200
    second = first + 30
    second[:, 36:44] = 115
    keep = np.zeros((2, 24, 60), bool)
    keep[0, :, :2] = keep[1, :, -2:] = True

    def seam(**options):
        merged = tx.merge([first, second], keep=list(keep), blend="none", exact=True, **options)
        return (merged.source.exemplar_numbers() == 0).sum(axis=1).mean()

    assert 19 <= seam(gradient_floor=2) <= 28
    assert 36 <= seam(gradient_floor=10_000) <= 44
    assert 36 <= seam(cost="plain") <= 44
    with pytest.raises(tx.InputError, match="gradient_floor"):
        seam(cost="plain", gradient_floor=2)
