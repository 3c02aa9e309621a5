"""A material from a photograph or from loaded maps, and a tile set of it."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import texsynx as tx
from texsynx.studio import limits, pictures
from texsynx.studio.export import Output
from texsynx.studio.fields import Fields
from texsynx.studio.files import SMALL_SIDE
from texsynx.studio.steps import Step, Word, Work, command, derived
from texsynx.studio.tasks.plan import WORTH_PREVIEWING, Context, Plan, View
from texsynx.studio.tasks.surface import Surface

_PREVIEW_SIDE, _SHORTEST_PHOTO = 256, 128
_LONGEST_MAP = 4096  # every WebGL 2 device in use takes this
_LARGEST_TILE = 512
_ENGINES = {
    "gltf": "glTF",
    "unreal": "Unreal",
    "unity": "Unity",
    "godot": "Godot",
    "blender": "Blender",
}
# What the lit view shows: the names that each map goes by, and its level if there is none.
_SHOWN = {
    "albedo": (("albedo",), 180),
    "normal": (("normal",), (128, 128, 255)),
    "roughness": (("roughness",), 180),
    "occlusion": (("occlusion", "ao"), 255),
}


def plan(doc: Fields, context: Context) -> Plan:
    file = context.files.get(doc.part("file").text("id"), "picture", "material")
    seed, preview = doc.seed(), None
    if file.kind == "material":
        side, made = min(file.size), _material(file.step, None, {}, seed)
    else:
        surface, side = Surface.read(file, doc), doc.whole("size", 64, limits.OUTPUT_SIDE)
        finish = {"relief": doc.number("relief", -8, 8), "roughness": doc.number("roughness", 0, 1)}
        finish |= {"scale": doc.number("scale", 0.01, 8)} if doc.has("scale") else {}
        made = _material(surface.flattened(), side, finish, seed)
        factor = max(_PREVIEW_SIDE / side, _SHORTEST_PHOTO / min(file.size))
        factor = min(factor, SMALL_SIDE / max(file.size))
        if factor < WORTH_PREVIEWING and not context.is_made(made):
            small = _material(surface.flattened(factor), round(side * factor), finish, seed)
            preview = _maps(small, "material", "")

    tile = min(max(side // 2, 16), _LARGEST_TILE)
    tiles, view = _tileset(made, tile, seed, context.folder), _maps(made, "material", "")
    if doc.flag("tiles"):
        shader = derived("shader", lambda work: work.value(tiles).shader, tiles)
        view |= _maps(tiles, "atlas", "set_") | {"shader": shader, "tile": tile}

    folder = file.output_stem("material")
    outputs = {"maps": Output("Maps", made, folder)}
    for engine, label in _ENGINES.items():
        save = partial(_save_for, engine)
        outputs[engine] = Output(f"Maps for {label}", made, folder, ("--for", engine), save)
    outputs["tileset"] = Output("Tile set, with its shader", tiles, file.output_stem("tiles"))
    return Plan(view, preview, outputs)


def _material(source: Step, side: int | None, finish: dict[str, Any], seed: int) -> Step:
    words: list[Word] = ["material", source, *(["--size", str(side)] if side else [])]
    words += [f"--{name}={value!r}" for name, value in finish.items()]
    shape = (side, side) if side else None
    return command(
        "material",
        [*words, "--seed", str(seed)],
        lambda work: tx.make_material(
            work.value(source), shape, rng=seed, progress=work.report, **finish
        ),
    )


def _tileset(material: Step, side: int, seed: int, folder: Path) -> Step:
    def make(work: Work) -> "tx.Tileset":
        # Through files, as the command goes: their names decide the order and names of the maps.
        with tempfile.TemporaryDirectory(dir=folder) as saved:
            work.value(material).save(saved)
            return tx.make_tileset(saved, side, rng=seed, progress=work.report)

    return command("tiles", ["tileset", material, "--size", str(side), "--seed", str(seed)], make)


def _save_for(engine: Any, result: "tx.Result", folder: Path) -> None:
    tx.export_material(result.material or result.array, folder, engine)


def _maps(made: Step, member: str, prefix: str) -> View:
    def picture(role: str, work: Work) -> pictures.Encoded:
        maps, (names, level) = getattr(work.value(made), member).unpacked(), _SHOWN[role]
        name = next((name for name in names if name in maps), None)
        if name is None:
            return pictures.encoded(pictures.displayed(np.full((1, 1, 3), level, np.uint8)))
        image = pictures.displayed(maps[name], maps.profile_of(name), is_color=role == "albedo")
        if maps.kinds[name] == "normal_dx":
            image = pictures.displayed(np.asarray(image)[..., :3] ^ np.array([0, 255, 0], np.uint8))
        return pictures.encoded(image, _LONGEST_MAP)

    return {prefix + role: derived(role, partial(picture, role), made) for role in _SHOWN}
