"""Lays one structure on another, and says how well they fit.

Chains and residues are paired by their shapes, or else by sequence. The fit is that of the greatest
TM-score, in which outliers hardly count. Where least squares over the other pairs scores as well,
that is taken, so that the RMSD of like structures is the one that other programs give.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vrmol.analysis.chain_pairing import by_nearness, joined_points, pair_chains
from vrmol.analysis.tm_score import best_transform, improved, moved, pair_scores, scale_for
from vrmol.analysis.traces import FEWEST_RESIDUES, ChainPair, by_sequence, chain_traces
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.core.errors import InputError
from vrmol.geometry.fit import fit_transform
from vrmol.model.structure import AtomFlag, Structure

MOST_RESIDUES = 10_000  # In one chain. Pairing two of that length takes 800 MB.
_CUTOFF_MEDIANS, _CUTOFFS = 4.0, (4.0, 8.0)  # The usual cutoff, and its least and most in Å.
_SCORE_SLACK = (
    0.004  # The TM-score that is given up for least squares, or for the sequence's pairs.
)
_SAME_FOLD = {False: 0.5, True: 0.45}  # TM-scores, for proteins and for nucleic acids.
_CHANCE_SCORE = 0.25


@dataclass(frozen=True)
class Side:
    """One of the two structures of a superposition."""

    structure: Structure
    coordinates: Floats
    chosen: Mask | None = None  # The atoms to fit by. None is all chains.


@dataclass(frozen=True)
class Superposition:
    """The rigid motion that fits one structure onto another, and how well it fits."""

    transform: Floats  # (4, 4): takes the moving coordinates to the fixed ones.
    pairs: Ints  # (n, 2): an atom of the moving structure and its partner. No outlier is here.
    rmsd: float  # Over `pairs` under `transform`, in Å.
    identity: float  # The share of `pairs` that are of like residues.
    tm_score: float  # Outliers included, by the length of the fixed chains that were paired.
    chains: tuple[tuple[str, str], ...]  # None are named if single atoms were paired.
    warning: str | None = None


def superpose(
    moving: Side,
    fixed: Side,
    by: Literal["structure", "sequence"] = "structure",
    cutoff: float | None = None,
) -> Superposition:
    """Fits two structures. Pairs that end up more than `cutoff` Å apart are outliers; None suits
    it to the fit. Chosen atoms with no chains, such as two ligands, are paired by name."""
    if cutoff is not None and not cutoff > 0:
        raise InputError(f"the cutoff for outliers must be above 0 Å, not {cutoff:g}")
    refusal = f"{moving.structure.name} cannot be superposed on {fixed.structure.name}"
    ones, others = (chain_traces(s.structure, s.coordinates, s.chosen) for s in (moving, fixed))
    if not (ones and others) and moving.chosen is not None and fixed.chosen is not None:
        return _by_atom_names(moving, fixed, refusal)
    if not {one.nucleic for one in ones} & {other.nucleic for other in others}:
        raise InputError(
            f"{refusal}: both need a protein chain, or both a nucleic acid, of at least "
            f"{FEWEST_RESIDUES} residues. To fit other atoms by their names, select them in both"
        )
    if (longest := max(map(len, [*ones, *others]))) > MOST_RESIDUES:
        raise InputError(
            f"{refusal}: a chain has {longest:,} residues, and the limit is {MOST_RESIDUES:,}; "
            "select a part of it"
        )
    pairs, transform = pair_chains(ones, others, by == "structure")
    length = sum(len(pair.fixed) for pair in pairs)
    nucleic = 2 * sum(len(pair.fixed) for pair in pairs if pair.fixed.nucleic) > length
    scale = scale_for(length, nucleic)
    if by == "structure":
        pairs, transform = _paired_by_shape(pairs, transform, scale)
    points, goals = joined_points(pairs)
    if len(points) < FEWEST_RESIDUES:
        raise InputError(f"{refusal}: their sequences have too little in common")
    transform = best_transform(points, goals, scale, transform)
    # A cutoff of the user's asks for least squares, and so does pairing by sequence.
    slack = _SCORE_SLACK * length if cutoff is None and by == "structure" else math.inf
    transform, kept = _without_outliers(points, goals, transform, cutoff, scale, slack)
    scored = points, goals
    if by == "structure" and any(map(_has_slipped, pairs)):
        pairs = [by_sequence(p.moving, p.fixed) if _has_slipped(p) else p for p in pairs]
        points, goals = joined_points(pairs)
        slack = -math.inf if cutoff is None else math.inf  # Only the user's cutoff fits again.
        transform, kept = _without_outliers(points, goals, transform, cutoff, scale, slack)
    if kept.sum() < FEWEST_RESIDUES:
        raise InputError(f"{refusal}: fewer than three pairs lie within the cutoff")
    return Superposition(
        transform,
        np.concatenate([pair.atoms for pair in pairs])[kept],
        _rmsd(points[kept], goals[kept], transform),
        float(np.concatenate([pair.identical for pair in pairs])[kept].mean()),
        float(pair_scores(*scored, transform, scale).sum() / length),
        tuple((pair.moving.name, pair.fixed.name) for pair in pairs),
        _warning(pairs, transform, nucleic, by),
    )


def _paired_by_shape(
    pairs: list[ChainPair], transform: Floats, scale: float
) -> tuple[list[ChainPair], Floats]:
    """Pairs and fits in turn. Two copies of a molecule keep their sequence's pairs if they can."""
    for _ in range(2):
        transform = improved(*joined_points(pairs), transform, scale, 8)
        pairs = [by_nearness(pair.moving, pair.fixed, transform, scale) for pair in pairs]

    def preferred(pair: ChainPair) -> ChainPair:
        other = by_sequence(pair.moving, pair.fixed)
        scores = [pair_scores(*each.points, transform, scale).sum() for each in (pair, other)]
        is_as_good = scores[1] >= scores[0] - _SCORE_SLACK * len(pair.fixed)
        return other if is_as_good and other.is_same_molecule else pair

    return list(map(preferred, pairs)), transform


