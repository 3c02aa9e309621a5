"""What went in comes out, and shows rightly in a viewer."""

import numpy as np
import pytest
import trimesh

import texsynx as tx
from gltf_models import QUAD, SQUARE, Builder, yard
from gltf_rules import Glb
from patterns import sheet_mesh
from texsynx.cli import main
from texsynx.mesh.model import Model

pytestmark = pytest.mark.filterwarnings("ignore:the mesh's UVs are replaced")
GRAVEL = tx.samples.load("gravel")[:32, :32]


def flat(*color):
    return np.full((32, 32, len(color)), color, np.uint8).squeeze()


BUMPY = tx.Material({"albedo": GRAVEL, "normal_gl": flat(128, 191, 238)})


def textured(mesh, exemplar=BUMPY, **options):
    return tx.mesh.synthesize(exemplar, mesh, vertices=300, rng=1, **options).bake(64)


def saved(surface, path, **options):
    surface.save(path, **options)
    return Glb(path)


def primitive(glb, node):
    mesh = next(each["mesh"] for each in glb["nodes"] if each.get("name") == node)
    return glb["meshes"][mesh]["primitives"][0]


def color_map(glb, primitive):
    return glb.picture(
        glb["materials"][primitive["material"]]["pbrMetallicRoughness"]["baseColorTexture"]
    )


@pytest.mark.parametrize("unknown", [True, False])
def test_a_gltf_comes_back_whole(tmp_path, unknown):
    before = Glb(yard(tmp_path / "in.glb", unknown))
    with pytest.warns(UserWarning, match="UVs are replaced"):
        surface = textured(tmp_path / "in.glb", parts=["Crates", "sk*"])
    after = saved(surface, tmp_path / "out.glb")
    for kind in ("nodes", "scenes", "skins", "animations", "extras", "extensionsUsed"):
        assert after[kind] == before[kind]
    assert [each["name"] for each in after["materials"]] == ["wood", "skin", "paint"]
    assert len(after["images"]) == (5 if unknown else 3)
    for node in ("Crate.L", "Ball", "Sign", "Wire"):
        old, new = primitive(before, node), primitive(after, node)
        for name in old["attributes"].keys() - ({"TEXCOORD_0"} if node != "Sign" else set()):
            assert np.array_equal(before.corners(old, name), after.corners(new, name))
    old, new = primitive(before, "Ball"), primitive(after, "Ball")
    assert np.array_equal(before.corners(old, "POSITION", 0), after.corners(new, "POSITION", 0))
    assert np.array_equal(color_map(after, new)[..., 0], surface.texture)
    assert color_map(after, primitive(after, "Sign"))[0, 0].tolist() == [0, 0, 255]


def test_khronos_finds_no_error(tmp_path, khronos):
    if khronos is None:
        pytest.skip("node cannot find Khronos's gltf-validator; see DEVELOPERS.md")
    textured(yard(tmp_path / "in.glb")).save(tmp_path / "out.glb")
    khronos(tmp_path / "in.glb", tmp_path / "out.glb")


def test_one_instance_can_be_textured_alone(tmp_path):
    before = Glb(yard(tmp_path / "in.glb"))
    after = saved(textured(tmp_path / "in.glb", parts="crate.l"), tmp_path / "out.glb")
    assert primitive(after, "Crate.R") == primitive(before, "Crate.R")
    assert after["materials"][0] == before["materials"][0]
    assert color_map(after, primitive(after, "Crate.L")).shape[:2] == (64, 64)


def test_instances_are_all_shown_and_losses_are_named(tmp_path):
    surface = tx.mesh.carve(
        np.random.default_rng(0).random((4, 4, 4)),
        yard(tmp_path / "in.glb"),
        parts="wood",
        vertices=600,
    )
    for mesh in (surface.mesh, surface.bake(32).mesh, surface.displace(0.001).bake(32).mesh):
        assert mesh.volume == pytest.approx(2, rel=0.1)
    with pytest.warns(UserWarning, match=r"other parts \(skin, paint\).*animations.*ACME_tags"):
        surface.save(tmp_path / "out.ply")
    with pytest.warns(UserWarning, match="hierarchy.*skins.*morph targets"):
        surface.bake(32).save(tmp_path / "out.obj")
    again = Model.load(tmp_path / "out.obj", parts="Sign")
    assert again.area == pytest.approx(1) and again.origin.scene.source.paint(3).picture


