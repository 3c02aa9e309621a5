"""Finds what in a photograph is not the texture: a door, a wall, a glare, a shadow, a soft part.

Being unlike the texture is not enough, since a knot or a dark tile is that too. A thing that does
not belong is also large, or comes in from the edge of the picture.
"""

import math

import numpy as np

from texsynx.imaging.components import regions_of
from texsynx.imaging.depth import white_of
from texsynx.imaging.lighting import color_count, estimate_light, reduce_tones
from texsynx.imaging.pyramid import dilated
from texsynx.imaging.reduction import area_means, block_means, masked_blur
from texsynx.kernels.pictures import blur, resize
from texsynx.photo.novelty import NODE, describe, novelty, typical, without_perspective
from texsynx.photo.regions import dividing_line, lone_step, rim_of
from texsynx.support.checks import Array, Shape

# The picture is reduced to about this many pixels. More see finer grain, and take longer.
_PIXELS = 200_000
# Areas are shares of that size even in a smaller picture, whose few elements are all rare.
_NODES = _PIXELS / NODE**2
# A picture with fewer nodes than this to look at is too small to judge.
_FEWEST_NODES = 400
# A node is unlike the texture above this novelty. Lower makes regions more generous.
_NOVEL = 2.4
# All under this novelty is trusted once, so that a texture may vary across the picture.
_PLAINLY_NOVEL = 6.0
# Novelty counts up to this, so that a speck cannot weigh as much as a door.
_MOST_NOVEL = 14.0
# A region's evidence is its area times its squared excess of novelty. It is foreign above this.
# Lower catches fainter things, and more of the texture's own.
_EVIDENCE = 0.25
# Less is needed where a straight line parts it from the rest, as at a wall or a carpet's edge.
_EVIDENCE_AT_LINE = 0.02
# How well that line must fit, from 0 to 1, and the least area beyond it.
_STRAIGHT = 0.7
_AREA_AT_LINE = 0.007
# A region clear of the picture's edge is the texture's own up to this area.
_RARE_FEATURE = 0.02
# The same for one that differs only in brightness, as a dark tile does.
_RARE_TONE = 0.12
# Linear light of this many times the usual makes a clipped or unlike region a glare.
_GLARE = 1.4
# Shares of white: one at which strong light has burnt a color out, and one with no detail left.
_BURNT = 0.92
_BLANK = 0.98
# Fewer such nodes together are a glint, which belongs to the texture.
_CLIPPED_NODES = 4
# If more than this share of the picture is blank, white is the texture's own color.
_MOST_BLANK = 0.08
# Under this share of the usual light there is only noise to see.
_DARK = 0.04
# A lone straight step of this much, in logs, is the edge of a hard shadow.
_SHADOW = 0.4
# Out of focus, fine grain falls by this much in logs, and by half as much against coarse grain.
_SOFT = 0.8
# The least area that is judged out of focus. Less takes smooth parts of the texture for it.
_SOFT_AREA = 0.04
# What is this many times nearer than the middle is not judged for focus.
_NEAR = 1.1
# Nodes left out round each region, for its halo and contact shadow.
_MARGIN = 2
# Gaps of usable nodes under twice this wide hold no patch, and are left out too.
_NARROWEST = 3
# If less than this share would be kept, what the texture is cannot be told.
_LEAST_KEPT = 0.25


def find_usable(cells: Array, usable: Array, workers: int, to_plane: Array | None = None) -> Array:
    """The part of `usable` that shows the texture, or `usable` itself if all of it does.

    `cells` is a picture with channels last. `to_plane` is the homography that will flatten it.
    """
    if color_count(cells) not in (1, 3) or cells.dtype == bool:
        return usable
    colors, seen = _reduce(cells, usable)
    tones = reduce_tones(colors, seen)
    if tones is None or seen.sum() < _FEWEST_NODES * NODE**2:
        return usable
    light = estimate_light(tones)
    features, known = describe(light.remove(colors).clip(0) / light.pivot, seen, workers)
    if known.sum() < _FEWEST_NODES:
        return usable
    brightness = light.brightness(known.shape)
    brightness /= np.median(brightness[known])

    foreign = known & (_clipped(colors, brightness) | (brightness < _DARK))
    foreign |= _hard_shadow(colors / light.pivot, known)
    unlike, has_edge = _unlike(features, known, known & ~foreign, brightness)
    foreign |= unlike
    far = _is_far(to_plane, known.shape, usable.shape)
    foreign |= _out_of_focus(features, known & ~foreign & far)
    if not foreign.any():
        return usable
    foreign = dilated(foreign, (_MARGIN,) * 2)
    wide = dilated(~dilated(foreign | rim_of(known), (_NARROWEST,) * 2), (_NARROWEST + 1,) * 2)
    foreign |= ~wide & dilated(foreign, (2 * _NARROWEST,) * 2)
    if has_edge:  # what lies beyond the surface may show along the rim, too thin to be found
        foreign |= rim_of(known) | ~known
    if (known & ~foreign).sum() < _LEAST_KEPT * known.sum():
        return usable
    return np.asarray(usable & ~_enlarge(foreign, usable.shape))


