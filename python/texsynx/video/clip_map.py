"""What the source maps of clips share: they are drawn one frame at a time."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging.depth import cast
from texsynx.io.archives import require
from texsynx.io.video.reading import Video, as_video
from texsynx.results.clip_result import ClipResult
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.run import Run, read_ahead


@dataclass(frozen=True, eq=False, repr=False)
class ClipMap(SourceMap):
    clip_shape: Shape
    keeps_time: ClassVar[bool] = False
    """Whether output frame n stands for the clip's frame n, so that its time and sound are kept."""
    reads_ahead: ClassVar[bool] = False
    """Whether `stream` may run on a second thread, beside what takes the frames."""

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return (self.clip_shape,)

    @abstractmethod
    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        """The output, a frame at a time."""

    @abstractmethod
    def _labels(self) -> Iterator[Array]:
        """For each frame, a number that is the same for all pixels of one patch."""

    def result(self, clip: Video, run: Run, stats: dict[str, Any], stream: bool) -> ClipResult:
        def frames() -> Iterator[Array]:
            return read_ahead(self.stream(clip), run.workers if self.reads_ahead else 1)

        result = ClipResult(frames, self, clip, run, stats)
        if not stream:
            result.render(run.report)
        return result

    def exemplar_numbers(self) -> Array:
        return np.broadcast_to(np.int32(0), self.shape)

    def seams(self) -> Array:
        found, last = np.zeros(self.shape, bool), None
        for number, labels in enumerate(self._labels()):
            found[number, :-1] |= labels[1:] != labels[:-1]
            found[number, :, :-1] |= labels[:, 1:] != labels[:, :-1]
            if last is not None:
                found[number - 1] |= labels != last
            last = labels
        if self.tileable[0]:  # a loop's labels are offsets in time, which wrap with the output
            found[-1] |= next(self._labels()) - len(found) != last
        return found

    def _identity(self) -> Array:
        """Coordinates in which each cell is its own source."""
        size = 16 * math.prod(self.shape)
        require_memory(size, f"the coordinates of {self.shape}", "use a smaller clip")
        return np.moveaxis(np.indices(self.shape, np.float32), 0, -1)

    def _render(self, layer: Layer, workers: int) -> Array:
        cells = layer.maps[0]
        made = np.empty((*self.shape, cells.shape[-1]), cells.dtype)
        for number, frame in enumerate(self.stream(as_video(cells), layer.kind)):
            made[number] = frame
        return layer.restore(made)


def mix(first: Array, second: Array, weight: Array, alpha: bool) -> Array:
    """Pixels that agree, or have a weight of 0 or 1, are exact copies."""
    if first.dtype == np.uint8 and not alpha and first[0, 0].size in (1, 3):
        blend = need("cv2", "video").blendLinear(first, second, 1 - weight, weight)
        return np.asarray(blend).reshape(first.shape)
    made, between = first.copy(), (weight > 0) & (weight < 1)
    between &= np.atleast_3d(first != second).any(axis=-1)
    made[weight >= 1] = second[weight >= 1]
    a, b = (frame[between].astype(np.float64) for frame in (first, second))
    share = weight[between].reshape(-1, *[1] * (a.ndim - 1))
    if alpha:
        made[between] = unpremultiply(premultiply(a) * (1 - share) + premultiply(b) * share, first)
    else:
        made[between] = cast(a * (1 - share) + b * share, first.dtype)
    return made


def are_homographies(matrices: Array, count: int) -> bool:
    if matrices.shape != (count, 3, 3) or matrices.dtype != float:
        return False
    return bool((np.abs(matrices) < 1e9).all() and (np.abs(np.linalg.det(matrices)) > 1e-12).all())


def read_clip_shape(arrays: dict[str, Array]) -> Shape:
    shapes = arrays["exemplar_shapes"]
    require(shapes.shape == (1, 3) and shapes.dtype.kind == "i", "exemplar_shapes")
    require(0 < shapes.min() <= shapes.max() < 1 << 28, "exemplar_shapes")
    return tuple(shapes[0].tolist())
