"""The options of each method. Pass one as `method=`, or pass its name for the defaults."""

from dataclasses import dataclass
from typing import Any

from texsynx.grid.blending import BLENDS, MAX_WIDTH
from texsynx.support.checks import flag, is_list, one_of, real_number, whole_number
from texsynx.support.errors import InputError

__all__ = ["GraphCut", "Quilting"]


@dataclass(frozen=True, kw_only=True)
class _PatchOptions:
    patch: int | tuple[int, ...] | None = None
    overlap: int | tuple[int, ...] | None = None
    balance: float = 2.0
    blend: str = "feather"
    blend_width: float | None = None
    exact: bool = False
    edges: bool = True

    def __post_init__(self) -> None:
        for name, least in (("patch", 2), ("overlap", 1)):
            value: Any = getattr(self, name)
            if is_list(value):
                object.__setattr__(self, name, tuple(whole_number(n, name, least) for n in value))
            elif value is not None:
                whole_number(value, name, least)
        real_number(self.balance, "balance", 0, 100)
        one_of(self.blend, "blend", BLENDS)
        if self.blend_width is not None:
            real_number(self.blend_width, "blend_width", 0, MAX_WIDTH)
        flag(self.exact, "exact")
        flag(self.edges, "edges")


@dataclass(frozen=True, kw_only=True)
class GraphCut(_PatchOptions):
    """Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures".

    Attributes:
        patch: The side of a patch in cells, or one for each axis. None chooses from the exemplar.
        overlap: How far a new patch reaches over old ones. None is a share of the patch.
        balance: How strongly much-used parts of the exemplar are avoided. The paper has 0.
        blend: "feather", "spline" (multi-resolution) or "none".
        blend_width: The feather's sigma, or the spline's widest, in cells.
        exact: Search and cut at full size, as the paper does, and not from coarse to fine.
        placement: "subpatch" matches a window of the output within the exemplar; "entire" matches
            the whole exemplar; "random" does not match. "auto" is between the first two: a
            patch reaches past its window by an amount chosen from the exemplar and the output.
        cost: "gradient" (eq. 5) hides seams along edges; "plain" (eq. 1) does not.
        k: The randomness of eq. 3. 0 takes the best match; the paper uses 0.001 to 1.
        trials: How many of the best matches are cut, to keep the cheapest seam. The paper has 1.
        edges: Also compare how near each cell is to an edge, so that thin lines carry on.
        refine: Rounds of new patches over the worst seams.
    """

    placement: str = "auto"
    cost: str = "gradient"
    k: float = 0.0
    trials: int = 2
    refine: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self.placement, "placement", ("auto", "subpatch", "entire", "random"))
        one_of(self.cost, "cost", ("gradient", "plain"))
        real_number(self.k, "k", 0, 1e6)
        whole_number(self.trials, "trials", 1, 256)
        whole_number(self.refine, "refine", 0, 1000)


@dataclass(frozen=True, kw_only=True)
class Quilting(_PatchOptions):
    """Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer".

    Attributes:
        patch: The side of a block in cells, or one for each axis. None chooses from the exemplar.
        overlap: How far a block reaches over old ones. The paper uses a sixth of the block.
        balance: How strongly much-used parts of the exemplar are avoided. The paper has 0.
        blend: "feather", "spline" (multi-resolution) or "none", as in the paper.
        blend_width: The feather's sigma, or the spline's widest, in cells.
        exact: Search at full size, as the paper does, and not from coarse to fine.
        edges: Also compare how near each cell is to an edge, so that thin lines carry on.
        tolerance: Any block whose error is within this share of the best may be picked.
    """

    tolerance: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number(self.tolerance, "tolerance", 0, 1e6)


Method = GraphCut | Quilting
_BY_NAME: dict[str, type[Method]] = {"auto": GraphCut, "graphcut": GraphCut, "quilting": Quilting}


def as_options(method: object) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in _BY_NAME:
        raise InputError(
            f"method must be one of {', '.join(_BY_NAME)}, or an options object such as "
            f"texsynx.methods.GraphCut(), not {method!r}"
        )
    return _BY_NAME[method]()
