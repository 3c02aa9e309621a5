"""texsynx merge"""

import re
from pathlib import Path

from texsynx.cli import arguments
from texsynx.cli.arguments import Blend, Cost, Running, Several
from texsynx.cli.outputs import Outputs
from texsynx.image import merge as job
from texsynx.support.errors import InputError


def merge(
    images: list[str],
    /,
    *,
    outputs: Outputs,
    offsets: Several = None,
    keep: Several = None,
    blend: Blend = "feather",
    blend_width: float | None = None,
    cost: Cost = "gradient",
    gradient_floor: float | None = None,
    exact: bool = False,
    running: Running = Running(),
) -> None:
    """Join images along their least visible seams.

    Args:
        images: Images, or folders of material maps.
        offsets: X,Y of each image's top left corner. All 0,0 by default.
        keep: For each image, a mask whose white strokes must be kept, or the word none.
        blend: How seams are hidden. spline suits images that differ in tone.
        blend_width: The blend's sigma in pixels.
        cost: gradient hides seams along edges; plain compares only colors.
        gradient_floor: From 1 to 10000; less draws seams to edges more strongly. 20 by default.
        exact: Cut at full size. Much slower.
    """
    inputs = arguments.load_inputs(images, None, "images")
    strokes = [None if name.lower() == "none" else Path(name) for name in keep or []]
    outputs.check(inputs, strokes, inputs.shapes[0])
    result = job.merge(
        inputs,
        offsets=[_parse_offset(text) for text in offsets] if offsets else None,
        keep=strokes or None,
        blend=blend,
        blend_width=blend_width,
        cost=cost,
        gradient_floor=gradient_floor,
        exact=exact,
        **running.keywords(),
    )
    outputs.write(result, inputs, quiet=running.quiet)


def _parse_offset(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([-+]?\d{1,18})\s*,\s*([-+]?\d{1,18})\s*", text)
    if found is None:
        raise InputError(f"each of --offsets must be X,Y such as 200,0, not {text!r}")
    return int(found[2]), int(found[1])
