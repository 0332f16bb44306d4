"""Decides what the coming frames draw: their quality, plans and patches.

A *decision* holds for several frames, each of which brings only its own pose.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrmol.budget.governor import ContextLoad, Governor, Quality
from vrmol.budget.maps import MapLoad
from vrmol.budget.quality_steps import Lighting
from vrmol.bus.link import Link
from vrmol.config.settings import Settings
from vrmol.core.values import changed
from vrmol.display.display import Display, FrameViews, Status
from vrmol.render.buffers import Buffer
from vrmol.render.frame import (
    DIRECT_LIGHT,
    FOUR_SAMPLES,
    SCREEN_SPACE,
    SUPERSAMPLING,
    Frame,
    GazeSpot,
)
from vrmol.render.gl import Counted
from vrmol.render.pane_painter import PaneContents
from vrmol.render.renderer import Viewport
from vrmol.scene.camera import View, angle_between, eye_position, moved
from vrmol.scene.pane_layout import PaneView, lay_out
from vrmol.workers import events as e
from vrmol.workers.frame_rings import POSE_COLUMNS, pose_row, rays_in_model
from vrmol.workers.renderer.feeds.pane import PaneFeed
from vrmol.workers.renderer.intake import Intake
from vrmol.workers.renderer.rest import Turn

_POSE_ROWS = 8
_MOST_SUPERSAMPLED = (
    2560 * 1440
)  # Pixels. A larger window has fine ones, and would need much memory.
_SPARE_TURN = 0.2  # Radians beyond the views, within which patches are kept for the coming frames.
_SPARE_SHIFT = 0.04  # How far an eye may move meanwhile, as a share of its distance.


@dataclass
class Decision:
    """What was decided, and for what."""

    frame: Frame
    quality: Quality
    contents: list[PaneContents]
    sights: list[PaneView]
    setting: tuple[object, ...]  # What it cannot outlast.
    fields: dict[str, Any] | None = None  # For the trace.
    load: tuple[int, float] = (0, 0.0)  # The surface's triangles, and the cost of the plans.
    is_drawn: bool = False
    has_inset: bool = False


class Decider:
    """Makes decisions with the governor, and tells the other workers of them."""

    def __init__(self, link: Link, display: Display, intake: Intake, governor: Governor) -> None:
        self._governor = governor
        self._link, self._display, self._intake = link, display, intake
        self._poses = link.make_ring(POSE_COLUMNS, _POSE_ROWS)
        self._budgeted: Quality | None = None  # The last that was not at rest.
        self._inset_cost = 0.0  # Of the last that had an inset.

    def pane_views(self, sight: FrameViews, status: Status, now: float) -> list[PaneView]:
        """Each pane's share of a frame. The head tracker finds the looked-at one's in the ring."""
        camera, in_room = self._display.camera, sight.views[0].in_headset
        seen = PaneView(sight.views, sight.model_to_world, camera, sight.gaze, sight.pointer)
        sights = lay_out(seen, status.scene, status.bounds.radius, in_room)
        for index, own in enumerate(sights):
            if own.looked_at:
                self._poses.append(pose_row(now, index, own))
        return sights

    def holds(self, decision: Decision, sight: FrameViews, sights: list[PaneView]) -> bool:
        """Whether a decision has all that this frame can see."""
        if sight.placements or decision.setting != _setting(sight):
            return False
        for pane, then, now in zip(self._intake.panes, decision.sights, sights, strict=True):
            if pane.needs_reserve(now) or (pane.has_surface and _has_left(then, now)):
                return False
        has_inset = decision.contents[0].inset_plans is not None
        return not has_inset or bool(
            self._intake.panes[0].inset_plans(sights[0], sight.gaze_radius)
        )

    def decide(
        self,
        sight: FrameViews,
        sights: list[PaneView],
        status: Status,
        period_s: float,
        now: float,
        lasts: bool = False,
        rest: Turn | None = None,
    ) -> Decision:
        """Decides for this frame and, if it `lasts`, for the next few; or for a turn at `rest`."""
        settings, scene, panes = status.settings, status.scene, self._intake.panes
        dragged = {n: tuple(map(tuple, at.tolist())) for n, at in sight.placements.items()}
        for pane, own in zip(panes, sights, strict=True):
            pane.place(dragged)
            pane.choose_plans(own, scene.style.slab)
        quality = self._quality(settings, sight.views, period_s, now, rest)
        whole = Frame(
            sight.views,
            sight.model_to_world,
            np.array(self._display.camera.centre),
            status.bounds,
            scene.style,
            settings,
            quality.effects,
            quality.resolution_scale,
            quality.antialiasing,
            unhurried=rest is not None or not period_s,
        )
        share, contents = _share(quality, panes), []
        for pane, own in zip(panes, sights, strict=True):
            if pane.shown:
                poll_s = period_s if lasts else 1.0
                pane.link.publish(self._pose(now, pane, own, share, sight.gaze_radius, poll_s))
            frame = changed(whole, views=own.views, model_to_world=own.model_to_world)
            preview = self._intake.preview.plan
            contents.append(pane.contents(frame, share, now, preview, _SPARE_TURN * lasts))
        has_inset = len(panes) == 1 and _affords_inset(quality, settings, panes[0])
        if has_inset:
            inset_plans = panes[0].inset_plans(sights[0], sight.gaze_radius)
            contents[0] = changed(contents[0], inset_plans=inset_plans)
        decision = Decision(whole, quality, contents, sights, _setting(sight), has_inset=has_inset)
        if lead := self._intake.lead:
            self._describe(decision, lead, 1000 * period_s)
        return decision

    def frame(
        self, decision: Decision, sight: FrameViews, sights: list[PaneView], now: float
    ) -> tuple[Frame, list[Viewport]]:
        """A decision as seen from this frame's pose."""
        whole = changed(
            decision.frame,
            views=sight.views,
            model_to_world=sight.model_to_world,
            transparent=sight.transparent,
            marks=sight.marks,
            surroundings=sight.surroundings,
            foreground=sight.foreground,
            hidden_areas=sight.hidden_areas,
            holder=sight.holder,
            gaze=self._gaze_spot(sight) if decision.has_inset else None,
        )
        viewports, in_strip = [], not sight.views[0].in_headset
        for index, pane in enumerate(self._intake.panes):
            own = sights[index]
            frame = changed(
                whole,
                views=own.views,
                model_to_world=own.model_to_world,
                pivot=own.camera.centre,
                progress=pane.progress(now),
                marks=[*pane.marks(own, whole.settings, now), *sight.pane_marks.get(index, ())],
            )
            viewports.append(Viewport(frame, decision.contents[index], in_strip))
        return whole, viewports

    def _quality(
        self,
        settings: Settings,
        views: Sequence[View],
        period_s: float,
        now: float,
        rest: Turn | None,
    ) -> Quality:
        panes, is_full = self._intake.panes, settings.lighting.mode == "full"
        if rest and self._budgeted:
            keeps_surface = any(pane.lens_has_surface for pane in panes)
            quality = self._governor.at_rest(self._budgeted, keeps_surface)
            quality = changed(quality, antialiasing=min(quality.antialiasing, FOUR_SAMPLES))
            if is_full and sum(math.prod(view.size) for view in views) <= _MOST_SUPERSAMPLED:
                scale = SUPERSAMPLING if rest is Turn.DRAW_STILL else quality.resolution_scale
                return changed(quality, resolution_scale=scale, planned_scale=SUPERSAMPLING)
            return quality
        most = Lighting(DIRECT_LIGHT)
        if is_full:
            most = Lighting(SCREEN_SPACE, settings.lighting.antialias, views[0].in_headset)
        context = _context(panes, settings)
        if self._budgeted and self._budgeted.planned_scale < 1:
            context = changed(context, cost=context.cost + self._inset_cost)
        self._budgeted = self._governor.decide(settings.frame, most, 1000 * period_s, context, now)
        return self._budgeted

    def _gaze_spot(self, sight: FrameViews) -> GazeSpot | None:
        """On the line of sight, as far away as the focus. With no gaze it is the focus itself."""
        track = self._link.latest(e.HeadTrack)
        centre = track.focus.centre if track and track.focus else self._display.camera.centre
        point = moved(sight.model_to_world, centre)
        if gaze := sight.gaze:
            x, y, z = (gaze.origin + math.dist(point, gaze.origin) * gaze.direction).tolist()
            point = x, y, z
        return GazeSpot(point, sight.gaze_radius)

    def _pose(
        self,
        now: float,
        pane: PaneFeed,
        own: PaneView,
        share: Quality,
        gaze_radius: float,
        poll_s: float,
    ) -> e.Pose:
        return e.Pose(
            now,
            self._intake.shown_at,
            tuple(own.views),
            own.model_to_world,
            self._display.camera,
            self._intake.framing.framings,
            *rays_in_model(own.gaze, own.pointer, own.model_to_world),
            pane.depths,
            pane.region_radius,
            share.context_target,
            share.planned_scale,
            own.looked_at,
            pane.shown.resident.atoms.placements if pane.shown else {},
            (pane.regions[0], pane.regions[1]),
            slab=pane.slab,
            ring=self._poses.path,
            poll_s=poll_s,
            gaze_radius=gaze_radius,
        )

    def _describe(self, decision: Decision, lead: PaneFeed, period_ms: float) -> None:
        quality, triangles, items, cost = decision.quality, 0, 0, 0.0
        for contents in decision.contents:
            triangles += sum(each.selection.triangles for each in contents.surface_draws)
            for each in contents.plans:
                items += len(each.plan.items) + len(each.plan.blobs)
                cost += each.plan.cost_at(quality.resolution_scale)
            if decision.has_inset:
                drawn_again = contents.inset_plans or contents.plans
                self._inset_cost = sum(
                    each.plan.cost - each.plan.fill * (not contents.inset_plans)
                    for each in drawn_again
                )
                cost += self._inset_cost
        decision.load = triangles, cost
        target = quality.triangle_target
        decision.fields = {
            **lead.record(decision.contents[lead.link.index], decision.frame.settings),
            "surface_triangles": triangles,
            "triangle_target": round(target) if math.isfinite(target) else triangles,
            "resolution_scale": quality.resolution_scale,
            "period_ms": period_ms,
            "effects": quality.effects,
            "antialiasing": quality.antialiasing,
            "items": items,
            "reserve": any(pane.reserve for pane in self._intake.panes),
            "display": self._display.name,
            "gl_objects": Counted.alive,
            "uploaded_bytes": Buffer.uploaded_bytes,
            "revision": lead.revision,
        }


