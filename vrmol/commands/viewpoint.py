"""The commands that change one person's camera, focus and lens."""

import math
from typing import Annotated, get_args

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from vrmol.commands.base import ViewCommand
from vrmol.commands.checks import FARTHEST, check_rigid, checked_selection
from vrmol.core.errors import InputError
from vrmol.scene.camera import Camera
from vrmol.scene.camera_moves import panned, rotation_by, turned
from vrmol.scene.picks import Selection
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import LENS_RADII, Framing, LensMode, Viewpoint

LENS_MODES: tuple[LensMode, ...] = get_args(LensMode)


def lens_mode(viewpoint: Viewpoint, scene: Scene) -> LensMode:
    """The lens that is asked for. A look that the user names has none, unless they choose one."""
    return viewpoint.lens.mode or ("auto" if scene.look.shows is None else "off")


class SetCamera(ViewCommand):
    """Goes to a view."""

    camera: Annotated[Camera | None, "None frames the whole scene."] = None

    def apply_to(self, viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
        if camera := self.camera:
            check_rigid(camera.rotation, 3, "the camera's rotation")
            if not (1e-3 <= camera.radius < FARTHEST and math.hypot(*camera.centre) < FARTHEST):
                raise InputError("the camera needs a positive radius and a finite centre")
        return replace(viewpoint, framing=Framing(self.camera, viewpoint.framing.requests + 1))


class MoveCamera(ViewCommand):
    """A change to the camera as it is now."""

    uses_viewpoint = True

    def moved(self, camera: Camera) -> Camera:
        """The camera after this move."""
        raise NotImplementedError

    def apply_to(self, viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
        if viewpoint.framing.camera is None:
            raise InputError("there is no view to move yet; set the camera first")
        if not all(abs(value) < FARTHEST for value in self.changes().values()):
            raise InputError(f"the camera moves by finite numbers, each below {FARTHEST:g}")
        return SetCamera(self.moved(viewpoint.framing.camera)).apply_to(viewpoint, scene)


class Turn(MoveCamera):
    """Turns the molecule about the center of the view: about x, then y, then z."""

    x: Annotated[float, "Degrees about the axis to the right."] = 0.0
    y: Annotated[float, "Degrees about the axis upwards."] = 0.0
    z: Annotated[float, "Degrees about the axis towards the viewer."] = 0.0

    def moved(self, camera: Camera) -> Camera:
        return turned(camera, rotation_by((self.x, self.y, self.z)))


class Pan(MoveCamera):
    """Moves the molecule across the view."""

    x: Annotated[float, "Å to the right."] = 0.0
    y: Annotated[float, "Å upwards."] = 0.0

    def moved(self, camera: Camera) -> Camera:
        return panned(camera, self.x / camera.radius, self.y / camera.radius)


class Zoom(MoveCamera):
    """Makes the molecule larger or smaller."""

    factor: Annotated[float, "2 doubles its size, and 0.5 halves it."]

    def moved(self, camera: Camera) -> Camera:
        if self.factor <= 0:
            raise InputError(f"a zoom's factor is above 0, not {self.factor:g}")
        return replace(camera, radius=camera.radius / self.factor)


class PinFocus(ViewCommand):
    """Holds the focus where it is, or lets it follow the gaze again."""

    pinned: Annotated[bool, "False also lets go of a pinned site."]

    def apply_to(self, viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
        lens = viewpoint.lens if self.pinned else replace(viewpoint.lens, site=None)
        return replace(viewpoint, focus_pinned=self.pinned, lens=lens)


class SetLens(ViewCommand):
    """Chooses what the region around the focus shows, and how large it is."""

    mode: Annotated[LensMode | UnsetType | None, "None is the look's default."] = UNSET
    radius: Annotated[float | UnsetType, "In Å."] = UNSET
    site: Annotated[Selection | UnsetType | None, "Atoms to pin the site lens on."] = UNSET

    def apply_to(self, viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
        lens, (least, most) = replace(viewpoint.lens, **self.changes()), LENS_RADII
        if lens.mode not in (None, *LENS_MODES):
            raise InputError(f"a lens is one of {', '.join(LENS_MODES)}, not {lens.mode!r}")
        if not least <= lens.radius <= most:
            raise InputError(f"a lens's radius is {least:g} to {most:g} Å, not {lens.radius}")
        if self.site is not UNSET:
            lens = replace(lens, site=checked_selection(scene, self.site))
        elif self.mode is not UNSET:
            lens = replace(lens, site=None)
        return replace(viewpoint, lens=lens)


class NextLens(ViewCommand):
    """Steps through the lenses."""

    def apply_to(self, viewpoint: Viewpoint, scene: Scene) -> Viewpoint:
        index = LENS_MODES.index(lens_mode(viewpoint, scene))
        return SetLens(LENS_MODES[(index + 1) % len(LENS_MODES)]).apply_to(viewpoint, scene)
