"""Covers a mesh with a texture, by patches or vertex by vertex."""

import warnings
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from texsynx.algorithms.patch.sizing import SMALLEST_EXEMPLAR, require_room
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features, working_copy
from texsynx.exemplar.opening import open_image, open_masks
from texsynx.io.mesh.reading import MeshLike
from texsynx.mesh import vertex_synthesis
from texsynx.mesh.model import Model, PartsLike
from texsynx.mesh.orientation import (
    OrientationLike,
    parse_orientation,
    parse_up,
    read_symmetry,
    vertex_orientation,
)
from texsynx.mesh.patches.laying import Direction, lay_patches
from texsynx.mesh.patches.pieces import find_pieces
from texsynx.mesh.sampling import VertexShader
from texsynx.mesh.surface import Surface
from texsynx.methods import GraphCut, Neighborhood, as_options
from texsynx.support.checks import Shape, real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import MaskLike, Seed, TextureLike

# A larger exemplar is matched at about this side, so that it shows several times on a model.
_MATCHED_SIDE = 192
_VERTICES = 50_000
# To reach a given width, the vertex method matches the exemplar at no less than this side, on an
# even mesh of up to this many vertices.
_LEAST_MATCHED_SIDE = 96
_MOST_VERTICES = 1_000_000
# A model is built, and not grown, if this share of its area is flat or unrolls.
_BUILT = 0.6


