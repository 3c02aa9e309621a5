"""Puts a new texture on some primitives of a glTF document, and leaves the rest as it is."""

import copy
import json
import warnings

import numpy as np

from texsynx.io.mesh.geometry import TURNED, directions, distinct, filled
from texsynx.io.mesh.gltf import accessors, materials
from texsynx.io.mesh.gltf.document import Document, Json, take_extension
from texsynx.io.mesh.gltf.nodes import name_of
from texsynx.io.mesh.gltf.pruning import prune
from texsynx.io.mesh.gltf.reading import Drawn, GltfFile, flip_v, times
from texsynx.io.mesh.scene import Scene, Texturing, listing
from texsynx.support.checks import Array

_VARIANTS = "KHR_materials_variants"
_DIGITS = 5  # corners whose directions agree to this many places may share a vertex


def edited(
    scene: Scene, file: GltfFile, texturing: Texturing, finish: materials.Finish
) -> Document:
    document, made = file.document.copy(), {}
    for part in sorted(set(texturing.chosen.values())):
        drawn = file.drawn[part]
        changes = _changes(document, scene, texturing, drawn, scene.members[part])
        made[part] = _with_attributes(document, drawn, changes)
    wanted: dict[int, dict[int, int]] = {}
    for part, textured in texturing.chosen.items():
        _, rank = scene.parts[part].shape or (0, 0)
        wanted.setdefault(file.drawn[part].node, {})[rank] = textured
    primitives = _place(document, wanted, made)
    _set_materials(document, primitives, materials.add_finish(document, finish))
    if any([_set_colors_aside(primitive) for primitive in primitives]):  # noqa: C419
        _notice("the textured parts' vertex colors would tint them, so they are now _COLOR_0")
    if document.unpacked:
        _notice(f"the model is written without its compression, {listing(document.unpacked)}")
    if missing := [image["uri"][:80] for image in document.all("images") if "uri" in image]:
        _notice(f"the model names pictures that could not be read: {listing(missing)}")
    prune(document, file.document)
    return document


def _notice(message: str) -> None:
    warnings.warn(message, stacklevel=6)


def _changes(
    document: Document, scene: Scene, texturing: Texturing, drawn: Drawn, faces: Array
) -> dict[str, Array | None]:
    """The attributes that change, for each corner and in the mesh's own space. None removes one."""
    attributes, corners = drawn.primitive["attributes"], drawn.faces.ravel()
    changes: dict[str, Array | None] = {}
    uvs = flip_v(texturing.uvs[faces].reshape(-1, 2))
    old = accessors.values(document, attributes["TEXCOORD_0"]) if texturing.own_uvs else None
    if old is None or not np.allclose(old[corners], uvs, rtol=0, atol=1e-7):
        changes["TEXCOORD_0"] = uvs.astype(np.float32)
    if texturing.tangents is None:
        return changes | ({} if texturing.own_uvs else {"TANGENT": None})
    if (
        texturing.own_uvs
        and scene.tangents is not None
        and np.isfinite(scene.tangents[faces]).all()
    ):
        return changes
    linear = drawn.matrices[corners if len(drawn.matrices) > 1 else [0], :3, :3]
    if "NORMAL" not in attributes:  # without them, a viewer ignores the tangents
        normals = times(linear.swapaxes(1, 2), texturing.normals[faces].reshape(-1, 3))
        changes["NORMAL"] = filled(directions(normals), (0, 0, 1)).round(_DIGITS)
    tangents = texturing.tangents[faces].reshape(-1, 4)
    along = filled(directions(times(np.linalg.inv(linear), tangents[:, :3])), (1, 0, 0))
    hand = tangents[:, 3:] * (-1 if drawn.mirrored else 1)
    return changes | {"TANGENT": np.hstack([along.round(_DIGITS), hand])}


