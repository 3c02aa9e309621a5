"""texsynx material"""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import EvenLighting, OutputPath, Running, Several
from texsynx.cli.outputs import check_all, picture_beside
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
    corners: Several = None,
    crop: bool = False,
    focal_length: float | None = None,
    flatten: Annotated[bool, Parameter(negative="--no-flatten")] = True,
    even_lighting: EvenLighting = None,
    keep_foreign: bool = False,
    usable: Path | None = None,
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
        corners: Four X,Y points of a rectangle on the surface, clockwise from its top left. By
            default the tilt is found unaided.
        crop: Keep only the rectangle of --corners.
        focal_length: The lens, in millimeters on 35 mm film, if the file does not say.
        flatten: Undo perspective and rotation.
        even_lighting: Remove slow changes of light. By default, only if they would show.
        keep_foreign: Leave doors, feet, glare and the like in what may be copied.
        usable: A mask of the photograph, whose white part may be copied.
    """
    if light is not None and even_lighting is not None:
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
        [*inputs.files, *filter(None, [usable])],
        picture and picture.with_suffix(".glb"),
    )
    check_output(output, sources, folder=True)
    check_all([model], sources, pictures=[picture])
    lighting: Any = next(each for each in (light, even_lighting, "auto") if each is not None)
    result = make_material(
        inputs,
        None if size is None else arguments.parse_size(size),
        tileable=tileable,
        scale=scale,
        corners=photos.read_corners(corners, flatten),
        light=lighting,
        foreign=False if keep_foreign else "auto",
        usable=usable,
        crop=crop,
        focal_length=focal_length,
        relief=relief,
        roughness=roughness,
        metallic=metallic,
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
