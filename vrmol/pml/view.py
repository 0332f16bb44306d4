"""PyMOL's view, as `get_view` prints it, and vrmol's camera that shows the same."""

import math
from dataclasses import dataclass, field

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.scene.camera import Camera, make_camera
from vrmol.scene.state import Style

USUAL_ANGLE = 20.0
USUAL_SIZE = 640, 480
_SMALLEST_RADIUS = 2.5  # Å.
_FARTHEST = 1e6  # Å.
_SLAB = 1.2  # Against the radius of what is zoomed on.
_ATOM_REACH = 1.0  # Å.


@dataclass
class PmlView:
    """A point p is at `rotation @ (p - origin) + position` before the eye, which looks down -z."""

    rotation: Floats = field(default_factory=lambda: np.eye(3))
    position: Floats = field(default_factory=lambda: np.array([0.0, 0.0, -50.0]))
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    front: float = 40.0  # Å from the eye.
    back: float = 100.0
    clips: bool = False  # Until the user has chosen a view, nothing is cut away.

    @classmethod
    def of(cls, camera: Camera, style: Style) -> "PmlView":
        """The view that a camera has."""
        distance = camera.radius / math.sin(_half_angle(style))
        reach = _SLAB * camera.radius
        front, back = (distance + depth for depth in style.slab or (-reach, reach))
        rotation, centre = np.array(camera.rotation, float), np.array(camera.centre)
        return cls(rotation, np.array([0, 0, -distance]), centre, front, back, bool(style.slab))

    @classmethod
    def from_numbers(cls, values: list[float]) -> "PmlView":
        """The view of `set_view`'s numbers, of which the last is left to the caller."""
        left, stretch, right = np.linalg.svd(np.reshape(values[:9], (3, 3)).T)
        if np.abs(stretch - 1).max() > 0.2 or np.linalg.det(left @ right) < 0:
            raise InputError("the first nine numbers of a view must be a rotation")
        if max(map(abs, values[9:15])) > _FARTHEST:
            raise InputError("the view is more than a million Å away")
        position, origin = np.array(values[9:12]), np.array(values[12:15])
        return cls(left @ right, position, origin, values[15], values[16], True)

    def numbers(self, style: Style) -> list[float]:
        """The 18 numbers of `get_view`."""
        angle = (style.field_of_view or USUAL_ANGLE) * (1 if style.orthographic else -1)
        arrays = self.rotation.T.ravel(), self.position, self.origin
        return [*np.concatenate(arrays).tolist(), self.front, self.back, angle]

    @property
    def distance(self) -> float:
        """From the eye to the camera's centre, which is as deep as the origin if that is ahead."""
        ahead = -float(self.position[2])
        return ahead if ahead > 1 else max((self.front + self.back) / 2, 1.0)

    def camera(self, style: Style) -> Camera:
        """vrmol's camera. Its centre is on the line of sight, which the origin need not be."""
        centre = self.origin - (self.position + np.array([0, 0, self.distance])) @ self.rotation
        radius = min(self.distance * math.sin(_half_angle(style)), _FARTHEST)
        return make_camera(centre.clip(-_FARTHEST, _FARTHEST), radius, self.rotation)

    def depths(self, points: Floats) -> Floats:
        """How far ahead of the eye some points are."""
        return -((points - self.origin) @ self.rotation[2] + self.position[2])

    def slab(self, shown: Floats) -> tuple[float, float] | None:
        """vrmol's slab, or None if it would cut none of the atoms that are shown."""
        depths = self.depths(shown)
        cuts = (depths - _ATOM_REACH < self.front) | (depths + _ATOM_REACH > self.back)
        if not (self.clips and cuts.any()):
            return None
        return self.front - self.distance, max(self.back, self.front + 1) - self.distance

    def zoom(self, points: Floats, buffer: float, complete: bool, style: Style) -> None:
        """Fits the box about the points' mean, or if `complete` the sphere."""
        offsets = points - points.mean(axis=0)
        reach = np.linalg.norm(offsets, axis=1) if complete else np.abs(offsets)
        radius = max(float(reach.max()) + buffer, _SMALLEST_RADIUS)
        width, height = style.picture_size or USUAL_SIZE
        distance = radius / math.tan(_half_angle(style)) * max(height / width, 1)
        self.origin, self.position = points.mean(axis=0), np.array([0, 0, -distance])
        self.front, self.back = distance - _SLAB * radius, distance + _SLAB * radius

    def orient(self, points: Floats) -> None:
        """Lays the longest axis across and the shortest in depth, by the smallest turn."""
        offsets = points - points.mean(axis=0)
        if len(points) > 1:
            across, up = np.linalg.eigh(offsets.T @ offsets)[1].T[:0:-1]
            signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
            ways = [np.array([a * across, b * up, a * b * np.cross(across, up)]) for a, b in signs]
            self.rotation = max(ways, key=lambda way: float((way * self.rotation).sum()))

    def centre_on(self, point: Floats) -> None:
        """Brings a point to the middle of the picture and of the slab."""
        distance, half = self.distance, (self.back - self.front) / 2
        self.origin, self.position = point, np.array([0, 0, -distance])
        self.front, self.back = distance - half, distance + half

    def turn_about(self, point: Floats) -> None:
        """Moves the origin, and leaves the picture as it is."""
        self.position = self.position + self.rotation @ (point - self.origin)
        self.origin = point


def _half_angle(style: Style) -> float:
    return math.radians(style.field_of_view or USUAL_ANGLE) / 2
