"""Finds a structure's monosaccharides, their rings, and what each is linked to."""

from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Ints, Mask
from vrmol.model.elements import NITROGEN
from vrmol.model.snfg import GLYCAM_MARKERS, UNKNOWN, Symbol, symbol_of
from vrmol.model.structure import AtomFlag, ResidueKind, Structure

RING_ATOMS = 6
# From the anomeric carbon to the ring's oxygen: aldoses and ketoses, as pyranoses and furanoses.
_RINGS = ("C1 C2 C3 C4 C5 O5", "C2 C3 C4 C5 C6 O6", "C1 C2 C3 C4 O4", "C2 C3 C4 C5 O5")


@dataclass(frozen=True)
class Glycans:
    """S monosaccharides, and L covalent links from them."""

    residues: Ints  # (S,), ascending.
    symbols: tuple[Symbol, ...]
    rings: Ints  # (S, RING_ATOMS) atoms, the anomeric carbon first. A furanose ends in -1.
    links: Ints  # (L, 2) residues: one of `residues`, and another of them or an amino acid.

    def on_protein(self) -> Mask:
        """(S,): those from which links lead to an amino acid."""
        rows = np.searchsorted(self.residues, self.links)
        between = np.isin(self.links[:, 1], self.residues)
        reached, pairs = np.zeros(len(self.residues), bool), rows[between]
        reached[rows[~between, 0]] = True
        while len(crossing := pairs[reached[pairs[:, 0]] != reached[pairs[:, 1]]]):
            reached[crossing] = True
        return reached


_NONE = Glycans(np.arange(0), (), np.empty((0, RING_ATOMS), int), np.empty((0, 2), int))


def find_glycans(structure: Structure) -> Glycans:
    """The sugars that have a closed ring. One with no symbol of its own has that of the unknown."""
    residues, atoms = structure.residues, structure.atoms
    small = np.flatnonzero(np.isin(residues.kind, (ResidueKind.SUGAR, ResidueKind.LIGAND)))
    if not len(small):
        return _NONE
    glycam = bool(np.isin(residues.name, GLYCAM_MARKERS).any())
    names = [name for name in np.unique(residues.name[small]) if symbol_of(name, False, glycam)]
    sugars = small[
        np.isin(residues.name[small], names) | (residues.kind[small] == ResidueKind.SUGAR)
    ]
    if not len(sugars):
        return _NONE
    in_sugar = np.isin(atoms.residue, sugars)
    covalent = in_sugar[structure.bonds.atoms].any(axis=1) & (structure.bonds.order > 0)
    bonds = structure.bonds.atoms[covalent]
    rings = _rings(structure, sugars, in_sugar, bonds)
    sugars, rings = sugars[rings[:, 0] >= 0], rings[rings[:, 0] >= 0]
    nitrogen = np.isin(sugars, atoms.residue[in_sugar & (atoms.element == NITROGEN)])
    kinds = list(zip(residues.name[sugars].tolist(), nitrogen.tolist(), strict=True))
    known = {kind: symbol_of(*kind, glycam) or UNKNOWN for kind in set(kinds)}
    symbols = tuple(known[kind] for kind in kinds)
    return Glycans(sugars, symbols, rings, _links(structure, sugars, bonds))


def glycosylation(structure: Structure) -> Mask:
    """The atoms of the glycans that are attached to a protein."""
    glycans, attached = find_glycans(structure), np.zeros(len(structure.residues), bool)
    attached[glycans.residues[glycans.on_protein()]] = True
    return attached[structure.atoms.residue]


def _rings(structure: Structure, sugars: Ints, in_sugar: Mask, bonds: Ints) -> Ints:
    """A row of -1 for a sugar that has none."""
    own = np.flatnonzero(in_sugar & ~structure.flagged(AtomFlag.ALTERNATE))[::-1]
    names, rows = structure.atoms.name[own], np.searchsorted(sugars, structure.atoms.residue[own])
    rings, code = np.full((len(sugars), RING_ATOMS), -1), np.array([1 << 32, 1])
    for ring in map(str.split, _RINGS):
        found = np.full((len(sugars), len(ring)), -1)
        for place, name in enumerate(ring):
            found[rows[names == name], place] = own[names == name]
        closed = (found >= 0).all(axis=1) & np.isin(np.sort(found[:, [0, -1]]) @ code, bonds @ code)
        new = closed & (rings[:, 0] < 0)
        rings[new, : len(ring)] = found[new]
    return rings


def _links(structure: Structure, sugars: Ints, bonds: Ints) -> Ints:
    pairs = structure.atoms.residue[bonds]
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    from_sugar, to_sugar = np.isin(pairs, sugars).T
    to_protein = structure.residues.kind[pairs[:, 1]] == ResidueKind.PROTEIN
    return np.unique(
        pairs[from_sugar & (to_protein | (to_sugar & (pairs[:, 0] > pairs[:, 1])))], axis=0
    )