def test_usable_uvs_are_left_untouched(tmp_path, recwarn):
    before = Glb(yard(tmp_path / "in.glb"))
    after = saved(textured(tmp_path / "in.glb", GRAVEL, parts="Sign"), tmp_path / "out.glb")
    assert after["meshes"] == before["meshes"] and not recwarn


def test_names_are_listed_and_checked(tmp_path, capsys):
    assert main(["info", str(yard(tmp_path / "in.glb"))]) == 0
    assert "Crates / Crate.L Crate wood 12 yes" in " ".join(capsys.readouterr().out.split())
    words = ["mesh", "sample:gravel", str(tmp_path / "in.glb"), "--vertices", "99", "--size", "32"]
    assert main([*words, "-o", str(tmp_path / "out.glb"), "--parts", "Sign,Ball"]) == 0
    assert color_map(out := Glb(tmp_path / "out.glb"), primitive(out, "Crate.L")).shape[0] == 2
    with pytest.raises(tx.InputError, match=r"'door'; choose from Crates, Crate\.L"):
        textured(tmp_path / "in.glb", parts=["Sign", "door"])


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1), (2, 1, 1)])
@pytest.mark.parametrize("layout", [(1, 1), (-1, 1)])
@pytest.mark.parametrize("own", [False, True])
def test_a_viewer_finds_the_normals_that_the_exemplar_had(tmp_path, scale, layout, own):
    """The map leans upward, so it does on the wall, whatever the frames are."""
    made, uvs = Builder(), 0.5 + (SQUARE[:, :2] - 0.5) @ [(0.4, 0.3), (-0.3, 0.4)] * layout
    frames = {"NORMAL": [(0.0, 0, 1)] * 4, "TANGENT": [(0.0, 1, 0, -1)] * 4} if own else {}
    made.show(made.primitive(QUAD, POSITION=SQUARE, TEXCOORD_0=uvs, **frames), scale=scale)
    glb = saved(textured(made.save(tmp_path / "in.glb"), orientation="level"), tmp_path / "out.glb")
    wall = glb["meshes"][0]["primitives"][0]
    normal, tangent = (glb.corners(wall, name)[0] for name in ("NORMAL", "TANGENT"))
    along = tangent[:3] * scale / np.linalg.norm(tangent[:3] * scale)
    across = np.cross(normal, along) * tangent[3] * np.sign(scale[0])
    texel = glb.picture(glb["materials"][0]["normalTexture"])[32, 32] / 127.5 - 1
    assert np.allclose(texel @ [along, across, normal], (0, 0.5, 0.866), atol=0.03)
    assert not own or tangent.tolist() == [0, 1, 0, -1]


@pytest.mark.parametrize(
    ("name", "texel", "wanted"),
    [
        ("rock_arm", (200, 80, 230), (200, 80, 230)),
        ("ao_rough_metal", (200, 80, 230), (200, 80, 230)),
        ("T_Rock_RMA", (80, 230, 200), (200, 80, 230)),
        ("metallicRoughness", (0, 80, 230), (255, 80, 230)),
        ("X_MetallicSmoothness", (230, 230, 230, 175), (255, 80, 230)),
        ("X_MaskMap", (230, 200, 0, 175), (200, 80, 230)),
    ],
)
def test_packed_maps_reach_their_channels(tmp_path, name, texel, wanted):
    surface = textured(sheet_mesh(2), tx.Material({"albedo": GRAVEL, name: flat(*texel)}))
    glb = saved(surface, tmp_path / "out.glb")
    packed = glb.picture(glb["materials"][0]["pbrMetallicRoughness"]["metallicRoughnessTexture"])
    assert (packed == wanted).all()
    surface.save(tmp_path / "out.obj")
    assert "map_Pr out_roughness.png" in (tmp_path / "out.mtl").read_text()
    assert (tx.io.read_image(tmp_path / "out_roughness.png") == 80).all()


