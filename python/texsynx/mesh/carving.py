"""Textures a mesh as if it were cut from a solid."""

from texsynx.exemplar.opening import open_exemplars
from texsynx.mesh.model import Model
from texsynx.mesh.paint import SolidPaint
from texsynx.mesh.surface import Surface
from texsynx.support.checks import real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed


def carve(
    solid: object,
    mesh: object,
    *,
    repeats: float = 1.0,
    vertices: int = 50_000,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Surface:
    """Give each point of a mesh the color that a solid has there.

    Args:
        solid: A result of `texsynx.solid`, a (depth, height, width) array with or without
            channels, or a TIFF stack or NPY file. It repeats in every direction.
        mesh: An OBJ, PLY, STL, OFF or GLB file, a trimesh, or (vertices, faces).
        repeats: How many times the solid fits along the mesh's longest side.
        vertices: The size of the even mesh that takes vertex colors. Baking does not depend on it.
        rng: Unused, since nothing here is random.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done.
    """
    volume, model = open_exemplars(solid, 3, "solid"), Model.load(mesh)
    if len(volume.shapes) > 1:
        raise InputError("solid is a list; give one volume")
    volume.require_finite([None], "solid")
    voxel = model.extent / real_number(repeats, "repeats", 1e-3, 1e3) / max(volume.shapes[0])
    cell = model.cell_for(vertices)
    with start_run(rng, workers, progress, "Carving") as run:
        tiling = model.retiled(vertices, run.workers)
        paint = SolidPaint(volume, model.middle, voxel, run.workers)
        return Surface(model, model.placed(tiling, cell), tiling.normals(), paint, run.seed)
