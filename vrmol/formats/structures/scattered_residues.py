"""Gathers residues whose atoms stand in several places in a file, as added hydrogens often do.

A structure keeps each residue's atoms together, so such a file's atoms are put in another order.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from vrmol.chemistry.table import AtomTable, changes, distinct_rows
from vrmol.core.arrays import Ints, Mask
from vrmol.model.frames import Frames, TrajectoryFrame
from vrmol.model.structure import Generator

_REACH = 8.0  # Å from a stray atom to the rest of its residue; a lysine's HZ to its backbone.
_APART = 100.0  # Parts different labels along a fourth axis of the search.


def gather_residues(table: AtomTable) -> tuple[AtomTable, Ints | None]:
    """The table with each residue in one place, and each atom's row in the file if any moved.

    A run of atoms joins an earlier one that has its labels, lies near it and lacks its atoms. So
    residue numbers that wrap or repeat still give separate residues.
    """
    labels = (table.chain, table.segment, table.residue_number, table.insertion_code)
    starts = changes(*labels, table.residue_name) | table.starts_residue
    first = np.flatnonzero(starts)
    first_run, label = distinct_rows(*(column[first] for column in (*labels, table.residue_name)))
    if len(first_run) == len(first):
        return table, None
    earliest = first[first_run[label]]
    stray = (table.name[first] != table.name[earliest]) | (
        table.altloc[first] != table.altloc[earliest]
    )
    if not stray.any():
        return table, None
    run = np.cumsum(starts) - 1
    host = _without_repeats(table, run, _nearest_hosts(table, first, run, label, stray))
    if (host == np.arange(len(first))).all():
        return table, None
    order = np.argsort(host[run], kind="stable")
    return replace(_reordered(table, order), starts_residue=changes(host[run][order])), order


def _nearest_hosts(table: AtomTable, first: Ints, run: Ints, label: Ints, stray: Mask) -> Ints:
    """For each run, the earlier run that it may belong to, or else itself."""
    from scipy.spatial import KDTree

    points = np.c_[table.coordinates, label[run] * _APART]
    atoms = np.flatnonzero(~stray[run] & np.isin(label, label[stray])[run])
    atoms = atoms[distinct_rows(*points[atoms].T)[0]]  # Equal points would slow the search.
    strays = np.flatnonzero(stray)
    distance, nearest = KDTree(points[atoms]).query(
        points[first[strays]], distance_upper_bound=_REACH
    )
    host, near = np.arange(len(first)), distance < _REACH
    host[strays[near]] = np.minimum(run[atoms[nearest[near]]], strays[near])
    return host


def _without_repeats(table: AtomTable, run: Ints, host: Ints) -> Ints:
    """A run that repeats a heavy atom of its host is another residue. Hydrogens may all be `H`."""
    first_alike, kind = distinct_rows(host[run], table.name, table.altloc)
    is_hydrogen = np.strings.startswith(np.strings.lstrip(table.name, "0123456789"), "H")
    repeating = run[(run[first_alike[kind]] != run) & ~is_hydrogen]
    host[repeating] = repeating
    return host


def _reordered(table: AtomTable, order: Ints) -> AtomTable:
    new_row = np.argsort(order)
    values = {field.name: getattr(table, field.name) for field in fields(table)}
    moved: dict[str, Any] = {
        name: value[order]
        for name, value in values.items()
        if isinstance(value, np.ndarray) and name not in ("bonds", "box")
    }
    table = replace(table, **moved)
    table.bonds = np.c_[new_row[table.bonds[:, :2]], table.bonds[:, 2]]
    table.assemblies = {
        name: tuple(Generator(part.atoms[order], part.transforms) for part in generators)
        for name, generators in table.assemblies.items()
    }
    if smiles := table.smiles:
        atoms, hydrogens = (
            np.c_[p[:, 0], new_row[p[:, 1]]] for p in (smiles.atoms, smiles.hydrogens)
        )
        table.smiles = replace(smiles, atoms=atoms, hydrogens=hydrogens)
    return table


@dataclass(frozen=True)
class ReorderedFrames:
    """Time steps whose atoms are taken in another order than the file's."""

    frames: Frames
    order: Ints

    def __len__(self) -> int:
        return len(self.frames)

    def read(self, time_step: int) -> TrajectoryFrame:
        """The time step's coordinates, in the new order."""
        frame = self.frames.read(time_step)
        return TrajectoryFrame(frame.coordinates[self.order], frame.box, frame.time_ps)

    def close(self) -> None:
        """Closes the file's own frames."""
        self.frames.close()
