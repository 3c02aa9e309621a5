"""From a photograph to a material that tiles.

The picture is synthesized first, and its maps are then estimated around the wrap. Patches are never
turned, so the light keeps its direction, and the height has no step at any seam.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_image
from texsynx.image.synthesize import synthesize
from texsynx.image.tile import make_tileable
from texsynx.imaging import homographies, pyramid
from texsynx.io.image.masks import as_mask
from texsynx.io.image.picture import Picture
from texsynx.pbr import relief as reliefs
from texsynx.pbr.estimation import Estimate, Finish, encoded, estimate, open_photo, zoom_of
from texsynx.photo.prepare import Prepared, prepare
from texsynx.results.result import Result
from texsynx.support.checks import Array, Shape, axis_flags, grid_shape, real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import MaskLike, Seed, TextureLike

# Without a shape, the side is the power of two nearest to the photograph's, within these.
_SIDES = (256, 2048)
# A material spans at least about this share of the photograph, which is reduced if need be.
_LEAST_SPAN = 0.7
_WORTH_REDUCING = 0.75  # a slighter reduction would only soften it


class MaterialResult(Result):
    """A synthesized picture with the maps that were estimated from it."""

    def __init__(self, picture: Result, made: Estimate, finish: Finish, zoom: float) -> None:
        vars(self).update(vars(picture))
        self._picture, self._made, self._finish, self._zoom = picture, made, finish, zoom
        self.material, self._array = made.material, made.material["albedo"]
        angle = math.degrees(made.light.angle) % 360
        self.stats = picture.stats | {
            "light": angle,
            "light_certainty": made.light.certainty,
            "depth": made.depth,
        }

    def redo(
        self,
        mask: MaskLike,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> Result:
        """Make the masked part of every map again. See `Result.redo`."""
        marked, old, wrap = (
            as_mask(mask, self.source.shape, "mask"),
            self._made,
            self.source.tileable,
        )
        with start_run(rng, workers, progress, "Redoing") as run:
            picture = self._picture.redo(marked, rng=run.seed, workers=run.workers)
            finish = self._finish._replace(light=old.light)
            new = estimate(
                _picture_of(picture), None, finish, self._zoom, wrap, run, old.depth
            ).material
            maps = {name: cells.copy() for name, cells in old.material.items()}
            for name, cells in maps.items():
                cells[marked] = new[name][marked]
            # The new height is bent to meet the old one at the rim, and the normals follow it.
            gaps = (old.material["height"] - new["height"].astype(np.float32))[..., None]
            if not marked.all():
                height = (
                    new["height"] + pyramid.push_pull_fill(gaps, ~marked, run.workers)[..., 0]
                ) / 65535
                normals = reliefs.normals_of((height * old.depth).astype(np.float32), wrap)
                maps["height"][marked] = encoded(height[marked], maps["height"].dtype)
                maps["normal"][marked] = encoded(normals[marked] / 2 + 0.5, maps["normal"].dtype)
        made = old._replace(material=old.material.with_maps(maps))
        return MaterialResult(picture, made, self._finish, self._zoom)


def make_material(
    photo: TextureLike,
    shape: Sequence[int] | None = None,
    *,
    tileable: bool | Sequence[bool] = True,
    scale: float | None = None,
    corners: str | ArrayLike | None = "auto",
    light: float | bool | Literal["auto"] | None = "auto",
    foreign: str | bool | None = "auto",
    usable: MaskLike | None = None,
    crop: bool = False,
    focal_length: float | None = None,
    relief: float = 1.0,
    roughness: float | None = None,
    metallic: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make a material that tiles, with all its maps, from one photograph.

    Parameters
    ----------
    photo : TextureLike
        A camera's picture of a surface, or what `prepare` made of one. A scanned Material keeps its
        own maps, and is only made to tile, or synthesized if a shape is given.
    shape : Sequence[int] or None
        (height, width). None is a square of about the photograph's size, up to 2048.
    tileable : bool or Sequence[bool]
        Whether the maps wrap around: one flag, or one for each axis.
    scale : float or None
        How large the photograph's surface appears. None is 1, or less if the material would show
        only a small part of it.
    corners, foreign, usable, crop, focal_length
        As in `prepare`.
    light : float or bool or Literal["auto"] or None
        A number says where the photograph's light comes from, as in `estimate_maps`. True or False
        says whether slow changes of light are removed, as in `prepare`.
    relief, roughness, metallic
        As in `estimate_maps`.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        Its `material` holds the maps, and its source map replays on the prepared photograph. Its
        `stats` give the "light" in degrees, and the "depth" in pixels that the height map spans.

    Examples
    --------
    >>> import texsynx as tx
    >>> made = tx.make_material(tx.samples.load("gravel"), (128, 128), relief=2, rng=1)
    >>> made.material["normal"].shape
    (128, 128, 3)
    """
    size = None if shape is None else grid_shape(shape)
    if size is not None and len(size) != 2:
        raise InputError(f"shape must be (height, width), not {shape!r}")
    wrap, is_switch = (
        axis_flags(tileable, "tileable", 2),
        light is None or isinstance(light, bool | np.bool_),
    )
    finish = Finish.read("auto" if is_switch else light, relief, roughness, metallic)
    preparing: dict[str, Any] = {
        "corners": corners,
        "foreign": foreign,
        "crop": crop,
        "focal_length": focal_length,
    }
    preparing["light"] = light if is_switch else "auto"
    scale = None if scale is None else real_number(scale, "scale", 0.01, 100)
    given = open_image(photo, "photo", whole=True)

    with start_run(rng, workers, progress, "Making") as run:
        if len(given.layers) > 1:
            if finish != Finish.read("auto", 1, None, None) or not _are_defaults(preparing):
                warnings.warn(
                    "photo is a scanned material, so only shape, tileable, scale and usable count",
                    stacklevel=2,
                )
            return _from_scan(given, size, wrap, scale, usable, run)
        exemplar: Any = open_photo(given)
        notes = []
        if not (given.prepared and _are_defaults(preparing)):
            exemplar = prepare(given, usable=usable, **preparing, **_keywords(run.part(0, 0.3)))
            finish, notes, usable = _turned(finish, exemplar, given.shapes[0]), exemplar.notes, None
        known = (
            exemplar.usable if isinstance(exemplar, Prepared) else np.ones(given.shapes[0], bool)
        )
        size = size or (2 ** round(math.log2(np.clip(math.sqrt(known.sum()), *_SIDES))),) * 2
        if scale is None:
            spanned = math.sqrt(math.prod(size) / max(known.sum(), 1))
            scale = max(spanned / _LEAST_SPAN, _SIDES[0] / min(known.shape))
            scale = scale if scale < _WORTH_REDUCING else 1
        middle: dict[str, Any] = _keywords(run.part(0.3, 0.6)) | {
            "scale": None if scale == 1 else scale
        }
        picture = synthesize(exemplar, size, tileable=wrap, usable=usable, **middle)
        picture.stats |= {"notes": notes, "scale": scale}
        zoom = zoom_of(tuple(round(scale * length) for length in known.shape))
        made = estimate(
            _picture_of(picture), None, finish, zoom, picture.source.tileable, run.part(0.6, 1)
        )
        return MaterialResult(picture, made, finish, zoom)


