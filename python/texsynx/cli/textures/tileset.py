"""texsynx tileset"""

from pathlib import Path
from typing import Literal

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import EvenLighting, Maps, OutputPath, Running
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.cli.photos import Photo
from texsynx.exemplar.material import Material
from texsynx.io.files import check_output, together
from texsynx.io.image.formats import format_for
from texsynx.io.image.images import write_image
from texsynx.pbr.tileset.making import make_tileset
from texsynx.results import drawing

# A preview is this many tiles each way.
_PREVIEW_TILES = 6


def tileset(
    exemplar: str,
    /,
    *,
    output: OutputPath,
    size: str = "256",
    kind: Literal["corner", "edge"] = "corner",
    colors: int = 2,
    preview: Path | None = None,
    maps: Maps = None,
    usable: Path | None = None,
    even_lighting: EvenLighting = None,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Make tiles that fit in any order, with an atlas and a shader.

    Args:
        exemplar: An image, or a folder of material maps. Try sample:gravel.
        output: The folder for the atlas, its JSON description, a Tiled set and the GLSL.
        size: WIDTHxHEIGHT of one tile, or one side of a square.
        kind: Whether tiles fit by the colors of their corners, or of their edges.
        colors: 2, 3 or 4, for 16, 81 or 256 tiles.
        preview: Also write a laid field, to this file or beside the output.
        maps: More maps aligned with the image, such as its normal and roughness.
        usable: A mask whose white part may be copied.
        even_lighting: Remove slow changes of light first. By default, only in a color picture
            whose light would show.
    """
    shape = arguments.parse_size(size)
    inputs = arguments.load_inputs([exemplar], maps, "exemplar")
    sources = [*inputs.files, *filter(None, [usable])]
    check_output(output, sources, folder=True)
    sources += [file for path in sources if path.is_dir() for file in path.iterdir()]
    if preview := picture_beside(preview, output, "preview"):
        format_for(preview, (*shape, 3))
        if output.exists() or preview.parent != output:
            check_all([preview], sources)
    masks = None if usable is None else [usable]
    if photo:
        inputs = photos.prepare_all(inputs, running, masks, even_lighting)
        masks, even_lighting = None, None
    tiles = make_tileset(
        inputs,
        shape,
        kind=kind,
        colors=colors,
        usable=masks,
        even_lighting="auto" if even_lighting is None else even_lighting,
        **running.keywords(),
    )
    with photos.hinting(inputs, running), together():
        tiles.save(output)
        if preview:
            field = tiles.lay(_PREVIEW_TILES, _PREVIEW_TILES, rng=tiles.seed)
            shown = next(iter(field.values())) if isinstance(field, Material) else field
            write_image(preview, drawing.for_display(shown, 2))
    running.say(f"Wrote {output} ({colors**4} tiles of {shape[1]}x{shape[0]}, seed {tiles.seed})")
