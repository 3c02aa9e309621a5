"""Reads what other formats can use of a glTF material, and adds new ones."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from texsynx.io.mesh.gltf.document import Document, Json, picture_type
from texsynx.io.mesh.scene import Paint
from texsynx.support.checks import Array

TRANSFORM = "KHR_texture_transform"
_SAMPLER = {"magFilter": 9729, "minFilter": 9987}  # linear, with mipmaps


class Finish(NamedTuple):
    """A new material's pictures, encoded."""

    color: bytes
    normal: bytes | None = None
    packed: bytes | None = None
    """Occlusion, roughness and metalness."""
    emission: bytes | None = None
    has_occlusion: bool = False
    has_alpha: bool = False


def textures_in(item: Any) -> Iterator[Json]:
    """Each reference to a texture in a material, with those of its extensions."""
    for key, value in item.items() if isinstance(item, dict) else ():
        if key.endswith("Texture") and isinstance(value, dict) and "index" in value:
            yield value
        elif key != "extras":
            yield from textures_in(value)


def _material(document: Document, primitive: Json) -> Json:
    return document.all("materials")[primitive["material"]] if "material" in primitive else {}


def first_texture(document: Document, primitive: Json) -> Json:
    """A reference that uses the first UV set, the base color's if it can be."""
    material = _material(document, primitive)
    found = [*textures_in(material.get("pbrMetallicRoughness")), *textures_in(material)]
    return next((texture for texture in found if not texture.get("texCoord")), {})


def transformed(uvs: Array, texture: Json) -> Array:
    moved = texture.get("extensions", {}).get(TRANSFORM, {})
    cosine, sine = np.cos(moved.get("rotation", 0)), np.sin(moved.get("rotation", 0))
    turned = uvs * moved.get("scale", (1, 1)) @ np.array([(cosine, -sine), (sine, cosine)])
    return np.asarray(turned + moved.get("offset", (0, 0)))


def paint_of(document: Document, primitive: Json) -> tuple[Paint, Json]:
    """The paint, and the reference to its picture."""
    material = _material(document, primitive)
    pbr = material.get("pbrMetallicRoughness", {})
    texture, picture = pbr.get("baseColorTexture", {}), None
    if texture and "source" in (entry := document.tree["textures"][texture["index"]]):
        view = document.tree["images"][entry["source"]].get("bufferView")
        picture = None if view is None else document.views[view]
    partial = len(list(textures_in(material))) > bool(picture) or "extensions" in material
    partial |= bool(material and pbr.get("metallicFactor", 1)) or "emissiveFactor" in material
    return Paint(pbr.get("baseColorFactor", (1, 1, 1, 1)), picture, None, partial), texture


def _add_texture(document: Document, picture: bytes, name: str) -> int:
    image = {"name": name, "mimeType": picture_type(picture)}
    source = document.add("images", image | {"bufferView": document.add_view(picture)})
    if _SAMPLER not in document.all("samplers"):
        document.add("samplers", dict(_SAMPLER))
    sampler = document.all("samplers").index(_SAMPLER)
    return document.add("textures", {"source": source, "sampler": sampler})


def plain(has_alpha: bool, **pbr: Any) -> Json:
    """A material that is not metal, as glTF's default is."""
    material = {"pbrMetallicRoughness": {"metallicFactor": 0.0, "roughnessFactor": 1.0, **pbr}}
    return material | {"doubleSided": True} | ({"alphaMode": "BLEND"} if has_alpha else {})


def add_finish(document: Document, finish: Finish) -> Json:
    """Add the pictures, and give a material that shows them."""
    color = {"index": _add_texture(document, finish.color, "albedo")}
    material = plain(finish.has_alpha, baseColorTexture=color)
    if finish.normal:
        material["normalTexture"] = {"index": _add_texture(document, finish.normal, "normal")}
    if finish.packed:
        packed = {"index": _add_texture(document, finish.packed, "orm")}
        material["pbrMetallicRoughness"].update(metallicRoughnessTexture=packed, metallicFactor=1.0)
        material |= {"occlusionTexture": dict(packed)} if finish.has_occlusion else {}
    if finish.emission:
        emission = {"index": _add_texture(document, finish.emission, "emission")}
        material |= {"emissiveTexture": emission, "emissiveFactor": [1.0, 1.0, 1.0]}
    return material


def add_paint(document: Document, paint: Paint, name: str, added: dict[bytes, int]) -> Json:
    """`added` remembers the texture of each picture, which several materials may share."""
    material = plain(paint.color[3] < 1, baseColorFactor=list(paint.color))
    if paint.picture:
        if paint.picture not in added:
            added[paint.picture] = _add_texture(document, paint.picture, name)
        material["pbrMetallicRoughness"]["baseColorTexture"] = {"index": added[paint.picture]}
    return material
