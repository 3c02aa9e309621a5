"""Texture transfer, each recipe for analogies, and upscaling."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import texsynx as tx
from patterns import clouds, mean_step, noise, psnr


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


def blurred(image, sigma):
    return ndimage.gaussian_filter(np.asarray(image, float), sigma, axes=(0, 1))


@pytest.fixture
def photos():
    return tx.samples.load("gravel")[:128, :128], tx.samples.load("grass")[:64, :72]


def test_transfer_shows_the_target_as_strongly_as_asked(tissue):
    target = clouds((90, 100), 9)
    shown = [
        correlation(
            blurred(tx.transfer(tissue, target, strength=s, rng=1).array.mean(-1), 3), target
        )
        for s in (0, 0.5, 0.9)
    ]
    assert shown[0] < 0.5 < shown[1] < shown[2]


def test_transfer_is_made_of_the_exemplar_in_shrinking_blocks(tissue):
    result = tx.transfer(tissue, clouds((60, 70), 6), patch=18, rng=1)
    assert [record["patch"][0] for record in result.stats["rounds"]] == [18, 12, 8]
    assert np.array_equal(result.apply(tissue), result.array)


def test_a_blur_is_learned(photos):
    a, b = photos
    result = tx.analogy(a, blurred(a, 2).round().astype(np.uint8), b, rng=1)
    assert result.stats["mode"] == "change"
    assert psnr(result, blurred(b, 2)) > psnr(b, blurred(b, 2)) + 3


def test_an_edge_filter_is_learned(photos):
    a, b = (photo / 255 for photo in photos)
    edges = [ndimage.sobel(image, 1) for image in (a, b)]
    assert (
        correlation(tx.analogy(a, edges[0], b, rng=1), edges[1]) > 0.85 > correlation(b, edges[1])
    )


def test_an_artistic_filter_keeps_the_colors_of_b_and_adds_strokes():
    a, b = clouds((96, 96), 5), 0.5 + 0.4 * clouds((60, 64, 3), (5, 5, 0), seed=1)
    strokes = 0.08 * np.sin(np.indices(a.shape)[1] * 1.6)
    result = tx.analogy(np.dstack([a] * 3), np.dstack([a + strokes] * 3), b, rng=1)
    made = result.array
    assert result.stats["mode"] == "luminance"
    assert np.allclose(made[..., 0] - made[..., 1], b[..., 0] - b[..., 1], atol=1e-4)
    assert correlation(blurred(made, 2), b) > 0.9
    assert np.abs(np.diff(made, axis=1)).mean() > 2 * np.abs(np.diff(made, axis=0)).mean()


def test_remapping_lets_a_dark_pair_paint_a_bright_picture():
    a, b = 0.3 * clouds((80, 80), 3), 0.6 + 0.3 * clouds((50, 50), 3, seed=1)
    on, off = (tx.analogy(a, a, b, mode="luminance", remap=r, rng=1) for r in (True, False))
    assert np.abs(on - b).mean() < 0.02 < 0.2 < np.abs(off - b).mean()


def test_colorization_keeps_brightness_and_finds_color():
    color = tx.samples.load("tissue")
    grey = (color @ [0.299, 0.587, 0.114]).round().astype(np.uint8)
    result = tx.analogy(grey[:100], color[:100], grey[100:160], rng=1)
    assert result.stats["mode"] == "color"
    assert psnr(result, color[100:160]) > psnr(grey[100:160, :, None], color[100:160]) + 3


def two_textures(labels):
    y, x = np.indices(labels.shape)
    return (
        np.where(labels, 200 + 40 * np.sin(y), 60 + 40 * np.sin(x)) + noise(y.shape) // 32
    ).astype(np.uint8)


def test_texture_by_numbers_puts_each_texture_on_its_label():
    a, b = np.indices((80, 90))[1] < 45, clouds((70, 64), 8) > 0.5
    first, second = (tx.analogy(a, two_textures(a), b, rng=1, workers=n) for n in (1, 3))
    assert ((first.array > 130) == b).mean() > 0.93
    assert mean_step(first, b) > 0.7 * mean_step(two_textures(b), b)
    assert np.array_equal(first, second)


def test_weights_choose_between_guides():
    a, b = np.indices((80, 90))[1] < 45, np.indices((50, 50))[0] < 25
    for weights, labels in (((4, 0.1), b), ((0.1, 4), ~b)):
        made = tx.analogy([a, a], two_textures(a), [b, ~b], weights=weights, rng=1).array
        assert ((made > 130) == labels).mean() > 0.9


@pytest.mark.parametrize("factor", [2, 3, 2.5])
def test_upscaling_adds_detail_and_keeps_the_image(factor):
    sharp = tx.samples.load("gravel")
    small = sharp[:90, :90].reshape(30, 3, 30, 3).mean(axis=(1, 3)).round().astype(np.uint8)
    large = tx.upscale(small, factor, exemplar=sharp[90:], rng=1).array
    fine = np.kron(large, np.ones((2, 2)))
    assert psnr(fine.reshape(30, -1, 30, len(fine) // 30).mean(axis=(1, 3)), small) > 30
    everywhere, smooth = np.ones(large.shape, bool), ndimage.zoom(small, factor)
    assert mean_step(large, everywhere) > 1.15 * mean_step(smooth, everywhere)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (7, 3)])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_tiny_and_translucent_pictures_work(tissue, shape, dtype):
    source = np.dstack([tissue[:40, :40], np.ones((40, 40))]).astype(dtype)
    target = source[: shape[0], : shape[1]]
    for result in (
        tx.transfer(source, target),
        tx.analogy(source, source, target),
        tx.upscale(target, 1, exemplar=source),
    ):
        assert (result.array.shape, result.array.dtype) == (target.shape, dtype)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda x: tx.analogy(x[:50], x, x), r"\(50, 96\).*\(80, 96\)"),
        (lambda x: tx.analogy([x, x], x, [x]), "2 guides"),
        (lambda x: tx.analogy(x, x, x, weights=[1, 2]), "weights"),
        (lambda x: tx.analogy(x, x, x, weights=0), "weights"),
        (lambda x: tx.analogy(x, x, x * np.nan), "NaN"),
        (lambda x: tx.transfer(x, x, strength=2), "strength"),
        (lambda x: tx.transfer(x, x, patch=200), "larger than the exemplar"),
        (lambda x: tx.upscale(x, 0.5, exemplar=x), "factor"),
        (lambda x: tx.upscale(x, 8, exemplar=x[:20]), "too small"),
    ],
)
def test_bad_input_is_named(tissue, job, message):
    with pytest.raises(tx.InputError, match=message):
        job(tissue)


def test_upscaling_restores_edges_that_lanczos_with_noise_does_not():
    truth, sharp = np.split(np.where(clouds((192, 96), 4) > 0.5, 200, 50).astype(np.uint8), 2)
    small = truth.reshape(24, 4, 24, 4).mean(axis=(1, 3)).round().astype(np.uint8)
    large = tx.upscale(small, 4, exemplar=sharp, rng=1).array
    lanczos = np.asarray(Image.fromarray(small).resize((96, 96), Image.Resampling.LANCZOS))
    noisy = (lanczos + np.random.default_rng(0).normal(0, 4, lanczos.shape)).astype(np.uint8)
    assert psnr(noisy, truth) < psnr(lanczos, truth) + 0.5 < psnr(large, truth)


def test_upscaling_a_material_keeps_its_maps_aligned(photos):
    def material(image):
        maps = {"albedo": image, "height": 255 - image, "parts": image // 128 * 9}
        return tx.Material(maps, kinds={"parts": "label"})

    result = tx.upscale(material(photos[0][:40:2, :40:2]), 2, exemplar=material(photos[0]), rng=1)
    assert np.abs(255 - result.material["height"].astype(int) - result.array).max() <= 1
    assert set(np.unique(result.material["parts"])) == {0, 9}


def test_flat_parts_of_a_target_keep_the_textures_grain(gravel):
    texture = gravel.copy()
    texture[30:60, 30:60] = gravel.mean()  # a bald spot, which matches a flat target best
    target = np.where(np.indices((80, 80))[1] < 70, 128, noise((80, 80))).astype(np.uint8)
    everywhere = np.ones((80, 80), bool)
    usual = mean_step(gravel, np.ones(gravel.shape, bool))
    assert mean_step(tx.transfer(texture, target, rng=1), everywhere) > 0.65 * usual
