"""Lists the open structures for a panel."""

import gemmi
import numpy as np

from vrmol.chemistry.names import standard_name
from vrmol.core.arrays import Ints
from vrmol.drawing.heat_maps import build_heat_map
from vrmol.drawing.looks import default_shows
from vrmol.model.structure import ResidueKind, Structure
from vrmol.structures.catalogue import Catalogue, CatalogueEntry, Sequence
from vrmol.structures.opened import OpenStructure, OpenStructures

_MOST_LIGANDS = 200


def build_catalogue(contents: OpenStructures) -> Catalogue:
    """The chains, sequences and ligands of each open structure."""
    return Catalogue(tuple(map(_entry, contents.members)))


def _entry(member: OpenStructure) -> CatalogueEntry:
    structure = member.structure
    names = np.where(structure.chains.name != "", structure.chains.name, structure.chains.segment)
    ligands = np.flatnonzero(structure.residues.kind == ResidueKind.LIGAND)[:_MOST_LIGANDS]
    first_atoms = structure.residues.start[ligands].tolist()
    return CatalogueEntry(
        member.source.number,
        structure.name,
        member.first_atom,
        len(structure.atoms),
        len(member.frames),
        tuple(names.tolist()),
        _sequences(structure, names.tolist()),
        tuple((structure.describe_atom(atom).rpartition("/")[0], atom) for atom in first_atoms),
        tuple(structure.assemblies),
        default_shows(structure),
        member.stamps,
        structure.file_rows,
        member.source.molecule,
        member.poses,
        member.library,
        member.source.pose,
        member.source,
        crystal=structure.crystal,
        morphs=member.unmorphed is not None,
        heat_map=build_heat_map(member.aligned_error, structure) if member.aligned_error else None,
    )


def _sequences(structure: Structure, chain_names: list[str]) -> tuple[Sequence, ...]:
    residues, backbone = structure.residues, structure.backbone
    if not len(backbone.residue):
        return ()
    kinds, kind_of = np.unique(residues.name[backbone.residue], return_inverse=True)
    letters = np.array([_letter(name) for name in kinds.tolist()], "S1")[kind_of]
    chain = residues.chain[backbone.residue]
    order = np.argsort(chain, kind="stable")

    def sequence(rows: Ints) -> Sequence:
        own = backbone.residue[rows]
        return Sequence(
            chain_names[chain[rows[0]]],
            letters[rows].tobytes().decode(),
            residues.name[own],
            residues.number[own],
            residues.secondary[own],
            backbone.trace_atom[rows],
        )

    return tuple(map(sequence, np.split(order, np.flatnonzero(np.diff(chain[order])) + 1)))


def _letter(name: str) -> str:
    known = gemmi.find_tabulated_residue(standard_name(name) or name)
    return (known.one_letter_code.strip().upper() if known else "") or "X"
