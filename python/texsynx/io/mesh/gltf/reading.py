"""The triangles of a glTF document's scene, and the way back from each to its primitive."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.io.mesh.geometry import TURNED, directions, filled, flat_normals, strip
from texsynx.io.mesh.gltf import accessors, materials, nodes
from texsynx.io.mesh.gltf.accessors import FAN, FLOAT, STRIP, TRIANGLES, values
from texsynx.io.mesh.gltf.document import Document, Json, read_document
from texsynx.io.mesh.scene import Paint, Part, Scene, Source
from texsynx.support.checks import Array
from texsynx.support.memory import require_memory

_BYTES_PER_FACE = 1000
# These say how the numbers are stored, and mean nothing in another format.
_STORAGE = ("KHR_mesh_quantization", "KHR_texture_transform", nodes.INSTANCING)


class Drawn(NamedTuple):
    """One instance of a primitive."""

    node: int
    primitive: Json
    faces: Array
    """In the scene's order, which for a mirrored instance is the other way round."""
    mirrored: bool
    matrices: Array
    """(1 or vertices, 4, 4)."""


class GltfFile(Source):
    def __init__(self, document: Document, drawn: list[Drawn]) -> None:
        super().__init__(_features(document, drawn), document.files)
        self.document, self.drawn = document, drawn

    def paint(self, part: int) -> Paint:
        primitive, faces = self.drawn[part].primitive, self.drawn[part].faces
        paint, texture = materials.paint_of(self.document, primitive)
        paint = paint._replace(partial=paint.partial or "COLOR_0" in primitive["attributes"])
        moved = texture.get("extensions", {}).get(materials.TRANSFORM, {})
        name = f"TEXCOORD_{moved.get('texCoord', texture.get('texCoord', 0))}"
        if not texture or name not in primitive["attributes"]:
            return paint
        uvs = materials.transformed(values(self.document, primitive["attributes"][name]), texture)
        return paint._replace(uvs=flip_v(uvs)[faces])


def flip_v(uvs: Array) -> Array:
    """glTF's v runs down."""
    return np.asarray(uvs * (1, -1) + (0, 1))


def read_gltf(path: Path) -> Scene:
    try:
        document = read_document(path)
        accessors.unpack_draco(document)
        parts, drawn = _draw(document)
        if not drawn:
            return Scene(np.zeros((0, 3)), np.zeros((0, 3), int))
        pieces = [_in_place(document, each) for each in drawn]
    except KeyError as error:
        raise ValueError(f"it lacks {error}, which glTF requires; export it again") from error
    except IndexError as error:
        raise ValueError("it refers to something that it lacks; export it again") from error
    starts = np.cumsum([0] + [len(piece[0]) for piece in pieces])
    faces = np.concatenate([each.faces + at for each, at in zip(drawn, starts, strict=False)])
    points, uvs, normals, tangents = (np.concatenate(x) for x in zip(*pieces, strict=True))
    owners = np.repeat(np.arange(len(drawn)), [len(each.faces) for each in drawn])
    return Scene(
        points,
        faces,
        uvs[faces],
        filled(normals[faces], flat_normals(points[faces])),  # as the specification asks
        tangents[faces] if np.isfinite(tangents).any() else None,
        parts,
        owners,
        GltfFile(document, drawn),
    )


def _draw(document: Document) -> tuple[list[Part], list[Drawn]]:
    if not document.all("nodes"):
        document.tree["nodes"] = [{"mesh": n} for n in range(len(document.all("meshes")))]
    placed, scenes = nodes.place_nodes(document), document.all("scenes")
    shown = set(scenes[document.tree.get("scene", 0)].get("nodes", ())) if scenes else set()
    parts, drawn, total = [], [], 0
    for number, place in placed.items():
        node = document.tree["nodes"][number]
        if "mesh" not in node or (shown and place.root not in shown):
            continue
        names = (*place.groups, nodes.name_of(document, "nodes", number))
        mesh = nodes.name_of(document, "meshes", node["mesh"])
        copies = [nodes.visible(place.matrix @ each) for each in nodes.instances(document, node)]
        for rank, primitive in enumerate(document.tree["meshes"][node["mesh"]]["primitives"]):
            if not len(faces := _triangles(document, primitive)):
                continue
            total += len(faces) * len(copies)
            require_memory(total * _BYTES_PER_FACE, f"a model of {total:,} faces", "simplify it")
            skin = nodes.skinning(document, node, primitive["attributes"], placed)
            material = nodes.name_of(document, "materials", primitive.get("material"))
            for copy in copies:
                matrices = copy[None] if skin is None else nodes.visible(skin)
                mirrored = bool(np.median(np.linalg.det(matrices)) < 0)
                parts.append(Part(names, mesh, material, (node["mesh"], rank), matrices[0]))
                wound = faces[:, TURNED] if mirrored else faces
                drawn.append(Drawn(number, primitive, wound, mirrored, matrices))
    return parts, drawn


def _triangles(document: Document, primitive: Json) -> Array:
    mode, position = primitive.get("mode", TRIANGLES), primitive["attributes"].get("POSITION")
    if position is None or mode not in (TRIANGLES, STRIP, FAN):
        return np.zeros((0, 3), int)
    accessor = document.tree["accessors"][position]
    if not {"bufferView", "sparse"} & accessor.keys() and primitive.get("extensions"):
        packing = ", ".join(primitive["extensions"])
        raise ValueError(f"its vertices are packed with {packing}; export it without that")
    count = len(accessors.stored(document, position))
    indices = np.arange(count)
    if "indices" in primitive:
        indices = accessors.stored(document, primitive["indices"])[:, 0].astype(np.int64)
    if indices.max(initial=0) >= max(count, 1):
        raise ValueError("its faces name vertices it lacks; export it again")
    if mode == FAN:
        return np.stack([indices[1:-1], indices[2:], indices[:1].repeat(len(indices[2:]))], axis=1)
    return strip(indices) if mode == STRIP else indices[: len(indices) // 3 * 3].reshape(-1, 3)


def _in_place(document: Document, drawn: Drawn) -> tuple[Array, Array, Array, Array]:
    """Points, UVs, normals and tangents for each vertex, with NaN for those it lacks."""
    attributes = drawn.primitive["attributes"]
    points = values(document, attributes["POSITION"])

    def read(name: str, width: int) -> Array:
        if name not in attributes:
            return np.full((len(points), width), np.nan)
        if (rows := values(document, attributes[name])).shape != (len(points), width):
            raise ValueError(f"a primitive's {name} does not match its vertices")
        return rows

    linear, uvs, tangents = drawn.matrices[:, :3, :3], read("TEXCOORD_0", 2), read("TANGENT", 4)
    # Optimizers scale UVs into whole numbers, and have the material scale them back. Any other
    # transform only places the old pictures, and is heeded if the UVs make no atlas without it.
    if "TEXCOORD_0" in attributes:
        whole = document.tree["accessors"][attributes["TEXCOORD_0"]]["componentType"] != FLOAT
        if whole or np.abs(uvs).max() > 1.001:
            uvs = materials.transformed(uvs, materials.first_texture(document, drawn.primitive))
    normals = directions(times(np.linalg.inv(linear).swapaxes(1, 2), read("NORMAL", 3)))
    tangents[:, :3] = directions(times(linear, tangents[:, :3]))
    tangents[:, 3] *= -1 if drawn.mirrored else 1
    tangents[np.isnan(normals[:, 0])] = np.nan
    return times(linear, points) + drawn.matrices[:, :3, 3], flip_v(uvs), normals, tangents


def times(matrices: Array, vectors: Array) -> Array:
    """Each vector through its own matrix, or all through the only one."""
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def _features(document: Document, drawn: list[Drawn]) -> list[str]:
    primitives = [each for mesh in document.all("meshes") for each in mesh["primitives"]]
    has = {
        "hierarchy": any("children" in node for node in document.all("nodes")),
        "instancing": len({id(each.primitive) for each in drawn}) < len(drawn),
        **{kind: bool(document.all(kind)) for kind in ("animations", "skins", "cameras")},
        "morph targets": any("targets" in each for each in primitives),
        "further UV sets": any("TEXCOORD_1" in each["attributes"] for each in primitives),
        "points and lines": any(each.get("mode", TRIANGLES) < TRIANGLES for each in primitives),
        "other scenes": len(document.all("scenes")) > 1,
    }
    extensions = [x for x in document.tree.get("extensionsUsed", ()) if x not in _STORAGE]
    return [name for name in has if has[name]] + extensions
