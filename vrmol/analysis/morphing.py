"""Makes the morph of one structure into another, by finding where each of its atoms ends."""

from collections.abc import Iterator

import numpy as np

from vrmol.analysis.counterparts import counterparts
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.core.errors import InputError
from vrmol.geometry.fit import transformed
from vrmol.geometry.morph import MorphFrames, completed
from vrmol.model.structure import AtomFlag, ResidueKind, Structure

_SHARED_ATOMS = {"N", "CA", "C", "O", "CB", "BB", "P", "OP1", "OP2"}  # And those of a sugar.
_LIGAND_REACH = 10.0  # Å between the middles of two ligands of one name.
_STRAIN = 0.35  # Å, or the share of a long bond, by which two bonds may differ and be the same.
# Atoms whose names are arbitrary. Swapped, they save a ring from turning over.
_RING = (("CD1", "CD2"), ("CE1", "CE2"))
_SYMMETRIC = {
    "PHE": _RING,
    "TYR": _RING,
    "ASP": (("OD1", "OD2"),),
    "GLU": (("OE1", "OE2"),),
    "ARG": (("NH1", "NH2"),),
}


def morph(
    moving: Structure, start: Floats, fixed: Structure, end: Floats, transform: Floats, count: int
) -> MorphFrames:
    """The `count` time steps of `moving`, from `start` to the conformation that `fixed` has at
    `end`. `transform` lays the first on the second; the steps are in the frame of the first."""
    traces = counterparts(moving, start, fixed, end, transform)
    if len(traces) < 3:
        raise InputError(
            f"{moving.name} cannot be morphed into {fixed.name}: no residues of their chains match"
        )
    begin, goals = start.astype(float), transformed(end.astype(float), np.linalg.inv(transform))
    residues = [
        *zip(moving.atoms.residue[traces[:, 0]], fixed.atoms.residue[traces[:, 1]], strict=True),
        *_like_ligands(moving, begin, fixed, goals),
    ]
    partners = np.full(len(begin), -1)
    for one, other in residues:
        own, theirs = _atoms_by_name(moving, one), _atoms_by_name(fixed, other)
        name = str(moving.residues.name[one])
        if name != fixed.residues.name[other]:
            own = {key: atom for key, atom in own.items() if key in _SHARED_ATOMS or "'" in key}
        elif name in _SYMMETRIC:
            theirs = _least_turned(_SYMMETRIC[name], own, begin, theirs, goals)
        for key in own.keys() & theirs.keys():
            partners[own[key]] = theirs[key]
    bonds = _links(moving)
    known = _without_strain(moving, begin, goals[partners], partners >= 0, bonds)
    if not known.any():
        raise InputError(f"{moving.name} cannot be morphed into {fixed.name}: no atoms match")
    finish = completed(begin, goals[partners], known, bonds, moving.atoms.residue)
    return MorphFrames(begin, finish, bonds, moving.backbone.trace_atom, count)


def _links(structure: Structure) -> Ints:
    """The covalent bonds, and the steps along a chain that has only its Cα atoms."""
    bonds, backbone = structure.bonds.atoms[structure.bonds.order > 0], structure.backbone
    steps = np.column_stack([backbone.trace_atom[:-1], backbone.trace_atom[1:]])
    steps = np.delete(steps, backbone.start[1:-1] - 1, axis=0)
    return np.concatenate([bonds, steps[~np.isin(steps, bonds).all(axis=1)]]).astype(np.intp)


def _atoms_by_name(structure: Structure, residue: int) -> dict[str, int]:
    """Heavy atoms at their first locations. Hydrogens are named too freely, and ride along."""
    atoms, rows = structure.atoms, slice(*structure.residues.start[residue : residue + 2])
    columns = atoms.name[rows].tolist(), atoms.element[rows].tolist(), atoms.flags[rows].tolist()
    return {
        name: rows.start + place
        for place, (name, element, flags) in enumerate(zip(*columns, strict=True))
        if element != 1 and not flags & AtomFlag.ALTERNATE.value
    }


def _least_turned(
    swaps: tuple[tuple[str, str], ...],
    own: dict[str, int],
    begin: Floats,
    theirs: dict[str, int],
    goals: Floats,
) -> dict[str, int]:
    if not all(name in own and name in theirs for pair in swaps for name in pair):
        return theirs
    first, second = swaps[0]
    before, after = (
        begin[own[first]] - begin[own[second]],
        goals[theirs[first]] - goals[theirs[second]],
    )
    if before @ after >= 0:
        return theirs
    return theirs | {a: theirs[b] for pair in swaps for a, b in (pair, pair[::-1])}


def _like_ligands(
    moving: Structure, begin: Floats, fixed: Structure, goals: Floats
) -> Iterator[tuple[int, int]]:
    """Ligands, sugars and ions of one name that are each other's nearest."""
    from scipy.spatial import KDTree

    def middles(structure: Structure, points: Floats) -> tuple[Ints, Floats]:
        residues, kinds = (
            structure.residues,
            (ResidueKind.LIGAND, ResidueKind.SUGAR, ResidueKind.ION),
        )
        chosen = np.flatnonzero(np.isin(residues.kind, kinds))
        means = np.add.reduceat(points, residues.start[:-1]) / np.diff(residues.start)[:, None]
        return chosen, means[chosen]

    (ones, here), (others, there) = middles(moving, begin), middles(fixed, goals)
    for name in np.intersect1d(moving.residues.name[ones], fixed.residues.name[others]):
        own, theirs = moving.residues.name[ones] == name, fixed.residues.name[others] == name
        apart, nearest = KDTree(there[theirs]).query(here[own])
        mutual = KDTree(here[own]).query(there[theirs])[1][nearest] == np.arange(own.sum())
        kept = mutual & (apart < _LIGAND_REACH)
        yield from zip(ones[own][kept], others[theirs][nearest[kept]], strict=True)


def _without_strain(
    moving: Structure, begin: Floats, end: Floats, known: Mask, bonds: Ints
) -> Mask:
    """Lets go of the residues around a bond that the other structure lacks, as at an insertion, so
    that they can close the gap."""
    before, after = (np.linalg.norm(p[bonds[:, 0]] - p[bonds[:, 1]], axis=1) for p in (begin, end))
    strained = known[bonds].all(axis=1) & (
        abs(after - before) > _STRAIN * np.maximum(before / 1.5, 1)
    )
    free = np.zeros(len(moving.residues), bool)
    ends, gaps = moving.atoms.residue[bonds[strained]].tolist(), (after - before)[strained].tolist()
    for pair, gap in zip(ends, gaps, strict=True):
        reach = int(max(gap, 0) / 2.5) * (pair[0] != pair[1])
        for residue in pair:
            free[max(residue - reach, 0) : residue + reach + 1] = True
    return known & ~free[moving.atoms.residue]
