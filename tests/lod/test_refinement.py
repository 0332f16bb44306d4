"""The collapse tree, the meshes that are taken from it, and the planner that chooses them."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from vrmol.config.desktop import StereoSettings
from vrmol.config.settings import Settings
from vrmol.display.screen import screen_views
from vrmol.drawing.drawing import Bounds
from vrmol.formats.molecule import open_molecule
from vrmol.lod.collapse_tree import collapse_tree
from vrmol.lod.refinement import batch_of, refine
from vrmol.lod.surface_planner import PlannedTree, SurfacePlanner, SurfaceView
from vrmol.lod.view_path import still_view_path
from vrmol.model.copies import single_copy
from vrmol.scene.camera import Camera, Ray
from vrmol.scene.camera_moves import rotation_about, turned
from vrmol.surface.parameters import SurfaceParameters
from vrmol.surface.region import RegionSurface
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.slow
SIDE_BY_SIDE = Settings(stereo=StereoSettings(mode="side-by-side"))


def batches_of(coordinates, radii, spacing=0.6):
    count, parameters = len(radii), SurfaceParameters(spacing=spacing)
    region = RegionSurface(coordinates, radii, np.arange(count), single_copy(count), parameters, 1)
    batches, radius = [], 0
    while radius < np.inf:
        growth = region.grow(coordinates[0], 300, bool)
        batches, radius = batches + [growth.batch] * bool(growth.batch), growth.radius
    return batches


@pytest.fixture(scope="module")
def chain():
    toxin = open_molecule(EXAMPLE).structure
    return toxin.coordinates[:1480], toxin.atoms.radius[:1480]


@pytest.fixture(scope="module")
def planned(chain):
    return PlannedTree(collapse_tree(batches_of(*chain), 0.6))


def corners_of(batch):
    return batch.vertices["position"][batch.triangles].astype(float)


def volume(corners):
    return np.linalg.det(corners).sum() / 6


def is_closed(triangles):
    edges = Counter(map(tuple, triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()))
    return all(a != b and edges[b, a] == count for (a, b), count in edges.items())


def test_with_no_error_the_mesh_is_the_exact_surface(chain, planned):
    given = np.concatenate([corners_of(batch) for batch in batches_of(*chain)])
    made = corners_of(batch_of(planned.tree, planned.even_mesh(0.0)))
    assert {each.tobytes() for each in made} == {each.tobytes() for each in given}


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), least=st.floats(0.2, 2), from_an_eye=st.booleans())
def test_any_errors_in_any_patches_give_a_closed_mesh(planned, seed, least, from_an_eye):
    rng = np.random.default_rng(seed)
    errors = least * 30 ** rng.random(len(planned.tree.patch_spheres))
    mesh = refine(planned.tree, errors, np.array([*rng.normal(size=3), 0]) * from_an_eye)
    assert is_closed(mesh.triangles)
    batch = batch_of(planned.tree, mesh)
    patch = np.repeat(np.arange(len(batch.patch_low)), np.diff(batch.patch_start))
    assert (corners_of(batch).min(axis=1) >= batch.patch_low[patch]).all()
    assert (corners_of(batch).max(axis=1) <= batch.patch_high[patch]).all()


def test_a_simplified_sphere_keeps_its_radius_and_its_normals():
    batches = batches_of(np.zeros((1, 3), np.float32), np.full(1, 9.0))
    sphere = PlannedTree(collapse_tree(batches, 0.6))
    batch = batch_of(sphere.tree, sphere.even_mesh(sphere.even_error(600)))
    places, normals = batch.vertices["position"], batch.vertices["normal"][:, :3] / 32767
    radii = np.linalg.norm(places, axis=1)
    assert 500 < len(batch.triangles) <= 600 < len(sphere.tree.triangles) / 10
    assert np.abs(radii - 9).max() < 0.1
    assert np.degrees(np.arccos((normals * places).sum(axis=1) / radii).max()) < 1
    assert volume(corners_of(batch)) == pytest.approx(4 / 3 * np.pi * 9**3, rel=0.015)


def test_a_tenth_of_the_triangles_keep_the_shape_and_ride_on_their_atoms(chain, planned):
    exact = batch_of(planned.tree, planned.even_mesh(0.0))
    batch = batch_of(planned.tree, planned.even_mesh(planned.even_error(len(exact.triangles) / 10)))
    vertices = batch.vertices
    assert volume(corners_of(batch)) == pytest.approx(volume(corners_of(exact)), rel=0.02)
    away = cKDTree(exact.vertices["position"]).query(vertices["position"])[0]
    assert np.percentile(away, 95) < 0.6
    assert np.allclose(
        chain[0][vertices["atom"]] + vertices["offset"], vertices["position"], atol=1e-3
    )


def view_of(chain, angle, orthographic=False, radius=30.0):
    centre = chain[0].mean(axis=0).astype(float)
    camera = turned(Camera(tuple(centre.tolist()), radius), rotation_about((0.6, 0.8, 0), angle))
    views, placed = screen_views(SIDE_BY_SIDE, (480, 240), orthographic, camera, Bounds(centre, 45))
    path = still_view_path(views, placed, views[0].depths(placed, centre, None), centre)
    return SurfaceView(path, path.path[0], None)


def first_hits(corners, origins, directions):
    """The distance along each ray to the nearest front face, by brute force."""
    a, first, second = corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    normal, distances = np.cross(first, second), []
    for origin, direction in zip(origins, directions, strict=True):
        facing, offset = -normal @ direction, origin - a
        turn = np.cross(offset, direction)
        u, v = (second * turn).sum(axis=1), -(first * turn).sum(axis=1)
        hit = (facing > 0) & (u >= 0) & (v >= 0) & (u + v <= facing)
        distances.append(((offset[hit] * normal[hit]).sum(axis=1) / facing[hit]).min(initial=1e9))
    return np.array(distances)


@pytest.mark.parametrize(("angle", "orthographic"), [(0.0, False), (2.0, False), (4.0, True)])
def test_culling_keeps_what_each_eye_sees_and_little_else(chain, planned, angle, orthographic):
    view = view_of(chain, angle, orthographic)
    (batch,) = SurfacePlanner().plan([(planned, view)], np.inf, 0.5).batches
    exact = corners_of(batch_of(planned.tree, planned.even_mesh(0.0)))
    assert len(batch.triangles) < 0.55 * len(exact)
    for matrix in np.linalg.inv(view.middle):
        aims = chain[0][::50].astype(float)
        origins = aims + 200 * matrix[:3, 2] if orthographic else matrix[None, :3, 3] + 0 * aims
        directions = (aims - origins) / np.linalg.norm(aims - origins, axis=1)[:, None]
        seen, true = (first_hits(each, origins, directions) for each in (corners_of(batch), exact))
        assert true.max() < 1e9
        assert np.allclose(seen, true)


@pytest.mark.parametrize("target", [500, 4000, 12_000])
def test_a_plan_fills_its_target_and_is_finest_at_the_gaze(chain, planned, target):
    view = view_of(chain, 1.0)
    aim = view.middle[0] @ [*chain[0].mean(axis=0), 1]
    gaze = Ray(np.zeros(3), aim[:3] / np.linalg.norm(aim[:3]))
    counts = []
    for own in (view, replace(view, gaze=gaze)):
        (batch,) = SurfacePlanner().plan([(planned, own)], target, 0.5).batches
        assert 0.8 * target < len(batch.triangles) <= target
        places = batch.vertices["position"] @ view.middle[0, :3, :3].T + view.middle[0, :3, 3]
        counts.append((np.linalg.norm(np.cross(places, gaze.direction), axis=1) < 6).sum())
    assert counts[1] > 1.3 * counts[0]
