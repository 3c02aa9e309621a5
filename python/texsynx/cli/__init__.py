"""The `texsynx` command. Each module in a folder beside this file is a subcommand."""

import sys
import warnings
from collections.abc import Sequence

from texsynx.support.errors import InputError

_BAD_INPUT, _INTERRUPTED = 2, 130

# Only the command that runs is imported, so the overview comes from here.
_BY_FOLDER = {
    "textures": {
        "synth": "Make a texture or material of any size from an example.",
        "tile": "Make an image or material wrap around, at the same size.",
        "tileset": "Make tiles that fit in any order, with an atlas and a shader.",
        "material": "Make a material that tiles, with all its maps, from one photograph.",
        "prepare": "Turn a camera's photograph into an exemplar.",
        "mix": "Make a texture between several examples.",
        "endless": "Write any window of a texture that has no end.",
        "solid": "Make a volume that tiles, from images of its sides.",
        "mesh": "Cover a mesh with a texture, or carve it from a solid.",
        "score": "Print how well an image continues its exemplar.",
        "info": "List a model's parts, or the version, the build and the samples.",
    },
    "pictures": {
        "inpaint": "Fill the holes of an image or material.",
        "extend": "Carry an image or material past its borders.",
        "redo": "Make the masked part of an earlier result again.",
        "merge": "Join images along their least visible seams.",
        "transfer": "Paint a picture with a texture.",
        "analogy": "Do to B what was done to A to make A'.",
        "upscale": "Enlarge an image, with fine detail from a sharp exemplar.",
        "studio": "See it, brush it and try again, in a browser.",
    },
    "sequences": {
        "loop": "Make a clip loop with no visible jump.",
        "video": "Longer, larger and endless clips, sprites, and removing things.",
        "flow": "Animate a texture along a flow field.",
        "motion": "Make a longer or looping walk from motion capture.",
        "text": "Write text in the manner of a corpus.",
    },
}
COMMANDS = {name: text for commands in _BY_FOLDER.values() for name, text in commands.items()}
FOLDERS = {name: folder for folder, commands in _BY_FOLDER.items() for name in commands}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    tokens = list(sys.argv[1:] if argv is None else argv)
    if not tokens or tokens[0] in ("-h", "--help"):
        print(_overview())
        return 0
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            _run(tokens)
    except InputError as error:
        _say("error", error)
        return _BAD_INPUT
    except MemoryError:
        _say("error", "the job ran out of memory; use a smaller input or output")
        return _BAD_INPUT
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return _INTERRUPTED
    return 0


def _run(tokens: list[str]) -> None:
    if tokens[0] not in (*COMMANDS, "--version"):
        import difflib

        near = difflib.get_close_matches(tokens[0], COMMANDS, 1)
        remedy = f"did you mean {near[0]}?" if near else "texsynx --help lists them"
        raise InputError(f"there is no command {tokens[0]!r}; {remedy}")
    from texsynx.cli import parsing

    parsing.run(tokens, COMMANDS.get(tokens[0], ""))


def _overview() -> str:
    rows = "".join(f"  {name:<10}{summary}\n" for name, summary in COMMANDS.items())
    return (
        f"Usage: texsynx COMMAND ...\n\nMake more of a texture from an example.\n\n{rows}\n"
        "texsynx COMMAND --help lists a command's options, and texsynx --version the version."
    )


def _say(kind: str, message: object) -> None:
    print(f"texsynx: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
