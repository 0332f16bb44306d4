"""A structure's atoms as PyMOL sees them: its order, its classes, and the texts that it matches.

PyMOL sorts the atoms of a file, and `index` and `spectrum count` go by that order.
"""

import re
from functools import cached_property
from pathlib import Path

import numpy as np

from vrmol.core.arrays import Ints, Mask, Names
from vrmol.model.elements import CARBON, HYDROGEN, SYMBOLS
from vrmol.model.graph import components
from vrmol.model.structure import AtomFlag, ResidueKind, Structure
from vrmol.pml.segments import file_segments, is_mmcif

_AMINO_ACIDS = (
    "ALA ARG ASN ASP CYS CYX GLN GLU GLY HID HIE HIP HIS ILE LEU LYS MET MSE PHE PRO PTR SER THR "
    "TRP TYR VAL"
)
_NUCLEOTIDES = "A C G I T U DA DC DG DI DT DU"
_WATERS = "DOD HOD HOH H2O SOL SPC SPCE TIP TIP3 TIP4 T3P T4P WAT"
_BACKBONE = (
    "N CA C O OXT H P OP1 OP2 OP3 C1' C2' O2' C3' O3' C4' O4' C5' O5' "
    "H1' H2' H2'' H3' H4' H5' H5'' HO2' HO3' HO5'"
)
_REMOTENESS = "ABGDEZHIJKLMN"  # The Greek letters in atoms' names, and what follows them.
_CHARGED = (
    *(("LYS", "NZ", 1), ("ARG", "NH1", 1), ("HIP", "ND1", 1), ("ASP", "OD2", -1)),
    *(("GLU", "OE2", -1), (_AMINO_ACIDS, "OXT", -1), (_NUCLEOTIDES, "OP2 O2P", -1)),
)

Column = tuple[list[str], Ints]  # The distinct texts, and each atom's place among them.


