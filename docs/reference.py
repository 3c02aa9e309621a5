"""Writes api.md and commands.md from the docstrings: python docs/reference.py"""

import inspect
from pathlib import Path

import texsynx
from texsynx.cli import COMMANDS, parsing

API = """# API reference

Every public name, with the first line of its docstring; `help(tx.synthesize)` and so on describe
each argument. Shapes are `(height, width)`. A path works wherever an image, clip, mask or mesh is
taken. `**run` stands for `rng=None` (a seed or a Generator), `workers=None` (all usable cores)
and `progress=False` (True for a bar, or a function that takes the share done).
"""
COMMAND_LINE = """# Command reference

Sizes are `WIDTHxHEIGHT`, and `sample:NAME` names a bundled sample. Options marked * are required.
`texsynx COMMAND --help` adds each option's choices and default.
"""
RUN = ", rng=None, workers=None, progress=False"


def summary(thing):
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def signature(thing):
    if not (inspect.isfunction(thing) or inspect.isclass(thing)):
        return ""
    if inspect.isclass(thing) and (issubclass(thing, Exception) or is_returned(thing)):
        return ""
    given = inspect.signature(thing).parameters.values()
    plain = [
        each.replace(annotation=each.empty) for each in given if each.name not in ("self", "cls")
    ]
    return str(inspect.Signature(plain)).replace(RUN, ", **run")


def is_returned(kind):
    """Users receive these, and never make them."""
    return issubclass(kind, tuple) or kind.__name__ in (
        "Result",
        "SourceMap",
        "Animation",
        "Surface",
        "Tileset",
    )


def members(kind):
    for name in dir(kind):
        owner = next(each for each in kind.__mro__ if name in vars(each))
        if name[0] != "_" and owner.__module__.startswith("texsynx"):
            member = vars(owner)[name]
            member = getattr(member, "__func__", getattr(member, "func", member))
            if (isinstance(member, property) or inspect.isfunction(member)) and member.__doc__:
                yield name, signature(member) * callable(getattr(kind, name)), member


def api_section(module, title):
    things = {name: getattr(module, name) for name in module.__all__}
    yield f"\n## {title}\n"
    for name, thing in things.items():
        if not inspect.ismodule(thing):
            yield f"- `{name}{signature(thing)}` {summary(thing)}".rstrip()
        for key, arguments, member in members(thing) if inspect.isclass(thing) else ():
            yield f"  - `.{key}{arguments}` {summary(member)}"
    for name, thing in things.items():
        if inspect.ismodule(thing):
            yield from api_section(thing, f"tx.{name}")


def command_sections():
    """Options that several commands share, word for word, are described only the first time."""
    described = set()
    for name, purpose in COMMANDS.items():
        app = parsing.app_for(name, purpose)[name]
        parts = {f"{name} {part}": app[part] for part in parsing.GROUPS.get(name, ())}
        for title, command in (parts or {name: app}).items():
            yield f"\n## texsynx {title}\n\n{summary(command.default_command)}\n"
            again = []
            for option in command.assemble_argument_collection(parse_docstring=True):
                given = option.parameter
                names = ", ".join([*given.name, *(given.negative or ())])
                text = " ".join((given.help or "").split())
                label = f"`{names}`" + " *" * option.required
                if not option.show:
                    continue
                if (names, text) in described:
                    again.append(label)
                else:
                    described.add((names, text))
                    yield f"- {label} {text}"
            if again:
                yield f"- As above: {', '.join(again)}"


def pages():
    return {
        "api.md": API + "\n".join(api_section(texsynx, "tx")) + "\n",
        "commands.md": COMMAND_LINE + "\n".join(command_sections()).rstrip() + "\n",
    }


if __name__ == "__main__":
    for file, content in pages().items():
        Path(__file__).with_name(file).write_text(content, "utf-8")
