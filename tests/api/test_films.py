"""`render_image` with the options of films, and films through stored views."""

import numpy as np
import pytest

import vrmol
from tests.api.test_filming import decoded
from tests.session.models import scene_of
from vrmol.commands.looks import Colour
from vrmol.commands.stored_views import StoreView
from vrmol.commands.structures import Open
from vrmol.commands.viewpoint import SetCamera, Zoom
from vrmol.scene.camera import Camera
from vrmol.session.scene_file import save_scene

PLAIN = {"show": "spheres", "lighting": "plain", "background": "black", "orthographic": True}
PLAIN["size"] = (96, 64)


def widths(frames):
    return (frames.max(axis=(1, 3)) > 40).sum(axis=1)


@pytest.mark.slow
def test_the_parts_of_a_film_join_into_the_film(tmp_path):
    pair = {"source": [[0, 0, 0], [3, 0, 0]], "elements": ["C", "C"], "frames": 4, **PLAIN}
    whole = vrmol.render_image(**pair)
    parts = [vrmol.render_image(**pair, part=(k, 2)) for k in range(2)]
    assert np.array_equal(np.concatenate(parts), whole)
    assert widths(whole) / widths(whole)[0] == pytest.approx([1, 3.4 / 6.4] * 2, abs=0.06)
    vrmol.save_film(tmp_path / "a.mp4", iter(parts), fps=2)
    fps, frames = decoded(tmp_path / "a.mp4")
    assert fps == 2 and np.abs(frames - whole.astype(int)).mean() < 3


@pytest.mark.slow
def test_a_film_rests_at_each_view_and_glides_and_fades_between(tmp_path):
    (tmp_path / "a.xyz").write_text("1\n\nC 0 0 0\n")
    far = SetCamera(Camera(radius=8)), Colour("red"), StoreView("far")
    near = Zoom(4), Colour("blue"), StoreView("near")
    save_scene(path := tmp_path / "a.vrmol", scene_of(Open(str(tmp_path / "a.xyz")), *far, *near))
    frames = vrmol.render_image(path, all_views=True, frames=5, **PLAIN)  # A second apart.
    assert np.array_equal(frames[0], vrmol.render_image(path, view="far", **PLAIN))
    assert widths(frames) / widths(frames)[-1] == pytest.approx([0.25, 0.25, 0.5, 1, 1], abs=0.04)
    red, _, blue = frames[:, 32, 48].T.astype(int)
    assert np.sign((red - blue) / 60).tolist()[::4] == [1, -1]
    assert min(red[2], blue[2]) > max(red[4], blue[0])
    with pytest.raises(vrmol.InputError, match="no stored view is named 'x'"):
        vrmol.render_image(path, view=["far", "x"])


@pytest.mark.parametrize(
    "pictures", [[], 3, [np.zeros((4, 4, 3))], [np.zeros((n, 4, 3), np.uint8) for n in (4, 6)]]
)
def test_what_is_no_film_is_refused(tmp_path, pictures):
    with pytest.raises(vrmol.InputError):
        vrmol.save_film(tmp_path / "a.mp4", pictures)
    assert not list(tmp_path.iterdir())