def test_maps_take_a_viewers_conventions(tmp_path):
    tx.io.write_image(tmp_path / "albedo.exr", np.full((32, 32, 3), 0.216, np.float32))
    maps = {"albedo": tmp_path / "albedo.exr", "normal_dx": flat(170, 64, 229), "height": GRAVEL}
    surface = textured(sheet_mesh(2), tx.Material(maps))
    with pytest.warns(UserWarning, match="without the height map$"):
        glb = saved(surface, tmp_path / "out.glb")
    assert (color_map(glb, {"material": 0}) == 128).all()
    surface.save(tmp_path / "out.obj")
    assert "norm out_normal_gl.png" in (tmp_path / "out.mtl").read_text()
    green = tx.io.read_image(tmp_path / "out_normal_gl.png")[..., 1]
    assert np.array_equal(green, 255 - surface.material["normal_dx"][..., 1])
    with pytest.warns(UserWarning, match="normal_dx map"):
        glb = saved(surface, tmp_path / "colors.glb", vertex_colors=True)
    assert glb["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] == 0
    assert np.allclose(glb.corners(glb["meshes"][0]["primitives"][0], "COLOR_0"), 0.216, atol=0.003)


SHED = """# a shed
mtllib old shed.mtl
o Wall
v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 1 1 0 1 0 0\nv 0 1 0 1 0 0
vn 0 0.6 0.8
usemtl plaster
f -4//1 -3//1 -2//1 -1//1
o Door
v 2 0 0\nv 3 0 0\nv 3 1 0\nv 2 1 0
vt 0 0\nvt 4 0\nvt 4 4\nvt 0 4
usemtl oak
f 5/1 6/2 7/3 8/4
l 1 5
"""


def test_an_obj_comes_back_whole(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/shed.obj").write_text(SHED)
    (tmp_path / "in/old shed.mtl").write_text(
        "newmtl oak\nNs 7\nmap_Kd -s 2 2 1 C:\\maps\\oak 1.png\n"
    )
    tx.io.write_image(tmp_path / "in/oak 1.png", flat(9, 8, 7))
    surface = textured(tmp_path / "in/shed.obj", parts="Wall")
    surface.save(tmp_path / "out.obj")
    text, library = ((tmp_path / f"out.{end}").read_text() for end in ("obj", "mtl"))
    for kept in ("# a shed", "o Door", "v 1 1 0 1 0 0", "l 1 5", "vn 0 0.6 0.8", "usemtl plaster"):
        assert kept in text.splitlines()
    assert [len(line.split()) for line in text.splitlines() if line[:1] == "f"] == [5, 5]
    assert Model.load(tmp_path / "out.obj", parts="oak").uvs.max() == 4
    assert "Ns 7\nmap_Kd -s 2 2 1 out_0_oak_1.png" in library
    assert (tmp_path / "out_0_oak_1.png").read_bytes() == (tmp_path / "in/oak 1.png").read_bytes()
    with pytest.warns(UserWarning, match="lines"):
        glb = saved(surface, tmp_path / "out.glb")
    assert color_map(glb, primitive(glb, "Door"))[0, 0].tolist() == [9, 8, 7]


@pytest.mark.parametrize("extension", ["glb", "gltf", "obj", "ply"])
@pytest.mark.parametrize("colors", [False, True])
def test_map_coordinates_keep_their_detail(tmp_path, extension, colors):
    box = trimesh.creation.box((0.7, 0.7, 0.7)).apply_translation((500_000, 5_400_000, 300))
    textured(box, GRAVEL).save(tmp_path / f"out.{extension}", vertex_colors=colors)
    points = Model.load(tmp_path / f"out.{extension}").points
    assert np.allclose([points.min(axis=0), points.max(axis=0)], box.bounds, rtol=0, atol=1e-3)


def test_the_truck_keeps_its_parts(corpus, tmp_path):
    before = Glb(corpus / "meshes/truck_parts.glb")
    after = saved(textured(corpus / "meshes/truck_parts.glb", parts="truck"), tmp_path / "out.glb")
    assert (after["nodes"], after["animations"]) == (before["nodes"], before["animations"])
    assert after["meshes"][1] == before["meshes"][1] and len(after["materials"]) == 4
    assert np.array_equal(color_map(after, {"material": 3}), color_map(before, {"material": 3}))
