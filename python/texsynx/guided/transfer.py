"""Paints a picture with a texture.

Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", section 3.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.algorithms.optimization.guided_search import require_fit
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import PatchEngine, Steering
from texsynx.exemplar.atlas import Atlas, place_views
from texsynx.exemplar.features import Features, pack_planes, working_copy
from texsynx.exemplar.opening import open_image
from texsynx.exemplar.poses import pose_matrices
from texsynx.guided.tones import colors_of, luminance, remapping, to_levels
from texsynx.imaging.grain import flatness
from texsynx.kernels.patches import EMPTY, Wanted
from texsynx.kernels.pictures import blur
from texsynx.methods import Quilting
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result
from texsynx.support.checks import Array, real_number, whole_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import Seed, TextureLike

# Each round's blocks are this much of the last one's, as in the paper.
_SHRINKING = 2 / 3
# The first blocks' largest share of the exemplar's side. More keeps elements whole.
_EXEMPLAR_SHARE = 0.22
# Their largest share of the target's side. Less shows finer parts of the target.
_TARGET_SHARE = 0.16
# Smaller blocks would hold no texture.
_SMALLEST_BLOCK = 6
# The paper's alpha, the texture's share of the error, rises between these over the rounds.
_ALPHAS = (0.1, 0.6)
# Luminance is compared after this blur, so that the texture's grain does not count as a misfit.
_GUIDE_SIGMA = 1.5
# A source with none of the grain that is usual for its tone counts as this many levels off.
_FLATNESS = 200.0
_OPTIONS = Quilting(balance=0.25, tolerance=0.1)


def transfer(
    exemplar: TextureLike,
    target: TextureLike,
    *,
    strength: float = 0.5,
    patch: int | None = None,
    iterations: int = 3,
    transforms: str | Sequence[str] = (),
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make a picture of the target from blocks of the exemplar, by matching their brightness.

    Parameters
    ----------
    exemplar : image or Material
        The texture: an array, an image file, a Material or its folder.
    target : image
        The picture to show. The output has its size.
    strength : float
        From 0, which ignores the target, to 1, which minds little else.
    patch : int, optional
        The side of the first round's blocks. None chooses from both pictures.
    iterations : int
        Rounds, each with blocks two thirds the size of the last.
    transforms : str or list of str
        Poses in which the exemplar may be copied too, as in `synthesize`: "mirror", "mirror_x",
        "mirror_y", "rotate", "scale", "rotate:DEGREES" or "scale:FACTOR". A material's normals
        turn with each block.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Result
        The picture, in the exemplar's type and channels.

    References
    ----------
    .. [1] Efros and Freeman, "Image Quilting for Texture Synthesis and Transfer", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> target = tx.samples.load("grass")[:32, :40]
    >>> tx.transfer(gravel, target, rng=1).array.shape
    (32, 40)
    """
    strength = real_number(strength, "strength", 0, 1)
    rounds = whole_number(iterations, "iterations", 1, 16)
    texture, picture = open_image(exemplar, "exemplar"), open_image(target, "target", whole=True)
    plan.require_room(texture.shapes, "exemplar")
    texture.require_finite([None], "exemplar")
    picture.require_finite([None], "target")
    room, shape = min(texture.shapes[0]), picture.shapes[0]
    poses = [(0, matrix) for matrix in pose_matrices(transforms, 2)]
    require_fit(place_views(texture.shapes, poses)[1], shape, texture.first.maps[0].shape[-1])
    first = min(_EXEMPLAR_SHARE * room, _TARGET_SHARE * math.sqrt(math.prod(shape)))
    if patch is not None and (first := whole_number(patch, "patch", 2)) > room:
        raise InputError(
            f"patch {patch} is larger than the exemplar {texture.shapes[0]}; use a smaller one"
        )

    with start_run(rng, workers, progress, "Transferring") as run:
        atlas = Atlas.arrange(texture.shapes, [None], poses, run.workers)
        features = working_copy(texture, atlas, run.workers)
        source, wanted = _correspondence(texture.first.maps[0], picture.first.maps[0], run.workers)
        flat = flatness(colors_of(texture.first.maps[0]), source, 2 * _GUIDE_SIGMA, run.workers)
        source = np.dstack([source, (flat * _FLATNESS).clip(0, 255).astype(np.uint8)])
        source = atlas.assemble([view.show(source, run.workers) for view in atlas.views])
        index, records = _nearest_in_tone(source[..., 0], atlas.usable, wanted), []
        alphas = np.linspace(*_ALPHAS, rounds) if rounds > 1 else [np.mean(_ALPHAS)]
        for turn, alpha in enumerate(alphas):
            side = max(round(first * _SHRINKING**turn), min(_SMALLEST_BLOCK, patch or room))
            # The odds of the guide against the texture, as the paper has them at a strength of 0.5.
            odds = (1 - alpha) / alpha * strength / max(1 - strength, 0.02)
            part = run.part(0.95 * turn / rounds, 0.95 * (turn + 1) / rounds)
            previous = index if turn or strength else None
            index, stats = _quilt(features, atlas, (source, wanted), previous, side, odds, part)
            records.append(stats)
        blend = plan.choose_blend("feather", 0.8, features)
        inputs = replace(texture, files=texture.files + picture.files)
        stats = {"patches": sum(record["patches"] for record in records), "rounds": records}
        return Result(
            inputs, IndexMap(index, atlas, blend, (False, False), guided=True), run, stats
        )


