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
from vrmol.display.headset.poses import faces
from vrmol.display.target import POINTER, target_ring
from vrmol.scene.camera import Pick, Ray, transform_point
from vrmol.scene.marks import Ball, Label, Mark, Rod

_BODY, _GRIPPING = (0.55, 0.58, 0.64, 1.0), (1.0, 0.72, 0.25, 1.0)
_FOCUS_LASER = (1.0, 0.85, 0.3, 1.0)
_UP = np.array([0.0, 1.0, 0.0])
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
    place, forward = hand.pose[:3, 3], -hand.pose[:3, 2]
    if hand.bare:
        return [Ball(place, 0.016, colour), *(Ball(tip, 0.007, colour) for tip in hand.fingertips)]
    head = place + 0.035 * forward
    return [Rod(place - 0.055 * forward, head, 0.013, colour), Ball(head, 0.019, colour)]


def hint_marks(hand: Hand, points: bool, head: Floats, status: Status) -> list[Mark]:
    """What a hand's buttons do, while the user looks at it and it is not gripping."""
    place = hand.pose[:3, 3]
    if "grip" in hand.held or not faces(head, place, 25):
        return []
    text = "\n".join(hints(hand, points, status))
    return [_label(text, place + 0.05 * _UP, head)] if text else []


def laser_marks(ray: Ray, pick: Pick | None, model_to_world: Floats, head: Floats) -> list[Mark]:
    """The beam ends on the atom that it would pick, which is ringed and named."""
    if pick is None:
        return [_beam(ray, _IDLE_LASER_M, POINTER)]
    ring = target_ring(pick, model_to_world)
    return [
        _beam(ray, max(float((ring.centre - ray.origin) @ ray.direction), 0.001), POINTER),
        ring,
        _label(pick.name, ring.centre + 1.5 * ring.radius_m * _UP, head),
    ]


def panel_marks(laser: PanelLaser) -> list[Mark]:
    """The laser and its spot on the panel."""
    return [_beam(laser.ray, laser.reach_m, POINTER), Ball(laser.spot, SPOT_RADIUS_M, POINTER)]


def focus_beam(ray: Ray) -> Mark:
    """The beam of the hand that points the focus."""
    return _beam(ray, 2 * _IDLE_LASER_M, _FOCUS_LASER)


def _beam(ray: Ray, length_m: float, colour: tuple[float, float, float, float]) -> Rod:
    return Rod(ray.origin, ray.origin + length_m * ray.direction, BEAM_RADIUS_M, colour)


def _label(text: str, place: Floats, head: Floats) -> Label:
    return Label(text, place, _LINE_RADIANS * math.dist(place, head[:3, 3]))


class RoomNotices:
    """Notices stand still in the room, below the line of sight, until the user turns away."""

    def __init__(self) -> None:
        self._place: Floats | None = None

    def marks(self, notices: Sequence[str], head: Floats) -> list[Mark]:
        """The notices, as one label."""
        if not notices:
            self._place = None
            return []
        if self._place is None or not faces(head, self._place, 45):
            self._place = transform_point(head, (0, -0.4 * _NOTICE_M, -_NOTICE_M))
        text = "\n".join(textwrap.fill(notice, _NOTICE_COLUMNS) for notice in notices)
        return [_label(text, self._place, head)]
