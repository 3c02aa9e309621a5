"""Pictures joined along seams, with strokes on what each must keep."""

from typing import NamedTuple

import texsynx as tx
from texsynx.studio import limits, pictures, strokes
from texsynx.studio.fields import FARTHEST, Fields
from texsynx.studio.files import File
from texsynx.studio.steps import Step, Word, command
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, picture_outputs

_PREVIEW_SIDE = 800


class Layer(NamedTuple):
    file: File
    x: int
    y: int
    kept: list[strokes.Stroke]


def plan(doc: Fields, context: Context) -> Plan:
    layers = [
        Layer(
            context.files.get(each.part("file").text("id"), "picture"),
            each.whole("x", -FARTHEST, FARTHEST),
            each.whole("y", -FARTHEST, FARTHEST),
            strokes.read_strokes(each, "strokes"),
        )
        for each in doc.parts("layers", limits.LAYERS)
    ]
    if len(layers) < 2:
        return Plan({}, None, {})
    left, top = min(each.x for each in layers), min(each.y for each in layers)
    layers = [each._replace(x=each.x - left, y=each.y - top) for each in layers]
    width = max(each.x + each.file.size[0] for each in layers)
    height = max(each.y + each.file.size[1] for each in layers)
    if width * height > limits.PICTURE_PIXELS:
        most = limits.PICTURE_PIXELS // 10**6
        raise tx.LimitError(f"the canvas holds up to {most} megapixels; move the pictures closer")

    blend, box = "spline" if doc.flag("tones") else "feather", [left, top, width, height]
    result = _merged(layers, blend, 1)
    view = {"picture": pictures.picture_of(result), "box": box}
    if doc.flag("seams"):
        view["seams"] = pictures.seams_of(result)
    preview, factor = None, _PREVIEW_SIDE / max(width, height)
    if factor < WORTH_PREVIEWING and not context.is_made(result):
        preview = {"picture": pictures.picture_of(_merged(layers, blend, factor)), "box": box}
    deepest = max((each.file for each in layers), key=lambda file: file.ending == ".tif")
    return Plan(view, preview, picture_outputs(result, deepest, "merged"))


def _merged(layers: list[Layer], blend: str, factor: float) -> Step:
    images = [each.file.step if factor == 1 else each.file.reduced(factor) for each in layers]
    offsets = [(round(each.y * factor), round(each.x * factor)) for each in layers]
    keep = [
        strokes.mask("keep.png", strokes.moved(kept, factor), pictures.scaled(file.size, factor))
        if kept
        else None
        for file, _, _, kept in layers
    ]
    words: list[Word] = ["merge", *images, "--offsets", *(f"{x},{y}" for y, x in offsets)]
    words += ["--keep", *(mask or "none" for mask in keep)] if any(keep) else []
    return command(
        "merged",
        [*words, "--blend", blend, "--seed", "1"],
        lambda work: tx.merge(
            [work.value(image) for image in images],
            offsets=offsets,
            keep=[work.value(mask) if mask else None for mask in keep] if any(keep) else None,
            blend=blend,
            rng=1,
            progress=work.report,
        ),
    )
