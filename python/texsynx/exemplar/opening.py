"""The door: paths, folders, Pillow images and arrays become checked exemplars and masks.

An image that brings its own mask of what may be copied, as a prepared photograph does.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.material import Material
from texsynx.imaging.channels import match_channels, with_channels
from texsynx.io.files import as_path, is_path
from texsynx.io.image.images import (
    STACK_EXTENSIONS,
    as_picture,
    read_image,
    read_picture,
    read_stack,
)
from texsynx.io.image.masks import as_mask
from texsynx.io.image.metadata import Metadata
from texsynx.io.video.reading import CLIP_EXTENSIONS, read_video
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError
from texsynx.support.types import PathLike

MAX_CHANNELS = 1000


@dataclass(eq=False)
class MaskedImage:
    array: Array
    usable: Array
    profile: bytes | None
    files: tuple[Path, ...]
    _metadata: Metadata = Metadata()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)


def mask_file(path: Path) -> Path:
    """Where a saved image keeps its mask: floor.png has floor.png.usable.png."""
    return path.parent / f"{path.name}.usable.png"


def read_masked(path: Path) -> MaskedImage | None:
    """The image with the mask that was saved beside it, if there is one."""
    beside = mask_file(path)
    try:
        if not beside.is_file():
            return None
    except OSError:  # the longer name may be more than the system allows
        return None
    picture = read_picture(path)
    usable = as_mask(read_image(beside), picture.pixels.shape[:2], str(beside))
    if not usable.any():
        raise InputError(f"{beside} marks nothing; make what may be copied white, or delete it")
    return MaskedImage(picture.pixels, usable, picture.profile, (beside,), picture.metadata)


def several(value: Any) -> list[Any]:
    """The items of a list of images. A nested list of numbers is one image."""
    if isinstance(value, list | tuple) and not any(
        isinstance(item, list | tuple | int | float | np.generic) for item in value
    ):
        return list(value)
    return [value]


def open_exemplars(
    value: object, axes: int, name: str, kind: str = "color", *, whole: bool = False
) -> Exemplars:
    """Take an array, a file, a folder, a Material or a prepared photograph, or a list of them.

    A prepared photograph is cut to its largest usable rectangle. A job that asks for it `whole`
    must copy only what `open_masks` allows.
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
        _, profile, metadata = pictures[0]
        return Exemplars({name: layer}, None, profile, files, usable, prepared, (), metadata)

    first = materials[0]
    if len(materials) < len(items) or any(other.kinds != first.kinds for other in materials):
        raise InputError(f"{name} mixes different sets of maps; give materials with the same maps")
    if axes != 2:
        raise InputError(f"{name} is a material, which has 2 axes; give a (height, width) shape")
    layers = {
        key: _layer([other[key] for other in materials], first.kinds[key], axes, f"map {key}")
        for key in first
    }
    _, profile, metadata = first.picture_of(next(iter(first)))
    return Exemplars(layers, first, profile, files, metadata=metadata)


def _unpacked(item: object) -> object:
    """One exemplar that is open already, as an item of a list."""
    if not isinstance(item, Exemplars):
        return item
    pixels = item.first.restore(item.first.maps[0])
    if item.usable and (mask := item.usable[0]) is not None:
        return MaskedImage(pixels, mask, item.profile, item.files, item.metadata)
    return item.material or pixels


def _opened(path: PathLike, axes: int) -> object:
    if axes == 3 and as_path(path).suffix.lower() in CLIP_EXTENSIONS:
        return read_video(path)
    if axes == 3 and as_path(path).suffix.lower() in STACK_EXTENSIONS:
        return read_stack(path)
    if as_path(path).is_dir():
        return Material(path)
    return (read_masked(as_path(path)) if axes == 2 else None) or path


def open_image(value: object, name: str, *, whole: bool = False) -> Exemplars:
    """Take one image or material."""
    images = open_exemplars(value, 2, name, whole=whole)
    if len(images.shapes) > 1:
        raise InputError(f"{name} is a list; give one image")
    return images


def open_masks(exemplars: Exemplars, usable: object, name: str) -> list[Array | None]:
    """One mask, or None, for each exemplar: what both `usable` and its own mask allow."""
    own = exemplars.masks
    if usable is None:
        return own
    given = several(usable)
    if len(given) != len(exemplars.shapes):
        raise InputError(
            f"{name} has {len(given)} masks for {len(exemplars.shapes)} images; give a list with "
            "a mask or None for each"
        )
    pairs = zip(given, exemplars.shapes, strict=True)
    masks = [None if mask is None else as_mask(mask, shape, name) for mask, shape in pairs]
    return [a if b is None else b if a is None else a & b for a, b in zip(masks, own, strict=True)]


def _layer(arrays: list[Array], kind: str, axes: int, name: str) -> Layer:
    maps = match_channels([with_channels(array, axes, name) for array in arrays], f"the {name}s")
    if maps[0].shape[-1] > MAX_CHANNELS:
        raise LimitError(
            f"{name} has {maps[0].shape[-1]} channels, over the limit of {MAX_CHANNELS}; "
            "channels go on the last axis"
        )
    return Layer(kind, maps, arrays[0].dtype, any(array.ndim > axes for array in arrays))
