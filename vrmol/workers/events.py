"""What the five processes say to each other. Times are `time.perf_counter`, which they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from vrmol.bus.messages import MAIN, Event
from vrmol.bus.shared import Shared
from vrmol.commands.requests import Action, LoaderRequest
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array, Floats
from vrmol.core.stored import Reused
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.drawing import Drawing, Palette, Positions
from vrmol.lod.plan import PlanResult
from vrmol.model.frames import Molecule
from vrmol.model.mesh import SurfaceBatch
from vrmol.picking.visibility import SurfaceRegion
from vrmol.scene.camera import Camera, Pick, Ray, View
from vrmol.scene.lens import ShownLens
from vrmol.scene.picks import AtomRef
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import Viewpoint
from vrmol.structures.catalogue import Catalogue
from vrmol.structures.placement import Placements
from vrmol.zonal.map import ZonalMap

WORKERS = LOADER, HEAD_TRACKER, SURFACE, RENDERER = "loader", "head_tracker", "surface", "renderer"


@dataclass(frozen=True)
class State(Event):
    """An event of which only the newest matters, and which the bus keeps."""

    is_state = True


@dataclass(frozen=True)
class PaneState(State):
    """A state of which each pane has its own, on the channel of its index."""

    has_channels = True


# From the main process.


@dataclass(frozen=True)
class Launch(State):
    """Tells the renderer which display to open."""

    audience = (RENDERER,)
    display: Literal["auto", "headset", "desktop", "offscreen"]
    tour: str | None


@dataclass(frozen=True)
class SceneChanged(State):
    """The newest scene, which the loader may still refuse."""

    audience = WORKERS
    revision: int
    scene: Scene
    viewpoint: Viewpoint = field(default_factory=Viewpoint)  # The one that these workers serve.


@dataclass(frozen=True)
class SettingsChanged(State):
    """The settings in use."""

    audience = WORKERS
    settings: Settings


@dataclass(frozen=True)
class ScreenshotRequest(State):
    """Asks the renderer for the pixels of a frame, or to end."""

    audience = (RENDERER,)
    serial: int
    picture: bool
    last: bool  # The viewer is ending: the renderer closes its display and answers `DisplayClosed`.
    settled: bool = False  # Wait until the scene is wholly on screen.


@dataclass(frozen=True)
class Forwarded(Event):
    """A request for the loader, which ends in a `Reply` if it has a number."""

    audience = (LOADER,)
    request: LoaderRequest[object]
    action_id: int | None
    camera: Camera | None  # The view at that moment.


@dataclass(frozen=True)
class Simulating(State):
    """Where the simulation of a structure is. No address asks the loader to leave it."""

    audience = (LOADER,)
    address: tuple[str, int] | None
    path: str  # Of the structure.


@dataclass(frozen=True)
class Supplied(State):
    """What a Python program holds in memory."""

    audience = (LOADER,)
    molecules: Shared[dict[str, Molecule]]  # By their sources' paths.
    coordinates: Shared[Mapping[int, Floats]]  # By source number, in place of any time step.


@dataclass(frozen=True)
class Recoverable(State):
    """Unsaved work that a crash left, which the request `Recover` opens."""

    audience = (RENDERER,)
    description: str | None


@dataclass(frozen=True)
class SceneFile(State):
    """Where the scene came from or was last saved, and where it is saved again."""

    audience = (RENDERER,)
    path: str | None


# From any process.


@dataclass(frozen=True)
class Submitted(Event):
    """An action for the main process to do."""

    action: Action
    action_id: int | None = None  # Of someone who waits for the outcome.


@dataclass(frozen=True)
class Notice(Event):
    """A message for the user."""

    audience = (MAIN, RENDERER)
    message: str
    on_terminal: bool = True


@dataclass(frozen=True)
class NoticeEnded(Notice):
    """Takes a notice off the screen, since it is no longer true."""

    on_terminal: bool = False


@dataclass(frozen=True)
class WarningNotice(Event):
    """A warning, which is told once however many workers meet its cause."""

    message: str


@dataclass(frozen=True)
class Failure(Event):
    """A failure that starting the worker again would not mend."""

    message: str
    exit_status: int


@dataclass(frozen=True)
class TraceRecord(Event):
    """A line for the trace."""

    name: str
    at: float
    fields: dict[str, Any]


# From the loader.


@dataclass(frozen=True)
class BuildResult(Event):
    """Whether a revision of the scene could be built."""

    revision: int
    refusal: str | None = None
    exit_status: int = 0


@dataclass(frozen=True)
class Reply(Event):
    """The outcome of a request. Its command, if it has one, is still to be done."""

    action_id: int | None
    refusal: str | None = None
    value: object = None
    command: Action | None = None


@dataclass(frozen=True)
class LeftSimulation(Event):
    """No force of this viewer acts any more."""


@dataclass(frozen=True)
class TimeStep(PaneState):
    """All that the loader has built for one pane, at one time step."""

    audience = WORKERS
    drawing: Shared[Drawing]
    palette: Shared[Palette]
    positions: Shared[Positions]
    # By the key of each structure's atoms. They follow in a second event, so that no picture waits
    # for them. Until then they are those of the step before, or missing.
    zonal_maps: Shared[dict[str, Reused[ZonalMap]]] | None
    time_step: int
    seeks: int  # How many of the scene's seeks have been followed.
    glide_s: float  # How long the atoms take to move there.
    playing: bool
    annotations: Annotations = field(default_factory=Annotations)
    catalogue: Shared[Catalogue] | None = None  # Changes when the open structures do.
    revision: int = 0  # Of the scene that it was built for.
    lens: ShownLens = field(default_factory=ShownLens)
    time_ps: float | None = None  # The simulated time, if the files give it.


# From the renderer.


@dataclass(frozen=True)
class FirstDrawn(Event):
    """The renderer has drawn its first molecule."""

    compiled_anew: bool  # The driver's cache did not hold the shaders.
    has_copies: bool


@dataclass(frozen=True)
class DisplayOpened(Event):
    """The renderer has its display."""

    display: str


@dataclass(frozen=True)
class Pose(PaneState):
    """The eyes, the gaze and the budgets of the frame that was last decided."""

    audience = (RENDERER, HEAD_TRACKER, SURFACE)
    at: float
    shown_at: float | None  # The first frame that showed the molecule.
    views: tuple[View, ...]
    model_to_world: Floats
    camera: Camera
    framings: int  # How many of the scene's requests for a view have been followed.
    gaze: Ray | None  # In model space.
    pointer: Ray | None
    depths: tuple[float, float]  # Between which anything is drawn, in Å.
    region_radius: float  # Manhattan, in Å; 0 with no surface.
    context_target: float
    resolution_scale: float
    looked_at: bool = True  # The gaze is in this pane.
    placements: Placements = field(default_factory=dict)  # As they are drawn, also during a drag.
    # Of the fine surface and of the whole one, in the frame before.
    regions: tuple[SurfaceRegion | None, SurfaceRegion | None] = (None, None)
    gaze_radius: float = 0.06  # Radians around the gaze within which no detail is given up.
    slab: tuple[float, float] | None = None
    ring: str | None = None  # Holds the poses of the frames that follow; see `frame_rings.py`.
    poll_s: float = 1.0  # How soon that has another.


@dataclass(frozen=True)
class Screenshot(State):
    """The answer to a `ScreenshotRequest`."""

    serial: int
    pixels: Shared[Array] | None  # None if there was no frame to take.


@dataclass(frozen=True)
class DisplayClosed(Event):
    """The display is closed."""


# From the head tracker.


@dataclass(frozen=True)
class HeadTrack(State):
    """The focus, and the atom that is pointed at."""

    audience = (RENDERER, HEAD_TRACKER, SURFACE)
    focus: Pick | None
    centre: Floats | None  # Of the focus cell, in model space.
    pointed: Pick | None
    placements: Placements = field(default_factory=dict)  # Under which these were found.
    looked: Pick | None = None  # What the gaze is on now, were there no surface in the lens.


@dataclass(frozen=True)
class LensTarget(State):
    """The atom that the gaze has rested on, around which the loader builds a site."""

    audience = (LOADER, HEAD_TRACKER)
    atom: AtomRef | None


@dataclass(frozen=True)
class NewPlan(PaneState):
    """The planner's newest plan for a drawing."""

    audience = (RENDERER,)
    drawing_key: str
    placements: Placements  # Where the structures stood for it.
    choice: Shared[PlanResult]
    final: bool  # The planner has no better one to follow for this view.


# From the surface worker.


SurfaceSlot = tuple[str, int]  # The key of a structure's atoms, and which of its surfaces it is.


@dataclass(frozen=True, eq=False)
class SurfaceBatches:
    """What has been computed of one surface, in the frame and numbering of its structure."""

    slot: SurfaceSlot
    key: str  # Batches with one key fit together.
    atoms_key: str  # Of the atoms that it encloses.
    spheres_key: str  # Of their places.
    batches: tuple[Shared[SurfaceBatch], ...]  # The nearest first.
    distances: Floats  # Manhattan, from the focus to each.
    focus: Floats
    radius: float  # Manhattan, in Å, within which it is complete around the focus.


@dataclass(frozen=True, eq=False)
class NewSurface(PaneState):
    """The surfaces of all structures. The first has the newest focus."""

    audience = (RENDERER, HEAD_TRACKER)
    surfaces: tuple[SurfaceBatches, ...]
    blocks: tuple[Shared[SurfaceBatch], ...]  # All that they name, for the bus to keep.


@dataclass(frozen=True)
class SurfaceRate(State):
    """The last update, for the overlay."""

    audience = (RENDERER,)
    at: float
    hz: float
    atoms: int
    atom_target: int
