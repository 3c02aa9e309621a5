"""Make more of a texture from an example."""

from texsynx import io, kernels, methods
from texsynx.grid.material import Material
from texsynx.grid.result import Result
from texsynx.grid.source_map import SourceMap
from texsynx.image.synthesize import synthesize
from texsynx.kernels.build import build_info
from texsynx.support.errors import InputError, LimitError
