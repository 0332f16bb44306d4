"""The viewer as a Python object. Its processes run beside the program, and end with it."""

import numbers
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from vrmol.api.arguments import (
    FilePath,
    as_file_name,
    as_flag,
    as_overrides,
    as_path,
    as_size,
    as_text,
    as_texts,
)
from vrmol.api.conversions import as_type, structure_number
from vrmol.api.declared_methods import DeclaredMethods
from vrmol.api.questions import Questions
from vrmol.api.running_viewer import Display
from vrmol.api.sources import Molecular, offer
from vrmol.api.user_values import Values, values_command
from vrmol.commands import requests
from vrmol.commands.batch import Batch
from vrmol.commands.interactions import ShowInteractions
from vrmol.commands.looks import Colour
from vrmol.commands.measuring import Measure, NameSelection, Select, SetTorsion
from vrmol.commands.rules import showing
from vrmol.commands.viewpoint import SetCamera, SetLens
from vrmol.config.live import LiveSettings
from vrmol.config.profiles import DEFAULT_PROFILE, profile_path
from vrmol.core.errors import InputError
from vrmol.formats.images import check_png_path
from vrmol.formats.inputs import SCENE_SUFFIXES
from vrmol.formats.mesh import SUFFIXES as MESH_SUFFIXES
from vrmol.formats.structures.records import checked, naming
from vrmol.scene.names import name_of
from vrmol.scene.picks import Matching
from vrmol.scene.viewpoint import LensMode
from vrmol.session.viewer_readings import ViewerReadings

_EXPORTS = {
    **dict.fromkeys(SCENE_SUFFIXES, requests.SaveScene),
    ".csv": requests.ExportMeasurements,
    **dict.fromkeys(MESH_SUFFIXES, requests.ExportSurface),
    **dict.fromkeys((".pdb", ".ent", ".cif", ".mmcif", ".gz", ".xz"), requests.SaveStructure),
}
_SETTLING_S, _SETTLING_FRAMES = 1.5, 4  # For what the renderer cannot wait for.
_NOTEBOOK_SIZE = (800, 500)


def view(
    source: Molecular = None,
    *,
    elements: ArrayLike | None = None,
    radii: ArrayLike | None = None,
    assembly: str | int | None = None,
    display: Display = "auto",
    config: FilePath = DEFAULT_PROFILE,
    settings: Mapping[str, Any] | None = None,
) -> "Viewer":
    """Opens the viewer, and returns once it shows the structure.

    `source` is a path or an identifier, a list of them, a gemmi structure, an MDAnalysis universe,
    or coordinates in Å of shape (N, 3) or (frames, N, 3) with their `elements` or `radii`.
    """
    if as_text(display) not in get_args(Display):
        raise InputError(f"a display is one of {', '.join(get_args(Display))}, not {display!r}")
    overrides = as_overrides(settings)
    live = LiveSettings(profile_path(as_file_name(config)), overrides)
    viewer = Viewer.__new__(Viewer)
    viewer._start(offer(source, elements, radii, assembly), live, display, "frame.fps" in overrides)
    return viewer


