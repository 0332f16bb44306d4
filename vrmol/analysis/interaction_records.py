"""Interactions by the names of their atoms, as reports and lists give them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrmol.analysis.interactions import FROM, TO, WATER, Interactions
from vrmol.model.copies import Copies, mate_name
from vrmol.model.interaction_kinds import KINDS
from vrmol.model.structure import Structure


@dataclass(frozen=True)
class NamedEnd:
    """One end of an interaction. The fields are the keys of `vrmol contacts --json`."""

    structure: str
    chain: str
    resn: str
    resi: int
    insertion_code: str
    altloc: str
    copy: int  # Which of the atom's copies, from 0.
    atoms: tuple[str, ...]
    indices: tuple[int, ...]  # In the structure, from 0, since a ligand may repeat its names.
    symmetry: str = ""  # The operator of a crystal's mate, such as `-x+1,y+1/2,-z`.

    @property
    def residue(self) -> str:
        """Such as `A/HIS 93`."""
        name = f"{self.resn} {self.resi}{self.insertion_code}".strip()
        name = f"{self.chain}/{name}" if self.chain else name
        if self.symmetry:
            return f"{name} at {self.symmetry}"
        return f"{name} copy {self.copy}" if self.copy else name


@dataclass(frozen=True)
class InteractionRecord:
    """One interaction. Lengths are in Å."""

    kind: str
    length: float
    start: NamedEnd  # The selected end.
    end: NamedEnd
    water: NamedEnd | None = None
    water_lengths: tuple[float, ...] = ()  # From the water to the start, and to the end.


def interaction_records(
    found: Interactions, structures: Sequence[tuple[str, Structure, Copies]]
) -> list[InteractionRecord]:
    """Names what was found in `structures`, each of which comes with its name in the scene."""

    def named(row: int, end: int) -> NamedEnd:
        name, structure, copies = structures[found.structure[row, end]]
        indices = found.atoms[row, end][found.atoms[row, end] >= 0]
        atoms, residues = structure.atoms, structure.residues
        residue = atoms.residue[indices[0]]
        chain = residues.chain[residue]
        copy = int(found.copy[row, end] - copies.start[copies.atom_part[indices[0]]])
        return NamedEnd(
            name,
            str(structure.chains.name[chain] or structure.chains.segment[chain]),
            str(residues.name[residue]),
            int(residues.number[residue]),
            str(residues.insertion_code[residue]),
            max(atoms.altloc[indices].tolist()),
            copy,
            tuple(atoms.name[indices].tolist()),
            tuple(indices.tolist()),
            mate_name(structure, copies, indices[0], copy),
        )

    legs = np.linalg.norm(found.points[:, :WATER] - found.points[:, WATER:], axis=2).tolist()
    return [
        InteractionRecord(
            KINDS[found.kind[row]],
            length,
            named(row, FROM),
            named(row, TO),
            *((named(row, WATER), tuple(legs[row])) if found.structure[row, WATER] >= 0 else ()),
        )
        for row, length in enumerate(found.lengths.tolist())
    ]
