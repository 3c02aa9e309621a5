"""The `texsynx` command. Each module beside this one is a subcommand, or serves them."""

import sys
import warnings
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from texsynx.cli import (
    analogy,
    endless,
    extend,
    flow,
    info,
    inpaint,
    loop,
    merge,
    mesh,
    mix,
    motion,
    score,
    solid,
    synth,
    text,
    tile,
    transfer,
    upscale,
    video,
)
from texsynx.cli.outputs import name_bare_pictures
from texsynx.kernels.build import version
from texsynx.support.errors import InputError

_BAD_INPUT, _INTERRUPTED = 2, 130


def _app() -> App:
    app = App(
        name="texsynx",
        help="Make more of a texture from an example.",
        version=version,
        help_format="plaintext",
        default_parameter=Parameter(negative=()),
    )
    commands: list[Callable[..., None]] = [
        synth.synth,
        tile.tile,
        merge.merge,
        inpaint.inpaint,
        extend.extend,
        transfer.transfer,
        analogy.analogy,
        upscale.upscale,
        mix.mix,
        loop.loop,
        flow.flow,
        solid.solid,
        endless.endless,
        motion.motion,
        text.text,
        score.score,
        info.info,
    ]
    for order, command in enumerate(commands):
        app.command(command, sort_key=order)
    clips = App(
        name="video",
        help="Longer, larger and endless clips, sprites, and removing things.",
        sort_key=commands.index(loop.loop),
        help_format="plaintext",
    )
    clips.default(video.synth)
    for subcommand in (video.synth, video.play, video.sprite, video.inpaint):
        clips.command(subcommand)
    app.command(clips)
    meshes = App(
        name="mesh",
        help="Cover a mesh with a texture, or carve it from a solid.",
        sort_key=commands.index(solid.solid),
        help_format="plaintext",
    )
    meshes.default(mesh.synth)
    meshes.command(mesh.carve)
    app.command(meshes)
    return app


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    tokens = name_bare_pictures(sys.argv[1:] if argv is None else argv)
    tokens = [merge.shield_offset(token) for token in tokens]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            command, bound, _ = _app().parse_args(tokens, print_error=False, exit_on_error=False)
            command(*bound.args, **bound.kwargs)
    except (InputError, CycloptsError) as error:
        _say("error", error)
        return _BAD_INPUT
    except MemoryError:
        _say("error", "the job ran out of memory; use a smaller input or output")
        return _BAD_INPUT
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return _INTERRUPTED
    return 0


def _say(kind: str, message: object) -> None:
    print(f"texsynx: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
