"""texsynx redo"""

from pathlib import Path
from typing import Literal

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import EvenLighting, Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.io.image.masks import as_mask
from texsynx.repair.repair_map import RepairMap
from texsynx.results.redone_map import RedoneMap
from texsynx.results.result import replayed
from texsynx.results.source_map import SourceMap
from texsynx.support.errors import InputError


def redo(
    source_map: Path,
    mask: Path,
    exemplars: list[str],
    /,
    *,
    outputs: Outputs,
    maps: Maps = None,
    kind: Literal["color", "data", "normal_gl", "normal_dx", "label"] = "color",
    photo: Photo = False,
    usable: list[Path] | None = None,
    even_lighting: EvenLighting = None,
    running: Running = Running(),
) -> None:
    """Make the masked part of an earlier result again.

    Args:
        source_map: The .npz file that --save-map wrote.
        mask: Of the result's size. White marks what to make again.
        exemplars: The images or material folders that the result was made from.
        maps: More maps aligned with the image, such as its normal and roughness.
        kind: What a single image holds.
        usable: With --photo, the mask that the result was made with.
        even_lighting: With --photo, the setting that the result was made with.
    """
    if not photo and (usable or even_lighting is not None):
        raise InputError("--usable and --even-lighting go with --photo; the map holds the others")
    source = SourceMap.load(source_map)
    source._redo_module()
    if len(source.shape) != 2:
        raise InputError(f"{source_map} is not the map of an image; use Result.redo in Python")
    inputs = arguments.load_inputs(exemplars, maps, "exemplar", kind)
    outputs.check(inputs, [source_map, mask, *(usable or [])], source.shape)
    marked = as_mask(mask, source.shape, "mask")
    if photo:
        inputs = photos.prepare_all(inputs, running, usable, even_lighting)
    is_repair = isinstance(source.base if isinstance(source, RedoneMap) else source, RepairMap)
    earlier = replayed(source, inputs, running.workers, same_picture=is_repair)
    result = earlier.redo(marked, **running.keywords())
    outputs.write(result, inputs, quiet=running.quiet)
