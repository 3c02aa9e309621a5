"""New glTF documents, for meshes that came in another form."""

import io

import numpy as np

from texsynx.io.mesh.geometry import TURNED, distinct, far_middle, filled, flat_normals
from texsynx.io.mesh.gltf import accessors, materials
from texsynx.io.mesh.gltf.document import Document, Json, picture_type
from texsynx.io.mesh.gltf.reading import flip_v
from texsynx.io.mesh.scene import Paint, Scene, Texturing, listing, material_names
from texsynx.support.checks import Array


def colored(points: Array, faces: Array, normals: Array, rgba: Array) -> Document:
    """`rgba` is linear, from 0 to 1."""
    document, shift = _empty(), far_middle(points)
    has_alpha = bool((rgba[:, 3] < 1).any())
    columns = {"POSITION": points - shift, "NORMAL": normals, "COLOR_0": rgba[:, : 3 + has_alpha]}
    material = document.add("materials", materials.plain(has_alpha) | {"name": "vertex_colors"})
    _add_node(document, "", [_primitive(document, columns, faces) | {"material": material}], shift)
    return document


def showcase(
    shapes: dict[str, tuple[dict[str, Array], Array]], finish: materials.Finish
) -> Document:
    """A node for each shape's attributes and faces, all in one material."""
    document = _empty()
    material = document.add("materials", materials.add_finish(document, finish))
    for name, (columns, faces) in shapes.items():
        primitive = _primitive(document, columns, faces) | {"material": material}
        _add_node(document, name, [primitive], np.zeros(3))
    return document


def built(
    scene: Scene, texturing: Texturing, finish: materials.Finish
) -> tuple[Document, list[str]]:
    """A node for each object and a primitive for each material, and what could not be written."""
    document, names = _empty(), material_names(scene, texturing.chosen)
    look, shift = (
        materials.add_finish(document, finish),
        far_middle(scene.points[scene.faces.ravel()]),
    )
    numbers: dict[str, int] = {}
    nodes: dict[str, list[Json]] = {}
    pictures: dict[bytes, int] = {}
    partial = []
    for part, (name, faces) in enumerate(zip(names, scene.members, strict=True)):
        columns = _corners(scene, texturing, faces, shift, part in texturing.chosen)
        if name not in numbers:
            material = look
            if part not in texturing.chosen:
                paint = _embeddable(scene.source.paint(part))
                material = materials.add_paint(document, paint, name, pictures)
                partial += [name or scene.parts[part].node] if paint.partial else []
            numbers[name] = document.add("materials", material | ({"name": name} if name else {}))
        if any(materials.textures_in(document.tree["materials"][numbers[name]])):
            columns.setdefault("TEXCOORD_0", np.zeros((3 * len(faces), 2)))
        first, corners = distinct(*columns.values())
        corners, turned = corners.reshape(-1, 3), texturing.turned[faces]
        corners[turned] = corners[turned][:, TURNED]
        primitive = _primitive(document, {key: x[first] for key, x in columns.items()}, corners)
        nodes.setdefault(scene.parts[part].node, []).append(primitive | {"material": numbers[name]})
    for name, primitives in nodes.items():
        _add_node(document, name, primitives, shift)
    lost = [f"the full material of {listing(partial)}"] if partial else []
    return document, scene.source.features + lost


def _corners(
    scene: Scene, texturing: Texturing, faces: Array, shift: Array, textured: bool
) -> dict[str, Array]:
    corners = scene.points[scene.faces[faces]] - shift
    columns = {"POSITION": corners}
    if np.isfinite(normals := texturing.normals[faces]).any():
        columns["NORMAL"] = filled(filled(normals, flat_normals(corners)), (0, 0, 1))
    if np.isfinite(uvs := texturing.uvs[faces]).any():
        columns["TEXCOORD_0"] = flip_v(filled(uvs, (0, 0)))
    if textured and texturing.tangents is not None:
        columns["TANGENT"] = texturing.tangents[faces]
    return {name: x.reshape(-1, x.shape[-1]).astype(np.float32) for name, x in columns.items()}


def _embeddable(paint: Paint) -> Paint:
    """glTF itself takes only PNG and JPEG."""
    if paint.picture is None or picture_type(paint.picture) in ("image/png", "image/jpeg"):
        return paint
    from PIL import Image

    try:
        with Image.open(io.BytesIO(paint.picture)) as image, io.BytesIO() as encoded:
            image.convert("RGBA" if image.has_transparency_data else "RGB").save(encoded, "PNG")
            return paint._replace(picture=encoded.getvalue())
    except (OSError, ValueError, Image.DecompressionBombError):
        return paint._replace(picture=None, partial=True)


def _empty() -> Document:
    asset = {"version": "2.0", "generator": "texsynx"}
    return Document({"asset": asset, "scene": 0, "scenes": [{"nodes": []}]})


def _primitive(document: Document, columns: dict[str, Array], faces: Array) -> Json:
    attributes = {name: accessors.add_attribute(document, rows) for name, rows in columns.items()}
    return {"attributes": attributes, "indices": accessors.add_indices(document, faces)}


def _add_node(document: Document, name: str, primitives: list[Json], shift: Array) -> None:
    named: Json = {"name": name} if name else {}
    node = named | {"mesh": document.add("meshes", named | {"primitives": primitives})}
    node |= {"translation": shift.tolist()} if shift.any() else {}
    document.tree["scenes"][0]["nodes"].append(document.add("nodes", node))
