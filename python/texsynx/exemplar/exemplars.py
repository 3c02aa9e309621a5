"""What a job copies from: one or more exemplars, each with the same aligned maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.exemplar.material import Material
from texsynx.imaging import boxes
from texsynx.imaging.boxes import largest_rectangle
from texsynx.imaging.channels import all_finite, conform, has_alpha
from texsynx.io.image.metadata import Metadata
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError


class Layer(NamedTuple):
    """One map, such as the albedo, of every exemplar."""

    kind: str
    maps: list[Array]
    """In native byte order, with a channel axis."""
    dtype: np.dtype[Any]
    has_channels: bool

    def restore(self, cells: Array) -> Array:
        """Give an output the input's type and axes."""
        return (cells if self.has_channels else cells[..., 0]).astype(self.dtype, copy=False)


@dataclass(frozen=True, eq=False)
class Exemplars:
    layers: dict[str, Layer]
    """The first is the picture that a result shows."""
    material: Material | None
    """The first exemplar, if they are materials."""
    profile: bytes | None
    files: tuple[Path, ...]
    """Where they were read from."""
    usable: tuple[Array | None, ...] = ()
    """The mask that each exemplar brought, or None. Empty if none brought one."""
    prepared: bool = False
    """Whether all came from `prepare`, which has already dealt with their light."""
    crops: tuple[tuple[Shape, Array], ...] = ()
    """If they were cut to their usable rectangles, each one's former shape and the box kept."""
    metadata: Metadata = Metadata()
    """That of the first exemplar's first map."""

    @property
    def first(self) -> Layer:
        return next(iter(self.layers.values()))

    @property
    def shapes(self) -> list[Shape]:
        return [cells.shape[:-1] for cells in self.first.maps]

    @property
    def masks(self) -> list[Array | None]:
        """The mask that each exemplar brought, or None."""
        return list(self.usable) or [None] * len(self.shapes)

    def joined(self, other: "Exemplars", name: str) -> "Exemplars":
        """These exemplars, then the others in the same type and channels."""
        if (self.material is None) != (other.material is None) or (
            self.material is not None and set(self.layers) != set(other.layers)
        ):
            raise InputError(f"{name} have different sets of maps; give them the same")
        layers = {}
        for key, layer in self.layers.items():
            added = other.layers.get(key, other.first).maps
            conformed = [conform(cells, layer.maps[0], name) for cells in added]
            layers[key] = layer._replace(maps=layer.maps + conformed)
        masks = (*self.masks, *other.masks)
        usable = masks if self.usable or other.usable else ()
        files = self.files + other.files
        return Exemplars(layers, self.material, self.profile, files, usable, metadata=self.metadata)

    def cropped(self) -> "Exemplars":
        """Each exemplar that brought a mask, cut to the largest rectangle that is all usable."""
        if not self.usable:
            return self
        kept = [
            np.array([(0, 0), shape]) if mask is None else largest_rectangle(mask)
            for shape, mask in zip(self.shapes, self.usable, strict=True)
        ]
        return self.cut_to(tuple(zip(self.shapes, kept, strict=True)))

    def cut_to(self, crops: tuple[tuple[Shape, Array], ...]) -> "Exemplars":
        """These maps cut as others were, if they have the shapes that those had."""
        if self.shapes != [shape for shape, _ in crops]:
            return self
        regions = [boxes.region(box) for _, box in crops]
        layers = {}
        for key, layer in self.layers.items():
            maps = [cells[part] for cells, part in zip(layer.maps, regions, strict=True)]
            layers[key] = layer._replace(maps=maps)
        return replace(self, layers=layers, usable=(), crops=crops)

    def require_finite(self, masks: Sequence[Array | None], name: str) -> None:
        for layer in self.layers.values():
            for cells, mask in zip(layer.maps, masks, strict=True):
                if all_finite(cells):
                    continue
                bad = ~np.isfinite(cells).all(axis=-1)
                if has_alpha(cells, layer.kind):
                    bad &= cells[..., -1] != 0
                if (bad if mask is None else bad & mask).any():
                    raise InputError(f"{name} holds NaN or infinity; replace or mask those values")
