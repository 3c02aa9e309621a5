"""Evening the light, leveling seams, and what stays exact."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import texsynx as tx
from patterns import TWELVE, clouds, copied_from, noise
from texsynx.cli import main
from texsynx.imaging.lighting import scale_colors

SHAPE = (260, 280)
Y, X = np.meshgrid(*(np.linspace(-1, 1, n) for n in SHAPE), indexing="ij")
GRAIN = 0.8 + 0.4 * clouds(SHAPE, 1.0)[..., None]
LIGHT = (1 + 0.25 * X - 0.15 * (X**2 + Y**2))[..., None]
FLAT = (GRAIN * (150, 130, 100)).astype(np.uint8)
LIT = (FLAT * LIGHT).astype(np.uint8)
JOBS = {
    "synthesize": lambda x, **k: tx.synthesize(x, (300, 300), rng=1, **k).array,
    "make_tileable": lambda x, **k: tx.make_tileable(x, rng=1, **k).array,
    "Endless": lambda x, **k: tx.Endless(x, rng=1, **k)[:300, :300],
}


def slow_spread(picture):
    return ndimage.gaussian_filter(picture.mean(axis=-1), 15).std()


def evened(picture, **options):
    return tx.prepare(picture, corners=None, light=True, foreign=False, **options).array


@pytest.mark.parametrize("job", JOBS)
def test_the_default_gives_no_patchwork(job):
    assert slow_spread(JOBS[job](LIT)) < 0.15 * slow_spread(JOBS[job](LIT, even_lighting=False))


@pytest.mark.parametrize(
    "picture",
    [
        FLAT,
        LIT[..., 0].astype(np.uint16) * 257,
        np.uint8([(200, 0, 0), (150, 0, 0), (99, 0, 0)])[(X + 2 * GRAIN[..., 0] - 1.5).astype(int)],
        np.dstack([0.5 * X, 0.5 * X + 0.02 * GRAIN[..., 0], np.sqrt(1 - X**2 / 2)]) / 2 + 0.5,
    ],
    ids=["flat", "heights", "labels", "normals"],
)
def test_auto_copies_what_is_no_unevenly_lit_picture(picture):
    middle = np.s_[65:-65, 70:-70]
    assert np.array_equal(tx.make_tileable(picture, rng=1).array[middle], picture[middle])


def test_a_material_and_an_unblended_job_are_copied_exactly():
    material = tx.Material({"albedo": LIT, "roughness": FLAT[..., 0]})
    assert not tx.synthesize(material, (99, 99), rng=1).stats["even_lighting"]
    result = tx.synthesize(LIT, (300, 300), method=tx.methods.GraphCut(blend="none"), rng=1)
    assert np.array_equal(result.array, copied_from(result, LIT))


def test_the_twelve_swatches_are_not_evened(corpus):
    for name in TWELVE:
        path = next((corpus / "textures").glob(f"{name}.*"))
        assert not tx.synthesize(path, (32, 32), rng=1).stats["even_lighting"], name


@pytest.mark.parametrize("tileable", [False, True])
def test_a_replay_evens_the_picture_and_no_other_map(tmp_path, tileable):
    result = tx.synthesize(LIT, (300, 310), tileable=tileable, rng=2)
    result.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    assert np.array_equal(source.apply(LIT), result.array)
    deep = source.apply(LIT.astype(np.uint16) * 257)
    assert np.abs(deep / 257 - result.array).max() < 2
    plain = np.full_like(LIT, 100)
    assert source.apply(plain).std() > 5
    assert (source.apply(plain, kind="data") == 100).all()
    assert (source.apply(plain[..., 0]) == 100).all()
    assert np.array_equal(source.apply(LIT, kind="label"), copied_from(result, LIT))


def test_large_tiles_keep_their_own_tones():
    tones = np.array([[1, 0.75, 1], [0.8, 1, 1.2], [1, 1.2, 0.8]])
    floor = tones[(1.499 * (Y + 1)).astype(int), (1.499 * (X + 1)).astype(int)][..., None]
    floor = floor * (0.9 + 0.1 * GRAIN) * (150, 130, 100)
    assert (evened(floor * LIGHT) / floor).std() < 0.03 < 0.15 < (tones / tones.mean()).std()


def test_stones_beside_ivy_do_not_turn_green():
    ivy = clouds(SHAPE, 12, seed=3) + 0.3 * X > 0.55
    wall = np.where(ivy[..., None], (50, 110, 40), (150, 150, 150)) * GRAIN
    stones = evened(wall * LIGHT)[~ivy]
    assert np.abs(stones[:, 1] / stones[:, 0] - 1).max() < 0.05


def test_contrast_that_fades_toward_a_glare_returns():
    glare = np.exp(-(X**2 + Y**2) / 0.3)[..., None]
    photo = 0.6 * FLAT + 70 * glare

    def fading(picture):
        return picture[110:150, 120:160, 1].std() / picture[:40, :40, 1].std()

    divided = fading(photo / (0.6 * 130 + 70 * glare))
    assert fading(evened(photo)) > 1.2 * divided


def test_what_is_masked_does_not_count():
    usable = X < 0.4
    first, second = (
        evened(np.where(usable[..., None], LIT / 255, junk), usable=usable) for junk in (0, np.nan)
    )
    assert np.array_equal(first[usable], second[usable])
    assert (first / FLAT * 255)[usable].std() < 0.02


def test_steps_at_seams_are_leveled_across_the_wrap_too():
    dunes = (0.6 + 0.4 * clouds(SHAPE, 9))[..., None] * (200.0, 170, 120)
    prepared = tx.prepare(dunes, corners=None, light=False, foreign=False)
    method = tx.methods.GraphCut(placement="random", refine=0)
    result = tx.synthesize(prepared, (300, 300), method=method, tileable=True, rng=3)
    seams = result.source.seams()

    def steps(picture):
        sides = (np.roll(picture, 3, axis) - np.roll(picture, -3, axis) for axis in (0, 1))
        return np.mean([np.square(side[seams]).mean() for side in sides])

    assert steps(result.array) < 0.7 * steps(replace(result.source, levels=None).apply(dunes))
    levels = result.source.levels.astype(float)
    assert np.abs(levels[0] - levels[-1]).mean() < 3 * np.abs(np.diff(levels, axis=0)).mean()


def test_a_prepared_tile_keeps_its_middle():
    prepared = tx.prepare(LIT, corners=None)
    middle = np.s_[65:-65, 70:-70]
    assert np.array_equal(tx.make_tileable(prepared, rng=1).array[middle], prepared.array[middle])


@settings(max_examples=15)
@given(
    room=st.tuples(st.integers(8, 60), st.integers(8, 60)),
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    channels=st.integers(1, 5),
    dtype=st.sampled_from(["u1", ">u2", "i4", "f2", "f8"]),
    tileable=st.booleans(),
)
def test_any_picture_is_evened_and_replayed(room, shape, channels, dtype, tileable):
    picture = noise((*room, channels)).astype(dtype)
    result = tx.synthesize(picture, shape, tileable=tileable, even_lighting=True, rng=1)
    assert result.array.dtype == picture.dtype
    assert np.isfinite(result.array).all()
    assert np.array_equal(result.apply(picture), result.array)


@given(shape=st.tuples(st.integers(1, 40), st.integers(1, 40)), seed=st.integers(0, 99))
def test_fields_are_stretched_linearly(shape, seed):
    rng = np.random.default_rng(seed)
    cells, gain, power = rng.random((*shape, 3)), rng.random((3, 5, 3)), rng.random((3, 5, 1)) + 0.5
    zoom = (shape[0] / 3, shape[1] / 5, 1)
    g, p = (ndimage.zoom(x, zoom, order=1, mode="nearest", grid_mode=True) for x in (gain, power))
    want = g * cells * ((g * cells).mean(axis=-1, keepdims=True) / 0.4) ** (p - 1)
    np.testing.assert_allclose(scale_colors(cells, gain, power, 0.4), want, atol=1e-3)


def test_the_flag_turns_it_off(tmp_path):
    tx.io.write_image(tmp_path / "lit.png", LIT)
    words = ["tile", str(tmp_path / "lit.png"), "--seed", "1", "--quiet", "-o"]
    for flags, setting in ([], "auto"), (["--no-even-lighting"], False):
        assert main([*words, str(tmp_path / "out.png"), *flags]) == 0
        want = JOBS["make_tileable"](LIT, even_lighting=setting)
        assert np.array_equal(tx.io.read_image(tmp_path / "out.png"), want)


def test_an_unknown_setting_is_refused():
    with pytest.raises(tx.InputError, match='even_lighting must be "auto", True or False'):
        tx.synthesize(LIT, (9, 9), even_lighting="yes")
