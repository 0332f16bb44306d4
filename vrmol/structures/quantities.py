"""The quantities that can be plotted. Each takes the time steps in turn, and keeps no coordinates.

Selections are evaluated once, at the first time step.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from vrmol.analysis.motion import FittedAtoms, Fluctuations, masses, radius_of_gyration
from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError
from vrmol.model.plot_data import PlotData, PlottedResidues
from vrmol.model.structure import AtomFlag, ResidueKind, Structure
from vrmol.scene.picks import Measurement, Selection
from vrmol.scene.plots import Plot
from vrmol.structures.fitting import FEWEST_FIT_ATOMS
from vrmol.structures.locating import MeasurementReader, chosen_atoms, selection_name
from vrmol.structures.opened import OpenStructure, OpenStructures

_POLYMERS = ResidueKind.PROTEIN, ResidueKind.NUCLEIC
_SOLUTE = "all but water"


@dataclass(frozen=True)
class Quantity:
    """One plot's calculation."""

    total: int  # The time steps that it needs.
    add: Callable[[int, Floats], None]  # Takes a time step, and the whole scene's coordinates.
    data: Callable[[], PlotData]  # What it has come to; the caller adds the progress and times.


def measured(contents: OpenStructures, plot: Plot, _: Floats) -> Quantity:
    """A distance, an angle or a dihedral."""
    reader = MeasurementReader(contents, Measurement(plot.atoms))
    name, unit = plot.kind.title(), "Å" if plot.kind == "distance" else "°"
    title = f"{name} {' – '.join(reader.names)}"
    line = contents.time_steps, lambda coordinates: reader.read(coordinates)[1]
    return _over_time(contents, name, unit, title, {name: line})


def rmsd(contents: OpenStructures, plot: Plot, first: Floats) -> Quantity:
    """The RMSD from the first time step, with a line for each structure that moves."""
    lines = {
        member.structure.name: (len(member.frames), fitted.rmsd)
        for member, _, fitted in _fitted(contents, plot, first)
    }
    return _over_time(
        contents, "RMSD", "Å", _title(contents, plot, "RMSD", _trace_name(contents)), lines
    )


def gyration(contents: OpenStructures, plot: Plot, first: Floats) -> Quantity:
    """The radius of gyration by mass, with a line for each structure that moves."""

    def radius(rows: Ints, weights: Floats, coordinates: Floats) -> float:
        return radius_of_gyration(coordinates[rows], weights)

    lines = {}
    for member, atoms in _moving(_chosen(contents, plot.selection, first, _polymer_atoms)):
        weights = masses(member.structure.atoms.element[atoms])
        read = partial(radius, member.first_atom + atoms, weights)
        lines[member.structure.name] = len(member.frames), read
    name = "Radius of gyration"
    usual = "the polymer" if _trace_name(contents) != _SOLUTE else _SOLUTE
    return _over_time(contents, name, "Å", _title(contents, plot, name, usual), lines)


def rmsf(contents: OpenStructures, plot: Plot, first: Floats) -> Quantity:
    """For each residue, the root of the mean of its atoms' squared RMSF."""
    parts = _fitted(contents, plot, first)
    spreads = [Fluctuations(len(atoms)) for _, atoms, _ in parts]
    residues, rows = _residues([(member, atoms) for member, atoms, _ in parts])
    total, title = (
        max(len(m.frames) for m, *_ in parts),
        _title(contents, plot, "RMSF", _trace_name(contents)),
    )

    def add(time_step: int, coordinates: Floats) -> None:
        for (member, _, fitted), spread in zip(parts, spreads, strict=True):
            if time_step < len(member.frames):
                spread.add(fitted.displacements(coordinates))

    def data() -> PlotData:
        values = np.sqrt(_means(rows, [spread.mean_squares for spread in spreads]))
        return PlotData("RMSF", "Å", title, ("RMSF",), values, 0, total, residues=residues)

    return Quantity(total, add, data)


def plddt(contents: OpenStructures, plot: Plot, first: Floats) -> Quantity:
    """For each residue of the predicted models, the mean of its atoms' pLDDT."""
    chosen = _chosen(contents, plot.selection, first, _trace_atoms)
    predicted = [(member, atoms) for member, atoms in chosen if member.structure.predicted]
    if not predicted:
        raise InputError(f"{chosen[0][0].structure.name} is not a prediction, so it has no pLDDT")
    residues, rows = _residues(predicted)
    values = _means(rows, [member.structure.atoms.bfactor[atoms] for member, atoms in predicted])
    title = _title(contents, plot, "pLDDT", ", ".join(m.structure.name for m, _ in predicted))
    data = PlotData("pLDDT", "", title, ("pLDDT",), values, 0, 0, residues=residues)
    return Quantity(0, lambda *_: None, lambda: data)


def _over_time(
    contents: OpenStructures,
    name: str,
    unit: str,
    title: str,
    lines: Mapping[str, tuple[int, Callable[[Floats], float | None]]],
) -> Quantity:
    """Each line has a name, a number of time steps, and a function of the coordinates."""
    total = min(max(count for count, _ in lines.values()), contents.time_steps)
    values = np.full((len(lines), total), np.nan)

    def add(time_step: int, coordinates: Floats) -> None:
        for row, (count, read) in enumerate(lines.values()):
            if time_step < count:
                values[row, time_step] = read(coordinates)

    data = PlotData(name, unit, title, tuple(lines), values, 0, total)
    return Quantity(total, add, lambda: data)


