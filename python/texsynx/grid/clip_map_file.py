"""The entries of the source maps that only clips have. docs/source-maps.md lists them."""

import math

import numpy as np

from texsynx.grid.burst_map import BurstMap
from texsynx.grid.bursts import Burst
from texsynx.grid.runs import Runs
from texsynx.grid.steadying import Steadying
from texsynx.grid.time_map import TimeMap
from texsynx.io.archives import require
from texsynx.support.checks import Array, Shape

_VOLUMES = ("usable", "labels", "holes")


def time_entries(source: TimeMap) -> dict[str, Array]:
    arrays = {
        "exemplar_shapes": np.array(source.exemplar_shapes),
        "time_steps": source.steps,
        "time_planes": source.planes,
        "time_regions": source.regions,
        "wrap": np.array(source.tileable),
    }
    if source.steadying is not None:
        arrays["steady_matrices"], arrays["steady_size"] = map(np.array, source.steadying)
    return arrays


def read_times(arrays: dict[str, Array]) -> TimeMap:
    shape, wrap = _clip_shape(arrays), arrays["wrap"]
    steps, planes, regions = (arrays[f"time_{key}"] for key in ("steps", "planes", "regions"))
    require(wrap.dtype == bool and wrap.shape == (3,), "wrap")
    for weights in (planes, regions):
        require(weights.dtype == np.uint8 and weights.ndim == 3 and weights.size, "time_planes")
    require(steps.dtype.kind == "i" and steps.size, "time_steps")
    require(steps.shape[1:] == (len(regions), 3) and steps.min() >= 0, "time_steps")
    require((steps < [shape[0], shape[0], len(planes)]).all(), "time_steps")
    steadying = None
    if "steady_matrices" in arrays:
        matrices, size = arrays["steady_matrices"], arrays["steady_size"]
        require(_are_homographies(matrices, shape[0]), "steady_matrices")
        require(size.shape == (2,) and size.dtype.kind == "i", "steady_size")
        require(((size > 0) & (size <= shape[1:])).all(), "steady_size")
        steadying = Steadying(matrices, tuple(size.tolist()))
    return TimeMap(shape, steps, planes, regions, bool(wrap[0]), steadying)


def burst_entries(source: BurstMap) -> dict[str, Array]:
    arrays = {
        "exemplar_shapes": np.array(source.exemplar_shapes),
        "burst_count": np.array(len(source.bursts)),
    }
    for number, burst in enumerate(source.bursts):
        own = burst._asdict()
        for name in _VOLUMES:
            own |= {f"{name}_{key}": value for key, value in own.pop(name)._asdict().items()}
        arrays |= {f"{number}_{key}": np.asarray(value) for key, value in own.items()}
    return arrays


def read_bursts(arrays: dict[str, Array]) -> BurstMap:
    shape, bursts = _clip_shape(arrays), []
    reached = (-1, 0)
    for number in range(int(arrays["burst_count"])):
        usable, labels, holes = (_read_runs(arrays, f"{number}_{name}") for name in _VOLUMES)
        frames, matrices, offsets = (
            arrays[f"{number}_{key}"] for key in ("frames", "matrices", "offsets")
        )
        first, keeps = int(arrays[f"{number}_first"]), bool(arrays[f"{number}_keeps_known"])
        layers, count = usable.shape[0], labels.shape[0]
        require(frames.shape == (layers,) and frames.dtype.kind == "i", "frames")
        require(
            0 <= frames.min() <= frames.max() < shape[0] and 0 <= first <= layers - count, "frames"
        )
        require((np.diff(frames[: first + count]) == 1).all(), "frames")
        require(_are_homographies(matrices, layers), "matrices")
        require(usable.values.dtype == holes.values.dtype == bool, "holes")
        require(
            holes.shape == (count, *shape[1:]) and labels.shape[1:] == usable.shape[1:], "holes"
        )
        require(
            offsets.shape[1:] == (3,) and offsets.dtype.kind == labels.values.dtype.kind == "i",
            "offsets",
        )
        require(0 <= labels.values.min() <= labels.values.max() < len(offsets), "labels")
        cells = math.prod(labels.shape[1:])
        for ends in (np.append(0, labels.ends[:-1]), labels.ends - 1):
            sources = first + ends // cells + offsets[labels.values, 0]
            require(0 <= sources.min() <= sources.max() < layers, "offsets")
        bursts.append(Burst(frames, matrices, usable, offsets, first, labels, holes, keeps))
        written = bursts[-1].written
        require(written.start > reached[0] and written.stop >= reached[1], "frames")
        reached = written.start, written.stop
    return BurstMap(shape, tuple(bursts))


def _are_homographies(matrices: Array, count: int) -> bool:
    if matrices.shape != (count, 3, 3) or matrices.dtype != float:
        return False
    return bool((np.abs(matrices) < 1e9).all() and (np.abs(np.linalg.det(matrices)) > 1e-12).all())


def _read_runs(arrays: dict[str, Array], name: str) -> Runs:
    values, ends, shape = (arrays[f"{name}_{key}"] for key in Runs._fields)
    require(shape.shape == (3,) and shape.dtype.kind == ends.dtype.kind == "i", name)
    require(
        0 < shape.min() <= shape.max() < 1 << 15 and values.shape == ends.shape == (len(ends),),
        name,
    )
    require(len(ends) and ends[-1] == math.prod(shape.tolist()), name)
    require((np.diff(ends, prepend=0) > 0).all(), name)
    return Runs(values, ends, tuple(shape.tolist()))


def _clip_shape(arrays: dict[str, Array]) -> Shape:
    shapes = arrays["exemplar_shapes"]
    require(shapes.shape == (1, 3) and shapes.dtype.kind == "i", "exemplar_shapes")
    require(0 < shapes.min() <= shapes.max() < 1 << 28, "exemplar_shapes")
    return tuple(shapes[0].tolist())
