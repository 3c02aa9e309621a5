import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx


def direct(image, template, weights, partial):
    grid = template.shape[:-1]
    if partial:
        image = np.pad(image, [(n - 1, n - 1) for n in grid] + [(0, 0)], constant_values=np.nan)
    out = np.zeros(np.subtract(image.shape[:-1], grid) + 1)
    for at in np.ndindex(out.shape):
        under = image[tuple(slice(i, i + n) for i, n in zip(at, grid, strict=True))]
        out[at] = np.nansum(weights[..., None] * (under - template) ** 2)
    return out


@given(
    seed=st.integers(0, 2**32),
    axes=st.lists(st.tuples(st.integers(1, 5), st.integers(0, 6)), min_size=1, max_size=3),
    channels=st.integers(1, 5),
    weighted=st.booleans(),
    partial=st.booleans(),
    dtype=st.sampled_from([np.uint8, np.float32, np.float64]),
)
def test_equals_the_direct_sum(seed, axes, channels, weighted, partial, dtype):
    rng = np.random.default_rng(seed)
    grid, spare = np.transpose(axes)
    image, template = (rng.integers(0, 256, (*n, channels)) for n in (grid + spare, grid))
    weights = rng.random(grid) if weighted else np.ones(grid)
    want = direct(image.astype(float), template, weights, partial)
    got = tx.kernels.ssd(
        image.astype(dtype), template.astype(dtype), weights if weighted else None, partial=partial
    )
    precision = 1e-12 if dtype is np.float64 else 1e-5
    np.testing.assert_allclose(got, want, atol=precision * 255**2 * template.size)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("shape", [(9001,), (3, 3000), (47, 290), (290, 47), (4, 45, 19)])
def test_large_grids_equal_the_direct_sum_on_any_workers(shape, partial, dtype):
    rng = np.random.default_rng(0)
    image, template = rng.random((*shape, 2)), rng.random((*[3] * len(shape), 2))
    weights = rng.random(template.shape[:-1])
    given = image.astype(dtype), template.astype(dtype), weights
    one, three = (tx.kernels.ssd(*given, partial=partial, workers=n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    precision = 1e-11 if dtype is np.float64 else 1e-4
    np.testing.assert_allclose(one, direct(image, template, weights, partial), atol=precision)


def test_finds_a_template_in_a_grey_image_with_a_large_offset(gravel):
    image = gravel.astype(np.uint16) + 30000
    errors = tx.kernels.ssd(image, image[20:50, 31:47])
    assert errors.shape == (67, 81)
    assert np.unravel_index(errors.argmin(), errors.shape) == (20, 31)
    assert 0 <= errors.min() < 1e-4 * np.median(errors)


@pytest.mark.parametrize(
    ("template", "weights", "message"),
    [
        (np.zeros((9, 4, 3)), None, "larger"),
        (np.zeros((4, 4)), None, "same axes"),
        (np.zeros((4, 4, 3)), np.ones((3, 3)), "weights"),
        (np.zeros((4, 4, 3)), -np.ones((4, 4)), "from 0"),
        (np.full((4, 4, 3), np.nan), None, "NaN"),
    ],
)
def test_bad_input_is_refused(template, weights, message):
    with pytest.raises(tx.InputError, match=message):
        tx.kernels.ssd(np.zeros((8, 8, 3)), template, weights)


@given(
    shape=st.tuples(st.integers(2, 40), st.integers(2, 40), st.just(3)),
    place=st.integers(0, 10**6),
    bad=st.sampled_from([np.nan, np.inf, -np.inf]),
    weights=st.sampled_from([None, np.zeros((2, 2))]),
)
def test_one_bad_value_anywhere_in_the_image_is_refused(shape, place, bad, weights):
    image = np.ones(shape, np.float32)
    image.flat[place % image.size] = bad
    with pytest.raises(tx.InputError, match="image holds NaN"):
        tx.kernels.ssd(image, np.ones((2, 2, 3), np.float32), weights)
