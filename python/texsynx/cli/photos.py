"""The options for photographs, and the hint that --photo would help."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from texsynx.cli.arguments import EvenLighting, Running, Several, parse_numbers
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_masks
from texsynx.support.errors import InputError

Photo = Annotated[
    bool,
    Parameter(
        help="The exemplar is a camera's photograph: flatten it, even its light and leave out "
        "what does not belong. texsynx prepare has the settings."
    ),
]

# A picture with fewer pixels is a swatch, not a camera's frame, and is not looked at.
_SMALLEST_PHOTOGRAPH = 400 * 400


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Preparing:
    corners: Several = None
    """A rectangle on the surface: four X,Y points, clockwise from top left. Found if left out."""
    crop: bool = False
    """Keep only the rectangle of --corners."""
    focal_length: float | None = None
    """The lens, in millimeters on 35 mm film, if the file does not say."""
    flatten: Annotated[bool, Parameter(negative="--no-flatten")] = True
    """Undo perspective and rotation."""
    even_lighting: EvenLighting = None
    """Remove slow changes of light. By default, only if they would show."""
    keep_foreign: bool = False
    """Leave doors, feet, glare and the like in what may be copied."""
    usable: Path | None = None
    """A mask of the photograph, whose white part may be copied."""

    def keywords(self) -> dict[str, Any]:
        return {
            "corners": _read_corners(self.corners, self.flatten),
            "light": "auto" if self.even_lighting is None else self.even_lighting,
            "foreign": False if self.keep_foreign else "auto",
            "usable": self.usable,
            "crop": self.crop,
            "focal_length": self.focal_length,
        }


def prepare_all(
    inputs: Exemplars,
    running: Running,
    usable: Sequence[Path] | None = None,
    even_lighting: bool | None = None,
) -> Exemplars:
    """Prepare each exemplar. The further maps of a material follow its first."""
    from texsynx.photo.prepare import prepare

    options = running.keywords()
    light = "auto" if even_lighting is None else even_lighting
    options["light"] = inputs.first.kind == "color" and light
    first, *others = inputs.layers
    maps = {name: list(layer.maps) for name, layer in inputs.layers.items()}
    masks = open_masks(inputs, usable, "usable")
    for number, mask in enumerate(masks):
        layer = inputs.first._replace(maps=[maps[first][number]], has_channels=True)
        one = Exemplars({first: layer}, None, None, inputs.files[number : number + 1])
        prepared = prepare(one, usable=mask, **options)
        say_notes(prepared.notes, running)
        maps[first][number], masks[number] = prepared.array, prepared.usable
        if layer.kind != "color":
            maps[first][number] = prepared.apply(layer.maps[0], layer.kind)
        for name in others:
            maps[name][number] = prepared.apply(maps[name][number], inputs.layers[name].kind)
    layers = {name: layer._replace(maps=maps[name]) for name, layer in inputs.layers.items()}
    return replace(inputs, layers=layers, usable=tuple(masks), prepared=True)


def say_notes(notes: Sequence[str], running: Running) -> None:
    """Say what was done to a photograph, but for what a warning has said already."""
    from texsynx.photo.geometry.survey import UNSURE

    for note in notes:
        if note != UNSURE.note:
            running.say(note)


@contextmanager
def hinting(inputs: Exemplars | None, running: Running) -> Iterator[None]:
    """After the block, say in one line if the first exemplar looks like an unprepared photograph.

    It is looked at meanwhile, so a block that writes a file on one thread hides the cost.
    """
    if inputs is None or running.quiet or not _may_be_photograph(inputs):
        yield
        return
    from concurrent.futures import ThreadPoolExecutor

    from texsynx.photo.screening import what_needs_preparing

    with ThreadPoolExecutor(1) as pool:
        screening = pool.submit(what_needs_preparing, inputs.first.maps[0])
        yield
    if fault := screening.result():
        running.say(f"texsynx: hint: the exemplar {fault}; try --photo")


def _may_be_photograph(inputs: Exemplars) -> bool:
    height, width = inputs.shapes[0]
    is_picture = inputs.material is None and inputs.first.kind == "color"
    return is_picture and not inputs.prepared and height * width >= _SMALLEST_PHOTOGRAPH


def _read_corners(words: list[str] | None, flatten: bool) -> str | list[list[float]] | None:
    """What --corners and --flatten ask of `prepare`."""
    if words is None:
        return "auto" if flatten else None
    if not flatten:
        raise InputError("--corners says how to flatten; give it or --no-flatten, not both")
    text = ",".join(" ".join(words).replace(",", " ").split())
    numbers = parse_numbers(text, "--corners")
    if len(numbers) != 8:
        raise InputError(
            f"--corners must be four X,Y points, such as 10,5 90,8 99,70 2,75, not {text!r}"
        )
    return [numbers[start : start + 2] for start in range(0, 8, 2)]
