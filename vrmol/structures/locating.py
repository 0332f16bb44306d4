"""Finds the atoms and the places that a scene's selections and measurements name."""

import re
from collections.abc import Iterator

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError
from vrmol.geometry import measure
from vrmol.model.copies import copy_name, mate_name
from vrmol.scene.names import resolve
from vrmol.scene.picks import (
    AtomRef,
    Matching,
    Measurement,
    Picked,
    PickedBond,
    PickLevel,
    Selection,
)
from vrmol.scene.state import Scene
from vrmol.scene.widening import WIDENING, origin_of
from vrmol.structures.opened import OpenStructure, OpenStructures
from vrmol.structures.selecting import select_atoms
from vrmol.structures.torsions import check_index

_IN_MATE = re.compile(r"\sat\s(\s*+ncs[-+/,\dxyz\s]+|[-+/\dxyz\s]+,[-+/,\dxyz\s]+)$", re.I)
_MEASURES = {2: measure.distance, 3: measure.angle, 4: measure.dihedral}


def chosen_atoms(
    contents: OpenStructures, selection: Selection | None, coordinates: Floats
) -> Iterator[tuple[OpenStructure, Ints]]:
    """Each structure that has atoms of a selection, and their indices in it."""
    if isinstance(selection, Matching):
        masks = select_atoms(contents, selection.text, coordinates, selection.source)
        for member, mask in zip(contents.members, masks, strict=True):
            if mask.any():
                yield member, np.flatnonzero(mask)
    elif selection:
        member, index = holder(contents, selection.atom), selection.atom.index
        if isinstance(selection, PickedBond):
            check_index(member.structure, selection.turning)
            yield member, np.array([index, selection.turning])
        elif selection.level == "atom":
            yield member, np.array([index])
        else:
            groups = member.structure.atoms.residue
            if selection.level == "chain":
                groups = member.structure.residues.chain[groups]
            yield member, np.flatnonzero(groups == groups[index])


def copy_of(selection: Selection | None) -> int:
    """The symmetric copy that a selection was picked in."""
    return 0 if selection is None or isinstance(selection, Matching) else selection.atom.copy


def holder(contents: OpenStructures, atom: AtomRef) -> OpenStructure:
    """The structure that has an atom, or an `InputError`."""
    member = contents.member(atom.source)
    check_index(member.structure, atom.index)
    return member


def transforms_of(member: OpenStructure, atoms: Ints, copy: int) -> Floats:
    """(n, 4, 4), to model space. Where the assembly lacks that copy, its first stands in."""
    copies = member.copies
    part = copies.atom_part[atoms]
    counts = copies.start[part + 1] - copies.start[part]
    rows = np.where(counts > 0, copies.start[part] + np.where(copy < counts, copy, 0), -1)
    return np.concatenate([copies.transforms, member.transform[None]])[rows]


def places(member: OpenStructure, atoms: Ints, copy: int, coordinates: Floats) -> Floats:
    """(n, 3) in model space, from the whole scene's coordinates."""
    transforms, points = transforms_of(member, atoms, copy), coordinates[member.first_atom + atoms]
    return np.einsum("nij,nj->ni", transforms[:, :3, :3], points) + transforms[:, :3, 3]


def only_atom(contents: OpenStructures, scene: Scene, text: str, coordinates: Floats) -> AtomRef:
    """The one atom that a selection names, or an `InputError`.

    After it, words such as `at -x,y+1/2,-z` name the same atom in a crystal's mate.
    """
    in_mate = _IN_MATE.search(text)
    text = resolve(scene, text[: in_mate.start()] if in_mate else text)
    found = list(chosen_atoms(contents, Matching(text), coordinates))
    if (count := sum(len(atoms) for _, atoms in found)) != 1:
        raise InputError(f"{text!r} names {count:,} atoms, where a measurement needs one")
    member, atom = found[0][0], int(found[0][1][0])
    return AtomRef(member.source.number, atom, _mate(member, atom, in_mate[1]) if in_mate else 0)


def _mate(member: OpenStructure, atom: int, name: str) -> int:
    """Which of an atom's copies has an operator of this name."""
    wanted, copies = "".join(name.lower().split()), member.assembly
    for copy in range(1, copies.per_atom[atom] if copies.symmetry is not None else 0):
        if mate_name(member.structure, copies, atom, copy).replace(" ", "") == wanted:
            return copy
    if wanted == "x,y,z":
        return 0
    raise InputError(f"{member.structure.name} shows no mate at {name.strip()[:60]}")


def atom_name(contents: OpenStructures, atom: AtomRef, level: PickLevel = "atom") -> str:
    """A name for people of an atom, or of its residue or its chain."""
    structure = holder(contents, atom).structure
    name = structure.describe_atom(atom.index)
    if level == "chain":
        chains, chain = (
            structure.chains,
            structure.residues.chain[structure.atoms.residue[atom.index]],
        )
        name = f"chain {chains.name[chain] or chains.segment[chain] or 'without a name'}"
    elif level == "residue":
        name = name.removesuffix(f"/{structure.atoms.name[atom.index]}")
    name += copy_name(structure, contents.member(atom.source).assembly, atom.index, atom.copy)
    return f"{structure.name} {name}" if len(contents.members) > 1 else name


def selection_name(contents: OpenStructures, selection: Selection) -> str:
    """A name for people, of a selection that has atoms."""
    origin, times = origin_of(
        selection, {m.structure.name: m.source.number for m in contents.members}
    )
    if isinstance(origin, Matching):
        name = origin.text
    else:
        name = atom_name(
            contents, origin.atom, origin.level if isinstance(origin, Picked) else "atom"
        )
    return f"{name}, widened by {times * WIDENING} Å" if times else name


class MeasurementReader:
    """Reads one measurement at any time step."""

    def __init__(self, contents: OpenStructures, measurement: Measurement) -> None:
        members = [holder(contents, atom) for atom in measurement.atoms]
        pairs = list(zip(members, measurement.atoms, strict=True))
        self.measurement = measurement
        self.names = tuple(atom_name(contents, atom) for atom in measurement.atoms)
        # A shorter distance has taken one of its symmetry mates away.
        self.lost = any(
            m.assembly.symmetry is not None and atom.copy >= m.assembly.per_atom[atom.index]
            for m, atom in pairs
        )
        self.visible = not self.lost and all(member.source.visible for member in members)
        self._rows = np.array([member.first_atom + atom.index for member, atom in pairs])
        self._transforms = np.concatenate(
            [transforms_of(member, np.array([atom.index]), atom.copy) for member, atom in pairs]
        )

    def read(self, coordinates: Floats) -> tuple[Floats, float | None]:
        """The atoms' places in model space, and the value; a label has none, nor has
        a measurement that is `lost`."""
        turns, shifts = self._transforms[:, :3, :3], self._transforms[:, :3, 3]
        points = np.einsum("nij,nj->ni", turns, coordinates[self._rows]) + shifts
        if len(points) == 1 or self.lost:
            return points, None
        return points, float(_MEASURES[len(points)](*points))  # type: ignore[operator]