class Viewer(DeclaredMethods, Questions):
    """What `view` returns. A method that is refused raises `InputError`, and changes nothing."""

    def open(self, *files: FilePath) -> None:
        """Opens files or identifiers beside what is open, as the command line would, or a saved
        scene in its place. Trajectories alone go to the last structure."""
        if not (names := tuple(map(as_file_name, files))):
            raise InputError("name a file or an identifier to open")
        before = self._session.history.scene, self._session.viewpoint.framing
        self._do(requests.OpenFiles(names))
        grown = len(self._session.history.scene.sources) > len(before[0].sources)
        if grown and self._session.viewpoint.framing == before[1]:
            self._send(SetCamera(), None)  # The display would, but later calls must know.
        self._await_camera()

    def show(self, *rules: str) -> None:
        """Replaces the look with rules such as `sticks:ligand`, or with the default if none."""
        self._do(showing(as_texts(rules)))

    def color(self, scheme: str, selection: str = "all") -> None:
        """Paints atoms with a colour, or with a scheme such as `chain`."""
        self._do(Colour(as_text(scheme).strip().lower(), as_text(selection)))

    def color_by_values(
        self,
        values: Values,
        selection: str = "all",
        *,
        column: str | None = None,
        structure: str | int | None = None,
    ) -> None:
        """Colors by your own numbers, with a legend. `set_value_ramp` chooses the colors.

        `values` is an array with one for each atom or each residue, a mapping from keys such as
        `("A", 58)`, a data frame, or the path of a table, whose `column` may be named.
        """
        scene = self._scene()
        source = None if structure is None else structure_number(structure, self._lookup)
        readings = ViewerReadings(self._session.hub).of(scene)
        structures = {n: each.structure for n, each in readings.items() if source in (None, n)}
        heading = None if column is None else as_text(column)
        storing = values_command(values, heading, structures, source)
        self._do(Batch((storing, Colour("values", as_text(selection), source))))

    def select(self, selection: str | None, *, zoom: bool = False, name: str | None = None) -> None:
        """Highlights atoms, or none. `zoom` also fills the view with them, and `name` stores them
        for other selections to use."""
        chosen, zoom = None if selection is None else Matching(as_text(selection)), as_flag(zoom)
        if name is not None:
            self._do(NameSelection(as_text(name), chosen))
            chosen = chosen and Matching(name)
        if zoom and chosen:
            self._do(requests.Centre(chosen, zoom=True))
        self._do(Select(chosen))

    def site(self, selection: str | None) -> None:
        """Pins the site lens on some atoms, and turns the view to see them. None lets go."""
        chosen = None if selection is None else Matching(as_text(selection))
        self._do(requests.ShowSite(chosen) if chosen else SetLens(site=None))

    def lens(self, mode: LensMode, radius: float | None = None) -> None:
        """Chooses what the region around the focus shows, and its radius in Å."""
        if not (radius is None or isinstance(radius, numbers.Real)):
            raise InputError(f"a lens's radius is a number of Å, not a {type(radius).__name__}")
        named = cast(LensMode, as_text(mode).strip().lower())
        self._do(SetLens(named) if radius is None else SetLens(named, radius))

    def interactions(self, selection: str | None, partners: str | None = None) -> None:
        """Shows the interactions of some atoms with all others, or with `partners`. None hides
        them."""
        own, others = (None if t is None else Matching(as_text(t)) for t in (selection, partners))
        self._do(ShowInteractions(own, others))

    def measure(self, *atoms: str, label: str = "") -> float:
        """Shows and returns the distance in Å of two atoms, or the angle or dihedral in degrees
        of three or four. Each is a selection that names one atom."""
        if not 2 <= len(atoms) <= 4:
            raise InputError(f"a measurement takes 2 to 4 atoms, not {len(atoms)}")
        return self._do(requests.MeasureBetween(as_texts(atoms), as_text(label)))

    def label(self, atom: str, text: str = "") -> None:
        """Labels the one atom that a selection names, with a text or else with its name."""
        self._do(Measure((self._lookup.atom(as_text(atom)),), as_text(text)))

    def set_torsion(self, atoms: Sequence[str], degrees: float) -> None:
        """Gives four atoms a dihedral angle, by turning what lies beyond the third. Each is a
        selection that names one atom."""
        found = [self._lookup.atom(each) for each in as_texts(atoms)]
        if len(found) != 4 or len({each.source for each in found}) > 1:
            raise InputError("a torsion needs four atoms of one structure")
        a, b, c, d = (each.index for each in found)
        self._do(SetTorsion(found[0].source, (a, b, c, d), as_type(degrees, float)))

    def set_coordinates(self, coordinates: ArrayLike) -> None:
        """Moves the first structure's atoms to (N, 3) places in Å. It returns at once, and the
        viewer skips to the newest."""
        entries = self._entries()
        if not entries:
            raise InputError("no structure is open")
        with naming("the coordinates"):
            array, shape = np.array(coordinates, np.float64), (entries[0].atom_count, 3)
            if array.shape != shape:
                raise ValueError(f"have the shape {array.shape}, where the structure has {shape}")
            rows = entries[0].file_rows
            self._supply({entries[0].source: checked(array if rows is None else array[rows])})

    def screenshot(self, path: FilePath) -> None:
        """Saves what the display shows as a PNG file, once all earlier changes have reached it."""
        check_png_path(target := as_path(path))
        self._settle(_SETTLING_S, _SETTLING_FRAMES)
        self._do(requests.Snapshot(str(target), settled=self._frames > 0))

    def save_picture(
        self, path: FilePath, *, size: tuple[int, int] | None = None, transparent: bool = False
    ) -> None:
        """Draws the present view at full quality as a PNG file, with no overlay, and waits for it.

        The viewer goes on meanwhile. `size` is the width and height; None takes the settings'.
        """
        check_png_path(target := as_path(path))
        request = requests.SavePicture(
            str(target), None if size is None else as_size(size), as_flag(transparent)
        )
        self._settle(_SETTLING_S, _SETTLING_FRAMES)
        self._do(request)

    def save(self, path: FilePath) -> None:
        """The suffix chooses what: the scene (.vrmol), the scene with its files inside (.vrmolz),
        the structure (.pdb, .cif), the measurements (.csv), the surface (.ply, .obj, .stl, .glb)
        or a picture (.png)."""
        target = as_path(path)
        if target.suffix.lower() == ".png":
            self.save_picture(target)
            return
        request = _EXPORTS.get(target.suffix.lower())
        if request is None:
            raise InputError(f"{path}: the name must end in one of {', '.join(_EXPORTS)}, .png")
        self._do(request(str(target)))

    def locate(self, path: FilePath, missing: FilePath | None = None) -> None:
        """Says where a file is that the scene misses, and brings back what was kept of it.
        `missing` is the path that it replaces, if its name does not tell."""
        replaced = None if missing is None else as_file_name(missing)
        self._do(requests.LocateFile(str(as_path(path)), replaced))

    def __repr__(self) -> str:
        names = ", ".join(map(name_of, self._session.history.scene.sources)) or "nothing"
        return f"<vrmol.Viewer of {names}{', closed' * self._ended.is_set()}>"

    def _repr_png_(self) -> bytes | None:
        """The picture that a notebook shows. A closed viewer has none."""
        if self._ended.is_set():
            return None
        with tempfile.TemporaryDirectory(prefix="vrmol-notebook-") as folder:
            self.save_picture(path := Path(folder, "view.png"), size=_NOTEBOOK_SIZE)
            return path.read_bytes()
