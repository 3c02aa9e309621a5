"""Texture optimization with a window on every cell, matched by the neighborhood search.

Wexler, Shechtman and Irani, "Space-Time Completion of Video". Repairs and analogies share it.
"""

import numpy as np

from texsynx.algorithms.pixel import orders, stencils
from texsynx.kernels import pixels, windows
from texsynx.kernels.pixels import Canvas
from texsynx.results.votes import Votes
from texsynx.support.checks import Array, Shape

# The Gaussian that weighs a window's cells has this many sigmas across.
_SIGMAS_ACROSS = 1.5
# Keeps a perfect match from taking all the weight, in squared levels.
_ERROR_FLOOR = 20.0


class DenseLevel:
    """One resolution of an exemplar. Its first `made` channels are synthesized; the rest guide."""

    def __init__(
        self,
        cells: Array,
        allowed: Array,
        radius: Shape,
        made: int,
        settings: pixels.SearchSettings,
        workers: int,
    ) -> None:
        self.radius, self._made, self._workers, self._seed = radius, made, workers, settings.seed
        self._stencil = stencils.gaussian(radius, _SIGMAS_ACROSS)
        self.search = pixels.make_search(
            (cells, None), (self._stencil, None), allowed, settings, workers
        )
        self.allowed = allowed
        self._values = np.ones((*allowed.shape, made + 1), np.float32)
        self._values[..., :made] = cells[..., :made]

    def match(self, canvas: Canvas, active: Array, turn: int, bias: Array | None = None) -> None:
        """Give each active cell the window that is most like its own. Colors stay as they are."""
        fixed = canvas._replace(guides=canvas.colors.shape[-1])
        for order in orders.only(orders.strips(active.shape, self.radius, turn % 2 == 1), active):
            pixels.run_pass(
                [self.search], fixed, None, order, bias=bias, seed=self._seed, workers=self._workers
            )

    def vote(
        self, canvas: Canvas, active: Array, free: Array, weights: Array | float = 1.0
    ) -> None:
        """Set each free cell to the mean of what the active windows over it hold."""
        matches = canvas.matches[0]
        voting = active & (matches >= 0) & self.allowed.ravel()[matches]
        confidence = weights / (canvas.errors[..., 0] + np.float32(_ERROR_FLOOR))
        sums = windows.vote(
            self._values,
            self._stencil,
            np.argwhere(voting),
            matches[voting] - np.dot(self.radius, self.allowed.strides),
            confidence[voting],
            tuple(np.add(active.shape, self._stencil.shape) - 1),
            self._workers,
        )[tuple(slice(r, r + n) for r, n in zip(self.radius, active.shape, strict=True))]
        mass = sums[..., -1:]
        means = sums[..., :-1] / np.maximum(mass, 1e-30) + 0.5
        where = free[..., None] & (mass > 0)
        np.copyto(canvas.colors[..., : self._made], means, "unsafe", where)

    def final_votes(self, canvas: Canvas, sigmas_across: float) -> Votes:
        """The windows that lie within the canvas. A narrower fall-off gives a sharper picture."""
        shape = canvas.matches.shape[1:]
        inner = tuple(slice(r, n - r) for r, n in zip(self.radius, shape, strict=True))
        matches = canvas.matches[0][inner] - np.dot(self.radius, self.allowed.strides)
        confidence = 1 / (canvas.errors[inner][..., 0] + np.float32(_ERROR_FLOOR))
        corners = np.argwhere(np.ones(matches.shape, bool)).astype(np.int32)
        falloff = stencils.gaussian(self.radius, sigmas_across).astype(np.float32)
        return Votes(corners, matches.ravel().astype(np.int32), confidence.ravel(), falloff, 0.0)
