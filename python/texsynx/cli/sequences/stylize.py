"""The subcommand `texsynx video stylize`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from texsynx import video
from texsynx.cli import arguments
from texsynx.cli.arguments import Running, Several
from texsynx.cli.clips import ClipOutput, Reading
from texsynx.io.image.images import read_image
from texsynx.io.video.reading import Video
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.video.numbering import numbered_files
from texsynx.video.stylizing.guides import require_aligned
from texsynx.video.stylizing.keyframes import require_size


def stylize(
    clip: Path,
    keyframes: list[Path],
    /,
    *,
    outputs: ClipOutput,
    mask: Path | None = None,
    guides: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None,
    weights: Several = None,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Paint a whole clip as one or more of its frames were painted.

    Args:
        clip: A video file, or a folder of frames.
        keyframes: Painted frames, or a folder of them, numbered like the clip's frames. Those of a
            video file count from 0. They are cropped and scaled with the clip.
        mask: White marks what to paint: an image or a clip. The rest stays as it is.
        guides: More clips to match by, such as depth, normals or labels.
        weights: Each as NAME=WEIGHT, for color, edges, position, previous, mask or guides.
    """
    whole = Video(clip)
    files = numbered_files(keyframes, whole, "keyframes")
    outputs.check([clip, *keyframes, *files.values(), mask, *(guides or [])])
    source, others = reading.open(clip), [Video(path) for path in guides or []]
    for guide in others:
        require_aligned(guide, whole)
    kept = range(reading.start, reading.start + len(source))
    paintings = {
        number - kept.start: _read_keyframe(file, number in kept, whole, reading)
        for number, file in files.items()
    }
    result = video.stylize(
        source,
        paintings,
        mask=None if mask is None else reading.open_mask(mask, clip),
        guides=[reading.open(guide) for guide in others],
        weights=_parse_weights(weights or []),
        stream=True,
        **running.keywords(),
    )
    outputs.write(result, running)


def _read_keyframe(file: Path, is_kept: bool, whole: Video, reading: Reading) -> Array:
    if not is_kept:
        raise InputError(f"keyframe {file} is outside --start and --stop; leave it out")
    painting = read_image(file)
    require_size(painting, whole, str(file))
    return replace(reading, start=0, stop=None).open(Video(painting[None])).first


def _parse_weights(pairs: list[str]) -> dict[str, float | list[float]]:
    weights: dict[str, float | list[float]] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals or name in weights:
            raise InputError(f"--weights takes each name once, as in color=4, not {pair!r}")
        numbers = arguments.parse_numbers(text, "--weights")
        weights[name] = numbers if len(numbers) > 1 else numbers[0]
    return weights
