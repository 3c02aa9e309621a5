"""Reads and writes triangle meshes, through trimesh."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from texsynx.io.files import as_path, is_path, reading, replacing
from texsynx.support.checks import Array, is_list, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import PathLike

if TYPE_CHECKING:
    from trimesh import Scene, Trimesh

_EXPORT_OPTIONS: dict[str, dict[str, Any]] = {
    ".glb": {"include_normals": True},
    ".obj": {"include_normals": False, "digits": 12},
    ".ply": {"vertex_normal": True},
}
_READ = ("obj", "ply", "stl", "off", "glb", "gltf")
_SIGNATURES = {b"glTF": "glb", b"ply": "ply", b"OFF": "off"}

MeshLike: TypeAlias = Union[PathLike, "Trimesh", "Scene", tuple[ArrayLike, ArrayLike]]
"""An OBJ, PLY, STL, OFF or GLB file, a trimesh or its scene, or (vertices, faces)."""


class Triangles(NamedTuple):
    points: Array
    faces: Array
    uvs: Array | None = None
    """One for each point, with v upward."""


def as_triangles(value: MeshLike, name: str) -> Triangles:
    """Take a file, a trimesh or its scene, or (vertices, faces) with polygons of one size."""
    if is_path(value):
        return _read(as_path(value))
    trimesh = sys.modules.get("trimesh")
    if trimesh is not None and isinstance(value, trimesh.Trimesh | trimesh.Scene):
        return _flattened(value, name)
    pair: Any = value
    if not is_list(pair) or len(pair) != 2:
        raise InputError(
            f"{name} must be a file, a trimesh or (vertices, faces), not {value!r:.60}"
        )
    points, polygons = (numeric_array(part, name) for part in pair)
    if points.shape[1:] != (3,) or polygons.ndim != 2 or polygons.dtype.kind not in "iu":
        raise InputError(f"{name} needs (n, 3) vertices and (m, 3) whole numbers as faces")
    fans = [polygons[:, [0, k, k + 1]] for k in range(1, polygons.shape[1] - 1)]
    return Triangles(points, np.concatenate([np.zeros((0, 3), int), *fans]).astype(int))


def _read(path: Path) -> Triangles:
    trimesh = need("trimesh", "mesh")
    with reading(path, "a mesh") as source:
        with source.open("rb") as file:
            head = file.read(4)
        named = source.suffix.lower().lstrip(".")
        kind = next((kind for mark, kind in _SIGNATURES.items() if head.startswith(mark)), named)
        if kind not in _READ:
            raise ValueError(f"its name must end with one of .{' .'.join(_READ)}")
        return _flattened(trimesh.load_scene(str(source), file_type=kind, process=False), str(path))


def _flattened(whole: Any, name: str) -> Triangles:
    """Every part of a scene, in its place."""
    parts = whole.dump() if hasattr(whole, "graph") else [whole]
    parts = [part for part in parts if len(getattr(part, "faces", ()))]
    if not parts:
        raise InputError(f"{name} has no faces; give a surface, not points or lines")
    starts = np.cumsum([0] + [len(part.vertices) for part in parts])
    uvs: list[Any] = [getattr(part.visual, "uv", None) for part in parts]
    mapped = all(np.shape(uv) == (len(p.vertices), 2) for uv, p in zip(uvs, parts, strict=True))
    return Triangles(
        np.concatenate([np.asarray(part.vertices) for part in parts]),
        np.concatenate([np.asarray(p.faces) + at for p, at in zip(parts, starts, strict=False)]),
        np.concatenate([np.asarray(uv) for uv in uvs]) if mapped else None,
    )


def mesh_format(path: PathLike) -> str:
    extension = as_path(path).suffix.lower()
    if extension not in _EXPORT_OPTIONS:
        raise InputError(f"cannot write {path}: end its name with one of .glb .obj .ply")
    return extension


def write_mesh(path: PathLike, mesh: Any) -> None:
    """Write a trimesh with its vertex colors, or as GLB with its material."""
    data = mesh.export(file_type=mesh_format(path)[1:], **_EXPORT_OPTIONS[mesh_format(path)])
    with replacing(path) as temporary:
        temporary.write_bytes(data.encode() if isinstance(data, str) else data)


def write_mapped_obj(path: PathLike, mesh: Any, textures: dict[str, str]) -> None:
    """Write an OBJ, and beside it an MTL that names a picture's file for each keyword."""
    library = beside(path, ".mtl")
    lines = ["newmtl texture", "Kd 1 1 1", *(f"{key} {file}" for key, file in textures.items())]
    with replacing(library) as temporary:
        temporary.write_text("\n".join([*lines, ""]), "utf-8")
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.write(f"mtllib {library.name}\nusemtl texture\n")
        # Corners that differ only in UV or normal share a vertex, so the mesh stays in one piece.
        points, shared = np.unique(np.asarray(mesh.vertices), axis=0, return_inverse=True)
        np.savetxt(file, points, "v %.17g %.17g %.17g")
        np.savetxt(file, mesh.visual.uv, "vt %.7f %.7f")
        np.savetxt(file, mesh.vertex_normals, "vn %.5f %.5f %.5f")
        corners = np.stack([shared.ravel()[mesh.faces], mesh.faces, mesh.faces], axis=-1) + 1
        np.savetxt(file, corners.reshape(-1, 9), "f" + " %d/%d/%d" * 3)


def beside(path: PathLike, ending: str) -> Path:
    """A file that goes with an OBJ. Many readers cannot take spaces in its name."""
    target = as_path(path)
    return target.with_name("_".join(target.stem.split()) + ending)
