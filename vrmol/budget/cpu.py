"""The CPU's budget, which is kept apart from the GPU's: it sets how often a decision is made."""

from vrmol.budget.feedback_controller import Estimate
from vrmol.config.settings import FrameSettings


class CpuBudget:
    """Follows the CPU time of the whole loop in the frames that come with a decision."""

    def __init__(self) -> None:
        self._loop_ms = Estimate()

    def measure(self, loop_ms: float) -> None:
        """Records the time of one such frame."""
        self._loop_ms.add(loop_ms)

    def decision_period_s(
        self, settings: FrameSettings, period_s: float, in_headset: bool
    ) -> float:
        """How long a decision holds. On a screen each frame has its own, if that fits."""
        fits = (self._loop_ms.value or 0.0) <= 1000 * settings.share * period_s or not period_s
        if fits and not in_headset:
            return 0.0
        return max(1 / settings.decisions_hz - period_s / 2, 0.0)
