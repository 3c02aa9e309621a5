"""Checks on the entries that the saved source maps of clips share."""

import numpy as np

from texsynx.io.archives import require
from texsynx.support.checks import Array, Shape


def are_homographies(matrices: Array, count: int) -> bool:
    if matrices.shape != (count, 3, 3) or matrices.dtype != float:
        return False
    return bool((np.abs(matrices) < 1e9).all() and (np.abs(np.linalg.det(matrices)) > 1e-12).all())


def clip_shape(arrays: dict[str, Array]) -> Shape:
    shapes = arrays["exemplar_shapes"]
    require(shapes.shape == (1, 3) and shapes.dtype.kind == "i", "exemplar_shapes")
    require(0 < shapes.min() <= shapes.max() < 1 << 28, "exemplar_shapes")
    return tuple(shapes[0].tolist())
