"""What a file says about its atoms, before any chemistry is worked out from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vrmol.chemistry.neighbours import is_usable_box
from vrmol.core.arrays import Array, Floats, Ints, Mask, Names
from vrmol.model.crystal import Crystal, cell_matrix
from vrmol.model.structure import Generator, Secondary

ResidueId = tuple[str, int, str]  # Chain, number and insertion code.
AtomId = tuple[str, int, str, str, str]  # A ResidueId, then name and alternate location.
BondOrders = dict[tuple[str, str, str], int]  # By residue name and the two atom names.


@dataclass(frozen=True)
class SecondaryRange:
    """A helix or strand that a file states, from one residue to another."""

    kind: Secondary
    first: ResidueId
    last: ResidueId


@dataclass(frozen=True)
class StatedSmiles:
    """A SMILES string from a PDBQT file, and which of the table's atoms its atoms are."""

    text: str
    atoms: Ints  # (K, 2): an atom of the string, from 0, and its row in the table.
    hydrogens: Ints  # (H, 2): an atom of the string, and the row of a hydrogen that it carries.


@dataclass
class AtomTable:
    """Columns of N atoms in file order. `blank` makes one, and a reader fills in what it has."""

    coordinates: Floats  # (N, 3) float32, in Å.
    name: Names
    residue_name: Names
    residue_number: Ints
    insertion_code: Names
    chain: Names
    segment: Names
    element: Ints  # 0 where the file does not say.
    likely_element: Ints  # What the name's alignment or the atom's mass suggests, or 0.
    hetero: Mask
    virtual: Mask
    starts_residue: Mask  # A new residue starts here even if its labels repeat.
    serial: Ints
    altloc: Names
    occupancy: Floats
    bfactor: Floats
    formal_charge: Ints
    partial_charge: Floats | None = None
    radius: Floats | None = None
    bonds: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))  # Atom, atom, order.
    bonds_complete: bool = False
    orders_stated: bool = False  # The format gives every order, so a single bond is meant as one.
    links: list[tuple[AtomId, AtomId]] = field(default_factory=list)
    bond_orders: BondOrders = field(default_factory=dict)
    smiles: StatedSmiles | None = None
    secondary_ranges: list[SecondaryRange] = field(default_factory=list)
    secondary: Ints | None = None  # For each atom, where the file gives it that way.
    assemblies: dict[str, tuple[Generator, ...]] = field(default_factory=dict)
    box: Floats | None = None  # (3, 3): what may be a simulation's periodic box, by rows.
    crystal: Crystal | None = None
    has_coordinates: bool = True
    predicted: bool = False
    faults: list[str] = field(default_factory=list)  # What the user should be warned of.

    def __len__(self) -> int:
        return len(self.coordinates)

    def crystal_or_box(self) -> Crystal | None:
        """How the atoms repeat. A cell that may be a simulation's box is taken as one."""
        box, crystal = self.box, self.crystal
        if box is None or (crystal and len(crystal.ncs) > 1) or not is_usable_box(box):
            return crystal
        return Crystal(cell_matrix(box), "periodic box", contents="box")

    @classmethod
    def blank(cls, coordinates: Floats) -> "AtomTable":
        """A table of unnamed atoms at these coordinates, all in one residue."""
        count = len(coordinates)
        with np.errstate(over="ignore", invalid="ignore"):
            coordinates = np.ascontiguousarray(coordinates, np.float32)
        return cls(
            coordinates=coordinates,
            name=np.zeros(count, "U1"),
            residue_name=np.zeros(count, "U1"),
            residue_number=np.ones(count, np.int32),
            insertion_code=np.zeros(count, "U1"),
            chain=np.zeros(count, "U1"),
            segment=np.zeros(count, "U1"),
            element=np.zeros(count, np.uint8),
            likely_element=np.zeros(count, np.uint8),
            hetero=np.zeros(count, bool),
            virtual=np.zeros(count, bool),
            starts_residue=np.zeros(count, bool),
            serial=np.arange(1, count + 1, dtype=np.int32),
            altloc=np.zeros(count, "U1"),
            occupancy=np.ones(count, np.float32),
            bfactor=np.zeros(count, np.float32),
            formal_charge=np.zeros(count, np.int8),
        )


def changes(*columns: Array) -> Mask:
    """The first row, and each that differs from the row before in any column."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def distinct_rows(*columns: Array) -> tuple[Ints, Ints]:
    """The first row of each distinct kind, in order of appearance, and each row's kind."""
    changed = changes(*columns)
    runs = np.flatnonzero(changed)
    code = np.zeros(len(runs), np.int64)
    for column in columns:
        values, inverse = np.unique(_sortable(column[runs]), return_inverse=True)
        code = code * len(values) + inverse
        if code.max(initial=0) >= 1 << 31:
            code = np.unique(code, return_inverse=True)[1]
    _, first, kind = np.unique(code, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return runs[first[order]], np.argsort(order)[kind][np.cumsum(changed) - 1]


def _sortable(column: Array) -> Array:
    """Short ASCII names as integers, which sort many times faster."""
    if column.dtype.kind not in "US" or not len(column):
        return column
    letter = np.uint32 if column.dtype.kind == "U" else np.uint8
    letters = np.ascontiguousarray(column).view(letter).reshape(len(column), -1)
    if letters.shape[1] > 8 or letters.max() > 255:
        return column
    packed = np.zeros((len(column), 8), np.uint8)
    packed[:, : letters.shape[1]] = letters
    return packed.view(np.uint64)[:, 0]


def map_distinct(function: Callable[..., Any], dtype: Any, *columns: Array) -> Array:
    """`function` of each row, called once for each distinct row."""
    first, kind = distinct_rows(*columns)
    rows = zip(*(column[first].tolist() for column in columns), strict=True)
    return np.array([function(*row) for row in rows], dtype)[kind]
