"""The faults of the runtimes that users have, each against a layer that behaves as they do."""

import functools
import inspect
import os
import re
import threading
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

from tests.display.headset.bare_session import BLUE, GREEN, RED, SessionProcess, StillPanel
from tests.display.headset.poser import HEAD, looking
from tests.display.headset.viewer import capture_window
from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import HeadsetLost

pytestmark = pytest.mark.headset

SRGB, DEPTH_32F = 0x8C43, 0x8CAC
COLOUR_FORMATS = [SRGB, 0x881A, 0x805B, 0x8059, 0x8058]


@pytest.fixture(scope="module")
def process(monado, tmp_path_factory):
    with closing(SessionProcess(monado.environment, tmp_path_factory.mktemp("bare"))) as process:
        yield process


def in_session_process(function):
    """Runs a test's body in the session's process, and requires valid use of OpenXR."""
    names = ["process", "monado", *list(inspect.signature(function).parameters)[1:]]

    @functools.wraps(function)
    def test(process, monado, **arguments):
        monado.poser.rest()
        process.run(function, *(arguments[name] for name in names[2:]), poser=monado.poser)
        log = process.log.read_text()
        process.log.write_text("")
        assert set(re.findall(r"VALID_\w+", log)) == {"VALID_DEBUG"}, log  # Its greetings.

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    test.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in names])
    return test


def left_eye():
    return np.hsplit(capture_window(os.environ, "Monado"), 2)[0].astype(int)


def share_of(colour, pixels):
    return (abs(pixels - colour).max(axis=-1) < 30).mean()


def shows_its_picture(_):
    above, _, below = np.array_split(left_eye()[20:-20, 20:-20], 3)
    return share_of(RED, above) > 0.99 and share_of(GREEN, below) > 0.99


def with_settings(session, **fields):
    session.settings = replace(
        session.settings, headset=replace(session.settings.headset, **fields)
    )


@in_session_process
def test_the_session_runs_on_the_driver_that_was_asked_for(start):
    from vrmol.render.gl import GL

    with start() as session:
        session.frames(1)
        assert GL.glGetString(GL.GL_RENDERER).decode().startswith(os.getenv("GALLIUM_DRIVER", ""))


@in_session_process
def test_a_small_picture_fills_the_view_where_a_part_of_an_image_would_be_misplaced(start):
    with start() as session:
        session.frames(3)
        session.until(shows_its_picture)


@in_session_process
def test_the_panel_and_the_laser_on_it_show_where_a_layer_under_the_picture_would_not(start):
    with start() as session:
        session.panel = StillPanel()
        session.frames(3)
        assert session.seen["layers"] == ["PROJECTION", "QUAD"]
        assert session.seen["layer_flags"] == [0, 0]
        session.until(lambda _: share_of(BLUE, left_eye()) > 0.06)

        hand, spot = np.array([0.15, 1.4, -0.2]), np.array([-0.1, 1.7, -1])
        session.pose(right=looking(hand.tolist(), spot))
        session.panel.reach_m = float(np.linalg.norm(spot - hand))
        session.until(lambda views: views and session.headset.headset_input.panel_laser)
        session.frames(3)
        laser = session.headset.headset_input.panel_laser
        eye = np.add(HEAD, (-0.063 / 2, 0, 0))

        def is_lit(place):
            picture, (x, y, z) = left_eye(), place - eye
            height, width = picture.shape[:2]
            focal = width / 2 / np.tan(np.radians(85 / 2))
            row, column = round(height / 2 - focal * y / -z), round(width / 2 + focal * x / -z)
            around = picture[row - 3 : row + 4, column - 3 : column + 4]
            return ((around[..., 1] > 100) & (around[..., 2] > 200)).any()

        session.until(lambda _: is_lit(laser.spot))
        assert is_lit(laser.spot - 0.3 * laser.ray.direction), "the beam lies over the panel"

        session.pose(right={"b_click": True})
        session.until(lambda views: views and "hand_menu" in views.traced)
        assert session.seen["layers"] == ["PROJECTION"], "no layer covers the menu"


@in_session_process
def test_images_that_cannot_be_drawn_into_give_way_to_others_or_are_explained(start):
    with start(broken_formats=[SRGB, DEPTH_32F]) as session:
        session.frames(3)
        session.until(shows_its_picture)
    with pytest.raises(GraphicsError, match=r"framebuffer is incomplete.*graphics driver"):
        start(broken_formats=COLOUR_FORMATS)


