"""A structure as PyMOL holds it, with representations, a colour and settings for each atom."""

from dataclasses import dataclass, field

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.drawing.looks import Shown
from vrmol.geometry.fit import transformed
from vrmol.model.structure import Structure
from vrmol.pml.columns import AtomColumns
from vrmol.scene.names import name_of
from vrmol.selection.distances import LocatedStructure
from vrmol.structures.opened import OpenStructure

# The settings that an object or an atom can have, and their defaults. -1 is no colour.
ATOM_SETTINGS = {
    **dict.fromkeys(("transparency", "cartoon_transparency", "ribbon_transparency"), 0.0),
    **dict.fromkeys(("stick_transparency", "sphere_transparency"), 0.0),
    "stick_radius": 0.25,
    "sphere_scale": 1.0,
    "ribbon_width": 3.0,
    "cartoon_tube_radius": 0.5,
    "cartoon_loop_radius": 0.2,
    "cartoon_putty_radius": 0.4,
    **dict.fromkeys(("cartoon_side_chain_helper", "ribbon_side_chain_helper"), 0.0),
    **dict.fromkeys(("stick_ball", "surface_mode"), 0.0),
    **dict.fromkeys(("surface_color", "mesh_color", "dot_color", "ribbon_color"), -1.0),
    **dict.fromkeys(("cartoon_color", "line_color", "stick_color", "sphere_color"), -1.0),
}
CARTOON = "cartoon"  # An atom's place in `CARTOONS` is kept among its settings.
CARTOONS = ("automatic", "skip", "tube", "putty", "loop")


@dataclass(eq=False)
class PmlObject:
    """One open structure while commands work on it."""

    member: OpenStructure
    coordinates: Floats  # (N, 3), in its file's frame.
    columns: AtomColumns
    colours: Ints  # (N,) of 0xRRGGBB.
    painted: Mask  # The atoms that were given a colour since the scene last was.
    reps: dict[str, Mask] = field(default_factory=dict)  # By PyMOL's names, or else vrmol's.
    settings: dict[str, float] = field(default_factory=dict)
    atom_settings: dict[str, Floats] = field(default_factory=dict)  # NaN where an atom has none.
    inferred: set[str] = field(default_factory=set)  # Those that were read from a scene's look.
    altered: dict[str, Floats] = field(default_factory=dict)  # What `alter` made of b, q or vdw.
    # What the scene has of it. None if the scene's rules may no longer name the right atoms.
    scene_shown: Shown | None = None
    scene_colours: Ints | None = None

    @classmethod
    def of(cls, member: OpenStructure, coordinates: Floats) -> "PmlObject":
        """One that shows nothing yet."""
        count, columns = len(coordinates), AtomColumns(member.structure, member.source.path)
        return cls(member, coordinates, columns, np.zeros(count, np.int32), np.zeros(count, bool))

    @property
    def name(self) -> str:
        """Its name in the scene."""
        return name_of(self.member.source)

    @property
    def number(self) -> int:
        """Its source's number."""
        return self.member.source.number

    @property
    def structure(self) -> Structure:
        """Its atoms."""
        return self.member.structure

    @property
    def located(self) -> LocatedStructure:
        """For searches by distance."""
        moved = self.member.source.transform is not None
        return LocatedStructure(
            self.structure, self.coordinates, self.member.transform if moved else None
        )

    def points(self, atoms: Mask | Ints | slice = slice(None)) -> Floats:
        """(n, 3) in model space."""
        return transformed(self.coordinates[atoms], self.member.transform)

    def filled(self, value: bool) -> Mask:
        """A new mask of all its atoms, or of none."""
        return np.full(len(self.colours), value)

    def rep(self, name: str) -> Mask:
        """The atoms that have a representation."""
        return self.reps[name] if name in self.reps else self.filled(False)

    @property
    def shown(self) -> Mask:
        """The atoms that have any, while it is enabled."""
        reps = self.reps.values() if self.member.source.visible else ()
        return np.logical_or.reduce([self.filled(False), *reps])

    def numbers(self, name: str) -> Array:
        """(N,) of b, q, vdw, x, y, z, formal_charge or partial_charge."""
        atoms = self.structure.atoms
        if name in ("x", "y", "z"):
            return self.points()[:, "xyz".index(name)]
        charges = 0 * atoms.bfactor if atoms.partial_charge is None else atoms.partial_charge
        columns: dict[str, Array] = {"b": atoms.bfactor, "q": atoms.occupancy, "vdw": atoms.radius}
        columns |= {"formal_charge": self.columns.formal_charge, "partial_charge": charges}
        return (columns | self.altered)[name]

    def paint(self, atoms: Mask | Ints, colours: int | Ints) -> None:
        """Gives atoms a colour, or one each."""
        self.colours[atoms], self.painted[atoms] = colours, True

    def set_atoms(self, name: str, atoms: Mask, value: float) -> None:
        """Gives atoms a setting, or takes it away with NaN."""
        self.atom_settings.setdefault(name, np.full(len(atoms), np.nan))[atoms] = value

    def setting(self, name: str, general: dict[str, float]) -> Floats:
        """(N,): each atom's own value, or else the object's, or else the general one."""
        value = self.settings.get(name, general.get(name, ATOM_SETTINGS.get(name, 0.0)))
        if (own := self.atom_settings.get(name)) is None:
            return np.full(len(self.colours), value)
        return np.where(np.isnan(own), value, own)

    def take_after(self, other: "PmlObject", kept: Mask) -> None:
        """Takes the look and the settings of the atoms that it was made from."""
        self.colours, self.painted = other.colours[kept], other.painted[kept]
        self.reps = {name: atoms[kept] for name, atoms in other.reps.items()}
        self.atom_settings = {name: each[kept] for name, each in other.atom_settings.items()}
        self.altered = {name: each[kept] for name, each in other.altered.items()}
        self.settings, self.columns.loop = dict(other.settings), other.columns.loop
        self.columns.rank, self.scene_shown = other.columns.rank[kept], None
        self.inferred = set(other.inferred)
        self.scene_colours = None if other.scene_colours is None else other.scene_colours[kept]


AtomSet = dict[PmlObject, Mask]  # A selection's atoms, in the objects that have any.


def count_of(atoms: AtomSet) -> int:
    """How many atoms there are."""
    return sum(int(np.count_nonzero(mask)) for mask in atoms.values())


def in_order(atoms: AtomSet) -> list[tuple[PmlObject, Ints]]:
    """Each object with its chosen atoms in PyMOL's order."""
    return [(each, each.columns.order[mask[each.columns.order]]) for each, mask in atoms.items()]
