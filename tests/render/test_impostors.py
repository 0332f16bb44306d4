from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import label
from scipy.spatial.transform import Rotation

from tests.render.probes import NORMALS, NUMBERS, frame_from, numbers, probe, write_molecule
from tests.render.ray_tracer import RayTracer
from vrmol.scene.state import Style
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.usefixtures("gl")

ATOMS = [
    ("C", 0, 0, 0),
    ("N", 1.2, 0.8, 0.3),
    ("C", 2.4, 0, -0.2),
    ("O", 0, 0, -1.4),  # Seen end on from the z axis.
    ("S", -1.6, 0.6, 0.5),
    ("H", 1.2, 1.6, 0.9),
]
BONDS = [(0, 1, 1), (1, 2, 1), (0, 3, 1), (0, 4, 1), (1, 5, 1)]
SHAPES = {"spheres": (1, 0), "sticks": (0, 0.25), "ball-stick": (0.24, 0.16)}  # Balls and rods.
VIEWS = {
    "narrow": {"eye": (0, 0, 40), "edges": (-0.1, 0.1, -0.075, 0.075)},
    "distant": {"eye": (0, 0, 400), "edges": (-0.01, 0.01, -0.0075, 0.0075), "near": 8},
    "wide": {"eye": (3, -1, 3.2)},
    "oblong pixels": {"eye": (3, -1, 3.2), "size": (70, 90)},
    "orthographic": {"eye": (0, 0, 9), "edges": (-0.03, 0.05, -0.025, 0.035), "ortho": True},
    "slab": {"eye": (2, -1, 3), "slab": (2.9, 3.6)},
    "orthographic slab": {
        "eye": (0, 0, 9),
        "edges": (-0.03, 0.05, -0.025, 0.035),
        "ortho": True,
        "slab": (8.9, 9.5),
    },
    "near plane inside": {"eye": (0.2, -0.1, 0.3)},
    "eye inside": {"eye": (0.12, 0.02, 0.03)},
}


@pytest.fixture(scope="module", params=SHAPES)
def shapes(request, gl, tmp_path_factory):
    """The representation, and probes of its normals and of its atoms."""
    first, second = tmp_path_factory.mktemp("normals"), tmp_path_factory.mktemp("numbers")
    path = write_molecule(first / "test.sdf", ATOMS, BONDS)
    with (
        probe(first, path, request.param, NORMALS) as normals,
        probe(second, path, request.param, NUMBERS) as numbered,
    ):
        yield request.param, normals, numbered


def trace(easel, frame, show):
    tracer, (ball_scale, rod_radius) = RayTracer(frame), SHAPES[show]
    for atom, centre in enumerate(easel.coordinates if ball_scale else ()):
        tracer.sphere(centre, ball_scale * easel.drawing.radii[atom], atom)
    for *pair, _ in BONDS if rod_radius else ():
        radius = rod_radius * (0.6 if ATOMS[pair[1]][0] == "H" else 1)
        tracer.capsule(*easel.coordinates[pair], radius, pair)
    return tracer


def wrong_pixels(picture, tracer):
    """Those whose depth is off by over a pixel's width, or whose normal by over two degrees."""
    (colours, stored), traced = picture, tracer.traced
    depth, hit = tracer.depth_of(stored), np.isfinite(traced.depth)
    both = hit & np.isfinite(depth)
    wrong = hit != np.isfinite(depth)
    near = traced.depth[both]
    wrong[both] |= np.abs(depth[both] - near) > tracer.pixel_size(near)
    normals = colours[both][:, :3] / 127.5 - 1
    wrong[both] |= np.linalg.norm(normals - traced.normal[both], axis=1) > np.radians(2)
    return wrong


@pytest.mark.slow
@pytest.mark.parametrize("view", VIEWS)
def test_depth_normals_and_atoms_match_the_ray_tracer(shapes, view):
    show, normals, numbered = shapes
    frame = frame_from(normals, **VIEWS[view])
    tracer = trace(normals, frame, show)
    covered = (tracer.traced.solid >= 0).sum()
    assert covered > 150
    assert tracer.traced.capped.any() == (view.endswith(("slab", "inside")))
    assert wrong_pixels(normals.draw(frame)[0], tracer).sum() <= 3
    assert (numbers(numbered.draw(frame)[0]) != tracer.traced.solid).sum() <= 0.01 * covered


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.floats(0, 5), st.floats(0.1, 1))
def test_any_pose_matches_the_ray_tracer(shapes, seed, distance, front):
    show, easel, _ = shapes
    random = np.random.default_rng(seed)
    rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
    eye = rotation.T @ (distance * np.array([0.5, -0.3, 0.8])) + random.uniform(-0.4, 0.4, 3)
    frame = frame_from(easel, eye, size=(80, 60), rotation=rotation, slab=(front, 5))
    assert wrong_pixels(easel.draw(frame)[0], trace(easel, frame, show)).sum() <= 3


