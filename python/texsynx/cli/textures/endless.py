"""texsynx endless"""

import re
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from texsynx.cli import photos
from texsynx.cli.arguments import EvenLighting, Running, find, load_inputs, parse_size
from texsynx.cli.outputs import check_all
from texsynx.cli.photos import Photo
from texsynx.endless.texture import Endless
from texsynx.io.files import check_output, together
from texsynx.io.image import tiled
from texsynx.io.image.formats import format_for
from texsynx.io.image.images import write_picture
from texsynx.support.errors import InputError


def endless(
    exemplar: str,
    /,
    *,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    size: str = "2048",
    corner: str = "0,0",
    level: int = 0,
    even_lighting: EvenLighting = None,
    scheduler: str | None = None,
    save_model: Path | None = None,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Write any window of a texture that has no end.

    Args:
        exemplar: An image, or a saved model (.npz).
        output: A .tif or .zarr of any size, or another image that fits in memory. A .zarr that was
            interrupted goes on where it stopped.
        size: WIDTHxHEIGHT, or one side of a square.
        corner: The window's first texel, as X,Y. They may be negative.
        level: The pyramid level. Each is half the size of the one before.
        even_lighting: Remove slow changes of light from the exemplar. By default, only in a color
            picture whose light would show.
        scheduler: The address of a Dask scheduler, for the window or for a batch of inputs.
        save_model: Save the exemplar, search tables and seed (.npz).
    """
    source, shape = find(exemplar), parse_size(size)
    place = re.fullmatch(r"\s*(-?\d{1,19}),(-?\d{1,19})", corner)
    if place is None:
        raise InputError(f"--corner must be like 0,-512 (X,Y), not {corner!r}")
    if output is None and save_model is None:
        raise InputError("there is nothing to write; give --output, --save-model or both")
    streams = output is not None and (
        scheduler is not None or output.suffix.lower() in (".zarr", ".tif", ".tiff")
    )
    if output is not None:
        tiled.check_name(output) if streams else format_for(output, shape)
        check_output(output, [source], folder=tiled.is_zarr(output))
    check_all([save_model, None if output is None or output.is_dir() else output], [source])

    texture = _open(source, output, even_lighting, photo, running)
    first, progress = (int(place[2]), int(place[1])), running.keywords()["progress"]
    # A Zarr run can be resumed, so what it has written outlasts a failure, and so does its model.
    with nullcontext() if output is not None and tiled.is_zarr(output) else together():
        if save_model is not None:
            texture.save(save_model)
        if output is not None and streams:
            texture.write(
                output, shape, corner=first, level=level, scheduler=scheduler, progress=progress
            )
        elif output is not None:
            cells = texture.window(first, shape, level=level, progress=progress)
            write_picture(output, texture._as_picture(cells, level))
    if save_model is not None:
        running.say(f"Wrote {save_model} (seed {texture.seed})")
    if output is not None:
        running.say(f"Wrote {output} ({shape[1]}x{shape[0]}, seed {texture.seed})")


def _open(
    source: Path, output: Path | None, even_lighting: bool | None, photo: bool, running: Running
) -> Endless:
    if source.suffix.lower() == ".npz":
        if running.seed is not None or even_lighting is not None or photo:
            raise InputError(
                "a saved model is fixed; leave out --seed, --photo and --[no-]even-lighting"
            )
        return Endless.load(source, workers=running.workers)
    inputs, options = load_inputs([str(source)], None, "exemplar"), running.keywords()
    running.say_roles(inputs)
    if photo:
        inputs = photos.prepare_all(inputs, running, None, even_lighting)
    elif even_lighting is not None:
        options["even_lighting"] = even_lighting
    if running.seed is None and output is not None:
        options["rng"] = tiled.unfinished_recipe(output).get("seed")
    with photos.hinting(inputs, running):
        return Endless(inputs, **options)
