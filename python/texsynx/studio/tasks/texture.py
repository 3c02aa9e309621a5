"""A texture that tiles, from a photograph, with spots redone."""

import texsynx as tx
from texsynx.studio import limits, strokes
from texsynx.studio.fields import Fields
from texsynx.studio.pictures import picture_of, seams_of
from texsynx.studio.steps import SourceMapOf, Step, Word, command
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, picture_outputs
from texsynx.studio.tasks.surface import Surface

# The preview's side, and the range of the photograph that it is made from. More is slower.
_PREVIEW_SIDE = 288
_SHORTEST_PHOTO, _LONGEST_PHOTO = 128, 800
_THUMBNAIL_SIDE = 128


def plan(doc: Fields, context: Context) -> Plan:
    file = context.files.get(doc.part("file").text("id"), "picture")
    surface, seed = Surface.read(file, doc), doc.seed()
    side, scale = doc.whole("size", 16, limits.OUTPUT_SIDE), doc.number("scale", 0.01, 8)
    flat = surface.flattened()
    first = result = _synthesized(flat, side, scale, seed, file.ending)
    for redo in doc.parts("redos", limits.EDITS):
        result = _redone(result, flat, redo, side)

    view = {"picture": picture_of(result)}
    if doc.flag("thumbnail"):
        view = {"picture": picture_of(result, _THUMBNAIL_SIDE)}
    elif doc.flag("seams"):
        view["seams"] = seams_of(result)

    factor = min(scale * _PREVIEW_SIDE / side, _LONGEST_PHOTO / max(file.size))
    factor = min(max(factor, _SHORTEST_PHOTO / min(file.size)), 1)
    preview = None
    if not context.is_made(first) and factor < scale * WORTH_PREVIEWING:
        small_side = max(round(side * factor / scale), 16)
        small = _synthesized(surface.flattened(factor), small_side, 1, seed, file.ending)
        preview = {"picture": picture_of(small)}
    return Plan(view, preview, picture_outputs(result, file, "texture"))


def _synthesized(flat: Step, side: int, scale: float, seed: int, ending: str) -> Step:
    words: list[Word] = ["synth", flat, "--size", str(side), "--tileable", "--seed", str(seed)]
    return command(
        "texture" + ending,
        words + (["--scale", repr(scale)] if scale != 1 else []),
        lambda work: tx.synthesize(
            work.value(flat),
            (side, side),
            tileable=True,
            scale=None if scale == 1 else [scale],
            rng=seed,
            progress=work.report,
        ),
    )


def _redone(earlier: Step, flat: Step, redo: Fields, side: int) -> Step:
    stroke, seed = strokes.read_stroke(redo.part("stroke")), redo.seed()
    # The page shows up to three tiles each way, and a stroke may lie on any of them.
    shifts = [(x, y) for x in (-side, 0, side) for y in (-side, 0, side)]
    spot = strokes.mask(
        "spot.png", [strokes.moved([stroke], 1, s)[0] for s in shifts], (side, side)
    )
    return command(
        earlier.name,
        ["redo", SourceMapOf(earlier), spot, flat, "--seed", str(seed)],
        lambda work: work.value(earlier).redo(work.value(spot), rng=seed, progress=work.report),
    )