def _correspondence(texture: Array, target: Array, workers: int) -> list[Array]:
    """The luminance of both in 8 bits. The target's is brought to the texture's mean and spread."""
    source, wanted = (
        blur(to_levels([luminance(colors_of(cells))], 255)[0], _GUIDE_SIGMA, workers)
        for cells in (texture, target)
    )
    gain, offset = remapping(wanted, source)
    return to_levels([source, (gain * wanted + offset).clip(source.min(), source.max())], 255)


def _nearest_in_tone(source: Array, usable: Array, wanted: Array) -> Array:
    """For each cell of the target, a cell of the atlas that is as bright."""
    cells = np.flatnonzero(usable)
    cells = cells[np.argsort(source.ravel()[cells], kind="stable")]
    by_tone = cells[np.searchsorted(source.ravel()[cells], np.arange(256)).clip(0, len(cells) - 1)]
    return np.asarray(by_tone[wanted[..., 0]])


def _quilt(
    features: Features,
    atlas: Atlas,
    guides: tuple[Array, Array],
    previous: Array | None,
    side: int,
    odds: float,
    run: Run,
) -> tuple[Array, dict[str, Any]]:
    """One round. Blocks match their overlap, the last round's picture and the target's tones."""
    count, shape = features.channels, guides[1].shape[:-1]
    ratio = math.sqrt(odds * count)
    colors = features.cells[..., :count] * np.float32(1 / max(ratio, 1)) + 0.5
    source, target = (guide * np.float32(min(ratio, 1)) + 0.5 for guide in guides)
    cells = pack_planes(list(np.moveaxis(np.dstack([colors, source]), -1, 0)))
    steering = Steering()
    if previous is not None:
        wanted = cells.reshape(-1, cells.shape[-1])[previous]
        wanted[..., count], wanted[..., count + 1] = target[..., 0], 0
        steering = Steering(wanted=Wanted(wanted, count))

    sides, none = np.array([side, side]), np.zeros(2, int)
    size = plan.PatchSize(sides, np.maximum(sides // 4, 1), none, none).within(np.array(shape))
    guided = features._replace(cells=cells, channels=count + 2)
    # The whole block is matched, so the search may go as coarse as the block allows.
    settings = plan.choose_settings(
        _OPTIONS, guided, atlas, size._replace(overlap=size.side), run.seed
    )
    index = np.full(shape, EMPTY, np.int32)
    engine = PatchEngine(
        guided, atlas, index, (False, False), size, settings, run.workers, steering=steering
    )
    engine.grow(run)
    return index, engine.stats
