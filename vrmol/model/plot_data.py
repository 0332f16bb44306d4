"""The numbers of a plot: some lines of values, over time or along the residues."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Names
from vrmol.core.times import time_unit

# Okabe and Ito's colours, which show on white and on the panel.
LINE_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#0072b2", "#999999")
_CHAIN_GAP = 0.02  # Of the residues' number, between two chains on the axis.


@dataclass(frozen=True)
class PlottedResidues:
    """Columns of the n residues that a series runs along, in the order of their files."""

    structures: dict[int, str]  # The name of each number.
    source: Ints  # The number of each one's structure.
    chain: Names  # Its name, or else its segment's.
    name: Names
    number: Ints
    insertion_code: Names
    atoms: Ints  # (n, 2): the index of its first atom in its structure, and of its last.
    is_unique: Array  # It is of a polymer, and no other there has its chain and number.
    chain_name: Names  # As `chain` has it in a selection; may be empty.

    def label(self, row: int) -> str:
        """Such as `A/HIS 93`."""
        name = f"{self.name[row]} {self.number[row]}{self.insertion_code[row]}"
        return f"{self.chain[row]}/{name}" if self.chain[row] else name

    @cached_property
    def chain_starts(self) -> Ints:
        """The first row of each chain."""
        is_new = (self.chain[1:] != self.chain[:-1]) | (self.source[1:] != self.source[:-1])
        return np.flatnonzero(np.r_[True, is_new])


@dataclass(frozen=True)
class PlottedContact:
    """What one line of a plot of contacts is of."""

    kind: str
    short_name: str  # Its two residues, the partner first.
    partner: tuple[int, int, int]  # The structure's number, an atom's index and its copy.


@dataclass(frozen=True)
class PlotAxis:
    """Where each point of a series stands from left to right."""

    places: Floats  # (n,), never decreasing.
    title: str
    ticks: tuple[tuple[float, str], ...] | None = None  # Where the places are not the numbers.
    breaks: tuple[int, ...] = ()  # The points that are not joined to the one before.


@dataclass(frozen=True)
class PlotData:
    """A quantity at n time steps, or for n residues."""

    quantity: str  # Such as `RMSD`.
    unit: str  # Å, ° or none.
    title: str
    names: tuple[str, ...]  # Of its lines.
    values: Array  # (lines, n): numbers, NaN where there is none; or whether a contact is present.
    done: int  # How many time steps have been read.
    total: int
    times_ps: Floats | None = None  # (n,) of a series over time; NaN where it is not known.
    residues: PlottedResidues | None = None
    contacts: tuple[PlottedContact, ...] = ()  # One for each line.
    remark: str = ""

    @property
    def is_presence(self) -> bool:
        """Whether its values say only yes or no."""
        return self.values.dtype.kind == "b"

    @property
    def shown_values(self) -> Array:
        """The values, but dihedrals from 0 to 360° if fewer then jump from one end to the other."""
        if self.quantity != "Dihedral":
            return self.values
        ranges = self.values, self.values % 360
        return min(ranges, key=lambda values: int((abs(np.diff(values)) > 180).sum()))

    def axis(self) -> PlotAxis:
        """Time if it runs forwards, or else the time steps, from 1; or the residues."""
        if self.residues:
            return _residue_axis(self.residues)
        steps = np.arange(self.values.shape[1], dtype=float)
        if (times := self.times_ps) is not None and not np.isnan(times[: self.done]).any():
            known = ~np.isnan(times)
            if known[-1] and times[-1] > times[0] and (np.diff(times[known]) >= 0).all():
                unit, size = time_unit(times[-1])
                return PlotAxis(
                    np.interp(steps, steps[known], times[known]) / size, f"Time ({unit})"
                )
        return PlotAxis(steps + 1, "Time step")


def _residue_axis(residues: PlottedResidues) -> PlotAxis:
    """One chain goes by its numbers, where they rise. Several stand one after the other."""
    starts, numbers, count = residues.chain_starts, residues.number, len(residues.number)
    rises = np.diff(numbers.astype(np.int64))
    if len(starts) == 1 and (rises >= 0).all():
        return PlotAxis(
            numbers.astype(float), "Residue", None, tuple(np.flatnonzero(rises > 1) + 1)
        )
    places = np.arange(count) + _CHAIN_GAP * count / len(starts) ** 0.5 * (
        np.searchsorted(starts, np.arange(count), "right") - 1
    )
    if len(starts) == 1:
        rows = np.unique(np.linspace(0, count - 1, 6).round().astype(int))
        return PlotAxis(places, "Residue", tuple((places[r], str(numbers[r])) for r in rows))
    middles = (places[starts] + places[np.r_[starts[1:], count] - 1]) / 2
    names = residues.chain[starts].tolist()
    if len(set(residues.source[starts].tolist())) > 1:
        owners = map(residues.structures.get, residues.source[starts].tolist())
        names = [f"{owner} {name}".strip() for owner, name in zip(owners, names, strict=True)]
    ticks = tuple(zip(middles.tolist(), names, strict=True))
    return PlotAxis(places, "Residues, by chain", ticks, tuple(starts[1:]))
