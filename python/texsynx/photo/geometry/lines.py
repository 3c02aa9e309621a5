"""Finds families of straight lines that meet at a vanishing point.

Edge points vote for lines in a Hough transform. The lines through one vanishing point are a curve
in it, and the right point is the one from which the edges project to the sharpest profile.

A family is (angle, convergence). The angle is that of the normal of its line through the picture's
middle. The convergence is one over the signed distance along that line to the vanishing point.

References:
    Duda and Hart, "Use of the Hough Transformation to Detect Lines and Curves in Pictures", 1972.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.homographies import move
from texsynx.kernels.pictures import blur
from texsynx.photo.geometry.camera import centering
from texsynx.support.checks import Array

# At most this many edge points vote. More find fainter lines, more slowly.
_MOST_EDGES = 30_000
# An edge belongs to lines within this angle of its own. Wider suits ragged joints, and adds noise.
_ANGLE_TOLERANCE = np.radians(12)
_HOUGH_ANGLES = 360
_HOUGH_OFFSETS = 448
_BANDS = 112
# The convergences that are tried. A wider range allows steeper views.
_CONVERGENCES = np.linspace(-1.8, 1.8, 145)
# Any two lines meet somewhere, so a near vanishing point needs a little more support.
_PREFERENCE = 1 - 0.05 * _CONVERGENCES**2
_CANDIDATES = 3
# Lines within this angle of a family's are its own, and are no measure of the clutter.
_OWN = np.radians(8)
# Those within this angle are kept from later families, since its edges echo that far.
_TAKEN = np.radians(24)
# The profile loses what is wider than this many bins, which is light and clutter.
_BACKGROUND = 9
# The error of a perfect line's ends in pixels, and of a faint grain's direction in radians. They
# weigh lines against the other cues.
_LINE_ERROR = 0.3
_GRAIN_ERROR = 0.07
_STRIPS = 6
_REACH = 0.75
_OFFSETS = ((np.arange(_BANDS) + 0.5) / _BANDS * 2 - 1) * _REACH


class Edges(NamedTuple):
    x: Array
    y: Array
    angle: Array
    """Of the gradient, from -pi to pi."""
    weight: Array
    pixel: float
    """One pixel, in the camera's units."""


class Family(NamedTuple):
    angle: float
    convergence: float
    energy: float
    """How sharp the profile is."""
    prominence: float
    """The same, over that of the directions nearby."""
    coherence: float
    """From 0 to 1: how much of the profile is the same all along the lines."""
    anchors: Array
    """(2, 2): two points that stand for where the lines are, one to each side of their middle."""
    breadth: float
    """The standard deviation of their offsets. One line alone has 0."""
    error: float
    """How far their directions may be off, in radians."""

    edges: Edges

    @property
    def is_plain(self) -> bool:
        """Whether nobody would doubt that the picture has these lines."""
        return self.prominence > 9 or self.coherence * (self.prominence - 1) > 0.25

    @property
    def is_likely(self) -> bool:
        """Whether they are worth believing if they cross plain lines at right angles."""
        return self.coherence * (self.prominence - 1) > 0.07


def find_edges(grey: Array, usable: Array, workers: int) -> Edges:
    """Maxima of the gradient across its direction, to a fraction of a pixel."""
    down, across = np.gradient(blur(grey[..., None], 1.0, workers)[..., 0])
    products = np.stack([across * across - down * down, 2 * across * down], axis=-1)
    size = np.hypot(across, down)
    # An edge counts by how it stands out nearby, up to a limit, so that faint joints count too.
    around = blur(size[..., None], max(grey.shape) / 40, workers)[..., 0]
    strength = size / (around + 0.5 * size.mean() + 1e-9)
    inner = np.zeros_like(usable)
    inner[3:-3, 3:-3] = usable[3:-3, 3:-3]
    at = np.flatnonzero(inner & (strength > 0.6))
    steep = np.abs(down.ravel()[at]) > np.abs(across.ravel()[at])
    step = np.where(steep, grey.shape[1], 1)
    before, here, after = (size.ravel()[at + k * step] for k in (-1, 0, 1))
    peaks = np.flatnonzero((here > before) & (here >= after))
    if len(peaks) > _MOST_EDGES:
        strongest = np.argsort(-strength.ravel()[at[peaks]], kind="stable")[:_MOST_EDGES]
        peaks = np.sort(peaks[strongest])
    at, steep, before, here, after = (each[peaks] for each in (at, steep, before, here, after))
    shift = (after - before) / (2 * (2 * here - before - after) + 1e-12)
    rows, columns = np.divmod(at, grey.shape[1])
    points = np.column_stack([columns + shift * ~steep, rows + shift * steep])
    x, y = move(centering(grey.shape), points).T.astype(np.float32, order="C")
    cos, sin = blur(products, 1.5, workers).reshape(-1, 2)[at].T
    angle = np.arctan2(sin, cos) / 2
    against = np.cos(angle) * across.ravel()[at] + np.sin(angle) * down.ravel()[at] < 0
    weight = np.tanh(strength.ravel()[at] / 2.5)
    angle = np.where(against, angle - np.copysign(np.pi, angle), angle)
    return Edges(x, y, angle, weight, 1 / max(grey.shape))


