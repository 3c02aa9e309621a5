"""The figures tell good from bad, and the defaults score well on photographs."""

import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import TWELVE, noise


def test_each_figure_catches_its_own_fault(gravel):
    made = tx.synthesize(gravel, (192, 192), tileable=True, rng=1).array
    good = tx.metrics.report(gravel, made, tileable=True)
    blocks = np.random.default_rng(0).integers(0, 88, (24, 24, 2))
    shuffled = np.block([[gravel[y : y + 8, x : x + 8] for y, x in row] for row in blocks])
    scarred = np.where(np.arange(192) % 40 == 0, noise((192, 192)), made)
    scarred_tile = np.where(np.abs(np.arange(192) - 96) < 6, 0, made)
    faults = {
        "drift": ndimage.gaussian_filter(made, 1.5),
        "seams": scarred,
        "structure": shuffled,
        "repetition": np.tile(gravel, (2, 2)),
        "wrap": np.tile(gravel, (2, 2)),
        "join": np.roll(scarred_tile, 70, axis=1),
        "blotch": (made * np.kron([[1, 0.6], [0.6, 1]], np.ones((96, 96)))).astype(np.uint8),
    }
    for name, image in faults.items():
        assert tx.metrics.report(gravel, image, tileable=True)[name] > 1.2 * good[name], name


@pytest.mark.parametrize("mode", ["wrap", "symmetric", "reflect"])
@pytest.mark.parametrize("more", [(0, 20), (0, 48), (48, 48), (96, 96)])
def test_repetition_catches_mirrored_and_partial_tiling(gravel, mode, more):
    tiled = np.pad(gravel, [(0, n) for n in more], mode)
    assert tx.metrics.report(gravel, tiled)["repetition"] > 0.7
    assert tx.metrics.report(gravel, gravel)["repetition"] < 0.1


def test_small_images_cannot_be_scored(gravel):
    with pytest.raises(tx.InputError, match="48 pixels"):
        tx.metrics.report(gravel, gravel[:40])


def test_a_tile_is_better_than_a_rolled_or_cross_faded_photograph(tissue):
    rolled = np.roll(tissue, (40, 48), (0, 1))
    inside = np.outer(np.bartlett(80), np.bartlett(96))[..., None]
    faded = (inside * tissue + (1 - inside) * rolled).astype(np.uint8)
    made, rolled, faded = (
        tx.metrics.report(tissue, tile, tileable=True)
        for tile in (tx.make_tileable(tissue, rng=1), rolled, faded)
    )
    assert rolled["wrap"] < made["wrap"]  # which is why `wrap` cannot be trusted
    assert made["join"] < 0.9 * rolled["join"]
    assert made["drift"] < 0.7 * faded["drift"]


@pytest.fixture(scope="module")
def twelve(corpus):
    return [tx.io.read_image(next((corpus / "textures").glob(f"{name}.*"))) for name in TWELVE]


def mean_figures(pairs, **options):
    reports = [tx.metrics.report(exemplar, made, **options) for exemplar, made in pairs]
    return {name: np.mean([report[name] for report in reports]) for name in reports[0]}


def test_the_defaults_meet_their_targets_on_the_twelve(twelve):
    figures = mean_figures((image, tx.synthesize(image, (512, 512), rng=0)) for image in twelve)
    targets = {"drift": 0.048, "seams": 1.27, "structure": 0.55, "repetition": 0.115}
    assert all(figures[name] <= target for name, target in targets.items()), figures


def test_tiles_of_photographs_close(twelve, monkeypatch):
    for unused in ("_drift", "_seams", "_repetition", "_blotch", "_wrap"):  # slow, and not asserted
        monkeypatch.setattr(tx.metrics, unused, lambda *_: 0.0)
    pairs = ((image, tx.make_tileable(image, rng=0)) for image in twelve[::3])
    assert mean_figures(pairs, tileable=True)["join"] <= 1.15


@pytest.mark.parametrize(("name", "rows"), [("bricks_dark", 19.4), ("cans", 61), ("windows", 42)])
def test_real_rows_fit_a_tile_a_whole_number_of_times(corpus, name, rows):
    made = tx.synthesize(corpus / "textures" / f"{name}.png", (300, 700), tileable=True, rng=0)
    profile = made.array.mean(axis=(1, 2))
    power = np.abs(np.fft.rfft(profile - profile.mean())) ** 2
    counts = int(300 / rows), int(300 / rows) + 1
    assert max(power[count::count].sum() for count in counts) > 0.7 * power.sum()
