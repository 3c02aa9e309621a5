"""texsynx loop"""

from pathlib import Path
from typing import Literal

from texsynx.cli.arguments import Running
from texsynx.cli.clips import ClipOutput, Reading
from texsynx.video.textures import looping


def loop(
    clip: Path,
    /,
    *,
    outputs: ClipOutput,
    min_frames: int | None = None,
    max_frames: int | None = None,
    stabilize: Literal["auto", "yes", "no"] = "auto",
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
        window: The most frames that the seam may span.
    """
    outputs.check([clip])
    result = looping.loop(
        reading.open(clip),
        min_frames=min_frames,
        max_frames=max_frames,
        stabilize="auto" if stabilize == "auto" else stabilize == "yes",
        window=window,
        stream=True,
        **running.keywords(),
    )
    outputs.write(result, running, seeded=False)
