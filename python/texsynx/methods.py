"""The options of each method. Pass one as `method=`, or pass its name for the defaults."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from texsynx.control import Quadratic, SoftConstraint
from texsynx.kernels.trees import MAX_BRANCHING
from texsynx.results.blending import BLENDS, MAX_WIDTH
from texsynx.support.checks import flag, is_list, one_of, real_number, whole_number
from texsynx.support.errors import InputError

__all__ = ["GraphCut", "Growing", "Neighborhood", "Optimization", "Priority", "Quilting"]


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
    """Patches joined along minimum cuts.

    Parameters
    ----------
    patch
        The side of a patch in cells, or one for each axis. None chooses from the size of the
        exemplar, of its features and of the output.
    overlap
        How far a new patch reaches over old ones. None is a share of the patch.
    balance : float
        How strongly much-used parts of the exemplar are avoided. The paper has 0.
    blend
        "feather", "spline" (multi-resolution) or "none".
    blend_width
        The feather's sigma, or the spline's widest, in cells.
    exact
        Search and cut at full size, as the paper does, and not from coarse to fine. Nothing then
        bounds the time that tiny patches take.
    placement : str
        "subpatch" matches a window of the output within the exemplar; "entire" matches the whole
        exemplar; "random" does not match. "auto" is between the first two: patches follow a tilted
        lattice, and each reaches past its window where it can.
    cost : str
        "gradient" (eq. 5) hides seams along edges; "plain" (eq. 1) does not.
    gradient_floor : float or None
        What is added to the gradients under eq. 5, in 8-bit levels from 1 to 10,000. Less draws
        seams to edges more strongly; more comes near "plain". None is 20, or 100 for an image with
        automatic placement. The paper has no floor, and so divides by zero on flat ground.
    k : float
        The randomness of eq. 3. 0 takes the best match; the paper uses 0.001 to 1.
    trials : int
        How many of the best matches are cut, to keep the cheapest seam. The paper has 1.
    edges
        Also compare how near each cell is to an edge, so that thin lines carry on.
    refine : int
        Rounds of new patches over the worst seams.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.GraphCut(patch=24, refine=2)
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    balance: float = 1.0
    placement: str = "auto"
    cost: str = "gradient"
    gradient_floor: float | None = None
    k: float = 0.0
    trials: int = 2
    refine: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self.placement, "placement", ("auto", "subpatch", "entire", "random"))
        one_of(self.cost, "cost", ("gradient", "plain"))
        if self.gradient_floor is not None:
            real_number(self.gradient_floor, "gradient_floor", 1, 10_000)
            if self.cost == "plain":
                raise InputError('gradient_floor is for cost="gradient", not "plain"; leave it out')
        real_number(self.k, "k", 0, 1e6)
        whole_number(self.trials, "trials", 1, 256)
        whole_number(self.refine, "refine", 0, 1000)


