"""Volumes as TIFF files with a page for each slice, or as NPY."""

from pathlib import Path

import numpy as np

from texsynx.io.files import as_path, reading, replacing
from texsynx.io.image.formats import FORMATS, fit
from texsynx.io.image.images import write_image
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike

STACK_EXTENSIONS = (".tif", ".tiff")


def check_stack_name(path: Path) -> Path:
    if path.suffix.lower() not in (*STACK_EXTENSIONS, ".npy"):
        raise InputError(f"cannot write {path}: the result is a volume; use .tif or .npy")
    return path


def read_stack(path: PathLike) -> Array:
    from texsynx.io.image import openimageio

    with reading(path, "a TIFF stack") as source:
        pages = openimageio.read_pages(source)
        if len({page.shape for page in pages}) > 1:
            raise ValueError("its pages differ in size")
        return np.stack(pages)


def write_stack(path: PathLike, volume: Array) -> None:
    target = check_stack_name(as_path(path))
    if target.suffix.lower() == ".npy":
        write_image(target, volume)
        return
    from texsynx.io.image import openimageio

    rows = fit(volume.reshape(-1, *volume.shape[2:]), FORMATS[".tif"], target, None)
    with replacing(target) as temporary:
        openimageio.write_pages(temporary, rows.reshape(*volume.shape[:3], -1), None)
