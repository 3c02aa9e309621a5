"""Windows of an endless texture as Dask tasks, and as files of any size."""

import math
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

from texsynx.endless.tile_cache import Box
from texsynx.io.files import as_path
from texsynx.io.image import tiled
from texsynx.support.checks import Array
from texsynx.support.clusters import connect
from texsynx.support.errors import LimitError
from texsynx.support.extras import need
from texsynx.support.run import Run
from texsynx.support.types import PathLike

if TYPE_CHECKING:
    from distributed import Client

_MOST_CHUNKS = 1 << 22
_CHUNK = 1024  # the side of a file's chunks
_BATCH = 4  # chunks for each thread at once; more keep a cluster busier, and take more memory
_LARGEST_BATCH = 128
_BEST_COMPRESSION = 20  # only a nearly flat texture compresses by more

Scheduler: TypeAlias = Union[str, "Client", None]
"""The address of a Dask scheduler, a Client, or None for this machine."""


class Window(NamedTuple):
    texture: Any
    digest: str
    box: Box
    level: int
    like: Array
    """An empty array with the texels' type and channels."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.box.size, *self.like.shape[2:])

    def model(self) -> Any:
        """One task holds the model, so it travels once and not with every chunk."""
        name = f"endless-model-{self.digest[:32]}"
        return need("dask", "dask").delayed(self.texture, name=name, traverse=False)


def _chunk(texture: Any, corner: Sequence[int], size: Sequence[int], level: int) -> Array:
    cells: Array = texture.window(corner, size, level=level, workers=1)
    return cells


def _block(texture: Any, corner: Sequence[int], level: int, block_info: Any) -> Array:
    spans = block_info[None]["array-location"][:2]
    first = [start + low for start, (low, _) in zip(corner, spans, strict=True)]
    return _chunk(texture, first, [high - low for low, high in spans], level)


def as_array(job: Window, sides: Sequence[int]) -> Any:
    array = need("dask.array", "dask")
    if math.prod(-(-n // side) for n, side in zip(job.shape, sides, strict=False)) > _MOST_CHUNKS:
        raise LimitError(f"shape makes over {_MOST_CHUNKS:,} chunks; use larger chunks")
    chunks = array.core.normalize_chunks((*sides, *job.shape[2:]), job.shape)
    meta = job.like[(slice(0),) * job.like.ndim]
    return array.map_blocks(
        _block, job.model(), job.box.corner, job.level, chunks=chunks, dtype=meta.dtype, meta=meta
    )


@contextmanager
def computing(
    job: Window, scheduler: Scheduler, workers: int
) -> Iterator[Callable[[Iterable[Box]], Iterator[Array]]]:
    """Yield a function that gives the texels of boxes within the job's window, in their order."""
    dask, model = need("dask", "dask"), job.model()
    with ExitStack() as stack:
        if scheduler is None:
            # Dask's own pool would be kept, and has no threads after a fork.
            options = {"scheduler": stack.enter_context(ThreadPoolExecutor(workers))}
        else:
            client = connect(scheduler, stack)
            # The scheduler keeps the recipe, so the model outlives any worker that holds it.
            model, options = client.persist(model), {"scheduler": client}
            workers = max(sum(client.nthreads().values()), 1)

        def chunks(boxes: Iterable[Box]) -> Iterator[Array]:
            task, (top, left), rest = dask.delayed(_chunk), job.box.corner, iter(boxes)
            while batch := list(islice(rest, min(_BATCH * workers, _LARGEST_BATCH))):
                tasks = [
                    task(model, (top + b.top, left + b.left), b.size, job.level) for b in batch
                ]
                yield from dask.compute(*tasks, **options)

        yield chunks


def write(path: PathLike, job: Window, scheduler: Scheduler, run: Run) -> None:
    """Stream a window to a TIFF or a Zarr store, a chunk at a time."""
    target = tiled.check_name(as_path(path))
    size = math.prod(job.shape) * job.like.itemsize
    if size > _BEST_COMPRESSION * shutil.disk_usage(target.parent).free:
        raise LimitError(
            f"{target} would hold {size // 10**6:,} MB and cannot fit; use a smaller size"
        )
    window = Box(0, 0, *job.box.size)
    count = math.prod(window.coarser(_CHUNK).size)
    like = job.texture._as_picture(job.like, job.level)
    with computing(job, scheduler, run.workers) as chunks:
        if not tiled.is_zarr(target):
            tiles = run.over(chunks(window.pieces(_CHUNK)), count)
            tiled.write_tiff(target, tiles, job.shape, like, _CHUNK)
            return
        recipe = {"model": job.digest, "seed": run.seed, "window": [*job.box], "level": job.level}
        with tiled.growing_zarr(target, job.shape, job.like.dtype, _CHUNK, recipe) as (store, has):
            tiled.describe_zarr(store, like)
            boxes = [box for box in window.pieces(_CHUNK) if not has(box.corner)]
            made = run.part(1 - len(boxes) / count, 1).over(chunks(boxes), len(boxes))
            for box, cells in zip(boxes, made, strict=True):
                store[box.within(window)] = cells