def find_families(edges: Edges) -> list[Family]:
    """The likeliest families. Each takes its lines out of the transform before the next."""
    hough, families = _hough(edges), []
    usual = np.median(hough, axis=0)
    angles = np.arange(_HOUGH_ANGLES) * np.pi / _HOUGH_ANGLES
    scores = _score_all(hough)
    for _ in range(_CANDIDATES):
        row, column = np.unravel_index((scores * _PREFERENCE).argmax(), scores.shape)
        score, angle, convergence = scores[row, column], angles[row], _CONVERGENCES[column]
        if score <= 0:
            break
        # Past half a turn, a line's offset changes sign.
        turned = angles[:, None] - angle
        offsets = np.sign(np.cos(turned)) * _OFFSETS
        off = np.sin(turned - np.arcsin((convergence * offsets).clip(-1, 1)))
        floor, apart = np.minimum(hough, usual), np.abs(np.sin(angles - angle))
        others = _score_all(np.where(np.abs(off) < np.sin(_OWN), floor, hough))
        nearby = np.median(others[(apart > 0.17) & (apart < 0.57)].max(axis=1))
        hough = np.where(np.abs(off) < np.sin(_TAKEN), floor, hough)
        scores = _score_all(hough)
        prominence = float(score / (nearby + 0.02 * score))
        families.append(Pencil(edges, float(angle), float(convergence)).refined(prominence))
    return families


def _hough(edges: Edges) -> Array:
    """(angles, bands): how sharp the profile is, by the lines' normal and their offset."""
    step = np.pi / _HOUGH_ANGLES
    reach = round(0.6 * _ANGLE_TOLERANCE / step)
    normals = np.arange(2 * _HOUGH_ANGLES) * step
    cos, sin = (
        np.float32(_HOUGH_OFFSETS / (2 * _REACH)) * f(normals, dtype=np.float32)
        for f in (np.cos, np.sin)
    )
    turns = np.arange(-reach, reach + 1, dtype=np.int32)
    rows = (np.rint(edges.angle / step).astype(np.int32)[:, None] + turns) % len(normals)
    offsets = edges.x[:, None] * cos[rows] + edges.y[:, None] * sin[rows] + _HOUGH_OFFSETS // 2
    weights = edges.weight[:, None] * (1 - (turns / (reach + 1)) ** 2)
    cells = rows * _HOUGH_OFFSETS + offsets.astype(np.int32)
    votes = np.bincount(cells.ravel(), weights.ravel(), len(normals) * _HOUGH_OFFSETS)
    votes = votes.reshape(len(normals), -1, 1)
    sharp = np.square(blur(votes, (0, 0.7), 1) - blur(votes, (0, 3), 1))
    sharp = sharp.reshape(2, _HOUGH_ANGLES, _BANDS, -1).sum(axis=-1)
    # The power keeps one strong line from outvoting several that agree.
    return np.asarray((sharp[0] + sharp[1, :, ::-1]) ** 0.75)


def _score_all(hough: Array) -> Array:
    """(angles, convergences): the sum of the transform along each family's curve."""
    sines = _CONVERGENCES[:, None] * _OFFSETS
    turns = np.rint(np.arcsin(sines.clip(-1, 1)) * _HOUGH_ANGLES / np.pi).astype(int)
    around = np.concatenate([hough[:, ::-1], hough, hough[:, ::-1]]).T.copy()
    windows = np.lib.stride_tricks.sliding_window_view(around, _HOUGH_ANGLES, axis=1)
    scores = np.zeros((len(sines), _HOUGH_ANGLES), np.float32)
    for band in np.flatnonzero(hough.any(axis=0)):
        inside = np.flatnonzero(np.abs(sines[:, band]) < 0.95)  # no line lies farther out
        span = slice(inside[0], inside[-1] + 1)
        scores[span] += windows[band, _HOUGH_ANGLES + turns[span, band]]
    return scores.T


