"""The one table of the controllers' buttons, which also gives the hints and the manual's list.

One hand points, and the other has the second meaning of each button. What has no button of its own
is in the hand menu.
"""

from collections.abc import Sequence
from typing import NamedTuple

from vrmol.display import shortcuts as s
from vrmol.display.display import Status
from vrmol.display.headset.hands import Hand
from vrmol.display.shortcuts import Shortcut, always, first_available

_REPEAT_AFTER_S, _REPEAT_EVERY_S = 0.5, 0.1

# These act for as long as they are held, so here they are only named.
_GRAB = Shortcut("Grab; both hands scale", always())
_PICK = Shortcut("Pick; twice for a site", always())
_POINT_FOCUS = Shortcut("Point the focus", always())


class ButtonRow(NamedTuple):
    """What a button does on each hand: the first of its shortcuts that is available."""

    pointing: Sequence[Shortcut]
    other: Sequence[Shortcut]


BUTTONS = {
    "grip": ButtonRow([_GRAB], [_GRAB]),
    "trigger": ButtonRow([_PICK], [_POINT_FOCUS]),
    "primary": ButtonRow([s.NEXT_LENS], [s.PIN_FOCUS]),
    "secondary": ButtonRow([s.HAND_MENU], [s.PANEL]),
    "menu": ButtonRow([s.HAND_MENU], [s.PANEL]),
    "up": ButtonRow([s.ROW_BEFORE, s.RAISE_LEVEL], [s.LARGER_LENS]),
    "down": ButtonRow([s.NEXT_ROW, s.LOWER_LEVEL], [s.SMALLER_LENS]),
    "left": ButtonRow([s.STEP_BACK, s.VIEW_BEFORE], [s.VIEW_BEFORE, s.STEP_BACK]),
    "right": ButtonRow([s.STEP_FORWARD, s.NEXT_VIEW], [s.NEXT_VIEW, s.STEP_FORWARD]),
    "stick_click": ButtonRow([s.PLAY], [s.PLAY]),
}
STICK_DIRECTIONS = frozenset({"up", "down", "left", "right"})


def meaning(button: str, points: bool, status: Status) -> Shortcut | None:
    """What a button would do now, on the pointing hand or on the other."""
    row = BUTTONS.get(button)
    return row and first_available(row.pointing if points else row.other, status)


def hints(hand: Hand, points: bool, status: Status) -> list[str]:
    """A line for each thing that a hand's buttons would do now."""
    names = dict(hand.button_names)
    if points and not hand.has_trigger and "grip" in names:
        names["trigger"] = f"{names['grip']}, held still"
    lines: dict[Shortcut, str] = {}
    for button in filter(names.__contains__, BUTTONS):
        if shortcut := meaning(button, points, status):
            lines.setdefault(shortcut, f"{names[button]}: {shortcut.label}")
    return list(lines.values())


class ButtonRepeat:
    """Counts a held button as pressed again and again, as a keyboard does."""

    def __init__(self) -> None:
        self._due_s: dict[tuple[str, str], float] = {}

    def presses(self, hands: Sequence[Hand], now_s: float) -> list[tuple[Hand, str, bool]]:
        """Each button that counts as pressed in this frame, and whether that is a repeat."""
        before, self._due_s = self._due_s, {}
        presses = []
        for hand in hands:
            for button in sorted(hand.held) if hand.held else ():
                key = hand.side, button
                if key in before:
                    due = now_s >= before[key]
                    self._due_s[key] = now_s + _REPEAT_EVERY_S if due else before[key]
                    if due:
                        presses.append((hand, button, True))
                elif button in hand.pressed:
                    self._due_s[key] = now_s + _REPEAT_AFTER_S
                    presses.append((hand, button, False))
        return presses
