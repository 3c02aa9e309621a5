"""How unlike the texture each part of a photograph is.

The texture is what recurs all over the picture. So each node is described by its color and grain,
and its novelty is how far it lies from its best match in a typical zone of the picture.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texsynx.imaging.pyramid import push_pull_fill
from texsynx.imaging.reduction import block_means, masked_blur
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

NODE = 6
"""Pixels of the reduced picture along a node."""
# Each description is a median over this many nodes each way, which passes over grout and joints.
_WINDOW = 5
# The least spread that is believed of brightness, two hues, and fine and coarse grain, in logs.
_LEAST_SPREADS = np.array([0.03, 0.012, 0.012, 0.12, 0.12], np.float32)
# Added to brightness, as a share of the mean, so that noise in black does not count.
_BLACK = 0.1
# Grain under this, in logs, is the camera's noise.
_NOISE = 0.002
# A node's surroundings reach over this share of the picture's side. Less may trust only one of the
# texture's materials.
_SURROUNDINGS = 0.06
# Surroundings with this much less fine grain than the busier parts, in logs, are sky or plain wall.
_BLANK = 1.3
# The share of nodes trusted at first. More may take in a large foreign thing.
_TRUSTED = 0.55
# The picture is divided into about this many zones. More make a feature rare sooner.
_ZONES = 12
# Each zone offers about this many nodes to match. More are slower.
_SAMPLES = 160


def describe(colors: Array, usable: Array, workers: int) -> tuple[Array, Array]:
    """Each node's log brightness, two hues and log fine and coarse grain, and the known nodes.

    `colors` are those of the reduced picture, evenly lit, over their mean.
    """
    weight = usable[..., None].astype(np.float32)
    red, green, blue = np.split(np.broadcast_to(colors, (*usable.shape, 3)), 3, axis=-1)
    level = (red + green + blue) / 3 + _BLACK
    grey = np.log(level)
    both = np.concatenate([grey * weight, weight], axis=-1)
    fine, coarse = (
        part[..., :1] / np.maximum(part[..., 1:], 1e-6)
        for part in (blur(both, sigma, workers) for sigma in (1.0, 3.0))
    )
    shade = level - 0.7 * _BLACK  # less of it here, so that a darker tile keeps its hue
    hues = [(red - blue) / (2 * shade), (red + blue - 2 * green) / (3 * shade)]
    planes = np.concatenate([grey, *hues, np.abs(grey - fine), np.abs(fine - coarse)], axis=-1)
    share = block_means(weight, NODE)
    known = share[..., 0] > 0.9
    nodes = push_pull_fill(block_means(planes * weight, NODE) / np.maximum(share, 0.9), known, 1)
    nodes[..., 3:] = np.log(np.maximum(nodes[..., 3:], 0) + _NOISE)
    return _median_filter(nodes), known


def _median_filter(nodes: Array) -> Array:
    reach = _WINDOW // 2
    padded = np.pad(nodes, ((reach, reach), (reach, reach), (0, 0)), "reflect")
    windows = sliding_window_view(padded, (_WINDOW, _WINDOW), (0, 1)).reshape(*nodes.shape, -1)
    return np.asarray(np.sort(windows, axis=-1)[..., _WINDOW**2 // 2])


def typical(features: Array, known: Array) -> Array:
    """The known nodes to trust at first: those whose surroundings are most like the median."""
    sigma = _SURROUNDINGS * np.sqrt(known.sum())
    around = masked_blur(features, known[..., None], sigma)[known]
    is_textured = around[:, 3] > np.quantile(around[:, 3], 0.75) - _BLANK
    offsets = np.abs(around - np.median(around[is_textured], axis=0))
    spread = np.hypot(1.48 * np.median(offsets[is_textured], axis=0), _LEAST_SPREADS)
    distance = np.square(offsets / spread).sum(axis=1)
    chosen = np.zeros_like(known)
    chosen[known] = is_textured & (distance <= np.quantile(distance[is_textured], _TRUSTED))
    return chosen


def without_perspective(features: Array, trusted: Array) -> Array:
    """Remove the even slope that distance gives the grain, as the trusted nodes show it."""
    places = np.moveaxis(np.indices(trusted.shape), 0, -1) - np.argwhere(trusted).mean(axis=0)
    grain = features[trusted][:, 3:]
    slopes = np.linalg.lstsq(places[trusted], grain - grain.mean(axis=0), rcond=None)[0]
    level = features.copy()
    level[..., 3:] -= places @ slopes
    return level


def novelty(features: Array, known: Array, trusted: Array) -> Array:
    """Each node's distance from the trusted ones, in units of a usual node's distance."""
    rows = features[trusted]
    middle = np.median(rows, axis=0)
    spread = 1.48 * np.median(np.abs(rows - middle), axis=0)
    points = (features - middle) / np.hypot(spread, _LEAST_SPREADS[-features.shape[-1] :])
    queries = points[known]
    nearest = []
    for zone in _zones(trusted):
        offered = points.reshape(-1, points.shape[-1])[zone[:: -(-len(zone) // _SAMPLES)]]
        nearest.append((np.square(offered).sum(axis=1)[:, None] - 2 * offered @ queries.T).min(0))
    squares = np.median(nearest, axis=0) + np.square(queries).sum(axis=1)
    found = np.zeros(known.shape, np.float32)
    found[known] = np.sqrt(np.maximum(squares, 0))
    return found / max(float(np.quantile(found[trusted], 0.6)), 0.5)


def _zones(trusted: Array) -> list[Array]:
    """The flat indices of the trusted nodes, in compact groups of equal size."""
    places = np.flatnonzero(trusted)
    height, width = (np.ptp(along) + 1 for along in np.nonzero(trusted))
    bands = int(np.clip(round(np.sqrt(_ZONES * height / width)), 1, _ZONES))
    zones = []
    for band in np.array_split(places, bands):
        across = band[np.argsort(band % trusted.shape[1], kind="stable")]
        zones += np.array_split(across, round(_ZONES / bands))
    return [zone for zone in zones if len(zone)]
