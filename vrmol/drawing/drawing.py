"""The arrays that stand for a scene, as the loader publishes them.

Each value has a part for each structure. A part that a change has not touched is the same object
as before, in every process, so nothing of it is built, sent or uploaded again. The *scene's
numbering* counts the atoms of all structures one after the other, and likewise their copies.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vrmol.config.settings import SurfaceSettings
from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.core.stored import Reusable, Reused, new_key
from vrmol.model.copies import Copies, join_copies
from vrmol.model.structure import Structure
from vrmol.representations.layer import Layer
from vrmol.scene.camera import Camera
from vrmol.structures.placement import Placement, Placements, placed_copies


@dataclass(frozen=True)
class Bounds:
    """A sphere around all that is shown, in model space."""

    centre: Floats
    radius: float


@dataclass(frozen=True, eq=False)
class StructureAtoms(Reusable):
    """What of one structure changes with neither look, time nor placement."""

    source: int
    structure: Structure
    assembly: Copies  # In the file's own frame.
    key: str = field(default_factory=new_key)

    @cached_property
    def radii(self) -> Floats:
        """(N,) float32."""
        return np.asarray(self.structure.atoms.radius, np.float32)

    @cached_property
    def per_atom(self) -> Ints:
        """How many copies each atom has."""
        return self.assembly.per_atom

    @cached_property
    def count(self) -> int:
        """The atoms, copies included."""
        return int(self.per_atom.sum())


@dataclass(frozen=True)
class ShownSurface:
    """One closed surface of a structure."""

    atoms: Reused[Ints]  # Those that it encloses, ascending, in the structure's numbering.
    opacity: float | None  # None is the look's.


@dataclass(frozen=True, eq=False)
class StructureDrawing(Reusable):
    """What the look shows of one structure."""

    atoms: StructureAtoms
    first_atom: int
    first_copy: int
    layers: tuple[Layer, ...]
    surfaces: tuple[ShownSurface, ...]
    covered: Reused[Ints]  # Its atoms that any representation stands for, ascending.
    radius: float  # Of a sphere around those, in Å.

    @cached_property
    def surface_atoms(self) -> Ints:
        """Its atoms that any surface encloses, ascending."""
        each = [surface.atoms.value for surface in self.surfaces]
        return each[0] if len(each) == 1 else np.unique(_joined(each))

    def wants_coarse_surface(self, settings: SurfaceSettings) -> bool:
        """Whether a coarse surface goes on beyond the region, as it must with no layers."""
        return settings.coarse_beyond or not self.layers


@dataclass(frozen=True, eq=False)
class Drawing(Reusable):
    """What changes with the look and the placements, but not with time or colour."""

    parts: tuple[StructureDrawing, ...]
    placements: Placements
    bounds: Bounds
    home: Camera  # The view that frames it.
    time_steps: int
    key: str  # Changes when `parts` does. A plan is for one key.
    # A few small layers that are drawn whole and at their finest, with no plan and no shadows.
    details: tuple[Layer, ...] = ()

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """Those of all parts. A plan's runs count these, and then `details`."""
        return tuple(layer for part in self.parts for layer in part.layers)

    @cached_property
    def atom_count(self) -> int:
        """The scene's atoms, copies included."""
        return sum(part.atoms.count for part in self.parts)

    @cached_property
    def shows_atoms(self) -> bool:
        """Whether any representation stands for an atom."""
        return any(len(part.covered.value) for part in self.parts)

    @cached_property
    def has_surface(self) -> bool:
        """Whether any structure has a surface."""
        return any(part.surfaces for part in self.parts)

    @cached_property
    def radii(self) -> Floats:
        """(N,) float32, in the scene's numbering."""
        return np.concatenate([np.empty(0, np.float32), *(part.atoms.radii for part in self.parts)])

    @cached_property
    def copies(self) -> Copies:
        """Those of all structures, in model space."""
        return join_copies(
            [placed_copies(part.atoms.assembly, self.placement(part)) for part in self.parts]
        )

    @cached_property
    def covered(self) -> Ints:
        """The atoms that any representation stands for, ascending, in the scene's numbering."""
        return _joined(part.covered.value + part.first_atom for part in self.parts)

    @cached_property
    def surface_atoms(self) -> Ints:
        """The atoms that any surface encloses, ascending, in the scene's numbering."""
        return _joined(part.surface_atoms + part.first_atom for part in self.parts)

    def placement(self, part: StructureDrawing) -> Placement:
        """Where a structure stands."""
        return self.placements.get(part.atoms.source)

    def index_of(self, atom: int) -> int:
        """Which of `parts` holds an atom of the scene's numbering."""
        return sum(part.first_atom <= atom for part in self.parts) - 1

    def has_atoms_of(self, other: "Drawing") -> bool:
        """Whether every atom and copy has the same number in both."""
        return [part.atoms for part in self.parts] == [part.atoms for part in other.parts]


@dataclass(frozen=True, eq=False)
class Positions(Reusable):
    """What changes with time."""

    time_step: int
    parts: tuple[Reused[Floats], ...]  # (N, 4) float32: each atom's place in its file, and radius.
    tables: dict[Layer, Reused[dict[str, Array]]]  # Those of a layer's that follow the atoms.

    @cached_property
    def spheres(self) -> Floats:
        """All parts in the scene's numbering."""
        return _rows(self.parts, np.float32)


@dataclass(frozen=True)
class Legend:
    """A bar of colours that explains a scheme."""

    title: str
    colours: Ints  # (n, 3) uint8 sRGB, evenly spaced along the bar.
    ticks: tuple[tuple[float, str], ...]  # Each a place along the bar, from 0 to 1, and its text.


@dataclass(frozen=True, eq=False)
class Palette(Reusable):
    """What changes with colour."""

    # (N, 4) uint8: sRGB, and 255 where a field colours instead, or else 0. The lowest bit of that
    # is flipped for a selected atom.
    parts: tuple[Reused[Ints], ...]
    legends: tuple[Legend, ...] = ()
    # Atoms whose colours are still to be measured: a scheme, a part, and their indices in it.
    measured: tuple[tuple[str, int, Ints], ...] = ()

    @cached_property
    def colours(self) -> Ints:
        """All parts in the scene's numbering."""
        return _rows(self.parts, np.uint8)


def selected_in(colours: Ints) -> Mask:
    """Which atoms of a part of a `Palette` are selected."""
    return (colours[:, 3] == 1) | (colours[:, 3] == 254)


def _joined(atoms: Iterable[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int32), *atoms], dtype=np.int32)


def _rows(parts: tuple[Reused[Array], ...], dtype: type) -> Array:
    if len(parts) == 1:
        return parts[0].value
    return np.concatenate([np.empty((0, 4), dtype), *(part.value for part in parts)])
