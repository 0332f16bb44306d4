"""The pairs of atoms that `distance` finds between two selections."""

import itertools

import numpy as np

from vrmol.commands.limits import MOST_MEASUREMENTS
from vrmol.core.errors import InputError
from vrmol.model.copies import single_copy
from vrmol.pml.objects import AtomSet, PmlObject
from vrmol.structures.placement import placed_copies

_LONGEST = 3.6  # Å: PyMOL's `h_bond_cutoff_center`.

Pair = tuple[tuple[PmlObject, int], tuple[PmlObject, int]]


def close_pairs(one: AtomSet, other: AtomSet, cutoff: float) -> list[Pair]:
    """Every atom of one with every other atom of the other that is within the cutoff."""
    from vrmol.analysis.surroundings import tree_of

    pairs: list[Pair] = []
    for (first, ours), (second, theirs) in itertools.product(one.items(), other.items()):
        rows, columns = np.flatnonzero(ours).tolist(), np.flatnonzero(theirs).tolist()
        trees = tree_of(first.points(ours)), tree_of(second.points(theirs))
        if len(pairs) + trees[0].count_neighbors(trees[1], cutoff) > 4 * MOST_MEASUREMENTS:
            raise InputError(f"a scene holds at most {MOST_MEASUREMENTS} measurements and labels")
        for row, near in zip(rows, trees[0].query_ball_tree(trees[1], cutoff), strict=True):
            pairs += [((first, row), (second, columns[each])) for each in near]
    return [pair for pair in pairs if pair[0] != pair[1]]


def polar_contacts(one: AtomSet, other: AtomSet, cutoff: float) -> list[Pair]:
    """The hydrogen bonds between two selections, by vrmol's chemistry and PyMOL's length."""
    from vrmol.analysis import criteria
    from vrmol.analysis.surroundings import PlacedStructure, gather

    objects = list(one | other)
    placed = [
        PlacedStructure(
            own.structure,
            own.coordinates,
            placed_copies(single_copy(len(own.colours)), own.member.source.transform),
            one.get(own, own.filled(False)),
            other.get(own, own.filled(False)),
        )
        for own in objects
    ]
    if (near := gather(placed)) is None:
        return []
    rows = criteria.hydrogen_bonds(near, waters=True, place_hydrogens=False)
    lengths = np.linalg.norm(near.points[rows[:, 0]] - near.points[rows[:, 1]], axis=1)
    rows = rows[lengths < (min(cutoff, _LONGEST) if cutoff >= 0 else _LONGEST)]
    ends = [(objects[s], a) for s, a in zip(near.structure, near.atom.tolist(), strict=True)]
    return [(ends[donor], ends[acceptor]) for donor, acceptor in rows.tolist()]
