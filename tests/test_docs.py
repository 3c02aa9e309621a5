"""The manual's code runs as printed, on tiny stand-ins, and what it names exists."""

import functools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import trimesh

import texsynx as tx
from patterns import middle_hole, ripples, wanderer
from texsynx.cli import COMMANDS, parsing
from walkers import walk_text

ROOT = Path(__file__).parents[1]
SNIPPETS = runpy.run_path(ROOT / "docs/scripts/snippets.py")
PAGES = {page.relative_to(ROOT).as_posix(): page for page in SNIPPETS["PAGES"]}
TEXTS = {name: page.read_text("utf-8") for name, page in PAGES.items()}
BLOCKS = {name: SNIPPETS["blocks"](page) for name, page in PAGES.items()}
# These install and test the package, as .ci/run does, so a test cannot run them again.
SET_UP = {"python3", "source", "pip", "pytest"}


def write_stand_ins(code):
    """Each input that the code names."""
    write, photo = tx.io.write_image, tx.samples.load("tissue")[:96, :96]
    hole, clip = middle_hole((96, 96), 16), ripples((32, 48, 56))
    pictures = {
        "photo.jpg ground.jpg wall.jpg sundial.jpg flowers.png turf.png tulips.png": photo,
        "bricks.png sketch.png": photo,
        "small.png granite.png swatches/one.png": photo[::3, ::3],
        "mask.png half.png marks.png new_labels.png": hole,
        "clear.png": ~hole,
        "labels.png": photo[..., 1] > 128,
        "clip_mask.png": middle_hole((48, 56), 10),
        "painted_000.png": 255 - clip[0],
    }
    Path("swatches").mkdir()
    for names, picture in pictures.items():
        for name in names.split():
            write(name, picture)
    normal = np.dstack([photo[..., :2], np.full((96, 96), 255, np.uint8)])
    tx.Material({"albedo": photo, "normal": normal, "height": photo[..., 0]}).save("rock")
    if ".mp4" in code:
        tx.io.write_video("clip.mp4", clip)
        tx.io.write_video("city.mp4", clip[:4])
        tx.io.write_video("creature.mp4", wanderer(300)[0])
    for name in ("tower.obj", "deer.obj"):
        trimesh.creation.box().export(name)
    Path("walk.bvh").write_text(walk_text())
    Path("book.txt").write_text("the cat saw the dog and the dog saw the cat run")


@pytest.mark.parametrize("page", [name for name in BLOCKS if BLOCKS[name]])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stand_ins(str(BLOCKS[page]))
    if "texsynx studio" in str(BLOCKS[page]):  # it would serve for ever; its own tests start it
        monkeypatch.setattr("texsynx.studio.serving.serve", lambda *arguments: None)
    for language, code in BLOCKS[page]:
        assert language in ("python", "sh"), "a block in another language would never run"
        if language == "sh":
            assert {words[0] for words in SNIPPETS["commands"](code)} <= {"texsynx", *SET_UP}
        SNIPPETS["run"](language, code)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for label, file, anchor in re.findall(r"\[([^]]*)]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (PAGES[page].parent / (file or PAGES[page].name)).read_bytes()
        assert not label.startswith("test_") or f"def {label}(".encode() in target
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.decode().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_options_and_names_in_the_prose_exist():
    options = set()
    for name, summary in COMMANDS.items():
        root = parsing.app_for(name, summary)
        app = root[name]
        for command in [app[part] for part in parsing.GROUPS.get(name, ())] or [app]:
            command.default_parameter = root.default_parameter
            options.update(*(each.names for each in command.assemble_argument_collection()))
    for page, text in TEXTS.items():
        assert set(re.findall(r"`(--[a-z][\w-]*)", text)) <= options, page
        for name in re.findall(r"`tx\.([\w.]+)", text):
            functools.reduce(getattr, name.split("."), tx)


def test_the_pages_that_the_code_points_to_exist():
    for source in [*(ROOT / "python").rglob("*.py"), *(ROOT / "bench").glob("*.py")]:
        assert set(re.findall(r"docs/[\w/-]+\.md", source.read_text("utf-8"))) <= set(PAGES), source


def test_each_picture_is_made_by_its_code_and_all_are_small():
    kept = list((ROOT / "docs/pictures").glob("*.webp"))
    script = (ROOT / "docs/scripts/pictures.py").read_text("utf-8")
    drawn = set(re.findall(r"^def (\w+)\(run\)", script, re.M))
    assert {path.stem for path in kept} == set(SNIPPETS["illustrated"]()) == drawn
    assert sum(path.stat().st_size for path in (ROOT / "docs/pictures").iterdir()) < 5e6


def test_every_command_is_listed():
    modules = Path(tx.__file__).with_name("cli").glob("*/*.py")
    commands = {path.stem for path in modules if path.read_text("utf-8").startswith('"""texsynx ')}
    assert commands == set(COMMANDS)
