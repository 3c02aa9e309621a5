"""Make more of a texture from an example."""

from texsynx import (
    control,
    flow,
    io,
    kernels,
    markov,
    mesh,
    methods,
    metrics,
    motion,
    samples,
    video,
)
from texsynx.endless.texture import Endless
from texsynx.grid.material import Material
from texsynx.grid.result import Result
from texsynx.grid.source_map import SourceMap
from texsynx.guided.analogy import analogy
from texsynx.guided.transfer import transfer
from texsynx.guided.upscale import upscale
from texsynx.image.merge import merge
from texsynx.image.mix import mix
from texsynx.image.synthesize import synthesize
from texsynx.image.tile import make_tileable
from texsynx.kernels.build import build_info
from texsynx.repair.inpaint import extend, inpaint
from texsynx.support.errors import InputError, LimitError
from texsynx.volume.solid import solid

__all__ = [
    "Endless",
    "InputError",
    "LimitError",
    "Material",
    "Result",
    "SourceMap",
    "analogy",
    "build_info",
    "control",
    "extend",
    "flow",
    "inpaint",
    "io",
    "kernels",
    "make_tileable",
    "markov",
    "merge",
    "mesh",
    "methods",
    "metrics",
    "mix",
    "motion",
    "samples",
    "solid",
    "synthesize",
    "transfer",
    "upscale",
    "video",
]
