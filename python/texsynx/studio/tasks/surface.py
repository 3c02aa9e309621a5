"""The part of a photograph to copy from: its four corners, and what is left out."""

from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageFilter

import texsynx as tx
from texsynx.studio import pictures, strokes
from texsynx.studio.fields import Fields
from texsynx.studio.files import File
from texsynx.studio.steps import Step, Word, Work, command, derived
from texsynx.studio.tasks.plan import Context, Plan

# The presets are found on a copy with this longest side. More is slower, and hardly more exact.
_SURVEY_SIDE = 1024
# Places tried for each side of the preset rectangle.
_PLACES = 33
_LEFT_OUT = "#ff5d5d"


class Surface(NamedTuple):
    file: File
    corners: list[tuple[int, int]] | None
    """None leaves everything to `prepare`."""
    has_preset: bool = False
    """Whether the strokes go over what the survey left out."""
    drawn: tuple[strokes.Stroke, ...] = ()

    @classmethod
    def read(cls, file: File, doc: Fields) -> "Surface":
        if not doc.has("corners"):
            return cls(file, None)
        corners = [(round(x), round(y)) for x, y in doc.points("corners")]
        return cls(file, corners, doc.flag("preset"), tuple(strokes.read_strokes(doc, "strokes")))

    def flattened(self, factor: float = 1) -> Step:
        photo = self.file.step if factor == 1 else self.file.reduced(factor)
        words: list[Word] = ["prepare", photo]
        options: dict[str, Any] = {}
        if self.corners is not None:
            corners = [(round(x * factor), round(y * factor)) for x, y in self.corners]
            words += ["--corners", *(f"{x},{y}" for x, y in corners), "--crop", "--keep-foreign"]
            options = {"corners": corners, "crop": True, "foreign": False}
        usable = self._usable(factor) if self.has_preset or self.drawn else None
        return command(
            "flat" + self.file.ending,
            words + (["--usable", usable] if usable else []),
            lambda work: tx.prepare(
                work.value(photo),
                usable=work.value(usable) if usable else None,
                progress=work.report,
                **options,
            ),
        )

    def _usable(self, factor: float) -> Step:
        size, drawn = pictures.scaled(self.file.size, factor), strokes.moved(self.drawn, factor)
        presets = [_left_out(self.file)] if self.has_preset else []

        def make(work: Work) -> Any:
            start = work.value(presets[0]) if presets else Image.new("L", (1, 1))
            return strokes.draw(start.resize(size, Image.Resampling.NEAREST), drawn) == 0

        return derived(("usable", size, drawn), make, *presets, name="usable.png")


def plan(doc: Fields, context: Context) -> Plan:
    """The presets: what `prepare` finds unaided, in the photograph's own pixels."""
    file = context.files.get(doc.part("file").text("id"), "picture")
    survey, left_out = _survey(file), _left_out(file)

    def is_any(work: Work) -> bool:
        return work.value(left_out).getbbox() is not None

    def tinted(work: Work) -> pictures.Encoded:
        return pictures.tinted(np.asarray(work.value(left_out)) > 0, _LEFT_OUT)

    view = {
        "corners": derived("corners", lambda work: _corners(work.value(survey), file), survey),
        "preset": derived("any", is_any, left_out),
        "leftOut": derived("tinted", tinted, left_out),
    }
    return Plan(view, None, {})


def _survey_factor(file: File) -> float:
    return min(_SURVEY_SIDE / max(file.size), 1)


def _survey(file: File) -> Step:
    photo = file.reduced(_survey_factor(file))
    return derived(
        "survey",
        lambda work: tx.prepare(work.value(photo), light=False, progress=work.report),
        photo,
    )


def _left_out(file: File) -> Step:
    survey, size = _survey(file), pictures.scaled(file.size, _survey_factor(file))

    def make(work: Work) -> Image.Image:
        prepared = work.value(survey)
        flat = Image.fromarray(~prepared.usable * np.uint8(255))
        moving = (prepared.homography / prepared.homography[2, 2]).ravel()[:8].tolist()
        mask = flat.transform(size, Image.Transform.PERSPECTIVE, moving, fillcolor=255)
        # Resampling leaves a hairline along the photograph's border.
        return mask.filter(ImageFilter.MinFilter(5)).filter(ImageFilter.MaxFilter(5))

    return derived("left out", make, survey)


def _corners(prepared: "tx.Prepared", file: File) -> list[list[int]]:
    """The largest rectangle of the flattened picture that lies within the photograph."""
    height, width = prepared.usable.shape
    x, y = np.meshgrid(np.linspace(0, width - 1, _PLACES), np.linspace(0, height - 1, _PLACES))
    moved = np.dstack([x, y, np.ones_like(x)]) @ np.linalg.inv(prepared.homography).T
    last = np.subtract(pictures.scaled(file.size, _survey_factor(file)), 1).clip(1)
    shares = moved[..., :2] / moved[..., 2:].clip(1e-9) / last
    inside = (np.abs(shares - 0.5) < 0.505).all(axis=-1)
    top, bottom, left, right = np.ix_(*[np.arange(_PLACES)] * 4)
    fits = inside[top, left] & inside[top, right] & inside[bottom, right] & inside[bottom, left]
    areas = fits * (bottom - top).clip(0) * (right - left).clip(0)
    t, b, a, z = np.unravel_index(areas.argmax(), areas.shape)
    found = shares[[t, t, b, b], [a, z, z, a]] if areas.any() else [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = np.rint(np.clip(found, 0, 1) * np.subtract(file.size, 1))
    return [[int(x), int(y)] for x, y in corners]
