"""The panel and the tools on a screen, worked by the mouse and the keyboard.

Where the eyes share the picture, the panel takes its right side from the molecule. Where each has a
half, each gets a copy of the panel, at the depth of the screen.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from vrmol.display.display import FrameViews
from vrmol.display.events import Button, Event, Key, Motion, Point, Typed, Wheel, chord
from vrmol.display.mouse import CLICK_SLACK_PX
from vrmol.display.screen import Screen
from vrmol.display.target import target_ring
from vrmol.render.gl import GL
from vrmol.render.targets import Rectangle
from vrmol.scene.marks import Mark
from vrmol.ui.drags import Aim
from vrmol.ui.panel import Panel
from vrmol.ui.panel_state import PanelState
from vrmol.ui.theme import BACKGROUND, WIDTH_EMS
from vrmol.ui.tools import Tools

_EM_PER_TEXT_SIZE = 1.15  # Dear ImGui measures type by its line, and the overlay by its body.
_LEAST_HEIGHT_EMS = 34
_MOST_SHARE = 0.48  # Of the picture's width.
_LEAST_EM = 4
_CONSOLE_KEYS = (":", "`")
_KEYS_WHILE_TYPING = ("ctrl+q", "f11")


def _blank(rectangle: Rectangle) -> None:
    GL.glEnable(GL.GL_SCISSOR_TEST)
    GL.glScissor(*rectangle)
    GL.glClearColor(*BACKGROUND)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
    GL.glDisable(GL.GL_SCISSOR_TEST)


class DesktopUi:
    """Docks the panel in a window, and shares the mouse among it, the tools and the camera."""

    panel_state: PanelState

    def __init__(self, panel: Panel, tools: Tools) -> None:
        self._panel, self._tools = panel, tools
        self._rectangles: tuple[Rectangle, ...] = ()  # Of the panel's copies.
        self._height = 0
        self._cursor: Point | None = None
        self._aim: Aim | None = None
        self._press: Button | None = None  # On the molecule, for as long as it may be a click.
        self._dragged_by = self._orbited_by = ""
        self._typed_early: list[Key | Typed] | None = None  # While the console is still opening.

    @property
    def is_open(self) -> bool:
        """Whether the panel is open."""
        return self._panel.is_open

    @property
    def showing(self) -> bool:
        """Whether the panel is docked and has a picture."""
        return bool(self._rectangles and self._panel.picture)

    def toggle(self) -> None:
        """Opens or closes the panel."""
        self._panel.toggle()

    def dock(self, whole: Screen, density: float) -> Screen:
        """Places the panel, and gives the part of the screen that is left for the molecule."""
        self._rectangles, panel = (), self._panel
        if not panel.is_open:
            return whole
        (width, height), self._height = whole.view_sizes[0], whole.size[1]
        wanted = self.panel_state.status.settings.window.text_size_px * density * _EM_PER_TEXT_SIZE
        fitting = min(_MOST_SHARE * width / WIDTH_EMS, height / _LEAST_HEIGHT_EMS)
        if fitting < _LEAST_EM:
            self._typed_early = None
            return whole
        panel.em = int(min(wanted, fitting))
        panel.size = WIDTH_EMS * panel.em, height
        for left, bottom, across, up in dict.fromkeys(whole.rectangles):
            taken = round(panel.size[0] * across / width)
            self._rectangles += ((left + across - taken, bottom, taken, up),)
        if len(self._rectangles) > 1:
            return whole
        return replace(whole, size=(self._rectangles[0][0], whole.size[1]))

    def undock(self) -> None:
        """Leaves the panel to the headset. The window's keyboard still types on it."""
        self._rectangles, self._orbited_by, self._dragged_by = (), "", ""

    def take(self, happened: Sequence[Event], cursor: Point | None) -> Sequence[Event]:
        """Gives back the events that neither the panel nor a tool has used."""
        left = [event for event in happened if not self._uses(event)]
        if self._typed_early is not None and self._panel.layout:
            self._panel.layout.open_console()
            for event in (*self._typed_early, Key("end")):  # The last has it laid out at once.
                self._panel.type(event)
            self._typed_early = None
        self._cursor = cursor
        if self._rectangles and not self._panel.held:
            over = cursor and self.covers(cursor)
            self._panel.point(self._on_panel(cursor) if cursor and over else None)
        return left

    def covers(self, place: Point) -> bool:
        """Whether the panel has the mouse at this place. A drag that began on the molecule passes
        under the panel."""
        if not self._rectangles or self._orbited_by or self._tools.dragging:
            return False
        (x, y), (width, height) = self._on_panel(place), self._panel.size
        return self._panel.held or (0 <= x < width and 0 <= y < height)

    def finish(self, frame_views: FrameViews, now_s: float) -> list[Mark]:
        """Lets the tool follow the mouse, and gives its marks and the ring round its target. A
        drag stays where it was while the mouse is outside the window."""
        if ray := frame_views.pointer or (self._aim and self._aim.ray):
            self._aim = Aim(ray, frame_views.model_to_world)
        marks = self._target_marks(frame_views)
        if self._aim and self._tools.busy:
            marks += self._tools.follow(self._aim, self.panel_state, now_s)
        return marks

    def paint(self) -> None:
        """Draws the panel on the bound framebuffer. Until it has a picture, the panel is a blank
        rectangle."""
        if (picture := self._panel.picture) is None:
            for rectangle in self._rectangles:
                _blank(rectangle)
        elif self._rectangles:
            GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, picture.name)
            for left, bottom, width, height in self._rectangles:
                sampling = GL.GL_NEAREST if (width, height) == picture.size else GL.GL_LINEAR
                corners = (0, 0, *picture.size, left, bottom, left + width, bottom + height)
                GL.glBlitFramebuffer(*corners, GL.GL_COLOR_BUFFER_BIT, sampling)

    def locate(self, place: Point) -> list[float]:
        """Where on the screen a pixel of the panel is."""
        left, bottom, width, height = self._rectangles[0]
        across, down = place[0] / self._panel.size[0], place[1] / self._panel.size[1]
        return [left + across * width, self._height - bottom - (1 - down) * height]

    def _target_marks(self, frame_views: FrameViews) -> list[Mark]:
        """Rings the atom that a press would take, unless the mouse is dragging."""
        status = self.panel_state.status
        turning = self._orbited_by and not self._press
        if not (frame_views.pointer and status.pointed) or turning or self._tools.dragging:
            return []
        plain = status.settings.lighting.mode == "plain"
        return [] if plain else [target_ring(status.pointed, frame_views.model_to_world)]

    def _on_panel(self, place: Point) -> Point:
        """In the pixels of the nearest copy."""
        x, y = place[0], self._height - place[1]
        left, bottom, width, height = min(
            self._rectangles, key=lambda r: math.hypot(r[0] + r[2] / 2 - x, r[1] + r[3] / 2 - y)
        )
        size = self._panel.size
        return (x - left) * size[0] / width, (bottom + height - y) * size[1] / height

    def _uses(self, event: Event) -> bool:
        panel = self._panel
        match event:
            case Key() | Typed() if self._typed_early is not None and panel.is_open:
                self._typed_early.append(event)
            case Key(name, modifiers) if panel.wants_text:
                panel.type(event)
                return chord(name, modifiers) not in _KEYS_WHILE_TYPING
            case Typed() if panel.wants_text:
                panel.type(event)
            case Key(name, _, True) if name in _CONSOLE_KEYS:
                self._typed_early, panel.is_open = [], True
            case Key("tab", modifiers, True, False) if not modifiers:
                panel.toggle()
            case Button(name, pressed, place) if self.covers(place):
                if name == "left":
                    panel.point(self._on_panel(place), pressed)
            case Motion(place) if panel.held and self._rectangles:
                panel.point(self._on_panel(place))
            case Wheel(notches) if self._cursor and self.covers(self._cursor):
                panel.scroll(notches)
            case Button():
                return self._presses(event) if event.pressed else self._releases(event)
            case Motion(place):
                self._cursor = place
                if self._press and math.dist(self._press.place, place) > CLICK_SLACK_PX:
                    self._press = None
                return False
            case _:
                return False
        return True

    def _presses(self, event: Button) -> bool:
        plain = event.name != "middle" and not event.modifiers
        if (
            plain
            and self._aim
            and self._tools.grab(self._aim, self.panel_state, event.name == "right")
        ):
            self._dragged_by = event.name
            return True
        self._press, self._orbited_by = event if plain else None, event.name
        return False

    def _releases(self, event: Button) -> bool:
        if event.name == self._dragged_by:
            self._dragged_by = ""
            self._tools.let_go()
            return True
        clicked = self._press and self._press.name == event.name
        self._press, self._orbited_by = None, ""
        if clicked and event.name == "left":
            self._tools.click(self.panel_state)
        elif clicked:
            self._panel.toggle()
        return False
