"""Reads Wavefront OBJ, and keeps its statements so that it can be written again."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from texsynx.io.mesh import mtl
from texsynx.io.mesh.geometry import directions, distinct, filled, sums_by, triangulate
from texsynx.io.mesh.scene import Paint, Part, Scene, Source
from texsynx.io.mesh.words import plain_number, read_lines, real_numbers
from texsynx.support.checks import Array

_WIDTHS = {"v": 3, "vt": 2, "vn": 3}
_FEATURES = {"p": "points", "curv": "curves", "surf": "free-form surfaces"}


class ObjFile(Source):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str | None] = []
        """None for each polygon. UVs, normals and materials are left out."""
        self.parts: dict[tuple[str, tuple[str, ...], str], int] = {}
        self.library: mtl.Library = {}
        self.missing: list[str] = []
        """Libraries that it names, but that were not found."""
        self.indices = self.sizes = self.corners = self.polygons = np.zeros(0, int)
        """The polygons, and what `triangulate` made of them."""

    def paint(self, part: int) -> Paint:
        return mtl.paint_of(self.library.get(list(self.parts)[part][2], []))

    def add_libraries(self, folder: Path, words: list[str]) -> None:
        for name in [" ".join(words)] if mtl.find(folder, " ".join(words)) else words:
            if path := mtl.find(folder, name):
                self.library |= mtl.read_library(path)
                self.files.append(path)
            else:
                self.missing.append(name)
        self.files += [x.picture for each in self.library.values() for x in each if x.picture]


def read_obj(path: Path) -> Scene:
    file, numbers = ObjFile(), {keyword: list[str]() for keyword in _WIDTHS}
    corners: list[str] = []
    polygons: list[tuple[int, ...]] = []
    name, material, smoothing = "", "", -1
    groups: tuple[str, ...] = ()
    for number, line in _statements(path):
        first, *words = line.partition(" #")[0].partition("\t#")[0].split() or [""]
        keyword = first.lower()
        if keyword in _WIDTHS:
            words += ["0"] if keyword == "vt" else []
            if len(words) < _WIDTHS[keyword]:
                raise ValueError(f"line {number} has too few numbers: {line.strip()!r:.60}")
            numbers[keyword] += words[: _WIDTHS[keyword]]
            if keyword == "v":
                file.lines.append(" ".join(["v", *(map(plain_number, words))]))
        elif keyword in ("f", "fo") and len(words) > 2:
            corners += words
            part = file.parts.setdefault((name, groups, material), len(file.parts))
            polygons.append((len(words), part, smoothing, number, *map(len, numbers.values())))
            file.lines.append(None)
        elif keyword in ("f", "fo", "l"):
            if len(words) > 1:
                file.lines.append(" ".join(["l", *(word.split("/")[0] for word in words)]))
                file.features += [] if "lines" in file.features else ["lines"]
        elif keyword == "usemtl":
            material = " ".join(words)
        elif keyword == "mtllib":
            file.add_libraries(path.parent, words)
        else:
            if keyword == "o":
                name, groups = " ".join(words), ()
            elif keyword == "g":
                groups = (*words, " ".join(words)) if len(words) > 1 else tuple(words)
            elif keyword == "s":
                smoothing = int(words[0]) if words and words[0].isdecimal() else words == ["on"]
            elif keyword in _FEATURES and _FEATURES[keyword] not in file.features:
                file.features.append(_FEATURES[keyword])
            file.lines.append(line.strip())
    tables = [real_numbers(numbers[key]).reshape(-1, width) for key, width in _WIDTHS.items()]
    return _scene(file, tables, corners, np.array(polygons, np.int64).reshape(-1, 7))


def _statements(path: Path) -> Iterator[tuple[int, str]]:
    """Numbered lines. One that ends with a backslash goes on in the next."""
    begun = ""
    for number, line in enumerate(read_lines(path), 1):
        if line.rstrip().endswith("\\") and "#" not in line:
            begun += line.rstrip()[:-1] + " "
        else:
            yield number, begun + line
            begun = ""


def _scene(file: ObjFile, tables: list[Array], corners: list[str], polygons: Array) -> Scene:
    points, (file.sizes, owners, smoothing, lines) = tables[0], polygons[:, :4].T
    written = _indices(corners)
    # A negative index counts back from the last one read before its face.
    so_far = np.repeat(polygons[:, 4:] // list(_WIDTHS.values()), file.sizes, axis=0)
    indices = np.where(written < 0, so_far + written, written - 1)
    known = (indices >= 0) & (indices < [len(table) for table in tables])
    if not known[:, 0].all():
        line = np.repeat(lines, file.sizes)[known[:, 0].argmin()]
        raise ValueError(f"the face on line {line} names a vertex that it lacks; export it again")
    file.indices = indices[:, 0]
    file.corners, file.polygons = triangulate(points, file.indices, file.sizes)

    def at_corners(kind: int) -> Array | None:
        padded = np.vstack([tables[kind], np.full(tables[kind].shape[1], np.nan)])
        rows = np.where(known[:, kind], indices[:, kind], -1)
        return padded[rows[file.corners]] if known[:, kind].any() else None

    faces, normals = file.indices[file.corners], at_corners(2)
    normals = None if normals is None else directions(normals)
    if (smoothing >= 0).any() and (normals is None or np.isnan(normals).any()):
        normals = filled(normals, _smoothed(points, faces, smoothing, file.polygons))
    parts = [
        Part(tuple(filter(None, (*groups, name))), groups[-1] if groups else "", material)
        for name, groups, material in file.parts
    ]
    return Scene(points, faces, at_corners(1), normals, None, parts, owners[file.polygons], file)


def _indices(corners: list[str]) -> Array:
    """The vertex, UV and normal of each corner, with 0 for none."""
    text = " ".join(corners)
    slashes = corners[0].count("/") if corners else 0
    words = text.replace("//", "/0/").replace("/", " ").split()
    if slashes > 2 or len(words) != (slashes + 1) * len(corners) or _is_mixed(corners, slashes):
        slashes, words = 2, [x or "0" for each in corners for x in f"{each}//".split("/")[:3]]
    try:
        table = np.array(words, np.int64).reshape(-1, slashes + 1)
    except ValueError:
        bad = next(word for word in words if not word.removeprefix("-").isdecimal())
        raise ValueError(f"{bad!r:.40} stands where a face needs a vertex's number") from None
    return np.pad(table, [(0, 0), (0, 2 - slashes)])


def _is_mixed(corners: list[str], slashes: int) -> bool:
    return slashes == 1 and any(corner.count("/") != 1 for corner in corners)


def _smoothed(points: Array, faces: Array, smoothing: Array, polygons: Array) -> Array:
    """Normals from smoothing groups. A polygon in none is flat."""
    groups = np.where(smoothing > 0, smoothing, -1 - np.arange(len(smoothing)))[polygons]
    shared = distinct(faces.ravel(), np.repeat(groups, 3))[1]
    with np.errstate(all="ignore"):
        corners = points[faces]
        ahead, behind = (directions(np.roll(corners, n, axis=1) - corners) for n in (-1, 1))
        angles = np.arccos((ahead * behind).sum(axis=-1, keepdims=True).clip(-1, 1))
        weighted = np.nan_to_num(directions(np.cross(ahead, behind)) * angles)
    return directions(sums_by(shared, weighted.reshape(-1, 3)))[shared].reshape(-1, 3, 3)
