import numpy as np
import pytest

import texsynx as tx
from patterns import clouds, copied_from, noise
from texsynx.exemplar.map_names import kind_of, role_of


def slopes(height, kind):
    down, right = np.gradient(height)
    return np.dstack([-right, down if kind == "normal_gl" else -down])


def normal_map(height, kind):
    vectors = np.dstack([slopes(height, kind), np.ones(height.shape)])
    return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)


def hemispheres():
    y, x = np.indices((72, 72)) % 36 - 17.5
    return np.sqrt(np.maximum(16**2 - y**2 - x**2, 0))


@pytest.mark.parametrize("kind", ["normal_gl", "normal_dx"])
@pytest.mark.parametrize(
    "transform", ["mirror_x", "mirror_y", "mirror", "rotate", "rotate:35", "scale"]
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, float])
def test_a_hemispheres_normals_stay_correct_under_every_transform(kind, transform, dtype):
    height = hemispheres()
    vectors = normal_map(height, kind)
    half = 0 if dtype is float else np.iinfo(dtype).max / 2
    encoded = np.rint((vectors + 1) * half).astype(dtype) if half else vectors
    result = tx.synthesize(height, (200, 200), transforms=[transform, "rotate:90"], rng=1)
    want = slopes(result.array, kind)
    steep = (np.linalg.norm(want, axis=2) > 0.3) & (result.array > 6)

    def agreement(as_kind):
        got = (result.apply(encoded, kind=as_kind) - half)[..., :2]
        lengths = np.linalg.norm(got, axis=2) * np.linalg.norm(want, axis=2)
        return ((got * want).sum(axis=2)[steep] > 0.95 * lengths[steep]).mean()

    assert agreement(kind) > 0.93
    assert agreement("data") < 0.9


def test_blended_normals_keep_unit_length():
    result = tx.synthesize(noise((60, 60)), (150, 150), rng=2)
    made = result.apply(normal_map(clouds((60, 60)) * 40, "normal_gl"), kind="normal_gl")
    np.testing.assert_allclose(np.linalg.norm(made, axis=2), 1, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"transforms": "rotate:10", "scale": (0.8, 1.2)}])
def test_a_label_map_gains_no_new_labels(gravel, options):
    labels = np.array([3, 70, 2**60 + 1])[gravel // 86]
    result = tx.synthesize(gravel, (160, 160), rng=3, **options)
    assert set(np.unique(result.apply(labels, kind="label"))) == {3, 70, 2**60 + 1}
    assert len(np.unique(result.apply(labels, kind="data"))) > 3


@pytest.fixture
def folder(tmp_path, tissue):
    height = clouds(tissue.shape[:2])
    (tmp_path / "in").mkdir()
    maps = {
        "Rock_2K_Color.png": tissue,
        "Rock_2K_Normal.png": np.rint(127.5 * (normal_map(height * 30, "normal_dx") + 1)).astype(
            "u1"
        ),
        "Rock_2K_Displacement.png": (height * 65535).astype(np.uint16),
        "Rock_2K_Roughness.exr": height.astype(np.float32) * 3,
        "Rock_preview.png": noise((9, 9)),
    }
    for name, pixels in maps.items():
        tx.io.write_image(tmp_path / "in" / name, pixels)
    (tmp_path / "in" / "readme.txt").write_text("not a map")
    return tmp_path / "in"


def test_a_folder_goes_to_a_folder_with_its_names_depths_and_values(folder, tmp_path):
    material = tx.Material.load(folder)
    assert material.kinds == {
        "albedo": "color",
        "height": "data",
        "normal": "normal_dx",
        "roughness": "data",
    }
    result = tx.synthesize(folder, (150, 170), method=tx.methods.GraphCut(blend="none"), rng=4)
    result.save(tmp_path / "out")
    saved = tx.Material(tmp_path / "out")
    assert saved.files == material.files
    for name, pixels in material.items():
        assert saved[name].dtype == pixels.dtype
        assert np.array_equal(saved[name], copied_from(result, pixels))
        assert np.array_equal(saved[name], result.apply(material)[name])
    with pytest.raises(tx.InputError, match="one of the inputs"):
        result.save(folder)


def test_matching_sees_every_map():
    height = np.tile(noise((9, 11)), (8, 8))
    material = tx.Material({"albedo": np.full(height.shape, 99, np.uint8), "height": height})
    made = tx.synthesize(material, (160, 160), rng=5).material["height"]
    assert np.array_equal(made[9:, 11:], made[:-9, :-11])


@pytest.mark.parametrize(
    ("stem", "role", "kind"),
    [
        ("rusty_metal_02_diff_1k", "albedo", "color"),
        ("rusty_metal_02_rough_1k", "roughness", "data"),
        ("rusty_metal_02_nor_gl_1k", "normal", "normal_gl"),
        ("rusty_metal_02_arm_1k", "packed", "data"),
        ("Metal049A_1K-JPG_NormalDX", "normal", "normal_dx"),
        ("Metal049A_1K-JPG_AmbientOcclusion", "ao", "data"),
        ("crate_Normal_OpenGL", "normal", "normal_gl"),
        ("crate_Normal_DirectX", "normal", "normal_dx"),
        ("crate_BaseColor", "albedo", "color"),
        ("crate_OcclusionRoughnessMetallic", "packed", "data"),
        ("ao_rough_metal", "packed", "data"),
        ("T_Metal_N", "normal", "normal"),
        ("depth", "height", "data"),
        ("crate_MaterialID", "label", "label"),
        ("holiday", "", ""),
    ],
)
def test_maps_are_known_by_their_usual_names(stem, role, kind):
    assert (role_of(stem), kind_of(role, stem)) == (role, kind)


@pytest.mark.parametrize("kind", ["normal_gl", "normal_dx"])
def test_an_unnamed_convention_is_read_from_the_picture(kind):
    assert tx.Material({"normal": normal_map(clouds((64, 64)) * 20, kind)}).kinds["normal"] == kind


def test_bad_materials_are_refused(tmp_path):
    with pytest.raises(tx.InputError, match="holds no maps"):
        tx.Material(tmp_path)
    with pytest.raises(tx.InputError, match=r"\(9, 9\).*\(8, 8\)"):
        tx.Material({"albedo": noise((8, 8)), "height": noise((9, 9))})
    with pytest.raises(tx.InputError, match="normal_gl"):
        tx.Material({"albedo": noise((8, 8))}, kinds={"albedo": "bumpy"})