def _reduce(cells: Array, usable: Array) -> tuple[Array, Array]:
    """Float32 colors with white at 1 on a grid of whole nodes, and which of them are seen."""
    count = color_count(cells)
    if count < cells.shape[-1]:
        usable = usable & (cells[..., -1] > 0)
    colors, white = cells[..., :count], white_of(cells.dtype)
    if not usable.all():
        colors = np.where(usable[..., None], colors, 0)
    if cells.dtype.kind == "f" and colors.max() > 1:  # high range has no white, and is not clipped
        colors = colors / colors.max() / 2
    scale = math.sqrt(_PIXELS / max(int(np.count_nonzero(usable)), _PIXELS))
    shape = tuple(NODE * max(int(length * scale / NODE), 1) for length in usable.shape)
    colors, share = (
        area_means(block_means(part, int(1 / scale)), shape) for part in (colors, usable[..., None])
    )
    return colors / np.float32(white), share[..., 0] > 0.99


def _enlarge(nodes: Array, shape: Shape) -> Array:
    """A mask of nodes at the picture's size, with smooth outlines."""
    smooth = resize(blur(nodes[..., None], 1.0, 1), tuple(NODE * n for n in nodes.shape), 1)
    mask = smooth[..., 0] > 0.5
    for axis in (1, 0):
        mask = mask.take(np.arange(shape[axis]) * mask.shape[axis] // shape[axis], axis)
    return np.asarray(mask)


def _clipped(colors: Array, brightness: Array) -> Array:
    """Where strong light has burnt the picture out to white."""
    grey = colors.mean(axis=-1, keepdims=True)
    burnt, blank = (blur(block_means(grey > top, NODE), 1.0, 1)[..., 0] for top in (_BURNT, _BLANK))
    found = np.zeros(burnt.shape, bool)
    if blank.mean() < _MOST_BLANK:  # a glare with a sharp outline is not in the light's fit
        for region in regions_of(blank > 0.3):
            found |= region & ((blank[region] > 0.9).sum() >= _CLIPPED_NODES)
    for region in regions_of((burnt > 0.1) & (brightness > _GLARE)):
        if (burnt[region] > 0.5).sum() >= _CLIPPED_NODES:
            found |= region
    return found


def _hard_shadow(colors: Array, known: Array) -> Array:
    """The dark side of a straight edge. On a busy texture, the light's fit takes most of it."""
    tone = np.log(block_means(colors.mean(axis=-1, keepdims=True), NODE)[..., 0].clip(0) + 0.03)
    distance, step = lone_step(tone, known)
    shade = known & (distance < 0)
    if step > _SHADOW and 0 < shade.sum() < known.sum() / 2:
        return np.asarray(shade & (tone[known & ~shade].mean() - tone[shade].mean() > _SHADOW))
    return np.zeros_like(known)


def _unlike(features: Array, known: Array, trusted: Array, brightness: Array) -> tuple[Array, bool]:
    """What is too unlike the texture to be a feature of it, and whether a line bounds any."""
    foreign, rim, has_edge = np.zeros_like(known), rim_of(known), False
    if trusted.sum() < _LEAST_KEPT * known.sum():
        return foreign, has_edge
    candidates, trusted = trusted, typical(features, trusted)
    for limit in (_PLAINLY_NOVEL, _NOVEL):
        features = without_perspective(features, trusted)
        trusted = candidates & (novelty(features, known, trusted) < limit)
    score = novelty(features, known, trusted)
    tone, apart_from_tone = features[..., 0], novelty(features[..., 1:], known, trusted)
    for region in regions_of(score > _NOVEL):
        area = region.sum() / _NODES
        evidence = area * np.square(np.minimum(score[region], _MOST_NOVEL) - _NOVEL).mean()
        if evidence < _EVIDENCE_AT_LINE:
            continue
        if (region & rim).sum() >= 0.5 * np.sqrt(region.sum()):  # it comes in from the edge
            distance, fit = dividing_line(region, known)
            if fit > _STRAIGHT and area > _AREA_AT_LINE:
                foreign |= region | (distance < 1)
                has_edge = True
            elif evidence > _EVIDENCE:
                foreign |= region
        elif brightness[region].mean() > _GLARE and tone[region].mean() > tone[trusted].mean():
            foreign |= region & (area > _AREA_AT_LINE)
        elif evidence > _EVIDENCE:
            only_tone = apart_from_tone[region].mean() < max(_NOVEL, score[region].mean() / 2)
            foreign |= region & (area > (_RARE_TONE if only_tone else _RARE_FEATURE))
    return foreign, has_edge


def _is_far(to_plane: Array | None, nodes: Shape, shape: Shape) -> Array:
    """All but the near side, whose coarse look is no blur: flattening reduces it."""
    if to_plane is None:
        return np.ones(nodes, bool)
    y, x = np.ix_(*(np.linspace(0, length, n) for n, length in zip(nodes, shape, strict=True)))
    nearness = to_plane[2, 0] * x + to_plane[2, 1] * y + to_plane[2, 2]
    return np.asarray(nearness < _NEAR * np.median(nearness))


def _out_of_focus(features: Array, known: Array) -> Array:
    """Large regions that have lost their fine grain, and more of it than of their coarse grain."""
    soft, weight = np.zeros_like(known), known[..., None]
    if not known.any():
        return soft
    grain = masked_blur(features[..., 3:], weight, 3.0)
    fine, ratio = grain[..., 0], grain[..., 0] - grain[..., 1]
    sharp = known & (fine >= np.quantile(fine[known], 0.4))
    loss = np.minimum(np.median(fine[sharp]) - fine, 2 * (np.median(ratio[sharp]) - ratio)) / _SOFT
    for region in regions_of(known & (loss > 0.7)):
        if (loss[region] > 1).sum() > _SOFT_AREA * _NODES:
            soft |= region
    return soft
