"""Plans, judged by the pictures that they give against those of every item."""

import math
from dataclasses import replace

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.render.drawing_rig import Easel, look_of
from vrmol.config.settings import FrameSettings
from vrmol.drawing.colours.palette import build_palette
from vrmol.geometry.hierarchy import Leaves, build_tree, fit_spheres
from vrmol.lod.plan import view_shape
from vrmol.lod.planner import Planner
from vrmol.lod.view_path import still_view_path
from vrmol.scene.camera import make_camera, motion_power
from vrmol.scene.camera_moves import rotation_about
from vrmol.system.paths import EXAMPLE

CULLING, NO_CULLING = FrameSettings(), FrameSettings(culling=False)
SIZE = (480, 360)


def planner_of(easel, look):
    planner, palette = Planner(), build_palette(easel.contents, look, easel.coordinates)
    planner.follow(easel.drawing, easel.resident.positions, palette)
    return planner


def view_path_of(frame):
    depths = frame.views[0].depths(frame.model_to_world, frame.pivot, frame.style.slab)
    return still_view_path(frame.views, frame.model_to_world, depths, frame.pivot)


def changed_share(easel, frame, plan, other):
    pairs = zip(easel.draw(frame, plan=plan), easel.draw(frame, plan=other), strict=True)
    return max((np.abs(a[0].astype(int) - b[0]).max(axis=2) > 8).mean() for a, b in pairs)


def in_stereo(frame):
    views = []
    for offset in (0.032, -0.032):
        world_to_eye = frame.views[0].world_to_eye.copy()
        world_to_eye[0, 3] += offset
        views.append(replace(frame.views[0], world_to_eye=world_to_eye))
    return replace(frame, views=views)


def from_inside(frame):
    placed = frame.model_to_world.copy()
    placed[2, 3] += 0.95
    return replace(frame, model_to_world=placed)


def with_slab(frame):
    return replace(frame, style=msgspec.structs.replace(frame.style, slab=(0.0, 25.0)))


def orthographic(frame):
    return replace(frame, views=[replace(frame.views[0], orthographic=True)])


@pytest.mark.slow
@pytest.mark.parametrize("vary", [lambda f: f, in_stereo, from_inside, with_slab, orthographic])
def test_culling_leaves_most_spheres_out_and_the_picture_as_it_was(gl, vary):
    look = look_of("spheres")
    with Easel(EXAMPLE, look) as easel:
        frame, planner = vary(easel.frame(SIZE)), planner_of(easel, look)
        everything = planner.plan(view_path_of(frame), math.inf, NO_CULLING).visible
        planner.plan(view_path_of(frame), math.inf, CULLING)
        choice = planner.plan(view_path_of(frame), math.inf, CULLING)
        assert len(everything.items) == len(easel.drawing.covered)
        assert len(choice.visible.items) < 0.6 * len(everything.items)
        assert changed_share(easel, frame, choice.visible, everything) <= 0.001
        both = np.concatenate([choice.visible.items, choice.reserve.items])
        assert sorted(both[:, 0]) == sorted(everything.items[:, 0])


def test_a_plan_holds_along_its_stretch_and_knows_when_it_is_left(gl):
    look = look_of("spheres")
    with Easel(EXAMPLE, look) as easel:
        home, planner = easel.drawing.home, planner_of(easel, look)

        def turned(degrees):
            rotation = rotation_about((0, 1, 0), math.radians(degrees)) @ home.rotation
            return easel.frame(SIZE, make_camera(np.array(home.centre), home.radius, rotation))

        start, end = view_path_of(turned(0)), view_path_of(turned(6))
        path = np.array([start.path[0], end.path[0]])
        view_path = replace(start, path=path, slack=0.012 * start.distance)
        choice = planner.plan(view_path, math.inf, CULLING)
        everything = planner.plan(view_path, math.inf, NO_CULLING).visible
        shape = view_shape(view_path.views, view_path.metres, view_path.depths)
        for degrees in (1.5, 3, 6.5):
            assert choice.straying(view_path_of(turned(degrees)).path[0, 0], shape) <= 1
            assert changed_share(easel, turned(degrees), choice.visible, everything) <= 0.001
        assert choice.straying(view_path_of(turned(9)).path[0, 0], shape) > 1


