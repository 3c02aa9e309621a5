import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

import texsynx as tx
from patterns import clouds, sheet_mesh, stripes

BALL = trimesh.creation.icosphere(2)


def texels_at(mesh, texture, faces, shares):
    u, v = np.einsum("c,nck->kn", shares, mesh.visual.uv[mesh.faces[faces]])
    rows, columns = (
        ((at % 1) * n).astype(int) for at, n in zip((1 - v, u), texture.shape, strict=False)
    )
    return texture[rows, columns].astype(float)


def seam_steps(surface):
    """How much texels differ across a cut in the atlas, and how much unrelated ones do."""
    mesh, faces = surface.mesh, np.arange(len(surface.mesh.faces))
    shares = 0.5 - np.eye(3) / 2
    values = np.concatenate([texels_at(mesh, surface.texture, faces, s) for s in shares])
    middles = np.concatenate([np.einsum("c,nck->nk", s, mesh.triangles) for s in shares])
    first, second = KDTree(middles).query_pairs(1e-7 * mesh.scale, output_type="ndarray").T
    gaps = np.abs(values[first] - values[second])
    apart = np.abs(values[first] - np.roll(values[second], 77, axis=0))
    assert gaps.any()
    return gaps[gaps > 0].mean(), apart.mean()


def on_a_sheet(surface, side):
    """The texture of a flat square, one pixel a vertex, read back from the atlas."""
    baked = surface.bake(4 * side)
    mesh, (y, x) = baked.mesh, np.indices((side, side)).reshape(2, -1)
    affine = np.linalg.lstsq(
        np.c_[mesh.vertices[:, :2], np.ones(len(mesh.vertices))], mesh.visual.uv
    )[0]
    u, v = (np.c_[(x + 0.5) / side, 1 - (y + 0.5) / side, 0 * x + 1] @ affine).T
    at = ((1 - v) * 4 * side).astype(int), (u * 4 * side).astype(int)
    return baked.texture[at].reshape(side, side, -1)


def test_a_flat_mesh_scores_like_a_plane(gravel):
    options = tx.methods.Neighborhood(order="random")
    surface = tx.mesh.synthesize(
        gravel, sheet_mesh(2), vertices=160**2, orientation=(1, 0, 0), method="neighborhood", rng=1
    )
    flat = tx.metrics.report(gravel, on_a_sheet(surface, 160))
    plane = tx.metrics.report(gravel, tx.synthesize(gravel, (160, 160), method=options, rng=1))
    for figure in ("seams", "structure"):
        assert flat[figure] <= 1.2 * plane[figure]


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("form", ["direction", "array", "function"])
def test_stripes_follow_the_field(axis, form):
    way, (points, faces) = np.eye(3)[axis], sheet_mesh(3)
    field = {"direction": way, "array": np.tile(way, (9, 1)), "function": lambda p: 0 * p + way}
    surface = tx.mesh.synthesize(
        stripes((48, 48)), (points, faces), vertices=3000, orientation=field[form], rng=1
    )
    ends, values = surface.mesh.edges_unique, surface.colors.astype(float)
    run = np.diff(surface.mesh.vertices[ends], axis=1)[:, 0]
    along = np.abs(run[:, axis]) / np.linalg.norm(run, axis=1)
    steps = np.abs(np.diff(values[ends])[:, 0])
    assert steps[along > 0.98].mean() < 0.3 * steps[along < 0.2].mean()


def test_the_atlas_is_sharp_and_has_no_seams(gravel):
    surface = tx.mesh.synthesize(gravel, BALL, vertices=6000, rng=1).bake(512)
    seam, unrelated = seam_steps(surface)
    assert seam < 0.15 * unrelated
    assert surface.texture.std() > 0.85 * gravel.std()
    assert np.allclose(np.sort(surface.mesh.area_faces), np.sort(BALL.area_faces))


def test_color_does_not_leak_through_a_thin_part(gravel):
    slab = trimesh.creation.box((1, 1, 0.002))
    surface = tx.mesh.synthesize(gravel, slab, vertices=8000, rng=1)
    points, values = surface.mesh.vertices, surface.colors.reshape(len(surface.colors), -1)[:, 0]
    inner = np.abs(points[:, :2]).max(axis=1) < 0.4
    top, bottom = (np.flatnonzero(inner & (side * points[:, 2] > 0)) for side in (1, -1))
    under = bottom[KDTree(points[bottom]).query(points[top])[1]]
    assert abs(np.corrcoef(values[top], values[under])[0, 1]) < 0.3


def dirty_meshes():
    soup = BALL.triangles.reshape(-1, 3), np.arange(BALL.faces.size).reshape(-1, 3)
    flipped = np.where(np.arange(len(BALL.faces))[:, None] % 3, BALL.faces, BALL.faces[:, ::-1])
    fin = np.vstack([BALL.vertices, [(2, 2, 2), (9, 9, 9)]])
    return {
        "unwelded": soup,
        "flipped": (BALL.vertices, flipped),
        "inside out": (BALL.vertices, BALL.faces[:, ::-1]),
        "holes": (BALL.vertices, BALL.faces[20:]),
        "fin and unused": (
            fin,
            np.vstack([BALL.faces, [*BALL.faces[0, :2], len(fin) - 2], [0, 0, 1]]),
        ),
        "parts": BALL + BALL.copy().apply_translation((5, 0, 0)),
        "tiny": (BALL.vertices * 1e-9, BALL.faces),
        "huge and far": (BALL.vertices * 1e6 + 1e9, BALL.faces),
    }


