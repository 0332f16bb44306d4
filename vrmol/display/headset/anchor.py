"""Where in the room the molecule hangs, and how the hands and requested views move it."""

import math
from collections.abc import Hashable, Mapping

from msgspec.structs import replace

from vrmol.config.headset import HeadsetSettings
from vrmol.core.arrays import Floats
from vrmol.display.glide import Glide, eased
from vrmol.display.headset.grab import Grab
from vrmol.display.headset.poses import anchor_before, faces, pose_along
from vrmol.scene.camera import Camera, camera_of
from vrmol.scene.camera_moves import rotation_about

_GLIDE_S, _STEP_ASIDE_S = 1.0, 0.5
_IN_VIEW_DEGREES = 60.0
_CLEARANCE = math.radians(19)  # Between the panel's edge and the anchor.


class _StepAside:
    """An angle about the user's head by which the anchor makes room for the panel."""

    def __init__(self) -> None:
        self._start = self._end = self._started_s = 0.0

    def radians(self, now_s: float) -> float:
        if now_s - self._started_s >= _STEP_ASIDE_S:
            return self._end
        share = eased(min(max((now_s - self._started_s) / _STEP_ASIDE_S, 0), 1))
        return self._start + share * (self._end - self._start)

    def go_to(self, radians: float, now_s: float) -> None:
        self._start, self._end, self._started_s = self.radians(now_s), radians, now_s


class Anchor:
    """A pose before the user's head, and the camera that hangs the molecule from it."""

    def __init__(self) -> None:
        self.camera = Camera()
        self._head: Floats | None = None  # As it was when the anchor was placed.
        self._grab, self._glide = Grab(), Glide(_GLIDE_S)
        self._aside = _StepAside()
        self._panel: tuple[Floats, float] | None = None
        self._must_face_user = self._must_make_room = False
        # The last anchor and placement, each with what it was worked out from.
        self._anchored: tuple[Floats, tuple[float, float], Floats] | None = None
        self._placed: tuple[Camera, Floats, float, Floats] | None = None

    @property
    def gliding(self) -> bool:
        """Whether the molecule is on its way to a view."""
        return self._glide.destination is not None

    def glide_to(self, camera: Camera) -> None:
        """Starts a glide that ends with this view as seen from where the user is now."""
        self._glide.start(camera)
        self._must_face_user = True

    def place_again(self) -> None:
        """Puts the anchor before the head's next pose, and the molecule with it."""
        self._head = None
        self.let_go()

    def let_go(self) -> None:
        """Forgets the hands, which may be anywhere after frames with no tracking."""
        self._grab.let_go()

    def make_room(self, panel: tuple[Floats, float] | None) -> None:
        """Takes the middle and the width of a floating panel, or None. The molecule steps aside
        from one that opens over it, and back when that closes unless it was grabbed meanwhile."""
        self._must_make_room |= (panel is None) != (self._panel is None)
        self._panel = panel

    def model_to_world(
        self,
        head: Floats,
        grips: Mapping[Hashable, Floats],
        settings: HeadsetSettings,
        now_s: float,
        carrying: bool = True,
    ) -> Floats:
        """Moves the molecule on by one frame. Unless `carrying`, the grips are only noted."""
        if self._head is None:
            self._head, self._aside, self._must_make_room = head, _StepAside(), True
        if self._must_face_user:
            self._head = self._face_user(self._head, head, settings, now_s)
        if self._must_make_room:
            self._must_make_room = False
            self._aside.go_to(_clearing(self._head, self._panel, settings.distance_m), now_s)
        aside = self._aside.radians(now_s)
        anchor, radius_m = self._pose(self._head, aside, settings.distance_m), settings.radius_m
        self.camera = self._glide.advance(self.camera, now_s)
        last = self._placed
        if not (last and last[0] is self.camera and last[1] is anchor and last[2] == radius_m):
            placed = self.camera.model_to_world(anchor, radius_m)
            last = self._placed = self.camera, anchor, radius_m, placed
        moved = self._grab.move(last[3], grips)
        if moved is None or not carrying:
            return last[3]
        self._head, self._aside = _turned(self._head, aside), _StepAside()
        self.camera = camera_of(moved, anchor, radius_m)
        self._placed = self.camera, anchor, radius_m, moved
        return moved

    def _pose(self, head: Floats, aside: float, distance_m: float) -> Floats:
        last = self._anchored
        if not (last and last[0] is head and last[1] == (aside, distance_m)):
            last = self._anchored = head, (aside, distance_m), _anchor(head, aside, distance_m)
        return last[2]

    def _face_user(
        self, old: Floats, head: Floats, settings: HeadsetSettings, now_s: float
    ) -> Floats:
        """The head to anchor to for a new view. The molecule stays put meanwhile, and a glance at
        the panel or at a hand is not turning away."""
        self._must_face_user, self._must_make_room = False, True
        eye, place = head[:3, 3], anchor_before(old, settings.distance_m)[:3, 3]
        new = pose_along(eye, (place - eye) * (1, 0, 1))
        new = new if faces(head, place, _IN_VIEW_DEGREES) else head
        aside, before = self._aside.radians(now_s), self.camera
        first, second = (_anchor(each, aside, settings.distance_m) for each in (old, new))
        placed = before.model_to_world(first, settings.radius_m)
        self.camera = camera_of(placed, second, settings.radius_m)
        if (wanted := self._glide.destination) and wanted.rotation == before.rotation:
            self._glide.start(
                replace(wanted, rotation=self.camera.rotation)
            )  # It asks for no turn.
        return new


def _turned(head: Floats, radians: float) -> Floats:
    if not radians:
        return head
    turned = head.copy()
    turned[:3, :3] = rotation_about((0, 1, 0), radians) @ head[:3, :3]
    return turned


def _anchor(head: Floats, aside: float, distance_m: float) -> Floats:
    return anchor_before(_turned(head, aside), distance_m)


def _clearing(head: Floats, panel: tuple[Floats, float] | None, distance_m: float) -> float:
    """The least turn to the left that takes the anchor clear of the panel, in radians."""
    if panel is None:
        return 0.0
    right, up, back = ((panel[0] - head[:3, 3]) @ anchor_before(head, distance_m)[:3, :3]).tolist()
    needed = math.atan2(panel[1] / 2, math.hypot(right, up, back)) + _CLEARANCE
    if math.atan2(math.hypot(right, up), -back) >= needed:
        return 0.0
    bearing = math.atan2(right, -back)
    return math.copysign(needed - abs(bearing), bearing)
