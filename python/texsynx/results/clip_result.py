"""What a job on a clip returns."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from texsynx.io.files import as_path, check_output
from texsynx.io.image.images import write_image
from texsynx.io.video.playback import playback_of
from texsynx.io.video.reading import Video
from texsynx.io.video.writing import check_video_output, warn_of_array, write_clip
from texsynx.kernels.calling import release_free_memory
from texsynx.results import drawing
from texsynx.results.result import Result
from texsynx.results.source_map import NO_REDO_OF_CLIPS, SourceMap
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Run
from texsynx.support.types import PathLike


class ClipResult(Result):
    """A clip that a job made. With `stream=True`, its frames are only made as they are asked for.

    Attributes
    ----------
    fps : float
        The input's frame rate. The other attributes are those of `Result`.
    """

    def __init__(
        self,
        frames: Callable[[], Iterator[Array]] | Array,
        source: SourceMap,
        clip: Video,
        run: Run,
        stats: dict[str, Any],
    ) -> None:
        """`clip` gives the frame rate, type and channels, and the files that `save` must spare.

        If `source.keeps_time`, it also gives each frame's time, and the sound.
        """
        self.source, self.seed, self.stats, self.fps = source, run.seed, stats, clip.fps
        self._workers, self._crops = run.workers, ()
        self._frames, self._dtype = frames, clip.first.dtype
        self._shape = (*source.shape, *clip.first.shape[2:])
        self._inputs = tuple(path.resolve() for path in clip.files)
        self._playback = playback_of(clip)
        self.profile = self._playback.profile
        if not getattr(source, "keeps_time", False):
            self._playback = self._playback.reordered()

    def redo(self, mask: object, **options: object) -> Result:
        """Not for clips: raises InputError."""
        raise InputError(NO_REDO_OF_CLIPS)

    @property
    def array(self) -> Array:
        """(frames, height, width), then any channels, in the input's type."""
        return self.render()

    def render(self, report: Callable[[float], object] | None = None) -> Array:
        """Make all the frames and keep them."""
        if callable(self._frames):
            require_memory(
                self._dtype.itemsize * math.prod(self._shape) * 5 // 4,
                f"a clip of shape {self._shape}",
                "pass stream=True and save it, or reduce it with scale (tx.io.Video)",
            )
            release_free_memory()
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
        """Write an MP4, MOV, WebM, GIF or NPY, or a folder of frames, at the input's rate.

        A job that keeps the input's timeline, such as `video.inpaint`, keeps its sound in an MP4,
        MOV or WebM. One warning names whatever the file cannot keep.
        """
        if as_path(path).suffix.lower() == ".npy":
            write_image(check_output(path, self._inputs), self.array)
            warn_of_array(as_path(path), self._playback)
        else:
            target = check_video_output(path, self._inputs)
            playback = self._playback._replace(profile=self.profile)
            write_clip(target, self.frames(), self.fps if fps is None else fps, playback)

    def __len__(self) -> int:
        return self._shape[0]

    def __repr__(self) -> str:
        return f"{type(self).__name__}(shape={self._shape}, fps={self.fps:g}, seed={self.seed})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(drawing.for_display(next(self.frames()), 2), ".png")