def synthesize(
    exemplar: TextureLike,
    mesh: MeshLike | Model,
    *,
    vertices: int = _VERTICES,
    orientation: OrientationLike = "auto",
    parts: PartsLike = None,
    width: float | None = None,
    up: str | ArrayLike | None = None,
    pixels_per_vertex: float | None = None,
    usable: MaskLike | None = None,
    method: str | Neighborhood | GraphCut = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Surface:
    """Cover a mesh with a texture, with no seams and no stretching.

    Parameters
    ----------
    exemplar : TextureLike
        An array, an image file, or a Material or its folder.
    mesh : MeshLike or Model
        A GLB, glTF, OBJ, PLY, STL or OFF file, a trimesh, or (vertices, faces).
    vertices : int
        The size of the even mesh that is textured. More makes the pattern smaller, unless `width`
        is given.
    orientation : OrientationLike
        "level" keeps the exemplar upright: level on walls and roofs, along the edges on floors, and
        around a pipe. "auto" does so on a model of flat and cylindrical parts. On others it relaxes
        the directions with the exemplar's own symmetry, as a number does with that many ways.
        "random" suits a texture with no direction. The exemplar's grain, or its x axis if it has
        none, follows an (x, y, z), an array with one for each vertex of `mesh`, or a function from
        (n, 3) points to those.
    parts : PartsLike
        The nodes, meshes or materials to texture, by name and with wildcards. None is all. The rest
        of the model is saved as it was.
    width : float or None
        How many of the model's units the exemplar spans from side to side.
    up : str or ArrayLike or None
        An axis such as "z" or "-y", or a direction. None is the convention of the mesh's format.
    pixels_per_vertex : float or None
        The exemplar's pixels from one vertex to the next. None is 1, or more for a large exemplar.
        Baking always reads the full resolution.
    usable : MaskLike or None
        A mask. White or True may be copied.
    method : str or Neighborhood or GraphCut
        "graphcut" lays whole patches at the exemplar's resolution. "neighborhood" is Wei and
        Levoy's search at each vertex, which follows any field of directions; its order "scanline"
        sweeps the mesh from top to bottom, and "spiral" goes ring by ring. "auto" takes patches
        where the model and the orientation suit them.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Surface
        The textured mesh, to be baked or saved.

    References
    ----------
    .. [1] Wei and Levoy, "Texture Synthesis over Arbitrary Manifold Surfaces", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)]
    >>> gravel = tx.samples.load("gravel")
    >>> tx.mesh.synthesize(gravel[:32, :32], square, vertices=200).bake(16).texture.shape
    (16, 16)
    """
    options = as_options(method)
    if not isinstance(options, Neighborhood | GraphCut) or not np.all(
        getattr(options, "halve", True)
    ):
        raise InputError(
            'method must be "auto", "graphcut", or a Neighborhood that halves every axis'
        )
    exemplars, model = open_image(exemplar, "exemplar", whole=True), Model.load(mesh, parts=parts)
    require_room(exemplars.shapes, "exemplar")
    masks = open_masks(exemplars, usable, "usable")
    exemplars.require_finite(masks, "exemplar")
    shape, upward = exemplars.shapes[0], parse_up(up, model)
    stride = matched = float(max(min(shape) // _MATCHED_SIDE, 1))
    if pixels_per_vertex is not None:
        stride = real_number(
            pixels_per_vertex, "pixels_per_vertex", 0.25, min(shape) / SMALLEST_EXEMPLAR
        )
    pixel = model.cell_for(vertices) / stride
    if width is not None:
        pixel = real_number(width, "width", 1e-3 * model.extent, 1e3 * model.extent) / shape[1]
    asked = parse_orientation(orientation, model)
    name = asked if isinstance(asked, str) else None
    rows = asked if isinstance(asked, np.ndarray) else None
    suits_patches = name in ("auto", "level") or rows is not None
    if method != "auto" and isinstance(options, GraphCut) and not suits_patches:
        raise InputError(
            'patches take orientation "auto", "level" or one direction; use method="auto"'
        )

    with start_run(rng, workers, progress, "Texturing") as run:

        def arrange(step: float, edges: bool = False) -> tuple[Atlas, Features]:
            atlas = Atlas.arrange(exemplars.shapes, masks, [(0, step * np.eye(2))], run.workers)
            if not atlas.usable.any():
                raise InputError("usable marks too little; make what may be copied white or True")
            return atlas, working_copy(exemplars, atlas, run.workers, edges=edges)

        atlas, features = arrange(matched)
        symmetry, pieces = read_symmetry(features, atlas.usable), find_pieces(model)
        is_built = pieces.flat_share > _BUILT
        if method == "auto" and not (is_built and suits_patches):
            options = Neighborhood()
        if name == "auto" and (
            isinstance(options, GraphCut) or (is_built and symmetry.has_direction)
        ):
            asked = "level"
        if up is not None and not (isinstance(asked, str) and asked == "level"):
            warnings.warn(
                'up has no effect on these directions; pass orientation="level"', stacklevel=2
            )

        if isinstance(options, GraphCut):
            if width is not None and pixels_per_vertex is not None:
                warnings.warn(
                    "pixels_per_vertex is not used, since width sets the size", stacklevel=2
                )
            direction = Direction(
                upward, rows, symmetry.grain, symmetry.has_direction or name != "auto"
            )
            laid, stats = lay_patches(
                exemplars, masks[0], model, pieces, direction, pixel, options, run
            )
            even = cache(partial(model.retiled, vertices, run.workers))
            stats |= {
                "method": "graphcut",
                "symmetry": symmetry.ways,
                "passes": [],
                "width": pixel * shape[1],
            }
            stats["pixels_per_vertex"] = model.cell_for(vertices) / pixel
            return Surface(model, even, laid, run.seed, stats)

        if width is not None:
            vertices, stride = _for_width(
                model, pixel, shape, vertices, stride if pixels_per_vertex else None
            )
        atlas, features = arrange(stride, options.edges)
        cell, made = model.cell_for(vertices), model.retiled(vertices, run.workers)
        directions = vertex_orientation(asked, symmetry, upward, model, cell)
        given = (model.points - model.middle) / cell, model.faces
        textured = vertex_synthesis.synthesize(
            features, atlas.usable, given, made.tiling, directions, options, run.part(0.3, 1)
        )
        shader = VertexShader(exemplars, atlas.views[0], textured, model.middle, cell, run.workers)
        stats = {
            "method": "neighborhood",
            "symmetry": directions.symmetry,
            "passes": textured.passes,
            "width": shader.pixel * shape[1],
        }
        return Surface(model, lambda: made, shader, run.seed, stats | {"pixels_per_vertex": stride})


def _for_width(
    model: Model, pixel: float, shape: Shape, vertices: int, stride: float | None
) -> tuple[int, float]:
    """The vertices and the pixels between them, at which a pixel has this size."""
    natural = model.cell_for(vertices) / pixel
    stride = stride or min(max(natural, 1), max(min(shape) / _LEAST_MATCHED_SIDE, 1))
    needed = round(model.area / (stride * pixel) ** 2)
    if not 16 <= needed <= max(vertices, _MOST_VERTICES):
        raise InputError(
            f'at this width, the mesh needs {needed:,} vertices; change it, or use "graphcut"'
        )
    if vertices not in (_VERTICES, needed):
        warnings.warn(f"the even mesh has {needed:,} vertices, to reach that width", stacklevel=3)
    return needed, stride
