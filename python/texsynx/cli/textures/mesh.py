"""texsynx mesh"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from texsynx import mesh as job
from texsynx.cli import arguments, photos
from texsynx.cli.arguments import Maps, Running
from texsynx.cli.outputs import check_all, picture_beside
from texsynx.cli.photos import Photo
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_exemplars
from texsynx.io.files import together
from texsynx.io.image.images import write_image
from texsynx.mesh.export.files import check_files
from texsynx.mesh.model import Model
from texsynx.mesh.orientation import OrientationLike
from texsynx.mesh.surface import atlas_shape


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class MeshOutput:
    output: Annotated[Path, Parameter(name=["--output", "-o"])]
    """A .glb or .gltf, an .obj with its pictures beside it, or a .ply with vertex colors."""
    size: str | None = None
    """The atlas's WIDTHxHEIGHT, or one side. By default it keeps all of the exemplar's detail."""
    unwrap: bool = False
    """Make new UVs even if the mesh has usable ones."""
    vertex_colors: bool = False
    """Write the even mesh with vertex colors, in place of an atlas."""
    displace: float = 0.0
    """Move the even mesh by the height or brightness, over this share of its longest side."""
    preview: Path | None = None
    """Also draw the model from four sides, to this file or beside the output."""

    def check(self, model: Model, inputs: Exemplars, usable: Path | None = None) -> None:
        check_files(self.output, model, inputs)
        check_all([], [*inputs.files, usable], pictures=[self._preview])
        if self.size is not None:
            atlas_shape(arguments.parse_size(self.size), inputs)

    def write(self, surface: job.Surface, running: Running) -> None:
        if self.displace:
            surface = surface.displace(self.displace)
        colored = self.vertex_colors or self.output.suffix.lower() == ".ply"
        if not colored:
            size = None if self.size is None else arguments.parse_size(self.size)
            progress = running.keywords()["progress"]
            surface = surface.bake(size, unwrap=self.unwrap, progress=progress)
        with together():
            surface.save(self.output, vertex_colors=colored)
            if self._preview:
                write_image(self._preview, surface.preview())
        running.say(f"Wrote {self.output} (seed {surface.seed})")

    @property
    def _preview(self) -> Path | None:
        return picture_beside(self.preview, self.output, "preview")


def synth(
    exemplar: str,
    mesh: Path,
    /,
    *,
    outputs: MeshOutput,
    parts: list[str] | None = None,
    vertices: int = 50_000,
    orientation: str = "auto",
    width: float | None = None,
    up: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    pixels_per_vertex: float | None = None,
    usable: Path | None = None,
    maps: Maps = None,
    method: str = "auto",
    photo: Photo = False,
    running: Running = Running(),
) -> None:
    """Cover a mesh with a texture, with no seams.

    Args:
        exemplar: An image, or a folder of material maps.
        mesh: A GLB, glTF, OBJ, PLY, STL or OFF file.
        parts: Nodes, meshes or materials to texture, with commas and wildcards. See texsynx info.
        vertices: The size of the even mesh that is textured. More makes the pattern smaller.
        orientation: auto, level, random, a number of ways of symmetry, or the grain's way as X,Y,Z.
        width: How many of the model's units the exemplar spans from side to side.
        up: x, y, z, one of those with a minus, or X,Y,Z. By default the format's convention.
        pixels_per_vertex: The exemplar's pixels from one vertex to the next.
        usable: A mask. White may be copied.
        maps: Further maps that are aligned with the exemplar.
        method: auto, graphcut for whole patches, or neighborhood for a search at each vertex.
    """
    inputs, model = (
        arguments.load_inputs([exemplar], maps, "exemplar"),
        Model.load(mesh, parts=parts),
    )
    outputs.check(model, inputs, usable)
    running.say_roles(inputs)
    direction: OrientationLike = int(orientation) if orientation.isdecimal() else orientation
    if "," in orientation:
        direction = arguments.parse_numbers(orientation, "--orientation")
    if photo:
        inputs, usable = photos.prepare_all(inputs, running, [usable] if usable else None), None
    surface = job.synthesize(
        inputs,
        model,
        vertices=vertices,
        orientation=direction,
        width=width,
        up=arguments.parse_numbers(up, "--up") if up and "," in up else up,
        pixels_per_vertex=pixels_per_vertex,
        usable=usable,
        method=method,
        **running.keywords(),
    )
    with photos.hinting(inputs, running):
        outputs.write(surface, running)


def carve(
    solid: Path,
    mesh: Path,
    /,
    *,
    outputs: MeshOutput,
    parts: list[str] | None = None,
    repeats: float = 1.0,
    vertices: int = 50_000,
    running: Running = Running(),
) -> None:
    """Texture a mesh as if it were cut from a solid.

    Args:
        solid: A TIFF stack or an NPY file, such as texsynx solid writes.
        mesh: A GLB, glTF, OBJ, PLY, STL or OFF file.
        parts: Nodes, meshes or materials to texture, with commas and wildcards. See texsynx info.
        repeats: How many times the solid fits along the mesh's longest side.
        vertices: The size of the even mesh that takes vertex colors.
    """
    volume, model = open_exemplars(solid, 3, "solid"), Model.load(mesh, parts=parts)
    outputs.check(model, volume)
    surface = job.carve(volume, model, repeats=repeats, vertices=vertices, **running.keywords())
    outputs.write(surface, running)
