"""Finds and runs the code on the manual's pages, for its pictures and for its tests."""

import re
import shlex
from pathlib import Path

from texsynx.cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = r"```(\w*)\n(.*?)```"


def blocks(page):
    """The (language, code) of each block."""
    return re.findall(_BLOCK, page.read_text("utf-8"), re.S)


def illustrated():
    """For each picture's name, the block that stands right under it."""
    pattern = r"pictures/(\w+)\.webp\)\s+" + _BLOCK
    found = (each for page in PAGES for each in re.findall(pattern, page.read_text("utf-8"), re.S))
    return {name: (language, code) for name, language, code in found}


def commands(code):
    """The words of each command, without the program's folder."""
    for command in re.split(r"\n|&&", code):
        if words := shlex.split(command, comments=True):
            yield [Path(words[0]).name, *words[1:]]


def run(language, code):
    """Run Python, or a shell block's texsynx commands, in the current folder."""
    if language == "python":
        exec(code, {})
        return
    for program, *arguments in commands(code):
        if program == "texsynx" and main(arguments) != 0:
            raise RuntimeError(f"this failed: texsynx {shlex.join(arguments)}")
