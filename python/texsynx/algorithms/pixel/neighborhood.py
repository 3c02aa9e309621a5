"""Multi-resolution synthesis by neighborhood search, from one source or several.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapters 2 to 4 and 7 to 9.

A mixture's contrast is restored before each pass. A mean of patterns is flatter than they are,
and left alone it would match ever flatter ones.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms import initialization
from texsynx.algorithms.holes import HoleProblem
from texsynx.algorithms.pixel import orders
from texsynx.algorithms.pixel.level_searches import LevelSearches
from texsynx.algorithms.pixel.neighborhood_plan import (
    LevelPlan,
    Source,
    plan_levels,
    suit_exact_period,
)
from texsynx.algorithms.usage import Usage
from texsynx.exemplar.features import Features
from texsynx.imaging import pyramid
from texsynx.kernels import pixels
from texsynx.kernels.pictures import blur
from texsynx.kernels.pixels import Canvas, Order
from texsynx.methods import Neighborhood
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# Scans of a regular texture's coarsest level. Each is balanced by the use that those before made.
_SCANS = 3
# Detail is what a blur of the first sigma removes. Its strength is measured over the second.
_DETAIL_SIGMA = 8.0
_CONTRAST_SIGMA = 10.0
_LARGEST_GAIN = 2.5
# Levels of more cells than this search sparsely. Smaller ones set the layout, and cost little.
_SPARSE_ABOVE = 10_000


class PixelSynthesis(NamedTuple):
    canvas: Canvas
    passes: list[dict[str, Any]]
    """The convergence: each pass's level, kind, mean error, share of cells changed and number
    of distances measured."""


def synthesize(
    features: Features,
    sources: Sequence[Source],
    weights: Array | None,
    shape: Shape,
    wrap: Sequence[bool],
    options: Neighborhood,
    run: Run,
    *,
    regular: bool = False,
    problem: HoleProblem | None = None,
) -> PixelSynthesis:
    """`weights` is (sources, *shape) and sums to one, or None for a single source.

    `regular` says that the exemplar has a lattice or rows. With a `problem` of the output's shape,
    only its hole is made, as in chapter 4.
    """
    is_plain = weights is None and problem is None
    if is_plain and (periodic := suit_exact_period(features, sources[0].usable, options)):
        (features, sources, options), regular = periodic, True
    plans = plan_levels(features.cells, sources, options, run.workers)
    shapes, shares, problems = [shape], [weights], [problem]
    steps = pyramid.steps_for(options.halve, len(shape))
    if not is_plain and 1 in steps:
        raise InputError("halve must be True on every axis to fill a hole or mix; leave it out")
    for _ in plans[1:]:
        problems.append(problems[-1] and problems[-1].halved(run.workers))
        shapes.append(pyramid.halved(shapes[-1], steps))
        shares.append(None if weights is None else _halve_weights(shares[-1], run.workers))
    rng, passes = np.random.default_rng(run.seed), []
    work = np.cumsum([0, *map(math.prod, shapes[::-1])]) / sum(map(math.prod, shapes))

    parent: Canvas | None = None
    for done, number in enumerate(reversed(range(len(plans)))):
        above = None if parent is None else (plans[number + 1].level, parent)
        inherits = is_plain and above is not None and options.order == "auto" and options.coherent
        sparse = inherits and math.prod(shapes[number]) > _SPARSE_ABOVE
        level = _Level(
            plans[number],
            above,
            shares[number],
            features.channels,
            options,
            regular,
            run,
            rng,
            sparse,
        )
        parent = level.start(shapes[number], wrap, problems[number])
        for record in level.improve(parent, run.part(work[done], work[done + 1])):
            passes.append({"level": number, **record})
    assert parent is not None
    return PixelSynthesis(parent, passes)


def _halve_weights(weights: Any, workers: int) -> Array:
    smooth = blur(np.moveaxis(weights, 0, -1), 1.0, workers)
    return np.moveaxis(pyramid.every_other(smooth, weights.ndim - 1), -1, 0).clip(0, 1)


class _Level:
    """The work on one level of the output."""

    def __init__(
        self,
        plan: LevelPlan,
        above: tuple[pyramid.Level, Canvas] | None,
        weights: Array | None,
        channels: int,
        options: Neighborhood,
        regular: bool,
        run: Run,
        rng: "np.random.Generator",
        sparse: bool,
    ) -> None:
        self._plan, self._above, self._weights = plan, above, weights
        self._options, self._workers, self._rng = options, run.workers, rng
        self._regular = regular
        self._hole: Array | None = None
        self._usage = Usage(options.balance, run.workers)
        parent = None if above is None else above[0].cells
        self._searches = LevelSearches(
            plan, parent, channels, options, run, mixing=weights is not None, sparse=sparse
        )

    def start(self, shape: Shape, wrap: Sequence[bool], problem: HoleProblem | None) -> Canvas:
        """Noise with the exemplar's histogram, blocks of it, or what lies under the parent."""
        sources = range(len(self._plan.usable))
        matches = np.array([self._first_matches(source, shape) for source in sources], np.int32)
        cells = self._plan.level.cells
        colors = cells.reshape(-1, cells.shape[-1]).take(matches, axis=0)
        if self._weights is not None:
            colors = np.rint((colors * self._weights[..., None]).sum(axis=0, keepdims=True))
        if problem is not None:
            self._hole = problem.hole
            colors = np.where(problem.hole[..., None], colors, problem.image.cells)
        return Canvas(colors[0].astype(np.uint8), matches, np.zeros((*shape, 2), np.float32), wrap)

    def improve(self, canvas: Canvas, run: Run) -> Iterator[dict[str, Any]]:
        kinds = self._kinds_of_pass()
        for number, kind in enumerate(kinds):
            if self._weights is not None:
                cells, allowed = self._plan.level.cells, self._plan.allowed
                _restore_contrast(canvas.colors, self._weights, cells, allowed, self._workers)
            before, bias = canvas.matches.copy(), self._bias(canvas)
            # Across a wrap, the first scan would only see noise.
            is_first_scan = kind == "causal" and number == 0 and self._options.order == "auto"
            wrap = [wraps and not is_first_scan for wraps in canvas.wrap]
            distances = 0
            for order in self._orders(kind, number, canvas.errors.shape[:-1]):
                distances += pixels.run_pass(
                    self._searches[kind],
                    canvas._replace(wrap=wrap),
                    None if self._above is None else self._above[1].colors,
                    order,
                    weights=self._weights,
                    bias=bias,
                    seed=int(self._rng.integers(1 << 63)),
                    workers=self._workers,
                )
            run.report((number + 1) / len(kinds))
            yield {
                "kind": kind,
                "error": float(np.sqrt(canvas.errors[..., 0]).mean()),
                "changed": float((canvas.matches != before).any(axis=0).mean()),
                "distances": distances,
            }

    def _kinds_of_pass(self) -> list[str]:
        order, count = self._options.order, self._options.passes
        if order == "scanline":
            return ["causal"] * (count or 1)
        symmetric = ["symmetric"] * (count or 2)
        if self._above is None:
            if order != "auto":
                return symmetric
            # Scanline order keeps rows in step, but falls into cycles on an irregular texture.
            return ["causal"] * _SCANS + symmetric if self._regular else symmetric * 2
        # The parent's matches already extrapolate a coherent level.
        is_extrapolated = order == "auto" and self._options.coherent
        return symmetric if is_extrapolated else ["extrapolating", *symmetric]

    def _orders(self, kind: str, number: int, shape: Shape) -> list[Order]:
        if self._hole is None:
            return self._whole_orders(kind, number, shape)
        if self._options.order in ("auto", "spiral"):
            return orders.inward(pyramid.depth_in(self._hole))
        return orders.only(self._whole_orders(kind, number, shape), self._hole)

    def _whole_orders(self, kind: str, number: int, shape: Shape) -> list[Order]:
        order = self._options.order
        if kind == "causal":
            return orders.scanline(shape)
        if order == "random":
            return orders.shuffled(shape, self._rng)
        if order == "auto":
            return orders.strips(shape, np.max(self._plan.radii, axis=0).tolist(), number % 2 == 1)
        return orders.spiral(shape) if order == "spiral" else orders.independent(shape)

    def _first_matches(self, source: int, shape: Shape) -> Array:
        plan, options = self._plan, self._options
        if options.coherent and self._above is not None:
            parent = self._above[1].matches[source]
            steps = pyramid.steps_for(options.halve, len(shape))
            return initialization.under_parent(parent, plan.level.usable.shape, shape, steps)
        if options.coherent and options.order == "auto" and not self._regular:
            return initialization.blocks(plan.allowed[source], plan.radii[source], shape, self._rng)
        return initialization.noise(plan.usable[source], shape, self._rng)

    def _bias(self, canvas: Canvas) -> Array | None:
        """Makes the much-used parts of each source look a little worse."""
        if not self._options.balance:
            return None
        shares = self._weights if self._weights is not None else [None] * len(canvas.matches)
        return self._usage.bias(canvas.matches, shares, self._plan.allowed)


