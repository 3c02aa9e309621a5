"""texsynx loop"""

from pathlib import Path
from typing import Literal

from texsynx.cli.arguments import Running
from texsynx.cli.clips import ClipOutput, Reading
from texsynx.support.errors import InputError
from texsynx.video.textures import looping


def loop(
    clip: Path,
    /,
    *,
    outputs: ClipOutput,
    min_frames: int | None = None,
    max_frames: int | None = None,
    stabilize: Literal["auto", "yes", "no"] = "auto",
    region: str | None = None,
    window: int = 60,
    reading: Reading = Reading(),
    running: Running = Running(),
) -> None:
    """Make a clip loop with no visible jump.

    Args:
        clip: A video file, or a folder of frames.
        min_frames: The shortest loop. A third of the clip by default.
        max_frames: The longest loop.
        stabilize: Hold the camera still, and crop to what all frames share.
        region: A mask, painted over the first frame, whose white part moves while the rest is
            frozen. auto keeps what goes on moving, and freezes what only passes by.
        window: The most frames that the seam may span.
    """
    mask = None if region is None or region == "auto" else Path(region)
    outputs.check([clip, mask])
    painted = None if mask is None else reading.open_mask(mask, clip)
    if painted is not None and len(painted) > 1:
        raise InputError(f"--region must be one picture, but {mask} has {len(painted)} frames")
    result = looping.loop(
        reading.open(clip),
        min_frames=min_frames,
        max_frames=max_frames,
        stabilize="auto" if stabilize == "auto" else stabilize == "yes",
        region=region if painted is None else painted.first,
        window=window,
        stream=True,
        **running.keywords(),
    )
    outputs.write(result, running, seeded=False)