@pytest.mark.parametrize("name", dirty_meshes())
def test_dirty_meshes_have_no_seams(gravel, name):
    surface = tx.mesh.synthesize(gravel, dirty_meshes()[name], vertices=2000, rng=1).bake(400)
    seam, unrelated = seam_steps(surface)
    assert seam < 0.15 * unrelated
    assert name not in ("flipped", "inside out") or surface.mesh.volume > 4


@pytest.mark.parametrize("extension", ["obj", "ply", "stl", "off", "glb"])
def test_each_format_opens_and_each_output_holds_the_texture(tissue, tmp_path, extension):
    BALL.export(tmp_path / f"in.{extension}")
    surface = tx.mesh.synthesize(tissue, tmp_path / f"in.{extension}", vertices=500, rng=1).bake(64)
    for output in ("glb", "obj"):
        surface.save(tmp_path / f"out.{output}")
        material = trimesh.load_mesh(tmp_path / f"out.{output}").visual.material
        picture = material.baseColorTexture if output == "glb" else material.image
        assert np.array_equal(np.asarray(picture)[..., :3], surface.texture)
    surface.save(tmp_path / "out.ply")
    colors = trimesh.load_mesh(tmp_path / "out.ply", process=False).visual.vertex_colors
    assert np.array_equal(colors[:, :3], surface.colors)
    with pytest.raises(tx.InputError):
        surface.save(tmp_path / f"in.{extension}")


def with_uvs(uvs):
    points, faces = sheet_mesh(2)
    return trimesh.Trimesh(points, faces, visual=trimesh.visual.TextureVisuals(uvs(points[:, :2])))


@pytest.mark.parametrize(
    ("uvs", "kept"),
    [
        (lambda p: p, True),
        (lambda p: 0.9 * p - 0.2, True),
        (lambda p: 3 * p, False),
        (lambda p: 0 * p, False),
    ],
)
def test_usable_uvs_are_kept(gravel, uvs, kept):
    assert tx.mesh.synthesize(gravel, with_uvs(uvs), vertices=200).bake(32).stats["own_uvs"] == kept


@pytest.mark.parametrize("layout", [lambda p: p, lambda p: p[:, ::-1], lambda p: 1 - p])
def test_a_normal_map_still_describes_the_height_map(layout):
    height = clouds((64, 64), 3)
    down, right = np.gradient(4 * height)
    normal = np.dstack([-right, down, np.ones_like(down)])
    normal = normal / np.linalg.norm(normal, axis=-1, keepdims=True) / 2 + 0.5
    material = tx.Material({"albedo": height, "normal_gl": normal, "height": height})
    maps = (
        tx.mesh.synthesize(material, with_uvs(layout), vertices=4000, orientation=(1, 2, 0), rng=1)
        .bake(128)
        .material
    )
    down, right = np.gradient(maps["height"])
    for slope, channel in ((-right, 0), (down, 1)):
        assert np.corrcoef(slope.ravel(), maps["normal_gl"][..., channel].ravel())[0, 1] > 0.8


def test_displacement_follows_the_brightness_and_seeds_repeat(gravel):
    surface = tx.mesh.synthesize(gravel, BALL, vertices=3000, rng=1, workers=1)
    again = tx.mesh.synthesize(gravel, BALL, vertices=3000, rng=1, workers=3)
    assert np.array_equal(surface.bake(64).texture, again.bake(64).texture)
    moved = surface.displace(0.1).mesh.vertices - surface.mesh.vertices
    rise = np.einsum("nk,nk->n", moved, surface.mesh.vertices)
    assert np.ptp(rise) == pytest.approx(0.2, rel=0.05)
    assert np.corrcoef(rise, surface.colors.reshape(len(rise), -1).mean(axis=1))[0, 1] > 0.99


def test_carving_reads_the_solid_at_each_point():
    ramp = np.broadcast_to(np.linspace(0, 1, 32), (32, 32, 32))
    surface = tx.mesh.carve(ramp, BALL, vertices=500)
    x = surface.mesh.vertices[:, 0]
    assert np.allclose(surface.colors[abs(x) < 0.7], x[abs(x) < 0.7] / 2 + 0.5, atol=0.03)


def test_bad_meshes_are_refused(gravel, tmp_path):
    (tmp_path / "empty.obj").write_text("v 0 0 0\n")
    bad = [
        tmp_path / "empty.obj",
        (BALL.vertices * np.nan, BALL.faces),
        (BALL.vertices[:5], BALL.faces),
        3,
    ]
    for mesh in bad:
        with pytest.raises(tx.InputError):
            tx.mesh.synthesize(gravel, mesh)
    with pytest.raises(tx.LimitError):
        tx.mesh.synthesize(gravel, BALL, vertices=10**10)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("fandisk_sharp.obj", "auto"),
        ("spot_uv.obj", "auto"),
        ("suzanne_quads.obj", "auto"),
        ("truck_dirty.obj", "neighborhood"),
    ],
)
def test_real_meshes_have_no_seams(corpus, gravel, name, method):
    surface = tx.mesh.synthesize(
        gravel, corpus / "meshes" / name, vertices=8000, method=method, rng=1
    ).bake(768)
    seam, unrelated = seam_steps(surface)
    assert seam < 0.3 * unrelated
    assert surface.stats["own_uvs"] == (name == "spot_uv.obj")


def test_a_mesh_of_many_runs_is_the_same_on_any_threads(gravel):
    ball = trimesh.creation.icosphere(2)
    one, three = (
        tx.mesh.synthesize(gravel[:48, :48], ball, vertices=10_000, rng=1, workers=count)
        for count in (1, 3)
    )
    assert np.array_equal(one.mesh.faces, three.mesh.faces)
    assert one.stats["passes"] == three.stats["passes"]
