"""What a screen shows in one frame, with the scripted movement of a tour if there is one."""

import math
from dataclasses import replace

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.display.display import FrameViews, Status
from vrmol.display.events import Point
from vrmol.display.screen import Screen
from vrmol.scene.camera import Camera, Ray, scale_of, transform_point
from vrmol.scene.camera_moves import rotation_about, turned

TOURS = ("orbit", "scan", "dive")
_ORBIT_S = 12.0
_DIVE_S = 10.0
_SCAN_S = (5.0, 8.0)  # The periods of the sweeps across and up.
_SCAN_REACH = 0.55  # Of the molecule's radius.


class Tour:
    """Scripted movement of the camera and the gaze. With no name it stands still and looks straight
    ahead."""

    def __init__(self, name: str | None) -> None:
        if name is not None and name not in TOURS:
            raise InputError(f"unknown tour {name!r}; try {', '.join(TOURS)}")
        self.name = name
        self._seconds = 0.0

    def advance(self, camera: Camera, seconds: float) -> Camera:
        """The camera, moved on from the last call."""
        elapsed, self._seconds = seconds - self._seconds, seconds
        if self.name != "orbit":
            return camera
        return turned(camera, rotation_about((0, 1, 0), math.tau * elapsed / _ORBIT_S))

    def frame_views(
        self, screen: Screen, camera: Camera, status: Status, cursor: Point | None = None
    ) -> FrameViews:
        """A frame's views on a screen. The gaze is the tour's, and the pointer passes through
        `cursor`."""
        diving = self.name == "dive"
        approach = (1 - math.cos(math.tau * status.seconds / _DIVE_S)) / 2 if diving else 0.0
        model_to_world = screen.model_to_world(camera, approach)
        style = status.scene.style
        views = screen.views(model_to_world, status.bounds, style.orthographic)
        aim = _scan(screen, model_to_world, status) if self.name == "scan" else (0.0, 0.0)
        gaze = screen.ray_through(*aim, style.orthographic)
        pointer = screen.ray_at(cursor, views) if cursor else None
        if style.slab:
            front_m = screen.distance_m * (1 - approach) + style.slab[0] * scale_of(model_to_world)
            gaze, pointer = _from_depth(gaze, front_m), pointer and _from_depth(pointer, front_m)
        return FrameViews(views, model_to_world, gaze, pointer)


def _scan(screen: Screen, model_to_world: Floats, status: Status) -> Point:
    """A Lissajous figure on the screen, over as much of the molecule as the picture holds."""
    reach_m = _SCAN_REACH * min(status.bounds.radius * scale_of(model_to_world), screen.extent_m)
    limit_m = screen.extent_m - reach_m
    middle = transform_point(model_to_world, status.bounds.centre)[:2].clip(-limit_m, limit_m)
    across, up = (reach_m * math.sin(math.tau * status.seconds / period) for period in _SCAN_S)
    return middle[0] + across, middle[1] + up


def _from_depth(ray: Ray, depth_m: float) -> Ray:
    """The ray from the slab's front on, so that it meets nothing that is cut away."""
    along = max((depth_m + ray.origin[2]) / -ray.direction[2], 0.0)
    return replace(ray, origin=ray.origin + along * ray.direction)
