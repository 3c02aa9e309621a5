"""Removes the arrays and pictures that an edit has left with no use."""

from collections.abc import Iterator

from texsynx.io.mesh.gltf.document import Document, Json
from texsynx.io.mesh.gltf.materials import textures_in
from texsynx.io.mesh.gltf.nodes import INSTANCING

# Extensions whose references are all found below. Any other might refer to anything.
_UNDERSTOOD = (
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_mesh_quantization",
    "KHR_lights_punctual",
    "KHR_xmp",
    INSTANCING,
)
_KINDS = ("textures", "images", "accessors", "bufferViews")  # each refers only to later ones


def prune(edited: Document, original: Document) -> None:
    """The last items fill the gaps, so that nearly all of the original's keep their numbers."""
    if not all(name.startswith(_UNDERSTOOD) for name in edited.tree.get("extensionsUsed", ())):
        return
    for kind in _KINDS:
        references, items = _references(edited, kind), edited.all(kind)
        before = {holder[key] for holder, key in _references(original, kind)}
        if kind == "bufferViews":
            before = set(range(len(items)))
        order = list(range(len(items)))
        for unused in sorted(before - {holder[key] for holder, key in references}, reverse=True):
            order[unused] = order[-1]
            order.pop()
        numbers = {old: new for new, old in enumerate(order)}
        for holder, key in references:
            holder[key] = numbers[holder[key]]
        edited.tree[kind] = [items[old] for old in order]
    edited.views = [edited.views[old] for old in order]


def _references(document: Document, kind: str) -> list[tuple[Json, str]]:
    found = {(id(holder), key): (holder, key) for holder, key in _places(document, kind)}
    return [(holder, key) for holder, key in found.values() if key in holder]


def _places(document: Document, kind: str) -> Iterator[tuple[Json, str]]:
    if kind == "textures":
        yield from ((x, "index") for each in document.all("materials") for x in textures_in(each))
    elif kind == "images":
        for texture in document.all("textures"):
            yield from ((x, "source") for x in (texture, *texture.get("extensions", {}).values()))
    elif kind == "bufferViews":
        for item in (*document.all("accessors"), *document.all("images")):
            sparse = [item["sparse"][key] for key in ("indices", "values") if "sparse" in item]
            yield from ((holder, "bufferView") for holder in (item, *sparse))
    else:
        tables = [
            node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
            for node in document.all("nodes")
        ]
        for primitive in (each for mesh in document.all("meshes") for each in mesh["primitives"]):
            tables += [primitive["attributes"], *primitive.get("targets", ())]
            yield primitive, "indices"
        yield from ((table, name) for table in tables for name in table)
        yield from ((skin, "inverseBindMatrices") for skin in document.all("skins"))
        for animation in document.all("animations"):
            yield from ((x, key) for x in animation["samplers"] for key in ("input", "output"))
