"""The renderer's loop: latch the pose, run the draw list, and decide anew when that is due.

In a headset a decision is made a few times a second, just after a frame has left, in the time that
would go on waiting for the next. On a screen it comes before each frame, if the CPU affords it.
The headset's frames in between are *steady* while no button changes, and only follow the poses.
"""

import math
import time

from vrmol.budget.gc_pauses import GcPauses
from vrmol.budget.governor import DECIDING, OTHER
from vrmol.budget.pacer import Pacer
from vrmol.bus.link import Link
from vrmol.core.arrays import Array
from vrmol.core.values import changed
from vrmol.display.display import Display, FrameViews, Status, SteadyFrames
from vrmol.render.clock import FrameClock
from vrmol.render.frame import Frame
from vrmol.render.programs import Programs
from vrmol.render.renderer import Renderer, Viewport
from vrmol.render.targets import EyeImage
from vrmol.scene.pane_layout import PaneView
from vrmol.workers import events as e
from vrmol.workers.renderer.decisions import Decider, Decision
from vrmol.workers.renderer.frame_budgets import FrameBudgets
from vrmol.workers.renderer.frames_in_flight import FramesInFlight, SubmittedFrame
from vrmol.workers.renderer.intake import Intake
from vrmol.workers.renderer.rest import Rest, Turn
from vrmol.workers.renderer.screenshots import ScreenshotTimer

_EMPTY_PERIOD_S = 1 / 30  # Of frames with no molecule yet.


