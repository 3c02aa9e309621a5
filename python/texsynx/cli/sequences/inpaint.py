"""The subcommand `texsynx video inpaint`."""

from pathlib import Path
from typing import Literal

from texsynx import video
from texsynx.cli import arguments
from texsynx.cli.arguments import Running, Several
from texsynx.cli.clips import ClipOutput, Reading
from texsynx.cli.sequences.track import tracked_masks, write_masks
from texsynx.io.video.writing import check_video_output
from texsynx.support.errors import InputError


def inpaint(
    clip: Path,
    mask: Path,
    /,
    *,
    outputs: ClipOutput,
    track: bool = False,
    save_masks: Path | None = None,
    method: Literal["auto", "flow", "graphcut"] = "auto",
    camera: Literal["auto", "still", "moving"] = "auto",
    references: Several = None,
    enter_margin: bool = False,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Remove what a mask marks from a clip.

    Args:
        clip: A video file, or a folder of frames.
        mask: White marks what to fill: an image or a clip. It is trimmed and scaled to match.
        track: Follow the masked object. The mask is then a picture for the first frame, or a file
            or a folder of files numbered like the frames.
        save_masks: A folder for the tracked masks, to correct and give as the mask next time.
        method: flow follows a rigid scene, graphcut keeps water moving, and auto chooses by region.
        camera: Whether the camera moves.
        references: Bursts of frames for the graph cut to copy from, each as START,STOP.
        enter_margin: Let seams run through the known pixels around the hole, which changes them.
    """
    outputs.check([clip, mask])
    if save_masks is not None:
        if not track:
            raise InputError("--save-masks saves what --track finds; add --track")
        if save_masks.resolve() == outputs.output.resolve():
            raise InputError("two outputs have the same name; give each its own")
        check_video_output(save_masks, [clip, mask])
    bursts = [arguments.parse_whole_numbers(pair, "--references") for pair in references or []]
    source = reading.open(clip)
    masks = (
        tracked_masks(clip, source, [mask], reading, running)
        if track
        else reading.open_mask(mask, clip)
    )
    if save_masks is not None:
        write_masks(save_masks, masks, running)
    result = video.inpaint(
        source,
        masks,
        camera=camera,
        references=bursts or None,
        enter_margin=enter_margin,
        method=method,
        stream=True,
        **running.keywords(),
    )
    outputs.write(result, running)
