"""The head tracker's second thread, which plans ahead of the head so that no frame waits for it."""

import contextlib
import math
import os
import threading
import time
import traceback
from dataclasses import dataclass

import numpy as np

from vrmol.bus.block_cache import BlockCache
from vrmol.bus.hub import Crashed
from vrmol.bus.link import Link
from vrmol.bus.shared import SupersededError
from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.core.errors import VrmolError
from vrmol.drawing.drawing import Drawing, Palette, Positions
from vrmol.lod.first_plan import is_rough
from vrmol.lod.plan import EMPTY_PLAN, PlanResult, view_shape
from vrmol.lod.planner import Planner
from vrmol.lod.view_path import ViewPath
from vrmol.scene.camera import Ray, scale_of, transform_point
from vrmol.structures.placement import Placements
from vrmol.workers.compile_notice import CompileNote
from vrmol.workers.events import Failure, NewPlan, Pose, TimeStep
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.pose_ahead import eyes_ahead, eyes_of

_SLACK = 0.012  # Of the distance to what is looked at.
_LONGEST_STRETCH = 0.1  # The same.
_LIFE_S = 0.2  # How long a plan should hold while the view moves steadily.
_LEAD = 2.0  # Of a plan's last delay, since a costly frame holds the next plan up.
_LARGE_PLAN = 200_000  # Items. A larger plan is slow to make and to send, and gets more slack,
_MOST_SLACK = 0.04  # up to this.
_SHOWING_PX = 1.0
_GAZE_URGENT, _GAZE_STALE = 0.5, 0.15  # How far the gaze may stray, in its radii.
_DUTY = 0.25  # The share of a core that goes on plans that are not urgent.


@dataclass(frozen=True)
class _PlanRequest:
    step: TimeStep
    pose: Pose
    before: Pose | None  # An earlier pose, for the head's velocity.
    focus: Floats | None
    settings: Settings


