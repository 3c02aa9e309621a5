"""Texture by numbers: labels on a picture, and the same labels in a new layout."""

import texsynx as tx
from texsynx.studio import limits, pictures, strokes
from texsynx.studio.fields import Fields
from texsynx.studio.steps import Step, command
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, picture_outputs

_PREVIEW_SIDE, _SHORTEST_PHOTO = 320, 96


def plan(doc: Fields, context: Context) -> Plan:
    file = context.files.get(doc.part("file").text("id"), "picture")
    labels, layout = strokes.read_strokes(doc, "labels"), strokes.read_strokes(doc, "layout")
    size = doc.whole("width", 16, limits.OUTPUT_SIDE), doc.whole("height", 16, limits.OUTPUT_SIDE)
    seed = doc.seed()
    if not labels or not layout:
        return Plan({}, None, {})

    def painted(factor: float) -> Step:
        photo = file.step if factor == 1 else file.reduced(factor)
        a, b = (
            strokes.layer(name, strokes.moved(drawn, factor), pictures.scaled(whole, factor), "RGB")
            for name, drawn, whole in (
                ("labels.png", labels, file.size),
                ("layout.png", layout, size),
            )
        )
        return command(
            "painted",
            ["analogy", a, photo, b, "--mode", "copy", "--no-remap", "--seed", str(seed)],
            lambda work: tx.analogy(
                work.value(a),
                work.value(photo),
                work.value(b),
                mode="copy",
                remap=False,
                rng=seed,
                progress=work.report,
            ),
        )

    result, preview = painted(1), None
    factor = max(_PREVIEW_SIDE / max(*size, *file.size), _SHORTEST_PHOTO / min(file.size))
    if factor < WORTH_PREVIEWING and not context.is_made(result):
        preview = {"picture": pictures.picture_of(painted(factor))}
    view = {"picture": pictures.picture_of(result)}
    return Plan(view, preview, picture_outputs(result, file, "painted"))
