"""Writes a textured mesh, and warns of what the format cannot carry."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from texsynx.exemplar.exemplars import Exemplars
from texsynx.io.files import check_output, together
from texsynx.io.image.formats import lossless_extension
from texsynx.io.image.images import write_picture
from texsynx.io.image.metadata import Metadata
from texsynx.io.image.picture import Picture
from texsynx.io.mesh import obj_writing, ply
from texsynx.io.mesh.gltf import building, editing
from texsynx.io.mesh.gltf.document import buffer_beside, write_document
from texsynx.io.mesh.gltf.reading import GltfFile
from texsynx.io.mesh.scene import Scene, Texturing, listing
from texsynx.mesh.model import Model, Origin
from texsynx.results import viewer_maps as maps
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike

_FORMATS = (".glb", ".gltf", ".obj", ".ply")
_MTL_KEYS = {
    "albedo": "map_Kd",
    "normal": "norm",
    "roughness": "map_Pr",
    "metallic": "map_Pm",
    "height": "disp",
    "ao": "map_Ka",
    "opacity": "map_d",
    "emission": "map_Ke",
    "specular": "map_Ks",
}


def check_files(path: PathLike, model: Model, exemplars: Exemplars) -> Path:
    """Refuse a name under which the mesh, or a file beside it, cannot be written."""
    inputs = [*exemplars.files, *filter(None, [model.file])]
    inputs += [file for folder in inputs if folder.is_dir() for file in folder.iterdir()]
    inputs += model.origin.scene.source.files if model.origin else []
    target = check_output(path, inputs)
    if target.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: end its name with one of {' '.join(_FORMATS)}")
    if any(layer.maps[0].shape[-1] > 4 for layer in exemplars.layers.values()):
        raise InputError(
            f"cannot write {path}: a mesh holds up to 4 channels; save .texture instead"
        )
    if target.suffix.lower() == ".gltf":
        check_output(buffer_beside(target), inputs)
    if target.suffix.lower() == ".obj":
        samples = {name: layer.maps[0] for name, layer in exemplars.layers.items()}
        samples = {name: x[(0,) * (x.ndim - 3)][:2, :2] for name, x in samples.items()}
        for file in (obj_writing.beside(target, ".mtl"), *_pictures(target, samples, exemplars)[0]):
            check_output(file, inputs)
    return target


def _pictures(
    path: Path, baked: Mapping[str, Array], exemplars: Exemplars
) -> tuple[dict[Path, Array], dict[str, str]]:
    """The pictures beside an OBJ, and the file for each keyword of its MTL.

    Each map is written as it is, and again if its role wants it in another form.
    """

    def file(name: str, cells: Array) -> Path:
        label = name if exemplars.material else "albedo"
        return obj_writing.beside(path, f"_{label}{lossless_extension(cells)}")

    pictures, keys = {file(name, cells): cells for name, cells in baked.items()}, {}
    for role, (name, cells) in maps.by_role(baked, exemplars).items():
        if cells is not baked[name]:
            name = "normal_gl" if role == "normal" else role
            while name in baked:
                name += "_2"
            pictures[file(name, cells)] = cells
        if role in _MTL_KEYS:
            keys[_MTL_KEYS[role]] = file(name, cells).name
    return pictures, keys


@together()
def write_mapped(
    path: Path,
    scene: Scene,
    texturing: Texturing,
    baked: Mapping[str, Array],
    exemplars: Exemplars,
    workers: int,
) -> list[str]:
    """Gives what the file lacks."""
    if path.suffix.lower() == ".obj":
        pictures, keys = _pictures(path, baked, exemplars)
        own = zip(pictures, baked, strict=False)  # the derived pictures follow these
        material, names = exemplars.material, dict(own)
        for file, cells in pictures.items():
            picture = Picture(cells, exemplars.profile, exemplars.metadata)
            if material is not None:
                picture = material.picture_of(names[file]) if file in names else Picture(cells)
            colors = Metadata(color_chunks=picture.metadata.color_chunks)
            write_picture(file, Picture(cells, picture.profile, colors))
        return obj_writing.write_obj(path, scene, texturing, keys)
    finish = maps.gltf_finish(baked, exemplars, workers)
    if isinstance(scene.source, GltfFile):
        document, lost = editing.edited(scene, scene.source, texturing, finish), list[str]()
    else:
        document, lost = building.built(scene, texturing, finish)
    write_document(path, document)
    roles = maps.by_role(baked, exemplars)
    carried = {name for role, (name, _) in roles.items() if role in maps.GLTF_ROLES}
    unused = [name for name in baked if name not in carried]
    if "normal" in roles:  # a second convention says nothing new
        unused = [name for name in unused if not exemplars.layers[name].kind.startswith("normal")]
    return lost + [f"the {name} map" for name in unused]


def write_colored(path: Path, model: Model, rgba: Array) -> list[str]:
    """Gives what the file lacks."""
    if path.suffix.lower() == ".obj":
        obj_writing.write_colored_obj(path, model.points, model.faces, rgba[:, :3])
        return ["transparency"] if maps.has_alpha(rgba) else []
    if path.suffix.lower() == ".ply":
        ply.write_ply(path, model.points, model.faces, model.vertex_normals, rgba)
    else:
        light = maps.as_linear(rgba)
        write_document(
            path, building.colored(model.points, model.faces, model.vertex_normals, light)
        )
    return []


def lost_to_even_mesh(origin: Origin | None) -> list[str]:
    """The even mesh is new geometry, in one piece."""
    if origin is None:
        return []
    parts = origin.scene.parts
    left = [
        x.material or x.node or "unnamed" for n, x in enumerate(parts) if n not in origin.chosen
    ]
    lost = [f"the other parts ({listing(left)})"] if left else []
    return lost + ["the parts' names"] * (len(parts) > 1) + origin.scene.source.features


def warn_of(path: Path, lost: Sequence[str]) -> None:
    if lost:
        warnings.warn(f"{path} is written without {'; '.join(lost)}", stacklevel=3)
