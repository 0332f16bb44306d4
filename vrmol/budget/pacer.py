"""Limits the frame rate where no display does."""

import time
from collections.abc import Callable


class Pacer:
    """Sleeps so that frames start a period apart."""

    def __init__(self, sleep: Callable[[float], None] = time.sleep) -> None:
        self._sleep, self._due_s = sleep, 0.0

    def due_s(self, period_s: float) -> float:
        """When the next frame is due."""
        return self._due_s + period_s

    def wait(self, period_s: float) -> None:
        """Returns a period after the last frame was due.

        After a late frame the schedule starts anew, since hurrying to catch up would be a second
        jolt.
        """
        now = time.perf_counter()
        self._due_s = max(self._due_s + period_s, now)
        if self._due_s > now:
            self._sleep(self._due_s - now)
