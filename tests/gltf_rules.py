"""Reads a GLB with none of the package's code, and checks it against glTF 2.0's rules."""

import io
import json
import struct

import numpy as np
from PIL import Image

TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
SEMANTICS = {"POSITION": [3], "NORMAL": [3], "TANGENT": [4], "TEXCOORD": [2], "COLOR": [3, 4]}
SEMANTICS |= {"JOINTS": [4], "WEIGHTS": [4]}


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        magic, version, length, size, kind = struct.unpack_from("<4sIII4s", data)
        assert (magic, version, length, size % 4, kind) == (b"glTF", 2, len(data), 0, b"JSON")
        self.tree, self.binary = json.loads(data[20 : 20 + size]), data[28 + size :]
        assert struct.unpack_from("<I4s", data, 20 + size) == (len(self.binary), b"BIN\0")
        assert length % 4 == 0 and 0 <= len(self.binary) - self["buffers"][0]["byteLength"] < 4

    def __getitem__(self, kind):
        return self.tree.get(kind, [])

    def view(self, number):
        view = self["bufferViews"][number]
        data = self.binary[view.get("byteOffset", 0) :][: view["byteLength"]]
        assert view["buffer"] == 0 and len(data) == view["byteLength"] > 0
        return data

    def _rows(self, place, count, width, code):
        view, dtype = self["bufferViews"][place["bufferView"]], np.dtype(TYPES[code])
        start, stride = place.get("byteOffset", 0), view.get("byteStride", width * dtype.itemsize)
        assert (start + view.get("byteOffset", 0)) % dtype.itemsize == 0
        assert count > 0 and stride >= width * dtype.itemsize
        data = self.view(place["bufferView"])
        return np.ndarray((count, width), dtype, data, start, (stride, dtype.itemsize)).copy()

    def stored(self, number):
        accessor = self["accessors"][number]
        shape, code = (accessor["count"], WIDTHS[accessor["type"]]), accessor["componentType"]
        rows = np.zeros(shape, TYPES[code])
        if "bufferView" in accessor:
            rows = self._rows(accessor, *shape, code)
        if sparse := accessor.get("sparse"):
            at, count = sparse["indices"], sparse["count"]
            changed = self._rows(at, count, 1, at["componentType"])[:, 0]
            rows[changed] = self._rows(sparse["values"], count, shape[1], code)
        return rows

    def values(self, number):
        rows = self.stored(number)
        normalized = self["accessors"][number].get("normalized")
        return rows / np.iinfo(rows.dtype).max if normalized else rows.astype(float)

    def corners(self, primitive, name, target=None):
        """An attribute at each index."""
        table = primitive["attributes"] if target is None else primitive["targets"][target]
        rows = self.values(table[name])
        return rows[self.stored(primitive["indices"])[:, 0]] if "indices" in primitive else rows

    def picture(self, reference):
        image = self["images"][self["textures"][reference["index"]]["source"]]
        return np.array(Image.open(io.BytesIO(self.view(image["bufferView"]))))


def walk(item, key=""):
    yield key, item
    if isinstance(item, dict | list) and key != "extras":
        pairs = item.items() if isinstance(item, dict) else ((key + "[]", x) for x in item)
        for name, value in pairs:
            yield from walk(value, name)


