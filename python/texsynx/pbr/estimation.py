"""Estimates a material's maps from one picture."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.material import Material
from texsynx.exemplar.opening import open_image
from texsynx.imaging.borders import borders_meet
from texsynx.imaging.depth import cast, convert_depth, white_of
from texsynx.io.image.picture import Picture
from texsynx.pbr import relief as reliefs
from texsynx.pbr.light_direction import SideLight, estimate_light
from texsynx.pbr.shading import REFERENCE_SIDE, Shading, find_shading
from texsynx.support.checks import Array, Shape, real_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ImageLike, Seed

_GAMMA = 2.2
# Renderers expect albedos between those of charcoal and of snow: about 30 and 240 in sRGB.
_DARKEST, _BRIGHTEST = 0.012, 0.87
_ROUGHNESS = 0.7  # most stone, wood and cloth
# Hollows hold dust, and what is bright for its surroundings is worn or glints.
_ROUGHER_IN_HOLLOWS, _SMOOTHER_IF_BRIGHT = 0.5, 0.6
_FULL_RELIEF = 2  # at which the height map fills its range
_SMALLEST_SIDE = 8
_BYTES_PER_PIXEL = 120


class Finish(NamedTuple):
    """What the user asks of the maps."""

    light: SideLight | None
    relief: float
    roughness: float
    metallic: float | None

    @classmethod
    def read(cls, light: Any, relief: Any, roughness: Any, metallic: Any) -> "Finish":
        side = None
        if isinstance(light, str) and light != "auto":
            raise InputError(f'light must be "auto", or degrees from the right, not {light!r}')
        if not isinstance(light, str):
            side = SideLight(math.radians(real_number(light, "light", -360, 360)), 1.0)
        return cls(
            side,
            real_number(relief, "relief", -100, 100),
            _ROUGHNESS if roughness is None else real_number(roughness, "roughness", 0, 1),
            None if metallic is None else real_number(metallic, "metallic", 0, 1),
        )


class Estimate(NamedTuple):
    material: Material
    light: SideLight
    depth: float
    """The pixels from black to white in the height map."""


def estimate_maps(
    photo: ImageLike,
    *,
    light: float | Literal["auto"] = "auto",
    relief: float = 1.0,
    roughness: float | None = None,
    metallic: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Material:
    """Estimate albedo, normal, height, occlusion and roughness maps from one picture.

    They are estimates: one picture cannot prove whether a dark spot is a hollow or a stain.

    Parameters
    ----------
    photo : ImageLike
        A surface seen from the front, such as `prepare` gives. If it tiles, so do the maps.
    light : float or Literal["auto"]
        Where the light comes from, in degrees counterclockwise from the right: 90 is the top.
    relief : float
        Scales the height and the normals. A negative value turns hollows into bumps.
    roughness : float or None
        The mean roughness, from 0 for polished to 1 for matte. None is 0.7.
    metallic : float or None
        Adds a metallic map of this level, from 0 to 1. It cannot be estimated.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done. Estimating draws no random numbers.

    Returns
    -------
    Material
        Aligned with the photograph. The normal map is OpenGL's. The height has 16 bits, and so do
        the others if the photograph has more than 8.

    References
    ----------
    .. [1] Pentland, "Linear Shape from Shading", 1990.

    Examples
    --------
    >>> import texsynx as tx
    >>> list(tx.estimate_maps(tx.samples.load("gravel"), light=90))
    ['albedo', 'normal', 'height', 'occlusion', 'roughness']
    """
    finish, picture = Finish.read(light, relief, roughness, metallic), open_photo(photo)
    cells, known = picture.first.maps[0], picture.masks[0]
    picture.require_finite([None], "photo")
    wrap = tuple(borders_meet([cells], axis).meets for axis in range(2))
    with start_run(rng, workers, progress, "Estimating") as run:
        shown = Picture(picture.first.restore(cells), picture.profile, picture.metadata)
        return estimate(shown, known, finish, zoom_of(cells.shape[:2]), wrap, run).material


def open_photo(photo: Any) -> Exemplars:
    picture = open_image(photo, "photo", whole=True)
    if picture.material is not None and len(picture.layers) > 1:
        raise InputError("photo is a material, which has its maps; give one picture")
    shape = picture.first.maps[0].shape
    if min(shape[:2]) < _SMALLEST_SIDE or shape[2] > 4:
        raise InputError(
            f"photo has shape {shape}; give 1 to 4 channels, and at least 8 pixels a side"
        )
    return picture


def zoom_of(shape: Shape) -> float:
    return max(math.sqrt(math.prod(shape)) / REFERENCE_SIDE, 0.5)


def estimate(
    picture: Picture,
    known: Array | None,
    finish: Finish,
    zoom: float,
    wrap: tuple[bool, ...],
    run: Run,
    depth: float | None = None,
) -> Estimate:
    """A given `depth` keeps the height map on an earlier one's scale."""
    cells = np.atleast_3d(picture.pixels)
    require_memory(
        _BYTES_PER_PIXEL * math.prod(cells.shape[:2]), "estimating the maps", "reduce the picture"
    )
    colors = 3 if cells.shape[2] > 2 else 1
    if cells.shape[2] > colors:  # what alpha hides must not show
        known = (cells[..., -1] > 0) & (True if known is None else known)
    linear = _linear(cells[..., :colors])
    shading: Shading = find_shading(
        linear
        if known is None
        else np.where(known[..., None], linear, linear[known].mean(axis=0) if known.any() else 0.5),
        known,
        zoom,
        wrap,
        run.workers,
    )
    run.report(0.3)
    light = finish.light or estimate_light(shading)
    height, shade = reliefs.height_from(shading, light, zoom)
    run.report(0.6)
    if depth is None:
        depth = 2 * max(float(np.abs(height).max()), 1e-6) * max(abs(finish.relief), _FULL_RELIEF)
    height *= np.float32(finish.relief)
    occlusion = reliefs.occlusion_of(height, zoom, wrap, run.workers)
    dtype = np.dtype(np.uint8 if cells.itemsize == 1 else np.uint16)
    albedo = encoded(_albedo(linear, shade), dtype)
    albedo = np.dstack([albedo, convert_depth(cells[..., colors:], dtype)])
    maps = {
        "albedo": albedo.reshape(picture.pixels.shape),
        "normal": encoded(reliefs.normals_of(height, wrap) / 2 + 0.5, dtype),
        "height": encoded(height / depth + 0.5, np.dtype(np.uint16)),
        "occlusion": encoded(occlusion, dtype),
        "roughness": encoded(_roughness(finish.roughness, occlusion, shade), dtype),
    }
    if finish.metallic is not None:
        maps["metallic"] = encoded(np.full(height.shape, finish.metallic, np.float32), dtype)
    pictures: dict[str, Any] = maps | {"albedo": picture._replace(pixels=maps["albedo"])}
    return Estimate(Material(pictures, kinds={"normal": "normal_gl"}), light, depth)


