"""texsynx analogy"""

from typing import Annotated, Literal

from cyclopts import Parameter

from texsynx.cli import arguments
from texsynx.cli.arguments import Maps, Running
from texsynx.cli.outputs import Outputs
from texsynx.guided import analogy as job


def analogy(
    a: str,
    a_prime: str,
    b: str,
    /,
    *,
    outputs: Outputs,
    guide: list[tuple[str, str]] | None = None,
    weights: str | None = None,
    mode: Literal["auto", "copy", "luminance", "change", "color"] = "auto",
    remap: Annotated[bool | None, Parameter(negative="--no-remap")] = None,
    window: int | None = None,
    coherence: float | None = None,
    transforms: list[str] | None = None,
    kinds: list[str] | None = None,
    maps: Maps = None,
    running: Running = Running(),
) -> None:
    """Do to B what was done to A to make A'.

    Args:
        a: The image before.
        a_prime: The image after, or a folder of material maps.
        b: The new image.
        guide: A further pair: one image like A, then one like B. Repeat it for each pair.
        weights: How much each guide counts beside the look of A', with commas.
        mode: What comes from A': its pixels (copy), its luminance, its change from A, or its color.
        remap: Give A's luminance the mean and spread of B's before matching.
        window: The odd side of a neighborhood.
        coherence: More keeps strokes whole; less follows B.
        transforms: Poses that A and A' may take, with commas: mirror, mirror_x, mirror_y, rotate,
            scale, rotate:DEGREES, scale:FACTOR.
        kinds: What each guide holds, with commas, so that its vectors turn with --transforms:
            color, normal_gl, normal_dx or direction. All are color by default.
        maps: More maps aligned with A'.
    """
    inputs = arguments.load_inputs([a_prime], maps, "a_prime")
    pairs = [(a, b), *(guide or [])]
    befores = [arguments.load_inputs([pair[0]], None, "a") for pair in pairs]
    afters = [arguments.load_inputs([pair[1]], None, "b") for pair in pairs]
    outputs.check(inputs, [each.files[0] for each in (*befores, *afters)], afters[0].shapes[0])
    shares = None if weights is None else arguments.parse_numbers(weights, "--weights")
    result = job.analogy(
        befores,
        inputs,
        afters,
        weights=shares,
        mode=mode,
        remap=remap,
        window=window,
        coherence=coherence,
        transforms=arguments.parse_names(transforms),
        kinds=arguments.parse_names(kinds) or "color",
        **running.keywords(),
    )
    outputs.write(result, inputs, quiet=running.quiet)
