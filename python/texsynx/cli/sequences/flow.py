"""texsynx flow"""

from pathlib import Path

from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Maps, OutputPath, Running, Several
from texsynx.cli.clips import Reading
from texsynx.cli.photos import Photo
from texsynx.exemplar.map_names import role_of
from texsynx.flow import animate_video, animation, fields
from texsynx.io.video.playback import DEFAULT_FPS, Playback
from texsynx.io.video.reading import is_clip_file
from texsynx.io.video.writing import check_video_output, write_clip
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import choose_seed


def flow(
    exemplar: str,
    /,
    *,
    output: OutputPath,
    field: Several = None,
    frames: int = 60,
    size: str | None = None,
    speed: float | None = None,
    obstacles: Maps = None,
    strength: float = animation.DEFAULT_STRENGTH,
    method: str = "auto",
    reading: Reading = Reading(),
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Animate a texture along a flow field.

    Args:
        exemplar: An image, a material's folder, or a clip whose motion is to follow the field.
        output: A .gif, .mp4, .mov or .webm, or a folder for numbered frames. A material's
            other maps are written beside it.
        field: stream (the default), translate, rotate, sink, source or saddle; or a .flo or .npy
            file; or one file for each step.
        frames: How many frames to make.
        size: WIDTHxHEIGHT for a named field. That of the obstacles, or 256, by default.
        speed: Pixels a frame for a named field. 2 by default.
        obstacles: A mask whose white part holds no texture, or one for each frame. A stream bends
            around a single mask.
        strength: How firmly frames follow the field, against looking like the exemplar.
        method: auto or optimization, which are the same.
    """
    source, names, masks = arguments.find(exemplar), field or ["stream"], obstacles or []
    check_video_output(output, [source, *masks, *names])
    chosen: Array | list[Path] = [Path(name) for name in names]
    if len(names) == 1 and names[0] in fields.KINDS:
        is_still = bool(masks) and masks[0].suffix != ".npy"
        bends = is_still and len(masks) == 1 and names[0] in ("stream", "translate")
        shape: tuple[int, ...] = arguments.parse_size(size or "256")
        if is_still and size is None:
            shape = arguments.load_inputs([str(masks[0])], None, "obstacles").shapes[0]
        speed = 2.0 if speed is None else speed
        chosen = fields.field(names[0], shape, speed=speed, obstacles=masks[0] if bends else None)
    elif not Path(names[0]).exists():
        raise InputError(
            f"--field must be a file or one of {', '.join(fields.KINDS)}, not {names[0]!r}"
        )
    elif size is not None or speed is not None:
        raise InputError("a field file sets the size and the speed; leave out --size and --speed")
    keywords = running.keywords()
    keywords |= {"rng": choose_seed(running.seed), "obstacles": masks or None, "strength": strength}
    if is_clip_file(source) and not _is_material(source) and len(clip := reading.open(source)) > 1:
        if photo or method not in ("auto", "optimization"):
            raise InputError("a clip flows with no --photo or --method; leave them out")
        animate_video(clip, chosen, frames, **keywords).save(output)
    else:
        inputs = arguments.load_inputs([exemplar], None, "exemplar")
        running.say_roles(inputs)
        if photo:
            inputs = photos.prepare_all(inputs, running)
        keywords["method"] = method
        fps = DEFAULT_FPS if reading.fps is None else reading.fps
        with photos.hinting(inputs, running):
            if inputs.material is None:
                made = animation.generate(inputs, chosen, frames, **keywords)
                write_clip(output, made, fps, Playback(fps, profile=inputs.profile))
            else:
                animation.animate(inputs, chosen, frames, **keywords).save(output, fps=fps)
    running.say(f"Wrote {output} ({frames} frames, seed {keywords['rng']})")


def _is_material(source: Path) -> bool:
    """A folder holds maps, and not frames, if its files are named for several roles."""
    return source.is_dir() and sum(map(bool, {role_of(f.stem) for f in source.iterdir()})) > 1
