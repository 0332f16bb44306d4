"""A flat screen as a window into the room: each eye's part of it, off-axis frustum and rays.

The head is at the world's origin, and the screen's centre is `screen_distance_m` ahead of it. The
camera's centre lies there, so it has no parallax. A point at depth d has the parallax
`eye_distance_m * (1 - screen_distance_m / d)` on the screen, right eye minus left.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.config.desktop import StereoSettings
from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.display.events import Point
from vrmol.drawing.drawing import Bounds
from vrmol.render.targets import Rectangle
from vrmol.scene.camera import Camera, Ray, View, scale_of, transform_point

_NEAREST_ANGSTROMS = 1.0
_DEPTH_RATIO = 2000.0  # The most that far may be times near, for the depth buffer's precision.
_ROOM_TO_MOVE = 2.0  # Of the bounds' radius: atoms that play may leave their first bounds.


@dataclass(frozen=True)
class Screen:
    """A picture of some size in some stereo mode, and the eyes before it."""

    stereo: StereoSettings
    size: tuple[int, int]  # The whole picture, in pixels.
    field_of_view: float | None = None  # As in `Style`.

    @cached_property
    def rectangles(self) -> tuple[Rectangle, ...]:
        """Where each eye's picture goes, the left eye's first."""
        width, height = self.size
        whole, half_width, half_height = (0, 0, width, height), width // 2, height // 2
        left, right = (0, 0, half_width, height), (half_width, 0, width - half_width, height)
        top, bottom = (0, half_height, width, height - half_height), (0, 0, width, half_height)
        return {
            "mono": (whole,),
            "side-by-side": (left, right),
            "cross-eye": (right, left),
            "top-bottom": (top, bottom),
        }.get(self.stereo.mode, (whole, whole))

    @cached_property
    def view_sizes(self) -> tuple[tuple[int, int], ...]:
        """The size of each eye's picture in square pixels."""
        sizes = (self.size if self.stereo.squeezed else part[2:] for part in self.rectangles)
        return tuple((max(width, 1), max(height, 1)) for width, height in sizes)

    @cached_property
    def pixel_m(self) -> float:
        """The height of a pixel on the screen."""
        height_m = self.stereo.screen_height_m
        if self.field_of_view:
            height_m = 2 * self.distance_m * math.tan(math.radians(self.field_of_view) / 2)
        return height_m / self.view_sizes[0][1]

    @cached_property
    def extent_m(self) -> float:
        """The radius of the sphere about the screen's centre that just fits an eye's picture."""
        side = self.view_sizes[0][1] if self.field_of_view else min(self.view_sizes[0])
        half_side, distance = side * self.pixel_m / 2, self.distance_m
        return half_side * distance / math.hypot(half_side, distance)

    @property
    def distance_m(self) -> float:
        """From the eyes to the screen."""
        return self.stereo.screen_distance_m

    def model_to_world(self, camera: Camera, approach: float = 0.0) -> Floats:
        """Where a camera puts the model. `approach` brings the camera's centre from the screen (0)
        to the head (1)."""
        anchor = np.eye(4)
        anchor[2, 3] = -self.distance_m * (1 - approach)
        return camera.model_to_world(anchor, self.extent_m)

    def views(self, model_to_world: Floats, bounds: Bounds, orthographic: bool) -> list[View]:
        """Each eye's view, with a depth range that holds the molecule."""
        near_m, far_m = self._depth_range(model_to_world, bounds)
        half = self.stereo.eye_distance_m / 2 * (-1 if self.stereo.swap_eyes else 1)
        offsets = (-half, half) if len(self.rectangles) == 2 else (0.0,)
        frustum = self._turned if orthographic else self._off_axis
        return [
            View(*frustum(offset, size), size, near_m, far_m, orthographic)
            for offset, size in zip(offsets, self.view_sizes, strict=True)
        ]

    def eye_at(self, place: Point) -> int | None:
        """The eye whose half a place is in, or None where the eyes share the picture."""
        if len(set(self.rectangles)) == 1:
            return None
        left, bottom, width, height = self.rectangles[0]
        x, y = place[0] + 0.5, self.size[1] - place[1] - 0.5
        return 0 if left <= x < left + width and bottom <= y < bottom + height else 1

    def within(self, eye: int | None, place: Point) -> Point:
        """A place in the window, in pixels right of and above the middle of an eye's picture."""
        left, bottom, width, height = self.rectangles[eye or 0]
        across = (place[0] + 0.5 - left) / max(width, 1) - 0.5
        up = (self.size[1] - place[1] - 0.5 - bottom) / max(height, 1) - 0.5
        return across * self.view_sizes[eye or 0][0], up * self.view_sizes[eye or 0][1]

    def ray_at(self, place: Point, views: list[View]) -> Ray:
        """The line of sight through a place in the window."""
        eye = self.eye_at(place)
        x, y = (pixels * self.pixel_m for pixels in self.within(eye, place))
        if eye is None:
            return self.ray_through(x, y, views[0].orthographic)
        eye_to_world = np.linalg.inv(views[eye].world_to_eye)
        if views[eye].orthographic:
            return Ray(transform_point(eye_to_world, (x, y, 0.0)), -eye_to_world[:3, 2])
        return _ray_between(eye_to_world[:3, 3], np.array([x, y, -self.distance_m]))

    def ray_through(self, x_m: float, y_m: float, orthographic: bool) -> Ray:
        """The head's line of sight through a point right of and above the screen's centre."""
        origin = np.array([x_m, y_m, 0.0]) if orthographic else np.zeros(3)
        return _ray_between(origin, np.array([x_m, y_m, -self.distance_m]))

    def _off_axis(
        self, offset_m: float, size: tuple[int, int]
    ) -> tuple[Floats, tuple[float, float, float, float]]:
        world_to_eye = np.eye(4)
        world_to_eye[0, 3] = -offset_m
        across, up = (pixels * self.pixel_m / 2 / self.distance_m for pixels in size)
        shift = offset_m / self.distance_m
        return world_to_eye, (-across - shift, across - shift, -up, up)

    def _turned(
        self, offset_m: float, size: tuple[int, int]
    ) -> tuple[Floats, tuple[float, float, float, float]]:
        """Parallel rays have no off-axis form, so the eye turns about the screen's centre."""
        angle, distance = math.atan2(offset_m, self.distance_m), self.distance_m
        cosine, sine = math.cos(angle), math.sin(angle)
        world_to_eye = np.eye(4)
        world_to_eye[0] = cosine, 0, -sine, -sine * distance
        world_to_eye[2] = sine, 0, cosine, (cosine - 1) * distance
        across, up = (pixels * self.pixel_m / 2 for pixels in size)
        return world_to_eye, (-across, across, -up, up)

    def _depth_range(self, model_to_world: Floats, bounds: Bounds) -> tuple[float, float]:
        scale = scale_of(model_to_world)
        depth = -float(transform_point(model_to_world, bounds.centre)[2])
        reach = _ROOM_TO_MOVE * bounds.radius * scale
        far = max(depth + reach, 2 * self.distance_m)
        nearest = max(_NEAREST_ANGSTROMS * scale, far / _DEPTH_RATIO)
        return min(max((depth - reach) / 4, nearest), self.distance_m / 2), far


def screen_views(
    settings: Settings,
    size: tuple[int, int],
    orthographic: bool,
    camera: Camera,
    bounds: Bounds,
    field_of_view: float | None = None,
) -> tuple[list[View], Floats]:
    """The views of a picture of `size`, both eyes included, and `model_to_world`."""
    screen = Screen(settings.stereo, size, field_of_view)
    model_to_world = screen.model_to_world(camera)
    return screen.views(model_to_world, bounds, orthographic), model_to_world


def _ray_between(origin: Floats, target: Floats) -> Ray:
    towards = target - origin
    return Ray(origin, towards / math.hypot(*towards))
