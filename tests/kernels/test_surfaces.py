import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from patterns import sheet_mesh
from texsynx.kernels.surfaces import Tiling, rasterize, retile


@given(st.integers(0, 999), st.integers(1, 5))
def test_rasterize_shows_the_nearest_face_at_each_pixel(seed, count):
    corners = np.random.default_rng(seed).uniform(-3, 14, (count, 3, 3)).astype(np.float32)
    raster = rasterize(corners, (9, 11), 0)
    for y, x in np.ndindex(9, 11):
        shares = [np.linalg.solve(np.vstack([c[:, :2].T, np.ones(3)]), (x, y, 1)) for c in corners]
        if min(np.abs(s).min() for s in shares) < 1e-3:
            continue
        depths = {n: s @ corners[n, :, 2] for n, s in enumerate(shares) if s.min() > 0}
        nearest = min(depths, key=depths.get, default=-1)
        assert raster.faces[y, x] == nearest
        assert nearest < 0 or np.allclose(raster.shares[y, x], shares[nearest], atol=1e-3)


@pytest.mark.parametrize("count", [1000, 5000, 20_000, 60_000])
def test_retiling_is_even_and_keeps_the_shape(count):
    torus = trimesh.creation.torus(3, 1)
    torus.apply_scale((count / torus.area) ** 0.5)
    points, faces, homes = retile(torus.vertices, torus.faces, count, 2)
    even = trimesh.Trimesh(points, faces, process=False)
    assert len(points) == pytest.approx(count, rel=0.05)
    assert even.is_watertight
    assert even.euler_number == 0
    assert even.edges_unique_length.std() < 0.2 * even.edges_unique_length.mean()
    off = np.einsum("nk,nk->n", points - torus.triangles[homes, 0], torus.face_normals[homes])
    assert np.abs(off).max() < 0.01


def test_a_quartered_tiling_keeps_corners_and_rims():
    lidless = trimesh.creation.box(extents=[100, 100, 100])
    lidless.update_faces(lidless.face_normals[:, 2] < 0.5)
    points, faces, _ = retile(lidless.vertices, lidless.faces, 50_000, 2)
    even = trimesh.Trimesh(points, faces, process=False)
    assert (len(points), even.euler_number) == (50_000, 1)
    assert even.area == pytest.approx(50_000, rel=1e-3)
    assert np.linalg.norm(points[:, None] - lidless.vertices, axis=-1).min(axis=0).max() < 0.01


@pytest.mark.parametrize("vertex", [0, 7, 112])
def test_flattening_a_rolled_sheet_unrolls_it(vertex):
    flat, faces = sheet_mesh(15)
    x, y = flat[:, 0] / 6, flat[:, 1]
    rolled = Tiling(np.column_stack([6 * np.sin(x), y, 6 * np.cos(x)]), faces, 1)
    members, steps = rolled.flatten(vertex, 4)
    true = np.linalg.norm(flat - flat[vertex], axis=1)
    assert set(np.flatnonzero(true < 3.5)) <= {vertex, *members}
    assert np.allclose(np.linalg.norm(steps, axis=1), true[members], atol=0.1)


@pytest.mark.parametrize("ways", [2, 4, 6])
def test_relaxed_directions_agree_up_to_the_symmetry(ways):
    points, faces = sheet_mesh(6)
    tiling, turns = Tiling(points, faces, 1), np.random.default_rng(0).integers(0, ways, 36)
    angles = 2 * np.pi / ways * (turns + np.random.default_rng(1).uniform(-0.3, 0.3, 36))
    tiling.orient(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), None, ways, 60)
    x, y, _ = tiling.rights().T
    assert abs(np.exp(1j * ways * angles).mean()) < 0.7
    assert abs(((x + 1j * y) ** ways).mean()) > 0.99
