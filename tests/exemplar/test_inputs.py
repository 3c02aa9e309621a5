"""Whatever array a user brings comes back as the same kind, or is refused clearly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import texsynx as tx
from patterns import clouds, noise
from texsynx.io.image.masks import as_mask
from texsynx.methods import GraphCut, Quilting

DTYPES = ["?", "u1", "u2", ">u2", "i2", "i4", "u8", "f2", "f4", ">f4", "f8"]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,), (9,)])
def test_type_channels_and_range_are_kept(dtype, channels):
    values = clouds((24, 26, *channels), 1)
    exemplar = (values > 0.5 if dtype == "?" else values * 200 + 20).astype(dtype)
    made = tx.synthesize(exemplar, (41, 37), rng=0).array
    assert (made.dtype, made.shape) == (exemplar.dtype, (41, 37, *channels))
    assert exemplar.min() <= made.min() < made.max() <= exemplar.max()


@pytest.mark.parametrize(
    "recode",
    [
        lambda x: x.astype(np.uint16) + 30000,
        lambda x: x * 16.0 - 1000,
        lambda x: x * 2.0**-80,
        lambda x: x * 2.0**900,
        lambda x: x.astype(np.int64) + 2**40,
    ],
)
def test_any_range_is_matched_as_well_as_a_full_one(gravel, recode):
    plain, other = (tx.synthesize(x, (150, 150), rng=1) for x in (gravel, recode(gravel)))
    assert np.array_equal(plain.source.coordinates(), other.source.coordinates())


def test_memory_layout_does_not_matter_and_the_input_is_untouched(tissue):
    frozen = tissue.copy()
    frozen.flags.writeable = False
    forms = [
        frozen,
        np.asfortranarray(tissue),
        np.repeat(tissue, 2, axis=1)[:, ::2],
        tissue[::-1].copy()[::-1],
        Image.fromarray(tissue),
        tissue.tolist(),
    ]
    want = tx.synthesize(tissue, (90, 110), rng=2).array
    for form in forms:
        assert np.array_equal(tx.synthesize(form, (90, 110), rng=2), want)
        assert np.array_equal(form, frozen)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": GraphCut(blend="spline")}, {"scale": 0.7}, {"even_lighting": True}],
)
def test_colors_hidden_under_alpha_do_not_show(tissue, options):
    alpha = np.where(clouds(tissue.shape[:2]) > 0.45, 255, 0).astype(np.uint8)[..., None]
    first, second = (
        tx.synthesize(
            np.dstack([np.where(alpha, tissue, junk), alpha]), (120, 120), rng=3, **options
        ).array
        for junk in (np.uint8(0), noise(tissue.shape))
    )
    visible = first[..., 3] > 0
    assert np.array_equal(first[..., 3], second[..., 3])
    assert np.array_equal(first[visible], second[visible])


def test_alpha_stays_straight():
    exemplar = np.dstack([np.full((40, 40, 3), 200, np.uint8), noise((40, 40)) | 1])
    assert (tx.synthesize(exemplar, (70, 70), rng=4).array[..., :3] == 200).all()


@given(
    seed=st.integers(0, 2**32),
    axes=st.lists(
        st.tuples(st.integers(8, 23), st.integers(1, 43), st.booleans()), min_size=1, max_size=3
    ),
    placement=st.sampled_from(["auto", "subpatch", "entire", "random", "quilting"]),
    transforms=st.sampled_from([(), ("mirror",), ("scale",)]),
)
def test_any_size_is_filled(seed, axes, placement, transforms):
    room, shape, wrap = zip(*axes, strict=True)
    quilts = placement == "quilting"
    method = (
        Quilting()
        if quilts and len(axes) < 3
        else GraphCut(placement="auto" if quilts else placement)
    )
    result = tx.synthesize(
        noise(room, seed), shape, method=method, tileable=wrap, transforms=transforms, rng=seed
    )
    assert result.array.shape == shape
    assert (result.source.exemplar_numbers() == 0).all()


def test_a_constant_image_stays_constant():
    made = tx.synthesize(np.full((20, 20, 3), 0.3), (53, 47), tileable=True, even_lighting=True)
    np.testing.assert_allclose(made, 0.3, rtol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exemplar": noise((3, 3))}, "too small"),
        ({"exemplar": noise((0, 9))}, "empty"),
        ({"exemplar": noise((9,) * 4)}, "2 axes"),
        ({"exemplar": np.full((20, 20), np.nan)}, "NaN"),
        ({"exemplar": np.ones((20, 20), complex)}, "real numbers"),
        ({"exemplar": None}, "exemplar"),
        ({"exemplar": []}, "empty list"),
        ({"exemplar": "no such file.png"}, "no such file.png"),
        ({"shape": 64}, "shape"),
        ({"shape": (0, 64)}, "at least 1"),
        ({"shape": (64.5, 64)}, "whole number"),
        ({"method": "magic"}, "graphcut"),
        ({"method": GraphCut(patch=33)}, "larger than the exemplar"),
        ({"method": GraphCut(patch=10, overlap=10)}, "less than the patch"),
        ({"tileable": (True,) * 3}, "tileable"),
        ({"tileable": "yes"}, "tileable"),
        ({"usable": np.ones((40, 32))}, r"\(40, 32\).*\(32, 40\)"),
        ({"usable": np.zeros((32, 40))}, "marks nothing"),
        ({"usable": np.eye(32, 40)}, "as large as a patch"),
        ({"transforms": ["twist"]}, "mirror"),
        ({"scale": 0}, "scale"),
        ({"scale": np.nan}, "scale"),
        ({"scale": 0.07}, "larger scale"),
        ({"rng": -1}, "rng"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(tx.InputError, match=message):
        tx.synthesize(**{"exemplar": noise((32, 40)), "shape": (64, 64), **arguments})


@pytest.mark.parametrize("options", [{"k": -1}, {"patch": 1}, {"blend": "soft"}, {"refine": 0.5}])
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(tx.InputError, match=next(iter(options))):
        GraphCut(**options)


@pytest.mark.parametrize("side", [10**6, 10**30])
def test_an_output_that_cannot_fit_is_refused(side):
    with pytest.raises(tx.LimitError, match="memory"):
        tx.synthesize(noise((32, 32)), (side, side))


def test_every_way_to_paint_a_mask_gives_the_same_one(tmp_path):
    want = np.zeros((48, 64), bool)
    want[10:30, 20:50] = True
    white = want * np.uint8(255)
    tx.io.write_image(tmp_path / "mask.jpg", white)
    forms = [
        *(want, want * 1, want * 1.0, white, want * np.uint16(65535), tmp_path / "mask.jpg"),
        np.dstack([white] * 3),
        np.dstack([white, 0 * white, 0 * white, 0 * white + 255]),
        np.dstack([0 * white] * 3 + [white]),
        np.where(want, 0.9, 0.3),
    ]
    for form in forms:
        assert np.array_equal(as_mask(form, want.shape, "mask"), want)
