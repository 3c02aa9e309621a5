"""The examples in the manual run as printed, and what it points to exists."""

import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
import trimesh

import texsynx as tx
from patterns import middle_hole, ripples, wanderer
from texsynx.cli import COMMANDS, main
from walkers import walk_text

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {
    page.name: re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.S) for page in PAGES
}


@pytest.mark.parametrize("page", [name for name in BLOCKS if "texsynx" in str(BLOCKS[name])])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    photo = tx.samples.load("tissue")
    tx.io.write_image("photo.jpg", photo)
    mask = np.zeros(photo.shape[:2], bool)
    mask[60:90, 50:90] = True
    tx.io.write_image("mask.png", mask)
    tx.io.write_image("small.png", photo[::4, ::4])
    tx.io.write_image("labels.png", photo[..., 1] > 128)
    tx.io.write_image("new_labels.png", mask[30:120, 30:120])
    normal = np.dstack([photo[..., :2], np.full(photo.shape[:2], 255, np.uint8)])
    tx.Material({"albedo": photo, "normal": normal, "height": photo[..., 0]}).save("rock")
    if "clip.mp4" in str(BLOCKS[page]):
        tx.io.write_video("clip.mp4", ripples((48, 64, 80)))
        tx.io.write_image("clip_mask.png", middle_hole((64, 80), 12))
        tx.io.write_video("creature.mp4", wanderer(300)[0])
    if "model.obj" in str(BLOCKS[page]):
        trimesh.creation.torus(2, 1).export("model.obj")
    Path("walk.bvh").write_text(walk_text())
    Path("book.txt").write_text("the cat saw the dog and the dog saw the cat run")
    for language, code in BLOCKS[page]:
        if language == "python" and page != "README.md":  # the gallery runs the README's
            exec(code, {})
        for command in re.findall(r"(?:^|bin/)texsynx (.*)", code, re.M):
            assert main(shlex.split(command, comments=True)) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for label, file, anchor in re.findall(
        r"\[([^]]*)]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")
    ):
        target = (page.parent / file).read_bytes()
        assert not label.startswith("test_") or f"def {label}(".encode() in target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n".encode() in target.lower()


def test_the_references_are_current():
    for name, text in runpy.run_path(ROOT / "docs/reference.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run docs/reference.py"


def test_the_gallery_draws_every_picture(tmp_path):
    runpy.run_path(ROOT / "docs/gallery.py")["draw"](tmp_path)
    for kept in (ROOT / "docs/pictures").iterdir():
        assert tx.io.read_image(tmp_path / kept.name).std() > 10


def test_every_command_is_listed():
    modules = Path(tx.__file__).with_name("cli").glob("*/*.py")
    commands = {path.stem for path in modules if path.read_text("utf-8").startswith('"""texsynx ')}
    assert commands == set(COMMANDS)
