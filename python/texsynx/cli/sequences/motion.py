"""texsynx motion"""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from texsynx import motion as job
from texsynx.cli.arguments import Running, parse_names
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.io.files import together
from texsynx.support.errors import InputError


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
    weights: list[str] | None = None,
    keep_ends: Annotated[bool | None, Parameter(negative="--no-keep-ends")] = None,
    preview: Path | None = None,
    encoding: str | None = None,
    running: Running = Running(),
) -> None:
    """Make a longer or looping motion from motion capture.

    Args:
        clip: A BVH file, or (frames, markers, 3) positions as .npy.
        output: A file of the same kind.
        frames: The length to make. Four times the clip's by default.
        loop: Let the last frame lead into the first.
        method: auto, or any method of texsynx synth.
        components: Match poses on this many principal components.
        pivot: The number of the marker that the others are relative to.
        up: The upward axis. By default it is read from the body's shape.
        weights: How much joints, and those below them, count in a match: LeftHand=5,Head=0. Markers
            go by number. The rest count 1.
        keep_ends: Begin and finish as the clip does. By default, if it ends at rest.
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
        weights=_parse_weights(weights, bool(source.joints)),
        keep_ends=keep_ends,
        **running.keywords(),
    )
    with together():
        made.save(output)
        if preview:
            made.preview(preview)
    running.say(f"Wrote {output} ({len(made)} frames, seed {made.seed})")


def _parse_weights(items: list[str] | None, named: bool) -> dict[Any, float]:
    weights: dict[Any, float] = {}
    for item in parse_names(items):
        key, _, number = item.rpartition("=")
        try:
            weights[key.strip() if named else int(key)] = float(number)
        except ValueError as error:
            example = "LeftHand=5" if named else "3=5, with a marker's number"
            raise InputError(f"each of --weights must be like {example}, not {item!r}") from error
    return weights
