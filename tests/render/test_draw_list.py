"""The recorded frame: one pass against two, a list against a new recording, and the inset."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.render.drawing_rig import Easel, look_of
from vrmol.config.profiles import change_settings
from vrmol.display.headset.floor import floor_depth
from vrmol.display.screen import screen_views
from vrmol.lod.plan import whole_plan
from vrmol.render import fast_paths
from vrmol.render.frame import SCREEN_SPACE, GazeSpot
from vrmol.render.gl import GL
from vrmol.render.pane_painter import PaneContents
from vrmol.render.programs import Programs
from vrmol.render.renderer import Viewport
from vrmol.render.resident import ResidentPlan
from vrmol.render.targets import read_pixels
from vrmol.scene.camera import View
from vrmol.scene.marks import ON_MODEL, ON_RIGHT_HAND, Ball, Label, Rod
from vrmol.scene.state import Style
from vrmol.system.paths import EXAMPLE, SHADERS

pytestmark = [pytest.mark.usefixtures("gl"), pytest.mark.slow]
MARKS = (
    Label("Tyr", np.array([0.0, 0.05, -0.6]), 0.02),
    Rod((0, 0, -0.7), (0.1, 0, -0.6), 0.004, (1, 0, 0, 1)),
)


@pytest.fixture(scope="module")
def easel(gl):
    shows = (
        "cartoon:chain D",
        "spheres:chain E",
        "sticks:chain F",
        "tube:chain G",
        "sprites:chain H",
    )
    with Easel(EXAMPLE, look_of(*shows)) as easel:
        yield easel


def stereo(easel, passes, **changes):
    values = {"frame.stereo_passes": passes, "stereo.mode": "side-by-side"}
    settings, camera = change_settings(easel.settings, values), easel.drawing.home
    views, placed = screen_views(settings, (402, 160), False, camera, easel.drawing.bounds)
    return easel.frame(views=views, model_to_world=placed, settings=settings, **changes)


def draws(easel):
    return [draw for _, part in easel.renderer.draw_list for draw in part if draw.program]


@contextmanager
def counted(monkeypatch, *names):
    calls = []
    with monkeypatch.context() as patch:
        for name in names:
            direct = getattr(GL, name)
            patch.setattr(GL, name, lambda *a, n=name, f=direct: (calls.append(n), f(*a))[1])
        yield calls


@pytest.mark.parametrize("slab", [None, (-5.0, 20.0)])
@pytest.mark.parametrize("antialiasing", range(3))
def test_one_pass_and_two_give_the_same_picture(easel, slab, antialiasing):
    pictures, counts = [], []
    for passes in (1, 2):
        look = {"effects": SCREEN_SPACE, "style": Style(slab=slab), "antialiasing": antialiasing}
        pictures.append(
            [colours for colours, _ in easel.draw(stereo(easel, passes, marks=MARKS, **look))]
        )
        counts.append(len(draws(easel)))
    one, two = np.array(pictures, int)
    assert (one[0] != one[1]).any(axis=-1).mean() > 0.05
    assert (np.abs(one - two).max(axis=-1) > 1).mean() <= 0.001
    assert counts[0] < 0.6 * counts[1]


def test_a_new_pose_runs_the_old_list_and_gets_the_picture_of_a_new_one(easel, monkeypatch):
    plan = ResidentPlan(whole_plan(easel.drawing))
    list(plan.upload())
    contents, first = (
        PaneContents(easel.resident, [plan]),
        stereo(easel, 1, style=Style(slab=(-5, 20))),
    )
    moved = first.model_to_world.copy()
    moved[:3, 3] += 0.03, 0.01, 0.05
    second = replace(first, model_to_world=moved)
    easel.renderer.draw_panes(first, [Viewport(first, contents)])
    recorded = easel.renderer.draw_list
    with counted(monkeypatch, "glFinish", "glClientWaitSync", "glReadPixels") as waits:
        [image, _] = easel.renderer.draw_panes(second, [Viewport(second, contents)])
    replayed = read_pixels(image.colour.name, image.rectangle)
    assert easel.renderer.draw_list is recorded and not waits
    assert np.array_equal(replayed, easel.draw(second)[0][0])
    assert not np.array_equal(replayed, easel.draw(first)[0][0])
    plan.release()


@pytest.mark.parametrize("point", [(0.0, 0.0, -0.7), (0.06, -0.05, -0.65)])
def test_the_gaze_keeps_the_full_pictures_pixels_at_a_low_resolution(easel, point):
    frame = stereo(easel, 2, gaze=GazeSpot(point, 0.05))
    full = easel.draw(frame)
    low = easel.draw(replace(frame, resolution_scale=0.4))
    for view, (sharp, _), (joined, _) in zip(frame.views, full, low, strict=True):
        x, y, z = (view.world_to_eye @ (*point, 1))[:3]
        left, right, bottom, top = view.edges
        rows, columns = np.indices(sharp.shape[:2]) + 0.5
        across = left + columns / view.size[0] * (right - left) + x / z
        away = np.hypot(across, top - rows / view.size[1] * (top - bottom) + y / z)
        differs = np.abs(sharp.astype(int) - joined).max(axis=-1) > 2
        assert sharp[away < 0.048].std() > 20
        assert (
            differs[away < 0.048].mean() < 0.01 < 0.2 < differs[(away > 0.08) & (away < 0.1)].mean()
        )


def test_what_a_lens_hides_is_left_as_background_in_that_eye_alone(easel):
    wedge = np.float32([[(0, 0), (1, 0), (0, 1)]])
    frame = stereo(easel, 1)
    (left, _), (right, _) = easel.draw(frame)
    (masked, depths), (other, _) = easel.draw(replace(frame, hidden_areas=[wedge, wedge[:0]]))
    assert np.array_equal(other, right)
    assert 0.15 < (depths == 0).mean() < 0.35
    assert (masked[depths == 0] == left[0, 0]).all()
    assert np.array_equal(masked[depths > 0], left[depths > 0])


def test_a_label_leaves_its_own_depth_over_a_nearer_molecule(easel):
    label = Label("Tyr 12", np.array([0.0, 0.0, -0.9]), 0.05)
    frame = stereo(easel, 2)
    (_, bare), (_, labelled) = (easel.draw(replace(frame, marks=m))[0] for m in ((), (label,)))
    near, far = frame.views[0].near_m, frame.views[0].far_m
    plate = ndimage.binary_erosion(labelled != bare)
    assert plate.sum() > 300 and (bare[plate] < labelled[plate]).any()
    np.testing.assert_allclose(near * far / (far - labelled[plate] * (far - near)), 0.9, rtol=1e-3)


def test_the_floors_depth_is_where_a_ray_meets_it():
    cosine, sine = np.cos(0.6), np.sin(0.6)
    eye_to_world = np.array(
        [[1, 0, 0, 0.2], [0, cosine, sine, 1.6], [0, -sine, cosine, 0], [0, 0, 0, 1]]
    )
    view = View(np.linalg.inv(eye_to_world), (-0.9, 0.7, -1.0, 0.8), (10, 10), 0.05, 50.0)
    plane = floor_depth(view, -0.1)
    for across, up in ((0.1, 0.1), (0.8, 0.5)):
        depth = -1.7 / (eye_to_world[1, :3] @ (-0.9 + 1.6 * across, -1 + 1.8 * up, -1))
        assert np.dot(plane, (across, up, 1)) == pytest.approx(50 * (depth - 0.05) / 49.95 / depth)
    assert np.dot(plane, (0.5, 1, 1)) > 1  # Above the horizon.


def test_a_fast_path_that_draws_wrongly_is_turned_off(monkeypatch, tmp_path):
    assert fast_paths.try_fast_path(fast_paths.ONE_PASS) == fast_paths.WORKS
    assert fast_paths.try_fast_path(fast_paths.TIMER_QUERIES) == fast_paths.FAILS  # On llvmpipe.
    (tmp_path / "common").mkdir()
    text = (SHADERS / "common/both_eyes.glsl").read_text(encoding="utf-8")
    (tmp_path / "common/both_eyes.glsl").write_text(text.replace("gl_ViewportIndex = EYE;", ""))
    monkeypatch.setattr(fast_paths, "Programs", lambda: Programs([tmp_path, SHADERS]))
    assert fast_paths.try_fast_path(fast_paths.ONE_PASS) == fast_paths.FAILS
    with Easel(EXAMPLE, look_of("spheres:chain D")) as easel:
        pictures = easel.draw(stereo(easel, 1))
        assert all(draw.eyes == 1 for draw in draws(easel))
        assert all((depths < 1).mean() > 0.01 for _, depths in pictures)


def test_a_mark_rides_on_its_hand_or_on_the_hand_that_holds_the_model(easel):
    motion = np.eye(4)
    motion[:3, 3] = 0.05, -0.03, 0.02
    motions = np.float32([np.eye(4), motion.T]).tobytes()
    places = np.array([(-0.1, 0.1, -0.5), (0.0, 0.1, -0.5), (-0.1, -0.1, -0.5), (0.0, -0.06, -0.5)])

    def marks(at):
        return [
            *(Ball(at[rides], 0.01, (1, 0, 0, 1), rides) for rides in range(ON_MODEL)),
            Label("Tyr", at[ON_MODEL], 0.02, rides=ON_MODEL),
        ]

    frame = stereo(easel, 1, holder=ON_RIGHT_HAND)
    ridden = easel.draw(replace(frame, marks=marks(places), hand_motions=motions))[1][0]
    places[ON_RIGHT_HAND:] += motion[:3, 3]
    placed = easel.draw(replace(frame, marks=marks(places)))[1][0]
    assert np.abs(ridden.astype(int) - placed).max() <= 2
    assert (placed != easel.draw(frame)[1][0]).sum() > 300
