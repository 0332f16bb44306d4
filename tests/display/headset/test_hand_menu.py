"""The hand menu and picking, with each kind of controller and with bare hands."""

import math
import runpy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ui.rig import Rig, pick_of
from vrmol.commands.measuring import Select
from vrmol.commands.requests import Redo, SavePicture, ShowSite, Undo
from vrmol.commands.stored_views import StoreView
from vrmol.commands.structures import SetSource
from vrmol.commands.viewpoint import SetLens
from vrmol.display.headset.hands import Hand
from vrmol.display.headset.input import HeadsetInput, Tracking
from vrmol.display.headset.menus import MAIN_MENU, MOST_ITEMS, Menu
from vrmol.display.headset.poses import pose_along
from vrmol.display.headset.profiles import PROFILES
from vrmol.scene.marks import Disc, Label
from vrmol.scene.picks import Picked

EYES, AHEAD = np.array([0, 1.6, 0]), np.array([0, 0, -1.0])
HEAD = pose_along(EYES, AHEAD)
KINDS = {profile.name: profile.button_names("right") for profile in PROFILES.values()}
KINDS["bare hand"] = {"grip": "Pinch", "menu": "Palm up"}
LIGAND = replace(pick_of(7), ligand=True)


class User:
    """One with a right hand only, who reads the menu and moves that hand towards an item."""

    def __init__(self, kind="Index", place=(0.1, 1.45, -0.4)):
        self.rig, self.place, self.ticks = Rig(), np.array(place), []
        self._kind, self._held = kind, frozenset()
        self.menu_button = "menu" if "menu" in KINDS[kind] else "secondary"
        self.press_button = "trigger" if "trigger" in KINDS[kind] else "grip"
        self._input = HeadsetInput(self.rig, self.ticks.append, has_passthrough=True)
        self.hold()

    def hold(self, *buttons, stick=(0.0, 0.0), seconds=0.05):
        rig, held, pose = self.rig, frozenset(buttons), pose_along(self.place, AHEAD)
        hand = Hand("right", pose, True, pose, held, held - self._held, stick, KINDS[self._kind])
        if self._kind == "bare hand":
            hand = replace(hand, aim=None, fingertips=(self.place,))
        self._held, rig.now_s, rig.headset_ui.panel_state = (
            held,
            rig.now_s + seconds,
            rig.panel_state,
        )
        status = replace(rig.panel_state.status, headset_ui=rig.headset_ui)
        self.views = self._input.follow(Tracking(rig.now_s, HEAD, [hand]), status)
        rig.headset_ui.finish(self.views, rig.now_s)

    def tap(self, button):
        self.hold(button)
        self.hold()

    @property
    def menu(self):
        return self.views.traced.get("hand_menu")

    def move_to(self, label, *held):
        """Along the line from the ring's middle to where the item is drawn."""
        middle = next(mark for mark in self.views.marks if isinstance(mark, Disc)).centre
        labels = (mark for mark in self.views.marks if isinstance(mark, Label))
        (drawn,) = (each for each in labels if each.text.removesuffix(" ›") == label)
        way = drawn.position + np.array([0, drawn.height_m / 2, 0]) - middle
        for _ in range(4):
            self.place = self.place + 0.012 * way / np.linalg.norm(way)
            self.hold(*held)
        assert self.menu["lit"] == label

    def choose(self, *labels):
        self.tap(self.menu_button)
        for label in labels:
            self.move_to(label)
            self.tap(self.press_button)


@pytest.mark.parametrize("kind", KINDS)
def test_a_flick_undoes_with_no_panel(kind):
    user = User(kind)
    user.hold(user.menu_button)
    user.move_to("Undo", user.menu_button)
    user.hold()
    assert user.rig.asked == [Undo()] and not user.menu and not user.rig.panel.is_open


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_press_leaves_it_open_and_nothing_behind_it_is_picked_or_moved(kind):
    user = User(kind)
    home = user.views.model_to_world
    user.rig.change(pointed=LIGAND)
    user.choose("Lens", "Site")
    assert "Lens: site" in [mark for mark in user.views.marks if isinstance(mark, Label)][-1].text
    user.choose("Save picture", "3840×2160")
    user.choose("Tool", "Distance")
    user.choose("Redo")
    user.tap(user.press_button)
    assert user.rig.asked == [SetLens("site"), SavePicture(size=(3840, 2160)), Redo(), Redo()]
    assert user.rig.tools.name == "distance" and not user.rig.tools.busy
    assert user.views.gaze is None and np.array_equal(user.views.model_to_world, home)


def paths_in(menu):
    assert len(menu.items) <= MOST_ITEMS
    for item in menu.items:
        for rest in paths_in(item) if isinstance(item, Menu) else [()]:
            yield item.label, *rest


