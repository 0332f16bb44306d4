"""A display with the panel and the tools attached."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrmol.core.arrays import Array
from vrmol.core.values import changed
from vrmol.display.display import Display, FrameViews, Listener, Status
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import Camera
from vrmol.scene.pane_layout import PaneView, lay_out
from vrmol.ui.desktop import DesktopUi
from vrmol.ui.headset import HeadsetUi
from vrmol.ui.panel import Panel
from vrmol.ui.panel_state import PanelState
from vrmol.ui.tools import Tools

_PLOTTED_FRAMES = 180

# Adds to a status what else is known: all of it for an open panel, or else what the tools need.
CompleteState = Callable[[Status, bool], PanelState]


class DisplayWithPanel:
    """Wraps a `Display`, so that the panel and the tools see its input first."""

    _attached: Status  # The last that it was given, with the hooks of the panel.

    def __init__(self, display: Display, listener: Listener, complete_state: CompleteState) -> None:
        self._display, self._complete_state = display, complete_state
        self._tools = Tools(listener)
        self._panel = Panel(listener, self._tools)
        self._desktop_ui = DesktopUi(self._panel, self._tools)
        self._headset_ui = HeadsetUi(self._panel, self._tools)
        self._records: deque[Mapping[str, Any]] = deque(maxlen=_PLOTTED_FRAMES)
        self._open_by_setting = False
        self._pane = 0
        self._status: Status | None = None
        self._last_name = display.name

    @property
    def camera(self) -> Camera:
        """The display's camera."""
        return self._display.camera

    @camera.setter
    def camera(self, camera: Camera) -> None:
        self._display.camera = camera

    @property
    def name(self) -> str:
        """The display's name."""
        return self._display.name

    @property
    def period_s(self) -> float | None:
        """The display's period."""
        return self._display.period_s

    @property
    def gliding(self) -> bool:
        """Whether the display's camera is on its way to a view."""
        return self._display.gliding

    def glide_to(self, camera: Camera) -> None:
        """Sends the display's camera to a view."""
        self._display.glide_to(camera)

    def begin(self, status: Status) -> FrameViews | None:
        """Begins the display's frame, and adds what the tools show."""
        if status is not self._status:
            self._attach(status)
        frame_views, name = self._display.begin(self._attached), self._display.name
        if frame_views is None or name != self._last_name:
            self._last_name = name
            self._tools.let_go()
            self._panel.point(None, down=False)
        if frame_views is None:
            return None
        ui = self._headset_ui if name == "headset" else self._desktop_ui
        if ui is self._headset_ui:
            self._desktop_ui.undock()
        elif self._tools.dragging:  # The focus stays on the atom that the mouse holds.
            frame_views = replace(frame_views, gaze=None)
        if marks := ui.finish(self._in_pointed_pane(frame_views, status), time.perf_counter()):
            pane = min(self._pane, status.scene.panes.count - 1)
            frame_views = replace(frame_views, pane_marks={pane: marks})
        if placements := self._tools.placements(status.scene, time.perf_counter()):
            frame_views = replace(frame_views, placements=placements)
        if frame_views.steady and (marks or placements or self._tools.dragging):
            frame_views = changed(frame_views, steady=None)
        if not frame_views.had_input:
            if status.resting:
                self._update_panel(status)
            layout, is_busy = self._panel.layout, self._tools.busy or self._panel.held
            shown = self._panel.is_open, layout and layout.canvas.version
            frame_views = changed(
                frame_views, had_input=is_busy, overlay=(*frame_views.overlay, shown)
            )
        if status.settings.panel.traced:
            frame_views = replace(
                frame_views, traced={**frame_views.traced, "panel": self._traced(ui)}
            )
        return frame_views

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Composes the frame. On a screen, the panel's picture is first brought up to date."""
        if self._last_name != "headset":
            self._update_panel(status)
        self._display.compose(images, self._attached)

    def capture(self) -> Array:
        """The display's picture."""
        return self._display.capture()

    def present(self) -> None:
        """Shows the frame. A headset's panel is brought up to date once the frame has left."""
        self._display.present()
        if self._last_name == "headset" and self._panel.is_open:
            self._update_panel(self._attached)

    def close(self) -> None:
        """Ends any drag and frees the panel. The display itself stays open."""
        self._tools.let_go()
        self._panel.release()

    def _update_panel(self, status: Status) -> None:
        now_s = time.perf_counter()
        if self._panel.is_open and self._panel.em and self._panel.is_due(status, now_s):
            panel_state = replace(self._complete_state(status, True), records=self._records)
            self._panel.update(panel_state, now_s)

    def _in_pointed_pane(self, frame_views: FrameViews, status: Status) -> FrameViews:
        """A drag stays in the pane where it began."""
        if status.scene.panes.count == 1:
            return frame_views
        whole = PaneView(
            frame_views.views, frame_views.model_to_world, self.camera, None, frame_views.pointer
        )
        panes = lay_out(whole, status.scene, status.bounds.radius, self.name == "headset")
        if not self._tools.dragging:
            self._pane = next((k for k, pane in enumerate(panes) if pane.pointer), self._pane)
        own = panes[min(self._pane, len(panes) - 1)]
        return replace(frame_views, model_to_world=own.model_to_world, pointer=own.pointer)

    def _attach(self, status: Status) -> None:
        if status.settings.panel.open != self._open_by_setting:
            self._panel.is_open = self._open_by_setting = status.settings.panel.open
        panel_state = self._complete_state(status, False)
        self._desktop_ui.panel_state = self._headset_ui.panel_state = panel_state
        self._status = status
        self._attached = changed(status, desktop_ui=self._desktop_ui, headset_ui=self._headset_ui)
        if status.record and not (self._records and self._records[-1] is status.record):
            self._records.append(status.record)

    def _traced(self, ui: DesktopUi | HeadsetUi) -> dict[str, object]:
        layout, panel_state = self._panel.layout, ui.panel_state
        controls = layout.widgets.controls if layout and ui.showing else {}
        return {
            "page": layout.page if layout and ui.showing else None,
            "controls": {name: ui.locate(place) for name, place in controls.items()},
            "hovered": layout.widgets.hovered if layout and ui.showing else None,
            "held": self._panel.held,
            "tool": self._tools.name,
            "advice": self._tools.advice,
            "readings": [reading.value for reading in panel_state.annotations.readings],
        }
