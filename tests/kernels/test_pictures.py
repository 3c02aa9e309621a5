import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from patterns import clouds
from shots import project
from texsynx.kernels import pictures

seeds = st.integers(0, 2**32)


def slow_feather(atlas, usable, places, sigma, wrap):
    """Each cell asks every neighbor's patch what it would have put there."""
    radius = int(np.ceil(2.3 * sigma))
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    taps /= taps.sum()
    shape = np.array(places.shape[:-1])
    own = atlas[tuple(np.moveaxis(places, -1, 0))]
    change, total = np.zeros(own.shape), np.zeros((*shape, 1))
    for cell in np.ndindex(*shape):
        for step in map(np.array, itertools.product(range(-radius, radius + 1), repeat=len(shape))):
            neighbor = cell + step
            if not wrap and (neighbor % shape != neighbor).any():
                continue
            total[cell] += taps[step + radius].prod()
            source = places[tuple(neighbor % shape)] - step
            if (source % usable.shape == source).all() and usable[tuple(source)]:
                change[cell] += taps[step + radius].prod() * (atlas[tuple(source)] - own[cell])
    return own + change / total


@given(seeds, st.sampled_from([(30,), (4, 51), (3, 4, 3)]), st.booleans())
def test_feathering_equals_the_slow_version(seed, shape, wrap):
    rng = np.random.default_rng(seed)
    room = tuple(n + 9 for n in shape)
    atlas, usable = rng.random((*room, 2)), rng.random(room) < 0.9
    patches = rng.integers(0, 3, shape)
    places = np.moveaxis(np.indices(shape), 0, -1) + rng.integers(1, 8, (3, len(shape)))[patches]
    index = np.ravel_multi_index(np.moveaxis(places, -1, 0), room)
    got = pictures.render(
        atlas,
        usable,
        index,
        frozen=None,
        wrap=[wrap] * len(shape),
        sigma=0.4,
        alpha=False,
        workers=2,
    )
    np.testing.assert_allclose(got, slow_feather(atlas, usable, places, 0.4, wrap), atol=1e-5)


@given(seeds, st.lists(st.integers(1, 70), min_size=1, max_size=3), st.sampled_from([1.0, 2.0]))
def test_blur_equals_scipy(seed, shape, sigma):
    cells = np.random.default_rng(seed).random((*shape, 3))
    want = ndimage.gaussian_filter(cells, [sigma] * len(shape) + [0], mode="nearest", truncate=3)
    np.testing.assert_allclose(pictures.blur(cells, sigma, 2), want, atol=1e-5)


def test_resampling_follows_the_affine_map():
    image, matrix, offset = clouds((60, 70), 4), np.array([[0.8, 0.2], [-0.1, 1.1]]), [3.3, 8.6]
    want = ndimage.affine_transform(image, matrix, offset, (40, 45), order=3)
    got = pictures.resample(image[..., None], matrix, np.array(offset), (40, 45), 2)
    np.testing.assert_allclose(got[..., 0], want, atol=0.01)


def slow_perspective(image, matrix, shape, outside):
    """Each pixel weighs the whole image by a cubic that is as wide as the pixel's footprint."""

    def cubic(t, a=-0.7):
        near, far = (a + 2) * t**3 - (a + 3) * t**2 + 1, a * (t**3 - 5 * t**2 + 8 * t - 4)
        return np.select([t < 1, t < 2], [near, far])

    out = np.tile(outside, (*shape, 1))
    for y, x in np.ndindex(shape):
        here, *beside = project(matrix, [(x, y), (x + 1e-5, y), (x, y + 1e-5)])
        if ((here >= -0.5) & (here < np.subtract(image.shape[1::-1], 0.5))).all():
            widths = np.maximum(np.hypot(*(beside - here)) / 1e-5, 1)
            across, down = (
                cubic(np.abs(np.arange(length) - at) / width)
                for length, at, width in zip(image.shape[1::-1], here, widths, strict=True)
            )
            out[y, x] = np.einsum("y,x,yxc", down, across, image) / (down.sum() * across.sum())
    return out


@given(seeds, st.integers(1, 5), st.sampled_from([0.4, 1.0, 3.0]))
def test_perspective_warp_equals_the_slow_version(seed, channels, zoom):
    rng = np.random.default_rng(seed)
    image, outside = rng.random((*rng.integers(1, 20, 2), channels)), rng.random(channels)
    matrix = np.diag([zoom, zoom, 1]) + rng.normal(size=(3, 3)) * [[0.2], [0.2], [0.01]]
    got = pictures.warp_perspective(image, matrix, (7, 6), outside, nearest=False, workers=2)
    np.testing.assert_allclose(got, slow_perspective(image, matrix, (7, 6), outside), atol=4e-3)


@given(seeds, st.sampled_from([(40,), (9, 14), (70, 5), (5, 6, 7)]), st.integers(1, 8))
def test_block_means_of_any_view_equal_the_slow_version(seed, shape, block):
    rng = np.random.default_rng(seed)
    dtype = rng.choice(["?", "u1", "u2", ">u2", "i4", "f2", "f4", "f8"])
    whole = rng.integers(0, 2 if dtype == "?" else 200, (*shape, 4)).astype(dtype)
    views = whole, whole[1:, ..., :3], whole[::-1, ..., 2:3], whole[..., ::-1, ::2]
    for cells in (
        *views,
        np.asfortranarray(whole),
        np.broadcast_to(whole[..., :1, :], whole.shape),
    ):
        sides = np.minimum(block, cells.shape[:-1])
        means = pictures.block_means(cells, block)
        assert means.shape == (*(cells.shape[:-1] // sides), cells.shape[-1])
        for at in list(np.ndindex(means.shape[:-1]))[::5]:
            part = cells[tuple(map(slice, at * sides, (at * sides) + sides))].astype(float)
            assert np.allclose(means[at], part.reshape(-1, part.shape[-1]).mean(axis=0))


@given(seeds, st.sampled_from([(9, 14), (1, 5), (5, 6, 7)]))
def test_resampling_by_rows_equals_sampling_each_place(seed, shape):
    rng = np.random.default_rng(seed)
    cells, size = rng.random((*shape, 2), np.float32), (70, *shape[1:])
    cells.flat[3] = np.nan
    steps, start = rng.integers(-24, 24, (2, len(shape))) / 8
    places = np.moveaxis(np.indices(size), 0, -1) * steps + start
    by_rows = pictures.resample(cells, np.diag(steps), start, size, 2)
    assert np.array_equal(by_rows, pictures.warp(cells, places, 1), equal_nan=True)


@given(seeds, st.lists(st.integers(1, 6), min_size=1, max_size=3), st.sampled_from(["i4", "f4"]))
def test_a_limited_slope_is_the_least_over_all_cells(seed, shape, dtype):
    values = np.random.default_rng(seed).integers(0, 40, shape).astype(dtype)
    places = np.argwhere(np.ones(shape))
    steps = np.abs(places[:, None] - places).sum(axis=-1)
    got = pictures.limit_slope(values, 3)
    assert got.dtype == dtype
    assert np.array_equal(got.ravel(), (values.ravel() + 3 * steps).min(axis=1))
