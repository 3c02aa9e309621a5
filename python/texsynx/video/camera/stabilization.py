"""A view of a clip in which the camera stands still."""

from functools import partial
from typing import NamedTuple

import numpy as np

from texsynx.imaging import homographies
from texsynx.io.video.reading import Video, through_opencv
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need


class Stabilization(NamedTuple):
    matrices: Array
    """(frames, 3, 3): each takes (x, y, 1) in the still view to its own frame."""
    size: Shape

    def apply(self, clip: Video, *, nearest: bool = False) -> Video:
        cv2, size = need("cv2", "video"), self.size[::-1]
        flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_NEAREST if nearest else cv2.INTER_CUBIC)
        warp = partial(
            cv2.warpPerspective, dsize=size, flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
        return clip.changed(
            lambda number, frame: through_opencv(frame, partial(warp, M=self.matrices[number]))
        )

    def sources(self, times: Array) -> Array:
        """(height, width, 2): the (y, x) of each pixel in its source frame, given those frames."""
        points = np.moveaxis(np.indices(self.size)[::-1], 0, -1)[..., None, :]
        return homographies.move(self.matrices[times], points)[..., 0, ::-1]
