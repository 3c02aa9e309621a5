"""Opens whatever was given as a mesh."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from texsynx.io.files import as_path, is_path, reading
from texsynx.io.mesh.geometry import TURNED, triangulate
from texsynx.io.mesh.gltf.reading import read_gltf
from texsynx.io.mesh.obj import read_obj
from texsynx.io.mesh.off import read_off
from texsynx.io.mesh.ply import read_ply
from texsynx.io.mesh.scene import Paint, Part, Scene, Source
from texsynx.io.mesh.stl import read_stl
from texsynx.support.checks import is_list, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike

if TYPE_CHECKING:
    import trimesh

_READERS = {
    ".obj": read_obj,
    ".ply": read_ply,
    ".stl": read_stl,
    ".off": read_off,
    ".glb": read_gltf,
    ".gltf": read_gltf,
}
_SIGNATURES = {b"glTF": ".glb", b"ply": ".ply", b"OFF": ".off"}

MeshLike: TypeAlias = Union[
    PathLike, "trimesh.Trimesh", "trimesh.Scene", tuple[ArrayLike, ArrayLike]
]
"""A glTF, GLB, OBJ, PLY, STL or OFF file, a trimesh or its scene, or (vertices, faces)."""


def as_scene(value: MeshLike, name: str) -> Scene:
    """Take a file, a trimesh or its scene, or (vertices, faces) with polygons of one size."""
    module = sys.modules.get("trimesh")
    if is_path(value):
        scene, name = _read(as_path(value)), str(value)
    elif module is not None and isinstance(value, module.Trimesh | module.Scene):
        scene = _from_trimesh(value)
    else:
        scene = _from_arrays(value, name)
    if not len(scene.faces):
        raise InputError(f"{name} has no faces; give a surface, not points or lines")
    if not 0 <= scene.faces.min() <= scene.faces.max() < len(scene.points):
        raise InputError(f"{name} has faces that name vertices it lacks; export it again")
    if not (np.abs(scene.points[scene.faces], dtype=np.float64) < 1e100).all():
        raise InputError(f"{name} has vertices at NaN or infinity; remove them")
    return scene


def _read(path: Path) -> Scene:
    with reading(path, "a mesh") as source:
        with source.open("rb") as file:
            head = file.read(4)
        marked = (kind for mark, kind in _SIGNATURES.items() if head.startswith(mark))
        kind = next(marked, source.suffix.lower())
        if kind not in _READERS:
            raise ValueError(f"its name must end with one of {' '.join(_READERS)}")
        return _READERS[kind](source)


def _from_arrays(pair: Any, name: str) -> Scene:
    if not is_list(pair) or len(pair) != 2:
        raise InputError(f"{name} must be a file, a trimesh or (vertices, faces), not {pair!r:.60}")
    points, polygons = (numeric_array(part, name) for part in pair)
    if points.shape[1:] != (3,) or polygons.ndim != 2 or polygons.dtype.kind not in "iu":
        raise InputError(f"{name} needs (n, 3) vertices and (m, 3) whole numbers as faces")
    points, indices = points.astype(np.float64), polygons.astype(np.int64).ravel()
    if indices.size and not 0 <= indices.min() <= indices.max() < len(points):
        raise InputError(f"{name} has faces that name vertices it lacks; export it again")
    sizes = np.full(len(polygons), polygons.shape[1])
    return Scene(points, indices[triangulate(points, indices, sizes)[0]])


def _from_trimesh(whole: Any) -> Scene:
    placed = [("", np.eye(4), "", whole)]
    if hasattr(whole, "graph"):
        nodes = [(node, *whole.graph[node]) for node in whole.graph.nodes_geometry]
        placed = [(str(node), at, str(key), whole.geometry[key]) for node, at, key in nodes]
    points, faces, uvs = [np.zeros((0, 3))], [np.zeros((0, 3), int)], [np.zeros((0, 3, 2))]
    parts, start = [], 0
    for node, matrix, key, mesh in placed:
        if not len(getattr(mesh, "faces", ())):
            continue
        own, uv = np.array(mesh.faces), getattr(mesh.visual, "uv", None)
        own = own[:, TURNED] if np.linalg.det(matrix) < 0 else own
        points.append(np.asarray(mesh.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
        faces.append(own + start)
        mapped = np.shape(uv) == (len(mesh.vertices), 2)  # type: ignore[arg-type]
        uvs.append(
            np.asarray(uv).take(own, 0, mode="clip")
            if mapped
            else np.full((len(own), 3, 2), np.nan)
        )
        material = getattr(getattr(mesh.visual, "material", None), "name", None)
        parts.append(Part((node,), key, str(material or "")))
        start += len(mesh.vertices)
    owners = np.repeat(np.arange(len(parts)), [len(each) for each in faces[1:]])
    joined = np.concatenate(points), np.concatenate(faces), np.concatenate(uvs)
    return Scene(*joined, None, None, parts, owners, _TrimeshSource())


class _TrimeshSource(Source):
    def paint(self, part: int) -> Paint:
        return Paint(partial=True)
