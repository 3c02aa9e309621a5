"""Images too large for memory: tiled BigTIFF, and Zarr stores that can be finished later."""

import base64
import contextlib
import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.files import check_output, replacing, writing
from texsynx.io.image.formats import FORMATS, fit_picture
from texsynx.io.image.picture import Picture
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need


def is_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr"


def check_name(path: Path) -> Path:
    if not is_zarr(path) and path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"cannot write {path} in tiles: end its name with .tif or .zarr")
    check_output(path, folder=is_zarr(path))
    for folder in (path, _unfinished(path)) if is_zarr(path) else ():
        ours = folder != path and folder.is_dir() and not any(folder.glob("[!z]*"))
        if folder.exists() and not ours and not recipe_of(folder) and any(folder.glob("*")):
            raise InputError(f"cannot write {path}: {folder} holds something else; choose another")
    return path


def write_tiff(path: Path, tiles: Iterator[Array], shape: Shape, like: Picture, side: int) -> None:
    """`tiles` come row by row. `like` has their type and channels, and their profile."""
    dtype, (_, profile, metadata) = (
        like.pixels.dtype,
        fit_picture(
            like._replace(pixels=np.zeros((1, 1, *shape[2:]), np.uint8)), FORMATS[".tif"], path
        ),
    )
    tifffile, channels = need("tifffile", "dask"), shape[2] if len(shape) > 2 else 1
    stored = np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")
    scale = np.array(255 if dtype.kind == "b" else 1, stored)
    with replacing(path) as temporary:
        tifffile.imwrite(
            temporary,
            (tile * scale for tile in tiles),
            shape=shape if channels > 1 else shape[:2],
            dtype=stored,
            tile=(side, side),
            bigtiff=True,
            photometric="rgb" if channels in (3, 4) else "minisblack",
            planarconfig="contig" if channels > 1 else None,
            extrasamples=["unassalpha"] if channels in (2, 4) else None,
            compression="zlib",
            compressionargs={"level": 1},
            iccprofile=profile,
            resolution=metadata.dpi,
            buffersize=1 << 25,
        )


def describe_zarr(store: Any, like: Picture) -> None:
    """Zarr has no standard place for these, so they are attributes."""
    profile = base64.b64encode(like.profile or b"").decode()
    found = {"icc_profile": profile, "dpi": like.metadata.dpi, "channels": like.metadata.channels}
    if kept := {name: value for name, value in found.items() if value}:
        store.attrs.update(kept)


def recipe_of(store: Path) -> dict[str, Any]:
    """What a store of ours holds, or nothing."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return dict(json.loads((store / "zarr.json").read_text("utf-8"))["attributes"]["texsynx"])
    return {}


def unfinished_recipe(path: Path) -> dict[str, Any]:
    return recipe_of(_unfinished(path))


@contextlib.contextmanager
def growing_zarr(
    path: Path, shape: Shape, dtype: np.dtype[Any], side: int, recipe: dict[str, Any]
) -> Iterator[tuple[Any, Callable[[Sequence[int]], bool]]]:
    """Yield an array, and a test of whether it has the chunk with a given corner.

    The store has another name until the block finishes. Chunks from the same recipe are kept.
    """
    zarr = need("zarr", "dask")
    folder = path if recipe_of(path) == recipe else _unfinished(path)

    def has(corner: Sequence[int]) -> bool:
        numbers = [at // side for at in corner] + [0] * (len(shape) - 2)
        return folder.joinpath("c", *map(str, numbers)).is_file()

    with writing(path):
        if recipe_of(folder) != recipe:
            chunks, attributes = (side, side, *shape[2:]), {"texsynx": recipe}
            zarr.create_array(
                folder,
                shape=shape,
                chunks=chunks,
                dtype=dtype,
                attributes=attributes,
                overwrite=True,
            )
        with zarr.config.set({"array.write_empty_chunks": True}):
            yield zarr.open_array(folder, mode="r+"), has
        if folder != path:
            _swap(folder, path)


def _unfinished(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


def _swap(finished: Path, path: Path) -> None:
    """A folder cannot replace another in one step, so the old one steps aside first."""
    old = finished.with_name(f".texsynx-old-{path.name}")
    shutil.rmtree(old, ignore_errors=True)
    if path.exists():
        path.rename(old)
    finished.rename(path)
    shutil.rmtree(old, ignore_errors=True)
