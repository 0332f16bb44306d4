"""The mouse's buttons and wheel: PyMOL's rotate, pan and zoom, and the slab and the light."""

import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from vrmol.commands.looks import SetStyle
from vrmol.commands.requests import ShowSite
from vrmol.display import navigation
from vrmol.display.display import Status
from vrmol.display.events import Button, Motion, Point, Wheel, chord
from vrmol.display.screen import Screen
from vrmol.scene.camera import Camera, vector
from vrmol.scene.camera_moves import panned, turned
from vrmol.scene.picks import Picked

GESTURES = (
    ("Move the mouse", "Move the focus"),
    ("Tab or right click", "Open or close the panel"),
    (": or `", "Console, for PyMOL's commands"),
    ("Left click", "Select, or use the panel's tool"),
    ("Left drag", "Rotate"),
    ("Middle or Ctrl+drag", "Pan"),
    ("Right or Shift+drag", "Zoom"),
    ("Wheel", "Zoom"),
    ("Middle or double click", "Centre on the atom"),
    ("Double click on a ligand", "Show its site"),
    ("Ctrl+Shift+drag", "Move the light"),
    ("Shift+wheel", "Move the slab"),
    ("Ctrl+wheel", "Thicken or thin the slab"),
)
_DRAGS = {
    "left": "rotate",
    "middle": "pan",
    "ctrl+left": "pan",
    "right": "zoom",
    "shift+left": "zoom",
    "alt+left": "light",
    "ctrl+shift+left": "light",
}
CLICK_SLACK_PX = 4.0
_DOUBLE_CLICK_S = 0.4
_ZOOM_PER_NOTCH = 1.12
_ZOOM_PER_RADIUS = 3.0  # For a drag from the middle of the picture to its edge.
_SLAB_PER_NOTCH = 0.05  # Of the camera's radius.
_THINNEST_SLAB = 1.0  # Å.
_Slab = tuple[float, float]


@dataclass
class _MouseDrag:
    press: Button
    place: Point
    moved: bool = False


class Mouse:
    """Follows the mouse's drags and clicks. Each method returns the moved camera, something to ask
    for, or None."""

    def __init__(self) -> None:
        self._drag: _MouseDrag | None = None
        self._last_click: Button | None = None

    @property
    def dragging(self) -> bool:
        """Whether a button is held and the mouse has moved since."""
        return self._drag is not None and self._drag.moved

    def button(self, event: Button, camera: Camera, status: Status) -> Camera | ShowSite | None:
        """Starts or ends a drag. A middle or double click centres the pointed atom, but a double
        click on a ligand shows its site."""
        if event.pressed:
            self._drag = _MouseDrag(event, event.place)
            return None
        if self._drag is None or self._drag.press.name != event.name:
            return None
        clicked, self._drag = not self._drag.moved, None
        twice = clicked and _is_double(self._last_click, event)
        self._last_click = event if clicked and not twice else None
        pick, double = status.pointed, twice and event.name == "left"
        if pick and pick.ligand and double:
            return ShowSite(Picked(pick.ref, "residue"))
        if pick and (double or (clicked and event.name == "middle")):
            return replace(camera, centre=vector(pick.centre))
        return None

    def motion(
        self, event: Motion, screen: Screen, camera: Camera, status: Status
    ) -> Camera | SetStyle | None:
        """Carries on a drag."""
        drag = self._drag
        if not drag or not (drag.moved or math.dist(drag.place, event.place) > CLICK_SLACK_PX):
            return None
        eye, radius_px = screen.eye_at(drag.press.place), screen.extent_m / screen.pixel_m
        (x0, y0), (x1, y1) = (
            np.divide(screen.within(eye, place), radius_px).tolist()
            for place in (drag.place, event.place)
        )
        drag.place, drag.moved = event.place, True
        match _DRAGS.get(chord(drag.press.name, drag.press.modifiers)) or _DRAGS[drag.press.name]:
            case "rotate":
                return turned(camera, navigation.trackball((x0, y0), (x1, y1)))
            case "pan":
                return panned(camera, x1 - x0, y1 - y0)
            case "zoom":
                return navigation.zoomed(camera, _ZOOM_PER_RADIUS ** (y0 - y1), status.bounds)
        light = navigation.trackball((x0, y0), (x1, y1)) @ status.scene.style.light
        return SetStyle(light=vector(light))

    def wheel(self, event: Wheel, camera: Camera, status: Status) -> Camera | SetStyle:
        """Zooms, or with Shift or Ctrl changes the slab."""
        notches = min(max(event.notches, -20), 20)
        if not event.modifiers & {"shift", "ctrl"}:
            return navigation.zoomed(camera, _ZOOM_PER_NOTCH**notches, status.bounds)
        reach = status.bounds.radius + math.dist(camera.centre, status.bounds.centre)
        change = _moved_slab if "shift" in event.modifiers else _thickened_slab
        front, back = change(status.scene.style.slab, notches, camera.radius, reach)
        return SetStyle(slab=None if front < -reach and back > reach else (front, back))


def _moved_slab(slab: _Slab | None, notches: float, radius: float, reach: float) -> _Slab:
    """A new slab starts before what is in view and is deep enough to cut only at its front.
    No slab goes further than `reach`, beyond which there are no atoms."""
    start = -min(radius, reach)
    front, back = slab or (start, start + 3 * reach)
    shift = notches * _SLAB_PER_NOTCH * radius
    shift = min(max(shift, _THINNEST_SLAB - reach - back), reach - _THINNEST_SLAB - front)
    return front + shift, back + shift


def _thickened_slab(slab: _Slab | None, notches: float, radius: float, reach: float) -> _Slab:
    front, back = slab or (-min(radius, reach), min(radius, reach))
    back = max(min(back, reach), front + _THINNEST_SLAB) if notches < 0 else back
    half = max((back - front) * _ZOOM_PER_NOTCH**notches, _THINNEST_SLAB) / 2
    return (front + back) / 2 - half, (front + back) / 2 + half


def _is_double(first: Button | None, second: Button) -> bool:
    return (
        first is not None
        and first.name == second.name
        and second.seconds - first.seconds < _DOUBLE_CLICK_S
        and math.dist(first.place, second.place) <= CLICK_SLACK_PX
    )
