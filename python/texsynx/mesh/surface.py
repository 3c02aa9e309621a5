"""What a job on a mesh returns."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.map_names import role_of
from texsynx.exemplar.material import Material
from texsynx.io.mesh.scene import Texturing
from texsynx.kernels.pictures import warp
from texsynx.mesh import baking, preview
from texsynx.mesh.export import files, trimeshes, whole
from texsynx.mesh.model import EvenMesh, Model, Origin
from texsynx.mesh.sampling import Shader, SurfacePoints
from texsynx.results.viewer_maps import as_srgb, by_role
from texsynx.support.checks import Array, flag, per_axis, real_number, whole_number
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import PathLike

# An atlas has at least this many texels for each pixel of the exemplar that the surface shows.
_TEXELS_PER_PIXEL = 6
_LONGEST_SIDE = 16384
_BYTES_PER_TEXEL = 56
_OTHER_PARTS = 170  # their grey in a preview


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
    _given: Model | None = None
    """The user's model, once the even mesh has taken its place."""

    @cached_property
    def mesh(self) -> Any:
        """A trimesh: the even mesh with vertex colors or, once baked, yours with its atlas."""
        if self._baked is None:
            return trimeshes.colored_mesh(*self._colored())
        return trimeshes.mapped_mesh(*self._textured(), self._baked.maps, self._shader.exemplars)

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
        if not keep and not unwrap and whole.had_uvs(self._model.origin):
            warnings.warn(
                "the mesh's UVs are replaced, since they do not give each point a texel of its own",
                stacklevel=2,
            )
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
        rest = self._dense
        if self._moved is not None:
            return replace(self, _moved=moved, _baked=None)
        even = self._even()
        shader = self._shader.on_faces(even.homes[rest.faces[:, 0]])
        homes = np.zeros(len(rest.points), int)
        homes[rest.faces] = np.arange(len(rest.faces))[:, None]
        own = even._replace(homes=homes)
        return replace(
            self,
            _model=rest,
            _even=lambda: own,
            _shader=shader,
            _moved=moved,
            _baked=None,
            _given=self._model,
        )

    def preview(self, size: int = 1024, view: Sequence[float] | None = None) -> Array:
        """An RGB picture from four sides, or from one `view` of (around, above) in degrees."""
        side = whole_number(size, "size", 2, 4096)
        model, color_at = self._shown()
        if view is not None:
            around, above = (real_number(n, "view", -360, 360) for n in per_axis(view, "view", 2))
            return preview.render(model, color_at, (around, above), side)
        views = [preview.render(model, color_at, each, side // 2) for each in preview.VIEWS]
        return np.vstack([np.hstack(views[:2]), np.hstack(views[2:])])

    def save(self, path: PathLike, *, vertex_colors: bool | None = None) -> None:
        """Write a GLB or .gltf, an OBJ with its MTL and pictures beside it, or a PLY.

        The surface is baked first, if it was not, and the whole model is written. With
        `vertex_colors` the file holds the even mesh instead, as a PLY always does and a displaced
        surface does until it is baked. A warning names what the file cannot carry.
        """
        given, exemplars = self._given or self._model, self._shader.exemplars
        target = files.check_files(path, given, exemplars)
        if vertex_colors is None:
            vertex_colors = self._moved is not None and self._baked is None
        if flag(vertex_colors, "vertex_colors") or target.suffix.lower() == ".ply":
            lost = files.write_colored(target, *self._colored())
            lost += [f"the {name} map" for name in list(exemplars.layers)[1:]]
            lost += files.lost_to_even_mesh(given.origin)
        else:
            maps, workers = self._atlas.maps, self._shader.workers
            origin, texturing = self._textured(tangents="normal" in by_role(maps, exemplars))
            lost = files.write_mapped(target, origin.scene, texturing, maps, exemplars, workers)
            lost += [] if self._moved is None else files.lost_to_even_mesh(given.origin)
        files.warn_of(target, lost)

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

    @cached_property
    def _copied(self) -> whole.Copied:
        origin = (self._given or self._model).origin
        return whole.with_copies(origin, self._dense, self._moved or self._dense)

    def _colored(self) -> tuple[Model, Array]:
        """The even mesh on every instance, and its 8-bit RGBA."""
        shown = self._as_srgb(self.colors[None])[0]
        rgba = np.pad(shown, [(0, 0), (0, 4 - shown.shape[1])], constant_values=255)
        return self._copied.model, rgba[self._copied.vertices]

    def _textured(self, tangents: bool = False) -> tuple[Origin, Texturing]:
        origin, uvs = self._model.origin or self._copied.origin(), self._atlas.uvs
        return origin, whole.texturing_of(origin, self._model, uvs, tangents)

    def _as_srgb(self, cells: Array) -> Array:
        exemplars = self._shader.exemplars
        return as_srgb(cells, next(iter(exemplars.layers)), exemplars)

    def _shown(self) -> tuple[Model, Callable[[Array, Array], Array]]:
        """What a preview draws, and its color at shares of faces. Other parts are grey."""
        if self._baked is None:
            even, rgba = self._colored()
            return even, lambda faces, shares: np.einsum(
                "nc,nck->nk", shares, rgba[even.faces[faces], :3]
            )
        (origin, texturing), picture = self._textured(), self._as_srgb(self.texture)[..., :3]

        def color_at(faces: Array, shares: Array) -> Array:
            u, v = np.nan_to_num(np.einsum("nc,nck->kn", shares, texturing.uvs[faces]))
            places = np.column_stack([1 - v, u]) % 1 * picture.shape[:2] - 0.5
            colors = warp(picture, places, self._shader.workers).clip(0, 255)
            return np.where(origin.corners[faces, :1] < 0, _OTHER_PARTS, colors)

        return whole.model_of(origin), color_at


def atlas_shape(size: int | Sequence[int], exemplars: Exemplars) -> tuple[int, int]:
    height, width = (whole_number(n, "size", 1) for n in per_axis(size, "size", 2))
    depth = sum(x.maps[0].shape[-1] * x.dtype.itemsize for x in exemplars.layers.values())
    needed = height * width * (_BYTES_PER_TEXEL + 2 * depth)
    require_memory(needed, f"an atlas of {width}x{height}", "use a smaller size")
    whole_number(max(height, width), "size", 1, _LONGEST_SIDE)
    return height, width
