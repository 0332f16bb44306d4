"""Finds which chains of two structures go together.

The likeliest chains are aligned alone, and each such fit is tried on the whole structures. Under
the best few, every chain goes to the partner that it lies along, if there is one. So a bound
peptide, or the second copy in a crystal, is left out rather than forced into the fit.
"""

from collections.abc import Sequence

import numpy as np

from vrmol.analysis.fold_search import Course, align_folds, directions
from vrmol.analysis.tm_score import improved, moved, nearest_alignments, pair_scores, scale_for
from vrmol.analysis.traces import ChainPair, ChainTrace, by_sequence
from vrmol.core.arrays import Floats
from vrmol.geometry.fit import fit_transform, fit_transforms

_MOST_SEARCHES = 12  # Pairs of different sequences that are aligned by their shapes.
_MOST_COPIES, _MOST_TRIALS, _SAMPLES = 64, 4, 1000
_ALIKE_WORDS = 0.25  # Chains that share this much of their words need no search to be found alike.
_LEAST_SCALE = 3.0  # Å. Short chains have a d0 that no fit of a whole complex could meet.
_MOST_SCALE = 20.0  # Å.
_LEAST_SCORE = 0.4  # Of the shorter chain, for two chains to count as lying on each other.
_LEAST_LENGTH_RATIO = 0.2  # Unless their sequences agree.

Chains = Sequence[ChainTrace]


def pair_chains(moving: Chains, fixed: Chains, by_shape: bool) -> tuple[list[ChainPair], Floats]:
    """The chains that go together, with their residues paired, and a transform that fits them."""
    trials = _trials(moving, fixed, by_shape)
    if len(moving) == len(fixed) == 1:
        return [trials[0][0]], trials[0][1]
    course, points = Course(_joined(fixed)), _joined(moving)
    rows = np.unique(np.linspace(0, len(points) - 1, _SAMPLES).astype(int))
    transforms = np.array([transform for _, transform in trials])
    along = course.match(points[rows], directions(points)[rows], transforms)[1].sum(axis=1)
    alone = np.array([_score(pair, transform) for pair, transform in trials])
    chosen = sorted({*np.argsort(-along, kind="stable")[:_MOST_TRIALS], alone.argmax()})
    scale = max(scale_for(min(len(points), len(course.points))), _LEAST_SCALE)
    results = []
    for seed, transform in (trials[index] for index in chosen):
        pairs = [seed]
        for _ in range(3):
            count, pairs = len(pairs), overlying(moving, fixed, transform, course, seed, by_shape)
            own = max(scale_for(sum(pair.shorter for pair in pairs)), _LEAST_SCALE)
            transform = improved(*joined_points(pairs), transform, own, 5)
            if len(pairs) == count:
                break
        total = sum(
            pair_scores(*pair.points, transform, scale).sum()
            if pair.is_same_molecule
            else _score(pair, transform)
            for pair in pairs
        )
        results.append((round(float(total), 3), pairs, transform))
    return max(results, key=lambda result: result[0])[1:]


def joined_points(pairs: Sequence[ChainPair]) -> tuple[Floats, Floats]:
    """The paired points of all chains."""
    moving, fixed = zip(*(pair.points for pair in pairs), strict=True)
    return np.concatenate(moving), np.concatenate(fixed)


def by_nearness(
    moving: ChainTrace, fixed: ChainTrace, transform: Floats, scale: float
) -> ChainPair:
    """Two chains, with the residues paired that lie nearest under a transform."""
    rows = nearest_alignments(moving.points, fixed.points, transform[None], scale)[0]
    return ChainPair(moving, fixed, rows)


def overlying(
    moving: Chains,
    fixed: Chains,
    transform: Floats,
    course: Course | None = None,
    seed: ChainPair | None = None,
    by_shape: bool = True,
) -> list[ChainPair]:
    """The chains that lie on each other under a transform, each with one partner at most.

    `course` is that of the fixed chains. The two chains of `seed` stay together.
    """
    course = course or Course(_joined(fixed))
    owners = np.repeat(np.arange(len(fixed)), list(map(len, fixed)))
    found = [(np.inf, seed)] if seed else []
    centres = np.array([other.points.mean(axis=0) for other in fixed])
    whole_scale = scale_for(min(sum(map(len, moving)), len(owners)))
    for one in moving:
        nearest, closeness = course.match(one.points, directions(one.points), transform)
        votes = np.bincount(owners[nearest], closeness, len(fixed))
        apart = np.linalg.norm(centres - moved(one.points, transform).mean(axis=0), axis=1)
        for index in {*np.flatnonzero(votes).tolist(), int(apart.argmin())}:
            other, shorter = fixed[index], min(len(one), len(fixed[index]))
            is_taken = seed and (one is seed.moving or other is seed.fixed)
            is_near = votes[index] >= _LEAST_SCORE / 3 * shorter
            is_near |= index == apart.argmin() and shared_words(one, other) > _ALIKE_WORDS
            if is_taken or one.nucleic != other.nucleic or not is_near:
                continue
            pair = by_sequence(one, other)
            is_alike, scale = pair.is_homologous, max(pair.scale, _LEAST_SCALE)
            if pair.is_same_molecule:  # In another state of a complex, it may have moved far.
                scale = max(scale, min(whole_scale, _MOST_SCALE))
            elif by_shape:
                pair = by_nearness(one, other, transform, scale)
            in_proportion = by_shape and shorter >= _LEAST_LENGTH_RATIO * max(len(one), len(other))
            score = pair_scores(*pair.points, transform, scale).sum()
            if (is_alike or in_proportion) and score >= _LEAST_SCORE * shorter:
                found.append((score, pair))
    return one_to_one([pair for _, pair in sorted(found, key=lambda each: -each[0])], moving)


