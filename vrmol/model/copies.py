"""Symmetric copies as transforms of one set of atoms.

A *part* is the atoms that share one list of transforms, and a *copy* is one part under one
transform. An atom on screen is therefore a pair (atom, copy). The transforms are rigid, and lead
from a file's coordinates to *model space*, which all structures of a scene share.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.model.structure import Generator, Structure


@dataclass(frozen=True)
class Copies:
    """The parts of a set of atoms, and the transforms under which each part is shown."""

    atom_part: Ints  # (N,) int32. A part may have no copy, and is then not shown.
    start: Ints  # (parts + 1,) int32: part p has the copies start[p]:start[p + 1].
    transforms: Floats  # (copies, 4, 4) float64.
    symmetry: Ints | None = None  # (copies, 5) if they pack a crystal: see `model/crystal.py`.

    @property
    def copy_part(self) -> Ints:
        """(copies,): the part that each copy shows."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))

    @property
    def per_atom(self) -> Ints:
        """How many copies each atom has."""
        return np.diff(self.start)[self.atom_part]

    def place(self, points: Floats, copy: int | Ints) -> Floats:
        """Points of a file, (..., 3), in model space; `copy` is one for all or one for each."""
        transform = self.transforms[copy]
        return np.einsum("...ij,...j->...i", transform[..., :3, :3], points) + transform[..., :3, 3]

    def expand(self, atoms: Ints) -> tuple[Ints, Ints]:
        """Every copy of `atoms`, as positions in `atoms` and the copy of each."""
        part = self.atom_part[atoms]
        counts = np.diff(self.start)[part]
        rows = np.repeat(np.arange(len(atoms)), counts)
        shift = self.start[part] - (np.cumsum(counts) - counts)
        return rows, (np.arange(len(rows)) + shift[rows]).astype(np.int32)


def copy_name(structure: Structure, copies: Copies, atom: int, copy: int) -> str:
    """What follows an atom's name to tell which of its copies, from 0, is meant."""
    if not copy:
        return ""
    if copies.symmetry is None:
        return f" copy {copy}"
    return f" at {mate_name(structure, copies, atom, copy) or 'a mate that is not shown'}"


def mate_name(structure: Structure, copies: Copies, atom: int, copy: int) -> str:
    """The operator of one of an atom's copies, such as `-x,y+1/2,-z`, if that is a crystal's."""
    first, end = copies.start[copies.atom_part[atom] :][:2]
    if copies.symmetry is None or structure.crystal is None or first + copy >= end:
        return ""
    return structure.crystal.mate_name(copies.symmetry[first + copy])


def single_copy(atom_count: int) -> Copies:
    """All atoms as one part, shown once where they are."""
    return Copies(np.zeros(atom_count, np.int32), np.array([0, 1], np.int32), np.eye(4)[None])


def assembly_copies(generators: Sequence[Generator]) -> Copies:
    """The parts of an assembly: atoms are together when the same generators name them."""
    atom_part = np.zeros(len(generators[0].atoms), np.int64)
    for generator in generators:
        _, first_atom, atom_part = np.unique(
            atom_part * 2 + generator.atoms, return_index=True, return_inverse=True
        )
    lists = [
        np.concatenate([np.empty((0, 4, 4))] + [g.transforms for g in generators if g.atoms[atom]])
        for atom in first_atom
    ]
    start = np.cumsum([0] + [len(transforms) for transforms in lists])
    return Copies(atom_part.astype(np.int32), start.astype(np.int32), np.concatenate(lists))


def join_copies(structures: Sequence[Copies]) -> Copies:
    """The copies of several structures whose atoms are numbered one after the other."""
    atom_part, start = [np.empty(0, np.int32)], [0]
    for copies in structures:
        atom_part.append(copies.atom_part.astype(np.int32) + (len(start) - 1))
        start.extend((copies.start[1:] + start[-1]).tolist())
    transforms = np.concatenate([np.empty((0, 4, 4))] + [c.transforms for c in structures])
    return Copies(np.concatenate(atom_part), np.array(start, np.int32), transforms)
