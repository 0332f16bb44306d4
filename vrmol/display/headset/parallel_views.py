"""Gives the eyes of a headset with canted displays one direction.

A slab, fog and lighting are measured along an eye's axis, so eyes that are turned apart would each
see their own. A runtime takes a picture from any pose, and turns it onto the display itself.
"""

import math
from collections.abc import Sequence

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.display.headset.poses import checked_pose

_PARALLEL = math.cos(math.radians(0.1) / 2) ** 2  # Of the product of the two quaternions.
_WIDEST = math.radians(80)  # From the common axis. Beyond it the edge would take all the pixels.
_SAME_CANT = 1e-6
Angles = tuple[float, float, float, float]  # Left, right, up and down, as in `xr.Fovf`.
Located = Sequence[float]  # An eye's quaternion, position and `Angles`.


class ParallelViews:
    """Turns both eyes to the direction between theirs, and widens their views to make up."""

    def __init__(self) -> None:
        # For each eye, the rotation from its display's space to its picture's; none if alike.
        self.turns: list[Floats] = []
        self.version = 0  # Grows when those change.
        self._cant, self._angles = 1.0, [0.0]
        self._wider: list[Angles] = []

    def __call__(self, left: Located, right: Located) -> tuple[Located, Located] | None:
        """The eyes as they are to be drawn, or None if that is as they are."""
        a, b, c, d = left[:4]
        x, y, z, w = right[:4]
        product = a * x + b * y + c * z + d * w
        norms = (a * a + b * b + c * c + d * d) * (x * x + y * y + z * z + w * w)
        if not product * product < _PARALLEL * norms:
            if self.turns:
                self.turns, self._cant, self.version = [], 1.0, self.version + 1
            return None
        sign = math.copysign(1, product)
        between = a + sign * x, b + sign * y, c + sign * z, d + sign * w
        length = math.hypot(*between)
        turn = [part / length for part in between]
        cant, angles = product * product / norms, [*left[7:], *right[7:]]
        if abs(cant - self._cant) > _SAME_CANT or angles != self._angles:
            self._cant, self._angles, self.version = cant, angles, self.version + 1
            self.turns = [_rotation(turn).T @ _rotation(eye[:4]) for eye in (left, right)]
            self._wider = [*map(_enclosing, self.turns, (left[7:], right[7:]))]
        return (*turn, *left[4:7], *self._wider[0]), (*turn, *right[4:7], *self._wider[1])


def _rotation(quaternion: Sequence[float]) -> Floats:
    x, y, z, w = quaternion
    pose = checked_pose(x, y, z, w, 0, 0, 0)
    return np.eye(3) if pose is None else pose[:3, :3]


def _enclosing(turn: Floats, angles: Sequence[float]) -> Angles:
    left, right, up, down = map(math.tan, angles)
    x, y, z = turn @ np.array([(left, left, right, right), (up, down, up, down), [-1] * 4])
    across, upward = (np.clip(np.arctan2(side, -z), -_WIDEST, _WIDEST).tolist() for side in (x, y))
    return min(across), max(across), max(upward), min(upward)
