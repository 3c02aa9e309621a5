"""What a job on a mesh returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.map_names import role_of
from texsynx.exemplar.material import Material
from texsynx.io import meshes
from texsynx.io.files import check_output
from texsynx.kernels.pictures import warp
from texsynx.mesh import baking, export, preview
from texsynx.mesh.model import EvenMesh, Model
from texsynx.mesh.sampling import Shader, SurfacePoints
from texsynx.results.drawing import for_display
from texsynx.support.checks import Array, flag, per_axis, real_number, whole_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import PathLike

# An atlas has at least this many texels for each pixel of the exemplar that the surface shows.
_TEXELS_PER_PIXEL = 6
_LONGEST_SIDE = 16384
_BYTES_PER_TEXEL = 56


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """A textured mesh. Get one from `synthesize` or `carve`.

    Attributes
    ----------
    seed : int
        The seed that gives this result again.
    stats : dict[str, Any]
        Settings chosen, and the convergence.

    Examples
    --------
    >>> import texsynx as tx
    >>> square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)]
    >>> gravel = tx.samples.load("gravel")
    >>> surface = tx.mesh.synthesize(gravel[:32, :32], square, vertices=200, rng=1)
    >>> surface.bake(32).save("square.glb")
    """

    _model: Model
    _even: Callable[[], EvenMesh]
    """It is only made if it is asked for."""
    _shader: Shader
    seed: int
    stats: dict[str, Any] = field(default_factory=dict)
    _moved: Model | None = None
    _baked: baking.Baked | None = None

    @cached_property
    def mesh(self) -> Any:
        """A trimesh: the even mesh with vertex colors or, once baked, yours with its atlas."""
        if self._baked is None:
            return export.colored_mesh(self._moved or self._dense, self.colors)
        return export.mapped_mesh(self._moved or self._model, self._baked, self._shader.exemplars)

    @property
    def colors(self) -> Array:
        """The value at each vertex of the even mesh, in the exemplar's type and channels."""
        first = next(iter(self._at_vertices.values()))
        return self._shader.exemplars.first.restore(first)

    @property
    def texture(self) -> Array:
        """The atlas, in the exemplar's type and channels. For a material, its albedo."""
        return next(iter(self._atlas.maps.values()))

    @property
    def material(self) -> Material | None:
        """An atlas of every map, if the exemplar was a material."""
        given = self._shader.exemplars.material
        return None if given is None else given.with_maps(self._atlas.maps)

    def bake(
        self,
        size: int | Sequence[int] | None = None,
        *,
        unwrap: bool = False,
        progress: Progress = False,
    ) -> "Surface":
        """The texture as an atlas on the geometry that you gave.

        Parameters
        ----------
        size : int or Sequence[int] or None
            The atlas's side, or (height, width). None keeps all of the exemplar's detail.
        unwrap : bool
            Make new UVs even if the mesh has usable ones.
        progress : Progress
            True for a bar, or a function that takes the share done.

        Returns
        -------
        Surface
            A new surface that holds the atlas.
        """
        shape = atlas_shape(self._natural_side() if size is None else size, self._shader.exemplars)
        keep = not flag(unwrap, "unwrap") and baking.has_usable_uvs(self._model)
        with start_run(self.seed, self._shader.workers, progress, "Baking") as run:
            uvs = self._model.uvs if keep else baking.unwrap(self._model, min(shape))
            baked = baking.bake(self._model, np.asarray(uvs), self._shader, shape, run)
        return replace(self, _baked=baked, stats=self.stats | {"own_uvs": keep})

    def displace(self, amount: float) -> "Surface":
        """The even mesh, with each vertex moved along its normal.

        It follows a material's height map, or else the brightness. `amount` is the distance from
        lowest to highest, as a share of the mesh's longest side.
        """
        reach = real_number(amount, "amount", -1, 1) * self._model.extent
        maps = self._at_vertices
        values = next((maps[name] for name in maps if role_of(name) == "height"), self.colors)
        values = values.reshape(len(values), -1)
        heights = values[:, : 3 if values.shape[1] > 2 else 1].mean(axis=1, dtype=np.float64)
        offsets = (heights - heights.mean()) * (reach / (np.ptp(heights) or 1))
        moved = Model(
            self._dense.points + self._even().tiling.normals() * offsets[:, None], self._dense.faces
        )
        rest = replace(self._dense, file=self._model.file)
        if self._moved is not None:
            return replace(self, _moved=moved, _baked=None)
        even = self._even()
        shader = self._shader.on_faces(even.homes[rest.faces[:, 0]])
        homes = np.zeros(len(rest.points), int)
        homes[rest.faces] = np.arange(len(rest.faces))[:, None]
        own = even._replace(homes=homes)
        return replace(
            self, _model=rest, _even=lambda: own, _shader=shader, _moved=moved, _baked=None
        )

    def preview(self, size: int = 1024, view: Sequence[float] | None = None) -> Array:
        """An RGB picture from four sides, or from one `view` of (around, above) in degrees."""
        side = whole_number(size, "size", 2, 4096)
        model = self._moved or (self._dense if self._baked is None else self._model)
        if view is not None:
            around, above = (real_number(n, "view", -360, 360) for n in per_axis(view, "view", 2))
            return preview.render(model, self._color_at, (around, above), side)
        views = [preview.render(model, self._color_at, each, side // 2) for each in preview.VIEWS]
        return np.vstack([np.hstack(views[:2]), np.hstack(views[2:])])

    def save(self, path: PathLike, *, vertex_colors: bool | None = None) -> None:
        """Write a GLB, an OBJ with its MTL and pictures beside it, or a PLY.

        A GLB or OBJ is baked first, if it was not. With `vertex_colors` it holds the even mesh
        instead, as a PLY always does and a displaced surface does until it is baked.
        """
        target = check_files(path, self._model, self._shader.exemplars)
        extension = meshes.mesh_format(target)
        if vertex_colors is None:
            vertex_colors = self._moved is not None and self._baked is None
        if flag(vertex_colors, "vertex_colors") or extension == ".ply":
            shown, linear = self._moved or self._dense, extension == ".glb"
            meshes.write_mesh(target, export.colored_mesh(shown, self.colors, linear=linear))
            return
        baked = replace(self, _baked=self._atlas)
        if extension == ".obj":
            export.write_obj(target, baked.mesh, self._atlas, self._shader.exemplars)
        else:
            meshes.write_mesh(target, baked.mesh)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.texture, dtype) if copy else np.asarray(self.texture, dtype)

    def __repr__(self) -> str:
        atlas = "" if self._baked is None else f", atlas={self.texture.shape[:2]}"
        return f"Surface(faces={len(self._model.faces)}{atlas}, seed={self.seed})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(self.preview(768), ".png")

    @cached_property
    def _atlas(self) -> baking.Baked:
        return self._baked or self.bake()._atlas

    @cached_property
    def _at_vertices(self) -> dict[str, Array]:
        spacing = math.sqrt(self._dense.area / len(self._dense.points))
        tiling, dense, homes = self._even()
        return self._shader.sampler(spacing)(SurfacePoints(dense.points, tiling.normals(), homes))

    @property
    def _dense(self) -> Model:
        return self._even().model

    def _natural_side(self) -> int:
        texels = _TEXELS_PER_PIXEL * self._model.area / self._shader.pixel**2
        return int(2 ** np.clip(math.ceil(math.log2(texels) / 2), 8, 12))

    def _color_at(self, faces: Array, shares: Array) -> Array:
        if self._baked is None:
            colors = for_display(self.colors[None], 2)[0, :, :3]
            return np.asarray(np.einsum("nc,nck->nk", shares, colors[self._dense.faces[faces]]))
        u, v = np.einsum("nc,nck->kn", shares, self._baked.uvs[faces])
        places = np.column_stack([1 - v, u]) % 1 * self.texture.shape[:2] - 0.5
        return warp(for_display(self.texture, 2)[..., :3], places, self._shader.workers).clip(
            0, 255
        )


def atlas_shape(size: int | Sequence[int], exemplars: Exemplars) -> tuple[int, int]:
    height, width = (whole_number(n, "size", 1) for n in per_axis(size, "size", 2))
    depth = sum(x.maps[0].shape[-1] * x.dtype.itemsize for x in exemplars.layers.values())
    needed = height * width * (_BYTES_PER_TEXEL + 2 * depth)
    require_memory(needed, f"an atlas of {width}x{height}", "use a smaller size")
    whole_number(max(height, width), "size", 1, _LONGEST_SIDE)
    return height, width


def check_files(path: PathLike, model: Model, exemplars: Exemplars) -> Path:
    """Refuse a name under which the mesh, or a file beside it, cannot be written."""
    inputs = [*exemplars.files, *filter(None, [model.file])]
    inputs += [file for folder in inputs if folder.is_dir() for file in folder.iterdir()]
    target = check_output(path, inputs)
    if meshes.mesh_format(target) == ".obj":
        for file in export.obj_pictures(target, exemplars).values():
            check_output(file, inputs)
    if any(layer.maps[0].shape[-1] > 4 for layer in exemplars.layers.values()):
        raise InputError(
            f"cannot write {path}: a mesh holds up to 4 channels; save .texture instead"
        )
    return target
