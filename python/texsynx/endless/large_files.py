"""Streams a window of an endless texture to disk, a chunk at a time."""

import math
import shutil

from texsynx.endless import lazy
from texsynx.endless.tile_cache import Box
from texsynx.io.files import as_path
from texsynx.io.image import tiled
from texsynx.support.errors import LimitError
from texsynx.support.run import Run
from texsynx.support.types import PathLike

_CHUNK = 1024
# No texture compresses by more than about this, unless it is nearly flat.
_BEST_COMPRESSION = 20


def write(path: PathLike, job: lazy.Job, scheduler: object, run: Run) -> None:
    target = tiled.check_name(as_path(path))
    size = math.prod(job.shape) * job.like.itemsize
    if size > _BEST_COMPRESSION * shutil.disk_usage(target.parent).free:
        raise LimitError(
            f"{target} would hold {size // 10**6:,} MB and cannot fit; use a smaller size"
        )
    window = Box(0, 0, *job.box.size)
    count = math.prod(window.coarser(_CHUNK).size)
    with lazy.computing(job, scheduler, run.workers) as chunks:
        if not tiled.is_zarr(target):
            tiles = run.over(chunks(window.pieces(_CHUNK)), count)
            tiled.write_tiff(target, tiles, job.shape, job.like.dtype, _CHUNK)
            return
        recipe = {"model": job.digest, "seed": run.seed, "window": [*job.box], "level": job.level}
        with tiled.growing_zarr(target, job.shape, job.like.dtype, _CHUNK, recipe) as (store, has):
            boxes = [box for box in window.pieces(_CHUNK) if not has(box.corner)]
            made = run.part(1 - len(boxes) / count, 1).over(chunks(boxes), len(boxes))
            for box, cells in zip(boxes, made, strict=True):
                store[box.within(window)] = cells
