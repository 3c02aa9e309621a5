"""The subcommand `texsynx video track`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from cyclopts import Parameter

from texsynx import video
from texsynx.cli.arguments import Running
from texsynx.cli.clips import Reading
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import Video
from texsynx.io.video.writing import check_video_output, write_video
from texsynx.support.errors import InputError
from texsynx.video.numbering import numbered_files


def track(
    clip: Path,
    masks: list[Path],
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])],
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Make a mask for every frame, from masks of an object in one frame or a few.

    Args:
        clip: A video file, or a folder of frames.
        masks: Pictures, or a folder of them, numbered like the clip's frames. Those of a video file
            count from 0. One picture with no number is for the first frame.
        output: A folder for the numbered masks, or a video file.
    """
    check_video_output(output, [clip, *masks])
    write_masks(output, tracked_masks(clip, reading.open(clip), masks, reading, running), running)


def tracked_masks(
    clip: Path, source: Video, masks: list[Path], reading: Reading, running: Running
) -> Video:
    whole, given = reading.whole(clip), {}
    is_unnumbered = (
        len(masks) == 1 and masks[0].is_file() and not any(map(str.isdigit, masks[0].stem))
    )
    files = {reading.start: masks[0]} if is_unnumbered else numbered_files(masks, whole, "masks")
    for number, file in files.items():
        if not 0 <= number - reading.start < len(source):
            raise InputError(f"mask {file} is outside --start and --stop; leave it out")
        marked = as_mask(file, whole.size, str(file)) * np.uint8(255)
        given[number - reading.start] = (
            replace(reading, start=0, stop=None).open(Video(marked[None])).first
        )
    found: Video = video.track(source, given, stream=True, **running.keywords())
    return found


def write_masks(path: Path, masks: Video, running: Running) -> None:
    write_video(path, (mask * np.uint8(255) for mask in masks), fps=masks.fps)
    running.say(f"Wrote {path} ({len(masks)} masks)")
