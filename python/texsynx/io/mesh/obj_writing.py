"""Writes OBJ: a textured scene with its MTL, or a mesh with vertex colors."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from texsynx.io.files import check_output, replacing, together
from texsynx.io.mesh import mtl
from texsynx.io.mesh.geometry import TURNED, distinct
from texsynx.io.mesh.gltf.document import picture_type
from texsynx.io.mesh.obj import ObjFile
from texsynx.io.mesh.scene import Scene, Texturing, listing, material_names
from texsynx.io.mesh.words import rows_as_text
from texsynx.support.checks import Array


def beside(path: Path, ending: str) -> Path:
    """A file that goes with a model. Many readers cannot take spaces in its name."""
    return path.with_name("_".join((path.stem + ending).split()))


def write_colored_obj(path: Path, points: Array, faces: Array, rgb: Array) -> None:
    vertices = rows_as_text("v %r %r %r %.6f %.6f %.6f", np.hstack([points, rgb / 255]))
    with replacing(path) as temporary:
        temporary.write_text(vertices + rows_as_text("f %d %d %d", faces + 1), "utf-8")


@together()
def write_obj(
    path: Path, scene: Scene, texturing: Texturing, pictures: Mapping[str, str]
) -> list[str]:
    """`pictures` has the new material's file for each keyword. Gives what could not be written."""
    names = material_names(scene, texturing.chosen)
    if not isinstance(scene.source, ObjFile):
        names = ["_".join(name.split()) for name in names]
    new = ["Kd 1 1 1", *(f"{keyword} {file}" for keyword, file in pictures.items())]
    materials, uvs = {names[part]: new for part in texturing.chosen}, texturing.uvs.copy()
    libraries = [beside(path, ".mtl").name]
    if isinstance(scene.source, ObjFile):
        lost = []
        _carry_library(path, scene.source, materials)
        if len(texturing.chosen) < len(scene.parts) and scene.source.missing:
            libraries += scene.source.missing
            lost.append(f"materials of {listing(scene.source.missing)} (not found)")
    else:
        lost = scene.source.features + _carry_paints(path, scene, texturing, names, materials, uvs)
    with replacing(beside(path, ".mtl")) as temporary:
        blocks = ["\n".join([f"newmtl {name}", *lines, ""]) for name, lines in materials.items()]
        temporary.write_text("\n".join(blocks), "utf-8")

    uv_lines, uv_numbers = _table("vt %.9g %.9g", uvs)
    normal_lines, normal_numbers = _table("vn %.6g %.6g %.6g", texturing.normals.round(6))
    rest = np.stack([uv_numbers, normal_numbers], axis=-1)
    if isinstance(scene.source, ObjFile):
        body = _edited(scene, scene.source, rest, texturing.turned, names)
    else:
        body = _built(scene, rest, texturing.turned, names)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.writelines([*(f"mtllib {name}\n" for name in libraries), uv_lines, normal_lines])
        file.writelines(body)
    return lost


def _table(form: str, values: Array) -> tuple[str, Array]:
    """A line for each different value, and each corner's number among them, or 0 for none."""
    known = np.isfinite(values).all(axis=(1, 2))
    rows, numbers = values[known].reshape(-1, values.shape[-1]), np.zeros(values.shape[:2], int)
    first, places = distinct(rows)
    numbers[known] = places.reshape(-1, 3) + 1
    return rows_as_text(form, rows[first]), numbers


def _face(corners: list[list[int]]) -> str:
    words = (f"{v}/{uv or ''}/{normal or ''}".rstrip("/") for v, uv, normal in corners)
    return f"f {' '.join(words)}\n"


