"""Where a plan spends its budget, and what it does with a great deal to spare."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.lod.test_planner import CULLING, planner_of, view_path_of
from tests.render.drawing_rig import Easel, look_of
from vrmol.config.settings import FrameSettings
from vrmol.lod.plan import view_shape
from vrmol.scene.camera import Ray
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.slow
RADIUS = 0.04


@pytest.fixture(scope="module", params=["cartoon", "spheres"])
def easel(request, gl):
    with Easel(EXAMPLE, look_of(request.param)) as easel:
        easel.look, easel.is_cartoon = look_of(request.param), request.param == "cartoon"
        easel.view = easel.frame((400, 300) if easel.is_cartoon else (120, 90))
        yield easel


def gazing(easel, across=0.0, **changes):
    direction = np.array([across, 0, -1]) / math.hypot(across, 1)
    ray = Ray(np.array([0, 0, 1.0]), direction).transformed_back(easel.view.model_to_world)
    return replace(view_path_of(easel.view), gaze=(ray, ray), gaze_radius=RADIUS, **changes)


def settled(easel, view_path, target, settings=CULLING, planner=None):
    planner = planner or planner_of(easel, easel.look)
    for _ in range(20):
        result = planner.plan(view_path, target, settings)
        if planner.settled:
            return result
    raise AssertionError("it did not settle")


def picture(easel, plan):
    return easel.draw(easel.view, plan=plan)[0][0].astype(int)


def angles(easel, across):
    """Of each pixel from the gaze."""
    width, height = easel.view.views[0].size
    rows, columns = np.mgrid[:height, :width] + 0.5
    return np.hypot((columns - width / 2) / (2 * height) - across, (rows / height - 0.5) / 2)


@pytest.mark.parametrize("across", [-0.05, 0.06])
def test_the_gaze_keeps_the_unbudgeted_picture_while_the_rest_gives_way(easel, across):
    fine = settled(easel, gazing(easel, across), math.inf).visible
    coarse = settled(easel, gazing(easel, across), 0.5 * fine.cost).visible
    assert 0.4 * fine.cost < coarse.cost < 0.53 * fine.cost
    exact = picture(easel, fine)
    changed = np.abs(picture(easel, coarse) - exact).max(axis=2) > 16
    drawn, angle = (exact != exact[0, 0]).any(axis=2), angles(easel, across)
    assert changed[drawn & (angle < RADIUS)].mean() < 0.04
    assert changed[drawn & (angle > 3 * RADIUS)].mean() > 0.05


def test_a_step_of_the_gaze_changes_little_and_nothing_where_it_rests(easel):
    planner = planner_of(easel, easel.look)
    target = 0.55 * settled(easel, gazing(easel), math.inf).visible.cost
    before = picture(easel, settled(easel, gazing(easel), target, planner=planner).visible)
    drawn = (before != before[0, 0]).any(axis=2)
    for across in np.arange(1, 7) * 0.15 * RADIUS:
        assert 0.1 < planner.view_path.gaze_strayed(gazing(easel, across).gaze[0]) < 0.2
        after = picture(easel, planner.plan(gazing(easel, across), target, CULLING).visible)
        changed = np.abs(after - before).max(axis=2) > 32
        assert changed[drawn].mean() < 0.1
        assert changed[drawn & (angles(easel, across) < 0.8 * RADIUS)].mean() < 0.03
        before = after


def test_with_a_little_to_spare_the_plan_is_the_unbudgeted_one(easel):
    fine = settled(easel, gazing(easel), math.inf).visible
    result = settled(easel, gazing(easel), 1.2 * fine.cost)
    assert result.error_px == 0.5 and not len(result.inset.items)
    changed = np.abs(picture(easel, result.visible) - picture(easel, fine)).max(axis=2) > 8
    assert changed.mean() < 0.003


def test_with_much_to_spare_one_run_a_layer_holds_as_the_head_moves(easel):
    planner, view_path = planner_of(easel, easel.look), gazing(easel)
    planner.plan(view_path, 1e9, CULLING)
    assert planner.gains_from(1e9, 1e9)
    result = planner.plan(view_path, 1e9, CULLING)
    layers = easel.drawing.layers
    assert [run.count for run in result.visible.runs] == [len(layer.anchor) for layer in layers]
    assert planner.settled and not planner.follows_gaze and not planner.gains_from(5e9, 1e9)
    moved = view_path.path[0, 0].copy()
    moved[0, 3] += 0.1 * view_path.distance
    shape = view_shape(view_path.views, view_path.metres, view_path.depths)
    assert result.error_px == 0.5 and result.straying(moved, shape) < 0.7
    assert planner.plan(view_path, result.visible.cost / 20, CULLING).error_px > 0.5


def test_the_inset_holds_what_is_seen_around_the_gaze(easel):
    result = settled(easel, gazing(easel, 0.05, resolution_scale=0.5), 1e9)
    assert result.inset.cost > 0 and len(result.inset.items) < 0.7 * len(result.visible.items)
    near = angles(easel, 0.05) < 1.9 * RADIUS
    changed = np.abs(picture(easel, result.inset) - picture(easel, result.visible)).max(axis=2) > 32
    assert changed[near].mean() < 0.01


def test_the_limit_on_items_gives_a_plan_that_stays(gl):
    with Easel(EXAMPLE, look_of("spheres")) as easel:
        easel.look, easel.view = look_of("spheres"), easel.frame((60, 45))
        planner, settings = planner_of(easel, easel.look), FrameSettings(max_items=1000)
        for _ in range(3):
            first = settled(easel, gazing(easel), 1e9, settings, planner).visible
        for across in (0.02, 0.04, 0.06):
            plan = planner.plan(gazing(easel, across), 1e9, settings).visible
            assert np.array_equal(plan.blobs, first.blobs) and not planner.follows_gaze
        assert 400 < len(first.items) + len(first.blobs) <= 1000
