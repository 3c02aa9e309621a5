"""Reads Geomview's OFF, with any of the prefixes ST, C and N."""

import re
from pathlib import Path

import numpy as np

from texsynx.io.mesh.geometry import directions, triangulate
from texsynx.io.mesh.scene import Scene
from texsynx.io.mesh.words import read_lines, real_numbers


def read_off(path: Path) -> Scene:
    text = "\n".join(line.partition("#")[0] for line in read_lines(path)).lstrip()
    header = re.match(r"(ST)?C?(N)?C?OFF", text)
    rows = list(filter(None, map(str.split, text[header.end() if header else 0 :].split("\n"))))
    if not rows or len(rows[0]) < 2 or not "".join(rows[0]).isdecimal():
        raise ValueError("it does not start with its counts; only OFF as text in 3-D is read")
    count, face_count = int(rows[0][0]), int(rows[0][1])
    vertices, polygons = rows[1 : 1 + count], rows[1 + count : 1 + count + face_count]
    sizes = np.array([row[0] for row in polygons], np.int64)
    indices = np.array([word for row in polygons for word in row[1 : 1 + int(row[0])]], np.int64)
    if len(polygons) < face_count or len(indices) < sizes.sum():
        raise ValueError("it is cut short")

    def columns(which: slice) -> np.ndarray:
        return real_numbers([word for row in vertices for word in row[which]]).reshape(count, -1)

    points = columns(slice(3))
    faces = indices[triangulate(points, indices, sizes)[0]]
    uvs = columns(slice(-2, None))[faces] if header and header[1] else None
    normals = directions(columns(slice(3, 6)))[faces] if header and header[2] else None
    return Scene(points, faces, uvs, normals)
