"""Pairs the residues of two chains in their order: by any table of scores, or by sequence."""

import re
from functools import lru_cache

import numpy as np

from vrmol.core.arrays import Floats, Ints

NO_PAIRS: Ints = np.empty((0, 2), np.intp)


def best_alignments(scores: Floats, gap: float) -> list[Ints]:
    """For each of k tables (n, k, m) of scores, the pairs (p, 2) with the greatest sum.

    Opening a gap costs `gap`, whatever its length, and the ends are free. So the best path into a
    cell is the diagonal or the best of all above and to its left, which makes a row a few array
    operations. `scores` is overwritten.
    """
    ending, best = scores, np.empty_like(scores)  # Of paths that end in a cell, or before it.
    np.maximum.accumulate(ending[0], axis=1, out=best[0])
    entering = np.empty_like(scores[0])
    for row in range(1, len(scores)):
        np.subtract(best[row - 1], gap, out=entering)
        np.maximum(entering, ending[row - 1], out=entering)
        ending[row, :, 1:] += entering[:, :-1]
        np.maximum.accumulate(ending[row], axis=1, out=entering)
        np.maximum(entering, best[row - 1], out=best[row])
    return [_path(ending[:, k], best[:, k], gap) for k in range(scores.shape[1])]


def _path(ending: Floats, best: Floats, gap: float) -> Ints:
    pairs, (row, column), cost = [], (len(ending) - 1, ending.shape[1] - 1), 0.0
    while row >= 0 and column >= 0:
        top = best.item(row, column)
        if ending.item(row, column) < top - cost:
            row = int(best[: row + 1, column].searchsorted(top))
            column = int(ending[row, : column + 1].argmax())
        pairs.append((row, column))
        row, column, cost = row - 1, column - 1, gap
    return np.array(pairs[::-1], np.intp)


@lru_cache(256)
def sequence_alignment(
    moving: tuple[str, ...], breaks: tuple[bool, ...], fixed: tuple[str, ...]
) -> Ints:
    """The pairs (p, 2) by BLOSUM62. A gap is free at the moving chain's ends, and cheap where
    `breaks` says that it is broken."""
    import gemmi

    scoring = gemmi.AlignmentScoring("b")  # Other residues than amino acids match or do not.
    openings = [0, *(scoring.good_gapo if broken else scoring.gapo for broken in breaks), 0]
    cigar = gemmi.align_string_sequences(list(fixed), list(moving), openings, scoring).cigar_str()
    pairs, i, j = [], 0, 0
    for digits, operation in re.findall(r"(\d+)([MID])", cigar):
        count = int(digits)
        if operation == "M":
            pairs += [(i + n, j + n) for n in range(count)]
        i, j = i + count * (operation != "I"), j + count * (operation != "D")
    return np.array(pairs, np.intp).reshape(-1, 2)
