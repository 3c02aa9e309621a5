"""Preparing a photograph, from its file, against G."""

import subprocess
import sys

import pytest
from PIL import Image

import texsynx as tx


@pytest.mark.parametrize("name", ["decking", "floral_carpet"])
def test_twelve_megapixels(compare, unit, corpus, tmp_path, name):
    large = tmp_path / "large.jpg"
    with Image.open(corpus / f"photos/{name}.jpg") as photo:
        photo.resize((3000, 4000), Image.Resampling.LANCZOS).save(large, quality=92)
    compare(f"`prepare`, {name} at 12 megapixels", lambda: tx.prepare(large), "G", unit, 1)


def test_the_whole_command(compare, unit, corpus, tmp_path):
    options = ["--photo", "--size", "2048", "--tileable", "-o", tmp_path / "floor.png"]
    command = [sys.executable, "-m", "texsynx", "synth", corpus / "photos/decking.jpg", *options]

    def run():
        subprocess.run(command, capture_output=True, check=True)

    compare("`texsynx synth --photo`, decking to a tileable 2048²", run, "G", unit, 2)
