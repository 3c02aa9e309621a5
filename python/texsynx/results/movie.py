"""What a job on a clip returns."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.files import as_path, check_output
from texsynx.io.image.images import write_image
from texsynx.io.video.reading import Video
from texsynx.io.video.writing import DEFAULT_FPS, check_video_output, write_video
from texsynx.results import drawing
from texsynx.results.result import Result
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.memory import require_memory
from texsynx.support.run import Run
from texsynx.support.types import PathLike

Frames = Callable[[], Iterator[Array]]


class Movie:
    """A clip that a job made. With `stream=True`, its frames are only made as they are asked for.

    Attributes:
        fps: The input's frame rate.
        seed: The seed that gives this result again.
        stats: What the job chose, and its work counters.
    """

    def __init__(
        self,
        frames: Frames | Array,
        shape: Shape,
        clip: Video | Array,
        run: Run,
        stats: dict[str, Any],
    ) -> None:
        """`clip` is the input, which may be a still."""
        first, fps, files = (
            (clip.first, clip.fps, clip.files)
            if isinstance(clip, Video)
            else (clip, DEFAULT_FPS, ())
        )
        self.fps, self.seed, self.stats = fps, run.seed, stats
        self._frames, self._shape, self._dtype = frames, (*shape, *first.shape[2:]), first.dtype
        self._inputs: tuple[Path, ...] = tuple(path.resolve() for path in files)

    @property
    def array(self) -> Array:
        """(frames, height, width), then any channels, in the input's type."""
        return self.render()

    def render(self, report: Callable[[float], object] | None = None) -> Array:
        """Make all the frames and keep them."""
        if callable(self._frames):
            require_memory(
                self._dtype.itemsize * int(np.prod(self._shape, dtype=object)) * 5 // 4,
                f"a clip of shape {self._shape}",
                "pass stream=True and save it, or reduce it with scale (tx.io.Video)",
            )
            made = np.empty(self._shape, self._dtype)
            for number, frame in enumerate(self._frames()):
                made[number] = frame
                if report is not None:
                    report((number + 1) / len(made))
            self._frames = made
        return self._frames

    def frames(self) -> Iterator[Array]:
        """The frames, one at a time."""
        return self._frames() if callable(self._frames) else iter(self._frames)

    def save(self, path: PathLike, *, fps: float | None = None) -> None:
        """Write an MP4, MOV, WebM, GIF or NPY, or a folder of frames, at the input's rate."""
        if as_path(path).suffix.lower() == ".npy":
            write_image(check_output(path, self._inputs), self.array)
        else:
            target = check_video_output(path, self._inputs)
            write_video(target, self.frames(), fps=self.fps if fps is None else fps)

    def __len__(self) -> int:
        return self._shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(shape={self._shape}, fps={self.fps:g}, seed={self.seed})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(drawing.for_display(next(self.frames()), 2), ".png")


class ClipResult(Movie, Result):
    """A Movie with a source map."""

    def __init__(
        self,
        frames: Frames | Array,
        source: SourceMap,
        clip: Video,
        run: Run,
        stats: dict[str, Any],
    ) -> None:
        Movie.__init__(self, frames, source.shape, clip, run, stats)
        self.source, self.profile = source, None
        self._workers, self._materials = run.workers, None