@dataclass(frozen=True, kw_only=True)
class Quilting(_PatchOptions):
    """Blocks joined along paths of least error.

    Parameters
    ----------
    patch
        The side of a block in cells, or one for each axis. None chooses from the exemplar.
    overlap
        How far a block reaches over old ones. The paper uses a sixth of the block.
    balance
        How strongly much-used parts of the exemplar are avoided. The paper has 0.
    blend
        "feather", "spline" (multi-resolution) or "none", as in the paper.
    blend_width
        The feather's sigma, or the spline's widest, in cells.
    exact
        Search at full size, as the paper does, and not from coarse to fine.
    edges
        Also compare how near each cell is to an edge, so that thin lines carry on.
    tolerance : float
        Any block whose error is within this share of the best may be picked.

    References
    ----------
    .. [1] Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.Quilting(patch=24, overlap=4)
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    tolerance: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number(self.tolerance, "tolerance", 0, 1e6)


def _halves_every_axis(halve: Any) -> bool:
    flags = [flag(each, "halve") for each in (halve if is_list(halve) else [halve])]
    if not any(flags):
        raise InputError("halve must be True for some axis; for one resolution, use levels=1")
    return all(flags)


def _odd_sides(value: Any, name: str, least: int = 1) -> Any:
    sides = tuple(whole_number(n, name, least, 255) for n in (value if is_list(value) else [value]))
    if not all(side % 2 for side in sides):
        raise InputError(f"{name} must be odd, so that it has a middle cell, not {value!r}")
    return sides if is_list(value) else sides[0]


@dataclass(frozen=True, kw_only=True)
class Neighborhood:
    """Each pixel copied from the most similar neighborhood, coarse to fine.

    Parameters
    ----------
    size : int or tuple[int, ...] or None
        The odd side of a neighborhood, or one for each axis: the RxC of {RxC,k}.
    sizes : tuple[int or tuple[int, ...], ...] or None
        In place of `size`, one for each level, the coarsest first.
    depth : int
        The levels that a neighborhood spans, 1 or 2: the k of {RxC,k}.
    levels : int or None
        The height of the pyramid. None chooses from the exemplar.
    halve : bool or tuple[bool, ...]
        Whether coarser levels halve each axis: one flag, or one for each. To leave an axis whole,
        use `depth=1`, `coherent=True` and the order "auto".
    order : str
        "scanline" has causal neighborhoods. "random", "spiral" and "independent" first extrapolate
        each level from its parent, then use symmetric ones. "auto" lays out the coarsest level to
        suit the exemplar, and sweeps in strips with Gaussian weights.
    passes : int or None
        Causal or symmetric passes on each level. None is 1 for "scanline" and 2 otherwise.
    coherent : bool
        Also try the cells that continue the neighbors' sources. The paper does not.
    coherence : float
        How much better, as a share, any other cell must match than those.
    exact : bool
        Compare every cell of the exemplar, and build no tree.
    leaves : int
        Leaves of the tree that each search visits.
    branching : int
        Children of each node of the tree.
    codebook : int or None
        The most leaves in each tree. None splits until the leaves are small.
    balance : float
        How strongly much-used parts of the exemplar are avoided. The paper has 0.
    edges : bool
        Also compare how near each cell is to an edge. The paper does not.

    References
    ----------
    .. [1] Wei and Levoy, "Fast Texture Synthesis using Tree-structured Vector Quantization", 2000.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.Neighborhood(size=5, levels=2)
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    size: int | tuple[int, ...] | None = None
    sizes: tuple[int | tuple[int, ...], ...] | None = None
    depth: int = 2
    levels: int | None = None
    halve: bool | tuple[bool, ...] = True
    order: str = "auto"
    passes: int | None = None
    coherent: bool = True
    coherence: float = 0.3
    exact: bool = False
    leaves: int = 1
    branching: int = 2
    codebook: int | None = None
    balance: float = 0.3
    edges: bool = True

    def __post_init__(self) -> None:
        if self.size is not None:
            object.__setattr__(self, "size", _odd_sides(self.size, "size"))
        for name, most in (("levels", 16), ("passes", 1000), ("codebook", 1 << 30)):
            if getattr(self, name) is not None:
                whole_number(getattr(self, name), name, 1, most)
        if self.sizes is not None:
            count = len(self.sizes) if is_list(self.sizes) else 0
            if not count or self.levels not in (None, count):
                raise InputError(f"sizes must hold one size for each level, not {self.sizes!r}")
            object.__setattr__(self, "sizes", tuple(_odd_sides(n, "sizes") for n in self.sizes))
        whole_number(self.depth, "depth", 1, 2)
        one_of(self.order, "order", ("auto", "scanline", "random", "spiral", "independent"))
        whole_number(self.leaves, "leaves", 1)
        whole_number(self.branching, "branching", 2, MAX_BRANCHING)
        real_number(self.coherence, "coherence", 0, 1e6)
        real_number(self.balance, "balance", 0, 100)
        for name in ("coherent", "exact", "edges"):
            flag(getattr(self, name), name)
        reads_parent = self.depth == 2 or self.order != "auto" or not self.coherent
        if not _halves_every_axis(self.halve) and reads_parent:
            raise InputError('halve leaves an axis whole only with depth=1, coherent and "auto"')


@dataclass(frozen=True, kw_only=True)
class Growing:
    """Pixels grown outward from a seed, a ring at a time.

    Parameters
    ----------
    window : int or tuple[int, ...] or None
        The odd side of the window, or one for each axis. None chooses from the exemplar.
    tolerance : float
        Any cell whose error is within this share of the best may be picked.
    threshold : float
        A cell waits while its error is over this share of the exemplar's variance. The share rises
        by a tenth whenever no cell can be filled.
    coherence : float
        How much better, as a share, a cell must match than those that continue the neighbors'
        sources. It keeps flat patches from spreading. The paper has 0.
    exact : bool or None
        Compare every cell of the exemplar, as the paper does. If False, a tree and the neighbors'
        sources propose them. None is exact while that takes a few seconds.
    edges : bool
        Also compare how near each cell is to an edge. The paper does not.

    References
    ----------
    .. [1] Efros and Leung, "Texture Synthesis by Non-parametric Sampling", 1999.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.Growing(window=7)
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    window: int | tuple[int, ...] | None = None
    tolerance: float = 0.1
    threshold: float = 1.0
    coherence: float = 0.7
    exact: bool | None = None
    edges: bool = True

    def __post_init__(self) -> None:
        if self.window is not None:
            object.__setattr__(self, "window", _odd_sides(self.window, "window", 3))
        real_number(self.tolerance, "tolerance", 0, 1e6)
        real_number(self.threshold, "threshold")
        real_number(self.coherence, "coherence", 0, 1e6)
        flag(self.exact is None or self.exact, "exact")
        flag(self.edges, "edges")


@dataclass(frozen=True, kw_only=True)
class Priority:
    """Small patches copied along the front, where edges arrive first.

    Parameters
    ----------
    patch : int or tuple[int, ...]
        The odd side of a patch, or one for each axis.
    tolerance : float or None
        Any patch whose error is within this share of the best may be picked. None is 0 for a
        repair, as in the paper, and 0.1 for new texture, which would otherwise repeat.
    exact : bool or None
        Compare every patch of the source, as the paper does. If False, a tree and the neighbors'
        sources propose them. None is exact while that takes a few seconds.

    References
    ----------
    .. [1] Criminisi, Pérez and Toyama, "Region Filling and Object Removal by Exemplar-Based Image
       Inpainting", 2004.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.Priority(patch=7)
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    patch: int | tuple[int, ...] = 9
    tolerance: float | None = None
    exact: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "patch", _odd_sides(self.patch, "patch", 3))
        real_number(0 if self.tolerance is None else self.tolerance, "tolerance", 0, 1e6)
        flag(self.exact is None or self.exact, "exact")


