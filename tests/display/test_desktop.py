"""The real viewer in a window, with a real mouse and keyboard."""

import itertools
import time

import gemmi
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tests.display.pictures import eye_masks
from tests.display.xvfb import Viewer, x_server
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.slow

PLAIN = ("--lighting", "plain", "--background", "black", "--set", "focus.marker=false")
ATOMS = np.array([[-9.0, 8, -9], [8, 0, 10], [-3, -9, 2], [6, 10, -4]])
EYES_M, DISTANCE_M, HEIGHT_M = 0.07, 0.5, 0.25


@pytest.fixture
def x11():
    with x_server() as environment:
        yield environment


def on_screen(frame, points, eye_m=0.0, size=(300, 240)):
    """By similar triangles: pixels from the top left of an eye's picture."""
    matrix = np.array(frame["model_to_world"])
    x, y, z = (points @ matrix[:3, :3].T + matrix[:3, 3]).T
    across, up = eye_m + (x - eye_m) * DISTANCE_M / -z, y * DISTANCE_M / -z
    return np.column_stack([across, -up]) * size[1] / HEIGHT_M + np.divide(size, 2)


def seat():
    values = {"eye_distance": EYES_M, "screen_distance": DISTANCE_M, "screen_height": HEIGHT_M}
    return [word for key, value in values.items() for word in ("--set", f"stereo.{key}_m={value}")]


def test_moving_the_mouse_moves_the_focus_and_the_surface(x11, tmp_path):
    model = gemmi.read_structure(str(EXAMPLE))[0]
    atoms = np.array([site.atom.pos.tolist() for site in model.all()])
    few = ("--set", "frame.min_triangles=14000", "--set", "frame.max_triangles=14000")
    with Viewer(x11, tmp_path, "--size", "300x240", "--fps", 5, *few, *PLAIN, *seat()) as viewer:
        viewer.place_window()
        drawn = on_screen(viewer.events("frame")[-1], atoms[:5000])
        order = np.argsort(drawn[:, 0])
        places = [np.median(drawn[part], axis=0).round() for part in (order[:900], order[-900:])]

        def cover(place):
            x, y = place.astype(int)
            return (viewer.screen()[y - 9 : y + 9, x - 9 : x + 9].max(axis=2) > 25).mean()

        for here, there in (places, places[::-1]):
            viewer.do("mousemove", *here.astype(int))
            viewer.frame_where(
                lambda frame, here=here: (
                    frame["surface_triangles"] > 7000
                    and frame["focus_atom"] is not None
                    and np.hypot(*(on_screen(frame, atoms[[frame["focus_atom"]]])[0] - here)) < 10
                )
            )
            viewer.wait(lambda here=here, there=there: cover(here) > 0.97 and cover(there) < 0.85)
        assert viewer.events("surface")


@pytest.fixture(scope="module")
def stereo(tmp_path_factory):
    """Four atoms side by side, in a picture of 300 by 240 pixels for each eye."""
    folder = tmp_path_factory.mktemp("stereo")
    np.savetxt(folder / "atoms.xyzr", np.column_stack([ATOMS, np.full(4, 1.2)]))
    look = ("--show", "spheres", "--color", "white", "--set", "frame.min_resolution_scale=1")
    picture = ("--stereo", "side-by-side", "--size", "600x240", "--fps", 10)
    with (
        x_server() as x11,
        Viewer(x11, folder, "atoms.xyzr", *look, *picture, *PLAIN, *seat()) as viewer,
    ):
        viewer.place_window()
        yield viewer


def moved(viewer, *words):
    """Acts, and returns the first frame seen in which the molecule has moved."""
    before = viewer.events("frame")[-1]["model_to_world"]
    viewer.do(*words)
    return viewer.frame_where(lambda frame: frame["model_to_world"] != before)


def drag(viewer, button, start, end):
    return moved(
        viewer, "mousemove", *start, "mousedown", button, "mousemove", *end, "mouseup", button
    )


def spots(mask):
    """The middles of the bright spots, from the top down."""
    labels, count = ndimage.label(mask)
    middles = np.reshape(ndimage.center_of_mass(mask, labels, range(1, count + 1)), (-1, 2))
    return middles[np.argsort(middles[:, 0]), ::-1] + 0.5


