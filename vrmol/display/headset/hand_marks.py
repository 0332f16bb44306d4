"""The marks of a headset: controllers, their hints, the laser and notices."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.display.display import Status
from vrmol.display.headset.buttons import hints
from vrmol.display.headset.hands import Hand
from vrmol.display.headset.poses import ahead_of, faces, place_of
from vrmol.display.target import POINTER, target_ring
from vrmol.scene.camera import Pick, Ray, Vector, moved, vector
from vrmol.scene.marks import ON_HAND, ON_MODEL, ON_ROOM, Ball, Label, Mark, Rod

_BODY, _GRIPPING = (0.55, 0.58, 0.64, 1.0), (1.0, 0.72, 0.25, 1.0)
_FOCUS_LASER = (1.0, 0.85, 0.3, 1.0)
_HINTS_S = 0.25  # Hints are worked out again so often, and whenever the scene changes.
_IDLE_LASER_M = 0.5
_LINE_RADIANS = 0.035  # The height of a line of text: about 20 pixels in a coarse headset.
_NOTICE_M, _NOTICE_COLUMNS = 1.0, 44
BEAM_RADIUS_M, SPOT_RADIUS_M = 0.001, 0.003


class PanelLaser(NamedTuple):
    """A laser that ends on the panel, and the pose of the head that sees it."""

    ray: Ray
    reach_m: float
    head: Floats

    @property
    def spot(self) -> Floats:
        """Where it meets the panel."""
        return self.ray.origin + self.reach_m * self.ray.direction


def hand_marks(hand: Hand) -> list[Mark]:
    """A controller is a handle with a head; a bare hand is its palm and fingertips."""
    colour = _GRIPPING if "grip" in hand.held else _BODY
    if tips := hand.fingertips:
        return [Ball(place_of(hand.pose), 0.016, colour), *[Ball(t, 0.007, colour) for t in tips]]
    (_, _, a, x), (_, _, b, y), (_, _, c, z), _ = hand.pose.tolist()
    head = x - 0.035 * a, y - 0.035 * b, z - 0.035 * c
    foot = x + 0.055 * a, y + 0.055 * b, z + 0.055 * c
    rides = ON_HAND[hand.side]
    return [Rod(foot, head, 0.013, colour, rides=rides), Ball(head, 0.019, colour, rides)]


class HandHints:
    """Says what the buttons of the pointing hand, or of the other, do."""

    def __init__(self, points: bool) -> None:
        self._points, self._text, self._due_s = points, "", 0.0
        self._causes: tuple[object, ...] = ()

    def marks(self, hand: Hand, head: Floats, status: Status, now_s: float) -> list[Mark]:
        """A label, while the user looks at the hand and it is not gripping."""
        x, y, z = place = place_of(hand.pose)
        if "grip" in hand.held or not faces(head, place, 25):
            return []
        causes = status.scene, status.viewpoint, status.time_steps, hand.button_names
        if now_s >= self._due_s or causes != self._causes:
            self._causes, self._due_s = causes, now_s + _HINTS_S
            self._text = "\n".join(hints(hand, self._points, status))
        return (
            [_label(self._text, (x, y + 0.05, z), head, ON_HAND[hand.side])] if self._text else []
        )


def idle_laser(aim: Floats, side: str) -> Mark:
    """The short beam of a laser that meets nothing."""
    return Rod(
        place_of(aim), ahead_of(aim, _IDLE_LASER_M), BEAM_RADIUS_M, POINTER, rides=ON_HAND[side]
    )


def laser_marks(
    aim: Floats, side: str, pick: Pick, model_to_world: Floats, head: Floats
) -> list[Mark]:
    """The beam ends on the atom that it would pick, which is ringed and named."""
    ring = target_ring(pick, model_to_world)
    (_, _, a, px), (_, _, b, py), (_, _, c, pz), _ = aim.tolist()
    x, y, z = vector(ring.centre)
    reach_m = max(a * (px - x) + b * (py - y) + c * (pz - z), 0.001)
    end = px - reach_m * a, py - reach_m * b, pz - reach_m * c
    label = _label(pick.name, (x, y + 1.5 * ring.radius_m, z), head, ON_MODEL)
    return [Rod((px, py, pz), end, BEAM_RADIUS_M, POINTER, rides=ON_HAND[side]), ring, label]


def panel_marks(laser: PanelLaser) -> list[Mark]:
    """The laser and its spot on the panel."""
    start, spot = vector(laser.ray.origin), vector(laser.spot)
    return [Rod(start, spot, BEAM_RADIUS_M, POINTER), Ball(spot, SPOT_RADIUS_M, POINTER)]


def focus_beam(aim: Floats) -> Mark:
    """The beam of the hand that points the focus."""
    return Rod(place_of(aim), ahead_of(aim, 2 * _IDLE_LASER_M), BEAM_RADIUS_M, _FOCUS_LASER)


def _label(text: str, place: Vector, head: Floats, rides: int = ON_ROOM) -> Label:
    return Label(
        text, np.array(place), _LINE_RADIANS * math.dist(place, place_of(head)), rides=rides
    )


class RoomNotices:
    """Notices stand still in the room, below the line of sight, until the user turns away."""

    def __init__(self) -> None:
        self._place: Vector | None = None
        self._notices: Sequence[str] = ()
        self._text = ""

    def marks(self, notices: Sequence[str], head: Floats) -> list[Mark]:
        """The notices, as one label."""
        if not notices:
            self._place = None
            return []
        if self._place is None or not faces(head, self._place, 45):
            self._place = moved(head, (0, -0.4 * _NOTICE_M, -_NOTICE_M))
        if notices != self._notices:
            self._notices = notices
            self._text = "\n".join(textwrap.fill(notice, _NOTICE_COLUMNS) for notice in notices)
        return [_label(self._text, self._place, head)]
