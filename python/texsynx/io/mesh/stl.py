"""Reads STL, in binary or as text."""

from pathlib import Path

import numpy as np

from texsynx.io.mesh.scene import Z_UP, Part, Scene
from texsynx.io.mesh.words import read_lines, real_numbers

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_stl(path: Path) -> Scene:
    data = path.read_bytes()
    count, room = int.from_bytes(data[80:_HEADER], "little"), len(data) - _HEADER
    # Many binary files also start with "solid", so only the size tells.
    if count * _FACET.itemsize != room and b"facet" in data[:4096].replace(b"\0", b"").lower():
        return _read_text(path)
    if count * _FACET.itemsize > room:
        raise ValueError("it is cut short, or is not an STL file")
    facets = np.frombuffer(data, _FACET, count or room // _FACET.itemsize, _HEADER)
    points = facets["corners"].reshape(-1, 3)
    return Scene(points, np.arange(len(points)).reshape(-1, 3), up=Z_UP)


def _read_text(path: Path) -> Scene:
    numbers: list[str] = []
    solids: dict[str, int] = {}
    owners, name = [], ""
    for words in filter(None, map(str.split, read_lines(path))):
        if words[0].lower() == "vertex":
            numbers += words[1:4]
            owners.append(solids.setdefault(name, len(solids)))
        elif words[0].lower() == "solid":
            name = " ".join(words[1:])
    if len(owners) % 3 or len(numbers) != 3 * len(owners):
        raise ValueError("a facet lacks some of its three vertices")
    points, faces = real_numbers(numbers).reshape(-1, 3), np.arange(len(owners)).reshape(-1, 3)
    parts = [Part((name,)) for name in solids]
    return Scene(points, faces, parts=parts, owners=np.array(owners[::3], int), up=Z_UP)
