"""Shading and the screen-space passes, by what must be true of a picture of a few spheres."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest
from scipy import ndimage

from tests.render.drawing_rig import Easel, look_of
from vrmol.render.frame import DIRECT_LIGHT, SCREEN_SPACE, SHADOWS
from vrmol.scene.camera import Camera
from vrmol.scene.state import Paint, Style

_STRENGTHS = ("shadows", "atom_occlusion", "screen_occlusion", "outlines", "fog")
NOTHING = {**dict.fromkeys(_STRENGTHS, 0), "antialias": False}
SIZE = (160, 120)


@pytest.fixture(scope="module")
def easel(gl, tmp_path_factory):
    """Two white spheres that meet in a crease, and one by itself farther back."""
    path = tmp_path_factory.mktemp("spheres") / "three.xyzr"
    path.write_text("-7 0 0 3\n-2.5 0 0 3\n7 0 -6 3\n", encoding="utf-8")
    with Easel(path, look_of("spheres", paints=(Paint("#d0d0d0"),))) as easel:
        yield easel


def frame_of(easel, lighting, **changes):
    lighting = msgspec.structs.replace(easel.settings.lighting, **NOTHING | lighting)
    settings = msgspec.structs.replace(easel.settings, lighting=lighting)
    changes = {"effects": SCREEN_SPACE, "style": Style(background="white")} | changes
    changes["antialiasing"] = lighting.antialias and changes["effects"] >= SHADOWS
    return easel.frame(changes.pop("size", SIZE), Camera(radius=9), settings=settings, **changes)


def picture(easel, lighting, **changes):
    [(colours, depth)] = easel.draw(frame_of(easel, lighting, **changes))
    return colours.astype(int), depth < 1


@pytest.mark.slow
def test_each_effect_can_be_turned_off(easel):
    plain, _ = picture(easel, {}, effects=DIRECT_LIGHT)
    assert (picture(easel, {})[0] == plain).all()
    assert (
        picture(easel, {"screen_occlusion": 1, "outlines": 1}, effects=SHADOWS)[0] == plain
    ).all()
    assert (picture(easel, {"antialias": True}, effects=DIRECT_LIGHT)[0] == plain).all()


def test_occlusion_darkens_a_crease_and_not_a_lone_sphere(easel):
    plain, covered = picture(easel, {})
    ratio = picture(easel, {"screen_occlusion": 1})[0][..., 0] / plain[..., 0]
    crease = round(SIZE[0] / 2 - 4.75 * 6.4 * 1.05)
    assert ratio[55:65, crease - 1 : crease + 2].mean() < 0.9
    assert ratio[:, 100:][covered[:, 100:]].mean() > 0.98
    assert (ratio[~covered] == 1).all()


def test_outlines_hug_the_silhouette(easel):
    plain, covered = picture(easel, {})
    darker = picture(easel, {"outlines": 1})[0][..., 0] < plain[..., 0] - 100
    assert darker[ndimage.binary_dilation(covered) & ~covered].all()
    assert not darker[~ndimage.binary_dilation(covered, iterations=2)].any()
    assert not darker[ndimage.binary_erosion(covered, iterations=2)].any()


def test_antialiasing_comes_closer_to_the_true_coverage(easel):
    fine, _ = picture(easel, {}, size=(SIZE[0] * 4, SIZE[1] * 4), transparent=True)
    truth = fine[..., 3].reshape(SIZE[1], 4, SIZE[0], 4).mean(axis=(1, 3))
    rough, smooth = (
        picture(easel, {"antialias": on}, transparent=True)[0][..., 3] for on in (False, True)
    )
    assert ((smooth - truth) ** 2).sum() < 0.6 * ((rough - truth) ** 2).sum()


def test_a_clear_background_stays_clear_and_premultiplied(easel):
    every = {"screen_occlusion": 1, "outlines": 0.6, "antialias": True, "fog": 1}
    colours, covered = picture(easel, every, transparent=True)
    assert (colours[..., :3] <= colours[..., 3:]).all()
    assert not colours[~ndimage.binary_dilation(covered, iterations=5)].any()
    assert (colours[ndimage.binary_erosion(covered, iterations=3), 3] == 255).all()


def test_one_eye_does_not_leak_into_the_other(easel):
    frame = frame_of(
        easel, {"screen_occlusion": 1, "outlines": 1, "antialias": True}, size=(70, 120)
    )
    [(alone, _)] = easel.draw(frame)
    for colours, _ in easel.draw(replace(frame, views=frame.views * 2)):
        assert np.abs(colours.astype(int) - alone).max() <= 2


@pytest.mark.parametrize(("background", "sign"), [("white", 1), ("black", -1)])
def test_fog_draws_the_far_sphere_towards_the_background(easel, background, sign):
    style = Style(background=background)
    clear, covered = picture(easel, {}, style=style)
    change = sign * (picture(easel, {"fog": 1}, style=style)[0] - clear)[..., 0]
    assert change[:, 100:][covered[:, 100:]].mean() > change[:, :80][covered[:, :80]].mean() + 5


def test_the_lit_side_follows_the_light(easel):
    left, right = (
        picture(easel, {}, style=Style(background="black", light=(x, 0, 0.3)))[0][:, 100:, 0]
        for x in (-1, 1)
    )
    assert ndimage.maximum_position(left)[1] + 10 < ndimage.maximum_position(right)[1]
