"""From what a file says about its atoms to a structure with its chemistry worked out."""

from dataclasses import dataclass, replace

import numpy as np

from vrmol.chemistry.bonds import bonding_contacts, can_link, find_bonds
from vrmol.chemistry.dssp import complete_secondary
from vrmol.chemistry.element_assignment import corrected_by_distance, identify_atoms
from vrmol.chemistry.known_atoms import KnownAtoms
from vrmol.chemistry.neighbours import NeighbourPairs, is_usable_box
from vrmol.chemistry.particles import BEAD_RADIUS, find_alternates, find_beads
from vrmol.chemistry.polymers import find_polymers
from vrmol.chemistry.reactions import can_react
from vrmol.chemistry.residue_layout import ResidueLayout, group_residues
from vrmol.chemistry.table import AtomTable, ResidueId
from vrmol.core.arrays import Floats, Ints
from vrmol.model.elements import HYDROGEN, VAN_DER_WAALS_RADII
from vrmol.model.structure import AtomFlag, Atoms, Chains, ResidueKind, Residues, Structure

_CLASH = 1.7  # Å between heavy atoms of different molecules.
_VIRTUAL_RADIUS = 0.5


@dataclass(frozen=True)
class Perceived:
    """A structure, and what was learnt of its periodic box on the way."""

    structure: Structure  # All coil if the file states no secondary structure.
    periodic: bool  # The table's box fits its atoms.
    split: bool  # Some bond crosses that box.
    reactive: bool  # Its bonds should be found anew at each time step, if it has several.


def perceive(table: AtomTable, name: str) -> Perceived:
    """Works out residues, elements, bonds and polymers. Conflicts are added to `table.faults`."""
    layout = group_residues(table)
    element, virtual = identify_atoms(table, (layout.size == 1)[layout.residue])
    element = corrected_by_distance(table, layout, element, virtual)
    if table.smiles is not None:
        from vrmol.chemistry.smiles import with_smiles_bonds

        table = with_smiles_bonds(table, element)
    box = table.box if is_usable_box(table.box) else None
    # Spheres that have neither element nor residue need no search for neighbours.
    real = ~virtual & ((element > 0) | (table.residue_name != ""))
    contacts = bonding_contacts(table.coordinates, element, real, box)
    if box is not None and _images_clash(table, layout, element, contacts):
        box, contacts = None, contacts.where(~contacts.crosses_box)
    bead = find_beads(table, layout, element, virtual, contacts)
    element[bead] = 0
    alternate = find_alternates(table, layout, element, contacts)
    known = KnownAtoms(table, layout, element, virtual, alternate, bead, box)
    bonds, formal_charge = find_bonds(known, contacts)
    kind, backbone = find_polymers(known, bonds)
    secondary = _stated_secondary(table, layout) * (kind == ResidueKind.PROTEIN)
    structure = Structure(
        name=name,
        coordinates=table.coordinates,
        atoms=_atoms(known, formal_charge),
        residues=Residues(
            name=table.residue_name[layout.first],
            number=table.residue_number[layout.first].astype(np.int32),
            insertion_code=table.insertion_code[layout.first],
            chain=layout.chain,
            kind=kind,
            secondary=secondary.astype(np.uint8),
            start=layout.start,
        ),
        chains=Chains(table.chain[layout.chain_start], table.segment[layout.chain_start]),
        bonds=bonds,
        backbone=backbone,
        assemblies=table.assemblies,
        secondary_from_file=bool(secondary.any()),
        predicted=table.predicted,
        crystal=table.crystal_or_box(),
    )
    if structure.secondary_from_file:
        residues = replace(structure.residues, secondary=complete_secondary(structure))
        structure = replace(structure, residues=residues)
    split = box is not None and _is_split(known, structure)
    return Perceived(structure, box is not None, split, can_react(table, structure))


def _images_clash(
    table: AtomTable, layout: ResidueLayout, element: Ints, contacts: NeighbourPairs
) -> bool:
    """Whether the atoms run into their own images, as in a box left from another structure."""
    heavy = (element[contacts.first] != HYDROGEN) & (element[contacts.second] != HYDROGEN)
    across = contacts.where(contacts.crosses_box & heavy & (contacts.distance < _CLASH))
    bonded = layout.residue[across.first] == layout.residue[across.second]
    bonded |= can_link(table, across.first, across.second)
    bonded &= across.distance > 1.1
    return bool((~bonded).sum() > bonded.sum() + len(table) // 1000)


def _is_split(known: KnownAtoms, structure: Structure) -> bool:
    trace = structure.backbone.trace_atom
    steps = np.delete(np.c_[trace[:-1], trace[1:]], structure.backbone.start[1:-1] - 1, axis=0)
    first, second = np.concatenate([structure.bonds.atoms, steps]).T
    direct = np.linalg.norm(structure.coordinates[first] - structure.coordinates[second], axis=1)
    return bool((direct > known.distances(first, second) + 1).any())


def _atoms(known: KnownAtoms, formal_charge: Ints) -> Atoms:
    table = known.table
    flags = (
        table.hetero * int(AtomFlag.HETERO)
        | known.alternate * int(AtomFlag.ALTERNATE)
        | known.virtual * int(AtomFlag.VIRTUAL)
        | known.bead * int(AtomFlag.BEAD)
    )
    return Atoms(
        name=table.name,
        element=known.element,
        radius=_radii(known).astype(np.float32),
        residue=known.layout.residue,
        flags=flags.astype(np.uint8),
        serial=table.serial.astype(np.int32),
        altloc=table.altloc,
        occupancy=_finite(table.occupancy, 1.0),
        bfactor=_finite(table.bfactor, 0.0),
        formal_charge=formal_charge,
        partial_charge=None if table.partial_charge is None else _finite(table.partial_charge, 0.0),
    )


def _finite(values: Floats, default: float) -> Floats:
    return np.where(np.abs(values) < 1e30, values, default).astype(np.float32)


def _radii(known: KnownAtoms) -> Floats:
    if known.table.radius is not None:
        return known.table.radius
    by_element = VAN_DER_WAALS_RADII[known.element]
    return np.select([known.bead, known.virtual], [BEAD_RADIUS, _VIRTUAL_RADIUS], by_element)


def _stated_secondary(table: AtomTable, layout: ResidueLayout) -> Ints:
    """Each range runs in file order from its first residue to the next that has its last label."""
    if table.secondary is not None:
        return table.secondary[layout.first]
    secondary = np.zeros(len(layout), np.uint8)
    if not table.secondary_ranges:
        return secondary
    places: dict[ResidueId, list[int]] = {}
    for residue, label in enumerate(layout.labels(table)):
        places.setdefault(label, []).append(residue)
    number, chain = table.residue_number[layout.first], table.chain[layout.first]
    for stated in table.secondary_ranges:
        firsts, lasts = places.get(stated.first, []), places.get(stated.last, [])
        for first, last in zip(firsts, lasts, strict=False):
            secondary[first : last + 1] = stated.kind
        if not (firsts and lasts):  # An end was not modelled, or was cut out of the file.
            inside = (number >= stated.first[1]) & (number <= stated.last[1])
            secondary[inside & (chain == stated.first[0])] = stated.kind
    return secondary
