"""texsynx synth"""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from texsynx.cli import arguments
from texsynx.cli.arguments import Axes, Blend, Cost, Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.control import SoftConstraint
from texsynx.grid.exemplar import Exemplars
from texsynx.grid.result import Result
from texsynx.grid.source_map import SourceMap
from texsynx.image.synthesize import synthesize
from texsynx.methods import Method, Neighborhood, as_options
from texsynx.support.errors import InputError
from texsynx.support.run import start_run

_DEFAULT_SIZE = "1024"


@Parameter(name="*", group="Method")
@dataclasses.dataclass(frozen=True, kw_only=True)
class Tuning:
    method: str = "auto"
    """auto, graphcut, quilting, neighborhood, growing or optimization."""
    patch: str | None = None
    """The patch's size in pixels, as for --size. Chosen from the exemplar by default."""
    overlap: str | None = None
    """How far a patch reaches over its neighbors, in pixels."""
    placement: Literal["auto", "subpatch", "entire", "random"] | None = None
    """How graphcut places patches."""
    cost: Cost | None = None
    """The seam cost of graphcut."""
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


def synth(
    exemplars: list[str],
    /,
    *,
    outputs: Outputs,
    size: str | None = None,
    tileable: bool = False,
    axes: Axes | None = None,
    maps: Maps = None,
    usable: list[Path] | None = None,
    transforms: list[str] | None = None,
    scale: str | None = None,
    even_lighting: bool = False,
    stretch: Annotated[bool, Parameter(negative="--no-stretch")] = True,
    replay: Path | None = None,
    kind: Literal["color", "data", "normal_gl", "normal_dx", "label"] | None = None,
    tuning: Tuning = Tuning(),
    running: Running = Running(),
) -> None:
    """Make a texture or material of any size from an example.

    Args:
        exemplars: Images, or folders of material maps. Try sample:gravel.
        size: WIDTHxHEIGHT, or one side of a square. 1024 by default.
        tileable: Make the output wrap around.
        axes: Wrap on these axes only. x is left to right.
        maps: More maps aligned with the image, such as its normal and roughness.
        usable: A mask whose white part may be copied. Repeat it for each exemplar.
        transforms: Poses that patches may take, with commas: mirror, mirror_x, mirror_y, rotate,
            scale, rotate:DEGREES, scale:FACTOR.
        scale: How large the exemplar appears: 0.5, or TOP,BOTTOM for perspective, or a .npy.
        even_lighting: Remove slow changes of light first.
        stretch: Let a regular pattern stretch slightly, so that it tiles in whole periods.
        replay: Apply a source map from --save-map to the input, and synthesize nothing.
        kind: What a single image holds. color by default.
    """
    inputs = arguments.load_inputs(exemplars, maps, "exemplar", kind or "color")
    if replay is not None:
        chosen = (
            size,
            tileable,
            axes,
            usable,
            transforms,
            scale,
            even_lighting,
            tuning != Tuning(),
        )
        if any(chosen):
            raise InputError("--replay takes every setting from its map; leave the others out")
        source = SourceMap.load(replay)
        outputs.check(inputs, [replay], source.shape)
        outputs.write(_replay(source, inputs, running), inputs, quiet=running.quiet)
        return

    shape = arguments.parse_size(size or _DEFAULT_SIZE)
    scales = _parse_scale(scale)
    outputs.check(
        inputs,
        [
            *(usable or []),
            tuning.start,
            tuning.target,
            scales if isinstance(scales, Path) else None,
        ],
        shape,
    )
    result = synthesize(
        inputs,
        shape,
        method=tuning.options(),
        tileable=arguments.AXIS_FLAGS[axes] if axes else tileable,
        usable=usable,
        transforms=[name.strip() for item in transforms or [] for name in item.split(",")],
        scale=scales,
        even_lighting=even_lighting,
        stretch=stretch,
        **running.keywords(),
    )
    outputs.write(result, inputs, quiet=running.quiet)


def _parse_scale(text: str | None) -> list[float] | Path | None:
    if text is None:
        return None
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        if not Path(text).is_file():
            raise InputError(f"--scale must be like 0.5 or 0.5,1 or a file, not {text!r}") from None
        return Path(text)


def _replay(source: SourceMap, inputs: Exemplars, running: Running) -> Result:
    source._require_aligned(inputs, "the input")
    with start_run(0, running.workers, False, "Replaying") as run:
        return Result(inputs, source, run, {})
