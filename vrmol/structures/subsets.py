"""Cuts an open file down to the atoms that its source keeps."""

from collections.abc import Sequence

from vrmol.core.errors import InputError
from vrmol.model.frames import Molecule
from vrmol.model.subset import subset_molecule
from vrmol.selection.evaluate import select


def with_only(molecule: Molecule, selections: Sequence[str]) -> Molecule:
    """Applies each selection to what the one before has left. A refusal closes the time steps."""
    for text in selections:
        if not (kept := select(molecule.structure, text)).any():
            molecule.frames.close()
            raise InputError(f"{molecule.structure.name}: has no atom of {text[:80]!r} to keep")
        molecule = subset_molecule(molecule, kept)
    return molecule
