"""The budgets of the frame loop, and what each finished frame tells them."""

from vrmol.budget.cpu import CpuBudget
from vrmol.budget.governor import Governor
from vrmol.budget.window_rate import WindowRate
from vrmol.bus.link import Link
from vrmol.config.settings import FrameSettings
from vrmol.display.display import Display
from vrmol.render.gl import draws_in_software
from vrmol.workers import events as e
from vrmol.workers.renderer.frames_in_flight import SubmittedFrame
from vrmol.workers.renderer.intake import Intake


class FrameBudgets:
    """The governor for the GPU, the CPU's budget, and the rate of a window."""

    def __init__(self, link: Link, display: Display, intake: Intake) -> None:
        self._link, self._display, self._intake = link, display, intake
        self.governor = Governor(starts_low=draws_in_software())
        self._cpu, self._window_rate = CpuBudget(), WindowRate()
        self._warned = False

    @property
    def _settings(self) -> FrameSettings:
        return self._link.require(e.SettingsChanged).settings.frame

    def period_s(self) -> float:
        """The time from one frame to the next that is aimed at; 0 with no budget."""
        settings, display = self._settings, self._display
        if settings.follow_headset and (period_s := display.period_s):
            return period_s
        if display.name == "desktop":
            return self._window_rate.period_s(settings)
        return 1 / settings.fps if settings.fps else 0.0

    def decision_period_s(self, period_s: float, in_headset: bool) -> float:
        """How long a decision holds. Until the molecule shows, each frame has its own."""
        if not self._intake.shown_at:
            return 0.0
        return self._cpu.decision_period_s(self._settings, period_s, in_headset)

    def take_frame(self, frame: SubmittedFrame, shown_at: float) -> None:
        """Hands a frame's times to the budgets, and to the figures on screen."""
        intake, governor, clock, fields = self._intake, self.governor, frame.clock, frame.fields
        assert fields is not None
        intake.shown_at = intake.shown_at or shown_at
        intake.status_text.add_frame(shown_at)
        if not frame.by_part:
            if frame.load:
                governor.note_total(sum(clock.parts_ms.values()))
            return
        if frame.load:
            governor.measure(clock.parts_ms, *frame.load)
            self._window_rate.follow(self._settings, governor.least_ms, shown_at)
            self._cpu.measure(0.0 if clock.shares_cpu else frame.cpu_ms)
        record = intake.last_record = fields | {"work_ms": frame.work_ms, "cpu_ms": frame.cpu_ms}
        steps, surface = intake.status().time_steps, self._link.latest(e.SurfaceRate)
        time_ps = intake.lead.shown.step.time_ps if intake.lead and intake.lead.shown else None
        intake.status_text.describe(record, steps, time_ps, surface, shown_at)
        if governor.cannot_fit and not self._warned and fields["period_ms"]:
            self._link.publish(
                e.Notice(
                    f"This machine misses {1000 / fields['period_ms']:.0f} frames a second even "
                    "at the lowest quality that the settings allow. Lower --fps, or run vrmol tune."
                )
            )
            self._warned = True
