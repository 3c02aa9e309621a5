"""A is to A' as B is to the result.

What an analogy takes from A', and how it tells from the pictures.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texsynx.algorithms.optimization.guided_search import Settings, require_fit
from texsynx.algorithms.patch.sizing import require_room
from texsynx.exemplar.atlas import place_views
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_image, several
from texsynx.exemplar.poses import pose_matrices
from texsynx.guided.matching import Guide, match_guides, replay
from texsynx.guided.tones import colors_of, luminance, remapping, slope, with_colors
from texsynx.guided.vectors import TURNS_AS, guide_kinds, paired_vectors
from texsynx.imaging.depth import convert_depth
from texsynx.imaging.grain import grain_of
from texsynx.imaging.reduction import block_for, block_means
from texsynx.kernels.pictures import blur
from texsynx.results.result import Result
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed, TextureLike, TexturesLike

# Each mode's search, and the guides' total weight beside the style's. A higher weight follows B
# more closely; a lower one keeps more of the strokes of A'.
_SEARCHES = {
    "copy": (Settings(2, 0.2, 0.1), 2.0),
    "luminance": (Settings(2, 0.3, 0.05), 3.0),
    "change": (Settings(2, 0.0, 0.0, levels=1, thorough=True), 40.0),
    "color": (Settings(3, 0.2, 0.0, sharpness=1.5), 8.0),
}
# The style's grain is matched too, over this sigma and at this share of its range of colors.
_GRAIN_SIGMA = 1.5
_GRAIN = 1.0
# A filter's change is matched by the detail within this sigma. More suits wider filters.
_DETAIL_SIGMA = 2.0
# How much the low frequencies count beside that detail.
_TONE_SHARE = 0.05
# A filter that passes more than this share of the low frequencies is taken to pass all.
_ALL_TONE = 0.7
# How much local contrast counts beside brightness when coloring.
_CONTRAST = 8.0
MODES = ("auto", "copy", "luminance", "change", "color")

# A' is a plain filter of A if a small kernel explains this share of the change.
_FILTER_FIT = 0.7
# An edge filter is often clipped at zero, so less of it can be explained.
_EDGE_FIT = 0.35
# A larger kernel recognizes wider blurs, and takes longer to fit.
_KERNEL_RADIUS = 4
# The pixels that the kernel is fitted to. More give a steadier answer.
_FIT_SAMPLES = 6000
# A' is a colorization of A if their luminances correlate this well.
_SAME_LUMINANCE = 0.98
# A' is a painting of A if their reduced luminances correlate this well.
_SAME_TONES = 0.85
# The size that they are reduced to. Fewer cells ignore larger strokes.
_TONE_CELLS = 48 * 48
# Labels and renders are mostly flat: this share of their neighbors are equal.
_FLAT_SHARE = 0.6


def analogy(
    a: TexturesLike,
    a_prime: TextureLike,
    b: TexturesLike,
    *,
    weights: float | Sequence[float] | None = None,
    mode: str = "auto",
    remap: bool | None = None,
    window: int | None = None,
    coherence: float | None = None,
    transforms: str | Sequence[str] = (),
    kinds: str | Sequence[str] = "color",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Do to B what was done to A to make A'.

    Parameters
    ----------
    a : image or list of images
        An image the size of `a_prime`, or a list of such guides.
    a_prime : image or Material
        What A became: an image, or a Material.
    b : image or list of images
        The new image, or a list with one for each guide. The output has its size.
    weights : float or list of float, optional
        How much each guide counts beside the look of A', which counts 1.
    mode : str
        What comes from A'. "copy" takes its pixels, for painting by numbers or by renders.
        "luminance" takes its brightness and keeps B's color, for artistic filters. "change" adds
        its difference from A to B, for blurs and other plain filters. "color" takes its color and
        keeps B's brightness. "auto" tells from the pictures.
    remap : bool, optional
        Give A's luminance the mean and spread of B's before matching. By default the modes
        "luminance" and "color" do.
    window : int, optional
        The odd side of a neighborhood.
    coherence : float, optional
        How much better, as a share, a match must be than one that continues its neighbors. More
        keeps strokes whole; less follows B.
    transforms : str or list of str
        Poses in which A and A' may be copied too, as in `synthesize`: "mirror", "mirror_x",
        "mirror_y", "rotate", "scale", "rotate:DEGREES" or "scale:FACTOR". Strokes then follow
        edges that run in directions that A lacks. A material's normals turn with them.
    kinds : str or list of str
        What each guide holds, so that its vectors turn with `transforms`. "color" is any plain
        value. "normal_gl" and "normal_dx" are normals. "direction" has x to the right and y down in
        its first two channels: signed, or around the middle of an unsigned type's range.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Result
        B', with B's size. `stats["mode"]` names the mode that was used.

    References
    ----------
    .. [1] Hertzmann, Jacobs, Oliver, Curless and Salesin, "Image Analogies", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> mask = tx.samples.load("grass")[:32, :40] > 128
    >>> tx.analogy(gravel > 128, gravel, mask, rng=1).array.shape
    (32, 40)
    """
    checks.one_of(mode, "mode", MODES)
    style, (befores, afters) = open_image(a_prime, "a_prime"), _load_guides(a, b)
    befores = [guide.cut_to(style.crops) for guide in befores]
    require_room(style.shapes, "a_prime")
    style.require_finite([None], "a_prime")
    _require_shapes(befores, style.shapes[0], "a", "a_prime")
    _require_shapes(afters, afters[0].shapes[0], "b", "the first of b")
    channels = sum(each.first.maps[0].shape[-1] for each in (style, *befores))
    matrices, held = pose_matrices(transforms, 2), guide_kinds(kinds, len(befores))
    views = place_views(style.shapes, [(0, matrix) for matrix in matrices])[1]
    require_fit(views, afters[0].shapes[0], channels)
    pairs = [_paired(*each) for each in zip(befores, afters, held, strict=True)]
    painted = colors_of(style.first.maps[0])
    if mode == "auto":
        is_plain = len(pairs) == 1 and style.material is None and held[0] == "color"
        mode = choose_mode(pairs[0][0], painted, pairs[0][1]) if is_plain else "copy"
    if mode != "copy" and style.material is not None:
        raise InputError(f'a_prime is a material, which mode="{mode}" cannot make; use "copy"')
    settings = _settings(_SEARCHES[mode][0], window, coherence)
    shares = _weights(weights, len(pairs), _SEARCHES[mode][1])
    remaps = mode in ("luminance", "color") if remap is None else checks.flag(remap, "remap")
    if held[0] != "color" and (remaps or mode != "copy"):
        raise InputError(
            f'kinds starts with "{held[0]}", which has no luminance for this mode or for remap; '
            "put a color guide first"
        )
    (source, target), others = pairs[0], pairs[1:]

    with start_run(rng, workers, progress, "Matching") as run:
        gain, offset = remapping(luminance(source), luminance(target)) if remaps else (1.0, 0.0)
        taken, seen, kept = _split(mode, source, painted, target, gain, offset, run.workers)
        guides = [
            Guide(*pair, share, TURNS_AS[kind])
            for pair, share, kind in zip([seen, *others], shares, held, strict=True)
        ]
        style_cells = _with_grain(taken, run.workers) if mode in ("copy", "luminance") else taken
        found, stats = match_guides(
            style_cells, guides, settings, run.part(0, 0.95), matrices, style.first.kind
        )
        found, stats["mode"] = replace(found, guided=True), mode
        files = sum((each.files for each in (*befores, *afters)), style.files)
        inputs = replace(style, files=files)
        if kept is None:
            return Result(inputs, found, run, stats)
        frame = convert_depth(afters[0].first.maps[0], style.first.maps[0].dtype)  # for its alpha
        cells = with_colors(kept + replay(found, taken, run.workers), frame)
        array = cells if cells.shape[-1] > 1 or style.first.has_channels else cells[..., 0]
        return Result(inputs, found, run, stats, array.astype(style.first.dtype, copy=False))


