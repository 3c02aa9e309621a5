"""texsynx inpaint"""

from pathlib import Path

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.cli.tuning import Tuning
from texsynx.repair import inpaint as job
from texsynx.support.errors import InputError

# An outline is likely where the picture changes this many times as much at the mask's edge.
_VISIBLE_HALO = 1.5


def inpaint(
    image: str,
    mask: Path | None = None,
    /,
    *,
    outputs: Outputs,
    exemplar: str | None = None,
    usable: Path | None = None,
    guide: Path | None = None,
    grow: int = 0,
    maps: Maps = None,
    tuning: Tuning = Tuning(),
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Fill the holes of an image or material.

    Args:
        image: An image, or a folder of material maps.
        mask: White marks what to fill. Without one, the pixels that are not opaque.
        exemplar: Another image to copy from, in place of the image itself.
        usable: A mask whose white part may be copied.
        guide: Roughly what the hole should hold: strokes on a transparent layer, or a small fill.
        grow: Widen the mask by this many pixels, to remove an object's outline too.
        maps: More maps aligned with the image, such as its normal and roughness.
    """
    if photo and exemplar is None:
        raise InputError("--photo prepares the --exemplar; give one, or leave out --photo")
    inputs = arguments.load_inputs([image], maps, "image")
    source = None if exemplar is None else arguments.load_inputs([exemplar], None, "exemplar")
    outputs.check(
        inputs, [mask, usable, guide, *(source.files if source else ())], inputs.shapes[0]
    )
    if photo and source is not None:
        source, usable = photos.prepare_all(source, running, [usable] if usable else None), None
    result = job.inpaint(
        inputs,
        mask,
        exemplar=source,
        usable=usable,
        guide=guide,
        grow=grow,
        method=tuning.for_repair(),
        **running.keywords(),
    )
    with photos.hinting(source, running):
        outputs.write(result, inputs, quiet=running.quiet)
    halo = max((hole.get("halo", 0) for hole in result.stats["holes"]), default=0)
    if halo > _VISIBLE_HALO and not grow:
        running.say("texsynx: hint: the mask seems to leave an outline; try --grow 4")
