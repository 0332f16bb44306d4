"""The colours that suit a file, before the user paints anything."""

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.drawing.colours import swatches
from vrmol.drawing.colours.schemes import (
    SCHEME_TABLE,
    chain_colours,
    places_in_chains,
    polymer_chains,
    spread,
)
from vrmol.drawing.colours.swatches import along, shaded
from vrmol.drawing.looks import TRACED, Shown, by_representation, has_cartoon
from vrmol.model import snfg
from vrmol.model.elements import CARBON, NITROGEN, OXYGEN, PHOSPHORUS
from vrmol.model.glycans import find_glycans
from vrmol.model.structure import AtomFlag, ResidueKind, Structure

_BONDED = ("sticks", "ball-stick", "sprite-sticks", "wire")
_FILLED = ("spheres", "sprites")
_COPY_SHADES = np.array([0, 0.45, -0.16, 0.25, -0.06, 0.58, -0.22], np.float32)
_POLAR_SHADE = -0.13
_SEQUENCE_SAMPLES = 12
# Martini's names for a lipid's choline or amine, phosphate, and glycerol or hydroxyl.
_HEAD_BEADS = {NITROGEN: ("NC3", "NH3"), PHOSPHORUS: ("PO4",), OXYGEN: ("GL1", "GL2", "ROH")}


def shows_confidence(structure: Structure, alone: bool) -> bool:
    """Whether it is coloured by pLDDT. Beside other structures, telling them apart comes first."""
    return structure.predicted and alone


def default_colours(structure: Structure, rank: int, alone: bool, visuals: Shown | None) -> Floats:
    """(N, 3) for the structure that is number `rank` in its scene.

    `visuals` is what a look of the user's shows of it, and None with the default look.
    """
    polymer = structure.atoms_of_kind(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)
    element = structure.atoms.element
    by_element = ~polymer | (visuals is None and not has_cartoon(structure))
    if shows_confidence(structure, alone):
        colours = SCHEME_TABLE["plddt"].colours(structure)
    else:
        colours = spread(structure, _residue_colours(structure, rank, alone))
        if visuals is not None:
            shown = by_representation(visuals)
            polar = polymer & (element != CARBON) & (element > 0)
            trace = structure.backbone.trace_atom
            polar[trace] &= ~_in_any(shown, TRACED, polar)[trace]
            filled = polar & _in_any(shown, _FILLED, polar)
            colours[filled] *= 1 + _POLAR_SHADE
            by_element |= polar & _in_any(shown, _BONDED, polar)
    atoms = np.flatnonzero(by_element)
    colours[atoms] = _chemical_colours(structure, atoms, rank, alone)
    return colours


def with_symbol_colours(colours: Floats, structure: Structure, shown: Shown) -> Floats:
    """Gives the carbons of each sugar that is shown as a symbol the colour of that symbol."""
    masks = [atoms for visual, atoms in shown.items() if visual.representation == "snfg"]
    if masks:
        glycans, residue = find_glycans(structure), structure.atoms.residue
        drawn = np.intersect1d(glycans.residues, residue[np.logical_or.reduce(masks)])
        carbons = np.isin(residue, drawn) & (structure.atoms.element == CARBON)
        table = np.reshape([snfg.COLOURS[symbol.colour] for symbol in glycans.symbols], (-1, 3))
        colours[carbons] = table[np.searchsorted(glycans.residues, residue[carbons])]
    return colours


def _in_any(shown: dict[str, Mask], representations: tuple[str, ...], like: Mask) -> Mask:
    masks = [shown[name] for name in representations if name in shown]
    return np.logical_or.reduce([np.zeros_like(like), *masks])


def _residue_colours(structure: Structure, rank: int, alone: bool) -> Floats:
    """A lone chain shades from end to end. A few chains take a colour each. Otherwise a colour
    stands for a structure, or for a sequence, and its chains take shades of it."""
    chains = polymer_chains(structure)
    if len(chains) == 1 and rank < len(swatches.LONE_CHAINS):
        return along(swatches.LONE_CHAINS[rank], places_in_chains(structure))
    if not alone:
        families = np.full(len(chains), rank)
    elif len(chains) <= len(swatches.CHAINS):
        families = np.arange(len(chains))
    else:
        families = _sequence_families(structure, chains)
    order = np.argsort(families, kind="stable")
    copies = np.empty_like(order)
    copies[order] = np.arange(len(order)) - np.searchsorted(families[order], families[order])
    table = np.tile(swatches.CHAINS[0], (len(structure.chains), 1))
    table[chains] = shaded(chain_colours(families), _COPY_SHADES[copies % len(_COPY_SHADES)])
    return table.take(structure.residues.chain, axis=0)


def _sequence_families(structure: Structure, chains: Ints) -> Ints:
    """Chains are of one family when most residues have the same names at the same numbers. The
    largest family is number 0."""
    residues = structure.backbone.residue
    residues = residues[np.argsort(structure.residues.chain[residues], kind="stable")]
    letters = structure.residues.name[residues].astype("U3").view(np.uint32).reshape(-1, 3)
    keys = (structure.residues.number[residues].astype(np.int64) << 24) + letters @ [65536, 256, 1]
    starts = np.searchsorted(structure.residues.chain[residues], chains)
    founders: list[set[int]] = []
    families = []
    for sequence in np.split(keys, starts[1:]):
        sample = set(sequence[:: 1 + len(sequence) // _SEQUENCE_SAMPLES].tolist())
        alike = (k for k, known in enumerate(founders) if len(sample & known) > 0.8 * len(sample))
        families.append(next(alike, len(founders)))
        if families[-1] == len(founders):
            founders.append(set(sequence.tolist()))
    sizes = np.bincount(families, np.diff(starts, append=len(keys)))
    return np.argsort(np.argsort(-sizes, kind="stable"))[families]


def _chemical_colours(structure: Structure, atoms: Ints, rank: int, alone: bool) -> Floats:
    """By element, with carbons that stand out from the chains and lipids that do not."""
    element = structure.atoms.element[atoms]
    kind = structure.residues.kind[structure.atoms.residue[atoms]]
    beads = structure.flagged(AtomFlag.BEAD)[atoms] & (kind != ResidueKind.ION)
    if beads.any():
        element[beads] = CARBON
        for number, names in _HEAD_BEADS.items():
            element[beads & np.isin(structure.atoms.name[atoms], names)] = number
    colours = swatches.ELEMENTS.take(element, axis=0)
    own = chain_colours(np.array([rank]))
    if len(structure.backbone.residue) or (rank and not alone):
        carbons = swatches.LIGAND_CARBONS
        colours[element == CARBON] = carbons[rank % len(carbons)]
    colours[(element == CARBON) & (kind == ResidueKind.LIPID)] = swatches.LIPID_CARBON
    colours[beads & (kind == ResidueKind.WATER)] = swatches.WATER_BEAD
    colours[(element == 0) & (kind == ResidueKind.UNKNOWN)] = own
    return colours
