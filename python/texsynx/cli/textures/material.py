"""texsynx material"""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import OutputPath, Running
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.cli.photos import Preparing
from texsynx.io.files import check_output, together
from texsynx.io.image.images import write_image
from texsynx.pbr import preview as previews
from texsynx.pbr.engines import Engine, export_material
from texsynx.pbr.making import make_material
from texsynx.results.result import is_folder_name
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers


def material(
    photo: str,
    /,
    *,
    output: OutputPath,
    size: str | None = None,
    scale: float | None = None,
    engine: Annotated[Engine | None, Parameter(name="--for")] = None,
    preview: Path | None = None,
    light: float | None = None,
    relief: float = 1.0,
    roughness: float | None = None,
    metallic: float | None = None,
    tileable: Annotated[bool, Parameter(negative="--no-tileable")] = True,
    preparing: Preparing = Preparing(),
    running: Running = Running(),
) -> None:
    """Make a material that tiles, with all its maps, from one photograph.

    Args:
        photo: A picture of a floor, a wall or a cloth, or the folder of a scanned material.
        output: The folder for the maps.
        size: WIDTHxHEIGHT, or one side of a square. By default about the photograph's, up to 2048.
        scale: How large the surface appears. By default 1, or less for a small --size.
        engine: Write this engine's names, packing and normal convention.
        preview: Also write a lit picture, to this file or beside the folder, and a GLB with it.
        light: Where the light comes from, in degrees counterclockwise from the right. 90 is the
            top.
        relief: Scales the height and the normals. A negative value inverts them.
        roughness: The mean roughness, from 0 for polished to 1 for matte. 0.7 by default.
        metallic: Adds a metallic map of this level, from 0 to 1.
        tileable: Make the maps wrap around.
    """
    if light is not None and preparing.even_lighting is not None:
        raise InputError("--light does not go with --[no-]even-lighting; run texsynx prepare first")
    if not is_folder_name(output):
        raise InputError(
            f"cannot write {output}: a material goes into a folder; leave off the ending"
        )
    inputs, picture = (
        arguments.load_inputs([photo], None, "photo"),
        picture_beside(preview, output, "preview"),
    )
    sources, model = (
        [*inputs.files, *filter(None, [preparing.usable])],
        picture and picture.with_suffix(".glb"),
    )
    check_output(output, sources, folder=True)
    check_all([model], sources, pictures=[picture])
    options: dict[str, Any] = preparing.keywords() | ({} if light is None else {"light": light})
    result = make_material(
        inputs,
        None if size is None else arguments.parse_size(size),
        tileable=tileable,
        scale=scale,
        relief=relief,
        roughness=roughness,
        metallic=metallic,
        **options,
        **running.keywords(),
    )
    with together():
        if engine is None:
            result.save(output)
        else:
            export_material(result, output, engine, workers=running.workers)
        if picture and model:
            write_image(picture, previews.lit_picture(result))
            previews.write_model(model, result, count_workers(running.workers))
    photos.say_notes(result.stats.get("notes", ()), running)
    height, width = result.source.shape
    running.say(f"Wrote {output} ({width}x{height}, seed {result.seed})")
