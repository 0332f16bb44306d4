"""The time-critical controller of Huitema and van Liere's zonal-map paper, section 4.

Their rule, with its dimensions mended, is `target = count × allowed time / measured time`, left
alone while the time is within a band of its aim. Here a cut is made at once and growth is slow,
since a late frame is felt and a smaller region hardly is.
"""

import math
from dataclasses import dataclass

_GROWTH = 1.25  # The most that a target grows in one step.
_LEAST_MS = 1e-3  # What a clock may report as no time at all.
_OUTLIER = 2.0  # A measurement of more than this many times the estimate needs a second to count.


@dataclass
class Estimate:
    """A cost that follows a rise quickly and a fall slowly. None until it has been measured."""

    value: float | None = None
    rise: float = 0.35
    fall: float = 0.1
    _count: int = 0
    _last_was_outlier: bool = False

    def add(self, measured: float) -> None:
        """Takes in a measurement. A single outlier is ignored; two in a row count."""
        self._count += 1
        outlier = bool(self.value) and measured > _OUTLIER * (self.value or 0)
        alone, self._last_was_outlier = outlier and not self._last_was_outlier, outlier
        if alone:
            return  # Such as a shader's first use, which says nothing of the next frame.
        if self.value is None or (self._count <= 5 and measured < self.value):
            self.value = measured  # The first use of anything is slow, so the first value is high.
        elif measured > self.value:
            highest = 2 * _OUTLIER * self.value if self.value > 0 else measured
            self.value += self.rise * (min(measured, highest) - self.value)
        elif measured < self.value:
            self.value += max(self.fall, 0.5 - measured / self.value) * (measured - self.value)


class Controller:
    """Steers an amount of work, such as atoms or triangles, to fill an allowed time."""

    def __init__(self, target: float, growth: float = _GROWTH) -> None:
        self.target = target
        self._growth = growth
        self._unit_ms = Estimate()

    def measure(self, count: float, elapsed_ms: float) -> None:
        """Records how long `count` units took, not counting the fixed cost."""
        if count > 0:
            self._unit_ms.add(max(elapsed_ms, _LEAST_MS) / count)

    def predict_ms(self, count: float) -> float:
        """The time that `count` units are expected to take; 0 until measured."""
        return (self._unit_ms.value or 0.0) * count

    def expect(self, factor: float) -> None:
        """Takes the news that each unit will cost so many times as much, before it is measured."""
        if self._unit_ms.value:
            self._unit_ms.value *= factor

    def affordable(self, allowed_ms: float) -> float:
        """The units that fit in a time; without limit until measured."""
        return allowed_ms / self._unit_ms.value if self._unit_ms.value else math.inf

    def steer(self, allowed_ms: float, band_ms: float, low: float, high: float) -> float:
        """Moves the target towards the allowed time, within `low` and `high`, and returns it."""
        if unit_ms := self._unit_ms.value:
            excess_ms = self.target * unit_ms - allowed_ms
            if excess_ms > band_ms:
                self.target = allowed_ms / unit_ms
            elif excess_ms < -band_ms:
                self.target = min(allowed_ms / unit_ms, self._growth * max(self.target, 100))
        self.target = min(max(self.target, low), high)
        return self.target
