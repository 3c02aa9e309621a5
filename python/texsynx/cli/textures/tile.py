"""texsynx tile"""

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Axes, EvenLighting, Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.image.tile import make_tileable


def tile(
    image: str,
    /,
    *,
    outputs: Outputs,
    axes: Axes = "both",
    maps: Maps = None,
    even_lighting: EvenLighting = None,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Make an image or material wrap around, at the same size.

    Args:
        image: An image, or a folder of material maps.
        axes: The axes that wrap. x is left to right.
        maps: More maps aligned with the image, such as its normal and roughness.
        even_lighting: Remove slow changes of light first, so that tiles do not checker. By
            default, only in a color picture whose light would show.
    """
    inputs = arguments.load_inputs([image], maps, "image")
    outputs.check(inputs, [], inputs.shapes[0])
    if photo:
        inputs, even_lighting = photos.prepare_all(inputs, running, None, even_lighting), None
    result = make_tileable(
        inputs,
        axes=arguments.AXIS_FLAGS[axes],
        even_lighting="auto" if even_lighting is None else even_lighting,
        **running.keywords(),
    )
    with photos.hinting(inputs, running):
        outputs.write(result, inputs, quiet=running.quiet)
