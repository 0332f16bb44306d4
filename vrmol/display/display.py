"""What the renderer needs of a headset, a window or an offscreen picture."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from typing import Any, Protocol

from vrmol.commands.requests import Action
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array, Floats
from vrmol.core.values import frame_value
from vrmol.display.records import RecordTables
from vrmol.display.ui_hooks import DesktopUiHooks, HeadsetUiHooks
from vrmol.drawing.drawing import Bounds, Legend
from vrmol.render.frame import Eye
from vrmol.render.targets import EyeImage
from vrmol.scene.camera import Camera, Pick, Ray, View
from vrmol.scene.marks import ON_ROOM, UNMOVED_HANDS, Mark
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import Viewpoint


@frame_value
class Status:
    """What a display may show or act on."""

    scene: Scene
    settings: Settings
    bounds: Bounds
    seconds: float  # Since the first frame that showed the molecule; 0 until then.
    time_step: int = 0
    time_steps: int = 1
    pointed: Pick | None = None  # Under the pointer's ray of a frame or two ago.
    figures: Sequence[str] = ()  # The overlay's lines: rates and budgets.
    notices: Sequence[str] = ()  # Messages that the user should see now, in any mode.
    legends: Sequence[Legend] = ()
    record: dict[str, Any] | None = None  # The trace's record of the frame before.
    desktop_ui: DesktopUiHooks | None = None
    headset_ui: HeadsetUiHooks | None = None
    viewpoint: Viewpoint = field(default_factory=Viewpoint)  # Of the person at this display.
    resting: bool = False  # Nothing is being drawn, so `begin` waits a little for input.
    records: RecordTables = field(default_factory=RecordTables)  # Poses and compounds.


@frame_value
class FrameViews:
    """One frame's views and input, latched as late as possible. Rays are in world space."""

    views: Sequence[View]
    model_to_world: Floats
    gaze: Ray | None  # None leaves the focus where it is.
    pointer: Ray | None = None
    marks: Sequence[Mark] = ()
    surroundings: Callable[[Eye], None] | None = None  # See `Frame`.
    foreground: Callable[[Eye], None] | None = None
    transparent: bool = False  # The real room shows where nothing is drawn.
    # The rigid transform of each structure that is being dragged, by its number. It stands in for
    # the scene's, which is a few frames behind the hand.
    placements: Mapping[int, Floats] = field(default_factory=dict)
    pane_marks: Mapping[int, Sequence[Mark]] = field(default_factory=dict)  # In one pane's world.
    traced: dict[str, object] = field(default_factory=dict)  # More fields for the trace's frame.
    had_input: bool = True  # Only a window says that nothing has happened, and so may rest.
    overlay: tuple[object, ...] = ()  # It changes with what the display lays over the images.
    gaze_radius: float = 0.06  # Radians around the gaze that are drawn at full quality.
    steady: "SteadyFrames | None" = None  # Gives the next frames, while nothing but poses changes.
    holder: int = ON_ROOM  # These three are as in `Frame`.
    hand_motions: bytes = UNMOVED_HANDS
    hidden_areas: Sequence[Floats] = ()


class SteadyFrames(Protocol):
    """Takes a display's place between two decisions, and does nothing but follow the poses."""

    def latch(self) -> FrameViews | None:
        """The next frame: the last full one from a new pose. With None, `begin` must go on."""

    def repeat(self) -> None:
        """Has the display's next `begin` and `present` handle the input of the frame that has just
        left, and begin no new one."""

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """As a display's."""

    def present(self) -> None:
        """As a display's."""


class Listener(Protocol):
    """Where a display sends what the user asks for and what it has to tell them."""

    def ask(self, action: Action) -> None:
        """Sends a command or a request to the session."""

    def tell(self, message: str) -> None:
        """Shows a message in the viewer and on the terminal."""


class Display(Protocol):
    """A headset, a window or an offscreen picture. Its context is current from its construction on.
    For each frame the renderer calls `begin`, draws, calls `compose`, waits for its turn unless the
    display has a period, and `present`s."""

    camera: Camera  # Read it to save the view, and set it to restore one.

    @property
    def name(self) -> str:
        """`headset`, `desktop` or `offscreen`."""

    @property
    def period_s(self) -> float | None:
        """The period, if the display itself paces the frames by waiting in `begin`."""

    @property
    def gliding(self) -> bool:
        """Whether the camera is still on its way to where `glide_to` sent it."""

    def glide_to(self, camera: Camera) -> None:
        """Goes to a view smoothly if someone is watching, and otherwise at once."""

    def begin(self, status: Status) -> FrameViews | None:
        """Handles input. None means that there is nothing to draw now, and no more calls for this
        frame: it has then waited a little."""

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Draws the eyes' images into what the user will see."""

    def capture(self) -> Array:
        """What `compose` just drew, as (height, width, 4) bytes with the top row first."""

    def present(self) -> None:
        """Shows what `compose` drew."""

    def close(self) -> None:
        """Frees what the display holds."""
