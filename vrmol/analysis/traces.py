"""A structure's chains as one point for each residue, which is what superposition works on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.analysis.alignment import sequence_alignment
from vrmol.analysis.tm_score import scale_for
from vrmol.chemistry.names import standard_name
from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.model.structure import ResidueKind, Structure

FEWEST_RESIDUES = 3
# With fewer identical residues than these shares, an alignment of sequences is not to be trusted.
_LEAST_IDENTITY = {False: 0.3, True: 0.7}
_CHANCE_MATCHES = 4  # Beyond that share, which short chains reach by chance.
_MATCHES_PER_GAP = 2  # With gaps enough, a short chain matches any long one.
_SAME_IDENTITY = 0.8
_FARTHEST_SLIDE = 4  # Residues.


@dataclass(frozen=True, eq=False)
class ChainTrace:
    """The Cα atoms of a protein chain, or the C3′ atoms of a nucleic acid."""

    name: str
    nucleic: bool
    sequence: tuple[str, ...]
    breaks: tuple[bool, ...]  # Between each residue and the next.
    atoms: Ints
    points: Floats  # (n, 3) float64.

    def __len__(self) -> int:
        return len(self.atoms)

    @cached_property
    def words(self) -> frozenset[tuple[str, ...]]:
        """The short runs of its sequence, which tell like chains without aligning them."""
        size = min(8 if self.nucleic else 3, len(self))
        return frozenset(self.sequence[at : at + size] for at in range(len(self) - size + 1))


@dataclass(frozen=True, eq=False)
class ChainPair:
    """Two chains, and which of their residues go together."""

    moving: ChainTrace
    fixed: ChainTrace
    rows: Ints  # (p, 2): a place in each trace.

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The paired points of each chain."""
        return self.moving.points[self.rows[:, 0]], self.fixed.points[self.rows[:, 1]]

    @property
    def atoms(self) -> Ints:
        """(p, 2): an atom of each structure."""
        return np.stack([self.moving.atoms[self.rows[:, 0]], self.fixed.atoms[self.rows[:, 1]]], 1)

    @property
    def shorter(self) -> int:
        """The length of the shorter chain."""
        return min(len(self.moving), len(self.fixed))

    @property
    def scale(self) -> float:
        """The TM-score's d0 for the shorter chain."""
        return scale_for(self.shorter, self.fixed.nucleic)

    @cached_property
    def identical(self) -> Mask:
        """(p,): whether both are the same kind of residue."""
        one, other = self.moving.sequence, self.fixed.sequence
        return np.array([one[i] == other[j] for i, j in self.rows.tolist()], bool)

    @property
    def is_same_molecule(self) -> bool:
        """Whether the pairs are those of one sequence, but for a few mutations."""
        return bool(self.identical.sum() >= _SAME_IDENTITY * max(len(self.rows), self.shorter / 2))

    @property
    def is_homologous(self) -> bool:
        """Whether more of the pairs are identical than chance gives."""
        gaps = (np.diff(self.rows, axis=0) > 1).any(axis=1).sum()
        least = _LEAST_IDENTITY[self.fixed.nucleic] * self.shorter + _CHANCE_MATCHES
        least += _MATCHES_PER_GAP * gaps
        return self.is_same_molecule or bool(self.identical.sum() >= least)


def by_sequence(moving: ChainTrace, fixed: ChainTrace) -> ChainPair:
    """Two chains with their sequences aligned."""
    rows = sequence_alignment(moving.sequence, moving.breaks, fixed.sequence)
    return ChainPair(moving, fixed, _with_gaps_at_breaks(rows.copy(), moving, fixed))


def _with_gaps_at_breaks(rows: Ints, moving: ChainTrace, fixed: ChainTrace) -> Ints:
    """Slides each gap in the fixed chain to a break nearby, if the sequences match as well there.

    The alignment knows only the moving chain's breaks.
    """

    def matches(pairs: Ints) -> int:
        return sum(moving.sequence[i] == fixed.sequence[j] for i, j in pairs.tolist())

    steps = np.diff(rows, axis=0)
    for gap in np.flatnonzero((steps[:, 0] > 1) & (steps[:, 1] == 1)).tolist():
        nearby = range(max(gap - _FARTHEST_SLIDE, 0), min(gap + _FARTHEST_SLIDE + 1, len(steps)))
        for place in sorted(nearby, key=lambda place: abs(place - gap)):
            first, last = sorted((gap, place))
            if fixed.breaks[rows[place, 1]] and (steps[first : last + 1] > 1).sum() == 1:
                old = rows[first + 1 : last + 1]
                new = old + np.array([(steps[gap, 0] - 1) * np.sign(gap - place), 0])
                if matches(new) >= matches(old):
                    old[:] = new
                    steps = np.diff(rows, axis=0)
                break
    return rows


def chain_traces(
    structure: Structure, coordinates: Floats, chosen: Mask | None = None
) -> list[ChainTrace]:
    """The chains of three residues or more. A residue counts if any of its atoms is `chosen`."""
    backbone, residues = structure.backbone, structure.residues
    chains, kinds = residues.chain[backbone.residue], residues.kind[backbone.residue]
    sugars = structure.find_atom("C3'", "C3*")[backbone.residue]
    atoms = np.where((kinds == ResidueKind.NUCLEIC) & (sugars >= 0), sugars, backbone.trace_atom)
    starts = np.isin(np.arange(len(chains)), backbone.start)
    # A simulation file may give several molecules one chain; their numbering then starts again.
    numbers = residues.number[backbone.residue]
    molecules = np.cumsum((np.diff(numbers, prepend=0) < 0) & starts & _restarts(numbers, chains))
    wanted = np.isfinite(coordinates[atoms]).all(axis=1)
    if chosen is not None:
        wanted &= np.isin(backbone.residue, structure.atoms.residue[chosen])
    groups: dict[tuple[int, int, int], list[int]] = {}
    keys = np.stack([chains, kinds, molecules], axis=1).tolist()
    for row in np.flatnonzero(wanted).tolist():
        groups.setdefault(tuple(keys[row]), []).append(row)
    return [
        ChainTrace(
            str(structure.chains.name[chain] or structure.chains.segment[chain]),
            kind == ResidueKind.NUCLEIC,
            tuple(standard_name(n) or n for n in residues.name[backbone.residue[rows]].tolist()),
            tuple((starts[rows][1:] | (np.diff(rows) > 1)).tolist()),
            atoms[rows],
            coordinates[atoms[rows]].astype(np.float64),
        )
        for (chain, kind, _), rows in groups.items()
        if len(rows) >= FEWEST_RESIDUES
    ]


def _restarts(numbers: Ints, chains: Ints) -> Mask:
    """Whether a number has been used before in its chain, unlike that after a fused domain."""
    repeated = np.ones(len(numbers), bool)
    repeated[np.unique(np.stack([chains, numbers], axis=1), axis=0, return_index=True)[1]] = False
    return repeated
