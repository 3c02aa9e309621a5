"""The options that choose and tune a method."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from texsynx.cli import arguments
from texsynx.cli.arguments import Blend, Cost
from texsynx.control import SoftConstraint
from texsynx.methods import Method, Neighborhood, as_options
from texsynx.support.errors import InputError


@Parameter(name="*", group="Method")
@dataclasses.dataclass(frozen=True, kw_only=True)
class Tuning:
    method: str = "auto"
    """auto, graphcut, quilting, neighborhood, growing, priority or optimization."""
    patch: str | None = None
    """The patch's size in pixels, as for --size. Chosen from the exemplar by default."""
    overlap: str | None = None
    """How far a patch reaches over its neighbors, in pixels."""
    placement: Literal["auto", "subpatch", "entire", "random"] | None = None
    """How graphcut places patches."""
    cost: Cost | None = None
    """The seam cost of graphcut."""
    gradient_floor: float | None = None
    """The floor under the gradients in that cost, from 1 to 10000. Less draws seams to edges."""
    k: float | None = None
    """Randomness in graphcut's choice of patch, from 0 to about 1."""
    trials: int | None = None
    """Matches that graphcut cuts for each patch. More is better and slower."""
    refine: int | None = None
    """Rounds of new patches over the worst seams."""
    tolerance: float | None = None
    """quilting and growing pick among the matches within this share of the best."""
    balance: float | None = None
    """How strongly much-used parts of the exemplar are avoided."""
    blend: Blend | None = None
    """How seams are hidden."""
    blend_width: float | None = None
    """The blend's sigma in pixels."""
    window: str | None = None
    """The odd side of the neighborhood or growing window, as for --size."""
    levels: int | None = None
    """The height of the pyramid, for neighborhood and optimization."""
    order: Literal["auto", "scanline", "random", "spiral", "independent"] | None = None
    """The order in which neighborhood visits pixels."""
    passes: int | None = None
    """Passes of neighborhood on each level."""
    leaves: int | None = None
    """Tree leaves that each search of neighborhood visits."""
    coherent: Annotated[bool | None, Parameter(negative="--no-coherent")] = None
    """Whether neighborhood also tries to continue its neighbors' sources, as it does by default."""
    iterations: int | None = None
    """The most rounds of optimization for each window size and level."""
    gradient: float | None = None
    """The weight of optimization's gradient energy."""
    start: Path | None = None
    """An image of the output's size for optimization to start from."""
    target: Path | None = None
    """An image of the output's size that optimization is drawn toward."""
    target_weight: float | None = None
    """How firmly. 1, the default, counts as much as the texture does."""
    exact: bool | None = None
    """Search everything and cut at full size. Much slower."""

    def options(self) -> Method:
        given: dict[str, Any] = {k: v for k, v in vars(self).items() if v is not None}
        base = as_options(given.pop("method"))
        if "target" in given:
            given["control"] = SoftConstraint(given.pop("target"), given.pop("target_weight", 1.0))
        changes: dict[str, Any] = {}
        for name, value in given.items():
            field = "size" if name == "window" and isinstance(base, Neighborhood) else name
            if not hasattr(base, field):
                option = "target" if name == "control" else name.replace("_", "-")
                raise InputError(
                    f"--{option} does not apply to --method {self.method}; leave it out"
                )
            is_size = name in ("patch", "overlap", "window")
            changes[field] = arguments.parse_size(value, f"--{name}") if is_size else value
        return dataclasses.replace(base, **changes)

    def for_repair(self) -> str | Method:
        """The default repair has no options, so they need a named method."""
        if self == Tuning():
            return self.method
        if self.method == "auto":
            raise InputError("--method auto has no options to tune here; name a method")
        return self.options()