def _has_slipped(pair: ChainPair) -> bool:
    """Whether these are two copies of a molecule, in which some residue of a moved part is paired
    with whichever has come to lie near it. That serves the TM-score, but flatters the RMSD."""
    if not len(pair.rows) or pair.identical.mean() < 0.5:
        return False
    aligned = by_sequence(pair.moving, pair.fixed)
    own, true = (set(map(tuple, each.rows.tolist())) for each in (pair, aligned))
    return aligned.is_same_molecule and len(own) / 2 < len(own & true) < len(own)


def _without_outliers(
    points: Floats, goals: Floats, start: Floats, cutoff: float | None, scale: float, slack: float
) -> tuple[Floats, Mask]:
    """The least-squares fit of the pairs within the cutoff, and those pairs. If it scores more
    than `slack` below `start`, that stays."""

    def misses(transform: Floats) -> Floats:
        return np.linalg.norm(moved(points, transform) - goals, axis=1)

    if cutoff is None:
        cutoff = float(np.clip(_CUTOFF_MEDIANS * np.median(misses(start)), *_CUTOFFS))
    transform, kept = start, misses(start) <= cutoff
    # With a d0 under 1 Å, the best score may fit one end of a short chain and throw off the other.
    whole = fit_transform(points, goals)
    if scale < 1 and not kept.all() and misses(whole).max() <= cutoff:
        return whole, np.ones_like(kept)
    for _ in range(20):
        if kept.sum() < FEWEST_RESIDUES:
            break
        transform, before = fit_transform(points[kept], goals[kept]), kept
        if np.array_equal(kept := misses(transform) <= cutoff, before):
            break
    scores = pair_scores(points, goals, np.array([start, transform]), scale).sum(axis=1)
    return (transform, kept) if scores[1] >= scores[0] - slack else (start, misses(start) <= cutoff)


def _rmsd(points: Floats, goals: Floats, transform: Floats) -> float:
    return float(np.sqrt(((moved(points, transform) - goals) ** 2).sum(axis=1).mean()))


def _warning(pairs: list[ChainPair], transform: Floats, nucleic: bool, by: str) -> str | None:
    """Judges by the shorter side, so that a domain is related to a protein that holds it."""
    lengths = sum(len(pair.moving) for pair in pairs), sum(len(pair.fixed) for pair in pairs)
    by_shorter, by_longer = (
        pair_scores(*joined_points(pairs), transform, scale_for(length, nucleic)).sum() / length
        for length in sorted(lengths)
    )
    # Some part of a much larger structure resembles a small one by chance.
    if by_shorter >= _SAME_FOLD[nucleic] + 0.1 * (by_longer < _CHANCE_SCORE):
        return None
    if any(by_sequence(pair.moving, pair.fixed).is_homologous for pair in pairs):
        return None
    if by == "sequence":
        return "the sequences seem unrelated, so the fit means little; superpose by structure"
    return (
        f"the folds seem unrelated, so the fit means little: the TM-score is {by_shorter:.2f} by "
        f"the shorter one's length, and {by_longer:.2f} by the longer one's"
    )


def _by_atom_names(moving: Side, fixed: Side, refusal: str) -> Superposition:
    """The least-squares fit of heavy atoms. Where names repeat, they are taken in order."""
    ones, others = _named_atoms(moving), _named_atoms(fixed)
    pairs = np.array([(atom, others[key]) for key, atom in ones.items() if key in others])
    if len(pairs) < 3:
        raise InputError(
            f"{refusal}: the selections need three residues of a chain each, or three atoms of "
            f"the same names, and share {len(pairs)}"
        )
    points, goals = moving.coordinates[pairs[:, 0]], fixed.coordinates[pairs[:, 1]]
    transform = fit_transform(points, goals)
    one, other = (
        side.structure.residues.name[side.structure.atoms.residue[atoms]]
        for side, atoms in zip((moving, fixed), pairs.T, strict=True)
    )
    score = pair_scores(points, goals, transform, scale_for(len(others))).sum() / len(others)
    rmsd = _rmsd(points, goals, transform)
    return Superposition(transform, pairs, rmsd, float((one == other).mean()), float(score), ())


def _named_atoms(side: Side) -> dict[tuple[str, int], int]:
    """The chosen heavy atoms, by name and by how many of that name come before."""
    atoms, counts, named = side.structure.atoms, dict[str, int](), {}
    usable = (atoms.element != 1) & ~side.structure.flagged(AtomFlag.ALTERNATE)
    for atom in np.flatnonzero(usable if side.chosen is None else usable & side.chosen).tolist():
        name = str(atoms.name[atom])
        counts[name] = counts.get(name, -1) + 1
        named[name, counts[name]] = atom
    return named
