"""texsynx mix"""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from cyclopts import Parameter

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Running, Several
from texsynx.cli.outputs import Outputs
from texsynx.cli.photos import Photo
from texsynx.image import mix as job
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory


def mix(
    exemplars: list[str],
    /,
    *,
    outputs: Outputs,
    size: str = "512",
    weights: Several = None,
    ramp: Literal["x", "y"] | None = None,
    windows: Annotated[list[int] | None, Parameter(consume_multiple=True)] = None,
    guides: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None,
    intensity: float = 8.0,
    method: str = "auto",
    tileable: bool = False,
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Make a texture between several examples.

    Args:
        exemplars: Images, or folders of material maps.
        size: WIDTHxHEIGHT, or one side of a square.
        weights: For each exemplar, a number or a painted image of the output's size.
        ramp: Change from each exemplar to the next along this axis. x is left to right.
        windows: For each exemplar, the odd side of its neighborhood in pixels.
        guides: For each exemplar, an image of its size to match in place of brightness. Parts with
            equal values are laid over each other.
        intensity: How many times more brightness, or the guides, count than color in a match.
        method: auto or neighborhood, which are the same.
        tileable: Make the output wrap around.
    """
    if ramp and weights:
        raise InputError("--ramp sets the weights; give it or --weights, not both")
    if guides and photo:
        raise InputError("--photo would move the pictures from under --guides; prepare them first")
    inputs, shape = arguments.load_inputs(exemplars, None, "exemplars"), arguments.parse_size(size)
    given = [_parse_weight(text) for text in weights or []]
    painted = [weight for weight in given if isinstance(weight, Path)]
    outputs.check(inputs, [*painted, *(guides or [])], shape)
    if photo:
        inputs = photos.prepare_all(inputs, running)
    result = job.mix(
        inputs,
        shape,
        weights=_ramps(len(exemplars), shape, ramp, tileable) if ramp else given or None,
        sizes=windows or None,
        guides=guides or None,
        intensity=intensity,
        method=method,
        tileable=tileable,
        **running.keywords(),
    )
    with photos.hinting(inputs, running):
        outputs.write(result, inputs, quiet=running.quiet)


def _parse_weight(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _ramps(count: int, shape: tuple[int, int], axis: str, cyclic: bool) -> list[Array]:
    """Overlapping triangles. If the output wraps, the last exemplar leads back to the first."""
    length = shape["yx".index(axis)]
    require_memory(64 * shape[0] * shape[1], f"an output of shape {shape}", "use a smaller size")
    place = np.linspace(0, count if cyclic else count - 1, length, endpoint=not cyclic)
    gaps = np.abs(place - np.arange(count)[:, None])
    ramps = np.maximum(1 - (np.minimum(gaps, count - gaps) if cyclic else gaps), 0)
    return list(ramps[:, None, :] if axis == "x" else ramps[:, :, None])
