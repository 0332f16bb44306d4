"""The renderer's loop: latch the pose, run the draw list, and decide anew when that is due.

In a headset a decision is made a few times a second, just after a frame has left, in the time that
would go on waiting for the next. On a screen it comes before each frame, if the CPU affords it.
"""

import time

from vrmol.budget.cpu import CpuBudget
from vrmol.budget.gc_pauses import GcPauses
from vrmol.budget.governor import DECIDING, OTHER
from vrmol.budget.pacer import Pacer
from vrmol.budget.window_rate import WindowRate
from vrmol.bus.link import Link
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.display.display import Display, FrameViews, Status
from vrmol.render.clock import FrameClock
from vrmol.render.programs import Programs
from vrmol.render.renderer import Renderer
from vrmol.render.targets import EyeImage
from vrmol.scene.pane_layout import PaneView
from vrmol.workers import events as e
from vrmol.workers.renderer.decisions import Decider, Decision
from vrmol.workers.renderer.frames_in_flight import FramesInFlight, SubmittedFrame
from vrmol.workers.renderer.intake import Intake
from vrmol.workers.renderer.rest import Rest, Turn
from vrmol.workers.renderer.screenshots import ScreenshotTimer

_EMPTY_PERIOD_S = 1 / 30  # Of frames with no molecule yet.


