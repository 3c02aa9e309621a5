"""texsynx video, and its subcommands"""

from pathlib import Path
from typing import Literal

import numpy as np

from texsynx import video
from texsynx.cli import arguments
from texsynx.cli.arguments import Running, Several
from texsynx.cli.clips import ClipOutput, Reading
from texsynx.cli.outputs import picture_beside
from texsynx.support.errors import InputError


def synth(
    clip: Path,
    /,
    *,
    outputs: ClipOutput,
    frames: int | None = None,
    size: str | None = None,
    method: str = "auto",
    loop: bool = False,
    tileable: bool = False,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Make a longer or larger clip.

    Args:
        clip: A video file, or a folder of frames.
        frames: The output's length. Twice the clip's by default.
        size: WIDTHxHEIGHT. That of the clip by default.
        method: auto, offsets, graphcut, neighborhood or optimization.
        loop: Let the last frame lead into the first.
        tileable: Let each frame wrap around.
    """
    outputs.check([clip])
    source = reading.open(clip)
    grid = source.size if size is None else arguments.parse_size(size)
    result = video.synthesize(
        source,
        (2 * len(source) if frames is None else frames, *grid),
        method=method,
        loop=loop,
        tileable=tileable,
        stream=True,
        **running.keywords(),
    )
    outputs.write(result, running)


def play(
    clip: Path,
    /,
    *,
    outputs: ClipOutput,
    frames: int = 600,
    loop: bool = False,
    transition: Literal["fade", "cut", "none"] = "fade",
    regions: Several = None,
    target: str | None = None,
    explain: Path | None = None,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Play a clip for any length of time, by jumping between frames that look alike.

    Args:
        clip: A video file, or a folder of frames.
        frames: The output's length.
        loop: Make the smoothest loop of exactly that length.
        transition: How a jump is hidden.
        regions: auto, or a mask for each part of the frame that plays on its own.
        target: FIRST,LAST: the source frames to keep to, which sets the speed of a clip that
            speeds up.
        explain: Also draw the matrices and the jumps taken, to this file or beside the output.
    """
    masks = [Path(name) for name in regions or [] if regions != ["auto"]]
    picture = picture_beside(explain, outputs.output, "explain")
    outputs.check([clip, *masks], picture)
    if loop and target is not None:
        raise InputError("--target steers random play; leave out --loop, or trim with --start")
    span = None if target is None else arguments.parse_whole_numbers(target, "--target")
    keywords = running.keywords()
    texture = video.VideoTexture(
        reading.open(clip), regions=masks or (regions and "auto"), **keywords
    )
    if loop:
        result = texture.loops(frames, count=1, transition=transition, stream=True)[0]
    else:
        result = texture.play(frames, target=span, transition=transition, stream=True, **keywords)
    pictures = [(picture, texture.explain(result))] if picture else []
    outputs.write(result, running, seeded=not loop, pictures=pictures)


def sprite(
    clip: Path,
    /,
    *,
    outputs: ClipOutput,
    path: Several = None,
    frames: int | None = None,
    background: str = "auto",
    scene: Path | None = None,
    steering: float = 10.0,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Cut out the one thing that moves, and send it along a path.

    Args:
        clip: A video file, or a folder of frames.
        path: Two or more points as X,Y. A figure of eight by default.
        frames: The most frames. By default the clip ends when the path does.
        background: auto, green, still, or a picture of the empty scene.
        scene: Another picture to walk on.
        steering: More turns sooner, and jumps more roughly.
    """
    outputs.check([clip, scene, Path(background)])
    points = [arguments.parse_numbers(point, "--path") for point in path or []]
    if path and (len(points) < 2 or any(len(point) != 2 for point in points)):
        raise InputError("--path must be two or more points, such as 100,80 300,200")
    source, keywords = reading.open(clip), running.keywords()
    turns = np.linspace(0, 2 * np.pi, 200)
    eight = (0.5 + np.sin(np.outer(turns, (1, 2))) * (0.23, 0.18)) * source.size[::-1]
    actor = video.Sprite(source, background=background, steering=steering, **keywords)
    walk = actor.follow(points or eight, frames=frames, background=scene, stream=True, **keywords)
    outputs.write(walk, running)
