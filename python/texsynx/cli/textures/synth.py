"""texsynx synth"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Axes, EvenLighting, Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.cli.tuning import Tuning
from texsynx.image.synthesize import synthesize
from texsynx.results.result import replayed
from texsynx.results.source_map import SourceMap
from texsynx.support.errors import InputError

_DEFAULT_SIZE = "1024"


def synth(
    exemplars: list[str],
    /,
    *,
    outputs: Outputs,
    size: str | None = None,
    tileable: bool = False,
    axes: Axes | None = None,
    photo: Photo = False,
    maps: Maps = None,
    usable: list[Path] | None = None,
    transforms: list[str] | None = None,
    scale: str | None = None,
    even_lighting: EvenLighting = None,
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
        even_lighting: Remove slow changes of light first. By default, only in a color
            picture whose light would show.
        stretch: Let a regular pattern stretch slightly, so that it tiles in whole periods.
        replay: Apply a source map from --save-map to the input, and synthesize nothing.
        kind: What a single image holds. color by default.
    """
    inputs = arguments.load_inputs(exemplars, maps, "exemplar", kind or "color")
    if replay is not None:
        prepares = usable or even_lighting is not None
        shapes = size or tileable or axes or transforms or scale
        if shapes or (prepares and not photo) or tuning != Tuning():
            raise InputError("--replay takes every setting from its map; leave the others out")
        source = SourceMap.load(replay)
        outputs.check(inputs, [replay, *(usable or [])], source.shape)
        if photo:
            inputs = photos.prepare_all(inputs, running, usable, even_lighting)
        outputs.write(replayed(source, inputs, running.workers), inputs, quiet=running.quiet)
        return

    shape = arguments.parse_size(size or _DEFAULT_SIZE)
    scales = None if scale is None else _parse_scale(scale)
    scale_file = scales if isinstance(scales, Path) else None
    outputs.check(inputs, [*(usable or []), tuning.start, tuning.target, scale_file], shape)
    if photo:
        inputs = photos.prepare_all(inputs, running, usable, even_lighting)
        usable, even_lighting = None, None
    result = synthesize(
        inputs,
        shape,
        method=tuning.options(),
        tileable=arguments.AXIS_FLAGS[axes] if axes else tileable,
        usable=usable,
        transforms=arguments.parse_names(transforms),
        scale=scales,
        even_lighting="auto" if even_lighting is None else even_lighting,
        stretch=stretch,
        **running.keywords(),
    )
    with photos.hinting(inputs, running):
        outputs.write(result, inputs, quiet=running.quiet)


def _parse_scale(text: str) -> list[float] | Path:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError as error:
        if not Path(text).is_file():
            raise InputError(
                f"--scale must be like 0.5 or 0.5,1 or a file, not {text!r}"
            ) from error
        return Path(text)
