"""Some of a structure's atoms as a structure of their own, with the chemistry that they had."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from vrmol.core.arrays import Ints, Mask
from vrmol.model.frames import Frames, HeldFrames, Molecule, TrajectoryFrame
from vrmol.model.locations import with_selected_locations
from vrmol.model.structure import Backbone, Bonds, Generator, Structure

_LONGEST_DASHED_GAP = 10  # Residues. Pieces that were farther apart in the chain are not joined.


def subset_structure(structure: Structure, kept: Mask) -> Structure:
    """The structure with only the `kept` atoms, of which there is at least one."""
    structure = with_selected_locations(structure, kept)
    atoms, residues = structure.atoms, structure.residues
    sizes = np.bincount(atoms.residue[kept], minlength=len(residues))
    has_atoms = sizes > 0
    has_residues = np.bincount(residues.chain[has_atoms], minlength=len(structure.chains)) > 0
    new_atom, new_residue, new_chain = map(_renumbering, (kept, has_atoms, has_residues))
    bonded = kept[structure.bonds.atoms].all(axis=1)
    start = np.r_[0, np.cumsum(sizes[has_atoms])].astype(np.int32)
    assemblies = {
        name: tuple(Generator(g.atoms[kept], g.transforms) for g in parts if g.atoms[kept].any())
        for name, parts in structure.assemblies.items()
    }
    if (crystal := structure.crystal) and crystal.images:
        crystal = replace(crystal, images=int(kept[-crystal.images :].sum()))
    return replace(
        structure,
        crystal=crystal,
        coordinates=structure.coordinates[kept],
        atoms=_rows(atoms, kept, residue=new_residue[atoms.residue[kept]]),
        residues=_rows(
            residues, has_atoms, chain=new_chain[residues.chain[has_atoms]], start=start
        ),
        chains=_rows(structure.chains, has_residues),
        bonds=Bonds(new_atom[structure.bonds.atoms[bonded]], structure.bonds.order[bonded]),
        backbone=_backbone(structure.backbone, kept, new_atom, new_residue),
        assemblies={name: parts for name, parts in assemblies.items() if parts},
        file_rows=None,
    )


def subset_molecule(molecule: Molecule, kept: Mask) -> Molecule:
    """`subset_structure` with the time steps, which it takes over."""
    frames: Frames = _SubsetFrames(molecule.frames, np.flatnonzero(kept))
    if isinstance(molecule.frames, HeldFrames):
        frames = HeldFrames(tuple(map(frames.read, range(len(frames)))))
    return replace(molecule, structure=subset_structure(molecule.structure, kept), frames=frames)


@dataclass(frozen=True)
class _SubsetFrames:
    whole: Frames
    atoms: Ints

    def __len__(self) -> int:
        return len(self.whole)

    def read(self, time_step: int) -> TrajectoryFrame:
        frame = self.whole.read(time_step)
        return replace(frame, coordinates=frame.coordinates[self.atoms])

    def close(self) -> None:
        self.whole.close()


def _renumbering(kept: Mask) -> Ints:
    return (np.cumsum(kept) - 1).astype(np.int32)


def _rows(table: Any, kept: Mask, **given: Ints) -> Any:
    columns = {f.name: getattr(table, f.name) for f in fields(table) if f.name not in given}
    return replace(table, **{k: v[kept] for k, v in columns.items() if v is not None}, **given)


def _backbone(backbone: Backbone, kept: Mask, new_atom: Ints, new_residue: Ints) -> Backbone:
    """A segment breaks wherever a trace atom has gone."""
    entries = np.flatnonzero(kept[backbone.trace_atom])
    segment = np.searchsorted(backbone.start, entries, "right") - 1
    first = np.flatnonzero((np.diff(entries, prepend=-2) > 1) | (np.diff(segment, prepend=-1) > 0))
    start = np.r_[first, len(entries)].astype(np.int32)
    old, last = segment[first], entries[start[1:] - 1]
    goes_on = np.zeros(len(first), bool)
    joined = (old[1:] == old[:-1]) | ((old[1:] == old[:-1] + 1) & backbone.gap_after[old[:-1]])
    goes_on[:-1] = joined & (entries[first[1:]] - last[:-1] <= _LONGEST_DASHED_GAP + 1)
    return Backbone(
        residue=new_residue[backbone.residue[entries]],
        trace_atom=new_atom[backbone.trace_atom[entries]],
        start=start,
        cyclic=backbone.cyclic[old] & (np.diff(start) == np.diff(backbone.start)[old]),
        gap_after=goes_on,
    )
