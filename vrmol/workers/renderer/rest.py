"""Says when a window in which nothing moves is drawn at full quality, and then not at all."""

import math
from enum import Enum, auto

_QUIET_S = 0.7  # Longer than the gaze must rest for the lens to change.
_LONGEST_QUIET_S = 2.0  # If the parts of the look go on arriving.
_REFINING_S, _LONGEST_REFINING_S = 0.25, 1.2  # For the planner and the region to follow.


class Turn(Enum):
    """What the loop does in one turn."""

    DRAW = auto()  # Within the budget, as ever.
    REFINE = auto()  # Decide at full quality, but draw nothing yet.
    DRAW_REFINED = auto()
    SHOW_AGAIN = auto()  # The same images, under another overlay or panel.
    NOTHING = auto()


class Rest:
    """Follows what happens in a window from turn to turn."""

    def __init__(self) -> None:
        self._moved_at = math.inf
        self._refining_since: float | None = None
        self.is_resting = False  # Since the budget was lifted, until something moves.
        self._overlay: object = None

    def turn(self, now: float, moved: bool, changed: bool, settled: bool, overlay: object) -> Turn:
        """`moved` is input or motion, and `changed` new detail. `settled` says that no more of that
        is expected, and `overlay` is whatever else the window shows."""
        if moved or self._moved_at == math.inf:
            self._moved_at, self._refining_since, self.is_resting = now, None, False
        quiet_s, before, self._overlay = now - self._moved_at, self._overlay, overlay
        if not self.is_resting:
            if quiet_s < (_QUIET_S if settled else _LONGEST_QUIET_S):
                return Turn.DRAW
            self.is_resting = changed = True
        if changed and self._refining_since is None:
            self._refining_since = now
        if self._refining_since is None:
            return Turn.NOTHING if overlay == before else Turn.SHOW_AGAIN
        if now - self._refining_since < (_REFINING_S if settled else _LONGEST_REFINING_S):
            return Turn.REFINE
        self._refining_since = None
        return Turn.DRAW_REFINED