def pixel_stats(made: PixelSynthesis, source: SourceMap) -> dict[str, Any]:
    """Errors are root-mean-square distances a cell, in the 8-bit levels of the working copy."""
    errors = np.moveaxis(np.sqrt(made.canvas.errors), -1, 0)
    return {
        "locations": source.coordinates(),
        "boundaries": source.seams(),
        "best_error": np.minimum(*errors),
        "second_error": np.maximum(*errors),
        "passes": made.passes,
    }


def _restore_contrast(
    colors: Array, weights: Array, cells: Array, sources: Sequence[Array], workers: int
) -> None:
    """Raise the detail of 8-bit `colors`, in place, to that of the `cells` each source marks."""
    strength = np.linalg.norm(cells - blur(cells, _DETAIL_SIGMA, workers), axis=-1)
    wanted = sum(
        strength[mask].mean() * share for mask, share in zip(sources, weights, strict=True)
    )
    detail = colors - blur(colors, _DETAIL_SIGMA, workers)
    found = blur(np.linalg.norm(detail, axis=-1, keepdims=True), _CONTRAST_SIGMA, workers)[..., 0]
    gain = np.clip(wanted / np.maximum(found, 1), 1, _LARGEST_GAIN) - 1
    mixed = np.minimum(4 * (1 - weights.max(axis=0)), 1)  # a lone source needs no help
    colors[...] = np.rint(colors + (gain * mixed)[..., None] * detail).clip(0, 255)