def _are_defaults(preparing: dict[str, Any]) -> bool:
    named = (preparing[key] for key in ("corners", "foreign", "light"))
    is_automatic = all(isinstance(value, str) and value == "auto" for value in named)
    return is_automatic and not preparing["crop"] and preparing["focal_length"] is None


def _keywords(run: Run) -> dict[str, Any]:
    return {"rng": run.seed, "workers": run.workers, "progress": run.report}


def _picture_of(result: Result) -> Picture:
    return Picture(result.array, result.profile)


def _from_scan(
    scan: Exemplars,
    size: Shape | None,
    wrap: tuple[bool, ...],
    scale: float | None,
    usable: MaskLike | None,
    run: Run,
) -> Result:
    if size is None and usable is None and scale is None:
        return make_tileable(scan, axes=wrap, **_keywords(run))
    return synthesize(
        scan, size or scan.shapes[0], tileable=wrap, scale=scale, usable=usable, **_keywords(run)
    )


def _turned(finish: Finish, prepared: Prepared, shape: Shape) -> Finish:
    """With its light's direction as the flattened picture has it."""
    if finish.light is None:
        return finish
    toward = np.array([math.cos(finish.light.angle), -math.sin(finish.light.angle)])
    points: Array = np.array(shape[::-1]) / 2 + np.outer((0, 1), toward)
    right, down = np.diff(homographies.move(prepared.homography, points), axis=0)[0]
    return finish._replace(light=finish.light._replace(angle=math.atan2(-down, right)))
