"""Reads scattered points from a clip's frames."""

from collections.abc import Iterator

import numpy as np

from texsynx.io.video.reading import through_opencv
from texsynx.support.checks import Array
from texsynx.support.extras import need

_ROW = 4096  # OpenCV takes the points as a picture, of limited width


def grouped(keys: Array) -> Iterator[tuple[int, Array]]:
    """Each key, and the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
        yield int(keys[chosen[0]]), chosen


def read_at(frame: Array, points: Array, exact: bool) -> Array:
    """Cubic samples at (x, y) points, which are plain copies if those are whole."""
    whole = np.rint(points)
    if exact or np.abs(points - whole).max() < 1e-3:
        x, y = whole.clip(0, np.subtract(frame.shape[1::-1], 1)).astype(int).T
        return np.asarray(frame[y, x])
    cv2, width = need("cv2", "video"), min(len(points), _ROW)
    rows = np.resize(points.astype(np.float32), (-(-len(points) // width), width, 2))
    made = through_opencv(
        frame, lambda part: cv2.remap(part, rows, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
    )
    return made.reshape(-1, frame.shape[-1])[: len(points)]