def _with_attributes(document: Document, drawn: Drawn, changes: dict[str, Array | None]) -> Json:
    """A vertex is split where its corners now differ. The first piece keeps its number."""
    primitive, corners = copy.deepcopy(drawn.primitive), drawn.faces.ravel()
    attributes, targets = primitive["attributes"], primitive.get("targets", [])
    count = document.tree["accessors"][attributes["POSITION"]]["count"]
    new = {name: rows for name, rows in changes.items() if rows is not None}
    first, pieces = distinct(corners, *new.values())
    numbers, further = corners[first], np.ones(len(first), bool)
    further[np.unique(numbers, return_index=True)[1]] = False
    sources = np.r_[np.arange(count), numbers[further]]
    numbers[further] = np.arange(count, len(sources))

    for table in (attributes, *targets):
        for name in list(table):
            like = document.tree["accessors"][table[name]]
            if name in new and table is not attributes:  # its old offsets no longer apply
                zeros = np.zeros((len(sources), min(new[name].shape[1], 3)))
                table[name] = accessors.add_attribute(document, zeros)
            elif name in changes:
                del table[name]
            elif further.any():
                rows = accessors.stored(document, table[name])[sources]
                table[name] = accessors.add_attribute(document, rows, like)
    for target in targets:
        if not target:
            target["POSITION"] = accessors.add_attribute(document, np.zeros((len(sources), 3)))
    for name, rows in new.items():
        each = np.repeat(rows[:1], len(sources), axis=0)  # unused vertices need valid values too
        each[numbers] = rows[first]
        attributes[name] = accessors.add_attribute(document, each)
    if further.any():
        faces = numbers[pieces].reshape(-1, 3)
        faces = faces[:, TURNED] if drawn.mirrored else faces
        primitive.update(indices=accessors.add_indices(document, faces), mode=accessors.TRIANGLES)
    return primitive


def _place(
    document: Document, wanted: dict[int, dict[int, int]], made: dict[int, Json]
) -> list[Json]:
    """Nodes go on sharing a mesh, unless only some of them were chosen. Gives what is new."""
    users: dict[int, dict[tuple[tuple[int, int], ...], list[Json]]] = {}
    for number, node in enumerate(document.all("nodes")):
        if "mesh" in node:
            choice = tuple(sorted(wanted.get(number, {}).items()))
            users.setdefault(node["mesh"], {}).setdefault(choice, []).append(node)
    placed = []
    for number, choices in users.items():
        original = copy.deepcopy(document.tree["meshes"][number])
        for rank, (choice, nodes) in enumerate(sorted(choices.items(), key=lambda pair: pair[0])):
            mesh = document.tree["meshes"][number]
            if rank:
                name = f"{name_of(document, 'meshes', number)}_textured"
                mesh = copy.deepcopy(original) | {"name": name}
                clone = document.add("meshes", mesh)
                for node in nodes:
                    node["mesh"] = clone
            for place, part in choice:
                mesh["primitives"][place] = copy.deepcopy(made[part])
                placed.append(mesh["primitives"][place])
    return placed


def _set_materials(document: Document, primitives: list[Json], look: Json) -> None:
    """A material is replaced under its own name and number, unless something else still uses it."""
    ours, needed = {id(primitive) for primitive in primitives}, set()
    for primitive in (each for mesh in document.all("meshes") for each in mesh["primitives"]):
        variants = primitive.get("extensions", {}).get(_VARIANTS, {}).get("mappings", ())
        needed |= {variant["material"] for variant in variants}
        needed |= set() if id(primitive) in ours else {primitive.get("material")}
    pointers = json.dumps(document.all("animations"))
    numbers: dict[int | None, int] = {}
    replaced: list[str] = []
    for old in dict.fromkeys(primitive.get("material") for primitive in primitives):
        material = copy.deepcopy(look)
        if old is None:
            numbers[old] = document.add("materials", material | {"name": "texture"})
            continue
        before = copy.deepcopy(document.tree["materials"][old])
        for name in [x for x in before.get("extensions", ()) if x.startswith("KHR_materials_")]:
            take_extension(before, name)
            replaced.append(name)
        material |= {key: before[key] for key in ("name", "extras", "extensions") if key in before}
        material["doubleSided"] = before.get("doubleSided", False)
        if old in needed or f'"/materials/{old}/' in pointers:
            name = f"{name_of(document, 'materials', old)}_textured"
            numbers[old] = document.add("materials", material | {"name": name})
        else:
            document.tree["materials"][old], numbers[old] = material, old
    for primitive in primitives:
        primitive["material"] = numbers[primitive.get("material")]
    if replaced:
        _notice(f"the new material takes the place of {listing(replaced)} on the textured parts")
    for name in {*replaced, materials.TRANSFORM}:
        if f'"{name}"' not in json.dumps(document.all("materials")):
            document.forget(name)


def _set_colors_aside(primitive: Json) -> bool:
    """Viewers multiply by COLOR_0, and ignore names that start with an underscore."""
    found = "COLOR_0" in primitive["attributes"]
    for table in (primitive["attributes"], *primitive.get("targets", ())):
        for name in [name for name in table if name.startswith("COLOR_")]:
            table[f"_{name}"] = table.pop(name)
    return found