@pytest.mark.slow
@pytest.mark.parametrize("eye", [(0, 0, 16), (30, 0, 16), (-11, 9, 16), (4, -21, 16)])
def test_points_are_exact_and_survive_at_the_edge_of_the_view(shapes, eye):
    show, easel, _ = shapes
    frame = frame_from(easel, eye, size=(240, 180), slab=(15.9, 30))
    tracer = trace(easel, frame, show)
    assert (tracer.traced.solid >= 0).sum() > 8
    assert wrong_pixels(easel.draw(frame, level=1)[0], tracer).sum() <= 1


def test_shapes_follow_the_atoms(shapes):
    show, easel, _ = shapes
    before = easel.coordinates
    easel.move(before[:, ::-1] * np.float32(1.1))
    frame = frame_from(easel, **VIEWS["narrow"])
    wrong = wrong_pixels(easel.draw(frame)[0], trace(easel, frame, show))
    easel.move(before)
    assert wrong.sum() <= 3


@pytest.mark.slow
@pytest.mark.parametrize("light", [(-0.4, 0.55, 0.75), (0, 0, 1), (0.7, 0, -0.7)])
@pytest.mark.parametrize(
    "view",
    [
        {"edges": (-0.2, 0.2, -0.15, 0.15)},
        {"edges": (-0.4, 0.4, -0.3, 0.3), "ortho": True},
        {"edges": (0.8, 1.3, -0.2, 0.2)},
    ],
)
def test_small_spheres_look_like_ray_cast_ones(tmp_path, view, light):
    with probe(tmp_path, EXAMPLE, "spheres") as easel:
        aside = 0 if view["edges"][0] < 0 else -160
        eye = easel.drawing.bounds.centre + np.array([aside, 0, 150])
        frame = replace(
            frame_from(easel, eye, size=(200, 150), near=3, **view), style=Style(light=light)
        )
        (exact, stored), (small, small_stored), (_, flat) = (
            easel.draw(frame, level)[0] for level in (0, 2, 3)
        )
    tracer, covered = RayTracer(frame), stored < 1
    assert covered.sum() > 5000
    assert (covered != (small_stored < 1)).sum() <= 0.003 * covered.sum()
    assert ((flat < 1) == (small_stored < 1)).all()
    both = covered & (small_stored < 1)
    depth = tracer.depth_of(stored[both])
    near = np.abs(tracer.depth_of(small_stored[both]) - depth) <= 0.5 * tracer.pixel_size(depth)
    assert near.mean() >= 0.99
    assert np.abs(exact.astype(int) - small)[both][:, :3].mean() < 2


@pytest.mark.slow
@pytest.mark.parametrize("aside", [0, 40])
def test_small_rods_look_like_ray_cast_ones(tmp_path, aside):
    with probe(tmp_path, EXAMPLE, "sticks:chain D") as easel:
        eye = easel.coordinates[easel.drawing.covered].mean(axis=0) + np.array([aside, 0, 100])
        edges = (-0.2 - aside / 100, 0.2 - aside / 100, -0.2, 0.2)
        frame = frame_from(easel, eye, edges, (200, 200))
        (exact, stored), (small, small_stored) = (easel.draw(frame, level)[0] for level in (0, 2))
    tracer, covered = RayTracer(frame), stored < 1
    assert covered.sum() > 5000
    assert (covered != (small_stored < 1)).sum() <= 0.015 * covered.sum()
    both = covered & (small_stored < 1)
    depth = tracer.depth_of(stored[both])
    near = np.abs(tracer.depth_of(small_stored[both]) - depth) <= 0.5 * tracer.pixel_size(depth)
    assert near.mean() >= 0.98
    assert np.abs(exact.astype(int) - small)[both][:, :3].mean() < 3


