"""What `prepare` returns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.opening import MaskedImage, mask_file, open_exemplars
from texsynx.imaging.channels import KINDS
from texsynx.io.files import as_path, check_output, together
from texsynx.io.image.images import write_image
from texsynx.photo.geometry.frame import Frame
from texsynx.results import drawing
from texsynx.support.checks import Array, one_of
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike, TextureLike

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
        super().__init__(photo.first.restore(cells), usable, photo.profile, files)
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
            write_image(target, self.array, profile=self.profile)
            write_image(mask_file(target), self.usable.astype(np.uint8) * np.uint8(255))

    def __repr__(self) -> str:
        shape, dtype = self.array.shape, self.array.dtype
        return f"Prepared(shape={shape}, dtype={dtype}, usable={self.usable.mean():.0%})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(drawing.for_display(self.array, 2), ".png")
