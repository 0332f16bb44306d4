"""Says when a window in which nothing moves is drawn at full quality, and then not at all."""

import math
from enum import Enum, auto

from vrmol.display.display import FrameViews, Status
from vrmol.scene.camera import Camera
from vrmol.workers.renderer.intake import Intake

_QUIET_S = 0.7  # Longer than the gaze must rest for the lens to change.
_LONGEST_QUIET_S = 2.0  # If the parts of the look go on arriving.
_STILL_QUIET_S = 2.2
_REFINING_S, _LONGEST_REFINING_S = 0.25, 1.2  # For the planner and the region to follow.


class Turn(Enum):
    """What the loop does in one turn."""

    DRAW = auto()  # Within the budget, as ever.
    REFINE = auto()  # Decide at full quality, but draw nothing yet.
    DRAW_REFINED = auto()
    DRAW_STILL = auto()  # Supersampled too, which can take a software driver a second.
    SHOW_AGAIN = auto()  # The same images, under another overlay or panel.
    NOTHING = auto()


class Rest:
    """Follows what happens in a window from turn to turn.

    It keeps the plans that fitted the budget, so that the first frame after a rest is on time.
    """

    def __init__(self) -> None:
        self.is_resting = False  # Since the budget was lifted, until something moves.
        self._moved_at, self._has_still = math.inf, False
        self._refining_since: float | None = None
        self._seen: object = None  # The camera and the size of the turn before.
        self._overlay: object = None

    def turn(
        self, intake: Intake, camera: Camera, sight: FrameViews, status: Status, now: float
    ) -> Turn:
        """What to do in this turn. It takes the intake's news."""
        panes, was_resting = intake.panes, self.is_resting
        before, self._seen = self._seen, (camera, sight.views[0].size)
        moved = sight.had_input or intake.has_moved or before != self._seen or not intake.lead
        moved = moved or not status.settings.window.rest or any(p.is_moving(now) for p in panes)
        settled = not moved and all(pane.complete and pane.refined(now) for pane in panes)
        turn = self._next(now, moved, intake.has_news, settled, (*sight.overlay, status.notices))
        intake.has_moved = intake.has_news = False
        for pane in panes if was_resting != self.is_resting else ():
            (pane.restore_plans if was_resting else pane.keep_plans)()
        return turn

    def _next(self, now: float, moved: bool, changed: bool, settled: bool, overlay: object) -> Turn:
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
        is_long = quiet_s >= _STILL_QUIET_S
        if self._refining_since is None and is_long and not self._has_still:
            self._has_still = True
            return Turn.DRAW_STILL
        if self._refining_since is None:
            return Turn.NOTHING if overlay == before else Turn.SHOW_AGAIN
        if now - self._refining_since < (_REFINING_S if settled else _LONGEST_REFINING_S):
            return Turn.REFINE
        self._refining_since, self._has_still = None, is_long
        return Turn.DRAW_STILL if is_long else Turn.DRAW_REFINED
