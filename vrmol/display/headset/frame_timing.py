"""What a runtime's pacing of frames says: the display's period, and whether it is in standby."""

_THROTTLED = 1.9  # From this multiple on, a longer period may be the answer to late frames.
_SETTLING_S = 2.0
_SLOW_WAIT_S, _SLOW_WAITS, _QUICK_WAITS = 0.06, 3, 20


class DisplayPeriod:
    """The time between the display's refreshes.

    A runtime predicts a multiple of it for a program that is late, and a budget that followed that
    would stay late for ever. So a much longer period counts once the runtime announces a new rate,
    or once it has lasted although the frames would have fitted the old one.
    """

    def __init__(self) -> None:
        self.seconds = 1 / 90
        self._known = False
        self._fitting_s = 0.0

    def announce(self, rate_hz: float) -> None:
        """Takes the refresh rate that the runtime says it has changed to."""
        if rate_hz > 0:
            self.seconds, self._known, self._fitting_s = 1 / rate_hz, True, 0.0

    def follow(self, predicted_s: float, busy_s: float, shown: bool) -> None:
        """Takes a frame's predicted period, and how long the program took over the one before."""
        if predicted_s <= 0:
            return
        if self._known and predicted_s >= _THROTTLED * self.seconds:
            fits = shown and busy_s < self.seconds
            self._fitting_s = max(self._fitting_s + predicted_s * (1 if fits else -4), 0.0)
            if self._fitting_s < _SETTLING_S:
                return
        self.seconds, self._known, self._fitting_s = predicted_s, True, 0.0


class Standby:
    """Recognises a headset that lies idle although its runtime still asks for frames: the session
    has no focus, and its frames are let through some ten times a second."""

    def __init__(self) -> None:
        self.active = False
        self._contrary = 0  # Waits in a row that speak against `active`.

    def follow(self, waited_s: float, focused: bool) -> None:
        """Takes how long a wait for a frame lasted."""
        if focused:
            self.active, self._contrary = False, 0
            return
        self._contrary = 0 if (waited_s > _SLOW_WAIT_S) == self.active else self._contrary + 1
        if self._contrary >= (_QUICK_WAITS if self.active else _SLOW_WAITS):
            self.active, self._contrary = not self.active, 0
