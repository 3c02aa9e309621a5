import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import texsynx as tx
from patterns import TWELVE, bricks, course_heights

FIXTURES = Path(__file__).parents[1] / "fixtures"
FAR = -(2**55) - 77


@pytest.mark.parametrize("origin", [-150, FAR])
def test_any_order_cache_and_threads_give_the_same_bytes(tissue, origin):
    whole = tx.Endless(tissue, rng=7)[origin : origin + 300, origin : origin + 300]
    tiny = tx.Endless(tissue, rng=7, cache_bytes=60_000, workers=1)

    def agrees(ends):
        (top, bottom), (left, right) = np.sort(ends).tolist()
        part = tiny[origin + top : origin + bottom, origin + left : origin + right]
        return np.array_equal(part, whole[top:bottom, left:right])

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(agrees, np.random.default_rng(0).integers(0, 301, (6, 2, 2))))
    assert 0 < tiny.stats["bytes"] <= 60_000
    assert not np.array_equal(tx.Endless(tissue, rng=8).window((origin, origin), 300), whole)


@pytest.mark.parametrize("level", [0, 1, 5])
def test_points_agree_with_windows(gravel, level):
    texture, rng = tx.Endless(gravel, rng=1), np.random.default_rng(0)
    near, lone = rng.integers(-20, 20, (3, 50, 2)), rng.integers(-(2**50), 2**50, (9, 2))
    window = texture.window((-20, -20), 40, level=level)
    assert np.array_equal(texture.sample(near, level=level), window[*np.moveaxis(near + 20, -1, 0)])
    one_by_one = [texture.window(point, 1, level=level)[0, 0] for point in lone[:3]]
    assert np.array_equal(texture.sample(lone, level=level)[:3], one_by_one)


def test_slices_work_as_in_numpy(tissue):
    texture = tx.Endless(tissue, rng=1)
    whole = texture[0:40, 0:40]
    for key in [
        np.s_[3, 4],
        np.s_[:9, 5],
        np.s_[30:2:-3, 1:40:7],
        np.s_[5:5, 0:9],
        np.s_[:4, :4, 1],
    ]:
        assert np.array_equal(texture[key], whole[key])
    for key in [
        3,
        np.s_[0:, 0:9],
        np.s_[0.5, 1],
        np.s_[0:9:0, 1],
        np.s_[2**62, 0],
        np.s_[: 2**40, :99],
    ]:
        with pytest.raises(tx.InputError):
            texture[key]


def test_a_coarser_level_is_the_finer_one_reduced(gravel):
    texture = tx.Endless(gravel, rng=1)
    for level in (1, 3):
        reduced = texture.window((0, 0), 32 << level).reshape(32, 1 << level, 32, -1).mean((1, 3))
        assert (
            np.corrcoef(reduced.ravel(), texture.window((0, 0), 32, level=level).ravel())[0, 1]
            > 0.7
        )


def test_a_large_window_has_no_period_and_no_tile_edges(gravel):
    window = tx.Endless(gravel, rng=1)[-512:512, -512:512]
    assert tx.metrics.report(gravel, window)["repetition"] < 0.05
    for axis in (0, 1):
        steps = np.abs(np.diff(window.astype(float), axis=axis)).mean(axis=1 - axis)
        assert steps[127::128].mean() < steps.mean() + 1.5 * steps.std()


def test_courses_of_bricks_carry_on():
    heights = course_heights(tx.Endless(bricks((104, 116)), rng=1)[FAR : FAR + 299, 0:400])
    assert np.isin(heights, (12, 13, 14)).mean() > 0.95


