"""Energies that steer `method=Optimization(control=...)`. See docs/optimization.md.

Kwatra, "Example-based Rendering of Textural Phenomena", section 6.1.
"""

from dataclasses import dataclass
from typing import Any

__all__ = ["Quadratic", "SoftConstraint"]


@dataclass(frozen=True, eq=False)
class SoftConstraint:
    """Draws cells toward given values (eq. 23), at every resolution.

    Attributes:
        target: An array or image of the output's shape, in the exemplar's type and range.
        weight: A number, or an array of the output's grid. 1 counts as much as the texture does.
            Where it is zero, the target is never read.
    """

    target: Any
    weight: Any = 1.0


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Your own energy (x - center)' matrix (x - center), on each channel, at full resolution.

    Attributes:
        matrix: A symmetric, positive semi-definite SciPy sparse matrix with a row for each output
            cell, in C order. The identity counts as much as the texture does.
        center: An array or image like a soft constraint's target, or one number.
    """

    matrix: Any
    center: Any = 0.0
