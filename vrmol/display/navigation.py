"""The trackball and the wheel. Axes are the screen's: x right, y up, and z towards the viewer."""

import math

import numpy as np
from msgspec.structs import replace

from vrmol.core.arrays import Floats
from vrmol.display.events import Point
from vrmol.drawing.drawing import Bounds
from vrmol.scene.camera import Camera
from vrmol.scene.camera_moves import rotation_about

_SMALLEST_RADIUS = 1.0  # Å.
_FARTHEST = 20.0  # Times the radius of all that is shown.
_TRACKBALL_GAIN = 1.5


def trackball(start: Point, end: Point) -> Floats:
    """The rotation for a drag between two places, in radii of the ball from its middle. The ball
    runs out into a hyperbolic sheet, so a drag round the picture's edge turns about z."""
    first, second = _on_ball(start), _on_ball(end)
    axis = np.cross(first, second)
    length = math.hypot(*axis)
    if length < 1e-12:
        return np.eye(3)
    return rotation_about(axis / length, _TRACKBALL_GAIN * math.atan2(length, first @ second))


def zoomed(camera: Camera, magnification: float, bounds: Bounds) -> Camera:
    """The camera after a magnification, within limits that keep the molecule findable."""
    farthest = max(_FARTHEST * bounds.radius, camera.radius)
    nearest = min(_SMALLEST_RADIUS, camera.radius)
    return replace(camera, radius=min(max(camera.radius / magnification, nearest), farthest))


def _on_ball(place: Point) -> Floats:
    squared = place[0] ** 2 + place[1] ** 2
    height = math.sqrt(1 - squared) if squared < 0.5 else 0.5 / math.sqrt(squared)
    return np.array([*place, height])
