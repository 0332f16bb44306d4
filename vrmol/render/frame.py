"""What every pass needs to know about the frame that is being drawn."""

from collections.abc import Callable, Sequence

from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.core.values import frame_value
from vrmol.drawing.drawing import Bounds
from vrmol.render.targets import Rectangle
from vrmol.scene.camera import Vector, View
from vrmol.scene.marks import ON_ROOM, UNMOVED_HANDS, Mark
from vrmol.scene.state import Style

DIRECT_LIGHT, SHADOWS, SCREEN_SPACE = range(3)  # The values of `Frame.effects`.
# The values of `Frame.antialiasing`. With four samples, a pixel is shaded once or at each of them.
ONE_SAMPLE, FOUR_SAMPLES, SHADED_SAMPLES = range(3)
SUPERSAMPLING = 2.0  # The resolution scale of a still.


@frame_value
class Eye:
    """One view as a frame draws it."""

    index: int
    view: View
    model_to_eye: Floats  # Rigid: eye space is in Å.
    rectangle: Rectangle  # Where it is drawn in the frame's target.
    block: int  # Which of the frame's `Camera` blocks is its own.


@frame_value
class Tile:
    """Where a frame's views lie in a picture that is too large to draw at once."""

    places: Sequence[tuple[float, float, float, float]]  # Left, bottom, right and top, from 0 to 1.
    picture_rows: int


@frame_value
class GazeSpot:
    """The place in the room that is looked at, and the angle around it that is seen sharply."""

    point: Vector
    radius: float  # Radians.


@frame_value
class Frame:
    """The views, the style and the quality of one frame."""

    views: Sequence[View]
    model_to_world: Floats
    pivot: Floats | Vector  # The camera's centre in model space, from which the slab is measured.
    bounds: Bounds
    style: Style
    settings: Settings
    effects: int = DIRECT_LIGHT  # The costliest lighting that the budget allows.
    resolution_scale: float = 1.0
    antialiasing: int = ONE_SAMPLE
    progress: float = 1.0  # Of the atoms' glide to their last time step.
    hand_motions: bytes = UNMOVED_HANDS
    holder: int = ON_ROOM  # The hand that carries the model.
    gaze: GazeSpot | None = None  # Where the resolution is full, whatever its scale.
    hidden_areas: Sequence[Floats] = ()  # For each eye, (n, 3, 2) tangents that its lens hides.
    unhurried: bool = True  # No budget: finish now what could be spread over frames.
    transparent: bool = False  # Leave the background clear, for a still or for passthrough.
    marks: Sequence[Mark] = ()
    surroundings: Callable[[Eye], None] | None = None  # Draws the room, after all that is opaque.
    foreground: Callable[[Eye], None] | None = None  # Draws over the panes, and under `marks`.
    outlines_selection: bool = True
    tile: Tile | None = None
    is_overview: bool = False  # The tiles that follow take their occlusion from this frame.
    whole_rows: int = 0  # Of the views that these are an inset in, if they are one.

    @property
    def full_rows(self) -> int:
        """The height of an eye's whole picture at resolution scale 1."""
        return self.whole_rows or self.views[0].size[1]