def test_the_windows_eyes_have_the_parallax_of_the_settings_and_the_mouse_aims_through_each(stereo):
    frame = drag(stereo, 1, (150, 120), (215, 120))
    left, right = (on_screen(frame, ATOMS, side * EYES_M / 2) for side in (-1, 1))
    assert np.ptp((right - left)[:, 0]) > 8
    expected = np.array([eye[np.argsort(eye[:, 1])] for eye in (left, right)])

    def matches():
        seen = [spots(mask) for mask in eye_masks(stereo.screen()[:240, :600], "side-by-side", 8)]
        return all(len(eye) == 4 for eye in seen) and np.abs(seen - expected).max() < 0.6

    stereo.wait(matches)
    for atom, place in enumerate([*left[:2], *np.add(right[2:], (300, 0))]):
        stereo.do("mousemove", *place.astype(int))
        stereo.frame_where(lambda frame, atom=atom: frame["focus_atom"] == atom)


def test_the_wheel_zooms_and_a_key_resets_the_view(stereo):
    home = np.array(stereo.events("frame")[0]["model_to_world"])
    zoomed = np.array(moved(stereo, "mousemove", 150, 120, "click", 4)["model_to_world"])
    assert np.linalg.det(zoomed) / np.linalg.det(home) == pytest.approx(1.12**3)
    assert np.allclose(moved(stereo, "key", "r")["model_to_world"], home)


def test_screenshots_follow_the_windows_size_and_full_screen(stereo):
    def screenshot_size(*words):
        stereo.do(*words)
        count, saved = len(stereo.events("frame")), stereo.errors.count("Saved")
        stereo.wait(lambda: len(stereo.events("frame")) > count + 8)
        stereo.do("windowfocus", stereo.window, "key", "s")
        stereo.wait(lambda: stereo.errors.count("Saved") > saved)
        (path,) = stereo.folder.glob("*.png")
        with Image.open(path) as image:
            size = image.size
        path.unlink()
        return size

    assert screenshot_size("windowsize", stereo.window, 501, 333) == (501, 333)
    assert screenshot_size("key", "F11") == (800, 600)
    assert screenshot_size("key", "Escape") == (501, 333)
    stereo.do("windowsize", stereo.window, 600, 240, "windowmove", stereo.window, 0, 0)


def test_quad_buffer_chosen_live_is_a_notice_and_a_key_quits(x11, tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_text("[frame]\nfps = 5\n")
    (tmp_path / "atom.xyzr").write_text("0 0 0 2\n")
    look = ("--show", "spheres", "--size", "200x100")
    with Viewer(x11, tmp_path, "atom.xyzr", "--config", profile, *look, *PLAIN) as viewer:
        viewer.place_window()
        profile.write_text('[frame]\nfps = 5\n[stereo]\nmode = "quad-buffer"\n')
        viewer.wait(lambda: "no stereo context" in viewer.errors)
        viewer.do("key", "ctrl+q")
        assert viewer.process.wait(60) == 0


def test_quad_buffer_without_a_stereo_context_exits_3(x11, run_vrmol):
    result = run_vrmol("view", "--display", "desktop", "--stereo", "quad-buffer", env=x11)
    assert result.returncode == 3
    (message,) = result.stderr.splitlines()
    assert "stereo OpenGL context" in message


def test_a_window_at_rest_sharpens_stops_drawing_and_wakes(x11, tmp_path):
    look = ("--show", "cartoon", "--size", "300x240", "--set", "window.overlay=false")
    starved = ("--set", "frame.share=0.1", "--fps", 200, "--set", "frame.min_fps=200")
    with Viewer(x11, tmp_path, *look, *starved, "--set", "focus.marker=false") as viewer:
        viewer.place_window()
        places = itertools.cycle((2, 4))

        def is_coarse_while_the_mouse_moves():
            viewer.do("mousemove", next(places), 120)
            return (viewer.events("frame")[-1]["error_px"] or 0) > 2

        viewer.wait(is_coarse_while_the_mouse_moves)
        refined = viewer.frame_where(lambda frame: frame["resolution_scale"] == 2)
        assert (refined["antialiasing"], refined["effects"], refined["error_px"]) == (1, 2, 0.5)

        def rests():
            count = len(viewer.events("frame"))
            time.sleep(1)
            return len(viewer.events("frame")) == count

        viewer.wait(rests)
        before = viewer.screen()[:240, :300]
        assert (before.max(axis=2) > 80).mean() > 0.05
        viewer.do("windowunmap", "--sync", viewer.window, "windowmap", "--sync", viewer.window)
        viewer.do("windowmove", viewer.window, 0, 0)
        viewer.wait(lambda: np.array_equal(viewer.screen()[:150, :300], before[:150]))
        count = len(viewer.events("frame"))
        drag(viewer, 1, (100, 120), (160, 120))
        assert not viewer.events("frame")[count]["antialiasing"]
