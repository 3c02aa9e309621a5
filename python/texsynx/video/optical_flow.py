"""Dense optical flow, from OpenCV. Flows and places are float32 (x, y) on the last axis.

Kroeger, Timofte, Dai and Van Gool, "Fast Optical Flow using Dense Inverse Search" (2016).
"""

import math

import numpy as np

from texsynx.imaging import homographies
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import convert_depth
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need

# The search needs this many pixels on each side, so smaller pictures are padded.
_SMALLEST_SIDE = 32
# Larger pictures are matched at half size, which takes a quarter of the time.
_FULL_SIZE_PIXELS = 60_000
# Jobs that follow a whole clip reduce its frames to at most this many pixels.
_FLOW_PIXELS = 250_000
# A homography is fitted to about this many points.
_POINTS = 700


def to_grey(frame: Array) -> Array:
    """8 bits. Floats are taken to run from 0 to 1."""
    cells = np.atleast_3d(frame)
    colors = convert_depth(cells[..., : cells.shape[-1] - has_alpha(cells, "color")], np.uint8)
    if colors.shape[-1] != 3:
        return np.ascontiguousarray(colors[..., 0])
    cv2 = need("cv2", "video")
    return np.asarray(cv2.cvtColor(np.ascontiguousarray(colors), cv2.COLOR_RGB2GRAY))


def dense_flow(first: Array, second: Array, *, fine: bool = False) -> Array:
    """How far each pixel of one grey picture moves to its place in another."""
    cv2, (height, width) = need("cv2", "video"), first.shape
    search = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    search.setFinestScale(int(first.size > _FULL_SIZE_PIXELS and not fine))
    search.setPatchStride(4)
    search.setGradientDescentIterations(12)
    search.setVariationalRefinementIterations(3)
    widths = [(0, max(_SMALLEST_SIDE - length, 0)) for length in first.shape]
    flow = search.calc(*(np.pad(grey, widths, "edge") for grey in (first, second)), None)
    return np.ascontiguousarray(flow[:height, :width])


def pixel_places(shape: Shape) -> Array:
    return np.ascontiguousarray(np.moveaxis(np.indices(shape[:2], np.float32)[::-1], 0, -1))


def sample(values: Array, places: Array) -> Array:
    """Bilinear samples at a 2-D grid of places. The edges are repeated."""
    cv2 = need("cv2", "video")
    return np.asarray(cv2.remap(values, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE))


def flow_size(size: Shape) -> Shape:
    factor = math.ceil(math.sqrt(math.prod(size) / _FLOW_PIXELS))
    return tuple(max(round(length / factor), 1) for length in size)


def lengths(vectors: Array) -> Array:
    """Along the axes, which is quick, and good enough for a threshold."""
    return np.asarray(np.abs(vectors[..., 0]) + np.abs(vectors[..., 1]))


def fit_homography(flow: Array, trusted: Array) -> Array:
    """The motion that most of the trusted flow follows, or the identity if none can be found."""
    step = max(round(math.sqrt(trusted.size / _POINTS)), 1)
    grid = (slice(step // 2, None, step),) * 2
    points = np.argwhere(trusted[grid])[:, ::-1] * float(step) + step // 2
    if len(points) < 16:
        return np.eye(3)
    moved = points + flow[grid][trusted[grid]]
    matrix = homographies.fit(points, moved, np.ones(len(points)), trusted.shape)[0]
    corners = homographies.corners(trusted.shape)
    is_sane = np.abs(homographies.move(matrix, corners) - corners).max() < max(trusted.shape) / 2
    return matrix if is_sane else np.eye(3)


def blurred(values: Array, sigma: float) -> Array:
    return np.asarray(need("cv2", "video").GaussianBlur(values, (0, 0), sigma))
