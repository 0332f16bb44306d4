"""The TM-score of Zhang and Skolnick, and the rigid motions and pairings that raise it.

A pair of residues d Å apart scores 1 / (1 + (d / d0)²). The TM-score is the sum over the pairs,
divided by a chain's length. The *scale* d0 grows with that length, so that unrelated chains of any
size score alike.
"""

import numpy as np

from vrmol.analysis.alignment import best_alignments
from vrmol.core.arrays import Floats, Ints
from vrmol.geometry.fit import fit_transforms

_MOST_CELLS = 2_000_000  # Of the tables that are aligned at once.
_SHORTEST_RUN = 4


def scale_for(length: int, nucleic: bool = False) -> float:
    """d0 in Å, as US-align has it for Cα atoms, or for C3′ atoms."""
    if not nucleic:
        return max(1.24 * float(np.cbrt(length - 15)) - 1.8, 0.5)
    if length < 30:
        return 0.3 + 0.1 * sum(length > limit for limit in (11, 15, 19, 23))
    return 0.6 * (length - 0.5) ** 0.5 - 2.5


def moved(points: Floats, transforms: Floats) -> Floats:
    """Points (n, 3) under each of the transforms (..., 4, 4)."""
    return points @ transforms[..., :3, :3].swapaxes(-1, -2) + transforms[..., None, :3, 3]


def pair_scores(moving: Floats, fixed: Floats, transforms: Floats, scale: float) -> Floats:
    """(..., n): the score of each pair of points, under each of the transforms."""
    misses = moved(moving, transforms) - fixed
    return 1 / (1 + np.einsum("...i,...i", misses, misses) / scale**2)


def improved(moving: Floats, fixed: Floats, transforms: Floats, scale: float, steps: int) -> Floats:
    """The transforms, moved towards their nearest maxima of the score.

    A least-squares fit that weights each pair by the square of its score never lowers the sum.
    """
    for _ in range(steps):
        weights = pair_scores(moving, fixed, transforms, scale) ** 2
        transforms = fit_transforms(moving, fixed, weights)
    return transforms


def best_transform(moving: Floats, fixed: Floats, scale: float, *starts: Floats) -> Floats:
    """The transform with the greatest score for these pairs. Besides `starts`, it sets out from
    fits of ever shorter runs of them, so that it finds the larger of two domains."""
    count, places = len(moving), np.arange(len(moving))
    runs = [
        (first <= places) & (places < first + length)
        for length in {max(count >> halvings, min(_SHORTEST_RUN, count)) for halvings in range(4)}
        for first in range(0, count - length + 1, max(length // 2, 1))
    ]
    transforms = np.array([*fit_transforms(moving, fixed, np.array(runs, float)), *starts])
    transforms = improved(moving, fixed, transforms, scale, 5)
    best = transforms[pair_scores(moving, fixed, transforms, scale).sum(axis=1).argmax()]
    return improved(moving, fixed, best, scale, 15)


def nearest_alignments(
    moving: Floats, fixed: Floats, transforms: Floats, scale: float, gap: float = 0.0
) -> list[Ints]:
    """For each of the transforms (k, 4, 4), the pairs in order with the greatest score."""
    centre = fixed.mean(axis=0)
    goals = (fixed - centre) / scale
    # One product gives 1 + |p - q|², as (p, |p|², 1) · (-2 q, 1, 1 + |q|²).
    right = np.vstack([-2 * goals.T, np.ones(len(goals)), 1 + (goals**2).sum(axis=1)])
    batch, found = max(_MOST_CELLS // (len(moving) * len(fixed)), 1), []
    for first in range(0, len(transforms), batch):
        points = (moved(moving, transforms[first : first + batch]).swapaxes(0, 1) - centre) / scale
        squares = (points**2).sum(axis=2, keepdims=True)
        left = np.concatenate([points, squares, np.ones_like(squares)], axis=2)
        table = left.reshape(-1, 5).astype(np.float32) @ right.astype(np.float32)
        np.reciprocal(np.maximum(table, 1, out=table), out=table)
        found += best_alignments(table.reshape(len(moving), -1, len(fixed)), gap)
    return found
