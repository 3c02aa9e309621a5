"""Sums of squared differences by FFT."""

import math

import numpy as np
from numpy.typing import ArrayLike

from texsynx import _core
from texsynx.kernels.calling import as_cells, as_grid, core_errors
from texsynx.support.checks import Array, flag, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers


def ssd(
    image: ArrayLike,
    template: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    partial: bool = False,
    workers: int | None = None,
) -> Array:
    """The sum of squared differences at every placement of a template in an image.

    Parameters
    ----------
    image : ArrayLike
        A grid of 1 to 3 axes, with channels last. The last axis counts as channels when the
        template has the same length on it, unless `weights` has that axis too.
    template : ArrayLike
        The same axes and channels.
    weights : ArrayLike or None
        One for each cell of the template, such as a mask.
    partial : bool
        Include the placements that stick out of the image, summed over the overlap. Entry 0 on an
        axis then has the template's last cell on the image's first.
    workers : int or None
        Threads to use; all usable cores by default.

    Returns
    -------
    ndarray
        One sum for each placement: float64 if an input is, and float32 otherwise.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> errors = tx.kernels.ssd(gravel, gravel[20:36, 30:46])
    >>> divmod(int(errors.argmin()), errors.shape[1])
    (20, 30)
    """
    big, small = numeric_array(image, "image"), numeric_array(template, "template")
    mask = None if weights is None else numeric_array(weights, "weights")
    if big.ndim != small.ndim or not (big.ndim and big.size and small.size):
        raise InputError(f"image {big.shape} and template {small.shape} must have the same axes")
    has_channels = big.ndim > 1 and big.shape[-1] == small.shape[-1]
    if not has_channels or (mask is not None and mask.shape == small.shape):
        big, small = big[..., None], small[..., None]
    grid = small.shape[:-1]
    if len(grid) > 3:
        raise InputError("image must have at most 3 axes, and then the template's channels")
    if mask is not None and mask.shape != grid:
        raise InputError(f"weights must have the template's shape {grid}, not {mask.shape}")
    if flag(partial, "partial"):
        mask = np.ones(grid, bool) if mask is None else mask
    elif any(np.greater(small.shape, big.shape)):
        raise InputError(
            f"template {grid} is larger than image {big.shape[:-1]}; use a smaller one"
        )
    _require_finite(template=small, weights=mask)
    if mask is not None and not 0 <= float(mask.min()) <= float(mask.max()) <= 1e30:
        raise InputError("weights must be from 0 to 1e30")

    wide = any(array.dtype.kind == "f" and array.itemsize >= 8 for array in (big, small))
    dtype = np.float64 if wide else np.float32
    with core_errors():
        errors = _core.ssd(
            as_cells(big, dtype),
            as_cells(small, dtype),
            None if mask is None else as_grid(mask, dtype),
            partial,
            count_workers(workers),
        )
    if not math.isfinite(errors.item(0)):  # a transform spreads one bad value to every sum
        _require_finite(image=big)
    return errors.reshape(errors.shape[-len(grid) :])


def _require_finite(**arrays: Array | None) -> None:
    for name, array in arrays.items():
        if array is not None and not np.isfinite(array).all():
            raise InputError(f"{name} holds NaN or infinity; replace those values")
