"""A clip that loops, in which only the brushed part moves."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import texsynx as tx
from texsynx.studio import pictures, strokes
from texsynx.studio.export import Output
from texsynx.studio.fields import Fields
from texsynx.studio.files import File
from texsynx.studio.steps import Step, Word, Work, command, derived
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, View

_PREVIEW_SIDE = 240
_FORMATS = {".mp4": "MP4", ".webm": "WebM", ".mov": "QuickTime", ".gif": "GIF", "": "PNG frames"}


def plan(doc: Fields, context: Context) -> Plan:
    file = context.files.get(doc.part("file").text("id"), "clip")
    moving = strokes.read_strokes(doc, "strokes")
    result, preview, factor = _looped(file, moving, 1), None, _PREVIEW_SIDE / max(file.size)
    if factor < WORTH_PREVIEWING and not context.is_made(result):
        preview = _view(_looped(file, moving, factor), context.folder)
    outputs = {
        ending[1:] or "frames": Output(label, result, file.output_stem("loop") + ending)
        for ending, label in _FORMATS.items()
    }
    return Plan(_view(result, context.folder), preview, outputs)


def _looped(file: File, moving: list[strokes.Stroke], factor: float) -> Step:
    size = pictures.scaled(file.size, factor)
    region = strokes.mask("region.png", strokes.moved(moving, factor), size) if moving else None
    words: list[Word] = ["loop", file.step]
    words += ["--region", region] if region else []
    words += ["--scale", f"{size[0]}x{size[1]}"] if factor != 1 else []
    return command(
        "loop",
        [*words, "--seed", "1"],
        lambda work: tx.video.loop(
            tx.io.Video(file.path, scale=None if factor == 1 else size[::-1]),
            region=work.value(region) if region else None,
            stream=True,
            rng=1,
            progress=work.report,
        ),
    )


def _view(result: Step, folder: Path) -> View:
    def make(work: Work) -> pictures.Encoded:
        clip = work.value(result)

        def frames() -> Iterator[Any]:
            for frame in clip.frames():
                work.report(1)  # so that it can be cancelled
                yield frame

        with tempfile.TemporaryDirectory(dir=folder) as place:
            path = Path(place, "loop.mp4")
            tx.io.write_video(path, frames(), fps=clip.fps)
            return pictures.Encoded(path.read_bytes(), "video/mp4")

    return {"clip": derived("clip", make, result)}
