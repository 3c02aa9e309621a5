"""Builds glTF files with none of the package's code."""

import io
import json
import struct

import numpy as np
import trimesh
from PIL import Image

from gltf_rules import TYPES, WIDTHS

SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], "f4")
QUAD = np.array([0, 1, 2, 0, 2, 3], "u2")


class Builder:
    def __init__(self, **tree):
        self.tree, self.binary = {"asset": {"version": "2.0"}, **tree}, b""

    def add(self, kind, **item):
        self.tree.setdefault(kind, []).append(item)
        return len(self.tree[kind]) - 1

    def view(self, data, **fields):
        start = len(self.binary)
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **fields)

    def array(self, rows, **fields):
        rows = np.asarray(rows).reshape(len(rows), -1)
        rows = rows.astype("f4") if rows.dtype.kind == "f" else rows
        code = next(code for code, kind in TYPES.items() if np.dtype(kind) == rows.dtype)
        kind = next(kind for kind, width in WIDTHS.items() if width == rows.shape[1])
        if "bufferView" not in fields and "sparse" not in fields:
            fields["bufferView"] = self.view(rows.tobytes())
        bounds = {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
        return self.add(
            "accessors", componentType=code, type=kind, count=len(rows), **bounds, **fields
        )

    def primitive(self, indices, **attributes):
        arrays = {name: self.array(rows) for name, rows in attributes.items()}
        return {"attributes": arrays, "indices": self.array(np.ravel(indices).astype("u2"))}

    def texture(self, color):
        Image.new("RGB", (2, 2), color).save(file := io.BytesIO(), "PNG")
        image = self.add("images", bufferView=self.view(file.getvalue()), mimeType="image/png")
        return {"index": self.add("textures", source=image)}

    def show(self, primitive, **node):
        return self.add("nodes", mesh=self.add("meshes", primitives=[primitive]), **node)

    def save(self, path):
        children = {child for node in self.tree["nodes"] for child in node.get("children", ())}
        roots = sorted(set(range(len(self.tree["nodes"]))) - children)
        self.tree |= {"scene": 0, "scenes": [{"nodes": roots}]}
        self.tree["buffers"] = [{"byteLength": len(self.binary)}, *self.tree.get("buffers", [])[1:]]
        text = json.dumps(self.tree).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.binary), b"BIN") + self.binary
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks)
        return path


def yard(path, unknown=True):
    """A crate that stands twice, once mirrored; a skinned ball that morphs; a sign; and a wire."""
    made = Builder(extras={"note": "kept"})
    for name, color in (("wood", "brown"), ("skin", "pink"), ("paint", "blue")):
        pbr = {"baseColorTexture": made.texture(color), "metallicFactor": 0}
        made.add("materials", name=name, pbrMetallicRoughness=pbr)
    box, ball = trimesh.creation.box(), trimesh.creation.icosphere(1, 0.6)
    points = box.triangles.reshape(-1, 3)
    crate = made.primitive(
        range(36), POSITION=points, NORMAL=box.face_normals.repeat(3, 0), TEXCOORD_0=points[:, :2]
    )
    made.add("meshes", name="Crate", primitives=[crate | {"material": 0}])
    made.add("nodes", name="Crates", children=[1, 2], translation=[0, 0, 1])
    made.add("nodes", name="Crate.L", mesh=0, translation=[-2, 0, 0], scale=[-1, 1, 1])
    made.add("nodes", name="Crate.R", mesh=0, translation=[2, 0, 0], rotation=[0, 0.6, 0, 0.8])

    upper = (ball.vertices[:, 1:2] > 0) * 1.0
    body = made.primitive(
        ball.faces,
        POSITION=ball.vertices,
        NORMAL=ball.vertices / 0.6,
        TEXCOORD_0=0 * ball.vertices[:, :2],
        TEXCOORD_1=ball.vertices[:, 1:],
        JOINTS_0=np.tile(np.uint8([0, 1, 0, 0]), (len(upper), 1)) * np.uint8(upper),
        WEIGHTS_0=np.hstack([1 - upper / 2, upper / 2, 0 * upper, 0 * upper]),
    )
    body |= {"material": 1, "targets": [{"POSITION": made.array(ball.vertices * (0.5, 0, 0))}]}
    made.show(body, name="Ball", skin=0)
    made.add("nodes", name="Hip", children=[5], translation=[0, 1, 0])
    made.add("nodes", name="Neck")
    made.add("skins", joints=[4, 5], inverseBindMatrices=made.array([np.eye(4)] * 2))
    sampler = {"input": made.array([0.0, 1.0]), "output": made.array(np.eye(3)[:2])}
    channel = {"sampler": 0, "target": {"node": 5, "path": "translation"}}
    made.add("animations", name="nod", samplers=[sampler], channels=[channel])

    sign = made.primitive(QUAD, POSITION=SQUARE, TEXCOORD_0=SQUARE[:, :2] * 0.5 + 0.25)
    made.show(sign | {"material": 2}, name="Sign", translation=[-0.5, -1, 0])
    made.show(made.primitive([0, 1], POSITION=SQUARE[:2]) | {"mode": 1}, name="Wire")
    if unknown:
        made.tree["extensionsUsed"] = ["ACME_tags"]
        made.tree["nodes"][1]["extensions"] = {
            "ACME_tags": {"accessor": crate["attributes"]["TEXCOORD_0"]}
        }
    return made.save(path)
