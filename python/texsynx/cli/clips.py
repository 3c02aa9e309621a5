"""The options that every command on clips shares."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from texsynx.cli.arguments import Running, parse_size
from texsynx.cli.outputs import check_all
from texsynx.io.files import together
from texsynx.io.image.images import read_image, write_image
from texsynx.io.video.playback import playback_of
from texsynx.io.video.reading import Video, is_clip_file
from texsynx.io.video.writing import check_video_output, write_clip
from texsynx.results.clip_result import ClipResult
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import start_run
from texsynx.support.silence import silenced

Pictures = Iterable[tuple[Path, Array]]


@Parameter(name="*", group="Reading")
@dataclass(frozen=True, kw_only=True)
class Reading:
    start: int = 0
    """The first frame to read."""
    stop: int | None = None
    """One past the last frame to read."""
    crop: str | None = None
    """The part of each frame to keep, as WIDTHxHEIGHT+LEFT+TOP."""
    scale: str | None = None
    """A factor such as 0.5, or a size as WIDTHxHEIGHT. It applies after the crop."""
    fps: float | None = None
    """The frame rate, in place of the input's."""

    def open(self, path: Path | Video) -> Video:
        crop = None
        if self.crop is not None:
            found = re.fullmatch(r"(\d{1,9})[xX](\d{1,9})(?:\+(\d{1,9})\+(\d{1,9}))?", self.crop)
            if found is None:
                raise InputError(f"--crop must be like 640x360+20+10, not {self.crop!r}")
            crop = [int(found[group] or 0) for group in (4, 3, 2, 1)]
        scale: float | tuple[int, int] | None = None
        if self.scale is not None:
            is_factor = re.fullmatch(r"\d*\.?\d+", self.scale)
            scale = float(self.scale) if is_factor else parse_size(self.scale, "--scale")
        return Video(path, start=self.start, stop=self.stop, crop=crop, scale=scale, fps=self.fps)

    def whole(self, clip: Path) -> Video:
        """The clip before it is trimmed, cropped or scaled."""
        with silenced():  # opening the clip for the job gives them
            return Video(clip)

    def open_mask(self, mask: Path, clip: Path) -> Video:
        whole = Video(mask if is_clip_file(mask) else read_image(mask)[None], name="mask")
        if whole.size != (size := self.whole(clip).size):
            raise InputError(f"mask has shape {whole.size}, but the clip has {size}; match them")
        return (self if len(whole) > 1 else replace(self, start=0, stop=None)).open(whole)


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class ClipOutput:
    output: Annotated[Path, Parameter(name=["--output", "-o"])]
    """An .mp4, .mov, .webm or .gif, or a folder for numbered frames."""
    save_map: Path | None = None
    """Also save the source map (.npz)."""

    def check(self, inputs: Iterable[Path | None], picture: Path | None = None) -> None:
        sources = list(filter(None, inputs))
        check_video_output(self.output, sources)
        check_all([self.save_map], sources, pictures=[picture])
        names = [path.resolve() for path in (self.output, self.save_map, picture) if path]
        if len(set(names)) < len(names):
            raise InputError("two outputs have the same name; give each its own")

    def write(
        self, clip: ClipResult, running: Running, *, seeded: bool = True, pictures: Pictures = ()
    ) -> None:
        with together(), start_run(0, 1, running.keywords()["progress"], "Writing") as run:
            write_clip(self.output, run.over(clip.frames(), len(clip)), clip.fps, playback_of(clip))
            if self.save_map is not None:
                clip.source.save(self.save_map)
            for path, pixels in pictures:
                write_image(path, pixels)
        seed = f", seed {clip.seed}" if seeded else ""
        running.say(f"Wrote {self.output} ({len(clip)} frames{seed})")
