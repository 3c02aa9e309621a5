"""A motion, as a skeleton's channels or as the positions of markers."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.io.bvh import Bvh, read_bvh, write_bvh
from texsynx.io.files import check_output, is_path
from texsynx.io.image.images import read_image, write_image
from texsynx.io.video.writing import write_video
from texsynx.motion import bodies, preview
from texsynx.support.checks import Array, numeric_array, one_of, real_number, whole_number
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike

MotionLike = ArrayLike | PathLike
"""A BVH file, or marker positions as a (frames, markers, 3) array or NPY file."""


class Clip:
    """Motion capture.

    Parameters
    ----------
    source : MotionLike
        A BVH file, or marker positions as a (frames, markers, 3) array or NPY file.
    frame_time : float
        The seconds from one frame of markers to the next. A BVH has its own.
    encoding : str or None
        The encoding of a BVH's names, such as "shift_jis". They are saved as UTF-8.

    Attributes
    ----------
    array
        A BVH's (frames, channels), in the file's order and units, or the markers.
    seed
        For a synthesized clip, the seed that gives it again.
    sources
        For a synthesized clip, the source frame of each frame.
    stats
        For a synthesized clip, "jumps" lists each (source frame, the one played after it).

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> markers = np.sin(np.arange(30)[:, None, None] / 2 + np.arange(12).reshape(4, 3))
    >>> tx.motion.Clip(markers, frame_time=1 / 60).positions().shape
    (30, 4, 3)
    """

    def __init__(
        self, source: MotionLike, *, frame_time: float = 1 / 30, encoding: str | None = None
    ) -> None:
        self._file = Path(source).resolve() if is_path(source) and "\0" not in str(source) else None
        self._bvh: Bvh | None = None
        self.seed: int | None = None
        self.sources: Array | None = None
        self.stats: dict[str, Any] = {}
        if is_path(source) and not str(source).lower().endswith(".npy"):
            self._bvh = read_bvh(source, encoding)
            self.array, self.frame_time = self._bvh.values, self._bvh.frame_time
            return
        if encoding is not None:
            raise InputError("encoding is for a BVH file, not for markers; leave it out")
        self.array = read_image(source) if is_path(source) else numeric_array(source, "clip").copy()
        self.frame_time = real_number(frame_time, "frame_time", 1e-6)
        if self.array.ndim != 3 or self.array.shape[2] != 3 or not self.array.size:
            raise InputError(f"clip must have shape (frames, markers, 3), not {self.array.shape}")
        if not (np.abs(self.array.astype(np.float64)) < 1e15).all():
            raise InputError("clip holds NaN, infinity or huge values; fill its gaps first")

    @property
    def joints(self) -> list[str]:
        """A BVH's joints and end sites, in the order of `positions`."""
        return [] if self._bvh is None else [joint.name for joint in self._bvh.joints]

    def positions(self) -> Array:
        """(frames, points, 3): where each joint or marker is."""
        if self._bvh is None:
            return self.array.astype(np.float64)
        return bodies.world_frames(self._parents, *bodies.local_frames(self._motion))[1]

    def check_output(self, path: PathLike) -> Path:
        """Refuse a name that `save` could not write."""
        target = check_output(path, filter(None, [self._file]))
        wanted = ".bvh" if self._bvh else ".npy"
        if target.suffix.lower() != wanted:
            raise InputError(f"cannot write {target}: end its name with {wanted}")
        return target

    def save(self, path: PathLike) -> None:
        """Write a BVH with the same skeleton, channel order and frame time, or markers as NPY."""
        if self._bvh is None:
            write_image(self.check_output(path), self.array)
        else:
            write_bvh(self.check_output(path), self._motion)

    def preview(self, path: PathLike | None = None) -> Array:
        """An RGB strip of stick figures, also written to `path`. In a .gif they move."""
        points, parents = self.positions(), self._parents or [-1] * self.array.shape[1]
        if self._bvh is not None:
            top = bodies.moving_root(self._motion)
            members = bodies.subtree(parents, top)
            points, parents = points[:, members], [parents[number] - top for number in members]
        figures = preview.Figures(points, parents, self.frame_time)
        strip = figures.strip()
        if path is not None and check_output(path).suffix.lower() == ".gif":
            write_video(path, figures.frames(), fps=preview.GIF_RATE)
        elif path is not None:
            write_image(path, strip)
        return strip

    def __len__(self) -> int:
        return len(self.array)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        return f"Clip(shape={self.array.shape}, frame_time={self.frame_time:g}, seed={self.seed})"

    @property
    def _parents(self) -> list[int]:
        return [] if self._bvh is None else [joint.parent for joint in self._bvh.joints]

    @property
    def _motion(self) -> Bvh:
        assert self._bvh is not None
        return self._bvh._replace(values=self.array, frame_time=self.frame_time)

    def _body(self, pivot: int | None, up: str | None) -> bodies.Body:
        axis = None if up is None else "xyz".index(one_of(up, "up", "xyz"))
        if self._bvh is None:
            last = self.array.shape[1] - 1
            marker = None if pivot is None else whole_number(pivot, "pivot", 0, last)
            return bodies.Markers(self.positions(), marker, axis)
        if pivot is not None:
            raise InputError("pivot is for markers; a skeleton turns about its root")
        return bodies.Skeleton(self._motion, axis)

    def _with(self, array: Array, seed: int, sources: Array, stats: dict[str, Any]) -> "Clip":
        made = copy.copy(self)
        made.array = array.astype(self.array.dtype if self.array.dtype.kind == "f" else np.float64)
        made.seed, made.sources, made.stats = seed, sources, stats
        return made
