"""Turns a photograph into an exemplar: flat, evenly lit, and with a mask of what belongs.

What `prepare` returns.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.exemplar.evening import light_shows
from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.opening import MaskedImage, mask_file, open_exemplars, open_image, open_masks
from texsynx.imaging.channels import KINDS
from texsynx.imaging.lighting import estimate_light, reduce_tones
from texsynx.io.files import as_path, check_output, together
from texsynx.io.image.images import write_image
from texsynx.photo.foreign import find_usable
from texsynx.photo.geometry import survey
from texsynx.photo.geometry.camera import lens_of
from texsynx.photo.geometry.frame import Frame
from texsynx.results import drawing
from texsynx.support.checks import Array, flag, one_of
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import MaskLike, PathLike, Seed, TextureLike

_BYTES_PER_VALUE = 16
Relight = Callable[[Array], Array]
"""Evens a flattened color map, with channels last, as the photograph was evened."""


class Prepared(MaskedImage):
    """A photograph made ready to copy from. Every job that takes an exemplar takes one.

    Attributes
    ----------
    array
        The flattened, evenly lit picture, with the photograph's type and channels.
    usable : Array
        (height, width) of bool: what may be copied.
    light : Array
        The light that was divided out, aligned with `array`. 1 is no change.
    homography
        (3, 3): takes the photograph's (x, y, 1) into `array`.
    notes : list[str]
        A sentence on each thing that was done, or left undone.
    profile
        The photograph's ICC profile, if it had one.
    """

    def __init__(
        self,
        photo: Exemplars,
        frame: Frame,
        cells: Array,
        usable: Array,
        light: Array,
        relight: Relight | None,
        notes: list[str],
        workers: int,
    ) -> None:
        files = tuple(path.resolve() for path in photo.files)
        is_flat = np.allclose(frame.homography[:, :2], np.eye(3, 2))  # or its scale has changed
        metadata = photo.metadata if is_flat else replace(photo.metadata, dpi=None)
        super().__init__(photo.first.restore(cells), usable, photo.profile, files, metadata)
        self.light = light
        self.homography = frame.homography
        self.notes = notes
        self._photo = photo.first.maps[0]
        self._frame, self._relight, self._workers = frame, relight, workers

    def apply(self, other: TextureLike, kind: str = "color") -> Any:
        """Flatten another map that is aligned with the photograph.

        Parameters
        ----------
        other : TextureLike
            An array, file, folder or Material of the photograph's size.
        kind : str
            "color" also has the light divided out. "data" is only flattened. "normal_gl" and
            "normal_dx" turn their vectors with the picture. "label" never mixes values.

        Returns
        -------
        Any
            An array of the same type and channels, or a Material, aligned with `array`.
        """
        maps = open_exemplars(other, 2, "other", one_of(kind, "kind", KINDS), whole=True)
        shape = self._photo.shape[:2]
        if maps.shapes != [shape]:
            raise InputError(f"other must be one image of shape {shape}, like the photograph")
        made = {name: self._flattened(layer) for name, layer in maps.layers.items()}
        return next(iter(made.values())) if maps.material is None else maps.material.with_maps(made)

    def _flattened(self, layer: Layer) -> Array:
        cells = self._frame.warp(layer.maps[0], layer.kind, self._workers)
        if layer.kind == "color" and self._relight is not None:
            cells = self._relight(cells)
        return layer.restore(cells)

    def explain(self) -> Array:
        """An RGB picture: the photograph with the corners and a grid on its surface, the light,
        and the result with what is left out in red.
        """
        from texsynx.photo import explanation  # Pillow is slow to import

        return explanation.draw(self._photo, self._frame, self.light, self.array, self.usable)

    def save(self, path: PathLike) -> None:
        """Write the picture, and its mask beside it: floor.png gets floor.png.usable.png.

        Any job that is given the picture's path reads the mask too.
        """
        target = check_output(as_path(path), self.files)
        with together():
            write_image(target, self)
            write_image(mask_file(target), self.usable.astype(np.uint8) * np.uint8(255))

    def __repr__(self) -> str:
        shape, dtype = self.array.shape, self.array.dtype
        return f"Prepared(shape={shape}, dtype={dtype}, usable={self.usable.mean():.0%})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(drawing.for_display(self.array, 2), ".png")


def prepare(
    photo: TextureLike,
    *,
    corners: str | ArrayLike | None = "auto",
    light: str | bool | None = "auto",
    foreign: str | bool | None = "auto",
    usable: MaskLike | None = None,
    crop: bool = False,
    focal_length: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Prepared:
    """Turn a photograph of a floor, a wall or a cloth into an exemplar.

    It undoes perspective and rotation, evens the light, and marks what does not belong. A
    photograph that is already flat is not resampled. One that seems tilted, by an amount that
    cannot be told, is left as it is with a warning.

    Parameters
    ----------
    photo : TextureLike
        An array or an image file.
    corners : str or ArrayLike or None
        "auto", None to leave the geometry alone, or four (x, y) points of a rectangle on the
        surface, clockwise from its top left.
    light : str or bool or None
        "auto" evens the light if it is uneven, True always does, and False or None never.
    foreign : str or bool or None
        "auto" or True leaves out what is not the texture. False or None keeps it.
    usable : MaskLike or None
        A mask of the photograph. Only its white or True part is looked at and copied.
    crop : bool
        Keep only the rectangle that `corners` gives, and not all of the surface.
    focal_length : float or None
        The lens, in millimeters on 35 mm film. By default the file's EXIF data tells it, or else
        the picture's lines do, or else it is a phone's.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Prepared
        The picture with its mask, which every job takes as an exemplar.

    References
    ----------
    .. [1] Liebowitz and Zisserman, "Metric Rectification for Perspective Images of Planes", 1998.
    .. [2] Malik and Rosenholtz, "Computing Local Surface Orientation and Shape from Texture for
       Curved Surfaces", 1997.

    Examples
    --------
    >>> import texsynx as tx
    >>> photo = tx.samples.load("gravel")
    >>> prepared = tx.prepare(photo, corners=[(30, 10), (150, 10), (170, 160), (10, 160)])
    >>> tx.synthesize(prepared, (200, 300), rng=1).array.shape[:2]
    (200, 300)
    """
    lighting, masking = _choice(light, "light"), _choice(foreign, "foreign")
    loaded = open_image(photo, "photo", whole=True)
    if loaded.material is not None:
        raise InputError("photo is a material; prepare one map, and give the material to apply")
    cells, shape = loaded.first.maps[0], loaded.shapes[0]
    allowed = open_masks(loaded, usable, "usable")[0]
    if allowed is not None and not allowed.any():
        raise InputError("usable marks nothing; make what may be copied white or True")
    loaded.require_finite([allowed], "photo")
    unaided = isinstance(corners, str) and corners == "auto"
    points = None if unaided or corners is None else survey.check_corners(corners, shape)
    if flag(crop, "crop") and points is None:
        raise InputError("crop cuts to the rectangle of the corners; give four corners")
    lens = lens_of(loaded.files[0] if loaded.files else photo, shape, focal_length)
    require_memory(_BYTES_PER_VALUE * cells.size, f"a photo of shape {shape}", "reduce it")
    if cells.dtype.kind == "f" and not np.isfinite(cells).all():
        cells = np.nan_to_num(cells, posinf=0, neginf=0)  # masked, but the filter would spread it
    elif not loaded.files:
        cells = loaded.first.maps[0] = cells.copy()  # the result outlives the caller's array

    with start_run(rng, workers, progress, "Preparing") as run:
        view = survey.View(None, "")
        if unaided:
            view = survey.find_view(cells, allowed, lens, run.workers)
        elif points is not None:
            view = survey.from_corners(points, shape, lens)
        if not view.sure:
            warnings.warn(view.note, stacklevel=2)
        frame = Frame(np.eye(3), shape)
        if view.to_plane is not None:
            frame = Frame.around(view.to_plane, shape, points if crop else None)
        elif crop and points is not None:
            frame = Frame.cut(points, shape)
        run.report(0.3)

        flat, mask = frame.warp(cells, "color", run.workers), frame.filled()
        if allowed is not None:
            mask &= frame.warp_mask(allowed, run.workers)
        if not mask.any():
            raise InputError("usable marks nothing that is sharp once flattened; mark more")
        run.report(0.5)

        notes = [view.note] if view.note else []
        kept = mask
        if masking and points is None:  # the photograph's own pixels tell its focus best
            seen = np.ones(shape, bool) if allowed is None else allowed
            belongs = find_usable(cells, seen, run.workers, view.to_plane)
            if belongs is not seen:
                kept = mask & frame.warp_mask(belongs, run.workers, quick=True)
        elif masking:  # corners say which surface is meant
            kept = find_usable(flat, mask, run.workers)
        lost = float(1 - np.count_nonzero(kept) / np.count_nonzero(mask))
        if 0 < lost < 1:
            mask = kept
            notes.append(f"Left out {max(lost, 0.01):.0%} of the picture as not the texture.")
        run.report(0.7)
        # Faint light is left only where that keeps the photograph exactly as it was.
        always = lighting is True or frame.outline is not None or 0 < lost < 1
        shading, relight = np.broadcast_to(np.float32(1), mask.shape), None
        if lighting and (always or light_shows(flat, mask)) and (tones := reduce_tones(flat, mask)):
            fit = estimate_light(tones)
            low, high = np.quantile(fit.brightness(tones.known.shape)[tones.known], (0.01, 0.99))
            notes.append(f"Evened the light, which varied by {np.log2(high / low):.1f} stops.")
            flat, shading, relight = fit.remove(flat), fit.brightness(mask.shape), fit.remove
        return Prepared(loaded, frame, flat, mask, shading, relight, notes, run.workers)


def _choice(value: object, name: str) -> str | bool:
    if isinstance(value, str) and value == "auto":
        return value
    if value is None or isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f'{name} must be "auto", True, False or None, not {value!r:.60}')