def encoded(shares: Array, dtype: np.dtype[Any]) -> Array:
    return cast(shares * np.float32(white_of(dtype)), dtype)


def _linear(colors: Array) -> Array:
    if colors.dtype == np.uint8:
        return np.asarray((np.linspace(0, 1, 256, dtype=np.float32) ** _GAMMA)[colors])
    return np.asarray(convert_depth(colors, np.float32).clip(0, 1e3) ** np.float32(_GAMMA))


def _albedo(linear: Array, shade: Array) -> Array:
    """Each pixel is scaled as a whole, so that it keeps its hue."""
    planes = np.moveaxis(linear, -1, 0)
    gain = np.exp(-shade)
    brightest = np.maximum(np.maximum(planes[0], planes[-1]), planes[len(planes) // 2]) * gain
    lift = np.hypot(brightest, np.float32(_DARKEST)) - brightest
    gain *= (1 + (brightest / np.float32(_BRIGHTEST)).clip(0, 100) ** 8) ** np.float32(-1 / 8)
    return np.asarray((linear * gain[..., None] + lift[..., None]) ** np.float32(1 / _GAMMA))


def _roughness(level: float, occlusion: Array, shade: Array) -> Array:
    change = _ROUGHER_IN_HOLLOWS * (1 - occlusion) - _SMOOTHER_IF_BRIGHT * shade
    return np.asarray(level + min(level, 1 - level) * np.tanh(3 * (change - change.mean())))
