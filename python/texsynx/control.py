"""Energies that steer `method=Optimization(control=...)`. See docs/python.md.

Kwatra, "Example-based Rendering of Textural Phenomena", section 6.1.
"""

from dataclasses import dataclass
from typing import Any

__all__ = ["Quadratic", "SoftConstraint"]


@dataclass(frozen=True, eq=False)
class SoftConstraint:
    """Draws cells toward given values (eq. 23), at every resolution.

    Parameters
    ----------
    target : image
        An array or image of the output's shape, in the exemplar's type and range.
    weight : float or array
        A number, or an array of the output's grid. 1 counts as much as the texture does. Where it
        is zero, the target is never read.

    References
    ----------
    .. [1] Kwatra, Essa, Bobick and Kwatra, "Texture Optimization for Example-based Synthesis",
       2005.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> method = tx.methods.Optimization(control=tx.control.SoftConstraint(gravel[:24, :24], 5))
    >>> tx.synthesize(gravel, (24, 24), method=method, rng=1).array.shape
    (24, 24)
    """

    target: Any
    weight: Any = 1.0


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Your own energy (x - center)' matrix (x - center), on each channel, at full resolution.

    Parameters
    ----------
    matrix : sparse matrix
        A symmetric, positive semi-definite SciPy sparse matrix with a row for each output cell, in
        C order. The identity counts as much as the texture does.
    center : image or float
        An array or image like a soft constraint's target, or one number.

    References
    ----------
    .. [1] Kwatra, Essa, Bobick and Kwatra, "Texture Optimization for Example-based Synthesis",
       2005.

    Examples
    --------
    >>> import texsynx as tx
    >>> from scipy import sparse
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> method = tx.methods.Optimization(control=tx.control.Quadratic(sparse.eye(24 * 24), 128))
    >>> tx.synthesize(gravel, (24, 24), method=method, rng=1).array.shape
    (24, 24)
    """

    matrix: Any
    center: Any = 0.0
