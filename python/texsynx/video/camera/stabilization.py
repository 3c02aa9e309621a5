"""A view of a clip in which the camera stands still."""

from typing import NamedTuple

import numpy as np

from texsynx.io.video.reading import Video, through_opencv
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need


class Stabilization(NamedTuple):
    matrices: Array
    """(frames, 3, 3): each takes (x, y, 1) in the still view to its own frame."""
    size: Shape

    def hold(self, clip: Video, *, nearest: bool = False) -> Video:
        return clip.changed(lambda number, frame: self.show(number, frame, nearest=nearest))

    def show(self, number: int, frame: Array, *, nearest: bool = False) -> Array:
        cv2 = need("cv2", "video")
        flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_NEAREST if nearest else cv2.INTER_CUBIC)
        return through_opencv(
            frame,
            lambda part: cv2.warpPerspective(
                part,
                self.matrices[number],
                self.size[::-1],
                flags=flags,
                borderMode=cv2.BORDER_REPLICATE,
            ),
        )

    def sources(self, times: Array) -> Array:
        """(2, height, width): the (y, x) in its own frame of each pixel, given those frames."""
        y, x = np.indices(self.size)
        matrices = self.matrices[times]
        moved = np.moveaxis(
            matrices[..., 0] * x[..., None] + matrices[..., 1] * y[..., None], -1, 0
        )
        moved += np.moveaxis(matrices[..., 2], -1, 0)
        return np.asarray(moved[1::-1] / moved[2])