@pytest.mark.slow
@pytest.mark.parametrize("show", ["spheres", "sticks", "cartoon"])
def test_a_budget_is_kept_with_the_outline_and_with_atoms_at_the_focus(gl, show):
    look, settings = look_of(show), FrameSettings(max_error_px=50)
    with Easel(EXAMPLE, look) as easel:
        frame, planner = easel.frame((160, 120)), planner_of(easel, look)
        layer = easel.drawing.layers[0]
        towards = easel.coordinates[layer.anchor] @ np.array(easel.drawing.home.rotation)[2]
        nearest = int(towards.argmax())
        view_path = replace(view_path_of(frame), focus=easel.coordinates[layer.anchor[nearest]])
        fine = planner.plan(view_path, math.inf, settings).visible
        target = fine.fill + (fine.cost - fine.fill) / 3  # Merging saves geometry, not pixels.
        coarse = planner.plan(view_path, target, settings).visible
        assert coarse.cost <= 1.1 * target
        own = [coarse.items[r.first : r.first + r.count, 0] for r in coarse.runs if r.layer == 0]
        assert nearest in np.concatenate(own)
        before, after = (easel.draw(frame, plan=plan)[0][1] < 1 for plan in (fine, coarse))
        assert (before & after).sum() > 0.8 * before.sum()
        assert after.sum() < 1.7 * before.sum()


@pytest.mark.slow
def test_every_copy_of_a_capsid_is_there_and_the_far_ones_are_culled(gl, data):
    look = look_of("spheres")
    with Easel(data / "structures/1m4x.cif.gz", look, assembly="1") as easel:
        view_path, planner = view_path_of(easel.frame(SIZE)), planner_of(easel, look)
        everything = planner.plan(view_path, 2e5, NO_CULLING).visible
        assert len(set(everything.blobs["copy"])) == 1680
        seen = len(set(planner.plan(view_path, 2e5, CULLING).visible.blobs["copy"]))
        assert 600 < seen < 1100


@given(st.integers(1, 60), st.integers(0, 2**32 - 1), st.sampled_from([0.0, 30.0]))
def test_every_node_bounds_its_atoms_and_keeps_a_chain_together(count, seed, spread):
    random = np.random.default_rng(seed)
    spheres = np.column_stack([random.normal(size=(count, 3)) * spread, np.full(count, 1.5)])
    spheres = spheres.astype(np.float32)
    part, chain = np.sort(random.integers(2, size=count)), random.integers(4, size=count)
    nodes, order, roots = build_tree(np.array([part, 4 * part + chain]), spheres[:, :3])
    ones = np.ones(count, np.float32)
    leaves = Leaves(np.arange(count + 1, dtype=np.int32), order, 2 * ones, ones)
    fit_spheres(nodes, leaves, spheres, np.zeros((count, 4), np.uint8))
    assert sorted(order) == list(range(count))
    assert len(roots) == len(set(part))
    for node in nodes:
        own = order[node["first_leaf"] : node["end_leaf"]]
        gaps = np.linalg.norm(spheres[own, :3] - [node["x"], node["y"], node["z"]], axis=1)
        assert (gaps + 2 <= node["bound"] + 1e-3).all()
        kinds = set((4 * part + chain)[own])
        assert len(kinds) == 1 or len(own) == np.isin(4 * part + chain, list(kinds)).sum()


@given(st.floats(-0.08, 0.08), st.floats(0, 6))
def test_a_motion_carries_on_along_its_screw(angle, times):
    def about_a_pivot(turn):
        motion = np.eye(4)
        motion[:3, :3] = rotation_about((0, 1, 0), turn)
        motion[:3, 3] = (100, 0, 50) - motion[:3, :3] @ (100, -turn, 50)
        return motion

    expected = about_a_pivot(angle * times)
    np.testing.assert_allclose(motion_power(about_a_pivot(angle), times), expected, atol=0.02)


def test_with_no_budget_even_a_kink_is_within_half_a_pixel(gl):
    look = look_of("cartoon")
    with Easel(EXAMPLE, look) as easel:
        planner, levels = planner_of(easel, look), easel.drawing.layers[0].levels
        for pixels in (3.0, 4.5, 6.5, 11.0):  # For each Å.
            frame = easel.frame(SIZE)
            half_m = np.linalg.norm(frame.model_to_world[:3, 0]) * np.array(SIZE) / 2 / pixels
            edges = (-half_m[0], half_m[0], -half_m[1], half_m[1])
            view = replace(frame.views[0], orthographic=True, edges=edges)
            plan = planner.plan(
                view_path_of(replace(frame, views=[view])), math.inf, CULLING
            ).visible
            used = [levels[run.level] for run in plan.runs if run.layer == 0]
            assert used and max(level.kink_error for level in used) * pixels <= 0.5
