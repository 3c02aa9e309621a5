"""Make more of a texture from an example."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
    from texsynx.exemplar.material import Material
    from texsynx.guided.analogy import analogy
    from texsynx.guided.transfer import transfer
    from texsynx.guided.upscale import upscale
    from texsynx.image.merge import merge
    from texsynx.image.mix import mix
    from texsynx.image.synthesize import synthesize
    from texsynx.image.tile import make_tileable
    from texsynx.kernels.build import build_info
    from texsynx.photo.prepare import Prepared, prepare
    from texsynx.repair.inpaint import extend, inpaint
    from texsynx.results.result import Result
    from texsynx.results.source_map import SourceMap
    from texsynx.support.errors import InputError, LimitError
    from texsynx.volume.solid import solid

__all__ = [
    "Endless",
    "InputError",
    "LimitError",
    "Material",
    "Prepared",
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
    "prepare",
    "samples",
    "solid",
    "synthesize",
    "transfer",
    "upscale",
    "video",
]

# Each name is imported on first use, so that the package loads at once. The rest are modules.
_HOMES = {
    "Endless": "endless.texture",
    "Material": "exemplar.material",
    "Result": "results.result",
    "SourceMap": "results.source_map",
    "analogy": "guided.analogy",
    "transfer": "guided.transfer",
    "upscale": "guided.upscale",
    "merge": "image.merge",
    "mix": "image.mix",
    "synthesize": "image.synthesize",
    "make_tileable": "image.tile",
    "build_info": "kernels.build",
    "prepare": "photo.prepare",
    "Prepared": "photo.prepare",
    "extend": "repair.inpaint",
    "inpaint": "repair.inpaint",
    "InputError": "support.errors",
    "LimitError": "support.errors",
    "solid": "volume.solid",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'texsynx' has no attribute {name!r}")
        module = importlib.import_module(f"texsynx.{_HOMES.get(name, name)}")
        return globals().setdefault(name, getattr(module, name) if name in _HOMES else module)


def __dir__() -> list[str]:
    return __all__
