"""texsynx transfer"""

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.guided import transfer as job


def transfer(
    exemplar: str,
    target: str,
    /,
    *,
    outputs: Outputs,
    strength: float = 0.5,
    patch: int | None = None,
    iterations: int = 3,
    transforms: list[str] | None = None,
    maps: Maps = None,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Paint a picture with a texture.

    Args:
        exemplar: The texture: an image, or a folder of material maps.
        target: The picture to show. The output has its size.
        strength: From 0, which ignores the target, to 1, which minds little else.
        patch: The side of the first round's blocks, in pixels.
        iterations: Rounds, each with smaller blocks.
        transforms: Poses that blocks may take, with commas: mirror, mirror_x, mirror_y, rotate,
            scale, rotate:DEGREES, scale:FACTOR.
        maps: More maps aligned with the exemplar.
    """
    inputs = arguments.load_inputs([exemplar], maps, "exemplar")
    picture = arguments.load_inputs([target], None, "target")
    outputs.check(inputs, picture.files, picture.shapes[0])
    if photo:
        inputs = photos.prepare_all(inputs, running)
    result = job.transfer(
        inputs,
        picture,
        strength=strength,
        patch=patch,
        iterations=iterations,
        transforms=arguments.parse_names(transforms),
        **running.keywords(),
    )
    with photos.hinting(inputs, running):
        outputs.write(result, inputs, quiet=running.quiet)