def pixel_distances(points, starts, ends):
    """From each point to the nearest of some segments."""
    offsets, axes = points[:, None] - starts, ends - starts
    shares = np.clip((offsets * axes).sum(-1) / (axes**2).sum(-1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * axes, axis=-1).min(axis=1)


@pytest.mark.slow
def test_lines_are_within_half_a_pixel_of_sticks_at_their_largest_scale(tmp_path):
    with probe(tmp_path, EXAMPLE, "sticks:chain D and resi 1-30 and name N+CA+C+CB+CG") as easel:
        layer = easel.drawing.layers[0]
        level, ends = layer.levels[3], easel.coordinates[layer.tables["rods"][:, :2]]
        eye = ends.mean(axis=(0, 1)) + np.array([0, 0, 60])
        half = 0.01 * 80 / level.max_scale
        frame = frame_from(easel, eye, (-half, half, -half, half), (160, 160), ortho=True)
        drawn = easel.draw(frame, level=3)[0][1][::-1].ravel() < 1
    ends = (ends - eye)[..., :2] * level.max_scale + 80
    pixels = np.indices((160, 160))[::-1].reshape(2, -1).T + 0.5
    outside = pixel_distances(pixels, ends[:, 0], ends[:, 1]) - 0.25 * level.max_scale
    assert drawn.sum() > 300
    assert level.error * level.max_scale == pytest.approx(0.5)
    assert outside[drawn].max() <= 0.5
    assert outside[~drawn].min() >= -0.5


def rods_across(easel, eye=(0, 0, 9), rotation=None):
    """How many separate things cross the middle column of the picture."""
    frame = frame_from(easel, eye, (-0.006, 0.006) * 2, (100, 100), rotation, ortho=True)
    return label(easel.draw(frame)[0][1][:, 50] < 1)[1]


@pytest.mark.parametrize("show", ["sticks", "ball-stick", "wire"])
@pytest.mark.parametrize(("order", "count"), [(1, 1), (2, 2), (3, 3), (4, 2)])
def test_orders_are_parallel_rods_in_the_plane_of_their_neighbours(tmp_path, show, order, count):
    atoms = [("C", -0.7, 0, 0), ("C", 0.7, 0, 0), ("C", 1.4, 1.2, 0)]
    path = write_molecule(tmp_path / "test.sdf", atoms, [(0, 1, order), (1, 2, 1)])
    with probe(tmp_path, path, show) as easel:
        assert rods_across(easel) == count
        easel.move(easel.coordinates[:, [0, 2, 1]])
        assert rods_across(easel) == 1


def test_wire_has_both_colours_a_cross_for_a_lone_atom_and_is_cut_by_the_slab(tmp_path):
    atoms = [("C", -0.7, 0, 0), ("O", 0.7, 0, 0), ("Cl", 0, 3, -2)]
    path = write_molecule(tmp_path / "test.sdf", atoms, [(0, 1, 1)])
    view = {"eye": (0, 0.01, 9), "edges": (-0.02, 0.02, -0.01, 0.04), "size": (80, 100)}
    with probe(tmp_path, path, "wire", NUMBERS) as easel:
        whole, cut = (
            numbers(easel.draw(frame_from(easel, **view, ortho=True, slab=slab))[0])
            for slab in (None, (8, 10))
        )
    assert [(whole == atom).sum() for atom in range(3)] == pytest.approx([14, 14, 23], abs=2)
    assert np.nonzero(whole == 0)[1].max() < np.nonzero(whole == 1)[1].min()
    assert (cut == np.where(whole == 2, -1, whole)).all()


@pytest.mark.slow
@pytest.mark.parametrize("show", ["spheres", "sticks"])
def test_quads_and_points_agree_on_every_copy_of_an_assembly(tmp_path, data, show):
    with probe(tmp_path, data / "structures/1stm.cif.gz", show, assembly="1") as easel:
        quads, points = (easel.draw(level=level)[0][1] < 1 for level in (0, 1))
    assert quads.sum() > 10_000
    assert (quads != points).sum() <= 0.001 * quads.sum()


def test_residue_spheres_are_drawn_where_their_table_says(tmp_path):
    with probe(tmp_path, EXAMPLE, "residues:chain D and resi 1-12", NORMALS) as easel:
        anchor = easel.drawing.layers[0].anchor
        frame = frame_from(easel, easel.coordinates[anchor].mean(axis=0) + np.array([8, -5, 16]))
        tracer = RayTracer(frame)
        offsets = easel.resident.positions.tables[easel.drawing.layers[0]].value["sphere_offsets"]
        for atom, row in zip(anchor, offsets, strict=True):
            tracer.sphere(easel.coordinates[atom] + row[:3], row[3], atom)
        assert (tracer.traced.solid >= 0).sum() > 500
        assert wrong_pixels(easel.draw(frame)[0], tracer).sum() <= 3