class PlanningThread:
    """Plans one pane, for the newest pose that it was offered."""

    def __init__(self, link: PaneLink) -> None:
        self.link = link
        self._request: _PlanRequest | None = None
        self._requested = threading.Event()
        self._drawing = BlockCache[Drawing]()
        self._positions, self._palette = BlockCache[Positions](), BlockCache[Palette]()
        self._planner = Planner()
        self._planned: tuple[str, Placements] | None = None  # The last plan's drawing.
        self._last: tuple[_PlanRequest, PlanResult] | None = None
        self._took_s = self._rested_at = 0.0
        self._note = CompileNote(link.publish, "Finer detail")
        threading.Thread(target=self._run, daemon=True).start()

    def offer(self, step: TimeStep, pose: Pose, focus: Floats | None, settings: Settings) -> None:
        """Hands the thread the newest state to plan for, without waiting."""
        old = self._request
        before = None if old is None else old.before if old.pose is pose else old.pose
        self._request = _PlanRequest(step, pose, before, focus, settings)
        self._requested.set()

    def _run(self) -> None:
        try:
            while self._requested.wait():
                self._requested.clear()
                assert self._request is not None
                with contextlib.suppress(SupersededError), self._noting(self._request):
                    self._consider(self._request)
        except VrmolError as error:
            self.link.publish(Failure(str(error), error.exit_status))
        except Exception as error:
            if os.environ.get("VRMOL_DEBUG"):
                traceback.print_exc()
            self.link.publish(Crashed("head_tracker", f"{type(error).__name__}: {error}"))
            assert isinstance(self.link.whole, Link)
            self.link.whole.leave(1)

    def _noting(self, request: _PlanRequest) -> contextlib.AbstractContextManager[None]:
        """Only a structure that is a rough sample until it is planned needs the note."""
        drawing = self._drawing.get(request.step.drawing)
        rough = self._last is None and is_rough(drawing, request.settings.frame)
        return self._note.watching() if rough else contextlib.nullcontext()

    def _consider(self, request: _PlanRequest) -> None:
        step, planner = request.step, self._planner
        drawing = self._drawing.get(step.drawing)
        if not drawing.layers:
            return
        view_path, planned = self._view_path(request, drawing), (drawing.key, drawing.placements)
        urgent = planned != self._planned or self._urgent(request, view_path)
        if not (urgent or (time.perf_counter() > self._rested_at and self._stale(request))):
            return
        is_new, start = planned != self._planned, time.perf_counter()
        planner.follow(
            drawing, self._positions.get(step.positions), self._palette.get(step.palette)
        )
        start = time.perf_counter() if is_new else start  # Building a tree is not repeated.
        choice = planner.plan(view_path, request.pose.context_target, request.settings.frame)
        if block := self.link.share_if_room(choice):
            self.link.publish(NewPlan(*planned, block, planner.settled))
        self._last, self._planned = (request, choice), planned
        self._took_s = min(time.perf_counter() - start, _LIFE_S)
        self._rested_at = time.perf_counter() + self._took_s * (1 / _DUTY - 1)

    def _urgent(self, request: _PlanRequest, view_path: ViewPath) -> bool:
        """Whether the plan in use will not hold, or is too costly, by the time another arrives."""
        if self._last is None:
            return True
        (old, choice), pose, lens = self._last, request.pose, request.step.lens
        shape = view_shape(pose.views, view_path.metres, pose.depths)
        soon = self._ahead(request, 4 * view_path.distance, self._delay_s(request) * _LEAD)[0]
        cut = pose.context_target < 0.9 * min(old.pose.context_target, choice.visible.cost)
        rescaled = pose.resolution_scale != old.pose.resolution_scale
        moved = old.step.positions != request.step.positions and not request.step.playing
        aimed = (old.step.lens.site, old.step.lens.distance) != (lens.site, lens.distance)
        glanced = self._gaze_strayed(pose) > _GAZE_URGENT
        return cut or rescaled or moved or aimed or glanced or choice.straying(soon, shape) > 0.7

    def _gaze_strayed(self, pose: Pose) -> float:
        if not (pose.gaze and self._planner.follows_gaze):
            return 0.0
        return self._planner.view_path.gaze_strayed(pose.gaze)

    def _stale(self, request: _PlanRequest) -> bool:
        assert self._last is not None
        (old, choice), pose, planner = self._last, request.pose, self._planner
        refocused = abs(pose.region_radius - old.pose.region_radius) > 2
        refocused |= not np.array_equal(request.focus, old.focus)  # type: ignore[arg-type]
        # In a large plan, the few atoms at a focus are worth a new one only if blobs could show
        # through its surface.
        pokes = pose.region_radius and choice.error_px > _SHOWING_PX
        merges = 0 < len(choice.visible.blobs) < (math.inf if pokes else _LARGE_PLAN)
        return (
            not planner.settled
            or (old.step.positions, old.step.palette)
            != (request.step.positions, request.step.palette)
            or old.settings.frame != request.settings.frame
            or (refocused and (merges or planner.follows_gaze))
            or (planner.follows_gaze and pose.gaze_radius != old.pose.gaze_radius)
            or self._gaze_strayed(pose) > _GAZE_STALE
            or planner.gains_from(pose.context_target, old.pose.context_target)
        )

    def _delay_s(self, request: _PlanRequest) -> float:
        """From a pose to the first frame that can use a plan made for it."""
        period_s = request.pose.at - request.before.at if request.before else 0.0
        return self._took_s + min(period_s, _LIFE_S)

    def _ahead(self, request: _PlanRequest, distance: float, seconds: float) -> Floats:
        """Each eye's `model_to_eye` after that long at its present velocity."""
        return eyes_ahead(request.pose, request.before, distance, seconds, 2 * _LONGEST_STRETCH)

    def _view_path(self, request: _PlanRequest, drawing: Drawing) -> ViewPath:
        pose, gaze, bounds = request.pose, request.pose.gaze, drawing.bounds
        target = bounds.centre if request.focus is None else request.focus
        away = float(np.linalg.norm(transform_point(eyes_of(pose)[0], target)))
        distance = max(away, 0.25 * bounds.radius)
        delay_s = self._delay_s(request)
        reach = max(distance, bounds.radius)
        first = self._ahead(request, reach / 2, 0.9 * (delay_s - self._took_s))
        last = self._ahead(request, reach * 0.75, delay_s + max(_LIFE_S, (_LEAD + 0.7) * delay_s))
        visible = self._last[1].visible if self._last else EMPTY_PLAN
        size = max((len(visible.items) + len(visible.blobs)) / _LARGE_PLAN, 1)
        return ViewPath(
            pose.views,
            np.array([first, last]),
            scale_of(pose.model_to_world),
            pose.depths,
            min(_SLACK * size, _MOST_SLACK) * distance,
            distance,
            pose.resolution_scale,
            request.focus,
            pose.region_radius,
            request.step.lens.cutaway_under(pose.placements.get(request.step.lens.source)),
            (_carried(gaze, pose, first), _carried(gaze, pose, last)) if gaze else None,
            pose.gaze_radius,
        )


def _carried(gaze: Ray, pose: Pose, eyes: Floats) -> Ray:
    """Where a pose's gaze will be once the eyes have moved there, if it moves with them."""
    return gaze.transformed(np.linalg.inv(eyes[0]) @ eyes_of(pose)[0])
