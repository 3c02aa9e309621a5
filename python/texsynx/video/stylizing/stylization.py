"""Gives a whole clip the look of one or more painted frames.

Jamriška et al., "Stylizing Video by Example".
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from texsynx.io.files import is_path
from texsynx.io.video.reading import Video, as_video
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import ClipLike, MaskLike, Seed
from texsynx.video.masks import Holes
from texsynx.video.stylizing.guides import Guides, require_aligned
from texsynx.video.stylizing.keyframes import Keyframes, KeyframesLike, open_keyframes
from texsynx.video.stylizing.sampling import LONGEST_SIDE
from texsynx.video.stylizing.style_map import StyleMap
from texsynx.video.stylizing.sweeps import Sweeps

# The optical flow needs room for its patches.
_SHORTEST_SIDE = 16


def stylize(
    clip: ClipLike,
    keyframes: KeyframesLike,
    *,
    mask: MaskLike | ClipLike | None = None,
    guides: ClipLike | Sequence[ClipLike] | None = None,
    weights: Mapping[str, float | Sequence[float]] | None = None,
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Paint a whole clip as one or more of its frames were painted.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    keyframes : dict, folder, file or list of files
        Paintings of the frames' size, as {frame number: picture}, counting from 0. A file belongs
        to the frame with the last number in its name: frames in a folder have the numbers in their
        own names, and all others count from 0.
    mask : MaskLike or ClipLike or None
        White marks what to paint: one picture, or a clip with one for each frame. Paint comes only
        from what it marks in the keyframes, and the rest of the clip is left as it is.
    guides : ClipLike or list of ClipLike or None
        More clips to match by, such as depth, normals or labels, each of the clip's shape.
    weights : dict or None
        How much each guide counts beside the painting's own look, which counts 1: "color" (6),
        "edges" (1), "position" (2), "previous" (0.5), "mask" (6) and "guides" (6, or a list).
    stream : bool
        Draw the frames only as they are saved, so that they need not fit in memory.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ClipResult
        The painted clip, in the keyframes' type and channels. Its `apply` takes a map for each
        keyframe, in order. Its `stats` hold the "keyframes" and the mean share of a frame that was
        "searched" again.

    References
    ----------
    .. [1] Jamriška et al., "Stylizing Video by Example", 2019.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> gravel, painting = tx.samples.load("gravel"), tx.samples.load("grass")[:48, :64]
    >>> clip = np.array([gravel[:48, n : n + 64] for n in range(5)])
    >>> painted = tx.video.stylize(clip, {0: painting}, rng=1).array
    >>> painted.shape, np.array_equal(painted[0], painting)
    ((5, 48, 64), True)
    """
    stream = checks.flag(stream, "stream")
    video = as_video(clip, copy=stream and mask is not None)
    if not _SHORTEST_SIDE <= min(video.size) <= max(video.size) <= LONGEST_SIDE:
        raise InputError(
            f"clip has frames of {video.size}; scale it so that each side is from "
            f"{_SHORTEST_SIDE} to {LONGEST_SIDE:,} pixels"
        )
    keys = open_keyframes(keyframes, video, shows_clip=mask is not None)
    holes = None if mask is None else Holes(mask, video)
    others = _open_guides(guides, video)
    matched = Guides(video, holes, others, keys.pictures, weights)
    _require_paint(holes, keys)

    with start_run(rng, workers, progress, "Painting") as run:
        end = 1 if stream else 0.85
        source, stats = Sweeps(keys, matched, len(video), run.part(0, end)).run()
        # The result takes its type and channels from this clip, and spares its files.
        like = video.changed(lambda number, frame: keys.restore(keys.pictures[0]))
        like.files += keys.files + tuple(file for each in others for file in each.files)
        frames = partial(_frames, source, keys, None if mask is None else video)
        result = ClipResult(frames, source, like, run, stats)
        if not stream:
            result.render(run.part(end, 1).report)
        return result


def _open_guides(guides: ClipLike | Sequence[ClipLike] | None, clip: Video) -> list[Video]:
    if guides is None:
        return []
    several = isinstance(guides, list | tuple) and not _are_frames(guides, clip)
    clips: Any = guides if several else [guides]
    opened = [as_video(each, "guides") for each in clips]
    for guide in opened:
        require_aligned(guide, clip)
    return opened


def _are_frames(items: Sequence[object], clip: Video) -> bool:
    """Whether a list is the frames of one guide, and not several guides."""
    if len(items) != len(clip) or is_path(items[0]):
        return False
    return bool(getattr(items[0], "shape", ())[:2] == clip.size)


def _require_paint(holes: Holes | None, keys: Keyframes) -> None:
    for number, marked in zip(
        keys.numbers, holes.pick(keys.numbers) if holes else (), strict=False
    ):
        if not marked.any():
            raise InputError(
                f"mask marks nothing in frame {number}, so that keyframe has no paint to give; "
                "paint a frame in which it marks something"
            )


def _frames(source: StyleMap, keys: Keyframes, behind: Video | None) -> Iterator[Array]:
    """`behind` shows outside the mask."""
    originals = iter(behind or ())
    for cells, mask in source.stream(keys.pictures):
        if behind is not None:
            cells = np.where(mask[..., None], cells, keys.conform(next(originals)))
        yield keys.restore(cells)
