"""Reads PLY as text or in either byte order, and writes it with vertex colors."""

import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.io.files import replacing
from texsynx.io.mesh.geometry import directions, far_middle, strip, triangulate
from texsynx.io.mesh.scene import Scene
from texsynx.io.mesh.words import read_lines, real_numbers
from texsynx.support.checks import Array

_TYPES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"}
_TYPES |= {"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"}
_TYPES |= {"int64": "q", "uint64": "Q", "float": "f", "float32": "f", "double": "d", "float64": "d"}
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))


class _Property(NamedTuple):
    name: str
    code: str
    count_code: str
    """Empty unless it is a list."""


class _Column(NamedTuple):
    values: Array
    sizes: Array


def read_ply(path: Path) -> Scene:
    elements = _read_elements(path)
    vertex = elements.get("vertex", {})

    def columns(*names: str) -> Array | None:
        if not vertex.keys() >= set(names):
            return None
        return np.stack([vertex[name].values for name in names], axis=1).astype(np.float64)

    if (points := columns("x", "y", "z")) is None:
        raise ValueError("its vertices lack x, y or z")
    face = elements.get("face") or elements.get("tristrips") or {}
    listed = face.get("vertex_indices") or face.get("vertex_index")
    if listed is None:
        return Scene(points, np.zeros((0, 3), int))
    indices, sizes = listed.values.astype(np.int64), listed.sizes
    if not elements.get("face"):
        runs = np.split(indices, np.union1d(np.flatnonzero(indices < 0), sizes.cumsum()))
        indices = np.concatenate([strip(run[run >= 0]) for run in runs]).ravel()
        sizes = np.full(len(indices) // 3, 3)
    corners = triangulate(points, indices, sizes)[0]
    faces, normals = indices[corners], columns("nx", "ny", "nz")
    uvs = next((uv[faces] for pair in _UV_NAMES if (uv := columns(*pair)) is not None), None)
    if "texcoord" in face and np.array_equal(face["texcoord"].sizes, 2 * sizes):
        uvs = face["texcoord"].values.reshape(-1, 2)[corners].astype(np.float64)
    return Scene(points, faces, uvs, None if normals is None else directions(normals)[faces])


def _read_elements(path: Path) -> dict[str, dict[str, _Column]]:
    data = path.read_bytes()
    binary = re.search(rb"format\s+binary_(little|big)_endian", data[:65536])
    if not binary:
        data = "\n".join(read_lines(path)).encode()
    end = re.search(rb"(?:\A|(\r\n|\n|\r))[ \t]*end_header[ \t]*(?:\1|\r?\n|\Z)", data)
    if end is None:
        raise ValueError("its header has no end")
    declared: list[tuple[str, int, list[_Property]]] = []
    for line in data[: end.start()].splitlines():
        words = line.decode("latin-1").lower().split()
        if words[:1] == ["element"]:
            declared.append((words[1], int(words[2]), []))
        elif words[:1] == ["property"]:
            if words[-2] not in _TYPES or (words[1] == "list" and words[2] not in _TYPES):
                raise ValueError(f"its property {words[-1]} has an unknown type")
            counter = _TYPES[words[2]] if words[1] == "list" else ""
            declared[-1][2].append(_Property(words[-1], _TYPES[words[-2]], counter))
    body, order = data[end.end() :], ">" if binary and binary[1] == b"big" else "<"
    if not binary:  # as text, it is read like a binary file of doubles
        body = real_numbers(body.decode().split()).astype("<f8").tobytes()
    elements, at = {}, 0
    for name, count, properties in declared:
        if not binary:
            properties = [_Property(p.name, "d", p.count_code and "d") for p in properties]
        if count and properties:
            try:
                elements[name], at = _read_rows(body, at, count, properties, order)
            except struct.error:
                raise ValueError("it is cut short") from None
    return elements


def _read_rows(
    body: bytes, at: int, count: int, properties: list[_Property], order: str
) -> tuple[dict[str, _Column], int]:
    """All at once if each row's lists are as long as the first's."""
    first, _ = _read_each_row(body, at, 1, properties, order)
    fields: list[Any] = []
    for name, code, count_code in properties:
        fields += [(f"{name} size", order + count_code)] if count_code else []
        fields.append((name, order + code, (len(first[name].values),)))
    layout, end = np.dtype(fields), at + count * np.dtype(fields).itemsize
    if end <= len(body):
        rows = np.frombuffer(body, layout, count, at)
        if all(np.ptp(rows[f"{p.name} size"]) == 0 for p in properties if p.count_code):
            return {
                name: _Column(rows[name].ravel(), np.full(count, len(first[name].values)))
                for name in first
            }, end
    return _read_each_row(body, at, count, properties, order)


def _read_each_row(
    body: bytes, at: int, count: int, properties: list[_Property], order: str
) -> tuple[dict[str, _Column], int]:
    found: dict[str, tuple[list[float], list[int]]] = {p.name: ([], []) for p in properties}
    for _ in range(count):
        for name, code, count_code in properties:
            size = 1
            if count_code:
                size = int(struct.unpack_from(order + count_code, body, at)[0])
                at += struct.calcsize(order + count_code)
            found[name][0].extend(struct.unpack_from(f"{order}{size}{code}", body, at))
            found[name][1].append(size)
            at += size * struct.calcsize(order + code)
    return {name: _Column(*map(np.array, lists)) for name, lists in found.items()}, at


def write_ply(path: Path, points: Array, faces: Array, normals: Array, rgba: Array) -> None:
    precision = "double" if far_middle(points).any() else "float"
    layout = [("at", "<" + _TYPES[precision], 3), ("normal", "<f4", 3), ("color", "u1", 4)]
    vertices, triangles = np.empty(len(points), layout), np.empty(len(faces), "u1, (3,)<i4")
    vertices["at"], vertices["normal"], vertices["color"] = points, normals, rgba
    triangles["f0"], triangles["f1"] = 3, faces
    header = [
        "ply\nformat binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property {precision} {axis}" for axis in "xyz"),
        *(f"property float n{axis}" for axis in "xyz"),
        *(f"property uchar {name}" for name in ("red", "green", "blue", "alpha")),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices\nend_header\n",
    ]
    with replacing(path) as temporary:
        temporary.write_bytes("\n".join(header).encode() + vertices.tobytes() + triangles.tobytes())
