"""A textured mesh as a trimesh, and as files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.map_names import role_of
from texsynx.imaging import normals
from texsynx.io import meshes
from texsynx.io.files import together
from texsynx.io.image.formats import lossless_extension
from texsynx.io.image.images import write_image
from texsynx.mesh.baking import Baked
from texsynx.mesh.model import Model
from texsynx.results.drawing import for_display
from texsynx.support.checks import Array
from texsynx.support.extras import need

_MTL_KEYS = {
    "normal": "norm",
    "roughness": "map_Pr",
    "metallic": "map_Pm",
    "height": "disp",
    "ao": "map_Ka",
    "opacity": "map_d",
    "emission": "map_Ke",
    "specular": "map_Ks",
}


def colored_mesh(model: Model, colors: Array, *, linear: bool = False) -> Any:
    """glTF wants vertex colors `linear`; every other format takes them as a picture's."""
    rgba = np.full((len(colors), 4), 255, np.uint8)
    shown = for_display(colors[None], 2)[0]
    rgba[:, : shown.shape[1]] = shown
    if linear:
        levels = np.arange(256) / 255
        light = np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
        rgba[:, :3] = np.rint(255 * light)[rgba[:, :3]]
    trimesh = need("trimesh", "mesh")
    return trimesh.Trimesh(model.points, model.faces, vertex_colors=rgba, process=False)


def mapped_mesh(model: Model, baked: Baked, exemplars: Exemplars) -> Any:
    """Vertices are split where the UVs or the shading have a border."""
    trimesh, (groups, facing) = need("trimesh", "mesh"), model.smoothing
    keys = np.column_stack([groups.ravel(), baked.uvs.reshape(-1, 2)])
    _, corners, faces = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    visual = trimesh.visual.TextureVisuals(keys[corners, 1:], _pbr(baked.maps, exemplars))
    return trimesh.Trimesh(
        model.points[model.faces.ravel()[corners]],
        faces.reshape(-1, 3),
        vertex_normals=facing[groups.ravel()[corners]],
        visual=visual,
        process=False,
    )


def obj_pictures(path: Path, exemplars: Exemplars) -> dict[str, Path]:
    """The file beside an OBJ for each map."""
    extensions = {name: lossless_extension(x.maps[0]) for name, x in exemplars.layers.items()}
    return {
        name: meshes.beside(path, f"_{name if exemplars.material else 'albedo'}{extension}")
        for name, extension in extensions.items()
    }


@together()
def write_obj(path: Path, mesh: Any, baked: Baked, exemplars: Exemplars) -> None:
    keys: dict[str, str] = {}
    for name, file in obj_pictures(path, exemplars).items():
        write_image(file, baked.maps[name], profile=None if keys else exemplars.profile)
        if key := _MTL_KEYS.get(role_of(name)) if keys else "map_Kd":
            keys.setdefault(key, file.name)
    meshes.write_mapped_obj(path, mesh, keys)


def _pbr(maps: Mapping[str, Array], exemplars: Exemplars) -> Any:
    from PIL import Image

    shown = {name: for_display(cells, 2) for name, cells in maps.items()}
    base = shown.pop(next(iter(maps)))
    roles = {role_of(name): cells for name, cells in shown.items()}
    if "opacity" in roles:
        base = np.dstack([base[..., :3], roles["opacity"][..., 0]])
    pictures = {"baseColorTexture": base}
    if "emission" in roles:
        pictures["emissiveTexture"] = roles["emission"][..., :3]
    for name, layer in exemplars.layers.items():
        if layer.kind.startswith("normal") and name in shown:
            pictures["normalTexture"] = _as_gl(maps[name], layer.kind)
    packed = _packed(roles)
    if packed is not None:
        pictures["metallicRoughnessTexture"] = packed
    images = {key: Image.fromarray(np.ascontiguousarray(cells)) for key, cells in pictures.items()}
    return need("trimesh", "mesh").visual.material.PBRMaterial(
        name="texture",
        baseColorFactor=(255, 255, 255, 255),
        emissiveFactor=(1, 1, 1) if "emission" in roles else None,
        metallicFactor=0.0 if packed is None else 1.0,
        roughnessFactor=1.0,
        occlusionTexture=images["metallicRoughnessTexture"] if "ao" in roles else None,
        alphaMode="BLEND" if base.shape[2] == 4 and (base[..., 3] < 255).any() else "OPAQUE",
        doubleSided=True,
        **images,
    )


def _packed(roles: Mapping[str, Array]) -> Array | None:
    """Occlusion, roughness and metalness, in the channels that glTF reads them from."""
    planes = {role: cells[..., 0] for role, cells in roles.items()}
    if "gloss" in planes:
        planes.setdefault("roughness", 255 - planes["gloss"])
    defaults = {"ao": 255, "roughness": 255, "metallic": 0}
    if not defaults.keys() & planes.keys():
        return None
    full = np.broadcast_arrays(*(planes.get(role, np.uint8(n)) for role, n in defaults.items()))
    return np.stack(full, axis=-1)


def _as_gl(cells: Array, kind: str) -> Array:
    zero = normals.zero_level(cells, kind)
    white = zero or (np.iinfo(cells.dtype).max if cells.dtype.kind == "i" else 1)
    x, y = ((cells[..., c].astype(np.float32) - zero) / white for c in (0, 1))
    vectors = np.dstack([x, y if kind == "normal_gl" else -y, np.sqrt((1 - x * x - y * y).clip(0))])
    return np.asarray(np.rint(127.5 * (vectors.clip(-1, 1) + 1)), np.uint8)
