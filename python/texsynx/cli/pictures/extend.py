"""texsynx extend"""

import re

from texsynx.cli import arguments
from texsynx.cli.arguments import Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.tuning import Tuning
from texsynx.repair import inpaint as job
from texsynx.support.errors import InputError


def extend(
    image: str,
    /,
    *,
    outputs: Outputs,
    pad: str | None = None,
    size: str | None = None,
    maps: Maps = None,
    tuning: Tuning = Tuning(),
    running: Running = Running(),
) -> None:
    """Carry an image or material past its borders.

    Args:
        image: An image, or a folder of material maps.
        pad: Pixels to add: one number for every side, or TOP,BOTTOM,LEFT,RIGHT.
        size: In place of --pad, the output's WIDTHxHEIGHT, with the image in its middle.
        maps: More maps aligned with the image, such as its normal and roughness.
    """
    if (pad is None) == (size is None):
        raise InputError("give either --pad or --size")
    inputs = arguments.load_inputs([image], maps, "image").cropped()
    shape = inputs.shapes[0]
    widths = _parse_pad(pad) if pad is not None else _centered(shape, size or "")
    outputs.check(inputs, [], tuple(n + sum(ends) for n, ends in zip(shape, widths, strict=True)))
    result = job.extend(inputs, widths, method=tuning.for_repair(), **running.keywords())
    outputs.write(result, inputs, quiet=running.quiet)


def _parse_pad(text: str) -> list[list[int]]:
    if not re.fullmatch(r"\d{1,9}((,\d{1,9}){3})?", text.replace(" ", "")):
        raise InputError(
            f"--pad must be like 64 or 0,0,64,64 (TOP,BOTTOM,LEFT,RIGHT), not {text!r}"
        )
    sides = [int(side) for side in text.split(",")] * 4
    return [sides[:2], sides[2:4]]


def _centered(shape: tuple[int, ...], size: str) -> list[list[int]]:
    added = [new - old for new, old in zip(arguments.parse_size(size), shape, strict=True)]
    if min(added) < 0:
        raise InputError(f"--size {size} is smaller than the image, {shape[1]}x{shape[0]}")
    return [[more // 2, more - more // 2] for more in added]
