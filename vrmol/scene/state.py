"""What is shown: a small immutable value that only commands change."""

from functools import cached_property
from typing import Any

import msgspec

from vrmol.scene.camera import Camera, Vector
from vrmol.scene.comparisons import MEASURED_SCHEMES, AlignedErrorFile, Comparison
from vrmol.scene.crystals import NO_PACKING, Packing
from vrmol.scene.interactions import ShownInteractions
from vrmol.scene.maps import FIELD_SCHEMES, TINTING_SCHEMES, Maps, MapStyle
from vrmol.scene.picks import Measurement, Selection, TorsionEdit
from vrmol.scene.plots import Plot
from vrmol.scene.representations import REPRESENTATION_TABLE
from vrmol.scene.unresolved import Kept
from vrmol.scene.user_values import UserValues
from vrmol.scene.value import Value
from vrmol.scene.viewpoint import Lens, Viewpoint

REPRESENTATIONS = tuple(REPRESENTATION_TABLE)
SCHEMES = (
    *("element", "chain", "residue", "rainbow", "secondary", "bfactor", "plddt"),
    *("hydrophobicity", *FIELD_SCHEMES, *MEASURED_SCHEMES, "values"),
)
SUPPLIED = "<python>"  # Starts the path of a structure that a program holds in memory.


class Source(Value):
    """One open structure."""

    number: int  # Names it in commands, and is not used again after it closes.
    path: str
    trajectories: tuple[str, ...] = ()
    assembly: str | None = None
    visible: bool = True
    transform: tuple[tuple[float, ...], ...] | None = None  # Rigid 4×4, file to model space.
    edits: tuple[TorsionEdit, ...] = ()  # Applied in turn to every time step.
    name: str = ""  # Names it in selections. With none, it has its file's.
    molecule: int = 0  # Which of the file's different molecules, from 0.
    pose: int | None = None  # One frame that it stays at. None follows the scene's time step.
    # How its time steps were read when the scene was saved. None follows the `playback` settings.
    fit: bool | None = None
    make_whole: bool | None = None
    fit_atoms: str | None = None
    smoothing: int | None = None
    comparison: Comparison | None = None
    aligned_error: AlignedErrorFile | None = None
    only: tuple[str, ...] = ()  # Selections of the atoms that it keeps, each within the one before.
    reading: int = 0  # A new value has its files read anew. It is not saved.
    cell: bool | None = None  # Its unit cell or periodic box is outlined. None suits the file.
    packing: Packing = NO_PACKING  # The copies of its crystal, in place of an assembly.


class Show(Value):
    """One representation of some atoms."""

    representation: str
    selection: str = "all"
    source: int | None = None  # The structure in which alone it is evaluated; None is the scene.
    parameters: tuple[tuple[str, float], ...] = ()  # By name; the rest have their defaults.

    def values(self) -> dict[str, float]:
        """Every parameter of its representation."""
        declared = REPRESENTATION_TABLE[self.representation].parameters
        return {each.name: each.default for each in declared} | dict(self.parameters)


class Paint(Value):
    """One colour rule."""

    scheme: str  # One of SCHEMES, a colour, or LISTED.
    selection: str = "all"
    source: int | None = None
    listed: bytes = b""  # Of LISTED: see `listed_colours`.


class Look(Value, dict=True):
    """The representations and colours of one pane."""

    shows: tuple[Show, ...] | None = None  # None is the default that suits each file.
    paints: tuple[Paint, ...] = ()  # Applied in turn, over the default colours.
    hydrogens: bool | None = None  # None is the default that suits each file.
    water: bool = False
    surface_opacity: float = 1.0
    glycan_symbols: bool = True  # In the default look, for the glycans that are on a protein.
    values: UserValues | None = None  # What the scheme `values` colours by.

    @cached_property
    def field_scheme(self) -> str | None:
        """One field colours at a time: that of the last paint which has one. Every frame asks."""
        return next((p.scheme for p in reversed(self.paints) if p.scheme in TINTING_SCHEMES), None)

    def __reduce__(self) -> tuple[Any, ...]:
        """Packs the paints, since every command sends them all and pickle is slow with many."""
        try:
            paints: bytes | tuple[Paint, ...] = msgspec.msgpack.encode(self.paints)
        except UnicodeEncodeError:
            paints = self.paints
        return _unpickled_look, (msgspec.structs.asdict(self) | {"paints": paints},)


def _unpickled_look(fields: dict[str, Any]) -> Look:
    if isinstance(fields["paints"], bytes):
        fields["paints"] = msgspec.msgpack.decode(fields["paints"], type=tuple[Paint, ...])
    return Look(**fields)


class Style(Value):
    """The background, projection, slab and light of all panes."""

    background: str = "#10141c"
    orthographic: bool = False
    slab: tuple[float, float] | None = None  # Front and back, in Å behind the camera's centre.
    light: Vector = (-0.4, 0.55, 0.75)  # Towards the light, in world space.
    # Degrees from top to bottom of a screen, whose height the camera's radius then fills.
    field_of_view: float | None = None  # None is the true angle, by the `stereo` settings.
    picture_size: tuple[int, int] | None = None  # What `vrmol render` draws, unless it is told.


class Playback(Value):
    """How time is asked to run."""

    playing: bool = False
    speed: float = 1.0  # Negative plays backwards.
    loop: bool = True
    time_step: int = 0  # Where the last seek went; playing moves on from there.
    seeks: int = 0  # Counts them, so that seeking one step twice is a change.


class Pane(Value):
    """One of several linked views."""

    look: Look
    camera: Camera | None = None  # Its own, while the cameras are apart.


class Panes(Value):
    """How the view is split."""

    others: tuple[Pane, ...] = ()  # From left to right, without the active one.
    active: int = 0
    linked: bool = True  # All have the active pane's camera.

    @property
    def count(self) -> int:
        """How many there are, the active one included."""
        return len(self.others) + 1


class NamedSelection(Value):
    """A selection that others can use by its name."""

    name: str
    selection: str


class StoredView(Value):
    """A named look and camera, which one press recalls."""

    number: int  # Names it in what is kept of missing files.
    name: str
    camera: Camera | None = None  # None frames the whole scene.
    look: Look = Look()
    style: Style = Style()
    lens: Lens = Lens()
    visible: tuple[tuple[int, bool], ...] = ()  # By the number of each structure that was open.
    map_styles: tuple[MapStyle, ...] = ()
    interactions: ShownInteractions = ShownInteractions()
    time_step: int | None = None  # None if time was playing.


class Scene(Value):
    """The document: structures, maps, looks, selections, measurements and time."""

    sources: tuple[Source, ...] = ()
    opened: int = 0  # How many sources there have been.
    maps: Maps = Maps()
    look: Look = Look()  # Of the active pane.
    panes: Panes = Panes()
    style: Style = Style()
    playback: Playback = Playback()
    viewpoint: Viewpoint = Viewpoint()  # Where whoever opens it starts. Each then has their own.
    selection: Selection | None = None
    measurements: tuple[Measurement, ...] = ()
    hydrogen_bonds: Selection | None = None  # They are shown around these atoms.
    named: tuple[NamedSelection, ...] = ()
    interactions: ShownInteractions = ShownInteractions()
    views: tuple[StoredView, ...] = ()
    kept: Kept = Kept()
    plots: tuple[Plot, ...] = ()