class Pencil:
    """The edges that point roughly at one vanishing point, and their profile from points nearby."""

    def __init__(self, edges: Edges, angle: float, convergence: float) -> None:
        self.edges = edges
        self.angle, self.convergence, self.pixel = angle, convergence, edges.pixel
        cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
        across, along = cos * edges.x + sin * edges.y, cos * edges.y - sin * edges.x
        depth = 1 - np.float32(convergence) * along
        off = edges.angle - np.float32(angle) - np.arctan2(np.float32(convergence) * across, depth)
        fit = 1 - np.square(np.sin(off) / np.float32(np.sin(_ANGLE_TOLERANCE)))
        kept = (fit > 0) & (depth > 0.2) & (np.abs(across) < 2 * _REACH * depth)
        self.across, self.along = across[kept], along[kept]
        self.weight = edges.weight[kept] * fit[kept]
        self.side = (np.cos(off[kept]) < 0).astype(np.intp)

    def offsets(self, angle: float, convergence: float) -> Array:
        """Where each edge's line passes the picture's middle, for a vanishing point nearby."""
        cos, sin = float(np.cos(angle - self.angle)), float(np.sin(angle - self.angle))
        along = cos * self.along - sin * self.across
        across = cos * self.across + sin * self.along
        return np.asarray(across / np.maximum(1 - float(convergence) * along, 0.1))

    def profiles(self, offsets: Array, width: float, group: Array, groups: int) -> Array:
        """(groups, bins): each group's edges by offset, in bins of `width` pixels."""
        bins = int(4 * _REACH / (width * self.pixel)) + 2
        place = (offsets / (width * self.pixel) + bins / 2).clip(0, bins - 2)
        cell = place.astype(np.intp)
        upper = (place - cell) * self.weight
        cell += group * bins
        sums = np.bincount(cell, self.weight - upper, groups * bins)
        sums[1:] += np.bincount(cell, upper, groups * bins)[:-1]
        # A zero-sum filter: it smooths over the bins' edges and removes the background.
        high_pass = np.eye(_BACKGROUND)[_BACKGROUND // 2] - 1 / _BACKGROUND
        taps = np.convolve([0.25, 0.5, 0.25], high_pass)
        return np.convolve(sums, taps, "same").reshape(groups, bins)

    def energy(self, angle: float, convergence: float, width: float = 1.0) -> float:
        profile = self.profiles(self.offsets(angle, convergence), width, self.side, 2)
        return float(np.square(profile).sum())

    def refined(self, prominence: float) -> Family:
        """Climb to the sharpest profile, with ever finer bins."""
        place = np.array([self.angle, self.convergence])
        moves = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)])
        for width, stride in ((2.0, 3.0), (1.0, 1.5), (1.0, 0.6), (1.0, 0.25)):
            steps = moves * (stride * self.pixel * np.array([1, 4]))
            best = self.energy(place[0], place[1], width)
            for _ in range(8):
                tried = [self.energy(a, c, width) for a, c in place + steps]
                if max(tried) <= best:
                    break
                best, place = max(tried), place + steps[np.argmax(tried)]
        return self.describe(float(place[0]), float(place[1]), prominence)

    def describe(self, angle: float, convergence: float, prominence: float) -> Family:
        if len(self.weight) < _STRIPS:
            return Family(angle, convergence, 0, 0, 0, np.zeros((2, 2)), 0, 1, self.edges)
        offsets = self.offsets(angle, convergence)
        borders = np.quantile(self.along, np.arange(1, _STRIPS) / _STRIPS)
        strip = np.searchsorted(borders, self.along)
        parts = self.profiles(offsets, 1.0, 2 * strip + self.side, 2 * _STRIPS)
        whole = np.square(parts.reshape(_STRIPS, 2, -1).sum(axis=0)).sum(axis=0)
        own = np.square(parts).sum(axis=0)
        coherence = max(float(whole.sum() / (own.sum() + 1e-12) - 1) / (_STRIPS - 1), 0.01)
        # A strong line counts for less than its energy, since a faint one is nearly as exact.
        lines = np.sqrt(np.maximum(whole - 0.02 * whole.max(), 0)) + 1e-12
        places = (np.arange(len(whole)) - len(whole) / 2) * self.pixel
        middle = float(np.average(places, weights=lines))
        breadth = float(np.sqrt(np.average(np.square(places - middle), weights=lines)))
        bins = (offsets / self.pixel + len(whole) / 2).astype(int).clip(0, len(whole) - 1)
        along = float(np.average(self.along, weights=lines[bins] ** 2))
        across = (middle + np.array([-breadth, breadth])) * (1 - convergence * along)
        cos, sin = np.cos(angle), np.sin(angle)
        anchors = np.column_stack([cos * across - sin * along, sin * across + cos * along])
        error = min(_LINE_ERROR * self.pixel / coherence**2, _GRAIN_ERROR / prominence**0.65)
        energy = float(whole.sum())
        return Family(
            angle, convergence, energy, prominence, coherence, anchors, breadth, error, self.edges
        )
