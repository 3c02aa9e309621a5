"""texsynx prepare"""

from pathlib import Path

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import OutputPath, Running
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.cli.photos import Preparing
from texsynx.exemplar.opening import mask_file
from texsynx.io.image.formats import format_for
from texsynx.io.image.images import write_image
from texsynx.photo import prepare as job


def prepare(
    photo: str,
    /,
    *,
    output: OutputPath,
    preparing: Preparing = Preparing(),
    save_mask: Path | None = None,
    explain: Path | None = None,
    running: Running = Running(),
) -> None:
    """Turn a camera's photograph into an exemplar.

    Args:
        photo: A picture of a floor, a wall or a cloth.
        output: The picture to write. Its mask goes beside it, with .usable.png added to the name,
            where the other commands find it.
        save_mask: Also write the mask of what may be copied to this file.
        explain: Also draw the corners, the light and the mask, to this file or beside the output.
    """
    options = preparing.keywords()
    inputs = arguments.load_inputs([photo], None, "photo")
    explain = picture_beside(explain, output, "explain")
    format_for(output, inputs.first.maps[0].shape)
    sources = [*inputs.files, preparing.usable]
    check_all([output, mask_file(output)], sources, pictures=[save_mask, explain])
    prepared = job.prepare(inputs, **options, **running.keywords())
    prepared.save(output)
    if save_mask:
        write_image(save_mask, prepared.usable.astype("uint8") * 255)
    if explain:
        write_image(explain, prepared.explain())
    height, width = prepared.usable.shape
    photos.say_notes(prepared.notes, running)
    running.say(f"Wrote {output} ({width}x{height}, {prepared.usable.mean():.0%} usable)")
