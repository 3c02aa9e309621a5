"""What an analogy takes from A', and how it tells from the pictures."""

import numpy as np

from texsynx.guided.tones import luminance
from texsynx.imaging.reduction import block_for, block_means
from texsynx.support.checks import Array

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