def _split(
    mode: str, a: Array, a_prime: Array, b: Array, gain: float, offset: float, workers: int
) -> tuple[Array, tuple[Array, Array], Array | None]:
    """What is taken from A', the first guide's pair, and what is kept of B."""
    remapped = gain * a + offset
    if mode == "copy":
        return a_prime, (remapped, b), None
    if mode == "change":
        if a.shape != a_prime.shape:
            raise InputError('mode="change" needs a and a_prime with the same channels')
        smooth = [blur(x, _DETAIL_SIGMA, workers) for x in (remapped, b, a_prime)]
        details = remapped - (1 - _TONE_SHARE) * smooth[0], b - (1 - _TONE_SHARE) * smooth[1]
        # A blur passes all of the tone under the detail, and an edge filter none.
        passed = float(np.clip(slope(blur(a, _DETAIL_SIGMA, workers), smooth[2]), 0, 1))
        passed = 1.0 if passed > _ALL_TONE else passed
        return gain * (a_prime - passed * a), details, passed * b
    tone, own = luminance(remapped), luminance(b)
    if mode == "color":
        described = _with_contrast(tone, workers), _with_contrast(own, workers)
        return a_prime - luminance(a_prime), described, own
    # A' takes the range of the remapped A, so that a dark painting does not darken B.
    strokes = luminance(a_prime)
    if (gain, offset) != (1, 0):
        gain, offset = remapping(strokes, own)
    return gain * strokes + offset, (tone, own), b - own


def _with_grain(style: Array, workers: int) -> Array:
    grain = grain_of(style.mean(axis=-1), np.ones(style.shape[:2], bool), _GRAIN_SIGMA, workers)
    return np.dstack([style, style.min() + grain * (_GRAIN * np.ptp(style) / (grain.max() or 1))])


