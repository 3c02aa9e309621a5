"""texsynx prepare"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import EvenLighting, OutputPath, Running, Several
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.exemplar.opening import mask_file
from texsynx.io.image.formats import format_for
from texsynx.io.image.images import write_image
from texsynx.photo import prepare as job


def prepare(
    photo: str,
    /,
    *,
    output: OutputPath,
    corners: Several = None,
    crop: bool = False,
    focal_length: float | None = None,
    flatten: Annotated[bool, Parameter(negative="--no-flatten")] = True,
    even_lighting: EvenLighting = None,
    keep_foreign: bool = False,
    usable: Path | None = None,
    save_mask: Path | None = None,
    explain: Path | None = None,
    running: Running = Running(),
) -> None:
    """Turn a camera's photograph into an exemplar.

    Args:
        photo: A picture of a floor, a wall or a cloth.
        output: The picture to write. Its mask goes beside it, with .usable.png added to the name,
            where the other commands find it.
        corners: Four X,Y points of a rectangle on the surface, clockwise from its top left. By
            default the tilt is found unaided.
        crop: Keep only the rectangle of --corners.
        focal_length: The lens, in millimeters on 35 mm film, if the file does not say.
        flatten: Undo perspective and rotation.
        even_lighting: Remove slow changes of light. By default, only if they would show.
        keep_foreign: Leave doors, feet, glare and the like in what may be copied.
        usable: A mask of the photograph, whose white part may be copied.
        save_mask: Also write the mask of what may be copied to this file.
        explain: Also draw the corners, the light and the mask, to this file or beside the output.
    """
    points = photos.read_corners(corners, flatten)
    inputs = arguments.load_inputs([photo], None, "photo")
    explain = picture_beside(explain, output, "explain")
    format_for(output, inputs.first.maps[0].shape)
    check_all([output, mask_file(output)], [*inputs.files, usable], pictures=[save_mask, explain])
    prepared = job.prepare(
        inputs,
        corners=points,
        light="auto" if even_lighting is None else even_lighting,
        foreign=False if keep_foreign else "auto",
        usable=usable,
        crop=crop,
        focal_length=focal_length,
        **running.keywords(),
    )
    prepared.save(output)
    if save_mask:
        write_image(save_mask, prepared.usable.astype("uint8") * 255)
    if explain:
        write_image(explain, prepared.explain())
    height, width = prepared.usable.shape
    photos.say_notes(prepared.notes, running)
    running.say(f"Wrote {output} ({width}x{height}, {prepared.usable.mean():.0%} usable)")