@pytest.mark.parametrize("dtype", [bool, ">u2", np.int64, np.float16, np.float64])
@pytest.mark.parametrize("channels", [(), (1,), (4,), (9,)])
def test_types_and_channels_are_kept(gravel, tmp_path, dtype, channels):
    image = np.resize(gravel[:24, :31] // 32, (*channels, 24, 31)).T.astype(dtype)
    texture = tx.Endless(image, rng=1)
    texture.save(tmp_path / "model.npz")
    for level in (0, 2):
        window = texture.window((0, 0), 20, level=level)
        assert (window.dtype, window.shape) == (image.dtype, (20, 20, *channels))
        assert 0 <= window.min() <= window.max() <= image.max()
        again = tx.Endless.load(tmp_path / "model.npz").window((0, 0), 20, level=level)
        assert np.array_equal(again, window)


def test_hidden_colors_do_not_matter_and_other_maps_follow(tissue):
    clear = tissue[..., 0] < 120
    images = [np.dstack([np.where(clear[..., None], n, tissue), 255 * ~clear]) for n in (0, 200)]
    first, second = (tx.Endless(image.astype(np.uint8), rng=1) for image in images)
    seen = first[:99, :99][..., 3] > 0
    assert np.array_equal(first[:99, :99][seen], second[:99, :99][seen])
    assert np.array_equal(
        first.apply(images[0][..., 3].astype(np.uint8))[:99, :99], first[:99, :99, 3]
    )
    assert set(np.unique(first.apply(np.uint8(9) * clear, "label")[:99, :99])) == {0, 9}
    assert np.array_equal(pickle.loads(pickle.dumps(first))[:9, :9], first[:9, :9])


def test_even_lighting_removes_blotches(gravel):
    lit = gravel * np.linspace(0.3, 1, gravel.shape[1])
    windows = (tx.Endless(lit, rng=1, even_lighting=even)[:256, :256] for even in (False, True))
    plain, evened = (window.reshape(8, 32, 8, 32).mean((1, 3)).std() for window in windows)
    assert evened < 0.6 * plain


@pytest.mark.parametrize("name", ["bricks", "tissue"])
def test_format_version_1_gives_the_same_texels(name):
    texture = tx.Endless.load(FIXTURES / f"endless_v1_{name}.npz")
    made = np.hstack([texture.window((FAR >> level, -20), 48, level=level) for level in range(5)])
    assert np.array_equal(made, tx.io.read_image(FIXTURES / f"endless_v1_{name}.png"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "upgrade texsynx"),
        ({"format": "other"}, "something else"),
        ({"similar_0": np.full((2, 3, 3, 2), 999, np.int16)}, "does not fit"),
        ({"settings": np.full(5, 2**30, np.int32)}, "damaged"),
        ({"exemplar": np.zeros((3, 3))}, "damaged"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(tmp_path, change, message):
    np.savez(tmp_path / "bad.npz", **dict(np.load(FIXTURES / "endless_v1_bricks.npz")) | change)
    with pytest.raises(tx.InputError, match=f"bad.npz.*{message}"):
        tx.Endless.load(tmp_path / "bad.npz")


def test_real_textures(corpus, monkeypatch):
    for unused in ("_seams", "_blotch"):  # slow, and not asserted below
        monkeypatch.setattr(tx.metrics, unused, lambda *_: 0.0)
    scores = []
    for name in TWELVE[::2]:
        path = next((corpus / "textures").glob(f"{name}.*"))
        scores.append(tx.metrics.report(path, tx.Endless(path, rng=1)[:512, :512]))
    for figure, most in {"drift": 0.08, "structure": 0.9, "repetition": 0.1}.items():
        assert np.mean([score[figure] for score in scores]) <= most


@pytest.mark.parametrize("level", [0, 1])
def test_a_large_window_is_swept_and_equals_its_tiles(tissue, level):
    swept, tiled = tx.Endless(tissue, rng=3), tx.Endless(tissue, rng=3, workers=1)
    whole = swept.window((-(2**50) + 3, 5), 700, level=level)
    assert list(swept.stats["misses"]) == [f"texels {level}"]  # no coarser tile was needed
    for top in (0, 350):
        part = tiled.window((-(2**50) + 3 + top, 5), (350, 700), level=level)
        assert np.array_equal(part, whole[top : top + 350])
    assert tiled.stats["misses"]["blocks"]
