"""Aligns two chains by their shapes alone, so that it works with no likeness of sequence.

It maximises the TM-score, as TM-align does, from other starts. Thousands of *seeds*, each the fit
of two fragments of like shape, are ranked by how much of one chain they lay along the other. The
best are refined by pairing and fitting in turn, and fewer go on after each round.
"""

from collections.abc import Sequence

import numpy as np

from vrmol.analysis.alignment import best_alignments
from vrmol.analysis.tm_score import (
    best_transform,
    improved,
    moved,
    nearest_alignments,
    pair_scores,
)
from vrmol.core.arrays import Floats, Ints
from vrmol.geometry.fit import fit_transforms

_SEEDS, _POLISHED_SEEDS, _SAMPLES = 3000, 200, 96
_MOST_FRAGMENTS = 400  # Of one chain.
_ROUNDS = ((48, 0.6), (24, 0.6), (12, 0.3), (6, 0.0), (3, 0.0), (2, 0.0))  # Candidates, and gap.
_FULL_EFFORT_CELLS = 100_000  # With a larger product of lengths, there are fewer candidates.
_LEAST_EFFORT = 0.1
_SURE = 0.75  # No other alignment beats one that scores this much of the shorter chain.
_SEARCH_SCALES = 3.5, 8.0  # Å.
_GRID_CELLS, _FINEST_CELL, _MARGIN = 100_000, 2.0, 6.0


class Course:
    """Where chains run and in which direction, on a grid, to score a transform without pairing."""

    def __init__(self, points: Floats) -> None:
        from scipy.ndimage import distance_transform_edt

        self.points, self._directions = points, directions(points)
        self._corner = points.min(axis=0) - _MARGIN
        extent = points.max(axis=0) + _MARGIN - self._corner
        cells = max(_GRID_CELLS, 40 * len(points))
        self._cell = max(float(np.cbrt(extent.prod() / cells)), extent.max() / 256, _FINEST_CELL)
        owners = np.full(np.ceil(extent / self._cell).astype(int), -1, np.int32)
        owners[tuple(((points - self._corner) / self._cell).astype(int).T)] = range(len(points))
        nearest = distance_transform_edt(owners < 0, return_distances=False, return_indices=True)
        self._nearest = owners[tuple(nearest)]

    def match(self, points: Floats, along: Floats, transforms: Floats) -> tuple[Ints, Floats]:
        """For points with directions, under each transform: the nearest of its own points, and a
        score from 0 to 1 for lying near that and running the same way."""
        placed = moved(points, transforms)
        cells = np.moveaxis(((placed - self._corner) / self._cell).astype(np.intp), -1, 0)
        nearest = self._nearest.take(
            np.ravel_multi_index(tuple(cells), self._nearest.shape, "clip")
        )
        misses = placed - self.points.take(nearest, axis=0)
        turned = along @ transforms[..., :3, :3].swapaxes(-1, -2)
        agreement = np.einsum("...i,...i", turned, self._directions.take(nearest, axis=0))
        closeness = 1 / (1 + np.einsum("...i,...i", misses, misses) / _SEARCH_SCALES[0] ** 2)
        return nearest, closeness * np.maximum(agreement, 0) ** 2


def directions(points: Floats) -> Floats:
    """The way that a chain runs at each point, over about one turn of a helix."""
    padded = np.pad(points, ((2, 2), (0, 0)), "edge")
    steps = padded[4:] - padded[:-4]
    return steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-6)


def align_folds(
    moving: Floats, fixed: Floats, scale: float, guess: Ints, effort: float = 1.0
) -> tuple[Ints, Floats]:
    """The pairs and the transform with the greatest score that the search finds.

    `guess` is an alignment to set out from, such as that of the sequences.
    """
    search_scale = float(np.clip(scale, *_SEARCH_SCALES))

    def fitted(alignments: Sequence[Ints]) -> list[Floats]:
        return [best_transform(moving[p[:, 0]], fixed[p[:, 1]], search_scale) for p in alignments]

    starts = fitted([guess] if len(guess) >= 3 else [])
    if starts:
        paired = moving[guess[:, 0]], fixed[guess[:, 1]]
        if pair_scores(*paired, starts[0], scale).sum() > _SURE * min(len(moving), len(fixed)):
            return _refined(moving, fixed, np.array(starts), scale, [(1, 0.0)])
    effort *= np.clip(_FULL_EFFORT_CELLS / (len(moving) * len(fixed)), _LEAST_EFFORT, 1)
    rounds = [(max(round(count * effort), min(count, 2)), gap) for count, gap in _ROUNDS]
    starts += fitted([_by_local_shape(moving, fixed)])
    if len(moving) <= len(fixed):
        seeds = _best_seeds(moving, fixed, rounds[0][0])
    else:
        seeds = np.linalg.inv(_best_seeds(fixed, moving, rounds[0][0]))
    return _refined(moving, fixed, np.array([*starts, *seeds]), scale, rounds)


