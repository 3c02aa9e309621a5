"""The examples in the manual run as printed."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import trimesh

import texsynx as tx
from patterns import middle_hole, ripples, wanderer
from texsynx.cli import main
from walkers import walk_text

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
        if language == "python":
            exec(code, {})
        for command in re.findall(r"(?:^|bin/)texsynx (.*)", code, re.M):
            assert main(shlex.split(command, comments=True)) == 0, command
