"""Fits slow light to a reduced picture, from pairs of cells that show the same material.

Two nearby cells of like color differ only by their light, while an unlike pair spans an edge of
the texture. So the fit weighs each pair by its likeness, and a dark tile or a patch of ivy keeps
its tone. This is the assumption of Land and McCann, "Lightness and Retinex Theory" (1971), solved
by iteratively reweighted least squares.
"""

from typing import NamedTuple

import numpy as np

from texsynx.kernels.pictures import resize
from texsynx.kernels.solving import fit_basis
from texsynx.support.checks import Array, Shape

NODE = 4
"""The light is solved for on nodes, each this many cells on a side."""
# Pairs lie this many nodes apart. Short ones follow a glare; long ones average out the texture.
_LAGS = ((0, 1), (1, 0), (2, 2), (2, -2), (0, 5), (5, 0))
# The most cosines in the light. More follow a smaller glare, and take longer.
_COSINES = 220
# The expected amplitude of the light's slowest cosine, in log values. Larger removes more of the
# light, and more of the texture's own variation.
_AMPLITUDE = 0.07
# Amplitudes are expected to fall by this power of the frequency.
_FALLOFF = 1.75
# A pair is alike within this many times the difference that a third of all pairs stay under.
# Smaller keeps fainter edges out of the light, and makes the fit noisier.
_LIKENESS = 3.0
# How much more a difference of hue counts toward unlikeness than one of brightness.
_HUE_WEIGHT = 2.0
# Differences under this, in log values, are the camera's noise.
_NOISE = 0.01
# The expected size of a color cast, in log values. Larger may take a real color for a cast.
_CAST = 0.02
# Light that varies by more than this is expected to have stronger detail too, as a flash has.
_USUAL_LIGHT = 0.15
_ROUNDS = 7

Pair = tuple[tuple[slice, slice], tuple[slice, slice]]


class _Links(NamedTuple):
    """The pairs of one lag, summed over each node."""

    ends: Pair
    weight: Array
    step: Array
    """The weighted mean of what the pairs still differ by, channels last."""


