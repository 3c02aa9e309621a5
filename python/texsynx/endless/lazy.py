"""Windows of an endless texture as Dask tasks."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, NamedTuple

from texsynx.endless.tile_cache import Box
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError
from texsynx.support.extras import need

_MOST_CHUNKS = 1 << 22
# Chunks for each thread in one batch. More keeps a cluster busier, and holds more in memory.
_BATCH, _LARGEST_BATCH = 4, 128
_CONNECT_SECONDS = 10


class Job(NamedTuple):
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


def as_array(job: Job, sides: Sequence[int]) -> Any:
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
    job: Job, scheduler: object, workers: int
) -> Iterator[Callable[[Iterable[Box]], Iterator[Array]]]:
    """Yield a function that gives the texels of boxes within the job's window, in their order."""
    dask, model = need("dask", "dask"), job.model()
    with ExitStack() as stack:
        if scheduler is None:
            # Dask's own pool would be kept, and has no threads after a fork.
            options = {"scheduler": stack.enter_context(ThreadPoolExecutor(workers))}
        else:
            client = _connect(scheduler, stack)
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


def _connect(scheduler: object, stack: ExitStack) -> Any:
    distributed = need("distributed", "dask")
    if isinstance(scheduler, distributed.Client):
        return scheduler
    if not isinstance(scheduler, str):
        raise InputError(f"scheduler must be an address or a Client, not {scheduler!r:.60}")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler: {error}; check its address") from None
    return stack.enter_context(client)
