"""A textured mesh as a trimesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.io.mesh.geometry import TURNED, distinct
from texsynx.io.mesh.scene import Texturing
from texsynx.mesh.model import Model, Origin
from texsynx.results import viewer_maps as maps
from texsynx.support.checks import Array
from texsynx.support.extras import need

_TEXTURES = {
    "color": "baseColorTexture",
    "normal": "normalTexture",
    "packed": "metallicRoughnessTexture",
    "emission": "emissiveTexture",
}


def colored_mesh(model: Model, rgba: Array) -> Any:
    trimesh = need("trimesh", "mesh")
    return trimesh.Trimesh(model.points, model.faces, vertex_colors=rgba, process=False)


def mapped_mesh(
    origin: Origin, texturing: Texturing, baked: Mapping[str, Array], exemplars: Exemplars
) -> Any:
    """The textured parts. Vertices are split where the UVs or the shading have a border."""
    trimesh, scene, shown = need("trimesh", "mesh"), origin.scene, origin.counted
    tables = scene.points[scene.faces], texturing.uvs, texturing.normals
    points, uvs, normals = (x[shown].reshape(-1, x.shape[-1]) for x in tables)
    first, corners = distinct(points, uvs, normals)
    faces, turned = corners.reshape(-1, 3), texturing.turned[shown]
    faces[turned] = faces[turned][:, TURNED]
    visual = trimesh.visual.TextureVisuals(uvs[first], _material(baked, exemplars))
    return trimesh.Trimesh(
        points[first], faces, vertex_normals=normals[first], visual=visual, process=False
    )


def _material(baked: Mapping[str, Array], exemplars: Exemplars) -> Any:
    from PIL import Image

    pictures = maps.gltf_pictures(baked, exemplars)
    images = {_TEXTURES[k]: Image.fromarray(np.ascontiguousarray(x)) for k, x in pictures.items()}
    occludes = "ao" in maps.by_role(baked, exemplars)
    return need("trimesh", "mesh").visual.material.PBRMaterial(
        name="texture",
        baseColorFactor=(255, 255, 255, 255),
        emissiveFactor=(1, 1, 1) if "emission" in pictures else None,
        metallicFactor=float("packed" in pictures),
        roughnessFactor=1.0,
        occlusionTexture=images[_TEXTURES["packed"]] if occludes else None,
        alphaMode="BLEND" if maps.has_alpha(pictures["color"]) else "OPAQUE",
        doubleSided=True,
        **images,
    )
