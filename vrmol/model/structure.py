"""A structure as arrays: N atoms in R residues in C chains, in file order. Lengths are in Å."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask, Names
from vrmol.model.crystal import Crystal


class AtomFlag(IntFlag):
    """What sets an atom apart from an ordinary one of a polymer."""

    HETERO = 1
    ALTERNATE = 2  # A second or later location; hidden by default and never in the surface.
    VIRTUAL = 4  # A massless site or a dummy; hidden by default and never in the surface.
    BEAD = 8  # A coarse-grained particle.


class ResidueKind(IntEnum):
    """What a residue is, which decides its default look and the selections that take it."""

    LIGAND = 0
    PROTEIN = 1
    NUCLEIC = 2
    WATER = 3
    ION = 4
    SUGAR = 5
    LIPID = 6
    UNKNOWN = 7  # Bare spheres with no chemistry, and dummies.


class Secondary(IntEnum):
    """Secondary structure in three states."""

    COIL = 0
    HELIX = 1
    STRAND = 2


@dataclass(frozen=True)
class Atoms:
    """Columns of N atoms."""

    name: Names  # (N,), stripped.
    element: Ints  # (N,) uint8 atomic number; 0 where there is none.
    radius: Floats  # (N,) float32 van der Waals radius.
    residue: Ints  # (N,) int32, never decreasing.
    flags: Ints  # (N,) uint8 of AtomFlag.
    serial: Ints  # (N,) int32, as the file numbers them.
    altloc: Names  # (N,), empty where there is none.
    occupancy: Floats  # (N,) float32.
    bfactor: Floats  # (N,) float32.
    formal_charge: Ints  # (N,) int8.
    partial_charge: Floats | None  # (N,) float32 in units of e, if the file gives them.

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Residues:
    """Columns of R residues, each a run of atoms."""

    name: Names  # (R,)
    number: Ints  # (R,) int32, as the author numbers them.
    insertion_code: Names  # (R,), empty where there is none.
    chain: Ints  # (R,) int32 index into `Chains`; a chain's residues need not be adjacent.
    kind: Ints  # (R,) uint8 of ResidueKind.
    secondary: Ints  # (R,) uint8 of Secondary.
    start: Ints  # (R + 1,) int32: residue r holds atoms start[r]:start[r + 1].

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Chains:
    """Columns of C chains."""

    name: Names  # (C,), as the author names them; may be empty.
    segment: Names  # (C,) segment identifier; may be empty.

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True)
class Bonds:
    """Columns of B bonds."""

    atoms: Ints  # (B, 2) int32, the lower index first, each pair once.
    order: Ints  # (B,) uint8: 1 to 3, 4 for aromatic, 0 for a metal's coordination.

    def __len__(self) -> int:
        return len(self.atoms)


@dataclass(frozen=True)
class Backbone:
    """K polymer residues in S unbroken segments, each all protein or all nucleic acid."""

    residue: Ints  # (K,) int32.
    trace_atom: Ints  # (K,) int32: Cα or the backbone bead; P, or a sugar atom if P is missing.
    start: Ints  # (S + 1,) int32: segment s is entries start[s]:start[s + 1].
    cyclic: Mask  # (S,): the last residue is bonded to the first.
    gap_after: Mask  # (S,): the next segment goes on with this polymer after missing residues.


@dataclass(frozen=True)
class Generator:
    """Some atoms of a structure, and the places where an assembly puts them."""

    atoms: Mask  # (N,)
    transforms: Floats  # (copies, 4, 4) float64.


@dataclass(frozen=True)
class Structure:
    """One model with its chemistry worked out."""

    name: str
    coordinates: Floats  # (N, 3) float32, of the first time step.
    atoms: Atoms
    residues: Residues
    chains: Chains
    bonds: Bonds
    backbone: Backbone
    assemblies: dict[str, tuple[Generator, ...]]
    secondary_from_file: bool  # Otherwise it was computed, and can be again for each time step.
    predicted: bool  # The B column holds pLDDT, from 0 to 100.
    reactive: bool = False  # Bonds break and form over time; `bonds` are those of the first step.
    # (N,): each atom's place in its file, where a scattered residue's atoms had to be gathered.
    file_rows: Ints | None = None
    crystal: Crystal | None = None

    def atoms_of_kind(self, *kinds: ResidueKind) -> Mask:
        """The atoms in residues of these kinds."""
        return np.isin(self.residues.kind, kinds)[self.atoms.residue]

    def flagged(self, flags: AtomFlag) -> Mask:
        """The atoms that have any of these flags."""
        return (self.atoms.flags & int(flags)) != 0

    def solute(self) -> Mask:
        """The atoms that a surface encloses by default: no water, alternates or virtual sites."""
        unreal = self.flagged(AtomFlag.ALTERNATE | AtomFlag.VIRTUAL)
        return ~(unreal | self.atoms_of_kind(ResidueKind.WATER))

    def find_atom(self, *names: str) -> Ints:
        """For each residue, its first atom with one of these names, or -1."""
        matches = np.flatnonzero(np.isin(self.atoms.name, names))
        matches = matches[(self.atoms.flags[matches] & int(AtomFlag.ALTERNATE)) == 0]
        residues, first = np.unique(self.atoms.residue[matches], return_index=True)
        found = np.full(len(self.residues), -1, np.int32)
        found[residues] = matches[first]
        return found

    def describe_atom(self, atom: int) -> str:
        """A name for people, such as `A/HIS 93/NE2`."""
        residues, residue = self.residues, self.atoms.residue[atom]
        chain = residues.chain[residue]
        number = f"{residues.number[residue]}{residues.insertion_code[residue]}"
        words = (
            self.chains.name[chain] or self.chains.segment[chain],
            f"{residues.name[residue]} {number}".strip(),
            self.atoms.name[atom],
        )
        return "/".join(word for word in words if word)