def _affords_inset(quality: Quality, settings: Settings, pane: PaneFeed) -> bool:
    """Whether the budget has lowered the resolution for good, and not the user.

    One costly frame that falls below its step has no time to draw the gaze again. Nor has a frame
    whose plans have not come, since all of its stand-in would be drawn twice.
    """
    scale = quality.resolution_scale
    return (
        scale == quality.planned_scale < 1 <= settings.frame.max_resolution_scale and pane.complete
    )


def _setting(sight: FrameViews) -> tuple[object, ...]:
    return sight.views[0].size, len(sight.views), sight.views[0].in_headset, bool(sight.placements)


def _has_left(then: PaneView, now: PaneView) -> bool:
    """Whether the first eye has turned or moved by more than the patches were chosen for."""
    before, after = (sight.views[0].model_to_eye(sight.model_to_world) for sight in (then, now))
    eye = eye_position(before)
    shift = math.dist(eye, eye_position(after)) / max(math.dist(eye, then.camera.centre), 1.0)
    return shift > _SPARE_SHIFT or angle_between(before, after) > _SPARE_TURN


def _context(panes: Sequence[PaneFeed], settings: Settings) -> ContextLoad:
    """All panes as one, since they share one budget."""
    cost = reserve = error_px = fill = planned_fill = 0.0
    triangles, has_volumes = 0, False
    for pane in panes:
        error_px = max(error_px, pane.error_px(settings))
        triangles, has_volumes = (
            triangles + pane.maps.triangles,
            has_volumes or pane.maps.has_volumes,
        )
        cost += sum(resident.plan.cost for resident in pane.plans)
        reserve += pane.reserve.plan.cost if pane.reserve else 0.0
        for plan in (resident.plan for resident in (*pane.plans, pane.reserve) if resident):
            fill += plan.fill / plan.resolution_scale**2
            planned_fill += plan.fill
    maps = MapLoad(settings.maps, triangles, has_volumes)
    return ContextLoad(cost, error_px, reserve, maps, fill, planned_fill)


def _share(quality: Quality, panes: list[PaneFeed]) -> Quality:
    """Each budget is shared evenly among the panes that use it."""
    if len(panes) == 1:
        return quality
    drawings = [pane.shown.resident.drawing for pane in panes if pane.shown]
    return replace(
        quality,
        triangle_target=quality.triangle_target / max(sum(p.has_surface for p in panes), 1),
        context_target=quality.context_target / max(sum(bool(d.layers) for d in drawings), 1),
        isosurface_target=quality.isosurface_target
        / max(sum(bool(p.maps.parts.isosurfaces) for p in panes), 1),
    )
