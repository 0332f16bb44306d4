"""What PyMOL's words work on: a scene, with its structures as objects and its names as atoms.

Words change arrays, which is quick however long a script is. `flush` then turns what has changed
into vrmol's commands. Whatever else changes the scene, `follow` reads the arrays from it again.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from msgspec.structs import asdict

from vrmol.commands.base import Command
from vrmol.commands.limits import MOST_NAMES, check_counts
from vrmol.commands.looks import SetStyle
from vrmol.commands.measuring import Measure, NameSelection, RemoveMeasurement
from vrmol.commands.viewpoint import SetCamera
from vrmol.config.settings import PlaybackSettings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.drawing.colours.palette import PaletteBuilder
from vrmol.drawing.looks import ShownAtoms
from vrmol.pml.colours import packed
from vrmol.pml.dashes import DashColours
from vrmol.pml.folder import ScriptFolder
from vrmol.pml.looks import colour_commands, read_shown, show_commands
from vrmol.pml.objects import AtomSet, PmlObject
from vrmol.pml.view import PmlView
from vrmol.scene.camera import Camera
from vrmol.scene.maps import MapKey
from vrmol.scene.picks import AtomRef, Matching, Measurement, Selection
from vrmol.scene.state import Scene, Source
from vrmol.selection.describe import describe_atoms
from vrmol.selection.parser import is_bare_name, model_selection
from vrmol.structures.files import StructureFiles
from vrmol.structures.locating import chosen_atoms
from vrmol.structures.opened import OpenStructures, Supplied, joined

MOST_ATOMS = 20_000_000


@dataclass(frozen=True)
class Output:
    """A picture or a scene that a line asks to have written, once the script has run."""

    place: str  # Names the line.
    folder: ScriptFolder
    path: Path
    scene: Scene
    size: tuple[int, int] | None = None  # None for a scene.
    transparent: bool = False


@dataclass
class Surface:
    """A named contour of a map, as `isomesh` makes one."""

    key: MapKey
    around: Floats  # (n, 3): the atoms that it was made around.
    in_sigma: bool


@dataclass
class Notes:
    """What the console remembers besides the scene. `reinitialize` forgets it."""

    settings: dict[str, float] = field(default_factory=dict)
    colours: dict[str, int] = field(default_factory=dict)  # Of `set_color`.
    groups: dict[str, list[str]] = field(default_factory=dict)
    maps: dict[str, int] = field(default_factory=dict)  # Their files' numbers, by name.
    surfaces: dict[str, Surface] = field(default_factory=dict)
    topologies: dict[str, Path] = field(default_factory=dict)  # They await their trajectories.
    views: dict[str, PmlView] = field(default_factory=dict)
    dashes: DashColours = field(default_factory=DashColours)
    loaded: int = 0
    measured: int = 0
    ray_size: tuple[int, int] | None = None
    last_size: tuple[int, int] | None = None  # Of any `ray` or `png`.


class Workspace:
    """The state of one console, or of one script."""

    def __init__(self, files: StructureFiles) -> None:
        self.files, self.playback = files, PlaybackSettings()
        self.scene, self.contents = Scene(), OpenStructures()
        self.commands: list[Command] = []  # Those that have made `scene` since `follow`.
        self.outputs: list[Output] = []
        self.objects: list[PmlObject] = []
        self.named: dict[str, AtomSet] = {}
        self.measurements: dict[tuple[AtomRef, ...], Measurement] = {}
        self.notes, self.view = Notes(), PmlView()
        self.folder = ScriptFolder(Path.cwd())
        self.place = ""  # Names the line that is being followed.
        self.end_s = math.inf  # In the thread's time: when the run has gone on for too long.
        self.remarks: list[str] = []  # How it was followed otherwise than PyMOL would.
        self.view_moved = False
        self.fixed: set[int] = set()  # The structures whose coordinates come from elsewhere.
        self._placed: Supplied = {}
        self._camera: Camera | None = None
        self._stored: dict[str, AtomSet] = {}  # `named`, as the scene has it.

    def follow(self, scene: Scene, camera: Camera | None, placed: Supplied) -> None:
        """Takes the scene as it now is, with the view and the coordinates on the display."""
        old, known = self.scene, set(self.objects)
        self.scene, self.commands, self.outputs, self._placed = scene, [], [], placed
        self._read_structures()
        new = [own for own in self.objects if own not in known]
        self._read_look(
            self.objects if _shapes(old) != _shapes(scene) else new,
            self.objects if old.look.paints != scene.look.paints else new,
        )
        if new or old.named != scene.named or len(known) != len(self.objects):
            texts = {_typed_name(each.name): each.selection for each in scene.named}
            self.named = {name: self.atoms_of(Matching(text)) for name, text in texts.items()}
            self._stored = dict(self.named)
        if old.look.paints != scene.look.paints:  # They would paint over what has changed.
            for settings in (self.notes.settings, *(own.settings for own in self.objects)):
                for name in [name for name in settings if name.endswith("_color")]:
                    del settings[name]
        maps, surfaces = {each.number for each in scene.maps.sources}, self.notes.surfaces
        self.notes.surfaces = {name: each for name, each in surfaces.items() if each.key[0] in maps}
        self.measurements = {each.atoms: each for each in scene.measurements}
        if camera and not (_same_view(camera, self._camera) and old.style == scene.style):
            self.view, self._camera = PmlView.of(camera, scene.style), camera
        self.view_moved = False

    def without_scene(self) -> "Workspace":
        """One with the same notes, for when the scene has not taken this one's commands."""
        fresh = Workspace(self.files)
        fresh.notes = self.notes
        return fresh

    def do(self, *commands: Command) -> None:
        """Applies commands to the scene, or raises `InputError` and changes nothing."""
        old = scene = self.scene
        for command in commands:
            scene = command.apply(scene)
        self.scene = scene
        try:
            if scene.playback.time_step != old.playback.time_step:
                self._placed = {n: each for n, each in self._placed.items() if n in self.fixed}
            if (scene.sources, scene.playback) != (old.sources, old.playback):
                self._read_structures()
            if len(scene.sources + scene.maps.sources) > len(old.sources + old.maps.sources):
                check_counts(scene)
        except InputError:
            self.scene = old
            self._read_structures()
            raise
        self.commands += commands

    def flush(self) -> None:
        """Brings the scene up to date with the objects, the names and the view."""
        self.do(*show_commands(self.objects, self.notes.settings, self.scene.look))
        for own in self.objects:
            self.do(*colour_commands(own, self.notes.settings))
        if (measurements := tuple(self.measurements.values())) != self.scene.measurements:
            self.do(RemoveMeasurement(), *(Measure(**asdict(each)) for each in measurements))
        if self.view_moved:
            shown = np.concatenate([np.empty((0, 3)), *(o.points(o.shown) for o in self.objects)])
            self._camera, self.view_moved = self.view.camera(self.scene.style), False
            self.do(SetCamera(self._camera), SetStyle(slab=self.view.slab(shown)))
        self.store_names()

    def recall(self, command: Command) -> None:
        """Goes to a stored view. As in PyMOL, the objects that it disables keep their look."""
        self.do(command)
        kept = [(o, o.reps, o.colours) for o in self.objects if not o.member.source.visible]
        self._read_look(self.objects, self.objects)
        for own, reps, colours in kept:
            own.reps, own.colours = reps, colours
        if camera := self.scene.viewpoint.framing.camera:
            self.view, self._camera = PmlView.of(camera, self.scene.style), camera

    def name_atoms(self, name: str, atoms: AtomSet) -> None:
        """Stores a selection, in place of one whose name differs at most in case."""
        named = {key: each for key, each in self.named.items() if key.lower() != name.lower()}
        if len(named) >= MOST_NAMES:
            raise InputError(f"a scene holds at most {MOST_NAMES:,} named selections")
        self.named = named | {name: atoms}

    def store_names(self) -> None:
        """Gives the scene the named selections. One too scattered to write stays in the console."""
        stored, self._stored = self._stored, dict(self.named)
        for name in sorted(stored.keys() - self.named.keys()):
            if any(each.name == _scene_name(name) for each in self.scene.named):
                self.do(NameSelection(_scene_name(name), None))
        for name, atoms in self.named.items():
            if atoms is not stored.get(name) and is_bare_name(own := _scene_name(name)):
                try:
                    self.do(NameSelection(own, Matching(selection_text(atoms))))
                except InputError:
                    self._stored.pop(name)

    def atoms_of(self, selection: Selection | None) -> AtomSet:
        """The atoms of one of vrmol's selections."""
        coordinates, found = joined([own.coordinates for own in self.objects]), {}
        by_number = {own.number: own for own in self.objects}
        for member, atoms in chosen_atoms(self.contents, selection, coordinates):
            own = by_number[member.source.number]
            found[own] = own.filled(False)
            found[own][atoms] = True
        return found

    def object_numbered(self, number: int) -> PmlObject:
        """The object of a source."""
        return next(own for own in self.objects if own.number == number)

    def _read_structures(self) -> None:
        """An object stays the same one for as long as it has the same atoms."""
        known = {_identity(own.member.source): own for own in self.objects}
        contents = self.files.contents(self.scene.sources, self.playback)
        if sum(len(member.structure.atoms) for member in contents.members) > MOST_ATOMS:
            raise InputError(f"the console works on at most {MOST_ATOMS:,} atoms")
        step, objects = self.scene.playback.time_step % contents.time_steps, []
        for member in contents.members:
            given: Floats | None = self._placed.get(member.source.number)
            if given is None or len(given) != len(member.structure.atoms):
                given = member.coordinates(step, None)
            own = known.get(_identity(member.source)) or PmlObject.of(member, given)
            own.member, own.coordinates = member, given
            objects.append(own)
        self.contents, self.objects = contents, objects
        self.files.keep_only(contents)

    def _read_look(self, shaped: list[PmlObject], coloured: list[PmlObject]) -> None:
        if not (shaped or coloured):
            return
        finder, look = ShownAtoms(), self.scene.look
        shown = finder.of(self.contents, look, [own.coordinates for own in self.objects])
        palette = PaletteBuilder().build(self.contents, look, shown, finder.selector, {})
        for own, visuals, colours in zip(self.objects, shown, palette.parts, strict=True):
            if own in shaped:
                read_shown(own, visuals, look, self.notes.settings)
            if own in coloured:
                own.colours, own.painted = packed(colours.value[:, :3]), own.filled(False)
                own.scene_colours = own.colours.copy()
                for name in [name for name in own.atom_settings if name.endswith("_color")]:
                    del own.atom_settings[name]


def selection_text(atoms: AtomSet) -> str:
    """Atoms as one of vrmol's selections."""
    terms = (
        model_selection(own.name) + (f" and ({text})" if text != "all" else "")
        for own, mask in atoms.items()
        for text in describe_atoms(own.structure, mask)
    )
    return " or ".join(terms) or "none"


def _scene_name(name: str) -> str:
    """`ligand` and `water` are keywords to vrmol, so the scene has them as `ligand_` and so on."""
    return name if is_bare_name(name) else f"{name}_"


def _typed_name(name: str) -> str:
    return name if is_bare_name(name.removesuffix("_")) else name.removesuffix("_")


def _identity(source: Source) -> tuple[object, ...]:
    return source.number, source.path, source.molecule, source.reading, source.only


def _shapes(scene: Scene) -> tuple[object, ...]:
    look = scene.look
    return look.shows, look.hydrogens, look.water, look.surface_opacity


def _same_view(one: Camera, other: Camera | None) -> bool:
    def numbers(camera: Camera) -> list[float]:
        return [*camera.centre, camera.radius, *np.ravel(camera.rotation)]

    return other is not None and np.allclose(numbers(one), numbers(other), atol=1e-4)