@in_session_process
def test_a_compositor_that_keeps_its_images_never_holds_a_frame_past_the_watchdog(start):
    from vrmol.bus.process import _SILENCE_S

    with start() as session:
        session.frames(2)
        session.orders["images_busy"] = True
        for _ in range(3):
            session.seen["waited_s"] = 0
            session.until()
            assert 0 < session.seen["waited_s"] < _SILENCE_S / 4
            assert session.seen["layers"] == []
        session.orders["images_busy"] = False
        session.until()
        assert (session.seen["layers"], session.seen["end_frame"]) == (["PROJECTION"], 0)
        session.orders["images_busy"] = True
        with pytest.raises(HeadsetLost, match="compositor has stopped"):
            session.frames(20)


@in_session_process
def test_the_period_follows_a_refresh_rate_that_halves(start):
    with start(period_s=1 / 60) as session:
        session.frames(2)
        session.orders["period_s"] = 1 / 30
        session.frames(3)
        assert session.headset.period_s == pytest.approx(1 / 60), "it might only be late"
        session.send_event("30 Hz")
        session.frames(1)
        assert session.headset.period_s == pytest.approx(1 / 30)
        session.orders["period_s"] = 1 / 60
        session.frames(1)
        assert session.headset.period_s == pytest.approx(1 / 60)


@pytest.mark.parametrize("should_render", [False, True])
@in_session_process
def test_in_standby_the_windows_thread_never_waits_for_a_frame(start, should_render):
    with start() as session:
        session.frames(2)
        period_s = session.headset.period_s
        session.orders["standby"] = should_render
        session.send_event("focus lost")
        session.until(lambda views: views is None)
        session.layer.waiting_threads.clear()
        while len(session.layer.waiting_threads) < 3:
            assert session.turn() is None
        assert threading.main_thread() not in session.layer.waiting_threads
        assert session.headset.period_s == period_s
        del session.orders["standby"]
        session.send_event("focus back")
        session.frames(3)
        assert session.layer.waiting_threads[-1] is threading.main_thread()


@in_session_process
def test_a_session_is_not_destroyed_under_a_thread_that_waits_in_it(start):
    gate = threading.Event()
    with start() as session:
        session.frames(1)
        session.orders["gate"], session.seen["destroyed"] = gate, 0
    assert session.seen["destroyed"] == 0
    gate.set()
    with start() as session:
        assert session.seen["destroyed"] == 1
        session.frames(2)


@in_session_process
def test_the_mask_has_hidden_and_visible_triangles_that_share_out_the_view(start):
    def area(triangles):
        a, b = (triangles[:, 1:] - triangles[:, :1]).transpose(1, 2, 0)
        return abs(a[0] * b[1] - a[1] * b[0]).sum() / 2

    with start() as session:
        mask = session.headset.mask
        for eye, view in enumerate(session.until().views):
            left, right, bottom, top = view.edges
            hidden, visible = area(mask.hidden(eye)), area(mask.visible(eye))
            assert 0 < hidden < visible
            assert hidden + visible == pytest.approx((right - left) * (top - bottom), rel=0.01)
        before = mask.version
        session.send_event("new mask")
        session.frames(1)
        assert mask.version > before


@in_session_process
def test_meta_link_shows_the_room_as_a_layer_under_the_picture(start):
    with start(runtime="Meta Link") as session:
        assert not session.until().transparent
        assert not session.layer.cameras_on
        with_settings(session, passthrough=True)
        frame_views = session.until()
        assert frame_views.transparent and frame_views.surroundings is None
        assert session.seen["layers"] == ["PASSTHROUGH_FB", "PROJECTION"]
        assert (session.seen["blend_mode"], session.seen["layer_flags"][1]) == ("OPAQUE", 2)
        assert session.layer.cameras_on
        with_settings(session, passthrough=False)
        assert not session.until().transparent
        assert session.seen["layers"] == ["PROJECTION"]
        assert not session.layer.cameras_on


@in_session_process
def test_meta_link_gives_the_gaze_through_its_own_extension(start):
    target = np.array([0.3, 1.8, -1])
    eyes = [looking((x, 1.6, 0), target) for x in (-0.03, 0.03)]
    with start(runtime="Meta Link") as session:
        assert session.frames(2).traced["gaze_source"] == "head"
        session.orders["eyes"] = eyes
        gaze = session.until(lambda views: views and views.traced["gaze_source"] == "eyes").gaze
        np.testing.assert_allclose(gaze.origin, HEAD, atol=1e-4)
        direction = (target - HEAD) / np.linalg.norm(target - HEAD)
        np.testing.assert_allclose(gaze.direction, direction, atol=1e-3)
        with_settings(session, gaze="head")
        reads = session.seen["eyes_read"]
        assert session.frames(2).traced["gaze_source"] == "head"
        assert session.seen["eyes_read"] == reads


