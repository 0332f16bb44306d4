"""The whole surface of a structure, computed in this process."""

import os
import time
from contextlib import closing
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from vrmol.api.arguments import FilePath, as_path, as_text
from vrmol.api.sources import Molecular, offer
from vrmol.commands.looks import Colour
from vrmol.commands.rules import split_rule
from vrmol.config.settings import PlaybackSettings, Settings
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.core.errors import InputError
from vrmol.drawing.colours.palette import build_palette
from vrmol.formats.mesh import write_mesh
from vrmol.model.copies import join_copies
from vrmol.model.mesh import Mesh
from vrmol.model.structure import AtomFlag, Structure
from vrmol.scene.maps import FIELD_SCHEMES
from vrmol.scene.names import resolve
from vrmol.scene.state import SUPPLIED, Scene
from vrmol.structures.files import StructureFiles
from vrmol.structures.opened import OpenStructures
from vrmol.structures.selecting import select_atoms
from vrmol.surface.parameters import SurfaceParameters, choose_lattice
from vrmol.system.progress import progress_bar

MOST_THREADS = 256


@dataclass(frozen=True, eq=False)
class Surface:
    """A closed mesh of V vertices and T triangles, cavities included. Lengths are in Å."""

    vertices: Floats  # (V, 3)
    normals: Floats  # (V, 3), unit and outward.
    triangles: Ints  # (T, 3), counter-clockwise from outside.
    atoms: Ints  # (V,): the index of the atom that each vertex belongs to.
    colors: Ints | None  # (V, 3) sRGB bytes, if a colour was asked for.
    area: float  # With the walls of cavities.
    volume: float  # Without the cavities.
    cavities: int

    def save(self, path: FilePath) -> None:
        """Writes a .ply, .obj, .stl or .glb file."""
        mesh = Mesh(self.vertices, self.normals, self.triangles, self.atoms)
        write_mesh(as_path(path), mesh, self.colors)


def compute_surface(
    source: Molecular = None,
    *,
    elements: ArrayLike | None = None,
    radii: ArrayLike | None = None,
    selection: str | None = None,
    assembly: str | int | None = None,
    probe: float = 1.4,
    kind: Literal["ses", "sas"] = "ses",
    spacing: float | None = None,
    color: str | None = None,
    threads: int | None = None,
) -> Surface:
    """The solvent-excluded or solvent-accessible surface. `source` is as for `view`."""
    from vrmol.surface.measures import measure

    parameters = SurfaceParameters(probe, cast(Any, as_text(kind)), spacing)
    color = None if color is None else as_text(color)
    selection = None if selection is None else as_text(selection)
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MOST_THREADS):
        raise InputError(
            f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}"
        )
    offered = offer(source, elements, radii, assembly)
    scene = Colour(*split_rule(color)).apply(offered.scene) if color else offered.scene
    made = enclose(scene, Settings().playback, selection, parameters, threads)
    mesh, atoms = made.mesh, made.atoms[made.mesh.atoms]
    return Surface(mesh.vertices, mesh.normals, mesh.triangles, atoms, made.colours, *measure(mesh))


@dataclass(frozen=True)
class Enclosure:
    """The surface of a scene's atoms, with the time that it took."""

    mesh: Mesh
    atoms: Ints  # The scene's index of each of the mesh's atoms, once for each copy.
    colours: Ints | None
    seconds: float  # From coordinates to the mesh.


def enclose(
    scene: Scene,
    playback: PlaybackSettings,
    selection: str | None,
    parameters: SurfaceParameters,
    threads: int | None = None,
) -> Enclosure:
    """The surface of a scene's visible structures, with colours if the scene paints any."""
    for paint in scene.look.paints:
        if paint.scheme in FIELD_SCHEMES:
            raise InputError(f"a mesh takes its atoms' colours, and {paint.scheme} is a field's")
    selection = None if selection is None else resolve(scene, selection)
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, playback)
        coordinates = contents.coordinates(scene.playback.time_step % contents.time_steps)
    if not contents.members:
        raise InputError("a surface needs a structure")
    try:
        atoms, points, radii = _placed_atoms(contents, coordinates, selection, parameters)
        mesh, seconds = _timed_surface(points, radii, parameters, threads)
    except InputError as error:
        names = ", ".join(_name(each.source.path, each.structure) for each in contents.members)
        raise InputError(f"{names}: {error}") from error
    colours = None
    if scene.look.paints:
        palette = build_palette(contents, scene.look, coordinates)
        colours = np.ascontiguousarray(palette.colours[atoms[mesh.atoms], :3])
    return Enclosure(mesh, atoms, colours, seconds)


def _name(path: str, structure: Structure) -> str:
    return structure.name if path.startswith(SUPPLIED) else path


def _enclosed(contents: OpenStructures, coordinates: Floats, selection: str | None) -> Mask:
    """Water counts only where nothing else is asked for."""
    chosen, solute = np.zeros((2, len(coordinates)), bool)
    masks = select_atoms(contents, selection or "all", coordinates)
    for member, selected in zip(contents.members, masks, strict=True):
        structure, own = member.structure, member.atoms
        chosen[own] = ~structure.flagged(AtomFlag.ALTERNATE | AtomFlag.VIRTUAL)
        chosen[own] &= selected & member.source.visible
        solute[own] = chosen[own] & structure.solute()
    if solute.any():
        return solute
    if selection is None:
        raise InputError("holds nothing but solvent; the selection 'all' encloses that")
    if not chosen.any():
        raise InputError(f"the selection {selection!r} holds no atom for a surface to enclose")
    return chosen


def _placed_atoms(
    contents: OpenStructures,
    coordinates: Floats,
    selection: str | None,
    parameters: SurfaceParameters,
) -> tuple[Ints, Floats, Floats]:
    """The index of each enclosed atom, once for each copy, with its place and its radius."""
    from vrmol.surface.whole import check_size

    atoms = np.flatnonzero(_enclosed(contents, coordinates, selection))
    copies = join_copies([member.copies for member in contents.members])
    radii = np.concatenate([member.structure.atoms.radius for member in contents.members])
    if not (count := int(copies.per_atom[atoms].sum())):
        raise InputError("the assembly holds none of the chosen atoms")
    check_size(count, choose_lattice(parameters, radii[atoms], count).spacing)
    rows, copy = copies.expand(atoms)
    return atoms[rows], copies.place(coordinates[atoms[rows]], copy), radii[atoms[rows]]


def _timed_surface(
    coordinates: Floats, radii: Floats, parameters: SurfaceParameters, threads: int | None
) -> tuple[Mesh, float]:
    from vrmol.surface.whole import warm_up, whole_surface

    warm_up()
    with progress_bar("surface", len(radii), " atoms") as bar:
        start = time.perf_counter()
        mesh = whole_surface(
            coordinates,
            radii,
            parameters,
            int(threads or os.cpu_count() or 1),
            lambda done, _: bar.update(done - bar.n),
        )
        return mesh, time.perf_counter() - start
