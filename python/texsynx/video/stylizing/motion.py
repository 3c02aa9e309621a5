"""The optical flow that paint follows. A clip's noise does not shake the paint of a still scene."""

import numpy as np

from texsynx.support.checks import Array
from texsynx.video.optical_flow import dense_flow
from texsynx.video.stylizing.sampling import grid, local_mean, longer_axis, sample

# The camera is still if the median flow is under this many pixels. More overlooks a slow pan.
_STILL_CAMERA = 0.03
# Then a flow under this many pixels may be noise.
_NOISE = 0.5
# It is, unless it divides the squared change by this much. More overlooks slow, faint motion.
_GAIN = 1.4
# The side over which that change is measured. A larger one is surer, and overlooks small things.
_SIDE = 31
_SMOOTHING_SIDE = 3


def steady_flow(first: Array, second: Array) -> Array:
    """How far each pixel of one grey frame moves to its place in another."""
    flow = dense_flow(first, second)
    if np.abs(np.median(flow[::8, ::8], axis=(0, 1))).max() > _STILL_CAMERA:
        return flow
    here, there = (local_mean(grey.astype(np.float32), _SMOOTHING_SIDE) for grey in (first, second))
    unmoved, moved = (
        local_mean(np.square(here - other), _SIDE)
        for other in (there, sample(there, grid(first.shape) + flow, "LANCZOS4"))
    )
    flow[(unmoved <= _GAIN * moved) & (longer_axis(flow) < _NOISE)] = 0
    return flow
