"""The topologies of CHARMM, Amber and GROMACS, and MDAnalysis's universes."""

import math
import re
import tempfile
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vrmol.chemistry.table import AtomTable, changes
from vrmol.core.arrays import Array
from vrmol.formats.structures import columns, force_field, prmtop, tpr
from vrmol.formats.structures.records import checked, naming
from vrmol.model.frames import TrajectoryFrame

_SHORTEST_PSF_ATOM = 16  # Bytes, for eight words.
_FREE_LINES = 10_000
_SEEKING = threading.Lock()  # A universe has one current time step.


def read_topology(data: bytes, kind: str) -> AtomTable:
    """Reads a `PSF`, `PRMTOP` or `TPR` topology. Only the last can hold coordinates."""
    if kind != "TPR" and data.count(b"\n") > _FREE_LINES + len(data) // 8:
        raise ValueError("is mostly blank lines")
    if kind == "PRMTOP":
        return prmtop.read_prmtop(data)
    if kind == "PSF":
        _check_psf_count(data)
    with warnings.catch_warnings(action="ignore"):
        try:
            universe = tpr.read_universe(data) if kind == "TPR" else _psf_universe(data)
        except Exception as error:  # MDAnalysis fails in any way on a damaged file.
            cause = re.sub(r"\S*topology\.psf", "it", str(error.__context__ or error))
            raise ValueError(
                f"is not a {kind} file that can be read: {cause or 'it is cut short'}"
            ) from error
        table = table_from_universe(universe)
    if kind == "PSF" and not len(table.bonds) and not re.search(rb"\s0 +!NBOND", data):
        table.faults.append("its list of bonds is missing or cut short, so bonds are guessed")
    return table


def _check_psf_count(data: bytes) -> None:
    """MDAnalysis makes room for the atoms that a file claims before it reads any."""
    for match in re.finditer(rb"(?m)^[ \t]*(\S+)[ \t]+[!:]*NATOM", data):
        claimed = float(columns.numbers([match[1].decode()], 0)[0])
        if not claimed * _SHORTEST_PSF_ATOM <= len(data) - match.end():
            raise ValueError(f"is cut short: it claims {claimed:,.0f} atoms in {len(data):,} bytes")
        if claimed > 0:
            columns.check_atom_count(math.ceil(claimed))


def _psf_universe(data: bytes) -> Any:
    import MDAnalysis

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (path := Path(folder) / "topology.psf").write_bytes(data)
        return MDAnalysis.Universe(str(path), topology_format="PSF", to_guess=())


def table_from_universe(universe: Any) -> AtomTable:
    """The atoms and bonds of a universe, or of a group of its atoms."""
    atoms = universe.atoms
    count = columns.check_atom_count(len(atoms))
    has_coordinates = hasattr(atoms.universe, "trajectory")
    table = AtomTable.blank(atoms.positions if has_coordinates else np.zeros((count, 3)))
    table.has_coordinates = has_coordinates
    table.box = _box(atoms) if has_coordinates else None

    def column(attribute: str, default: Array) -> Array:
        if not hasattr(atoms, attribute):
            return default
        values = np.asarray(getattr(atoms, attribute))
        is_text = default.dtype.kind == "U"
        return columns.narrow(np.strings.strip(values.astype(str))) if is_text else values

    table.name = column("names", table.name)
    table.residue_name = column("resnames", table.residue_name)
    table.residue_number = column("resids", table.residue_number)
    table.insertion_code = column("icodes", table.insertion_code)
    table.chain, table.segment = column("chainIDs", table.chain), column("segids", table.segment)
    table.altloc = column("altLocs", table.altloc)
    table.starts_residue = changes(atoms.resindices)
    table.element = columns.elements(column("elements", np.zeros(count, "U2")))
    table.hetero = column("record_types", np.zeros(count, "U6")) == "HETATM"
    table.occupancy = column("occupancies", table.occupancy)
    table.bfactor = column("tempfactors", table.bfactor)
    table.partial_charge = atoms.charges if hasattr(atoms, "charges") else None
    if hasattr(atoms, "bonds"):
        _add_bonds(table, atoms)
    if hasattr(atoms, "masses"):
        force_field.set_masses(table, atoms.masses)
    return table


def _add_bonds(table: AtomTable, atoms: Any) -> None:
    place = np.full(len(atoms.universe.atoms), -1)
    place[atoms.indices] = np.arange(len(atoms))
    bonds = atoms.universe.bonds
    pairs = place[bonds.indices.reshape(-1, 2)] if len(bonds) else np.empty((0, 2), np.int64)
    force_field.set_bonds(table, pairs[(pairs >= 0).all(axis=1)])
    # Charges mark a force field's topology; a PDB file's CONECT records are only some bonds.
    table.bonds_complete &= table.partial_charge is not None


def _box(atoms: Any) -> Array | None:
    cell = atoms.universe.dimensions
    return None if cell is None else columns.box_from_cell(cell)


class UniverseFrames:
    """The time steps of a universe, which is left at the one where it was."""

    def __init__(self, universe: Any) -> None:
        self._atoms = universe.atoms
        self._trajectory = universe.atoms.universe.trajectory

    def __len__(self) -> int:
        return len(self._trajectory)

    def read(self, time_step: int) -> TrajectoryFrame:
        """Copies the atoms' positions and the box at this time step."""
        with _SEEKING, naming("the universe", f"frame {time_step + 1}: "):
            current = self._trajectory.frame
            if time_step == current:  # Keeps what the user has done to this frame in memory.
                return self._present()
            try:
                self._trajectory[time_step]
                return self._present()
            finally:
                self._trajectory[current]

    def _present(self) -> TrajectoryFrame:
        """Where a file has no time, MDAnalysis would make one up from a step of 1 ps."""
        step = self._trajectory.ts
        time_ps = float(step.time) if "time" in step.data else None
        return TrajectoryFrame(checked(self._atoms.positions), _box(self._atoms), time_ps)

    def close(self) -> None:
        """Does nothing, since the universe belongs to the user."""
