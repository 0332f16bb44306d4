"""Batches, moves of the camera and stored views, as changes to a scene."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from vrmol.commands.batch import Batch
from vrmol.commands.crystals import ShowMates
from vrmol.commands.interactions import ShowInteractions
from vrmol.commands.looks import Colour, SetStyle
from vrmol.commands.playback import Seek
from vrmol.commands.records import ShowRecord
from vrmol.commands.stored_views import (
    ForgetView,
    MoveView,
    NextView,
    RecallView,
    RenameView,
    StoreView,
)
from vrmol.commands.structures import Close, KeepAtoms, Open, SetSource
from vrmol.commands.viewpoint import Pan, SetCamera, SetLens, Turn, Zoom
from vrmol.core.errors import InputError
from vrmol.scene.camera import Camera, transform_point
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.scene.state import Scene
from vrmol.session.history import History

START = Batch((Open("a.pdb"), Open("b.pdb"), SetCamera(Camera((1, 2, 3), 10)))).apply(Scene())
ANGLES = st.floats(-720, 720)


def after(*commands, scene=START):
    return Batch(commands).apply(scene)


def seen(scene, point):
    """A model point on a display whose extent is 10, so that at first one Å is one unit."""
    return transform_point(scene.viewpoint.framing.camera.model_to_world(np.eye(4), 10), point)


@given(ANGLES, ANGLES, ANGLES)
def test_turning_is_about_the_screens_axes_in_order(x, y, z):
    scene, point = after(Turn(10, 20, 30)), (4.0, -1.0, 7.0)
    expected = Rotation.from_euler("xyz", (x, y, z), degrees=True).apply(seen(scene, point))
    assert seen(after(Turn(x, y, z), scene=scene), point) == pytest.approx(expected, abs=1e-9)


def test_panning_is_in_angstroms_and_zooming_magnifies():
    assert seen(after(Turn(y=70), Pan(3, -4), Zoom(2)), (1, 2, 3)) == pytest.approx((6, -8, 0))


@pytest.mark.parametrize("move", [Turn(np.nan), Pan(np.inf), Zoom(0), Zoom(-1), Zoom(1e-300)])
def test_a_move_that_loses_the_molecule_is_refused(move):
    with pytest.raises(InputError):
        after(move)


def test_a_batch_is_one_revision_and_one_undo_or_nothing():
    history = History(START)
    history.do(Batch((Colour("red"), SetStyle(background="white"), Close(1))))
    assert (history.revision, len(history.scene.sources)) == (1, 1)
    with pytest.raises(InputError, match="no structure 1"):
        history.do(Batch((Colour("blue"), Close(1))))
    assert history.scene.look.paints[0].scheme == "red"
    assert history.undo() and history.scene == START and not history.undo()


def test_a_view_brings_back_its_look_camera_lens_and_time_step():
    first = after(Colour("red"), SetSource(1, visible=False), SetLens("off"), Seek(3), StoreView())
    changes = Colour("blue"), SetSource(1, visible=True), Turn(y=90), SetLens("site"), Seek(0)
    later = after(*changes, SetStyle(slab=(0, 5)), Open("c.pdb"), scene=first)
    back = after(RecallView("view 1"), scene=later)
    assert (back.look, back.style, back.viewpoint.lens) == (
        first.look,
        first.style,
        first.viewpoint.lens,
    )
    assert back.viewpoint.framing.camera == first.viewpoint.framing.camera
    assert [each.visible for each in back.sources] == [True, False, True]
    assert back.playback.time_step == 3


def test_views_keep_their_order_and_are_stepped_through_in_it():
    scene = after(*map(StoreView, "abcA"), RenameView("b", "d"), MoveView("c", 0))
    assert [view.name for view in scene.views] == ["c", "A", "d"]
    assert [NextView(steps).target(scene).name for steps in (1, 2, -1)] == ["d", "c", "c"]
    assert [view.name for view in after(ForgetView("a"), scene=scene).views] == ["c", "d"]
    for refused in RecallView("e"), RenameView("c", "D"), StoreView(" "), MoveView("c", 3):
        with pytest.raises(InputError):
            after(refused, scene=scene)


def test_closing_a_structure_takes_its_rules_out_of_every_view():
    rules = Colour("red", "all", 0), Colour("blue", "all", 1), SetLens(site=Matching("all", 1))
    (view,) = after(*rules, StoreView(), Colour("green"), Close(1)).views
    assert [paint.scheme for paint in view.look.paints] == ["red"]
    assert (view.lens.site, view.visible) == (None, ((0, True),))


@pytest.mark.parametrize("renumber", [KeepAtoms(0, "chain A"), ShowRecord(0, 1), ShowMates()])
def test_a_view_keeps_no_pick_whose_number_has_come_to_mean_another_atom(renumber):
    picked = ShowInteractions(Picked(AtomRef(0, 5, copy=1)))
    scene = after(Colour("red", "all", 0), picked, StoreView(), renumber)
    assert scene.views[0].interactions == scene.interactions
    assert scene.views[0].interactions.selection != picked.selection
    assert scene.views[0].look == scene.look
