"""The rate of a window on a machine that cannot reach the target: a steady lower one."""

import math

from vrmol.config.settings import FrameSettings

_SLOWER_AFTER_S, _FASTER_AFTER_S = 0.4, 3.0
_FASTER_SHARE = 0.7  # Of the faster rate's time, which a frame must fit in.


class WindowRate:
    """Divides the target rate by a whole number, so that frames keep in step with the screen."""

    def __init__(self) -> None:
        self._divisor = 1
        self._fitted_at = self._needed_at = -math.inf

    def period_s(self, settings: FrameSettings) -> float:
        """The period to aim at; 0 with no budget."""
        most = max(int(settings.fps / settings.min_fps), 1)
        self._divisor = min(self._divisor, most)
        return self._divisor / settings.fps if settings.fps else 0.0

    def follow(self, settings: FrameSettings, least_ms: float, now_s: float) -> None:
        """Takes what the governor says that a fair picture needs."""
        periods = least_ms * settings.fps / (1000 * settings.share)
        if periods <= self._divisor or self._fitted_at == -math.inf:
            self._fitted_at = now_s
        if periods >= _FASTER_SHARE * (self._divisor - 1):
            self._needed_at = now_s
        if now_s - self._fitted_at > _SLOWER_AFTER_S:
            self._divisor, self._fitted_at = math.ceil(periods), now_s
        elif now_s - self._needed_at > _FASTER_AFTER_S:
            self._divisor, self._needed_at = self._divisor - 1, now_s
