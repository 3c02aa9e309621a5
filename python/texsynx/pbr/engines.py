"""Writes a material with the names, packing and normal convention of a game engine."""

import warnings
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_image
from texsynx.imaging.depth import convert_depth
from texsynx.io.files import as_path, check_output, filling
from texsynx.io.image.images import write_pictures
from texsynx.io.image.picture import Picture
from texsynx.results import viewer_maps
from texsynx.support.checks import Array, one_of
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike, TextureLike

Engine: TypeAlias = Literal["gltf", "unreal", "unity", "godot", "blender"]


class _Convention(NamedTuple):
    pattern: str
    endings: dict[str, str]
    """For each picture that the engine takes."""
    green_is_up: bool = True


def _endings(color: str, normal: str, height: str, emission: str, **others: str) -> dict[str, str]:
    return {"color": color, "normal": normal, "height": height, "emission": emission, **others}


_CONVENTIONS = {
    "gltf": _Convention(
        "{}_{}",
        _endings("baseColor", "normal", "height", "emissive", packed="occlusionRoughnessMetallic"),
    ),
    "unreal": _Convention(
        "T_{}_{}", _endings("BaseColor", "Normal_DX", "Height", "Emissive", packed="ORM"), False
    ),
    "unity": _Convention(
        "{}_{}",
        _endings(
            "Albedo", "Normal", "Height", "Emission", smooth="MetallicSmoothness", ao="Occlusion"
        ),
    ),
    "godot": _Convention("{}_{}", _endings("albedo", "normal", "height", "emission", packed="orm")),
    "blender": _Convention(
        "{}_{}",
        _endings(
            "BaseColor",
            "Normal",
            "Displacement",
            "Emission",
            roughness="Roughness",
            metallic="Metallic",
            ao="AO",
        ),
    ),
}
_CARRIED = (*viewer_maps.GLTF_ROLES, "height")


def export_material(
    material: TextureLike,
    folder: PathLike,
    engine: Engine,
    *,
    name: str | None = None,
    workers: int | None = None,
) -> list[Path]:
    """Write a material's maps as one engine expects them.

    Parameters
    ----------
    material : TextureLike
        A Material, its folder, or a result that has one.
    folder : PathLike
        Where to write. It is created if its parent exists.
    engine : Engine
        "gltf", "unreal", "unity", "godot" or "blender". Maps become 8-bit PNG files, and the height
        a 16-bit one. Those that the engine has no use for are written as they are.
    name : str or None
        What each file's name starts with. None is the folder's name.
    workers : int or None
        Threads to use; all usable cores by default.

    Returns
    -------
    list[Path]
        The files that were written.

    Examples
    --------
    >>> import texsynx as tx
    >>> maps = tx.estimate_maps(tx.samples.load("gravel"))
    >>> [path.name for path in tx.export_material(maps, "road", "godot")]
    ['road_albedo.png', 'road_normal.png', 'road_height.png', 'road_orm.png']
    """
    convention, given = (
        _CONVENTIONS[one_of(engine, "engine", _CONVENTIONS)],
        open_material(material),
    )
    target = check_output(as_path(folder), given.files, folder=True)
    stem = target.resolve().name if name is None else name
    if not isinstance(stem, str) or not stem or Path(stem).name != stem:
        raise InputError(f"name must be a plain word, not {stem!r}")
    maps = {key: layer.maps[0] for key, layer in given.layers.items()}
    roles, pictures = viewer_maps.by_role(maps, given), _pictures(given, convention)
    files = {
        convention.pattern.format(stem, ending) + ".png": Picture(pictures[key]).as_kind(
            "color" if key in ("color", "emission") else "data"
        )
        for key, ending in convention.endings.items()
        if key in pictures
    }
    used = {source for role, (source, _) in roles.items() if role in _CARRIED}
    for key in [key for key in maps if key not in used and given.material is not None]:
        assert given.material is not None
        file = convention.pattern.format(stem, key) + Path(given.material.files[key]).suffix
        files.setdefault(file, given.material.picture_of(key))
    if deep := [
        key for key in used if maps[key].itemsize > 1 and key != roles.get("height", ("",))[0]
    ]:
        warnings.warn(
            f"{', '.join(sorted(deep))} are written with 8 bits, as {engine} takes them",
            stacklevel=2,
        )
    with filling(target) as place:
        write_pictures({place / file: picture for file, picture in files.items()}, workers)
    return [target / file for file in files]


def open_material(material: TextureLike) -> Exemplars:
    given = open_image(getattr(material, "material", None) or material, "material", whole=True)
    if given.first.maps[0].shape[-1] > 4:
        raise InputError("material has over 4 channels in its albedo; give a picture")
    return given


def _pictures(given: Exemplars, convention: _Convention) -> dict[str, Array]:
    maps = {key: layer.maps[0] for key, layer in given.layers.items()}
    pictures, roles = viewer_maps.gltf_pictures(maps, given), viewer_maps.by_role(maps, given)
    if "normal" in pictures and not convention.green_is_up:
        pictures["normal"][..., 1] = 255 - pictures["normal"][..., 1]
    if "packed" in pictures:
        ao, roughness, metallic = np.moveaxis(pictures["packed"], -1, 0)
        pictures |= {"ao": ao} if "ao" in roles else {}
        pictures |= {"roughness": roughness, "metallic": metallic}
        pictures["smooth"] = np.dstack([metallic, metallic, metallic, 255 - roughness])
    if "height" in roles:
        height = np.atleast_3d(roles["height"][1])[..., 0]
        if height.dtype.kind == "f" and not 0 <= height.min() <= height.max() <= 1:
            warnings.warn("the height map is rescaled to fit 16 bits", stacklevel=3)
            height = (height - height.min()) / (np.ptp(height) or 1)
        pictures["height"] = convert_depth(height, np.uint16)
    return pictures
