"""One person's way of looking at a scene. Several viewpoints can look at one scene."""

from typing import Literal

from vrmol.scene.camera import Camera
from vrmol.scene.picks import Selection
from vrmol.scene.value import Value

LensMode = Literal["auto", "surface", "site", "density", "off"]
LENS_RADII = (3.0, 40.0)  # Å: the least and the most.


class Framing(Value):
    """The last view that was asked for; the user's hands move on from there."""

    camera: Camera | None = None  # None frames the whole scene.
    requests: int = 0  # Counts them, so that asking for one view twice is a change.


class Lens(Value):
    """What the region around the focus shows."""

    mode: LensMode | None = None  # None is `auto` with the default look, and else `off`.
    radius: float = 12.0  # Å.
    site: Selection | None = None  # The atoms that the site lens is pinned on.


class Viewpoint(Value):
    """The camera, the focus and the lens. Changing them is no step to undo, and no unsaved work."""

    framing: Framing = Framing()
    focus_pinned: bool = False
    lens: Lens = Lens()
    stored_view: int | None = None  # The number of the one that was last recalled or stored.
