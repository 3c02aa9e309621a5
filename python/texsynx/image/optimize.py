"""Runs texture optimization for `synthesize`, with the user's start, control and callback."""

from typing import Any

import numpy as np

from texsynx.algorithms.optimization.texture_optimization import Guidance, State, optimize
from texsynx.control import Quadratic, SoftConstraint
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.values import ColorEncoding, float_copy
from texsynx.imaging.channels import match_channels, with_channels
from texsynx.imaging.pyramid import Level
from texsynx.io.image.images import as_picture
from texsynx.kernels.solving import as_csr
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots, QuadraticTerm
from texsynx.support.checks import Array, Shape, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.run import Run
from texsynx.support.types import ImageLike

_LARGEST_WEIGHT = 1e6


def run_optimization(
    exemplars: Exemplars,
    atlas: Atlas,
    shape: Shape,
    wrap: tuple[bool, ...],
    evened: bool,
    layout: Array | None,
    options: Optimization,
    run: Run,
) -> tuple[State, dict[str, Any], Array | None]:
    """The state, its stats, and the output if control has moved it from what the source map gives.

    `layout` is None, or holds an atlas cell for each output cell to start from.
    """
    cells, encoding = float_copy(exemplars, atlas, evened, run.workers)
    terms = [_as_term(control, encoding, shape) for control in options.controls]
    start = None if layout is None else cells.reshape(-1, cells.shape[-1])[layout]
    if options.start is not None:
        first = _encoded(options.start, encoding, shape, "start", None)
        start = np.tile(cells[atlas.usable].mean(axis=0), (*shape, 1))
        start[..., : first.shape[-1]] = first
    callback = options.callback
    watch = None if callback is None else lambda x: callback(encoding.decode(x))

    level = Level(cells, atlas.usable)
    state, passes = optimize(level, shape, wrap, options, Guidance(start, terms, None, watch), run)
    stats = {"passes": passes, "energies": [record["energy"] for record in passes]}
    if not terms:
        return state, stats, None
    solved = state.votes.solve(Ballots(cells), shape, run.workers, terms=terms)
    return state, stats, np.ascontiguousarray(encoding.decode(solved, within_range=False))


def _as_term(
    control: SoftConstraint | Quadratic, encoding: ColorEncoding, shape: Shape
) -> QuadraticTerm:
    if isinstance(control, Quadratic):
        cells = len(as_csr(control.matrix, "matrix")[0]) - 1
        if cells != np.prod(shape) or control.matrix.diagonal().min() < 0:
            raise InputError(
                f"matrix must be positive semi-definite, with a row for each cell of {shape}"
            )
        center = _encoded(control.center, encoding, shape, "center", None)
        return QuadraticTerm(center, matrix=control.matrix.tocsr())
    weight = numeric_array(control.weight, "weight")
    if weight.shape not in ((), shape):
        raise InputError(f"weight has shape {weight.shape}, but the output has {shape}; match them")
    if not 0 <= float(weight.min()) <= float(weight.max()) <= _LARGEST_WEIGHT:
        raise InputError(f"weight must be from 0 to {_LARGEST_WEIGHT:g}")
    weights = np.broadcast_to(weight, shape).astype(np.float32)
    return QuadraticTerm(_encoded(control.target, encoding, shape, "target", weights > 0), weights)


def _encoded(
    value: ImageLike, encoding: ColorEncoding, shape: Shape, name: str, read: Array | None
) -> Array:
    """An image on the output's grid, in the working copy's units."""
    given, like = as_picture(value, name).pixels, encoding.layer.maps[0]
    cells = with_channels(given if given.ndim else np.broadcast_to(given, shape), len(shape), name)
    if cells.dtype == like.dtype and cells.shape[-1] < like.shape[-1] <= 4 and len(shape) > 1:
        cells = match_channels([cells, like], name)[0]
    if cells.shape[:-1] != shape or cells.shape[-1] not in (1, like.shape[-1]):
        raise InputError(
            f"{name} has shape {given.shape}, but the output has {(*shape, like.shape[-1])}"
        )
    cells = np.broadcast_to(cells, (*shape, like.shape[-1]))
    cells = cells if read is None else np.where(read[..., None], cells, 0)
    with np.errstate(all="ignore"):
        encoded = encoding.encode(cells)
    if not (np.abs(encoded if read is None else encoded[read]) < 1e9).all():
        raise InputError(f"{name} holds NaN, infinity or values far beyond the exemplar's range")
    return encoded if read is None else np.where(read[..., None], encoded, 0)
