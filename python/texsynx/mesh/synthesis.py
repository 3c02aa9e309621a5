"""Grows a texture directly on a mesh."""

import numpy as np

from texsynx.algorithms.patch.sizing import SMALLEST_EXEMPLAR, require_room
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import working_copy
from texsynx.exemplar.opening import open_image, open_masks
from texsynx.io.meshes import MeshLike
from texsynx.mesh import vertex_synthesis
from texsynx.mesh.model import Model
from texsynx.mesh.orientation import OrientationLike, parse_orientation
from texsynx.mesh.sampling import ImageShader
from texsynx.mesh.surface import Surface
from texsynx.methods import Neighborhood, as_options
from texsynx.support.checks import real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import MaskLike, Seed, TextureLike

# A larger exemplar is matched at about this side, so that it shows several times on a model.
_MATCHED_SIDE = 192


def synthesize(
    exemplar: TextureLike,
    mesh: MeshLike | Model,
    *,
    vertices: int = 50_000,
    orientation: OrientationLike = "auto",
    pixels_per_vertex: float | None = None,
    usable: MaskLike | None = None,
    method: str | Neighborhood = "auto",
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
        An OBJ, PLY, STL, OFF or GLB file, a trimesh, or (vertices, faces).
    vertices : int
        The size of the even mesh that is textured. More makes the pattern smaller.
    orientation : OrientationLike
        "auto" relaxes the directions with the exemplar's own symmetry, and a number with that many
        ways. "random" suits a texture with no direction. The exemplar's grain, or its x axis if it
        has none, follows an (x, y, z), an array with one for each vertex of `mesh`, or a function
        from (n, 3) points to those.
    pixels_per_vertex : float or None
        The exemplar's pixels from one vertex to the next. None is 1, or more for a large exemplar.
        Baking always reads the full resolution.
    usable : MaskLike or None
        A mask. White or True may be copied.
    method : str or Neighborhood
        "auto", or a `texsynx.methods.Neighborhood`. Its order "scanline" sweeps the mesh from top
        to bottom, and "spiral" goes ring by ring.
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
    options = as_options(method, Neighborhood)
    if not isinstance(options, Neighborhood) or not np.all(options.halve):
        raise InputError('method must be "auto" or a Neighborhood that halves every axis')
    exemplars, model = open_image(exemplar, "exemplar", whole=True), Model.load(mesh)
    require_room(exemplars.shapes, "exemplar")
    masks = open_masks(exemplars, usable, "usable")
    exemplars.require_finite(masks, "exemplar")
    side, cell = min(exemplars.shapes[0]), model.cell_for(vertices)
    stride = float(max(side // _MATCHED_SIDE, 1))
    if pixels_per_vertex is not None:
        stride = real_number(pixels_per_vertex, "pixels_per_vertex", 0.25, side / SMALLEST_EXEMPLAR)
    resolve = parse_orientation(orientation, model, cell)

    with start_run(rng, workers, progress, "Texturing") as run:
        atlas = Atlas.arrange(exemplars.shapes, masks, [(0, stride * np.eye(2))], run.workers)
        if not atlas.usable.any():
            raise InputError("usable marks too little; make what may be copied white or True")
        features = working_copy(
            exemplars, atlas, run.workers, even_lighting=False, edges=options.edges
        )
        directions, tiling = resolve(features, atlas.usable), model.retiled(vertices, run.workers)
        textured = vertex_synthesis.synthesize(
            features, atlas.usable, tiling, directions, options, run.part(0.3, 1)
        )
        shader = ImageShader(exemplars, atlas.views[0], textured, model.middle, cell, run.workers)
        stats = {
            "symmetry": directions.symmetry,
            "pixels_per_vertex": stride,
            "passes": textured.passes,
        }
        return Surface(model, model.placed(tiling, cell), tiling.normals(), shader, run.seed, stats)
