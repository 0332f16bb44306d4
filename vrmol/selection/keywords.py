"""The vocabulary of selections: PyMOL's and VMD's spellings, and the atoms that each word means."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask, Names
from vrmol.model.elements import IS_METAL, SYMBOLS
from vrmol.model.glycans import glycosylation
from vrmol.model.graph import components
from vrmol.model.structure import AtomFlag, ResidueKind, Secondary, Structure

AtomClass = Callable[[Structure], Mask]
TextField = Callable[[Structure], tuple[Names, Ints | slice]]  # Texts, and each atom's row.
NumberField = Callable[[Structure, Floats], Array]

_PROTEIN_BACKBONE = "N CA C O OXT OT1 OT2 OC1 OC2 O1 O2 H HN HA HA1 HA2 HA3 H1 H2 H3 HT1 HT2 HT3 BB"
_NUCLEIC_BACKBONE = (
    "P OP1 OP2 OP3 O1P O2P O3P O5' C5' C4' O4' C3' O3' C2' O2' C1' "
    "H1' H2' H2'' H3' H4' H5' H5'' HO2' HO3' HO5' BB1 BB2 BB3"
)
_BASIC = "ARG LYS HIS HSD HSE HSP HID HIE HIP"
_HYDROPHOBIC = "ALA LEU VAL ILE PRO PHE MET TRP"


def spread(groups: Ints, chosen: Mask) -> Mask:
    """The atoms whose group holds a chosen atom."""
    return np.isin(groups, np.unique(groups[chosen]))


def _spellings(table: dict[str, Any]) -> dict[str, Any]:
    return {word: meaning for words, meaning in table.items() for word in words.split()}


def _kinds(*kinds: ResidueKind) -> AtomClass:
    return lambda structure: structure.atoms_of_kind(*kinds)


def _elements(*numbers: int) -> AtomClass:
    return lambda structure: np.isin(structure.atoms.element, numbers)


_protein = _kinds(ResidueKind.PROTEIN)
_nucleic = _kinds(ResidueKind.NUCLEIC)
_polymer = _kinds(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)
_ligand = _kinds(ResidueKind.LIGAND, ResidueKind.SUGAR)
_small = _kinds(ResidueKind.LIGAND, ResidueKind.SUGAR, ResidueKind.LIPID, ResidueKind.ION)


def _named(structure: Structure, names: str) -> Mask:
    return np.isin(structure.atoms.name, names.split() + names.replace("'", "*").split())


def _backbone(structure: Structure) -> Mask:
    peptide = _protein(structure) & _named(structure, _PROTEIN_BACKBONE)
    return peptide | (_nucleic(structure) & _named(structure, _NUCLEIC_BACKBONE))


def _with_carbon(structure: Structure) -> Mask:
    return spread(structure.atoms.residue, structure.atoms.element == 6)


def _amino_acids(names: str) -> AtomClass:
    return lambda s: _protein(s) & np.isin(s.residues.name, names.split())[s.atoms.residue]


def _shaped(secondary: Secondary) -> AtomClass:
    return lambda s: _protein(s) & (s.residues.secondary == secondary)[s.atoms.residue]


def _chain_of_atoms(structure: Structure) -> Ints:
    return structure.residues.chain[structure.atoms.residue]


def _partial_charges(structure: Structure, _: Floats) -> Floats:
    charges = structure.atoms.partial_charge
    return structure.atoms.formal_charge.astype(np.float32) if charges is None else charges


CLASSES: dict[str, AtomClass] = _spellings(
    {
        "all * everything": lambda s: np.ones(len(s.atoms), bool),
        "none": lambda s: np.zeros(len(s.atoms), bool),
        "protein polymer.protein": _protein,
        "nucleic polymer.nucleic": _nucleic,
        "polymer pol.": _polymer,
        "ligand ligands": _ligand,
        "water waters solvent sol.": _kinds(ResidueKind.WATER),
        "ion ions": _kinds(ResidueKind.ION),
        "sugar sugars glycan carbohydrate": _kinds(ResidueKind.SUGAR),
        "glycosylation": glycosylation,
        "lipid lipids": _kinds(ResidueKind.LIPID),
        "organic org.": lambda s: _small(s) & _with_carbon(s),
        "inorganic ino.": lambda s: _small(s) & ~_with_carbon(s),
        "hetatm hetero het": lambda s: s.flagged(AtomFlag.HETERO) | ~_polymer(s),
        "backbone bb.": _backbone,
        "sidechain sc.": lambda s: _polymer(s) & ~_backbone(s),
        "guide": lambda s: np.isin(np.arange(len(s.atoms)), s.backbone.trace_atom),
        "alpha calpha": lambda s: _protein(s) & (s.atoms.name == "CA"),
        "hydro hydrogen hydrogens h.": _elements(1),
        "noh heavy": lambda s: s.atoms.element != 1,
        "carbon": _elements(6),
        "nitrogen": _elements(7),
        "oxygen": _elements(8),
        "sulfur sulphur": _elements(16),
        "metal metals": lambda s: IS_METAL[s.atoms.element],
        "helix": _shaped(Secondary.HELIX),
        "sheet strand betasheet": _shaped(Secondary.STRAND),
        "coil loop": _shaped(Secondary.COIL),
        "acidic": _amino_acids("ASP GLU"),
        "basic": _amino_acids(_BASIC),
        "charged": _amino_acids(f"ASP GLU {_BASIC}"),
        "aromatic": _amino_acids("PHE TRP TYR HIS HSD HSE HSP HID HIE HIP"),
        "hydrophobic": _amino_acids(_HYDROPHOBIC),
        "polar": lambda s: _protein(s) & ~_amino_acids(_HYDROPHOBIC)(s),
    }
)

TEXT_FIELDS: dict[str, TextField] = _spellings(
    {
        "name n.": lambda s: (s.atoms.name, slice(None)),
        "resn resname r.": lambda s: (s.residues.name, s.atoms.residue),
        "chain chainid c.": lambda s: (s.chains.name, _chain_of_atoms(s)),
        "segi segid segname segment s.": lambda s: (s.chains.segment, _chain_of_atoms(s)),
        "elem element symbol e.": lambda s: (np.array(SYMBOLS), s.atoms.element),
        "alt altloc": lambda s: (s.atoms.altloc, slice(None)),
        "insertion icode": lambda s: (s.residues.insertion_code, s.atoms.residue),
    }
)

COORDINATE_WORDS = ("x", "y", "z")
RESIDUE_NUMBER_WORDS = "resi resid resnum residue i."
NUMBER_FIELDS: dict[str, NumberField] = _spellings(
    {
        RESIDUE_NUMBER_WORDS: lambda s, _: s.residues.number[s.atoms.residue],
        "resindex": lambda s, _: s.atoms.residue,
        "index idx. rank": lambda s, _: np.arange(len(s.atoms)),
        "id serial": lambda s, _: s.atoms.serial,
        "b beta bfactor plddt": lambda s, _: s.atoms.bfactor,
        "q occupancy": lambda s, _: s.atoms.occupancy,
        "radius vdw": lambda s, _: s.atoms.radius,
        "atomicnumber": lambda s, _: s.atoms.element,
        "formal_charge fc.": lambda s, _: s.atoms.formal_charge,
        "charge partial_charge pc.": _partial_charges,
        "x": lambda _, coordinates: coordinates[:, 0],
        "y": lambda _, coordinates: coordinates[:, 1],
        "z": lambda _, coordinates: coordinates[:, 2],
    }
)

SECONDARY_LETTERS: dict[str, AtomClass] = _spellings(
    {
        "h g i helix": CLASSES["helix"],
        "s e b sheet strand": CLASSES["sheet"],
        "l c t loop coil": CLASSES["coil"],
    }
)

GROUPS: dict[str, Callable[[Structure], Array]] = _spellings(
    {
        "residue res": lambda s: s.atoms.residue,
        "resid resi": lambda s: s.residues.number[s.atoms.residue],
        "resname resn": lambda s: s.residues.name[s.atoms.residue],
        "chain": lambda s: s.chains.name[_chain_of_atoms(s)],
        "segment segname segid segi": lambda s: s.chains.segment[_chain_of_atoms(s)],
        "fragment molecule": lambda s: components(len(s.atoms), s.bonds.atoms),
    }
)

BY_WORDS: dict[str, str] = _spellings(
    {
        "byres byresidue byresi br.": "residue",
        "bychain bc.": "chain",
        "bysegi bysegment bs.": "segment",
        "bymolecule bymol bm. byfragment": "molecule",
    }
)
