"""Make more of a texture from an example."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from texsynx import control as control
    from texsynx import flow as flow
    from texsynx import io as io
    from texsynx import kernels as kernels
    from texsynx import markov as markov
    from texsynx import mesh as mesh
    from texsynx import methods as methods
    from texsynx import metrics as metrics
    from texsynx import motion as motion
    from texsynx import samples as samples
    from texsynx import video as video
    from texsynx.endless.texture import Endless as Endless
    from texsynx.exemplar.material import Material as Material
    from texsynx.guided.analogy import analogy as analogy
    from texsynx.guided.transfer import transfer as transfer
    from texsynx.guided.upscale import upscale as upscale
    from texsynx.image.merge import merge as merge
    from texsynx.image.mix import mix as mix
    from texsynx.image.synthesize import synthesize as synthesize
    from texsynx.image.tile import make_tileable as make_tileable
    from texsynx.kernels.build import build_info as build_info
    from texsynx.pbr.engines import export_material as export_material
    from texsynx.pbr.estimation import estimate_maps as estimate_maps
    from texsynx.pbr.making import make_material as make_material
    from texsynx.pbr.tileset.making import make_tileset as make_tileset
    from texsynx.pbr.tileset.tiles import Tileset as Tileset
    from texsynx.photo.prepare import Prepared as Prepared
    from texsynx.photo.prepare import prepare as prepare
    from texsynx.repair.inpaint import extend as extend
    from texsynx.repair.inpaint import inpaint as inpaint
    from texsynx.results.result import Result as Result
    from texsynx.results.source_map import SourceMap as SourceMap
    from texsynx.support.errors import InputError as InputError
    from texsynx.support.errors import LimitError as LimitError
    from texsynx.volume.solid import solid as solid

# Each name is imported on first use, so that the package loads at once.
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
    "export_material": "pbr.engines",
    "estimate_maps": "pbr.estimation",
    "make_material": "pbr.making",
    "prepare": "photo.prepare",
    "Prepared": "photo.prepare",
    "make_tileset": "pbr.tileset.making",
    "Tileset": "pbr.tileset.tiles",
    "extend": "repair.inpaint",
    "inpaint": "repair.inpaint",
    "InputError": "support.errors",
    "LimitError": "support.errors",
    "solid": "volume.solid",
}
_MODULES = "control flow io kernels markov mesh methods metrics motion samples video"

if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, *_MODULES.split()])

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'texsynx' has no attribute {name!r}")
        module = importlib.import_module(f"texsynx.{_HOMES.get(name, name)}")
        return globals().setdefault(name, getattr(module, name) if name in _HOMES else module)

    def __dir__() -> list[str]:
        return __all__
