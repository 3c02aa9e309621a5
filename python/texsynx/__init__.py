"""Make more of a texture from an example."""

from texsynx import control, flow, io, kernels, methods, metrics, samples
from texsynx.grid.material import Material
from texsynx.grid.result import Result
from texsynx.grid.source_map import SourceMap
from texsynx.image.merge import merge
from texsynx.image.mix import mix
from texsynx.image.synthesize import synthesize
from texsynx.image.tile import make_tileable
from texsynx.kernels.build import build_info
from texsynx.support.errors import InputError, LimitError

__all__ = [
    "InputError",
    "LimitError",
    "Material",
    "Result",
    "SourceMap",
    "build_info",
    "control",
    "flow",
    "io",
    "kernels",
    "make_tileable",
    "merge",
    "methods",
    "metrics",
    "mix",
    "samples",
    "synthesize",
]