@in_session_process
def test_an_index_grabs_by_force_and_not_at_a_touch(start):
    with start() as session:
        session.panel, grips = StillPanel(), []
        session.until(lambda views: views and len(session.panel.hands) == 2)
        joints_read = session.seen.get("joints_read")
        for step, force in enumerate((0, 0.3, 0.45, 0.15, 0.05), 1):
            session.pose(right={"squeeze": 1, "squeeze_force": force, "stick": (step / 100, 0)})
            session.until(lambda _, n=step: round(100 * session.panel.hands[0].stick[0]) == n)
            grips.append("grip" in session.panel.hands[0].held)
        assert grips == [False, False, True, True, False]
        assert session.seen.get("joints_read") == joints_read, "a held controller needs no joints"


@pytest.mark.parametrize("profile", ["khr/simple_controller", "ext/hand_interaction_ext"])
@in_session_process
def test_bare_hands_that_arrive_as_controllers_open_the_panel(start, profile):
    thumb, apart = (0, 1.35, -0.3), (0.08, 1.35, -0.3)
    orders = {"hand_profile": f"/interaction_profiles/{profile}"}
    with start(**orders, fingertips=[thumb, apart, apart]) as session:
        session.panel = StillPanel()
        session.until(lambda views: views and len(session.panel.hands) == 2)
        assert all(hand.bare for hand in session.panel.hands)
        session.orders["fingertips"] = [thumb, apart, thumb]
        session.frames(2)
        assert session.panel.toggles == 1


@in_session_process
def test_canted_displays_get_one_slab_and_lose_nothing_of_their_view(start):
    cant, half = np.radians(10), np.radians(85 / 2)
    with start(cant_degrees=10, frusta=[(-half, half, half, -half)] * 2) as session:
        before = session.headset.mask.version
        frame_views = session.frames(2)
        left, right = frame_views.views
        np.testing.assert_allclose(left.world_to_eye[2], right.world_to_eye[2], atol=1e-6)
        slabs = [
            view.depths(frame_views.model_to_world, (9, 0, 0), (-2, 2)) for view in (left, right)
        ]
        assert slabs[0] == pytest.approx(slabs[1])
        np.testing.assert_allclose(session.seen["turns"], [(0, 0, 0, 1)] * 2, atol=1e-6)
        top = np.sin(half) / np.cos(half + cant)
        edges = -np.tan(half + cant), np.tan(half - cant), -top, top
        assert left.edges == pytest.approx(edges, abs=0.01)
        assert right.edges[:2] == pytest.approx((-edges[1], -edges[0]), abs=0.01)
        mask = session.headset.mask
        corners = np.concatenate([mask.hidden(0), mask.visible(0)]).reshape(-1, 2)
        assert mask.version > before
        across = corners[:, 0].min(), corners[:, 0].max()
        assert across == pytest.approx(edges[:2], abs=0.01)


@in_session_process
def test_a_steady_frame_carries_as_a_whole_one_does_and_hands_a_press_over(start):
    def steady_frame(full):
        sight = full.steady.latch()
        if sight:
            full.steady.compose(session.images, session.status)
            full.steady.present()
        return sight

    with start() as session:
        session.pose(left={"position": (-0.2, 1.3, -0.4), "squeeze": 1})
        full = session.until(lambda sight: sight and sight.steady and sight.holder)
        session.pose(left=looking((-0.1, 1.35, -0.45), (0, 1.5, -1)))
        for _ in range(20):
            carried = steady_frame(full)
        assert np.abs(carried.model_to_world - full.model_to_world).max() > 0.01
        full.steady.repeat()
        handled = session.headset.begin(session.status)
        session.headset.present()
        np.testing.assert_allclose(handled.model_to_world, carried.model_to_world, atol=1e-5)
        full = session.until()
        np.testing.assert_allclose(carried.model_to_world, full.model_to_world, atol=1e-4)
        np.testing.assert_allclose(
            carried.views[0].world_to_eye, full.views[0].world_to_eye, atol=1e-4
        )
        assert shows_its_picture(None)

        session.panel = StillPanel()
        full = session.until(lambda sight: sight and sight.steady)
        session.pose(right={"trigger": 1})
        assert not all(steady_frame(full) for _ in range(200))
        session.turn()
        assert any("trigger" in hand.pressed for hand in session.panel.hands)
