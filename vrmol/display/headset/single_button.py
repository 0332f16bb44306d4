"""Lets a pinch, or the simple controller's one button, be both the grip and the trigger."""

import math
from dataclasses import replace
from typing import Literal

from vrmol.core.arrays import Floats
from vrmol.display.headset.hands import Hand

_LONGEST_TAP_S = 0.6
_TAP_SLACK_M, _TAP_SLACK_DEGREES = 0.015, 15.0


class SingleButton:
    """Decides what each press of the pointing hand is.

    It is the trigger where there is something to press or drag. Elsewhere it is the grip once it
    has moved, and a tap of the trigger if it ends before that. Beside the molecule, where a tap
    would only clear the selection, it is also the grip once it has lasted.
    """

    def __init__(self) -> None:
        self._role: Literal["trigger", "grip", "undecided"] = "grip"
        self._at_press: Hand | None = None
        self._tap_until_s = 0.0

    @property
    def undecided(self) -> bool:
        """Whether a press is under way that must not move the molecule yet."""
        return self._role == "undecided"

    def let_go(self) -> None:
        """Forgets a press, when the hand is gone or has both buttons."""
        self._role = "grip"

    def interpret(
        self, hand: Hand, presses: bool, on_atom: bool, other_grips: bool, now_s: float
    ) -> Hand:
        """The hand as if it had both buttons. `presses` says that a press now is the trigger."""
        if "grip" in hand.pressed:
            self._role = "trigger" if presses else "undecided"
            self._at_press = hand
            self._tap_until_s = math.inf if on_atom else now_s + _LONGEST_TAP_S
        if self.undecided and (other_grips or not self._may_be_tap(hand, now_s)):
            self._role = "grip"
        if self._role == "grip":
            return hand
        role, held = self._role, "grip" in hand.held
        self._role = role if held else "grip"
        rest, fresh, trigger = hand.held - {"grip"}, hand.pressed - {"grip"}, frozenset({"trigger"})
        if role == "trigger":
            fresh |= trigger if "grip" in hand.pressed else frozenset()
            return replace(hand, held=rest | trigger if held else rest, pressed=fresh)
        assert self._at_press is not None
        tap = frozenset() if held else trigger  # It takes what the laser was on before the pinch.
        return replace(hand, aim=self._at_press.aim, held=rest | tap, pressed=fresh | tap)

    def _may_be_tap(self, hand: Hand, now_s: float) -> bool:
        first = self._at_press
        return (
            first is not None
            and first.side == hand.side
            and now_s <= self._tap_until_s
            and math.dist(first.pose[:3, 3], hand.pose[:3, 3]) < _TAP_SLACK_M
            and _degrees_between(first.pose, hand.pose) < _TAP_SLACK_DEGREES
        )


def _degrees_between(first: Floats, second: Floats) -> float:
    cosine = (float((first[:3, :3] * second[:3, :3]).sum()) - 1) / 2
    return math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))