def _title(contents: OpenStructures, plot: Plot, name: str, usual: str) -> str:
    title = f"{name} of {selection_name(contents, plot.selection) if plot.selection else usual}"
    return f"{title}, fitted on {selection_name(contents, plot.fit)}" if plot.fit else title


def _trace_name(contents: OpenStructures) -> str:
    """Names the atoms that `_trace_atoms` takes from the structures that move."""
    moving = (m.structure for m in contents.members if len(m.frames) > 1)
    traced = (each for each in moving if len(each.backbone.residue) >= FEWEST_FIT_ATOMS)
    kinds = {kind for each in traced for kind in np.unique(each.residues.kind).tolist()}
    names = (name for kind, name in zip(_POLYMERS, ("Cα", "P"), strict=True) if kind in kinds)
    return " and ".join(names) or _SOLUTE


def _trace_atoms(structure: Structure) -> Ints:
    trace = np.sort(structure.backbone.trace_atom)
    return trace if len(trace) >= FEWEST_FIT_ATOMS else _polymer_atoms(structure)


def _polymer_atoms(structure: Structure) -> Ints:
    """With no polymer, all but water; and with nothing else, all."""
    solute = structure.solute()
    choices = solute & structure.atoms_of_kind(*_POLYMERS), solute, ~solute
    return np.flatnonzero(next(mask for mask in choices if mask.any()))


def _chosen(
    contents: OpenStructures,
    selection: Selection | None,
    first: Floats,
    usual: Callable[[Structure], Ints],
) -> list[tuple[OpenStructure, Ints]]:
    """Each structure's atoms in a selection, without massless sites and second locations."""
    if selection is None:
        return [(member, usual(member.structure)) for member in contents.members]
    found = []
    for member, atoms in chosen_atoms(contents, selection, first):
        real = atoms[~member.structure.flagged(AtomFlag.ALTERNATE | AtomFlag.VIRTUAL)[atoms]]
        found.append((member, real if len(real) else atoms))
    if not found:
        raise InputError(f"the selection {selection_name(contents, selection)!r} names no atom")
    return found


def _moving(chosen: list[tuple[OpenStructure, Ints]]) -> list[tuple[OpenStructure, Ints]]:
    if moving := [(m, atoms) for m, atoms in chosen if len(m.frames) > 1 and m.source.pose is None]:
        return moving
    raise InputError(f"{chosen[0][0].structure.name} has only one time step")


def _fitted(
    contents: OpenStructures, plot: Plot, first: Floats
) -> list[tuple[OpenStructure, Ints, FittedAtoms]]:
    chosen = _moving(_chosen(contents, plot.selection, first, _trace_atoms))
    on = _chosen(contents, plot.fit, first, _trace_atoms) if plot.fit else chosen
    fit_rows = {member.source.number: member.first_atom + atoms for member, atoms in on}
    parts = []
    for member, atoms in chosen:
        rows = fit_rows.get(member.source.number, atoms[:0])
        if len(rows) < FEWEST_FIT_ATOMS:
            raise InputError(
                f"a fit needs {FEWEST_FIT_ATOMS} atoms of {member.structure.name}, and has "
                f"{len(rows)}; name others to fit on"
            )
        parts.append((member, atoms, FittedAtoms(first, member.first_atom + atoms, rows)))
    return parts


def _means(rows: Ints, values: Sequence[Floats]) -> Floats:
    """(1, n): the mean of the atoms' values in each of the rows that they belong to."""
    return (np.bincount(rows, np.concatenate(values)) / np.bincount(rows))[None]


def _residues(chosen: Sequence[tuple[OpenStructure, Ints]]) -> tuple[PlottedResidues, Ints]:
    """The residues that hold some atoms, and for each atom its row among them."""
    parts, rows, before = [], [], 0
    for member, atoms in chosen:
        own, row = np.unique(member.structure.atoms.residue[atoms], return_inverse=True)
        parts.append(_residues_of(member, own))
        rows.append(before + row)
        before += len(own)
    names = [field.name for field in fields(PlottedResidues)[1:]]
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    structures = {number: name for part in parts for number, name in part.structures.items()}
    return PlottedResidues(structures, **joined), np.concatenate(rows)


def _residues_of(member: OpenStructure, own: Ints) -> PlottedResidues:
    structure, residues, chains = (
        member.structure,
        member.structure.residues,
        member.structure.chains,
    )
    names, is_polymer = chains.name[residues.chain], np.isin(residues.kind, _POLYMERS)
    chain = np.unique(names, return_inverse=True)[1]
    keys = (2 * chain + is_polymer).astype(np.int64) << 33 | residues.number.astype(np.uint32)
    _, key_of, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return PlottedResidues(
        {member.source.number: structure.name},
        np.full(len(own), member.source.number),
        np.where(chains.name != "", chains.name, chains.segment)[residues.chain[own]],
        residues.name[own],
        residues.number[own],
        residues.insertion_code[own],
        np.c_[residues.start[own], residues.start[own + 1] - 1],
        (is_polymer & (counts[key_of] == 1) & (residues.insertion_code == ""))[own],
        names[own],
    )