class FrameLoop:
    """Draws frames on one display until the viewer ends."""

    def __init__(self, link: Link, display: Display) -> None:
        self._link, self._display = link, display
        programs = Programs()
        self._renderer, self._intake = Renderer(programs), Intake(link, display, programs)
        self._decider = Decider(link, display, self._intake)
        self._in_flight = FramesInFlight(link, self._finished)
        self._pacer, self._cpu, self._pauses = Pacer(link.sleep), CpuBudget(), GcPauses()
        self._screenshots = ScreenshotTimer()
        self._decision: Decision | None = None
        self._images: list[EyeImage] = []
        self._traced: dict[str, object] = {}
        self._deciding_ms = 0.0  # After the frame before.
        self._cpu_s = time.thread_time()
        self._rest, self._window_rate = Rest(), WindowRate()
        self._seen: object = None  # The camera and the size of the turn before.
        self._warned = False

    def run(self) -> None:
        """Draws one frame after another, until the last is asked for."""
        while True:
            clock = self._in_flight.next_clock()
            self._intake.receive()
            wanted = self._screenshots.due(self._link, self._intake.panes)
            pixels = self._frame(clock, capture=bool(wanted and wanted.picture))
            if wanted:
                self._in_flight.drain()
                block = None if pixels is None else self._link.share_if_room(pixels.copy())
                self._link.publish(e.Screenshot(wanted.serial, block))
                if wanted.last:
                    return

    def _frame(self, clock: FrameClock, capture: bool) -> Array | None:
        intake, display = self._intake, self._display
        settings = self._link.require(e.SettingsChanged).settings
        period_s, paced = self._period_s(settings), bool(display.period_s)
        if self._decision is None or (self._is_due(settings, period_s) and not paced):
            intake.advance(budgeted=bool(period_s))
            self._decision = None
        clock.spent(DECIDING)
        status = intake.status(time.perf_counter(), self._rest.is_resting)
        sight = display.begin(status)
        if sight is None:
            self._decision = None
            self._in_flight.drain()
            return None
        if (paced := bool(display.period_s)) or status.resting:
            clock.skip()
        now = time.perf_counter()
        sights, decision = self._decider.pane_views(sight, status, now), self._decision
        turn = self._turn(sight, status, now)
        if turn is not Turn.DRAW:
            return self._rest_turn(turn, sight, sights, status, clock, capture)
        if status.resting:
            self._wake()
        if decision is None or status.resting or not self._decider.holds(decision, sight, sights):
            decision = self._decide(sight, sights, status, period_s, now)
        submitted = self._draw(decision, sight, sights, status, clock, now)
        pixels = display.capture() if capture else None
        if paced:
            self._present_in_headset(submitted, now, sight, sights, settings)
        else:
            self._present_on_screen(submitted, period_s, settings.window.vsync)
        return pixels

    def _period_s(self, settings: Settings) -> float:
        if self._display.period_s and settings.frame.follow_headset:
            return self._display.period_s
        if self._display.name == "desktop":
            return self._window_rate.period_s(settings.frame)
        return 1 / settings.frame.fps if settings.frame.fps else 0.0

    def _turn(self, sight: FrameViews, status: Status, now: float) -> Turn:
        intake, seen = self._intake, (self._display.camera, sight.views[0].size)
        moved = sight.had_input or intake.has_moved or seen != self._seen or not intake.lead
        moved = (
            moved or not status.settings.window.rest or any(p.is_moving(now) for p in intake.panes)
        )
        changed, self._seen = intake.has_news, seen
        intake.has_moved = intake.has_news = False
        settled = not moved and all(p.complete and p.refined(now) for p in intake.panes)
        return self._rest.turn(now, moved, changed, settled, (*sight.overlay, status.notices))

    def _rest_turn(
        self,
        turn: Turn,
        sight: FrameViews,
        sights: list[PaneView],
        status: Status,
        clock: FrameClock,
        capture: bool,
    ) -> Array | None:
        """A turn of a window in which nothing moves."""
        now, period_s = time.perf_counter(), self._period_s(status.settings)
        if turn in (Turn.REFINE, Turn.DRAW_REFINED):
            for pane in () if status.resting else self._intake.panes:
                pane.keep_plans()
            decision = self._decider.decide(sight, sights, status, period_s, now, at_rest=True)
            self._traced = {}
        if turn is Turn.DRAW_REFINED:
            submitted = self._draw(decision, sight, sights, status, clock, now)
        elif turn is Turn.SHOW_AGAIN or capture:
            self._display.compose(self._images, status)
        else:
            return None
        pixels = self._display.capture() if capture else None
        self._display.present()
        if turn is Turn.DRAW_REFINED:
            self._count_cpu(submitted)
            submitted.presented_at = time.perf_counter()
            self._in_flight.drain()
        return pixels

    def _wake(self) -> None:
        """Goes back to the plans that fitted the budget, without waiting for the planner."""
        self._cpu_s = time.thread_time()
        for pane in self._intake.panes:
            pane.restore_plans()

    def _is_due(self, settings: Settings, period_s: float) -> bool:
        """Whether a new decision is. Until it is made, the frames draw the old one."""
        if self._decision is None or self._intake.is_behind or not self._intake.shown_at:
            return True
        wait_s = self._cpu.decision_period_s(settings.frame, period_s, bool(self._display.period_s))
        return time.perf_counter() - self._decision.at >= wait_s

    def _decide(
        self, sight: FrameViews, sights: list[PaneView], status: Status, period_s: float, now: float
    ) -> Decision:
        in_headset = bool(self._display.period_s)
        lasts = self._cpu.decision_period_s(status.settings.frame, period_s, in_headset) > 0
        decision = self._decision = self._decider.decide(
            sight, sights, status, period_s, now, lasts
        )
        self._traced = {}
        if decision.fields:
            self._pauses.settle()
        return decision

    def _draw(
        self,
        decision: Decision,
        sight: FrameViews,
        sights: list[PaneView],
        status: Status,
        clock: FrameClock,
        now: float,
    ) -> SubmittedFrame:
        whole, viewports = self._decider.frame(decision, sight, sights, now)
        is_first, decision.frames = not decision.frames, decision.frames + 1
        if is_first and clock.shares_cpu and self._deciding_ms:
            clock.parts_ms[DECIDING] = clock.parts_ms.get(DECIDING, 0.0) + self._deciding_ms
        self._deciding_ms = 0.0
        clock.start(DECIDING if is_first else OTHER)
        self._images = self._renderer.draw_panes(whole, viewports, clock, by_part=is_first)
        self._display.compose(self._images, status)
        clock.issued(OTHER)
        if decision.fields is not None:
            if is_first:
                decision.fields["parts_ms"] = clock.parts_ms
            if sight.traced != self._traced:
                lasting = {k: v for k, v in decision.fields.items() if k not in self._traced}
                decision.fields, self._traced = lasting | sight.traced, sight.traced
            if is_first and status.settings.trace.visible_triangles:
                self._in_flight.watch(0.0)
                decision.fields["visible_triangles"] = self._renderer.count_visible(
                    whole, viewports
                )
                clock.skip()
        load = decision.load if self._intake.shown_at and not whole.unhurried else None
        submitted = SubmittedFrame(clock, decision.fields, whole.model_to_world, is_first, load)
        self._in_flight.add(submitted)
        return submitted

    def _present_on_screen(self, submitted: SubmittedFrame, period_s: float, vsync: bool) -> None:
        if not self._intake.lead:
            period_s = max(period_s * bool(self._intake.preview.plan), _EMPTY_PERIOD_S)
        self._count_cpu(submitted)
        self._in_flight.watch(self._pacer.due_s(period_s))
        self._pacer.wait(period_s)
        self._cpu_s = time.thread_time()  # Polling is no work.
        start = time.perf_counter()
        self._display.present()
        submitted.presented_at = time.perf_counter()
        self._in_flight.collect()
        self._in_flight.announce()
        waited_s = (submitted.presented_at - start) * vsync
        self._deciding_ms = 1000 * (time.perf_counter() - start - waited_s)

    def _present_in_headset(
        self,
        submitted: SubmittedFrame,
        begun_at: float,
        sight: FrameViews,
        sights: list[PaneView],
        settings: Settings,
    ) -> None:
        """The time until the next frame's turn goes on the next decision, if one is due."""
        self._display.present()
        submitted.presented_at, period_s = time.perf_counter(), self._period_s(settings)
        self._in_flight.watch(begun_at + settings.frame.share * period_s)
        if self._is_due(settings, period_s):
            self._in_flight.announce()
            start, count = time.perf_counter(), len(sights)
            self._intake.advance(budgeted=bool(period_s))
            self._decision = None
            if len(self._intake.panes) == count:
                status = self._intake.status(start)
                decision = self._decide(sight, sights, status, period_s, begun_at)
                self._renderer.record(*self._decider.frame(decision, sight, sights, start))
            self._deciding_ms = 1000 * (time.perf_counter() - start)
        self._count_cpu(submitted)

    def _count_cpu(self, submitted: SubmittedFrame) -> None:
        before, self._cpu_s = self._cpu_s, time.thread_time()
        submitted.cpu_ms, submitted.gc_ms = 1000 * (self._cpu_s - before), self._pauses.take_ms()

    def _finished(self, frame: SubmittedFrame, at: float) -> None:
        """Hands a frame's times to the budgets and to the figures on screen."""
        intake, governor, fields = self._intake, self._decider.governor, frame.fields
        assert fields is not None
        intake.shown_at = intake.shown_at or at
        intake.status_text.add_frame(at)
        if frame.load and not frame.by_part:
            governor.note_total(sum(frame.clock.parts_ms.values()))
        if not frame.by_part:
            return
        if frame.load:
            governor.measure(frame.clock.parts_ms, *frame.load)
            self._window_rate.follow(intake.status(at).settings.frame, governor.least_ms, at)
            self._cpu.measure(0.0 if frame.clock.shares_cpu else frame.cpu_ms)
        record = intake.last_record = fields | {"work_ms": frame.work_ms, "cpu_ms": frame.cpu_ms}
        steps = intake.status(at).time_steps
        intake.status_text.describe(record, steps, self._link.latest(e.SurfaceRate), at)
        if governor.cannot_fit and not self._warned and fields["period_ms"]:
            self._link.publish(
                e.Notice(
                    f"This machine misses {1000 / fields['period_ms']:.0f} frames a second even "
                    "at the lowest quality that the settings allow. Lower --fps, or run vrmol tune."
                )
            )
            self._warned = True
