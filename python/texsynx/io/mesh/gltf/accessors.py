"""Arrays in a glTF document: interleaved, sparse, quantized or compressed with Draco."""

from typing import Any

import numpy as np

from texsynx.io.mesh.gltf.document import Document, Json, take_extension
from texsynx.support.checks import Array
from texsynx.support.extras import need
from texsynx.support.memory import require_memory

FLOAT = 5126
TRIANGLES, STRIP, FAN = 4, 5, 6
_DRACO = "KHR_draco_mesh_compression"
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", FLOAT: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_VERTICES, _INDICES = 34962, 34963


def stored(document: Document, number: int) -> Array:
    """(count, width), in the type that the file has."""
    accessor = document.tree["accessors"][number]
    shape = accessor["count"], _WIDTHS[accessor["type"]]
    require_memory(8 * shape[0] * shape[1], "an array of the model", "simplify the model")
    dtype = np.dtype(_TYPES[accessor["componentType"]])
    if "bufferView" in accessor:
        rows = _rows(document, accessor, shape, dtype)
    else:
        rows = np.zeros(shape, dtype)
    if sparse := accessor.get("sparse"):
        count, places = sparse["count"], sparse["indices"]
        changed = _rows(document, places, (count, 1), np.dtype(_TYPES[places["componentType"]]))
        rows[changed[:, 0]] = _rows(document, sparse["values"], (count, shape[1]), dtype)
    return rows


def values(document: Document, number: int) -> Array:
    """(count, width), as the numbers that they stand for."""
    rows = stored(document, number)
    if document.tree["accessors"][number].get("normalized") and rows.dtype.kind != "f":
        return np.asarray(np.maximum(rows / np.iinfo(rows.dtype).max, -1))
    with np.errstate(invalid="ignore"):
        return rows.astype(np.float64)


def _rows(document: Document, place: Json, shape: tuple[int, int], dtype: np.dtype[Any]) -> Array:
    view, size = place["bufferView"], shape[1] * dtype.itemsize
    stride = document.tree["bufferViews"][view].get("byteStride") or size
    data, start = document.views[view], place.get("byteOffset", 0)
    if min(start, stride) < 0 or start + (shape[0] - 1) * stride + size > len(data):
        raise ValueError("an accessor reaches past its data")
    return np.ndarray(shape, dtype, data, start, (stride, dtype.itemsize)).copy()


def add_attribute(document: Document, rows: Array, like: Json | None = None) -> int:
    """Floats, or the type, name and extras of another accessor. It always has bounds."""
    return document.add("accessors", _attribute(document, rows, like or {"componentType": FLOAT}))


def add_indices(document: Document, faces: Array) -> int:
    # The largest value of a type would restart the primitive.
    code = 5123 if faces.max() < 0xFFFF else 5125
    view = document.add_view(faces.astype(_TYPES[code]).tobytes(), target=_INDICES)
    accessor = {"bufferView": view, "componentType": code, "count": faces.size, "type": "SCALAR"}
    return document.add("accessors", accessor)


def _attribute(document: Document, rows: Array, like: Json) -> Json:
    rows = np.ascontiguousarray(rows, _TYPES[like["componentType"]])
    raw = rows.view(np.uint8)
    padded = np.pad(raw, [(0, 0), (0, -raw.shape[1] % 4)])
    view = document.add_view(padded.tobytes(), byteStride=padded.shape[1], target=_VERTICES)
    kind = next(name for name, width in _WIDTHS.items() if width == rows.shape[1])
    accessor = {k: v for k, v in like.items() if k not in ("byteOffset", "sparse", "min", "max")}
    if np.isfinite(rows).all():
        accessor |= {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
    return accessor | {"bufferView": view, "count": len(rows), "type": kind}


def unpack_draco(document: Document) -> None:
    """Give each compressed primitive plain accessors."""
    for primitive in (each for mesh in document.all("meshes") for each in mesh["primitives"]):
        if (packed := take_extension(primitive, _DRACO)) is None:
            continue
        mesh = need("DracoPy", "gltf").decode(document.views[packed["bufferView"]])
        for name, key in packed["attributes"].items():
            number, rows = (
                primitive["attributes"][name],
                mesh.get_attribute_by_unique_id(key)["data"],
            )
            accessors = document.tree["accessors"]
            accessors[number] = _attribute(document, rows.reshape(len(rows), -1), accessors[number])
        if len(getattr(mesh, "faces", ())):
            number = add_indices(document, np.asarray(mesh.faces))
            if primitive.setdefault("indices", number) != number:
                document.tree["accessors"][primitive["indices"]] = document.tree["accessors"].pop()
            primitive["mode"] = TRIANGLES
    if document.forget(_DRACO):
        document.unpacked.append(_DRACO)
