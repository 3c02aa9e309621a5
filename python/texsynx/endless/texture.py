"""A texture that goes on forever, and is the same however it is read."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from texsynx.endless import analysis, lazy, model
from texsynx.endless import plane as engine
from texsynx.endless.model import Model
from texsynx.endless.points import read_points
from texsynx.endless.texels import Texels
from texsynx.endless.tile_cache import Box, Step, TileCache
from texsynx.exemplar.evening import as_setting
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_exemplars, open_image
from texsynx.imaging.channels import KINDS, with_channels
from texsynx.io.files import check_output
from texsynx.io.image.picture import Picture
from texsynx.kernels.planes import LONGEST_SIDE, make_plane
from texsynx.support.checks import Array, is_list, numeric_array, one_of, per_axis, whole_number
from texsynx.support.errors import InputError, LimitError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, count_workers, start_run
from texsynx.support.types import ImageLike, PathLike, Seed, TextureLike

FARTHEST = 1 << 60
_CACHE_BYTES = 128 << 20
_SMALLEST_SIDE = 8
_BYTES_PER_PIXEL = 120
# Tiles along each side of one batch. Ctrl-C and the cache's bound take effect between batches.
_BATCH = 16


class Endless:
    """A texture on an unbounded plane. A texel never depends on what was asked before.

    Slice it like an array: `texture[y0:y1, x0:x1]`, where negative coordinates are left of and
    above zero. Threads may share it.

    The method is Lefebvre and Hoppe's [1]_: it synthesizes exemplar coordinates, upsamples them
    from coarse to fine, and corrects them in interleaved subpasses against a Gaussian stack, with
    candidates from tables of similar places. From Wei [2]_ come the rule that a pass reads only
    earlier passes, so that order does not matter, and evaluation on demand through a cache. The
    start, from blocks chosen to suit their neighbors, is in neither.

    Parameters
    ----------
    exemplar : TextureLike
        An array or an image file. A Material is matched on all its maps, and shows its albedo;
        `apply` gives the others.
    even_lighting : bool or Literal["auto"]
        Remove slow changes of light first, which would show as blotches. "auto" does so for a color
        picture whose light would show.
    cache_bytes : int
        The most memory that finished tiles may keep.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    References
    ----------
    .. [1] Lefebvre and Hoppe, "Parallel Controllable Texture Synthesis", 2005.
    .. [2] Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapter 8, 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> texture = tx.Endless(tx.samples.load("gravel")[:48, :48], rng=7)
    >>> texture[-8:8, 10**12 : 10**12 + 32].shape
    (16, 32)
    """

    def __init__(
        self,
        exemplar: TextureLike,
        *,
        even_lighting: bool | Literal["auto"] = "auto",
        cache_bytes: int = _CACHE_BYTES,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> None:
        exemplars = open_image(exemplar, "exemplar")
        shape = exemplars.shapes[0]
        if min(shape) < _SMALLEST_SIDE:
            raise InputError(f"exemplar has shape {shape}; give one of at least 8x8")
        if max(shape) > LONGEST_SIDE:
            raise LimitError(f"exemplar has a side over {LONGEST_SIDE}; crop or reduce it")
        require_memory(math.prod(shape) * _BYTES_PER_PIXEL, "the analysis", "reduce the exemplar")
        with start_run(rng, workers, progress, "Analyzing") as run:
            exemplars.require_finite([None], "exemplar")
            setting = as_setting(even_lighting, "even_lighting")
            exemplars = analysis.evened(exemplars, setting, run.workers)
            picture = _picture(exemplars)
            made = Model(picture, exemplars.first.kind, analysis.analyze(exemplars, run), run.seed)
        self.__setstate__((_described(made, exemplars), cache_bytes, workers))

    def __getstate__(self) -> tuple[Model, int, int | None]:
        return self._model, self._cache_bytes, self._workers

    def __setstate__(self, state: tuple[Model, int, int | None]) -> None:
        self._model, self._cache_bytes, self._workers = state
        count_workers(self._workers)
        exemplar, kind, tables, seed = self._model[:4]
        plane = make_plane(tables, seed)
        texels = Texels(plane, with_channels(exemplar, 2, "exemplar"), kind)
        sources = engine.levels(plane, tables.settings, len(tables.similar), self.levels)
        self._steps = [texels.step(level, step) for level, step in enumerate(sources)]
        self._cache = TileCache(whole_number(self._cache_bytes, "cache_bytes"))

    @classmethod
    def _of(cls, made: Model, cache_bytes: int, workers: int | None) -> "Endless":
        texture = cls.__new__(cls)
        texture.__setstate__((made, cache_bytes, workers))
        return texture

    @classmethod
    def load(
        cls, path: PathLike, *, cache_bytes: int = _CACHE_BYTES, workers: int | None = None
    ) -> "Endless":
        """Open a saved model. It gives the same texels in every release."""
        return cls._of(model.read(path), cache_bytes, workers)

    def save(self, path: PathLike) -> None:
        """Write the exemplar, the search tables and the seed to an .npz file."""
        model.write(check_output(path), self._model)

    @property
    def seed(self) -> int:
        """The seed that gives this texture again."""
        return self._model.seed

    @property
    def profile(self) -> bytes | None:
        """The exemplar's ICC profile, if it had one."""
        return self._model.profile

    def _as_picture(self, cells: Array, level: int) -> Picture:
        return Picture(cells, self.profile, self._model.metadata.scaled(0.5**level))

    @property
    def dtype(self) -> np.dtype[Any]:
        """The texels' type, which is the exemplar's."""
        return self._model.exemplar.dtype

    @property
    def levels(self) -> int:
        """The number of pyramid levels. A texel of level n is 2^n pixels wide."""
        return int(min(self._model.exemplar.shape[:2])).bit_length() - 1

    @property
    def stats(self) -> dict[str, Any]:
        """The cache's hits and misses in tiles, for each step, and the bytes that it holds."""
        cache = self._cache
        return {"hits": dict(cache.hits), "misses": dict(cache.misses), "bytes": cache.bytes}

    def __getitem__(self, key: Any) -> Array:
        if not isinstance(key, tuple) or len(key) < 2:
            raise InputError("an endless texture needs two indices, as in texture[0:512, 0:512]")
        rows, columns = map(_span, key[:2])
        shape = len(rows), len(columns)
        if rows.step == columns.step == 1:
            cells = self.window((rows.start, columns.start), shape)
        else:
            self._require_room(shape, 64)
            places = (np.arange(len(span)) * span.step + span.start for span in (rows, columns))
            cells = self.sample(np.stack(np.meshgrid(*places, indexing="ij"), axis=-1))
        kept = (slice(None) if isinstance(part, slice) else 0 for part in key[:2])
        return cells[(*kept, *key[2:])]

    def window(
        self,
        corner: Sequence[int],
        shape: int | Sequence[int],
        *,
        level: int = 0,
        workers: int | None = None,
        progress: Progress = False,
    ) -> Array:
        """The (height, width) texels of a level, from its (y, x) `corner`."""
        step, box = self._step(level), self._box(corner, shape, level)
        self._require_room(box.size)
        cells = np.empty((*box.size, *self._model.exemplar.shape[2:]), self.dtype)
        if cells.size:
            side, workers = _BATCH * step.tile, self._workers if workers is None else workers
            with start_run(0, workers, progress, "Synthesizing") as run:
                for part in run.over(box.pieces(side), math.prod(box.coarser(side).size)):
                    view = cells[part.within(box)]
                    view[...] = self._cache.read(step, part, run.workers).reshape(view.shape)
        return cells

    def sample(self, points: ArrayLike, *, level: int = 0) -> Array:
        """The texels at (..., 2) whole-number points of (y, x), on one level."""
        step, given = self._step(level), numeric_array(points, "points")
        if given.shape[-1:] != (2,):
            raise InputError(f"points must have shape (..., 2), as (y, x), not {given.shape}")
        limit = FARTHEST >> level
        if given.size and not -limit <= given.min().item() <= given.max().item() <= limit:
            raise InputError(f"points must be finite and within 2^{60 - level} of zero")
        if given.dtype.kind == "f" and (given != np.floor(given)).any():
            raise InputError("points must be whole numbers; round them first")
        self._require_room(given.shape[:-1], 64)
        channels, workers = self._model.exemplar.shape[2:], count_workers(self._workers)
        values = np.empty((given.size // 2, math.prod(channels)), self.dtype)
        read_points(self._cache, step, given.reshape(-1, 2).astype(np.int64), values, workers)
        return values.reshape((*given.shape[:-1], *channels))

    def apply(self, other: ImageLike, kind: str = "color") -> "Endless":
        """The same texture, showing another map that is aligned with the exemplar.

        A `kind` of "label" never blends.
        """
        maps = open_exemplars(other, 2, "other", one_of(kind, "kind", KINDS))
        shape = self._model.exemplar.shape[:2]
        if maps.material is not None or maps.shapes != [shape]:
            raise InputError(f"other must be one map of shape {shape}, like the exemplar")
        maps.require_finite([None], "other")
        made = self._model._replace(exemplar=_picture(maps), kind=kind)
        return self._of(_described(made, maps), self._cache_bytes, self._workers)

    def to_dask(
        self,
        shape: int | Sequence[int],
        chunks: int | Sequence[int] = 2048,
        *,
        corner: Sequence[int] = (0, 0),
        level: int = 0,
    ) -> Any:
        """A lazy Dask array of a window. Each worker receives the model once."""
        sides = [whole_number(side, "chunks", 1, 1 << 30) for side in per_axis(chunks, "chunks", 2)]
        return lazy.as_array(self._job(corner, shape, level), sides)

    def write(
        self,
        path: PathLike,
        shape: int | Sequence[int],
        *,
        corner: Sequence[int] = (0, 0),
        level: int = 0,
        scheduler: lazy.Scheduler = None,
        progress: Progress = False,
    ) -> None:
        """Stream a window of any size to a tiled BigTIFF (.tif) or a Zarr store (.zarr).

        A Zarr run that was interrupted goes on where it stopped.

        Parameters
        ----------
        path : PathLike
            The file or store.
        shape : int or Sequence[int]
            (height, width), or the side of a square.
        corner : Sequence[int]
            The (y, x) of its first texel.
        level : int
            The pyramid level.
        scheduler : lazy.Scheduler
            The address of a Dask scheduler, or a Client. None works on this machine.
        progress : Progress
            True for a bar, or a function that takes the share done.
        """
        job = self._job(corner, shape, level)
        with start_run(self.seed, self._workers, progress, "Writing") as run:
            lazy.write(path, job, scheduler, run)

    def __repr__(self) -> str:
        return f"Endless(exemplar={self._model.exemplar.shape}, seed={self.seed})"

    def _job(self, corner: Sequence[int], shape: int | Sequence[int], level: int) -> lazy.Window:
        self._step(level)
        box = self._box(corner, shape, level)
        whole_number(min(box.size), "each length in shape", 1)
        return lazy.Window(self, self._model.digest(), box, level, self._model.exemplar[:0, :0])

    def _step(self, level: int) -> Step:
        return self._steps[whole_number(level, "level", 0, self.levels - 1)]

    @staticmethod
    def _box(corner: Sequence[int], shape: int | Sequence[int], level: int) -> Box:
        if not is_list(corner):
            raise InputError(f"corner must be (y, x), not {corner!r}")
        limit = FARTHEST >> level
        place = per_axis(corner, "corner", 2)
        top, left = (whole_number(n, "corner", -limit, limit) for n in place)
        height, width = (whole_number(n, "shape") for n in per_axis(shape, "shape", 2))
        whole_number(max(top + height, left + width), "the far corner", -limit, limit + 1)
        return Box(top, left, top + height, left + width)

    def _require_room(self, shape: Sequence[int], extra: int = 0) -> None:
        needed = math.prod(shape) * (self._model.exemplar[0, 0].nbytes + extra)
        require_memory(needed, f"a window of {tuple(shape)}", "use write or to_dask")


def _described(made: Model, exemplars: Exemplars) -> Model:
    picture = Picture(made.exemplar, exemplars.profile, exemplars.metadata.for_new_picture())
    _, profile, metadata = picture.as_kind(made.kind)
    return made._replace(profile=profile, metadata=metadata)


def _picture(exemplars: Exemplars) -> Array:
    """A copy, so that later changes to the user's array do not reach the texture."""
    return np.array(exemplars.first.restore(exemplars.first.maps[0]), order="C")


def _span(index: object) -> range:
    def whole(value: object) -> int:
        return whole_number(value, "each index", -FARTHEST, FARTHEST)

    if not isinstance(index, slice):
        return range(whole(index), whole(index) + 1)
    if index.stop is None or index.step == 0:
        raise InputError("a slice of an endless texture needs an end, and a step other than 0")
    start, step = (0 if index.start is None else index.start), index.step or 1
    return range(whole(start), whole(index.stop), whole(step))