def checked(path):
    glb = Glb(path)
    assert glb["asset"]["version"] == "2.0"
    assert set(glb["extensionsRequired"]) <= set(glb["extensionsUsed"])
    for key, item in walk(glb.tree):
        assert item is not None and item != [], key
        assert key != "extensions" or set(item) <= set(glb["extensionsUsed"])
    for number, accessor in enumerate(glb["accessors"]):
        rows = glb.stored(number)
        assert np.isfinite(rows).all()
        assert not accessor.get("normalized") or rows.itemsize < 4
        for key, bound in (("min", rows.min(axis=0)), ("max", rows.max(axis=0))):
            assert np.array_equal(np.array(accessor.get(key, bound), rows.dtype), bound)
    for image in glb["images"]:
        assert (
            Image.MIME[Image.open(io.BytesIO(glb.view(image["bufferView"]))).format]
            == image["mimeType"]
        )
        assert not {"byteStride", "target"} & glb["bufferViews"][image["bufferView"]].keys()
    for texture in glb["textures"]:
        assert texture["source"] < len(glb["images"])
        assert texture.get("sampler", -1) < len(glb["samplers"])
    for mesh in glb["meshes"]:
        assert len({len(primitive.get("targets", ())) for primitive in mesh["primitives"]}) == 1
        for primitive in mesh["primitives"]:
            _check_attributes(glb, primitive)
            _check_drawing(glb, primitive)
    for node in glb["nodes"]:
        for primitive in glb["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
            assert "skin" not in node or "JOINTS_0" in primitive["attributes"]
    for sampler in (each for animation in glb["animations"] for each in animation["samplers"]):
        times = glb.values(sampler["input"])
        assert times.shape[1] == 1 and (np.diff(times[:, 0]) > 0).all()
        assert len(glb.values(sampler["output"])) % len(times) == 0
    for skin in glb["skins"]:
        assert glb["accessors"][skin["inverseBindMatrices"]]["type"] == "MAT4"
    return glb


def _check_attributes(glb, primitive):
    attributes = primitive["attributes"]
    count = glb["accessors"][attributes["POSITION"]]["count"]
    for table in (attributes, *primitive.get("targets", ())):
        assert table and table.keys() <= attributes.keys()
        for name, number in table.items():
            accessor, rows = glb["accessors"][number], glb.values(number)
            kind, _, rank = name.partition("_")
            assert len(rows) == count and accessor["componentType"] != 5125
            assert name != "POSITION" or {"min", "max"} <= accessor.keys()
            if "bufferView" in accessor:
                view = glb["bufferViews"][accessor["bufferView"]]
                assert view.get("byteStride", glb.stored(number)[0].nbytes) % 4 == 0
                assert accessor.get("byteOffset", 0) % 4 == 0 and view.get("target") != 34963
            if kind in ("POSITION", "NORMAL", "TANGENT") and accessor["componentType"] != 5126:
                assert "KHR_mesh_quantization" in glb["extensionsRequired"]
            if not kind or table is not attributes:
                assert not kind or kind != "TANGENT" or rows.shape[1] == 3
                continue
            assert rows.shape[1] in SEMANTICS[kind]
            assert rank in ("", "0") or f"{kind}_{int(rank) - 1}" in attributes
            if kind in ("NORMAL", "TANGENT"):
                slack = 5e-4 if accessor["componentType"] == 5126 else 0.01
                assert np.abs(np.linalg.norm(rows[:, :3], axis=1) - 1).max() < slack
            assert kind != "TANGENT" or (np.abs(rows[:, 3]) == 1).all()
            assert kind != "COLOR" or 0 <= rows.min() <= rows.max() <= 1
            assert kind != "WEIGHTS" or np.allclose(rows.sum(axis=1), 1)


def _check_drawing(glb, primitive):
    attributes = primitive["attributes"]
    count = glb["accessors"][attributes["POSITION"]]["count"]
    if "indices" in primitive:
        indices, accessor = glb.stored(primitive["indices"]), glb["accessors"][primitive["indices"]]
        view = glb["bufferViews"][accessor["bufferView"]]
        assert indices.dtype.kind == "u" and indices.shape[1] == 1
        assert indices.max() < min(count, np.iinfo(indices.dtype).max)
        assert "byteStride" not in view and view.get("target") != 34962
        count = len(indices)
    assert primitive.get("mode", 4) != 4 or count % 3 == 0
    material = glb["materials"][primitive["material"]] if "material" in primitive else {}
    for key, reference in walk(material):
        if key.endswith("Texture"):
            assert reference["index"] < len(glb["textures"])
            assert f"TEXCOORD_{reference.get('texCoord', 0)}" in attributes
    assert "normalTexture" not in material or {"NORMAL", "TANGENT"} <= attributes.keys()
