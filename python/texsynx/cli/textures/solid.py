"""texsynx solid"""

import re
from pathlib import Path

import numpy as np

from texsynx.cli import photos
from texsynx.cli.arguments import OutputPath, Running, find, load_inputs
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.cli.photos import Photo
from texsynx.io.files import check_output
from texsynx.io.image.images import check_stack_name, write_image
from texsynx.results.drawing import for_display
from texsynx.results.result import is_folder_name
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.volume import solid as job


def solid(
    views: list[str],
    /,
    *,
    output: OutputPath,
    size: str = "64",
    preview: Path | None = None,
    save_map: Path | None = None,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Make a volume that tiles, from one image or from views of its sides.

    Args:
        views: One image, or the front, the top and the side. Write none for a view you lack.
        output: A .tif with a page for each slice, or an .npy. For a material, a folder.
        size: WIDTHxHEIGHTxDEPTH, or the side of a cube.
        preview: Also draw a slice across each axis, to this file or beside the output.
        save_map: Also save the source map (.npz).
    """
    if not re.fullmatch(r"\d{1,9}(([xX,]\d{1,9}){2})?", size):
        raise InputError(f"--size must be like 64 or 64x64x32 (WIDTHxHEIGHTxDEPTH), not {size!r}")
    lengths = [int(length) for length in reversed(re.split("[xX,]", size))]
    files = [None if view.lower() == "none" else find(view) for view in views]
    preview = picture_beside(preview, output, "preview")
    if any(file and file.is_dir() for file in files):
        if not is_folder_name(output):
            raise InputError(f"a material makes a volume for each map; give a folder, not {output}")
        check_output(output, filter(None, files), folder=True)
        check_all([save_map], files, pictures=[preview])
    else:
        check_all([check_stack_name(output), save_map], files, pictures=[preview])
    opened = [load_inputs([str(file)], None, "views") if file else None for file in files]
    running.say_roles(next(filter(None, opened), None))
    if photo:
        opened = [photos.prepare_all(view, running) if view else None for view in opened]
    result = job.solid(
        [*opened, None] if len(opened) == 2 else opened,
        lengths if len(lengths) == 3 else lengths[0],
        **running.keywords(),
    )
    with photos.hinting(next(filter(None, opened)), running):
        result.save(output)
    if preview:
        write_image(preview, _slices(result.array))
    if save_map:
        result.source.save(save_map)
    running.say(f"Wrote {output} ({size}, seed {result.seed})")


def _slices(volume: Array) -> Array:
    """The middle slice across each axis, side by side."""
    shown = [for_display(np.moveaxis(volume, axis, 0), 3) for axis in range(3)]
    height = max(map(len, shown))
    return np.hstack([np.pad(each, ((0, height - len(each)), (0, 4), (0, 0))) for each in shown])