def _refined(
    moving: Floats,
    fixed: Floats,
    transforms: Floats,
    scale: float,
    rounds: Sequence[tuple[int, float]],
) -> tuple[Ints, Floats]:
    for number, (_, gap) in enumerate(rounds):
        used = float(np.clip(scale, *_SEARCH_SCALES)) if gap else scale
        alignments = nearest_alignments(moving, fixed, transforms, used, gap)
        partners = np.full((len(alignments), len(moving)), -1)
        for own, pairs in zip(partners, alignments, strict=True):
            own[pairs[:, 0]] = pairs[:, 1]
        goals, paired = fixed[partners], partners >= 0
        for _ in range(4):
            weights = (paired * pair_scores(moving, goals, transforms, used)) ** 2
            transforms = fit_transforms(moving, goals, weights)
        sums = (paired * pair_scores(moving, goals, transforms, scale)).sum(axis=1)
        order = np.argsort(-sums, kind="stable")
        going_on = rounds[number + 1][0] if number + 1 < len(rounds) else 1
        transforms = _distinct(moving, transforms[order], going_on, 1.0)
    pairs = alignments[order[0]]
    return pairs, improved(moving[pairs[:, 0]], fixed[pairs[:, 1]], transforms[0], scale, 5)


def _fragments(points: Floats, length: int, most: int) -> Floats:
    """(k, length, 3): runs of points, evenly spread."""
    starts = np.unique(np.linspace(0, len(points) - length, most).round().astype(int))
    return points[starts[:, None] + np.arange(length)]


def _unlikeness(one: Floats, other: Floats) -> Floats:
    """For each two fragments, the mean squared difference of the distances within them."""
    first, second = np.triu_indices(one.shape[1], min(2, one.shape[1] - 1))
    left, right = (np.linalg.norm(f[:, first] - f[:, second], axis=2) for f in (one, other))
    squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
    return np.maximum(squares, 0) / len(first)


def _by_local_shape(moving: Floats, fixed: Floats) -> Ints:
    """The alignment that best matches helix with helix, strand with strand and turn with turn."""
    around = (
        _fragments(np.pad(points, ((3, 3), (0, 0)), "edge"), 7, len(points))
        for points in (moving, fixed)
    )
    scores = 1 / (1 + _unlikeness(*around))
    return best_alignments(scores.astype(np.float32)[:, None], 1.5)[0]


def _best_seeds(short: Floats, long: Floats, count: int) -> Floats:
    """The transforms that lay most of the short chain along the long one."""
    seeds = []
    for length in (min(wanted, max(len(short) // 2, 3)) for wanted in (12, 28)):
        one = _fragments(short, length, min(len(short) // 3 + 1, _MOST_FRAGMENTS // 4))
        other = _fragments(long, length, 4 * _MOST_FRAGMENTS)
        partners = min(_SEEDS // 2 // len(one), len(other))
        columns = np.argsort(_unlikeness(one, other), axis=1)[:, :partners]
        seeds.append(fit_transforms(one[:, None], other[columns]).reshape(-1, 4, 4))
    transforms, course = np.concatenate(seeds), Course(long)
    rows = np.unique(np.linspace(0, len(short) - 1, _SAMPLES).astype(int))
    points, along = short[rows], directions(short)[rows]
    order = np.argsort(-course.match(points, along, transforms)[1].sum(axis=1))
    transforms = _distinct(short, transforms[order[: 4 * _POLISHED_SEEDS]], _POLISHED_SEEDS, 2.5)
    for _ in range(5):
        nearest, scores = course.match(points, along, transforms)
        transforms = fit_transforms(points, long[nearest], scores**2 + 1e-9)
    order = np.argsort(-course.match(points, along, transforms)[1].sum(axis=1))
    return _distinct(short, transforms[order], count, 2.5)


def _distinct(points: Floats, transforms: Floats, count: int, apart: float) -> Floats:
    """The first `count` transforms that each put the points `apart` Å from those before."""
    places = moved(points[:: max(len(points) // 8, 1)], transforms)
    left, kept = np.ones(len(places), bool), list[int]()
    while left.any() and len(kept) < count:
        kept.append(int(left.argmax()))
        left &= ((places - places[kept[-1]]) ** 2).sum(axis=2).mean(axis=1) > apart**2
    return transforms[kept]
