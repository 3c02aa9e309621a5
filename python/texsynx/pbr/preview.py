"""Shows a material under a light: as a picture, and as a model for any glTF viewer."""

from pathlib import Path

import numpy as np

from texsynx.imaging.reduction import block_means
from texsynx.io.mesh.gltf import building
from texsynx.io.mesh.gltf.document import write_document
from texsynx.pbr.engines import open_material
from texsynx.results import viewer_maps
from texsynx.support.checks import Array
from texsynx.support.types import TextureLike

_TILE_SIDE = 1024
_SUN = np.array([-0.62, 0.5, 0.6], np.float32)  # from the upper left
_SUNLIGHT, _SKYLIGHT = 1.15, 0.3
_REFLECTANCE = 0.04


def lit_picture(material: TextureLike) -> Array:
    """8-bit RGB of two by two tiles, with Lambert's and the GGX model's reflection."""
    given = open_material(material)
    pictures = viewer_maps.gltf_pictures({key: x.maps[0] for key, x in given.layers.items()}, given)
    block = -(-max(given.shapes[0]) // _TILE_SIDE)
    shares = {key: block_means(cells[..., :3], block) / 255 for key, cells in pictures.items()}
    color = shares["color"] ** 2.2
    normal = shares.get("normal", np.array([[[0.5, 0.5, 1]]])) - 0.5
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True) + 1e-9
    occlusion, roughness, metallic = np.split(
        shares.get("packed", np.array([[[1.0, 1, 0]]])), 3, axis=-1
    )
    halfway = (_SUN + np.eye(3)[2]) / np.linalg.norm(_SUN + np.eye(3)[2])
    facing, mirrored = (
        (normal @ way.astype(np.float32)).clip(0)[..., None] for way in (_SUN, halfway)
    )
    spread = roughness.clip(0.15) ** 4
    glint = spread / (mirrored**2 * (spread - 1) + 1) ** 2 / 4
    reflectance = _REFLECTANCE + (color - _REFLECTANCE) * metallic
    light = _SUNLIGHT * facing * (color * (1 - metallic) + reflectance * glint)
    light += _SKYLIGHT * occlusion * color + shares.get("emission", 0) ** 2.2
    return np.tile(np.rint(255 * light.clip(0, 1) ** (1 / 2.2)).astype(np.uint8), (2, 2, 1))


def write_model(path: Path, material: TextureLike, workers: int) -> None:
    """A ball on a floor of three by three tiles."""
    given = open_material(material)
    finish = viewer_maps.gltf_finish(
        {key: x.maps[0] for key, x in given.layers.items()}, given, workers
    )
    height, width = given.shapes[0]
    shapes = {"floor": _floor(width / height), "ball": _ball(width / height)}
    write_document(path, building.showcase(shapes, finish))


def _sheet(
    points: Array, normals: Array, rights: Array, uvs: Array
) -> tuple[dict[str, Array], Array]:
    """From (rows, columns) grids, whose rows run down the picture."""
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:2])
    a, b, c, d = (numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:])
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    columns = {
        "POSITION": points,
        "NORMAL": normals,
        "TANGENT": np.insert(rights, 3, 1, axis=-1),
        "TEXCOORD_0": uvs,
    }
    return {
        name: rows.reshape(numbers.size, -1).astype(np.float32) for name, rows in columns.items()
    }, faces


def _floor(aspect: float) -> tuple[dict[str, Array], Array]:
    v, u = 3.0 * np.indices((2, 2))
    points = np.dstack([(u - 1.5) * aspect, 0 * u, v - 1.5])
    return _sheet(points, 0 * points + (0, 1, 0), 0 * points + (1, 0, 0), np.dstack([u, v]))


def _ball(aspect: float) -> tuple[dict[str, Array], Array]:
    v, u = np.meshgrid(np.linspace(0, 1, 49), np.linspace(0, 1, 97), indexing="ij")
    down, around = np.pi * v, 2 * np.pi * u
    normals = np.dstack(
        [np.sin(down) * np.sin(around), np.cos(down), np.sin(down) * np.cos(around)]
    )
    rights = np.dstack([np.cos(around), 0 * u, -np.sin(around)])
    return _sheet(
        0.5 * normals + (0, 0.5, 0),
        normals,
        rights,
        np.dstack([u * max(round(3 / aspect), 1), 1.5 * v]),
    )
