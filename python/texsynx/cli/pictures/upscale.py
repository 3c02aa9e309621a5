"""texsynx upscale"""

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Running
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.guided import upscale as job


def upscale(
    image: str,
    /,
    *,
    exemplar: str,
    outputs: Outputs,
    factor: float = 2,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Enlarge an image, with fine detail from a sharp exemplar.

    Args:
        image: The small image.
        exemplar: A sharp picture of similar things, at the scale that the output will have.
        factor: How many times larger each side becomes.
    """
    inputs = arguments.load_inputs([image], None, "image")
    sharp = arguments.load_inputs([exemplar], None, "exemplar")
    outputs.check(inputs, sharp.files, inputs.shapes[0])
    if photo:
        sharp = photos.prepare_all(sharp, running)
    result = job.upscale(inputs, factor, exemplar=sharp, **running.keywords())
    with photos.hinting(sharp, running):
        outputs.write(result, inputs, quiet=running.quiet)