@dataclass(frozen=True, kw_only=True)
class Optimization:
    """Overlapping windows matched and averaged, in turn.

    Parameters
    ----------
    windows : tuple[int or tuple[int, ...], ...] or None
        The sides of the neighborhoods, largest first; each is a number or one for each axis. Each
        level uses those that fit. None is 32, 16 and 8, or 16 and 8 for a volume.
    levels : int or None
        The number of resolutions. None chooses from the exemplar.
    halve : bool or tuple[bool, ...]
        Whether coarser levels halve each axis: one flag, or one for each.
    iterations : int or None
        The most rounds for each window on each level. None gives coarse levels more.
    robustness : float
        The power r of each window's error. 2 is plain least squares.
    falloff : bool
        Weigh a window's middle more than its rim.
    gradient : float
        The weight mu of the gradient energy (eq. 21). 0 needs no solver.
    balance : float
        How strongly much-used parts of the exemplar are avoided. The paper has 0.
    layout : str
        "random" starts from random windows, as the paper does. "auto" starts a regular pattern from
        a quick graph cut at full resolution, so that its rows meet.
    start : Any
        An array or image of the output's shape to start from instead.
    control : Any
        A `texsynx.control` energy, or a list of them.
    callback : Callable[[Any], object] or None
        Called with the picture after each round, at that level's resolution.

    References
    ----------
    .. [1] Kwatra, Essa, Bobick and Kwatra, "Texture Optimization for Example-based Synthesis",
       2005.

    Examples
    --------
    >>> import texsynx as tx
    >>> method = tx.methods.Optimization(windows=(16, 8))
    >>> tx.synthesize(tx.samples.load("gravel")[:48, :48], (32, 64), method=method).array.shape
    (32, 64)
    """

    windows: tuple[int | tuple[int, ...], ...] | None = None
    levels: int | None = None
    halve: bool | tuple[bool, ...] = True
    iterations: int | None = None
    robustness: float = 0.8
    falloff: bool = True
    gradient: float = 5.0
    balance: float = 1.0
    layout: str = "auto"
    start: Any = None
    control: Any = None
    callback: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        if self.windows is not None:
            given: Any = self.windows if is_list(self.windows) else [self.windows]
            sides = [
                tuple(whole_number(n, "windows", 1, 1024) for n in side)
                if is_list(side)
                else whole_number(side, "windows", 2, 1024)
                for side in given
            ]
            object.__setattr__(self, "windows", tuple(sides))
        for name, most in (("levels", 16), ("iterations", 10_000)):
            if getattr(self, name) is not None:
                whole_number(getattr(self, name), name, 1, most)
        _halves_every_axis(self.halve)
        real_number(self.robustness, "robustness", 0.1, 2)
        flag(self.falloff, "falloff")
        one_of(self.layout, "layout", ("auto", "random"))
        real_number(self.gradient, "gradient", 0, 1000)
        real_number(self.balance, "balance", 0, 100)
        if not all(isinstance(each, SoftConstraint | Quadratic) for each in self.controls):
            raise InputError("control must be a SoftConstraint or a Quadratic from texsynx.control")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}")

    @property
    def controls(self) -> list[SoftConstraint | Quadratic]:
        if self.control is None:
            return []
        return list(self.control) if is_list(self.control) else [self.control]


PatchMethod = GraphCut | Quilting
Method = PatchMethod | Neighborhood | Growing | Priority | Optimization
_BY_NAME: dict[str, type[Method]] = {
    "auto": GraphCut,
    "graphcut": GraphCut,
    "quilting": Quilting,
    "neighborhood": Neighborhood,
    "growing": Growing,
    "priority": Priority,
    "optimization": Optimization,
}


def as_options(method: object, auto: type[Method] = GraphCut) -> Method:
    """`auto` is what "auto" means for the job."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in _BY_NAME:
        raise InputError(
            f"method must be one of {', '.join(_BY_NAME)}, or an options object such as "
            f"texsynx.methods.GraphCut(), not {method!r}"
        )
    return auto() if method == "auto" else _BY_NAME[method]()


def warn_unused(options: Method, job: str, *names: str) -> None:
    """Warn if any of these fields, for which `job` has no use, was changed from its default."""
    defaults = type(options)()
    for name in names:
        given, default = getattr(options, name), getattr(defaults, name)
        if given is not default and (default is None or given != default):
            kind = type(options).__name__
            warnings.warn(f"{kind}'s {name} has no effect in {job}", stacklevel=3)
