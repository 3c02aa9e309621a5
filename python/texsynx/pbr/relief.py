"""A height field from shading, and the maps that follow from it. Heights are in pixels."""

import numpy as np

from texsynx.imaging.reduction import block_means
from texsynx.pbr import spectra
from texsynx.pbr.light_direction import SideLight
from texsynx.pbr.shading import Shading, enlarged, smoothed, steps_of
from texsynx.support.checks import Array

# How much "dark is deep" counts beside the slope. More suits joints and weaves, and less suits
# rocks.
_DEPTH = 0.42
_COLOR_NOISE = 1.0  # the power of what color is left in the shading, beside that of the slope
_SLOWEST = 0.028  # cycles a reference cell; slower changes are mostly color, or uneven light
_FINEST = 0.4  # the sigma of a blur that removes the camera's noise
# Slopes are the shading times this, but their root mean square stays under the next.
_STEEPNESS, _STEEPEST = 3.5, 0.3
# The share of the shading that is divided out of the albedo. More also flattens its own pattern.
_REMOVED = 0.33
_OCCLUSION_REACHES = (1.5, 4, 12)  # in reference cells


def height_from(shading: Shading, light: SideLight, zoom: float) -> tuple[Array, Array]:
    """The height, and the log shading that it accounts for.

    Brightness is taken to be the slope away from the light (Pentland, "Linear Shape from Shading",
    1990), plus how far each place stands above its surroundings. A Wiener filter inverts that at
    every scale at once. Across the light only the second term tells anything.
    """
    shape = shading.across.shape
    right, up, length = spectra.frequencies(shape)
    toward = (
        np.float32(light.certainty)
        * (right * np.float32(np.cos(light.angle)) + up * np.float32(np.sin(light.angle)))
        / length
    )
    power, scaled = toward**2 + np.float32(_DEPTH**2), (length * np.float32(zoom)) ** 2
    kept = (
        scaled
        / (scaled + np.float32(_SLOWEST**2))
        * np.exp(np.float32(-2 * (np.pi * _FINEST) ** 2 * max(zoom, 1)) * length**2)
    )
    seen = spectra.integrated(shading.across, shading.down) * (
        kept / (power + np.float32(_COLOR_NOISE))
    )
    height = spectra.picture_of(
        seen * (np.float32(_DEPTH) + 1j * toward) / (np.float32(2 * np.pi) * length), shape
    )
    slope = float(
        np.sqrt(sum(np.square(step[::3, ::3]).mean() for step in steps_of(height, (False, False))))
    )
    height *= np.float32(_STEEPNESS / np.hypot(1, _STEEPNESS * slope / _STEEPEST))
    return height, spectra.picture_of(
        seen * (power + np.float32(_COLOR_NOISE)) * np.float32(_REMOVED), shape
    )


def normals_of(height: Array, wrap: tuple[bool, ...]) -> Array:
    """Unit vectors in OpenGL's convention, by central differences."""
    padded = height
    for axis, wraps in enumerate(wrap):
        widths = [(1, 1) if other == axis else (0, 0) for other in (0, 1)]
        padded = np.pad(padded, widths, "wrap" if wraps else "edge")
    x, y = padded[1:-1, :-2] - padded[1:-1, 2:], padded[2:, 1:-1] - padded[:-2, 1:-1]
    scale = 1 / np.sqrt(x * x + y * y + 4)
    return np.dstack([x * scale, y * scale, 2 * scale])


def occlusion_of(height: Array, zoom: float, wrap: tuple[bool, ...], workers: int) -> Array:
    """The share of the sky that each place sees, from how far its surroundings rise over it."""
    block = max(min(round(zoom), *height.shape), 1)
    small = block_means(height[..., None], block)
    around = np.dstack(
        [smoothed(small, reach * zoom / block, wrap, workers) for reach in _OCCLUSION_REACHES]
    )
    around = enlarged(around, block, height.shape, wrap, workers)
    rises = sum(
        np.maximum(around[..., k] - height, 0) / np.float32(reach * zoom)
        for k, reach in enumerate(_OCCLUSION_REACHES)
    )
    return np.asarray(1 / (1 + np.float32(1.6) * rises))