def fit_light(tone: Array, known: Array, rounds: int = _ROUNDS) -> Array:
    """The light on each node, in log values with a mean of zero.

    `tone` holds log values, channels last, on a grid of whole nodes.
    """
    shape = (known.shape[0] // NODE, known.shape[1] // NODE)
    basis, spread = _basis(shape)
    light = np.zeros((*shape, tone.shape[-1]), np.float32)
    for _ in range(rounds):
        links = _link(tone - resize(light, known.shape, 1), known)
        if not links:
            break
        wanted = [link.step + light[link.ends[0]] - light[link.ends[1]] for link in links]
        means = [step.mean(axis=-1, keepdims=True) for step in wanted]
        noise = _noise(links, [link.step.mean(axis=-1) for link in links])
        strength = max(float(light.std()) / _USUAL_LIGHT, 1)
        light = brightness = _solve(basis, strength * spread / noise, links, means)
        if tone.shape[-1] > 1:
            hues = [step - mean for step, mean in zip(wanted, means, strict=True)]
            noise = _noise(links, [link.step.std(axis=-1) for link in links])
            light = brightness + _cast(basis, brightness, noise, links, hues)
    share = node_sums(known.astype(np.float32))[..., None]
    return np.asarray(light - (light * share).sum(axis=(0, 1)) / max(share.sum(), 1), np.float32)


def node_sums(cells: Array) -> Array:
    """Sums over each node, for the last two axes."""
    rows = sum(cells[..., start::NODE, :] for start in range(NODE))
    return np.asarray(sum(np.asarray(rows)[..., start::NODE] for start in range(NODE)))


def _basis(shape: Shape) -> tuple[Array, Array]:
    """Functions on the nodes, and each one's expected amplitude. A quadratic comes first."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij")
    quadratic = np.stack([x, y, x * y, x * x, y * y], axis=-1)
    rows, columns = np.indices(shape).reshape(2, -1)
    frequency = np.hypot(rows / shape[0], columns / shape[1]) * np.sqrt(np.prod(shape))
    slowest = np.argsort(frequency, kind="stable")[1 : _COSINES + 1]
    down, across = (
        np.cos(np.outer(np.arange(n) + 0.5, waves[slowest]) * np.pi / n)
        for n, waves in zip(shape, (rows, columns), strict=True)
    )
    basis = np.concatenate([quadratic, down[:, None] * across], axis=-1, dtype=np.float32)
    return basis, _AMPLITUDE * np.append(np.full(5, 2.0), frequency[slowest] ** -_FALLOFF)


def _ends(lag: tuple[int, int], scale: int) -> Pair:
    def part(by: int) -> slice:
        return slice(by * scale, None) if by >= 0 else slice(None, by * scale)

    return (part(lag[0]), part(lag[1])), (part(-lag[0]), part(-lag[1]))


def _link(rest: Array, known: Array) -> list[_Links]:
    planes = np.ascontiguousarray(np.moveaxis(rest, -1, 0))
    found = []
    for lag in _LAGS:
        here, there = _ends(lag, NODE)
        both = known[here] & known[there]
        if both.any():
            step = planes[:, here[0], here[1]] - planes[:, there[0], there[1]]
            distance = _distance(step)
            if sum(map(abs, lag)) == 1:  # a steep but smooth slope, as round a glare, is light too
                distance = np.minimum(distance, _sharpest_step(planes, lag.index(1)))
            found.append((lag, both, step, distance))
    if not found:
        return []
    usual = np.quantile(np.concatenate([d[both][::7] for _, both, _, d in found]), 1 / 3)
    variance = np.float32(_LIKENESS**2 * (usual + _NOISE**2))
    links = []
    for lag, both, step, distance in found:
        likeness = both / np.square(1 + distance / (4 * variance)) ** 2
        weight = node_sums(likeness)
        mean = node_sums(step * likeness) / np.maximum(weight, 1e-20)
        links.append(_Links(_ends(lag, 1), weight / NODE**2, np.moveaxis(mean, 0, -1)))
    return links


def _distance(step: Array) -> Array:
    """The squared size of steps of color, whose channels come first."""
    mean = step.mean(axis=0)
    return np.asarray(mean**2 + _HUE_WEIGHT**2 * np.square(step - mean).mean(axis=0))


def _sharpest_step(planes: Array, axis: int) -> Array:
    """The most that one step strays from an even slope, on the way to the next node."""
    steps = np.moveaxis(np.diff(planes, axis=axis + 1), axis + 1, 1)
    count = steps.shape[1] - NODE + 1
    way = [steps[:, start : start + count] for start in range(NODE)]
    slope = np.mean(way, axis=0)
    sharpest: Array = np.max([_distance(step - slope) for step in way], axis=0)
    return np.moveaxis(sharpest, 0, axis)


def _noise(links: list[_Links], errors: list[Array]) -> float:
    """How far the texture makes one node's evidence stray. Every lag repeats that evidence."""
    pairs = zip(links, errors, strict=True)
    sizes = np.concatenate([np.abs(e[link.weight > 0.1 * link.weight.max()]) for link, e in pairs])
    return float(np.sqrt(len(links)) * (1.48 * np.median(sizes) + _NOISE / 5))


def _solve(basis: Array, spread: Array, links: list[_Links], steps: list[Array]) -> Array:
    """The sum of basis functions whose differences are nearest the steps, under a normal prior."""
    pulled, force = np.zeros_like(basis), np.zeros((*basis.shape[:2], steps[0].shape[-1]))
    for ((here, there), weight, _), step in zip(links, steps, strict=True):
        for total, change in ((pulled, basis[here] - basis[there]), (force, step)):
            weighted = weight[..., None] * change
            total[here] += weighted
            total[there] -= weighted
    basis, pulled, flat = (each.reshape(-1, each.shape[-1]) for each in (basis, pulled, force))
    return fit_basis(basis, pulled, spread**-2.0, flat).astype(np.float32).reshape(force.shape)


def _cast(
    basis: Array, brightness: Array, noise: float, links: list[_Links], hues: list[Array]
) -> Array:
    """A quadratic cast, and the one that goes with brightness: glare is whiter, shade is bluer."""
    level = brightness - np.median(brightness)
    terms = np.concatenate([basis[..., :5], level, np.maximum(level - level.std(), 0)], axis=-1)
    return _solve(terms, np.array([1, 1, 1, 1, 1, 5, 5]) * _CAST / noise, links, hues)
