"""What a controller or a bare hand is doing, in the same terms for every kind."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import field

from vrmol.core.arrays import Floats
from vrmol.core.values import changed, frame_value
from vrmol.display.headset.poses import place_of, pose_along
from vrmol.scene.camera import Vector

NO_BUTTONS: frozenset[str] = frozenset()
_THRESHOLDS = 0.6, 0.4  # Of an analogue control's travel: to press it, and to let it go.
_PINCH_M, _UNPINCH_M = 0.02, 0.035  # Between the middles of the tips of thumb and forefinger.
_APART_M = 0.045  # A forefinger that is this far from the thumb is not about to pinch.
_PALM_UP = 0.5  # The cosine of the most that a palm may tilt and still face up.
_SHOULDER_ASIDE_M, _SHOULDER_BELOW_M = 0.15, 0.2  # From between the eyes.
_PAD_MIDDLE = 0.45


@frame_value
class Hand:
    """A controller or a bare hand in one frame. `held` names buttons: the actions of `profiles.py`
    that are on or off, `grip`, `trigger`, and the stick's `left`, `right`, `up` and `down`.
    `pressed` is those that are newly held."""

    side: str
    pose: Floats  # Of the grip or the palm, in the world.
    tracked: bool  # False while the runtime only guesses where it is.
    aim: Floats | None = None  # A bare hand has none until `aimed` gives it one.
    held: frozenset[str] = frozenset()
    pressed: frozenset[str] = frozenset()
    stick: tuple[float, float] = (0.0, 0.0)
    button_names: Mapping[str, str] = field(default_factory=dict)
    fingertips: tuple[Vector, ...] = ()  # A bare hand's, from the thumb on.

    @property
    def bare(self) -> bool:
        """Whether it is a tracked hand with no controller."""
        return bool(self.fingertips)

    @property
    def has_trigger(self) -> bool:
        """Whether it has a trigger beside its grip."""
        names = self.button_names
        return not (self.fingertips or ("grip" in names and "trigger" not in names))


def held_buttons(
    levels: Mapping[str, float],
    stick: tuple[float, float],
    before: frozenset[str],
    thresholds: Mapping[str, tuple[float, float]] | None = None,
) -> frozenset[str]:
    """The buttons and stick directions that count as held. A control that rests near its threshold
    does not flicker."""
    x, y = stick
    pushes = {"left": -x, "right": x} if abs(x) >= abs(y) else {"up": y, "down": -y}
    return frozenset(
        name
        for name, level in (*levels.items(), *pushes.items())
        if level > (thresholds or {}).get(name, _THRESHOLDS)[name in before]
    )


def pad_button(x: float, y: float) -> str:
    """The button that a press at this place on a trackpad stands for."""
    if x * x + y * y < _PAD_MIDDLE**2:
        return "primary"
    if abs(x) > abs(y):
        return "right" if x > 0 else "left"
    return "up" if y > 0 else "down"


def held_gestures(palm: Floats, tips: Sequence[Vector], before: frozenset[str]) -> frozenset[str]:
    """The buttons that a bare hand's fingers stand for. Thumb to forefinger is the grip. Thumb to
    middle finger, with the palm up, is the menu."""
    to_forefinger_m, to_middle_m = math.dist(tips[0], tips[1]), math.dist(tips[0], tips[2])
    if "menu" in before and to_middle_m < _UNPINCH_M:
        return before
    if to_forefinger_m < (_UNPINCH_M if "grip" in before else _PINCH_M):
        return frozenset({"grip"})
    palm_up = -palm.item(1, 1) > _PALM_UP  # A palm's +y leaves the back of the hand.
    asks = palm_up and to_middle_m < _PINCH_M and to_forefinger_m > _APART_M
    return frozenset({"menu"} if asks else ())


def aimed(hand: Hand, head: Floats) -> Hand:
    """Gives a bare hand its aim. A bare hand points from its shoulder through its palm, a line that
    neither a pinch nor a turn of the head moves."""
    place, eye = place_of(hand.pose), place_of(head)
    x, y, z = place[0] - eye[0], place[1] - eye[1], place[2] - eye[2]
    aside = _SHOULDER_ASIDE_M / max(math.hypot(x, z), _SHOULDER_ASIDE_M)
    aside *= 1 if hand.side == "right" else -1
    forward = x + aside * z, y + _SHOULDER_BELOW_M, z - aside * x
    return changed(hand, aim=pose_along(place, forward))


def pointing_hand(hands: Sequence[Hand], left_handed: bool) -> Hand | None:
    """The hand that has the laser: a controller before a bare hand, and then the chosen side."""
    side = "left" if left_handed else "right"
    if len(hands) < 2:
        return hands[0] if hands else None
    first, second = hands if hands[0].side == side else hands[::-1]
    return second if first.fingertips and not second.fingertips else first
