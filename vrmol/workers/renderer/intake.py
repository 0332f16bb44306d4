"""Takes in what the other workers have sent, and sums it up as the display's `Status`."""

import contextlib
import math
import time
from typing import Any

import numpy as np

from vrmol.bus.block_cache import BlockCache
from vrmol.bus.link import Link
from vrmol.bus.shared import SupersededError
from vrmol.core.values import changed
from vrmol.display.display import Display, Status
from vrmol.display.records import RecordTables
from vrmol.drawing.drawing import Bounds
from vrmol.render.programs import Programs
from vrmol.scene.camera import Camera, Pick
from vrmol.structures.catalogue import Catalogue
from vrmol.workers import events as e
from vrmol.workers.map_events import NewMaps
from vrmol.workers.pane_link import PerPane
from vrmol.workers.renderer.feeds.framing import FramingFeed
from vrmol.workers.renderer.feeds.pane import PaneFeed
from vrmol.workers.renderer.feeds.preview import PreviewFeed
from vrmol.workers.renderer.status_text import StatusText
from vrmol.workers.surface_events import NewWholeSurfaces

_NOTHING = Bounds(np.zeros(3), Camera().radius)
_NEW_DETAIL = (e.HeadTrack, e.NewPlan, e.NewSurface, NewWholeSurfaces, NewMaps)


class Intake:
    """The feeds of all panes, and the status that they make."""

    _status: Status

    def __init__(self, link: Link, display: Display, programs: Programs) -> None:
        self._link = link
        self._feeds = PerPane(link, lambda pane_link: PaneFeed(pane_link, programs))
        self.preview, self.status_text = PreviewFeed(link, display), StatusText()
        link.require(e.SceneChanged)
        before = link.latest(e.Pose)  # From the renderer that this one replaces.
        self.shown_at = before.shown_at if before else None  # The first frame with a molecule.
        self.framing = FramingFeed(display, before)
        self.panes: list[PaneFeed] = list(self._feeds)
        self.lead: PaneFeed | None = None  # The active pane, once it shows something.
        self.screenshot = link.latest(e.ScreenshotRequest)  # The newest, answered or not.
        self._has_tour = bool(link.require(e.Launch).tour)
        self.last_record: dict[str, Any] | None = None
        self.is_behind = True  # Something waits that should not wait for the next decision.
        # Until the loop clears them: the scene or the atoms have changed; their detail has.
        self.has_moved = self.has_news = False
        self._pointed: Pick | None = None
        self._records, self._catalogue = RecordTables(), BlockCache[Catalogue]()

    def receive(self) -> None:
        """Takes the events since the last call. It is cheap enough for every frame."""
        for event in self._link.receive():
            self.has_news |= isinstance(event, _NEW_DETAIL)
            if isinstance(event, e.HeadTrack):
                self._pointed = event.pointed
            elif isinstance(event, e.ScreenshotRequest):
                self.screenshot = event
            elif isinstance(event, e.Notice):
                self.status_text.take(event, time.perf_counter())
            elif isinstance(event, e.SceneChanged | e.SettingsChanged | e.TimeStep):
                self.is_behind = self.has_moved = True

    def advance(self, budgeted: bool) -> None:
        """Uploads a share of what is new, or with no budget all of it."""
        settings, now = self._link.require(e.SettingsChanged).settings, time.perf_counter()
        allowance = settings.frame.upload_mb * 1e6 if budgeted and self.shown_at else math.inf
        self.panes, self.is_behind = list(self._feeds), False
        for pane in self.panes:
            allowance = pane.advance(settings, max(allowance, 1), now)
            self.is_behind |= allowance <= 1 and (pane.is_moving(now) or not pane.complete)
        asked = self._link.require(e.SceneChanged)
        candidates = (self.panes[asked.scene.panes.active], *self.panes)
        lead = self.lead = next((pane for pane in candidates if pane.shown), None)
        if lead:
            self.framing.follow(asked, lead, self.preview.steered)
        self.preview.advance(
            lead.shown.step if lead and lead.shown else None, self.framing.framings
        )
        self._follow_records()
        self._status = self._make_status(now)

    def status(self, resting: bool = False) -> Status:
        """As of the last `advance`, but with this frame's pointed atom and a tour's time.

        It is the same object for as long as it says the same.
        """
        status = self._status
        if self._has_tour or status.pointed is not self._pointed or status.resting != resting:
            seconds = time.perf_counter() - self.shown_at if self.shown_at else 0.0
            self._status = changed(status, seconds=seconds, pointed=self._pointed, resting=resting)
        return self._status

    def _follow_records(self) -> None:
        step, scene = self._link.latest(e.TimeStep), self._link.require(e.SceneChanged).scene
        if step and step.catalogue:
            sought = step.seeks != scene.playback.seeks  # A held key must not wait for the loader.
            time_step = max(scene.playback.time_step, 0) if sought else step.time_step
            with contextlib.suppress(SupersededError):
                self._records.follow(self._catalogue.get(step.catalogue), scene, time_step)

    def _make_status(self, now: float) -> Status:
        asked, lead, shown = (
            self._link.require(e.SceneChanged),
            self.lead,
            self.lead and self.lead.shown,
        )
        legends, track = self.panes[0].legends(), self._link.latest(e.HeadTrack)
        for pane in self.panes[1:]:
            legends = tuple({each.title: each for each in (*legends, *pane.legends())}.values())
        bounds = lead.maps.bounds(shown.resident.drawing) if lead and shown else _NOTHING
        self._pointed = track.pointed if track else None
        return Status(
            asked.scene,
            self._link.require(e.SettingsChanged).settings,
            self.preview.preview.bounds if self.preview.preview else bounds,
            now - self.shown_at if self.shown_at else 0.0,
            shown.step.time_step if shown else 0,
            shown.resident.drawing.time_steps if shown else 1,
            self._pointed,
            self.status_text.figures,
            self.status_text.notices(now) or (() if shown else ("Opening…",)),
            legends,
            self.last_record,
            viewpoint=asked.viewpoint,
            records=self._records,
        )
