"""Objects removed and borders extended, one after another.

Strokes are in the pixels of the original picture, whatever has been added around it.
"""

from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import texsynx as tx
from texsynx.studio import limits, pictures, strokes
from texsynx.studio.fields import Fields
from texsynx.studio.files import File
from texsynx.studio.pictures import Size
from texsynx.studio.steps import Step, Word, Work, command, derived
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, View, picture_outputs

_PREVIEW_SIDE = 900
_GUIDE_SIDE = 1024
_SIDES = ("top", "bottom", "left", "right")


class Canvas(NamedTuple):
    picture: Step
    size: Size
    origin: tuple[int, int] = (0, 0)
    """Where the original's top left corner lies in it."""

    @property
    def box(self) -> list[int]:
        return [-self.origin[0], -self.origin[1], *self.size]


def plan(doc: Fields, context: Context) -> Plan:
    file = context.files.get(doc.part("file").text("id"), "picture")
    edits, canvas = doc.parts("edits", limits.EDITS), Canvas(file.step, file.size)
    if not edits:
        return Plan({}, None, {})
    for edit in edits:
        before, canvas = canvas, _edited(canvas, edit, 1, file.ending)
    preview, factor = None, _PREVIEW_SIDE / max(before.size)
    has_start = len(edits) == 1 or context.is_made(before.picture)
    if factor < WORTH_PREVIEWING and has_start and not context.is_made(canvas.picture):
        start = file.reduced(factor) if len(edits) == 1 else _reduced(before, factor)
        preview = _preview(before._replace(picture=start), edits[-1], factor, file)
    view = {"picture": pictures.picture_of(canvas.picture), "box": canvas.box}
    return Plan(view, preview, picture_outputs(canvas.picture, file, "edited"))


def _edited(canvas: Canvas, edit: Fields, factor: float, ending: str) -> Canvas:
    """`factor` is how much the canvas's picture is reduced."""
    name, seed, image = "edited" + ending, edit.seed(), canvas.picture
    if not edit.has("pad"):
        return canvas._replace(picture=_filled(canvas, edit, factor, name))
    pad = [edit.part("pad").whole(side, 0, limits.OUTPUT_SIDE) for side in _SIDES]
    top, bottom, left, right = pad
    size = canvas.size[0] + left + right, canvas.size[1] + top + bottom
    if size[0] * size[1] > limits.PICTURE_PIXELS:
        raise tx.LimitError(f"the canvas holds up to {limits.PICTURE_PIXELS // 10**6} megapixels")
    added = [round(width * factor) for width in pad]
    extended = command(
        name,
        ["extend", image, "--pad", ",".join(map(str, added)), "--seed", str(seed)],
        lambda work: tx.extend(
            work.value(image), (added[:2], added[2:]), rng=seed, progress=work.report
        ),
    )
    return Canvas(extended, size, (canvas.origin[0] + left, canvas.origin[1] + top))


def _hole(canvas: Canvas, edit: Fields, factor: float) -> Step:
    drawn = strokes.moved([strokes.read_stroke(edit.part("stroke"))], factor, canvas.origin)
    return strokes.mask("hole.png", drawn, pictures.scaled(canvas.size, factor))


def _filled(canvas: Canvas, edit: Fields, factor: float, name: str) -> Step:
    hole, seed, steering = _hole(canvas, edit, factor), edit.seed(), {}
    if usable := strokes.moved(strokes.read_strokes(edit, "usable"), factor, canvas.origin):
        steering["usable"] = strokes.mask(
            "usable.png", usable, pictures.scaled(canvas.size, factor)
        )
    coarse = min(factor, _GUIDE_SIDE / max(canvas.size))
    if guide := strokes.moved(strokes.read_strokes(edit, "guide"), coarse, canvas.origin):
        size = pictures.scaled(canvas.size, coarse)
        steering["guide"] = strokes.layer("guide.png", guide, size, "RGBA")
    words: list[Word] = ["inpaint", canvas.picture, hole, "--seed", str(seed)]
    for option, step in steering.items():
        words += [f"--{option}", step]

    def make(work: Work) -> "tx.Result":
        options: dict[str, Any] = {option: work.value(step) for option, step in steering.items()}
        image = work.value(canvas.picture)
        return tx.inpaint(image, work.value(hole), rng=seed, progress=work.report, **options)

    return command(name, words, make)


def _reduced(canvas: Canvas, factor: float) -> Step:
    def make(work: Work) -> Image.Image:
        result = work.value(canvas.picture)
        return pictures.resized(pictures.displayed(result.array, result.profile), size)

    size = pictures.scaled(canvas.size, factor)
    return derived(("reduced", size), make, canvas.picture)


def _preview(small: Canvas, edit: Fields, factor: float, file: File) -> View:
    """An extension goes under the sharp picture. A fill goes over it, and is clear elsewhere."""
    after = _edited(small, edit, factor, file.ending)
    if edit.has("pad"):
        return {"under": pictures.picture_of(after.picture), "box": after.box}
    hole = _hole(small, edit, factor)

    def make(work: Work) -> pictures.Encoded:
        filled = work.value(after.picture)
        image = pictures.displayed(filled.array, filled.profile).convert("RGBA")
        image.putalpha(Image.fromarray(work.value(hole) * np.uint8(255)))
        return pictures.encoded(image)

    return {"over": derived("fill", make, after.picture, hole), "box": after.box}
