"""Turns a command line into a call of its command's function."""

import importlib
import re

from cyclopts import App, CycloptsError, Parameter

from texsynx.cli import FOLDERS
from texsynx.cli.batches.command import batched
from texsynx.cli.outputs import name_bare_pictures
from texsynx.kernels.build import version
from texsynx.support.errors import InputError

# Commands with several functions. The first also runs when none is named.
GROUPS = {
    "video": ("synth", "play", "sprite", "inpaint", "track", "stylize"),
    "mesh": ("synth", "carve"),
}
_NEGATIVE_POINT = re.compile(r"\A-[\d.]+(,[-+]?[\d.]+)+\Z")


def app_for(name: str, summary: str) -> App:
    app = App(
        name="texsynx",
        version=version,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
    )
    if name == "--version":
        return app
    module = importlib.import_module(f"texsynx.cli.{FOLDERS[name]}.{name}")
    if name not in GROUPS:
        app.command(batched(getattr(module, name), name))
        return app
    group = App(name=name, help=summary, help_format="plaintext")
    group.default(batched(getattr(module, GROUPS[name][0]), f"{name} {GROUPS[name][0]}"))
    for part in GROUPS[name]:
        beside = f"{module.__package__}.{part}"  # a long one has a file of its own
        home = module if hasattr(module, part) else importlib.import_module(beside)
        group.command(batched(getattr(home, part), f"{name} {part}"))
    app.command(group)
    return app


def run(tokens: list[str], summary: str) -> None:
    app = app_for(tokens[0], summary)
    # A leading space keeps coordinates that start with a minus from being read as an option.
    words = [_NEGATIVE_POINT.sub(r" \g<0>", token) for token in name_bare_pictures(tokens)]
    try:
        command, bound, _ = app.parse_args(words, print_error=False, exit_on_error=False)
    except CycloptsError as error:
        raise InputError(str(error)) from error
    command(*bound.args, **bound.kwargs)