class AtomColumns:
    """Works out each column when it is first asked for."""

    def __init__(self, structure: Structure, path: str) -> None:
        self.structure, self._path = structure, Path(path)
        self._texts: dict[str, Column] = {}
        self.loop = "" if structure.secondary_from_file else "L"  # `dss` makes it L.

    def column(self, field: str) -> Column:
        """One of segi, chain, resn, resi, name, alt, elem and ss."""
        if field not in self._texts or field == "ss":
            texts, rows = self._field(field)
            distinct, places = np.unique(texts, return_inverse=True)
            self._texts[field] = distinct.tolist(), places[rows]
        return self._texts[field]

    def texts(self, field: str) -> Names:
        """(N,): `column`, written out."""
        distinct, places = self.column(field)
        return np.array(distinct)[places]

    def having(self, field: str, texts: str) -> Mask:
        """The atoms whose field is one of some words."""
        distinct, places = self.column(field)
        return np.isin(distinct, texts.split())[places]

    def _field(self, field: str) -> tuple[Names, Ints | slice]:
        atoms, residues, chains = (
            self.structure.atoms,
            self.structure.residues,
            self.structure.chains,
        )
        match field:
            case "segi" if (labels := file_segments(self._path, self.structure)) is not None:
                return labels, slice(None)
            case "segi" | "chain":
                names = chains.name if field == "chain" else chains.segment
                return names, residues.chain[atoms.residue]
            case "resn":
                return residues.name, atoms.residue
            case "resi":
                resi = np.char.add(residues.number.astype(str), residues.insertion_code)
                return resi, atoms.residue
            case "elem":
                return np.array(SYMBOLS), atoms.element
            case "ss":
                shapes = np.where(residues.kind == ResidueKind.PROTEIN, residues.secondary, 3)
                shapes = shapes[atoms.residue]  # What PyMOL computes, it gives only to Cα.
                stated = self.structure.secondary_from_file & (shapes > 0)
                shapes[~(stated | self.having("name", "CA"))] = 3
                return np.array([self.loop, "H", "S", ""]), shapes
        return atoms.name if field == "name" else atoms.altloc, slice(None)

    @cached_property
    def number(self) -> Ints:
        """(N,): the number of each atom's residue."""
        return self.structure.residues.number[self.structure.atoms.residue]

    @cached_property
    def hetero(self) -> Mask:
        """The atoms of HETATM records."""
        return self.structure.flagged(AtomFlag.HETERO)

    @cached_property
    def rank(self) -> Ints:
        """(N,): each atom's place in its file."""
        rows = self.structure.file_rows
        return np.arange(len(self.structure.atoms)) if rows is None else rows

    @cached_property
    def residue(self) -> Ints:
        """(N,): numbers the residues in PyMOL's order. Those with the same labels are one."""
        residues = self.structure.residues
        first = residues.start[:-1]
        labels = [self.column("segi")[1], self.column("chain")[1], self.number]
        keys = np.column_stack([each[first] for each in labels])
        _, earliest, coded = np.unique(
            np.column_stack([keys, self.column("resi")[1][first]]), True, True, axis=0
        )
        keys = np.column_stack(
            [keys, earliest[coded], self.column("resn")[1][first], self.hetero[first]]
        )
        return np.unique(keys, return_inverse=True, axis=0)[1][self.structure.atoms.residue]

    @cached_property
    def order(self) -> Ints:
        """The atoms in PyMOL's order."""
        (names, name), (symbols, element) = self.column("name"), self.column("elem")
        kinds, kind = np.unique(name * len(symbols) + element, return_inverse=True)
        keys = [_sort_key(names[k // len(symbols)], symbols[k % len(symbols)]) for k in kinds]
        places = {key: place for place, key in enumerate(sorted(set(keys)))}
        within = np.array([places[key] for key in keys])[kind]
        within[self.hetero & (self.number == 0)] = 0
        return np.lexsort((self.rank, self.column("alt")[1], within, self.residue))

    @cached_property
    def index(self) -> Ints:
        """(N,): each atom's place in that order, from 1."""
        return np.argsort(self.order) + 1

    @cached_property
    def bonds(self) -> Ints:
        """(B, 2). From mmCIF, PyMOL takes no bond between a metal and another residue."""
        bonds, residue = self.structure.bonds, self.structure.atoms.residue
        linking = (bonds.order == 0) & (np.ptp(residue[bonds.atoms], axis=1) > 0)
        return bonds.atoms[~(linking & is_mmcif(self._path))]

    @cached_property
    def formal_charge(self) -> Ints:
        """(N,): the file's, and those that PyMOL gives the usual residues."""
        charges = self.structure.atoms.formal_charge.copy()
        for residues, names, charge in _CHARGED:
            charges[self.having("resn", residues) & self.having("name", names)] = charge
        return charges

    @cached_property
    def molecule(self) -> Ints:
        """(N,): the same for atoms that bonds join."""
        return components(len(self.structure.atoms), self.bonds)

    @cached_property
    def bonded(self) -> Mask:
        """The atoms that have a bond."""
        found = np.zeros(len(self.structure.atoms), bool)
        found[self.bonds] = True
        return found

    @cached_property
    def classes(self) -> dict[str, Mask]:
        """PyMOL knows the usual residues by name, and others by their backbone and its bonds."""
        element, having = self.structure.atoms.element, self.having
        solvent = having("resn", _WATERS)
        named_protein = having("resn", _AMINO_ACIDS) & ~self.hetero
        named_nucleic = having("resn", _NUCLEOTIDES) & ~self.hetero
        rest = ~(solvent | named_protein | named_nucleic)
        protein = named_protein | (rest & self._is_linked(("N", "CA", "C", "O"), "C", "N"))
        sugar = tuple(f"{name}' {name}*" for name in ("C3", "O3", "C4", "C5", "O5"))
        nucleic = named_nucleic | (rest & ~protein & self._is_linked(sugar, "P", sugar[1]))
        polymer = protein | nucleic
        rest &= ~polymer
        organic = rest & self._in_residue(element == CARBON)
        alone = (np.diff(self.structure.residues.start) == 1)[self.structure.atoms.residue]
        solvent |= rest & alone & having("name", "O OH2")
        backbone = polymer & having("name", _BACKBONE)
        guide = protein & having("name", "CA") | named_nucleic & having("name", "C4' C4*")
        guide |= nucleic & ~named_nucleic & having("name", sugar[0])
        return {
            "polymer": polymer,
            "polymer.protein": protein,
            "polymer.nucleic": nucleic,
            "solvent": solvent,
            "organic": organic,
            "inorganic": rest & ~organic & ~solvent & self._in_residue(element != HYDROGEN),
            "backbone": backbone,
            "sidechain": polymer & ~backbone,
            "guide": self._first_in_residue(guide),
        }

    def _in_residue(self, atoms: Mask) -> Mask:
        residue = self.structure.atoms.residue
        return (np.bincount(residue, atoms) > 0)[residue]

    def _first_in_residue(self, atoms: Mask) -> Mask:
        rows, found = np.flatnonzero(atoms), np.zeros_like(atoms)
        found[rows[np.unique(self.residue[rows], return_index=True)[1]]] = True
        return found

    def _is_linked(self, needed: tuple[str, ...], one: str, other: str) -> Mask:
        """The residues that have these atoms, and a bond between two names to another residue."""
        pairs, residue = self.structure.bonds.atoms, self.structure.atoms.residue
        pairs = pairs[residue[pairs[:, 0]] != residue[pairs[:, 1]]]
        links = (self.having("name", one)[pairs] & self.having("name", other)[pairs[:, ::-1]]).any(
            1
        )
        found = np.isin(residue, residue[pairs[links]])
        for names in needed:
            found &= self._in_residue(self.having("name", names))
        return found


def _sort_key(name: str, symbol: str) -> tuple[int, str, str]:
    return _priority(name.lstrip("0123456789") or name, symbol), re.sub(r"^\d", "", name), name


def _priority(name: str, symbol: str) -> int:
    """N, CA, C and O; side chains outward; the phosphate, sugar and base; and hydrogens last."""
    first, second, rest = name[:1], name[1:2], name[1:]
    if first.upper() != symbol[0] and (first, symbol) != ("D", "H"):
        return 1000
    if first in ("H", "D"):
        if second.isdigit():
            value = 1020
            for letter in rest:
                value = 10 * value + ord(letter) - ord("0")
            return value + 25
        known = {"": 1001, "N": 1002, "A": 1003, "X": 1999}
        return known.get(
            second, 1002 + _REMOTENESS.index(second) if second in _REMOTENESS else 1500
        )
    if first not in ("N", "C", "O", "S"):
        return 20 if first == "P" else 1000
    if name in ("N", "C", "O", "S") or name.startswith("CA"):
        return {"N": 1, "C": 3, "O": 4, "S": 1000}.get(name, 2)
    if second == "X":
        return 300
    if numbered := re.match(r"(\d+)(.?)", rest):
        value, mark = int(numbered[1]), numbered[2]
        return 100 + value if mark == "P" else 200 - value if mark in ("'", "*") else 300 + value
    return 5 + _REMOTENESS.index(second) if second in _REMOTENESS else 500