def one_to_one(ranked: Sequence[ChainPair], moving: Chains) -> list[ChainPair]:
    """Takes each pair whose chains are still free. They come in the order of `moving`."""
    partners: dict[ChainTrace, ChainPair] = {}
    taken = set()
    for pair in ranked:
        if pair.moving not in partners and pair.fixed not in taken:
            partners[pair.moving] = pair
            taken.add(pair.fixed)
    return [partners[one] for one in moving if one in partners]


def shared_words(one: ChainTrace, other: ChainTrace) -> float:
    """The share of the shorter chain's words that the other has too."""
    return len(one.words & other.words) / min(len(one.words), len(other.words))


def _joined(chains: Chains) -> Floats:
    return np.concatenate([chain.points for chain in chains])


def _score(pair: ChainPair, transform: Floats) -> float:
    return float(pair_scores(*pair.points, transform, max(pair.scale, _LEAST_SCALE)).sum())


def _families(chains: Chains) -> list[list[ChainTrace]]:
    """The copies of each molecule, with the most complete one first."""
    families: list[list[ChainTrace]] = []
    for chain in sorted(chains, key=len, reverse=True):
        for family in families:
            if len(chain) > 0.8 * len(family[0]) and shared_words(chain, family[0]) > 0.9:
                family.append(chain)
                break
        else:
            families.append([chain])
    return families


def _trials(moving: Chains, fixed: Chains, by_shape: bool) -> list[tuple[ChainPair, Floats]]:
    """Fits of single chains, from which that of the whole may follow."""
    candidates = [
        (shared_words(ones[0], others[0]), min(len(ones[0]), len(others[0])), ones, others)
        for others in _families(fixed)
        for ones in _families(moving)
        if ones[0].nucleic == others[0].nucleic
    ]
    candidates.sort(key=lambda each: -each[1] * (1 + 4 * each[0]))
    sure = max((length for words, length, *_ in candidates if words > 2 * _ALIKE_WORDS), default=0)
    # A search by shape is wasted on chains that could not outweigh two of one sequence.
    candidates = [each for each in candidates if each[0] > _ALIKE_WORDS or each[1] > 2 * sure]
    candidates = [each for each in candidates if 4 * each[1] >= candidates[0][1]][:_MOST_SEARCHES]
    trials = []
    for *_, ones, others in candidates:
        pair = by_sequence(ones[0], others[0])
        if by_shape:
            one, other, effort = ones[0], others[0], min(3 / len(candidates), 1)
            scale = scale_for(len(other), other.nucleic)
            rows, transform = align_folds(one.points, other.points, scale, pair.rows, effort)
            pair = ChainPair(one, other, rows)
        else:
            transform = fit_transform(*pair.points) if len(pair.rows) else np.eye(4)
        copies = [(one, other) for one in ones for other in others]
        if len(copies) > _MOST_COPIES:  # Any one chain's partner then settles all the others'.
            copies = [(ones[0], o) for o in others] + [(o, others[0]) for o in ones[1:]]
        trials += [_for_copies(pair, transform, *each) for each in copies]
    return trials


def _for_copies(
    pair: ChainPair, transform: Floats, moving: ChainTrace, fixed: ChainTrace
) -> tuple[ChainPair, Floats]:
    """Carries the fit of two chains over to other copies of them."""
    if moving is pair.moving and fixed is pair.fixed:
        return pair, transform
    rows = np.empty_like(pair.rows)
    for side, (old, new) in enumerate(((pair.moving, moving), (pair.fixed, fixed))):
        places, same = np.full(len(old), -1), by_sequence(old, new).rows
        places[same[:, 0]] = same[:, 1]
        rows[:, side] = places[pair.rows[:, side]]
    kept = (rows >= 0).all(axis=1)
    if kept.sum() < 3:
        return pair, transform
    copy, scale = ChainPair(moving, fixed, rows[kept]), max(pair.scale, _LEAST_SCALE)
    weights = pair_scores(*pair.points, transform, scale)[kept] ** 2
    return copy, improved(*copy.points, fit_transforms(*copy.points, weights), scale, 2)