def _built(scene: Scene, rest: Array, turned: Array, names: list[str]) -> Iterator[str]:
    """Corners that differ only in UV or normal share a vertex, so each node stays in one piece."""
    nodes: dict[tuple[str, bytes], list[int]] = {}
    for number, part in enumerate(scene.parts):
        nodes.setdefault((part.node, part.matrix.tobytes()), []).append(number)
    written = 0
    for (node, _), parts in nodes.items():
        faces = np.concatenate([scene.members[part] for part in parts])
        points = scene.points[scene.faces[faces].ravel()].astype(np.float64)
        first, shared = distinct(points)
        yield (f"o {' '.join(node.split())}\n" if node else "")
        yield rows_as_text("v %r %r %r", points[first])
        corners = np.dstack([shared.reshape(-1, 3) + written + 1, rest[faces]])
        corners[turned[faces]] = corners[turned[faces]][:, TURNED]
        written += len(first)
        ends = np.cumsum([len(scene.members[part]) for part in parts])
        for number, own in zip(parts, np.split(corners, ends[:-1]), strict=True):
            yield f"usemtl {names[number] or 'none'}\n"
            yield from map(_face, own.tolist())


def _edited(
    scene: Scene, file: ObjFile, rest: Array, turned: Array, names: list[str]
) -> Iterator[str]:
    """The file's own statements. A polygon stays whole unless a seam of the UVs crosses it."""
    table = np.full((len(file.indices), 3), -1)
    table[file.corners] = triangles = np.dstack([scene.faces + 1, rest])
    count, starts = len(file.sizes), np.r_[0, file.sizes.cumsum()].tolist()
    firsts = np.searchsorted(file.polygons, np.arange(count + 1))
    differs = (table[file.corners] != triangles).any(axis=(1, 2))
    split = np.bincount(file.polygons, differs | (turned != turned[firsts[file.polygons]])) > 0
    split |= np.minimum.reduceat(table[:, 0], starts[:-1]) < 0
    owners = np.asarray(scene.owners)[firsts[:-1]].tolist()
    polygon, material = 0, ""
    for line in file.lines:
        if line is not None:
            yield line + "\n"
            continue
        if material != (material := names[owners[polygon]]):
            yield f"usemtl {material or 'none'}\n"
        if split[polygon]:
            for face in range(firsts[polygon], firsts[polygon + 1]):
                yield _face(triangles[face].tolist()[:: -1 if turned[face] else 1])
        else:
            corners = table[starts[polygon] : starts[polygon + 1]].tolist()
            yield _face(corners[:: -1 if turned[firsts[polygon]] else 1])
        polygon += 1


def _carry_library(path: Path, file: ObjFile, materials: dict[str, list[str]]) -> None:
    """Add the other materials, with their pictures beside the output."""
    copies: dict[Path, str] = {}
    for name, statements in file.library.items():
        if name in materials:
            continue
        for text, picture in statements:
            if picture is None and mtl.names_picture(mtl.Statement(text)):
                warnings.warn(f"the picture of {name} was not found: {text.strip()}", stacklevel=5)
            elif picture and picture.parent.resolve() == path.parent.resolve():
                copies[picture] = picture.name
            elif picture and picture not in copies:
                ending = f"_{len(copies)}_{picture.name}"
                copies[picture] = _write_beside(path, ending, picture.read_bytes(), file.files)
        materials[name] = [text + (copies[x] if x else "") for text, x in statements]


def _carry_paints(
    path: Path,
    scene: Scene,
    texturing: Texturing,
    names: list[str],
    materials: dict[str, list[str]],
    uvs: Array,
) -> list[str]:
    """Add the color and the color map of the other parts, and set their UVs."""
    copies: dict[bytes, str] = {}
    partial = []
    for part in sorted(set(range(len(names))) - texturing.chosen.keys()):
        paint, name = scene.source.paint(part), names[part] or "none"
        if paint.uvs is not None:
            uvs[scene.members[part]] = paint.uvs
        materials[name] = ["Kd {:.6g} {:.6g} {:.6g}\nd {:.6g}".format(*paint.color)]
        if paint.picture and paint.picture not in copies:
            ending = f"_{len(copies)}.{picture_type(paint.picture).rpartition('/')[2]}"
            copies[paint.picture] = _write_beside(path, ending, paint.picture, scene.source.files)
        materials[name] += [f"map_Kd {copies[paint.picture]}"] if paint.picture else []
        partial += [name] if paint.partial else []
    return [f"all but the color of {listing(partial)}"] if partial else []


def _write_beside(path: Path, ending: str, data: bytes, inputs: list[Path]) -> str:
    target = check_output(beside(path, ending), inputs)
    with replacing(target) as temporary:
        temporary.write_bytes(data)
    return target.name
