"""Maps in the roles, color spaces and conventions that viewers expect."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.map_names import role_of
from texsynx.imaging import normals
from texsynx.imaging.depth import cast, white_of
from texsynx.io.image.png_encoding import encode_png
from texsynx.io.mesh.gltf.materials import Finish
from texsynx.results.drawing import for_display
from texsynx.support.checks import Array

_LINEAR_FILES = (".exr", ".hdr")
_ORM = {"ao": 255, "roughness": 255, "metallic": 0}
GLTF_ROLES = ("albedo", "normal", "emission", "opacity", *_ORM)


def by_role(maps: Mapping[str, Array], exemplars: Exemplars) -> dict[str, tuple[str, Array]]:
    """For each role, the name of the map that fills it and its texels.

    The normal map is OpenGL's, packed maps are taken apart, and gloss becomes roughness.
    """
    first, *others = maps
    roles, derived = {"albedo": (first, maps[first])}, {}
    for name in others:
        kind, role, cells = exemplars.layers[name].kind, role_of(name), maps[name]
        if kind == "normal_gl":
            roles.setdefault("normal", (name, cells))
        elif kind == "normal_dx":
            derived["normal"] = name, _green_up(cells)
        elif role not in ("", "normal", "packed"):
            roles.setdefault(role, (name, cells))
        for part, channel in exemplars.material.packing.get(name, ()) if exemplars.material else ():
            planes = np.atleast_3d(cells)
            is_color = part == "specular" and planes.shape[2] > 2
            derived.setdefault(part, (name, planes[..., :3] if is_color else planes[..., channel]))
    roles |= {role: found for role, found in derived.items() if role not in roles}
    if "gloss" in roles:
        name, gloss = roles.pop("gloss")
        rough = ~gloss if gloss.dtype == bool else cast(white_of(gloss.dtype) - gloss, gloss.dtype)
        roles.setdefault("roughness", (name, rough))
    return roles


def _green_up(cells: Array) -> Array:
    flipped, zero = cells.copy(), normals.zero_level(cells, "normal_dx")
    flipped[..., 1] = cast(2 * zero - cells[..., 1].astype(np.float64), cells.dtype)
    return flipped


def as_srgb(cells: Array, name: str, exemplars: Exemplars) -> Array:
    """8-bit RGB or RGBA. EXR and HDR files hold linear light, and others may have a profile."""
    material = exemplars.material
    files = exemplars.files[:1] if material is None else [Path(material.files[name])]
    if cells.dtype.kind == "f" and any(file.suffix.lower() in _LINEAR_FILES for file in files):
        cells = np.nan_to_num(np.atleast_3d(cells).astype(np.float32)).clip(0, 1)
        light = cells[..., : 3 if cells.shape[2] > 2 else 1]
        light[:] = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    profile = exemplars.profile if material is None else material.profile_of(name)
    return _from_profile(_shown(cells), profile) if profile else _shown(cells)


def as_linear(rgba: Array) -> Array:
    """8-bit sRGB as light, from 0 to 1."""
    shares = rgba / 255
    light = np.where(shares < 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return np.hstack([light[:, :3], shares[:, 3:]]).clip(0, 1)


def _shown(cells: Array) -> Array:
    ready = cells.dtype == np.uint8 and cells.shape[2:] in ((3,), (4,))
    return cells if ready else for_display(cells, 2)


def _from_profile(pixels: Array, profile: bytes) -> Array:
    from PIL import Image, ImageCms

    try:
        given = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if "sRGB" in ImageCms.getProfileDescription(given):
            return pixels
        screen = ImageCms.createProfile("sRGB")
        return np.asarray(ImageCms.profileToProfile(Image.fromarray(pixels), given, screen))
    except (OSError, ImageCms.PyCMSError):  # such as a profile for greys
        return pixels


def gltf_pictures(maps: Mapping[str, Array], exemplars: Exemplars) -> dict[str, Array]:
    """8-bit pictures, under the names of `Finish`."""
    roles = by_role(maps, exemplars)
    pictures = {"color": as_srgb(roles["albedo"][1], roles["albedo"][0], exemplars)}

    def plane(role: str) -> Array:
        cells = np.atleast_3d(roles[role][1])[..., 0]
        return cells if cells.dtype == np.uint8 else for_display(cells, 2)[..., 0]

    if "opacity" in roles:
        pictures["color"] = np.dstack([pictures["color"][..., :3], plane("opacity")])
    if "emission" in roles:
        pictures["emission"] = as_srgb(roles["emission"][1], roles["emission"][0], exemplars)[
            ..., :3
        ]
    if "normal" in roles:
        pictures["normal"] = _unit_normals(roles["normal"][1])
    if _ORM.keys() & roles.keys():
        planes = (plane(role) if role in roles else np.uint8(n) for role, n in _ORM.items())
        pictures["packed"] = np.stack(np.broadcast_arrays(*planes), axis=-1)
    return pictures


def has_alpha(color: Array) -> bool:
    return bool(color.shape[-1] == 4 and (color[..., 3] < 255).any())


def gltf_finish(maps: Mapping[str, Array], exemplars: Exemplars, workers: int) -> Finish:
    pictures = gltf_pictures(maps, exemplars)
    encoded = {name: encode_png(pixels, workers=workers) for name, pixels in pictures.items()}
    occlusion = "ao" in by_role(maps, exemplars)
    return Finish(**encoded, has_occlusion=occlusion, has_alpha=has_alpha(pictures["color"]))


def _unit_normals(cells: Array) -> Array:
    """Blue is worked out again, since some maps lack it or hold something else there."""
    zero = normals.zero_level(cells, "normal_gl")
    white = zero or white_of(cells.dtype)
    x, y = ((cells[..., c].astype(np.float32) - zero) / white for c in (0, 1))
    encoded = np.empty((*x.shape, 3), np.uint8)
    for channel, part in enumerate((x, y, np.sqrt((1 - x * x - y * y).clip(0)))):
        encoded[..., channel] = np.rint(127.5 * (part.clip(-1, 1) + 1))
    return encoded
