"""texsynx motion"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from texsynx import motion as job
from texsynx.cli.arguments import Running
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.io.files import together


def motion(
    clip: Path,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])],
    frames: int | None = None,
    loop: bool = False,
    method: str = "auto",
    components: int | None = None,
    pivot: int | None = None,
    up: Literal["x", "y", "z"] | None = None,
    preview: Path | None = None,
    encoding: str | None = None,
    running: Running = Running(),
) -> None:
    """Make a longer or looping walk from motion capture.

    Args:
        clip: A BVH file, or (frames, markers, 3) positions as .npy.
        output: A file of the same kind.
        frames: The length to make. Four times the clip's by default.
        loop: Let the last frame lead into the first.
        method: auto, or any method of texsynx synth.
        components: Match poses on this many principal components.
        pivot: The number of the marker that the others are relative to.
        up: The upward axis. By default it is read from the body's shape.
        preview: Also draw stick figures: a strip, or a .gif. To this file or beside the output.
        encoding: The file's encoding, such as cp1251 or shift_jis, if it is not Unicode.
    """
    source, preview = job.Clip(clip, encoding=encoding), picture_beside(preview, output, "preview")
    check_all([source.check_output(output)], [clip], pictures=[preview])
    made = job.synthesize(
        source,
        4 * len(source) if frames is None else frames,
        loop=loop,
        method=method,
        components=components,
        pivot=pivot,
        up=up,
        **running.keywords(),
    )
    with together():
        made.save(output)
        if preview:
            made.preview(preview)
    running.say(f"Wrote {output} ({len(made)} frames, seed {made.seed})")
