"""Finds which atoms of a structure each row of its aligned error stands for.

A standard residue is one token. AlphaFold 3 and Boltz-1 give one to each heavy atom of a ligand or
of a modified residue, and Boltz-2 only to those of a ligand. Where a file does not name its tokens,
the size of its matrix tells which rule made it.
"""

from collections import Counter
from pathlib import Path

import numpy as np

from vrmol.core.arrays import Ints, Mask
from vrmol.core.errors import InputError
from vrmol.formats.aligned_error import ErrorTable, read_error_table
from vrmol.model.aligned_error import AlignedError
from vrmol.model.structure import AtomFlag, ResidueKind, Structure

_STANDARD = (
    *"ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL UNK".split(),  # noqa: SIM905
    *("A", "C", "G", "U", "N", "DA", "DC", "DG", "DT", "DN"),
)


def read_aligned_error(path: Path, structure: Structure) -> AlignedError:
    """Reads a structure's aligned error. A matrix of another size is refused with both sizes."""
    table = read_error_table(path)
    heavy = (structure.atoms.element != 1) & ~structure.flagged(AtomFlag.ALTERNATE)
    atoms = np.bincount(structure.atoms.residue[heavy], minlength=len(structure.residues))
    rules = _token_counts(structure, atoms)
    named = _as_named(table, structure, atoms)
    if named is not None:
        counts, order = named
    else:
        fitting = [counts for counts in rules if counts.sum() == len(table.matrix)]
        if not fitting:
            size, residues, tokens = len(table.matrix), rules[0].sum(), rules[1].sum()
            by_atoms = f", or {tokens:,} tokens with a ligand's atoms" * int(tokens != residues)
            raise InputError(
                f"{path}: its aligned error is {size:,} × {size:,}, "
                f"but {structure.name} has {residues:,} residues{by_atoms}"
            )
        counts, order = fitting[0], np.arange(len(structure.residues))
    return AlignedError(table.matrix, *_tokens_of_atoms(structure, heavy, counts, order))


def _token_counts(structure: Structure, atoms: Ints) -> list[Ints]:
    """By each rule, how many tokens each residue has."""
    residues = structure.residues
    polymer = np.isin(residues.kind, (ResidueKind.PROTEIN, ResidueKind.NUCLEIC))
    standard, solute = (
        polymer & np.isin(residues.name, _STANDARD),
        residues.kind != ResidueKind.WATER,
    )
    return [
        polymer.astype(int),
        np.where(standard, 1, atoms) * solute,
        np.where(polymer, 1, atoms) * solute,
        solute.astype(int),
    ]


def _as_named(table: ErrorTable, structure: Structure, atoms: Ints) -> tuple[Ints, Ints] | None:
    """The tokens of each residue and the residues in the matrix's order, if its names fit."""
    if table.tokens is None:
        return None
    residues, sizes = structure.residues, Counter(table.tokens)
    chains = structure.chains.name[residues.chain].tolist()
    places = {
        key: row for row, key in enumerate(zip(chains, residues.number.tolist(), strict=True))
    }
    if not sizes.keys() <= places.keys():
        return None
    order, counts = np.array([places[key] for key in sizes]), np.zeros(len(residues), int)
    counts[order] = list(sizes.values())
    covered = counts[structure.backbone.residue].all()
    return (counts, order) if covered and ((counts <= 1) | (counts == atoms)).all() else None


def _tokens_of_atoms(
    structure: Structure, heavy: Mask, counts: Ints, order: Ints
) -> tuple[Ints, Ints]:
    """The token of each atom, and the first atom of each token."""
    first, residue = np.zeros(len(counts), int), structure.atoms.residue
    first[order] = np.cumsum(counts[order]) - counts[order]
    before: Ints = np.cumsum(heavy) - heavy
    rank = before - before[structure.residues.start[:-1]][residue]
    tokens = first[residue] + np.where(heavy & (counts[residue] > 1), rank, 0)
    for own, other in (structure.bonds.atoms.T, structure.bonds.atoms.T[::-1]):
        rides = ~heavy[own] & heavy[other] & (residue[own] == residue[other])
        tokens[own[rides]] = tokens[other[rides]]
    tokens[counts[residue] == 0] = -1
    present, first_atoms = np.unique(tokens, return_index=True)
    return tokens.astype(np.int32), first_atoms[present >= 0].astype(np.int32)
