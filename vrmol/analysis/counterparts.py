"""Which residue of one structure is which of another, once they have been superposed.

A fit pairs what lies together. Deviations and morphs are about what does not, so here two copies of
one molecule are paired by sequence, however far a domain or a whole chain has moved.
"""

import numpy as np

from vrmol.analysis.alignment import NO_PAIRS
from vrmol.analysis.chain_pairing import by_nearness, one_to_one, overlying, shared_words
from vrmol.analysis.tm_score import moved, pair_scores
from vrmol.analysis.traces import ChainPair, ChainTrace, by_sequence, chain_traces
from vrmol.core.arrays import Floats, Ints
from vrmol.model.structure import Structure

_SAME_WORDS = 0.4  # Chains that share fewer of their words are not worth aligning.
_SCALE, _FARTHEST = 4.0, 8.0  # Å, for chains that only their shapes pair.
_SURE_IDENTITY = 0.45  # From here on, sequences pair a moved domain better than nearness does.


def counterparts(
    moving: Structure, points: Floats, fixed: Structure, goals: Floats, transform: Floats
) -> Ints:
    """(n, 2): the Cα or C3′ atoms that go together. `transform` lays `points` on `goals`."""
    ones, others = chain_traces(moving, points), chain_traces(fixed, goals)
    if not (ones and others):
        return NO_PAIRS
    pairs = overlying(ones, others, transform)
    left = (
        [one for one in ones if all(one is not pair.moving for pair in pairs)],
        [other for other in others if all(other is not pair.fixed for pair in pairs)],
    )
    pairs += _same_molecules(*left, transform)
    pairs = pairs or _best_overlap(ones, others, transform)
    return np.concatenate([NO_PAIRS, *(_trusted_atoms(pair, transform) for pair in pairs)])


def _apart(one: ChainTrace, other: ChainTrace, transform: Floats) -> float:
    centre = moved(one.points.mean(axis=0)[None], transform)
    return float(np.linalg.norm(centre - other.points.mean(axis=0)))


def _same_molecules(
    ones: list[ChainTrace], others: list[ChainTrace], transform: Floats
) -> list[ChainPair]:
    """Pairs chains of one sequence that still touch, which a crystal's other copies do not."""
    near = []
    for one in ones:
        reach = 1.5 * np.linalg.norm(one.points.std(axis=0))
        for other in others:
            if one.nucleic == other.nucleic and shared_words(one, other) > _SAME_WORDS:
                near += [(d, one, other)] if (d := _apart(one, other, transform)) < reach else []
    pairs = (by_sequence(one, other) for _, one, other in sorted(near, key=lambda each: each[0]))
    return one_to_one([pair for pair in pairs if pair.is_same_molecule], ones)


def _best_overlap(
    ones: list[ChainTrace], others: list[ChainTrace], transform: Floats
) -> list[ChainPair]:
    """For a fit of parts, or of unrelated chains, in which no chain lies wholly on another."""
    kindred = [(one, other) for one in ones for other in others if one.nucleic == other.nucleic]
    kindred.sort(key=lambda each: _apart(each[0], each[1], transform))
    pairs = [by_nearness(one, other, transform, _SCALE) for one, other in kindred[:4]]
    scores = [pair_scores(*pair.points, transform, _SCALE).sum() for pair in pairs]
    return [pairs[int(np.argmax(scores))]] if pairs else []


def _trusted_atoms(pair: ChainPair, transform: Floats) -> Ints:
    aligned = by_sequence(pair.moving, pair.fixed)
    is_sure = aligned.is_homologous and aligned.identical.mean() >= _SURE_IDENTITY
    if is_sure or aligned.is_same_molecule:
        return aligned.atoms
    points, goals = pair.points
    return pair.atoms[np.linalg.norm(moved(points, transform) - goals, axis=1) <= _FARTHEST]
