"""Answers a program's questions about the atoms of a scene."""

from collections.abc import Collection

import numpy as np

from vrmol.analysis.interaction_records import InteractionRecord
from vrmol.commands.checks import checked_selection
from vrmol.commands.questions import ListAtoms, ListContacts
from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.core.errors import InputError
from vrmol.formats.interaction_tables import as_json
from vrmol.model.elements import SYMBOLS
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.atom_table import AtomTable
from vrmol.scene.names import name_of
from vrmol.scene.picks import Selection
from vrmol.scene.state import Scene
from vrmol.scene.widening import as_matching
from vrmol.structures.locating import chosen_atoms, copy_of, places
from vrmol.structures.opened import OpenStructure, OpenStructures

_NO_ATOMS: list[Array] = [np.zeros(0, kind) for kind in "UiUUiUUUUf"]  # The types of the columns.


def answer(
    question: ListAtoms | ListContacts, scene: Scene, contents: OpenStructures, coordinates: Floats
) -> object:
    """The result that a question declares."""
    if isinstance(question, ListAtoms):
        return atom_table(scene, contents, coordinates, question.selection)
    records = contact_records(scene, contents, coordinates, question.selection, question.partners)
    return list(map(as_json, records))


def atom_table(
    scene: Scene, contents: OpenStructures, coordinates: Floats, selection: Selection
) -> AtomTable:
    """The atoms of a selection, each in its first copy or in the one that was picked."""
    parts = [(*_NO_ATOMS, np.zeros((0, 3)))]
    for member, atoms in chosen_atoms(contents, checked_selection(scene, selection), coordinates):
        if (rows := member.structure.file_rows) is not None:
            atoms = atoms[np.argsort(rows[atoms])]
        points = places(member, atoms, copy_of(selection), coordinates)
        parts.append((*_columns(member, atoms), points))
    return AtomTable(*map(np.concatenate, zip(*parts, strict=True)))


def _columns(member: OpenStructure, chosen: Ints) -> tuple[Array, ...]:
    atoms, residues = member.structure.atoms, member.structure.residues
    chains, residue = member.structure.chains, atoms.residue[chosen]
    return (
        np.full(len(chosen), name_of(member.source)),
        chosen,
        np.where(chains.name == "", chains.segment, chains.name)[residues.chain[residue]],
        residues.name[residue],
        residues.number[residue],
        residues.insertion_code[residue],
        atoms.name[chosen],
        atoms.altloc[chosen],
        np.array(SYMBOLS)[atoms.element[chosen]],
        atoms.bfactor[chosen],
    )


def contact_records(
    scene: Scene,
    contents: OpenStructures,
    coordinates: Floats,
    selection: Selection,
    partners: Selection | None,
    kinds: Collection[str] = KINDS,
) -> list[InteractionRecord]:
    """The interactions of a selection with all other atoms, or with its partners."""
    from vrmol.structures.interactions import scene_interactions, scene_records, selection_mask

    def mask_of(chosen: Selection) -> Mask:
        mask = selection_mask(contents, checked_selection(scene, chosen), coordinates)
        if not mask.any():
            raise InputError(f"the selection {as_matching(chosen).text!r} names no atom")
        return mask

    selected, others = mask_of(selection), mask_of(partners) if partners else None
    found = scene_interactions(contents, coordinates, selected, others, kinds=kinds)
    return scene_records(contents, found)
