"""The selections that follow bonds."""

import numpy as np

from vrmol.core.arrays import Ints, Mask
from vrmol.model.graph import adjacency
from vrmol.model.structure import Structure

_LARGEST_RING = 7


def neighbours(pairs: Ints, atoms: Mask) -> Mask:
    """The atoms that have a bond to any of these."""
    found = np.zeros_like(atoms)
    found[pairs[:, ::-1][atoms[pairs]]] = True
    return found


def extended(pairs: Ints, atoms: Mask, steps: int) -> Mask:
    """These atoms, and those at most so many bonds away."""
    for _ in range(steps):
        if not (new := neighbours(pairs, atoms) & ~atoms).any():
            break
        atoms = atoms | new
    return atoms


def rings_of(pairs: Ints, atoms: Mask) -> Mask:
    """The atoms of every small ring that holds one of these."""
    links, found = adjacency(len(atoms), pairs), np.zeros_like(atoms)
    start, others = links.indptr.tolist(), links.indices.tolist()
    paths = [[atom] for atom in np.flatnonzero(atoms).tolist()]
    while paths:
        path = paths.pop()
        for other in others[start[path[-1]] : start[path[-1] + 1]]:
            if other == path[0] and len(path) > 2:
                found[path] = True
            elif other not in path and len(path) < _LARGEST_RING:
                paths.append([*path, other])
    return found


def polar_atoms(structure: Structure, donors: bool) -> Mask:
    """The donors or the acceptors of hydrogen bonds, by vrmol's chemistry."""
    from vrmol.analysis.atom_types import atom_types
    from vrmol.analysis.functional_groups import AtomRole

    roles = atom_types(structure).of(np.arange(len(structure.atoms)))[0]
    return (roles & int(AtomRole.DONOR if donors else AtomRole.ACCEPTOR)) != 0
