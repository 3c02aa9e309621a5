"""What a job copies from: one or more exemplars, each with the same aligned maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.grid import boxes
from texsynx.grid.channels import all_finite, conform, has_alpha, match_channels, with_channels
from texsynx.grid.masked import MaskedImage, largest_rectangle, read_masked
from texsynx.grid.material import Material
from texsynx.io.files import PathLike, as_path, is_path
from texsynx.io.images import as_picture
from texsynx.io.masks import as_mask
from texsynx.io.stacks import STACK_EXTENSIONS, read_stack
from texsynx.io.video_reading import CLIP_EXTENSIONS, read_video
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError, LimitError

MAX_CHANNELS = 1000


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

    @property
    def first(self) -> Layer:
        return next(iter(self.layers.values()))

    @property
    def shapes(self) -> list[Shape]:
        return [cells.shape[:-1] for cells in self.first.maps]

    def joined(self, other: "Exemplars", name: str) -> "Exemplars":
        """These exemplars, then the others in the same type and channels."""
        if (self.material is None) != (other.material is None) or (
            self.material is not None and set(self.layers) != set(other.layers)
        ):
            raise InputError(f"{name} have different sets of maps; give them the same")
        layers = {
            key: layer._replace(
                maps=layer.maps
                + [
                    conform(cells, layer.maps[0], name)
                    for cells in other.layers.get(key, other.first).maps
                ]
            )
            for key, layer in self.layers.items()
        }
        masks = (*self.masks(None, name), *other.masks(None, name))
        usable = masks if self.usable or other.usable else ()
        return Exemplars(layers, self.material, self.profile, self.files + other.files, usable)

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
        layers = {
            key: layer._replace(
                maps=[cells[part] for cells, part in zip(layer.maps, regions, strict=True)]
            )
            for key, layer in self.layers.items()
        }
        return replace(self, layers=layers, usable=(), crops=crops)

    def masks(self, usable: object, name: str) -> list[Array | None]:
        """One mask, or None, for each exemplar: what both `usable` and its own mask allow."""
        own = list(self.usable) or [None] * len(self.shapes)
        if usable is None:
            return own
        given = several(usable)
        if len(given) != len(self.shapes):
            raise InputError(
                f"{name} has {len(given)} masks for {len(self.shapes)} images; give a list with "
                "a mask or None for each"
            )
        pairs = zip(given, self.shapes, strict=True)
        masks = [None if mask is None else as_mask(mask, shape, name) for mask, shape in pairs]
        return [
            a if b is None else b if a is None else a & b for a, b in zip(masks, own, strict=True)
        ]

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


def several(value: Any) -> list[Any]:
    """The items of a list of images. A nested list of numbers is one image."""
    if isinstance(value, list | tuple) and not any(
        isinstance(item, list | tuple | int | float | np.generic) for item in value
    ):
        return list(value)
    return [value]


def load_exemplars(
    value: object, axes: int, name: str, kind: str = "color", *, whole: bool = False
) -> Exemplars:
    """Take an array, a file, a folder, a Material or a prepared photograph, or a list of them.

    A prepared photograph is cut to its largest usable rectangle. A job that asks for it `whole`
    must copy only what `Exemplars.masks` allows.
    """
    loaded = value if isinstance(value, Exemplars) else _load(value, axes, name, kind)
    return loaded if whole else loaded.cropped()


def _load(value: object, axes: int, name: str, kind: str) -> Exemplars:
    given = several(value)
    if not given:
        raise InputError(f"{name} is an empty list; give at least one image")
    files = tuple(Path(item) for item in given if is_path(item))
    items = [_opened(item, axes) if is_path(item) else _unpacked(item) for item in given]
    masked = [item for item in items if isinstance(item, MaskedImage)]
    if masked and axes != 2:
        raise InputError(f"{name} is a prepared photograph; give a (height, width) shape")
    files += tuple(file for item in masked for file in item.files)
    materials = [item for item in items if isinstance(item, Material)]
    if not materials:
        pictures = [as_picture(item, name) for item in items]
        layer = _layer([picture.pixels for picture in pictures], kind, axes, name)
        masks = tuple(item.usable if isinstance(item, MaskedImage) else None for item in items)
        usable = masks if any(not item.usable.all() for item in masked) else ()
        prepared = len(masked) == len(items)
        return Exemplars({name: layer}, None, pictures[0].profile, files, usable, prepared)

    first = materials[0]
    if len(materials) < len(items) or any(other.kinds != first.kinds for other in materials):
        raise InputError(f"{name} mixes different sets of maps; give materials with the same maps")
    if axes != 2:
        raise InputError(f"{name} is a material, which has 2 axes; give a (height, width) shape")
    layers = {
        key: _layer([other[key] for other in materials], first.kinds[key], axes, f"map {key}")
        for key in first
    }
    return Exemplars(layers, first, first.profile_of(next(iter(first))), files)


def _unpacked(item: object) -> object:
    """One exemplar that is open already, as an item of a list."""
    if not isinstance(item, Exemplars):
        return item
    pixels = item.first.restore(item.first.maps[0])
    if item.usable and (mask := item.usable[0]) is not None:
        return MaskedImage(pixels, mask, item.profile, item.files)
    return item.material or pixels


def _opened(path: PathLike, axes: int) -> object:
    if axes == 3 and as_path(path).suffix.lower() in CLIP_EXTENSIONS:
        return read_video(path)
    if axes == 3 and as_path(path).suffix.lower() in STACK_EXTENSIONS:
        return read_stack(path)
    if as_path(path).is_dir():
        return Material(path)
    return (read_masked(as_path(path)) if axes == 2 else None) or path


def load_image(value: object, name: str, *, whole: bool = False) -> Exemplars:
    """Take one image or material."""
    images = load_exemplars(value, 2, name, whole=whole)
    if len(images.shapes) > 1:
        raise InputError(f"{name} is a list; give one image")
    return images


def _layer(arrays: list[Array], kind: str, axes: int, name: str) -> Layer:
    maps = match_channels([with_channels(array, axes, name) for array in arrays], f"the {name}s")
    if maps[0].shape[-1] > MAX_CHANNELS:
        raise LimitError(
            f"{name} has {maps[0].shape[-1]} channels, over the limit of {MAX_CHANNELS}; "
            "channels go on the last axis"
        )
    return Layer(kind, maps, arrays[0].dtype, any(array.ndim > axes for array in arrays))
