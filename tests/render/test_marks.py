"""Marks, measured from pixels on a screen with 1000 pixels to the metre."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.display.pictures import WHITE, MarkRenderer, centroid, picture, settings_of, status_of
from vrmol.display.offscreen import OffscreenDisplay
from vrmol.scene.camera_moves import rotation_about
from vrmol.scene.marks import Ball, Halo, Label, Rod

STATUS = status_of(settings_of(size=(300, 300)))
RED, GREEN = (1.0, 0.0, 0.0, 1.0), (0.0, 1.0, 0.0, 1.0)


@pytest.fixture(scope="module")
def renderer(gl):
    with closing(MarkRenderer()) as made:
        yield made


def at(x=0.0, y=0.0, behind=0.0):
    return np.array([x, y, -0.7 - behind])


def test_a_ball_covers_its_disc_and_is_lit_from_the_light(renderer):
    red = picture(renderer, STATUS, [Ball(at(), 0.04, WHITE)])[:, :, 0]
    assert (red > 0).sum() == pytest.approx(np.pi * 40**2, rel=0.03)
    assert centroid(red > 250) == pytest.approx((150 - 15.8, 150 - 21.7), abs=3)


def test_marks_hide_each_other_by_depth_and_blend_by_opacity(renderer):
    far, near = Ball(at(behind=0.1), 0.04, RED), Ball(at(), 0.02, GREEN)
    alone = picture(renderer, STATUS, [near])[150, 150]
    assert np.array_equal(picture(renderer, STATUS, [near, far])[150, 150], alone)
    glass = replace(near, colour=(0, 1, 0, 0.5))
    clear = picture(renderer, STATUS, [glass], background=(0, 0, 0, 0))[150, 150]
    assert clear == pytest.approx(alone / 2, abs=1.5)
    assert picture(renderer, STATUS, [glass, far])[150, 150, 0] == pytest.approx(
        alone[1] / 2, abs=3
    )


@pytest.mark.parametrize(("dash_m", "pieces"), [(0.0, 1), (0.2 / 9, 5)])
def test_a_rod_runs_between_its_ends(renderer, dash_m, pieces):
    lit = picture(renderer, STATUS, [Rod(at(-0.1), at(0.1), 0.003, WHITE, dash_m)])[:, :, 0] > 0
    assert ndimage.label(lit)[1] == pieces
    rows, columns = np.nonzero(lit)
    assert (columns.min(), columns.max(), np.ptp(rows)) == pytest.approx((47, 252, 5), abs=1)


def test_a_halo_is_a_smooth_ring_that_nothing_hides(renderer):
    green = picture(renderer, STATUS, [Halo(at(), 0.03, GREEN), Ball(at(0, 0, -0.2), 0.06, RED)])[
        :, :, 1
    ]
    rows, columns = np.nonzero(green)
    radii = np.hypot(rows - 149.5, columns - 149.5)
    assert np.average(radii, weights=green[rows, columns]) == pytest.approx(30, abs=0.2)
    assert np.ptp(radii) < 4 and len(np.unique(green)) > 20


def test_a_labels_plate_stands_on_its_position(renderer):
    pixels = picture(renderer, STATUS, [Label("3.2 Å\nφ", at(), 0.03)], background=WHITE)
    rows, columns = np.nonzero(pixels[:, :, 0] < 128)
    assert (rows.min(), rows.max()) == pytest.approx((90, 149), abs=1)
    assert columns.min() + columns.max() == pytest.approx(299, abs=1)
    assert (pixels[92:148, columns.min() + 2 : columns.max() - 2, 0] > 200).sum() > 100


def test_a_label_stays_upright_in_the_room_when_the_head_rolls(renderer):
    with closing(OffscreenDisplay(STATUS.settings)) as display:
        sight, pictures = display.begin(STATUS), []
        for roll in (0, np.pi / 2):
            pose = np.eye(4)
            pose[:3, :3] = rotation_about((0, 0, 1), roll) @ rotation_about((0, 1, 0), 1e-4)
            rolled = replace(sight, views=[replace(sight.views[0], world_to_eye=pose)])
            display.compose(renderer.draw(rolled, STATUS, [Label("TRP 88", at(), 0.03)]), STATUS)
            pictures.append(display.capture()[:, :, 0])
    assert np.corrcoef(np.rot90(pictures[0]).ravel(), pictures[1].ravel())[0, 1] > 0.98