def _with_contrast(tone: Array, workers: int) -> Array:
    """Brightness alone cannot tell rock from sky. Welsh, Ashikhmin and Mueller, "Transferring
    Color to Greyscale Images"."""
    spread = blur(np.abs(tone - blur(tone, 1.5, workers)), 3.0, workers)
    return np.concatenate([tone, _CONTRAST * np.sqrt(spread * tone.std())], axis=-1)


def _load_guides(a: TexturesLike, b: TexturesLike) -> tuple[list[Exemplars], list[Exemplars]]:
    befores, afters = several(a), several(b)
    if not 0 < len(befores) == len(afters):
        raise InputError(f"a has {len(befores)} guides and b has {len(afters)}; give each the same")
    return [open_image(each, "a") for each in befores], [open_image(each, "b") for each in afters]


def _require_shapes(guides: list[Exemplars], shape: tuple[int, ...], name: str, other: str) -> None:
    for guide in guides:
        guide.require_finite([None], name)
        if guide.shapes[0] != shape:
            raise InputError(
                f"{name} has shape {guide.shapes[0]}, but {other} has {shape}; match them"
            )


def _paired(a: Exemplars, b: Exemplars, kind: str) -> tuple[Array, Array]:
    """A guide's two pictures with the same channels. Grey beside color compares luminance."""
    if kind != "color":
        return paired_vectors(a.first.maps[0], b.first.maps[0], kind)
    first, second = colors_of(a.first.maps[0]), colors_of(b.first.maps[0])
    counts = {first.shape[-1], second.shape[-1]}
    if counts == {1, 3}:
        return luminance(first), luminance(second)
    if len(counts) > 1:
        raise InputError(
            f"a has {first.shape[-1]} channels and b has {second.shape[-1]}; match them"
        )
    return first, second


def _settings(settings: Settings, window: int | None, coherence: float | None) -> Settings:
    if window is not None:
        if checks.whole_number(window, "window", 3, 63) % 2 == 0:
            raise InputError(f"window must be odd, so that it has a middle cell, not {window}")
        settings = settings._replace(radius=int(window) // 2)
    if coherence is not None:
        settings = settings._replace(coherence=checks.real_number(coherence, "coherence", 0, 1e6))
    return settings


def _weights(weights: float | Sequence[float] | None, count: int, total: float) -> list[float]:
    if weights is None:
        return [total / count] * count
    if checks.is_list(weights) and len(weights) != count:  # type: ignore[arg-type]
        raise InputError(f"weights must hold one number for each of the {count} guides")
    shares = [
        checks.real_number(w, "weights", 0, 1e4) for w in checks.per_axis(weights, "weights", count)
    ]
    if not any(shares):
        raise InputError("weights are all zero; give at least one guide some weight")
    return shares


def choose_mode(a: Array, a_prime: Array, b: Array) -> str:
    """Each picture holds float colors, and A and B have the same channels."""
    tone, painted = luminance(a), luminance(a_prime)
    if a.shape[-1] > 3 or (b[:, 1:] == b[:, :-1]).all(axis=-1).sum() > _FLAT_SHARE * b[..., 0].size:
        return "copy"
    if _is_grey(a) and a_prime.shape[-1] == 3 and not _is_grey(a_prime):
        return "color" if _correlation(tone, painted) > _SAME_LUMINANCE else "copy"
    if a.shape != a_prime.shape:
        return "copy"
    block = block_for(a.shape[:-1], _TONE_CELLS)
    alike = _correlation(block_means(tone, block), block_means(painted, block)) > _SAME_TONES
    if _is_filter(tone[..., 0], painted[..., 0], _FILTER_FIT if alike else _EDGE_FIT):
        return "change"
    return "luminance" if alike else "copy"


def _is_grey(colors: Array) -> bool:
    return bool((colors == colors[..., :1]).all())


def _correlation(first: Array, second: Array) -> float:
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


def _is_filter(before: Array, after: Array, fit: float) -> bool:
    reach = min(_KERNEL_RADIUS, min(before.shape) // 8)
    windows = np.lib.stride_tricks.sliding_window_view(before, (2 * reach + 1,) * 2)
    rng = np.random.default_rng(0)
    rows, columns = (rng.integers(length, size=_FIT_SAMPLES) for length in windows.shape[:2])
    inputs = windows[rows, columns].reshape(_FIT_SAMPLES, -1).astype(np.float64)
    change = (after - before)[rows + reach, columns + reach]
    # What a change of tone alone explains is no sign of a filter, unless it explains everything.
    plain = _unexplained(inputs[:, [inputs.shape[1] // 2]], change)
    return _unexplained(inputs, change) <= (1 - fit) * plain + 1e-5 * float(before.var())


def _unexplained(inputs: Array, values: Array) -> float:
    inputs, values = inputs - inputs.mean(axis=0), values - values.mean()
    return float(np.var(values - inputs @ np.linalg.lstsq(inputs, values)[0]))
