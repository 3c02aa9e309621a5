"""Models as exporters and optimizers write them."""

import base64
import json
import struct

import numpy as np
import pytest

import texsynx as tx
from gltf_models import QUAD, SQUARE, Builder
from texsynx.mesh.model import Model

ELL = [(0, 0), (3, 0), (3, 1), (2, 1), (1, 1), (1, 3), (0, 3)]
OBJ = "o Würfel\n" + "".join(f"v {x}.0 {y}.0 0\n" for x, y in ELL) + "vt 0 0\nf 1 2 3 4 5 6 7\n"


def load(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Model.load(path)


@pytest.mark.parametrize(
    "content",
    [
        *(OBJ.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")),
        ("# 、立方体\n" + OBJ.replace("ü", "u")).encode("shift-jis"),
        OBJ.replace(" ", "\t").replace("\n", " # note\r  "),
        OBJ.replace(".", ","),
        OBJ.replace("1 2 3 4", "-7/1 -6/-1 \\\n 3// 4") + "v 9 9 9",
    ],
)
def test_obj_spellings(tmp_path, content):
    assert load(tmp_path / "in.obj", content).area == pytest.approx(5)


@pytest.mark.parametrize(("outline", "area"), [(ELL, 5), ([(0, 0), (2, 1), (0, 2), (1, 1)], 1)])
def test_concave_polygons_keep_their_shape_and_side(outline, area):
    points = np.array(outline) @ [(0.6, 0, 0.8), (0, 1, 0)]
    for start in range(len(points)):
        for way in (1, -1):
            model = Model.load((points, [np.roll(range(len(points)), start)[::way]]))
            assert model.area == pytest.approx(area)
            assert model.area_vectors[:, 2].sum() == pytest.approx(0.6 * area * way)


def test_smoothing_groups_give_hard_edges(tmp_path):
    roof = "v 0 0 0\nv 0 1 0\nv 1 0 .1\nv -1 0 .1\ns 1\nf 1 3 2\ns {}\nf 1 2 4\n"
    for group, sides in (("1", 3), ("2", 2), ("off", 2)):
        shading = load(tmp_path / "in.obj", roof.format(group)).shading
        assert len(np.unique(shading.reshape(-1, 3).round(5) + 0, axis=0)) == sides


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_ply_with_mixed_faces(tmp_path, form):
    rows = [("dddB", (*point, 7)) for point in (*SQUARE.tolist(), (0.5, 2, 0))]
    rows += [("B3ih", (3, 3, 2, 4, 0)), ("B4ih", (4, 0, 1, 2, 3, 0))]
    head = f"ply\nformat {form} 1.0\ncomment é\nelement vertex 5\n"
    head += "".join(f"property double {axis}\n" for axis in "xyz") + "property uchar red\n"
    head += "element face 2\nproperty list uint8 int vertex_index\nproperty short a\nend_header\n"
    body = b"".join(struct.pack("<>"["big" in form] + code, *row) for code, row in rows)
    if form == "ascii":
        body = "\n".join(" ".join(map(str, row)) for _, row in rows).encode()
    assert load(tmp_path / "in.ply", head.encode("latin-1") + body).area == 1.5
    with pytest.raises(tx.InputError, match="cut short"):
        load(tmp_path / "in.ply", head.encode() + body[:-5])


def test_off_and_stl(tmp_path):
    off = (
        "# é\nCOFF7 1 0\n" + "".join(f"{x} {y} 0 1 1 1\n" for x, y in ELL) + "7 1 2 3 4 5 6 0 9 9 9"
    )
    assert load(tmp_path / "in.off", off).area == pytest.approx(5)
    facet = struct.pack("<12fH", 0, 0, 0, *SQUARE[:3].ravel(), 0)
    binary = load(tmp_path / "in.stl", b"solid facet".ljust(80) + struct.pack("<I", 1) + facet)
    text = "SOLID a\nFACET\n" + "".join(f"\tVERTEX {x} {y} {z}\n" for x, y, z in SQUARE[:3])
    assert binary.area == load(tmp_path / "in.stl", text).area == 0.5 and binary.up == (0, 0, 1)


def square(made, kind):
    """A unit square whose UVs are half its x and y, stored in one of the ways that glTF allows."""
    uvs, node = SQUARE[:, :2] / 2, {}
    primitive = made.primitive(QUAD, POSITION=SQUARE, TEXCOORD_0=uvs)
    attributes = primitive["attributes"]
    if kind in ("strip", "fan"):
        order = [0, 1, 3, 2] if kind == "strip" else [0, 1, 2, 3]
        primitive |= {"indices": made.array(np.uint8(order)), "mode": 5 + (kind == "fan")}
    elif kind == "interleaved":
        view = made.view(np.hstack([uvs, SQUARE]).tobytes(), byteStride=20)
        attributes["POSITION"] = made.array(SQUARE, bufferView=view, byteOffset=8)
        attributes["TEXCOORD_0"] = made.array(uvs, bufferView=view)
    elif kind == "sparse":
        indices = {"bufferView": made.view(bytes([1, 2, 3])), "componentType": 5121}
        values = {"bufferView": made.view(SQUARE[1:].tobytes())}
        attributes["POSITION"] = made.array(
            SQUARE, sparse={"count": 3, "indices": indices, "values": values}
        )
    elif kind == "quantized":
        view = made.view(np.pad(np.int16(SQUARE * 1000), [(0, 0), (0, 1)]).tobytes(), byteStride=8)
        attributes["POSITION"] = made.array(np.int16(SQUARE * 1000), bufferView=view)
        attributes["TEXCOORD_0"] = made.array(np.uint16(uvs * 8190), normalized=True)
        moved = {"KHR_texture_transform": {"scale": [65535 / 8190] * 2}}
        pbr = {"baseColorTexture": made.texture("red") | {"extensions": moved}}
        primitive["material"], node = (
            made.add("materials", pbrMetallicRoughness=pbr),
            {"scale": [0.001] * 3},
        )
        made.tree |= {
            key: ["KHR_mesh_quantization", *moved]
            for key in ("extensionsUsed", "extensionsRequired")
        }
    elif kind == "meshopt":
        data = pytest.importorskip("meshopt").encode_gltf_buffer(SQUARE, "ATTRIBUTES")
        packed = made.tree["bufferViews"].pop(made.view(data))
        packed |= {"count": 4, "byteStride": 12, "mode": "ATTRIBUTES"}
        made.tree["bufferViews"][0] |= {
            "buffer": 1,
            "extensions": {"EXT_meshopt_compression": packed},
        }
        made.tree |= {
            "buffers": [{}, {"byteLength": 48}],
            "extensionsUsed": ["EXT_meshopt_compression"],
        }
    elif kind == "draco":
        draco = pytest.importorskip("DracoPy")
        data = draco.encode(SQUARE, QUAD.reshape(2, 3), tex_coord=uvs.astype(float))
        keys = {
            ("POSITION", "TEXCOORD_0")[x["num_components"] == 2]: x["unique_id"]
            for x in draco.decode(data).attributes
        }
        packed = {"bufferView": made.view(data), "attributes": keys}
        primitive["extensions"] = {"KHR_draco_mesh_compression": packed}
        made.tree["extensionsUsed"] = ["KHR_draco_mesh_compression"]
        for accessor in made.tree["accessors"]:
            del accessor["bufferView"]
    made.show(primitive, **node)
    return made


@pytest.mark.filterwarnings("ignore:the model is written without its compression")
@pytest.mark.parametrize(
    "kind", ["strip", "fan", "interleaved", "sparse", "quantized", "meshopt", "draco"]
)
def test_what_optimizers_write(tmp_path, gravel, kind):
    given = square(Builder(), kind).save(tmp_path / "in.glb")
    surface = tx.mesh.synthesize(gravel[:32, :32], given, vertices=99, rng=1)
    surface.bake(16).save(tmp_path / "out.glb")
    surface.bake(16, unwrap=True).save(tmp_path / "unwrapped.glb")
    for model in map(Model.load, (given, tmp_path / "out.glb")):
        assert np.allclose(model.area_vectors, (0, 0, 0.5), atol=1e-3)
        assert np.allclose(
            model.uvs, model.points[model.faces][..., :2] * (0.5, -0.5) + (0, 1), atol=1e-3
        )


def test_gltf_with_side_files(tmp_path, gravel):
    made = square(Builder(), "plain")
    made.save(tmp_path / "in.glb")
    inline = "data:application/octet-stream;base64," + base64.b64encode(made.binary).decode()
    for uri in (inline, "the%20data.bin"):
        made.tree["buffers"][0]["uri"] = uri
        (tmp_path / "the data.bin").write_bytes(made.binary)
        model = load(tmp_path / "in.gltf", json.dumps(made.tree))
        assert model.area == 1
    with pytest.raises(tx.InputError, match="one of the inputs"):
        tx.mesh.synthesize(gravel, model, vertices=99).save(tmp_path / "the data.gltf")
    (tmp_path / "the data.bin").unlink()
    with pytest.raises(tx.InputError, match=r"needs the file the data\.bin"):
        Model.load(tmp_path / "in.gltf")
