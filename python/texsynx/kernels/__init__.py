"""The C++ kernels, for use on their own. See docs/python.md."""

from texsynx.kernels.cuts import Cut, grid_cut, min_cut
from texsynx.kernels.matching import ssd
from texsynx.kernels.solving import GridSystem, Solution, cg
from texsynx.kernels.trees import TSVQ, Neighbors

__all__ = ["TSVQ", "Cut", "GridSystem", "Neighbors", "Solution", "cg", "grid_cut", "min_cut", "ssd"]
