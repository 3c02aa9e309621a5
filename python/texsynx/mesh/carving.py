"""Textures a mesh as if it were cut from a solid."""

from functools import cache, partial

from texsynx.exemplar.opening import open_exemplars
from texsynx.io.mesh.reading import MeshLike
from texsynx.mesh.model import Model, PartsLike
from texsynx.mesh.sampling import SolidShader
from texsynx.mesh.surface import Surface
from texsynx.support.checks import real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed, TextureLike


def carve(
    solid: TextureLike,
    mesh: MeshLike | Model,
    *,
    repeats: float = 1.0,
    vertices: int = 50_000,
    parts: PartsLike = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Surface:
    """Give each point of a mesh the color that a solid has there.

    Parameters
    ----------
    solid : TextureLike
        A result of `texsynx.solid`, a (depth, height, width) array with or without channels, or a
        TIFF stack or NPY file. It repeats in every direction.
    mesh : MeshLike or Model
        A GLB, glTF, OBJ, PLY, STL or OFF file, a trimesh, or (vertices, faces).
    repeats : float
        How many times the solid fits along the mesh's longest side.
    vertices : int
        The size of the even mesh that takes vertex colors. Baking does not depend on it.
    parts : PartsLike
        The nodes, meshes or materials to texture, by name and with wildcards. None is all. The rest
        of the model is saved as it was.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Surface
        The textured mesh, to be baked or saved.

    References
    ----------
    .. [1] Peachey, "Solid Texturing of Complex Surfaces", 1985.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)]
    >>> solid = np.random.default_rng(0).random((8, 8, 8, 3))
    >>> tx.mesh.carve(solid, square, vertices=100).bake(16).texture.shape
    (16, 16, 3)
    """
    volume, model = open_exemplars(solid, 3, "solid"), Model.load(mesh, parts=parts)
    if len(volume.shapes) > 1:
        raise InputError("solid is a list; give one volume")
    volume.require_finite([None], "solid")
    voxel = model.extent / real_number(repeats, "repeats", 1e-3, 1e3) / max(volume.shapes[0])
    model.cell_for(vertices)
    with start_run(rng, workers, progress, "Carving") as run:
        even = cache(partial(model.retiled, vertices, run.workers))
        shader = SolidShader(volume, model.middle, voxel, run.workers)
        return Surface(model, even, shader, run.seed)
