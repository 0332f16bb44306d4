"""The panel, whatever shows it: whether it is open, its input, and when its picture is redrawn.

Dear ImGui is imported, on a thread, when the panel first opens.
"""

import importlib
import math
import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from vrmol.display.display import Listener, Status
from vrmol.display.events import Key, Point, Typed
from vrmol.render.targets import Target
from vrmol.ui.panel_state import PanelState
from vrmol.ui.pointer import PanelPointer
from vrmol.ui.tools import Tools

if TYPE_CHECKING:
    from vrmol.ui.panel_layout import PanelLayout

_SHORTEST_S = 1 / 45  # Between updates that only follow the pointer or the scene.
_RESTING_S = 0.3  # Between updates while the window rests.


class Panel:
    """Gathers the panel's input, and lays it out and draws it when that is due."""

    def __init__(self, listener: Listener, tools: Tools) -> None:
        self.is_open = False
        self.size, self.em = (0, 0), 0  # In pixels; whatever shows the panel sets them.
        self.layout: PanelLayout | None = None
        self._listener, self._tools = listener, tools
        self._importing: threading.Thread | None = None
        self._pointer, self._shown_pointer = PanelPointer(), PanelPointer()
        self._clicks: list[PanelPointer] = []  # Each press and release since the last update.
        self._shown: object = None
        self._undrawn_size: tuple[int, int] | None = None  # Of a layout that awaits drawing.
        self._updated_s = -math.inf

    @property
    def picture(self) -> Target | None:
        """What it shows, or None until there is a picture of the right size."""
        target = self.layout.canvas.target if self.is_open and self.layout else None
        return target if target and target.size == self.size else None

    @property
    def held(self) -> bool:
        """Whether the pointer is pressed on it."""
        return self._pointer.down

    @property
    def wants_text(self) -> bool:
        """Whether a prompt is up, and takes the keys."""
        return bool(self.is_open and self.layout and self.layout.widgets.prompt)

    def toggle(self) -> None:
        """Opens or closes it."""
        self.point(None, down=False)
        self.is_open, self._updated_s = not self.is_open, -math.inf

    def point(self, place: Point | None, down: bool | None = None) -> None:
        """Moves the pointer, and presses or releases it."""
        before = self._pointer
        self._pointer = PanelPointer(place, before.down if down is None else down, before.notches)
        if self._pointer.down != before.down and self.layout:
            self._clicks.append(replace(self._pointer, notches=0.0))

    def scroll(self, notches: float) -> None:
        """Scrolls what is under the pointer."""
        self._pointer = replace(self._pointer, notches=self._pointer.notches + notches)

    def type(self, event: Key | Typed) -> None:
        """Passes a key or text to the prompt."""
        if self.layout:
            self.layout.widgets.type(event)
            self._updated_s = -math.inf

    def is_due(self, status: Status, now_s: float) -> bool:
        """Whether `update` has anything to do."""
        if self.layout is None or self._undrawn_size or self._clicks or not self.picture:
            return True
        changed = self._pointer != self._shown_pointer or self._showing(status) != self._shown
        wait_s = max(1 / status.settings.panel.hz, _RESTING_S * status.resting)
        return now_s - self._updated_s >= (_SHORTEST_S if changed or self.held else wait_s)

    def update(self, panel_state: PanelState, now_s: float) -> None:
        """Lays the panel out if anything may have changed. Unless the user waits for it, drawing
        is left to the next frame, and the first opening takes several."""
        if self.layout is None:
            self._prepare(panel_state)
            return
        if self._undrawn_size:
            self.layout.canvas.draw(self._undrawn_size)
            self._undrawn_size = None
            if not self._clicks and self._pointer == self._shown_pointer:
                return
        if not self.is_due(panel_state.status, now_s):
            return
        touched = bool(self._clicks) or self._pointer != self._shown_pointer
        pointers, self._clicks = [*self._clicks, self._pointer], []
        self._shown_pointer = self._pointer = replace(self._pointer, notches=0.0)
        self._shown, self._updated_s = self._showing(panel_state.status), now_s
        if not self.layout.lay_out(panel_state, pointers, self.size, self.em, now_s):
            self.toggle()
        elif touched:
            self.layout.canvas.draw(self.size)
        else:
            self._undrawn_size = self.size

    def release(self) -> None:
        """Frees its picture."""
        if self.layout:
            self.layout.canvas.release()

    def _showing(self, status: Status) -> object:
        return status.scene, status.notices, self._tools.advice, self.size

    def _prepare(self, panel_state: PanelState) -> None:
        if self._importing is None:
            self._importing = threading.Thread(
                target=importlib.import_module, args=("vrmol.ui.panel_layout",), daemon=True
            )
            self._importing.start()
        elif not self._importing.is_alive():
            from vrmol.ui.panel_layout import PanelLayout

            self.layout = PanelLayout(
                self._listener, self._tools, panel_state.status.settings.panel.page
            )