@pytest.mark.parametrize("path", list(paths_in(MAIN_MENU)), ids="/".join)
def test_every_item_can_be_reached_and_does_something(path):
    user = User()
    user.rig.change(scene=StoreView().apply(user.rig.panel_state.scene))
    user.rig.tools.choose("bond")
    user.choose(*path)
    rig = user.rig
    assert rig.asked or rig.panel.is_open or rig.tools.name == path[-1].lower()
    assert rig.tools.advice


def test_the_stick_chooses_too_and_the_middle_goes_back():
    user = User()
    user.tap("secondary")
    user.hold(stick=(0.7, 0.7))
    user.hold("trigger", stick=(0.7, 0.7))
    user.hold()
    assert user.menu["name"] == "Lens"
    user.tap("trigger")
    assert user.menu["name"] == "Menu"
    user.tap("secondary")
    assert not user.menu and not user.rig.asked


def test_a_tremor_on_the_border_of_two_items_does_not_flicker():
    user = User(place=(0, 1.6, -0.4))
    user.tap("secondary")
    start, ticks = user.place, len(user.ticks)
    for degrees in (20, 25, 20, 25, 21):
        angle = math.radians(degrees)
        user.place = start + 0.04 * np.array([math.sin(angle), math.cos(angle), 0])
        user.hold()
    assert user.menu["lit"] == "Panel" and len(user.ticks) == ticks + 1


@given(st.tuples(st.floats(-0.8, 0.8), st.floats(0.6, 2.2), st.floats(-0.8, 0.3)))
def test_it_opens_in_view_wherever_the_hand_is(place):
    user = User(place=place)
    user.hold("secondary")
    ring = next(mark for mark in user.views.marks if isinstance(mark, Disc))
    distance_m = math.dist(ring.centre, EYES)
    aside = math.acos(min((ring.centre - EYES) @ AHEAD / distance_m, 1))
    assert math.degrees(aside + math.atan(ring.radius_m / distance_m)) < 36


@pytest.mark.parametrize("kind", KINDS)
def test_one_press_picks_and_two_on_a_ligand_show_its_site(kind):
    user, residue = User(kind), Picked(LIGAND.ref, "residue")
    home = user.views.model_to_world
    assert user.views.pointer
    user.rig.change(pointed=LIGAND)
    user.hold(user.press_button)
    user.place = user.place + 0.004  # A pinch shakes the hand.
    user.hold(user.press_button, seconds=1)
    for _ in range(15):
        user.hold()
    user.tap(user.press_button)
    assert user.rig.asked == [Select(residue)]
    user.hold(seconds=2)  # One stalled frame does not part two presses.
    user.tap(user.press_button)
    assert user.rig.asked[1:] == [ShowSite(residue)]
    user.rig.change(pointed=pick_of(8))
    for _ in range(2):
        user.tap(user.press_button)
    assert [type(action) for action in user.rig.asked[2:]] == [Select]
    assert np.array_equal(user.views.model_to_world, home)


@pytest.mark.parametrize("kind", ["simple", "bare hand"])
@pytest.mark.parametrize(("move_m", "seconds", "pointed"), [(0.1, 0.05, LIGAND), (0.005, 1, None)])
def test_a_pinch_that_moves_or_lasts_beside_the_molecule_grabs(kind, move_m, seconds, pointed):
    user = User(kind)
    home = user.views.model_to_world
    user.rig.change(
        pointed=pointed, scene=Select(Picked(LIGAND.ref)).apply(user.rig.panel_state.scene)
    )
    user.hold("grip")
    user.place = user.place + np.array([move_m, 0, 0])
    user.hold("grip", seconds=seconds)
    user.hold()
    assert not user.rig.asked
    assert (user.views.model_to_world - home)[:3, 3] == pytest.approx((move_m, 0, 0))


@pytest.mark.parametrize("kind", ["simple", "bare hand"])
def test_a_pinch_on_an_atom_drags_it_with_a_tool_that_drags(kind):
    user = User(kind)
    home = user.views.model_to_world
    user.rig.tools.choose("move")
    user.rig.change(pointed=LIGAND)
    user.hold("grip")
    user.place = user.place + np.array([0.1, 0, 0])
    user.hold("grip")
    user.hold()
    assert [type(action) for action in user.rig.asked] == [SetSource]
    assert np.array_equal(user.views.model_to_world, home) and not user.rig.tools.dragging


def test_the_manual_has_the_tables_as_they_are_declared(request):
    writer = runpy.run_path(str(request.config.rootpath / "docs/make_controls.py"))
    assert writer["page"]() == writer["PAGE"].read_text(encoding="utf-8")
