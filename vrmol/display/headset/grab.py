"""Moves the molecule with the hands that grip it: one carries it, and two also scale it.

Each frame applies only what the gripping hands did since the frame before. So nothing jumps when a
hand joins, leaves or is found again, or when something else moves the molecule meanwhile.
"""

import math
from collections.abc import Hashable, Mapping, Sequence

from vrmol.core.arrays import Floats
from vrmol.display.headset.poses import inverse_pose, place_of, pose_matrix, quaternion_of
from vrmol.scene.camera import Vector, moved, scale_of

SCALE_LIMITS = (1e-5, 0.5)  # Metres for each Å: from a virus in the palm to an atom as a room.
_LEAST_SPAN_M = 0.03  # Hands nearer than this give no steady axis or ratio.
_NO_TURN = 0.0, 0.0, 0.0, 1.0
Quaternion = tuple[float, float, float, float]


class Grab:
    """Follows the gripping hands from frame to frame."""

    def __init__(self) -> None:
        self._before: Mapping[Hashable, Floats] = {}

    def move(self, model_to_world: Floats, grips: Mapping[Hashable, Floats]) -> Floats | None:
        """Takes the pose of each gripping hand. Gives the new matrix, or None if nothing holds."""
        earlier, self._before = self._before, grips
        if not (grips and (held := [hand for hand in grips if hand in earlier])):
            return None
        if len(held) == 1:
            return grips[held[0]].dot(inverse_pose(earlier[held[0]])).dot(model_to_world)
        before, after = [earlier[hand] for hand in held], [grips[hand] for hand in held]
        return _between_hands(before, after, scale_of(model_to_world)).dot(model_to_world)

    def let_go(self) -> None:
        """Forgets the poses, as when the room's coordinates change."""
        self._before = {}


def _between_hands(before: Sequence[Floats], after: Sequence[Floats], scale: float) -> Floats:
    """The similarity that takes both hands along, and rolls about their axis with the wrists."""
    (old_middle, old), (new_middle, new) = _middle_and_span(*before), _middle_and_span(*after)
    old_span, new_span = math.hypot(*old), math.hypot(*new)
    turn, ratio = _NO_TURN, 1.0
    if min(old_span, new_span) > _LEAST_SPAN_M:
        x, y, z = new[0] / new_span, new[1] / new_span, new[2] / new_span
        swing, half_roll = _shortest_turn(old, new), 0.0
        for start, end in zip(before, after, strict=True):
            a, b, c, w = _product(quaternion_of(end.dot(inverse_pose(start))), _undone(swing))
            half_roll += math.atan2(math.copysign(1, w) * (a * x + b * y + c * z), abs(w)) / 2
        sine = math.sin(half_roll)
        turn = _product((x * sine, y * sine, z * sine, math.cos(half_roll)), swing)
        least, most = min(SCALE_LIMITS[0] / scale, 1), max(SCALE_LIMITS[1] / scale, 1)
        ratio = min(max(new_span / old_span, least), most)
    motion = pose_matrix(turn, (0, 0, 0)) * ratio
    x, y, z = moved(motion, old_middle)
    motion[:, 3] = new_middle[0] - x, new_middle[1] - y, new_middle[2] - z, 1
    return motion


def _middle_and_span(first: Floats, second: Floats) -> tuple[Vector, Vector]:
    (a, b, c), (x, y, z) = place_of(first), place_of(second)
    return ((a + x) / 2, (b + y) / 2, (c + z) / 2), (x - a, y - b, z - c)


def _shortest_turn(start: Vector, end: Vector) -> Quaternion:
    """Of any length. Hands that swap places within a frame have no shortest turn, and get none."""
    (a, b, c), (x, y, z), lengths = start, end, math.hypot(*start) * math.hypot(*end)
    w = lengths + a * x + b * y + c * z
    return (b * z - c * y, c * x - a * z, a * y - b * x, w) if w > 1e-9 * lengths else _NO_TURN


def _undone(turn: Quaternion) -> Quaternion:
    return -turn[0], -turn[1], -turn[2], turn[3]


def _product(second: Sequence[float], first: Sequence[float]) -> Quaternion:
    (a, b, c, d), (x, y, z, w) = second, first
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )
