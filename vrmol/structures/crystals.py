"""The copies and the cells that a scene asks of its structures' crystals."""

from collections.abc import Sequence

from vrmol.core.errors import InputError
from vrmol.formats.limits import MAX_COPIES
from vrmol.geometry import packing as geometry
from vrmol.model.copies import Copies
from vrmol.model.frames import Molecule
from vrmol.scene.crystals import NO_PACKING, Packing
from vrmol.scene.state import Source


def lack_of(molecule: Molecule, packing: Packing) -> str:
    """What a structure lacks to have these copies, or nothing."""
    crystal = molecule.structure.crystal
    if packing.ncs:
        has_them = crystal and (len(crystal.ncs) > 1 or "MTRIX" in crystal.fault)
        return "" if has_them else "has no MTRIX copies to add"
    if crystal is None or (crystal.cell is None and packing.block):
        return "has no unit cell"
    if crystal.contents == "box" and len(molecule.frames) > 1:
        return "has a box that changes with time, so only the box's outline can be shown"
    return ""


def packed_copies(molecule: Molecule, packing: Packing) -> Copies:
    """The copies that a packing asks for, of a structure that has no `lack_of` them."""
    structure, crystal = molecule.structure, molecule.structure.crystal
    assert crystal is not None
    try:
        if crystal.fault and not (packing.ncs and len(crystal.ncs) > 1):
            raise ValueError(crystal.fault)
        if packing.mates:
            return geometry.mates_within(structure, crystal, packing.mates, MAX_COPIES)
        if packing.block:
            return geometry.cell_block(structure, crystal, packing.block, MAX_COPIES)
        return geometry.ncs_copies(structure, crystal)
    except ValueError as error:
        raise InputError(f"{structure.name}: its copies cannot be shown: {error}") from error


def check_crystals(sources: Sequence[Source], molecules: Sequence[Molecule]) -> None:
    """Refuses a cell or copies that none of the structures which ask for them can have.

    So a docked ligand does not keep the receptor beside it from showing its mates.
    """
    packed, outlined = [], []
    for source, molecule in zip(sources, molecules, strict=True):
        name, crystal = source.name or molecule.structure.name, molecule.structure.crystal
        if source.packing != NO_PACKING:
            packed.append((name, lack_of(molecule, source.packing)))
        if source.cell:
            has_cell = crystal is not None and crystal.cell is not None
            outlined.append((name, "" if has_cell else "has no unit cell or periodic box"))
    for lacks in (packed, outlined):
        if lacks and all(lack for _, lack in lacks):
            raise InputError(" ".join(lacks[0]))