class FrameLoop:
    """Draws frames on one display until the viewer ends."""

    def __init__(self, link: Link, display: Display) -> None:
        self._link, self._display = link, display
        programs = self._programs = Programs()
        self._renderer, self._intake = Renderer(programs), Intake(link, display, programs)
        self._budgets = FrameBudgets(link, display, self._intake)
        self._decider = Decider(link, display, self._intake, self._budgets.governor)
        self._in_flight = FramesInFlight(link, self._budgets.take_frame)
        self._pacer, self._pauses = Pacer(link.sleep), GcPauses()
        self._screenshots, self._rest = ScreenshotTimer(), Rest()
        self._decision: Decision | None = None
        self._steady: tuple[SteadyFrames, Frame] | None = None  # With the frame that they repeat.
        self._due_at = -math.inf  # Of the next decision.
        self._period_s, self._in_headset, self._has_drawn = 0.0, False, False
        self._images: list[EyeImage] = []
        self._traced: dict[str, object] = {}
        self._after_ms = 0.0  # Spent since the frame before was submitted.
        self._cpu_s = time.thread_time()

    def run(self) -> None:
        """Draws one frame after another, until the last is asked for."""
        intake = self._intake
        while True:
            clock = self._in_flight.next_clock()
            intake.receive()
            wanted = self._screenshots.due(self._link, intake.panes) if intake.screenshot else None
            if not wanted and self._steady and self._steady_frame(clock, *self._steady):
                continue
            pixels = self._frame(clock, capture=bool(wanted and wanted.picture))
            if wanted:
                self._in_flight.drain()
                block = None if pixels is None else self._link.share_if_room(pixels.copy())
                self._link.publish(e.Screenshot(wanted.serial, block))
                if wanted.last:
                    return

    def _frame(self, clock: FrameClock, capture: bool) -> Array | None:
        self._steady = None
        if self._decision is None or (not self._in_headset and self._is_due()):
            self._take_in()
            clock.spent(DECIDING)
        status = self._intake.status(self._rest.is_resting)
        sight = self._display.begin(status)
        if sight is None:
            self._decision = None
            self._in_flight.drain()
            return None
        now, in_headset = time.perf_counter(), sight.views[0].in_headset
        if in_headset != self._in_headset:
            self._in_headset, self._period_s = in_headset, self._budgets.period_s()
        if in_headset or status.resting:
            clock.skip()
        sights, decision = self._decider.pane_views(sight, status, now), self._decision
        if status.resting or not in_headset:
            turn = self._rest.turn(self._intake, self._display.camera, sight, status, now)
            if turn is not Turn.DRAW:
                return self._rest_turn(turn, sight, sights, status, clock, capture)
        if decision is None or not self._decider.holds(decision, sight, sights):
            decision = self._decide(sight, sights, status, now)
        submitted = self._draw(decision, sight, sights, status, clock, now)
        pixels = self._display.capture() if capture else None
        if in_headset:
            self._display.present()
            self._after_headset_frame(submitted, now, sight, sights, status)
        else:
            self._present_on_screen(submitted, status)
        return pixels

    def _steady_frame(self, clock: FrameClock, frames: SteadyFrames, last: Frame) -> bool:
        """Draws the last frame again from a new pose, unless the input needs handling."""
        sight, decision = frames.latch(), self._decision
        if sight is None or decision is None:
            return False
        now, status = time.perf_counter(), self._intake.status()
        clock.skip()
        sights = self._decider.pane_views(sight, status, now)
        if not self._decider.holds(decision, sight, sights):
            return False
        is_first, decision.is_drawn = not decision.is_drawn, True
        clock.start(DECIDING if is_first else OTHER, self._after_ms)
        placed, motions = sight.model_to_world, sight.hand_motions
        frame = changed(last, views=sight.views, model_to_world=placed, hand_motions=motions)
        if is_first:
            self._images = self._renderer.draw_recorded(frame, decision.contents[0].cutaway, clock)
        else:
            self._renderer.draw_again(frame, decision.contents[0].cutaway)
        frames.compose(self._images, status)
        submitted = self._submit(decision, sight, frame, clock, is_first)
        frames.present()
        self._after_headset_frame(submitted, now, sight, sights, status, frames)
        return True

    def _is_due(self) -> bool:
        return self._intake.is_behind or time.perf_counter() >= self._due_at

    def _take_in(self) -> None:
        """Ends the decision, since what it draws may be replaced."""
        self._in_flight.report()
        self._decision, self._steady, self._period_s = None, None, self._budgets.period_s()
        self._intake.advance(budgeted=bool(self._period_s))

    def _decide(
        self, sight: FrameViews, sights: list[PaneView], status: Status, now: float
    ) -> Decision:
        lasts_s = self._budgets.decision_period_s(self._period_s, self._in_headset)
        decision = self._decider.decide(sight, sights, status, self._period_s, now, lasts_s > 0)
        self._decision, self._traced, self._due_at = decision, {}, now + lasts_s
        if decision.fields and not self._has_drawn:
            self._has_drawn = True
            self._pauses.settle()
            has_copies = any(c.resident and c.resident.atoms.has_copies for c in decision.contents)
            if self._period_s:  # With no budget, no frame can be late.
                self._link.publish(e.FirstDrawn(self._programs.were_compiled_anew, has_copies))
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
        is_first, decision.is_drawn = not decision.is_drawn, True
        clock.start(DECIDING if is_first else OTHER, self._after_ms)
        self._images = self._renderer.draw_panes(whole, viewports, clock, by_part=is_first)
        self._display.compose(self._images, status)
        submitted = self._submit(decision, sight, whole, clock, is_first)
        self._go_on_steadily(sight, viewports)
        if is_first and decision.fields and status.settings.trace.visible_triangles:
            self._in_flight.watch(math.inf)
            decision.fields["visible_triangles"] = self._renderer.count_visible(whole, viewports)
        return submitted

    def _go_on_steadily(self, sight: FrameViews, viewports: list[Viewport]) -> None:
        alone = viewports[0].frame
        changes = alone.progress < 1 or alone.gaze or alone.settings.trace.visible_triangles
        if sight.steady and len(viewports) == 1 and not changes:
            self._steady = sight.steady, alone

    def _submit(
        self, decision: Decision, sight: FrameViews, whole: Frame, clock: FrameClock, is_first: bool
    ) -> SubmittedFrame:
        clock.issued(OTHER)
        if decision.fields is not None:
            if is_first:
                decision.fields["parts_ms"] = clock.parts_ms
            if sight.traced != self._traced:
                lasting = {k: v for k, v in decision.fields.items() if k not in self._traced}
                decision.fields, self._traced = lasting | sight.traced, sight.traced
        load = decision.load if self._intake.shown_at and not whole.unhurried else None
        submitted = SubmittedFrame(clock, decision.fields, whole.model_to_world, is_first, load)
        self._in_flight.add(submitted)
        return submitted

    def _present_on_screen(self, submitted: SubmittedFrame, status: Status) -> None:
        period_s = self._period_s
        if not self._intake.lead:
            period_s = max(period_s * bool(self._intake.preview.plan), _EMPTY_PERIOD_S)
        self._count_cpu(submitted)
        self._in_flight.watch(self._pacer.due_s(period_s))
        self._pacer.wait(period_s)
        self._cpu_s, start = time.thread_time(), time.perf_counter()  # Polling was no work.
        self._display.present()
        submitted.presented_at = time.perf_counter()
        self._in_flight.report()
        since = submitted.presented_at if status.settings.window.vsync else start
        self._after_ms = 1000 * (time.perf_counter() - since)

    def _after_headset_frame(
        self,
        submitted: SubmittedFrame,
        begun_at: float,
        sight: FrameViews,
        sights: list[PaneView],
        status: Status,
        steady: SteadyFrames | None = None,
    ) -> None:
        """The time until the next frame's turn goes on the next decision, if one is due.

        After a `steady` frame the input is handled now too, so that the next is as short."""
        submitted.presented_at, self._after_ms = time.perf_counter(), 0.0
        self._in_flight.watch(begun_at + status.settings.frame.share * self._period_s)
        if self._is_due():
            start = time.perf_counter()
            self._count_cpu(submitted)
            self._take_in()
            self._decide_ahead(sight, sights, begun_at, steady)
            self._after_ms = 1000 * (time.perf_counter() - start)
        else:
            self._count_cpu(submitted)

    def _decide_ahead(
        self, sight: FrameViews, sights: list[PaneView], at: float, steady: SteadyFrames | None
    ) -> None:
        status = self._intake.status()
        if steady:
            steady.repeat()
            handled = self._display.begin(status)
            if handled is None or not handled.views[0].in_headset:
                return
            self._display.present()
            sight, sights = handled, self._decider.pane_views(handled, status, at)
        if len(self._intake.panes) == len(sights):
            decision = self._decide(sight, sights, status, at)
            whole, viewports = self._decider.frame(decision, sight, sights, time.perf_counter())
            self._renderer.record(whole, viewports)
            if steady:
                self._go_on_steadily(sight, viewports)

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
        now, submitted, self._decision = time.perf_counter(), None, None
        if turn not in (Turn.SHOW_AGAIN, Turn.NOTHING):
            decision = self._decider.decide(sight, sights, status, self._period_s, now, rest=turn)
        if turn in (Turn.DRAW_REFINED, Turn.DRAW_STILL):
            self._traced = {}
            submitted = self._draw(decision, sight, sights, status, clock, now)
            self._count_cpu(submitted)
        elif turn is Turn.SHOW_AGAIN or capture:
            self._display.compose(self._images, status)
        else:
            self._cpu_s, self._after_ms = time.thread_time(), 0.0
            return None
        pixels = self._display.capture() if capture else None
        self._display.present()
        if submitted:
            submitted.presented_at = time.perf_counter()
            self._in_flight.drain()
        return pixels

    def _count_cpu(self, submitted: SubmittedFrame) -> None:
        before, self._cpu_s = self._cpu_s, time.thread_time()
        submitted.cpu_ms, submitted.gc_ms = 1000 * (self._cpu_s - before), self._pauses.take_ms()
