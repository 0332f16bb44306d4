"""Which atoms each representation of a look shows, and the look that suits a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Floats, Mask
from vrmol.model.elements import HYDROGEN, atomic_number
from vrmol.model.glycans import glycosylation
from vrmol.model.locations import chosen_alternates
from vrmol.model.structure import AtomFlag, ResidueKind, Structure
from vrmol.scene.presets import BESIDE_GLYCANS, GLYCAN_SYMBOLS, POLYMER_SURFACE, SMALL_MOLECULES
from vrmol.scene.representations import REPRESENTATION_TABLE, SURFACE
from vrmol.scene.state import Look, Show
from vrmol.selection.evaluate import select
from vrmol.selection.keywords import CLASSES
from vrmol.selection.parser import parse
from vrmol.structures.opened import OpenStructures
from vrmol.structures.selecting import Selector, unpacked

TRACED = tuple(name for name, each in REPRESENTATION_TABLE.items() if each.traced)
_SHORTEST_CARTOON = 6  # Residues; a shorter peptide is drawn like a ligand.
_LARGEST_SMALL_MOLECULE = 1000  # Atoms.
_FEWEST_BOX_WATERS = 100
_BOX_WATERS_PER_ATOM = 0.4  # For each heavy atom of solute. Crystals have fewer.
_MOST_BOUND_IONS = 20  # Of one element.
_SALT = [0, *map(atomic_number, ("Li", "Na", "K", "Rb", "Cs", "F", "Cl", "Br", "I"))]


class Visual(NamedTuple):
    """A representation with its parameters. Shows that agree in both are built as one."""

    representation: str
    parameters: tuple[tuple[str, float], ...] = ()


Shown = dict[Visual, Mask]  # The atoms of one structure that each visual shows.


def has_cartoon(structure: Structure) -> bool:
    """Whether there is polymer enough for the default look to draw it as a cartoon."""
    return len(structure.backbone.residue) >= _SHORTEST_CARTOON


def default_shows(structure: Structure, glycan_symbols: bool = True) -> tuple[Show, ...]:
    """The look that suits a structure."""
    kinds = structure.residues.kind
    if (kinds == ResidueKind.UNKNOWN).all():
        return Show("surface"), Show("ball-stick")
    if 2 * structure.flagged(AtomFlag.BEAD).sum() > len(structure.atoms):
        return (Show("spheres"),)
    lipids = (Show("sticks", "lipid"),) if (kinds == ResidueKind.LIPID).any() else ()
    residues = len(structure.backbone.residue)
    if not has_cartoon(structure):
        return *lipids, Show("ball-stick", "not lipid")
    trace_only = np.diff(structure.residues.start)[structure.backbone.residue].sum() < 2 * residues
    surface = () if trace_only else (POLYMER_SURFACE,)
    symbols = glycan_symbols and glycosylation(structure).any()
    small = (GLYCAN_SYMBOLS, BESIDE_GLYCANS) if symbols else (SMALL_MOLECULES,)
    return *surface, Show("cartoon", "polymer"), *lipids, *small


class ShownAtoms:
    """Finds what a look shows of each structure, and again only where the answer can differ."""

    def __init__(self) -> None:
        self.selector = Selector()
        self._known: dict[int, tuple[Structure, object, Shown]] = {}

    def of(
        self, contents: OpenStructures, look: Look, coordinates: Sequence[Floats]
    ) -> list[Shown]:
        """What each structure shows; the same object again if its shows match the same atoms."""
        self.selector.use(contents, coordinates)
        found = [
            (show, self.selector.bits(show.selection, show.source)) for show in look.shows or ()
        ]
        known, self._known = self._known, {}
        for index, member in enumerate(contents.members):
            structure, number = member.structure, member.source.number
            own = [(show, bits[index]) for show, bits in found if bits[index]]
            asked = None if look.shows is None else [(_essence(show), bits) for show, bits in own]
            old, key = known.get(number), (asked, look.hydrogens, look.water, look.glycan_symbols)
            if old is None or old[0] is not structure or old[1] != key:
                matches = [(show, unpacked(bits, len(structure.atoms))) for show, bits in own]
                old = structure, key, visual_atoms(structure, look, matches)
            self._known[number] = old
        return [shown for _, _, shown in self._known.values()]


def shown_atoms(
    structure: Structure, source: int, look: Look, coordinates: Floats
) -> dict[str, Mask]:
    """The atoms of each representation, for a structure that is alone in its scene."""
    shows = [show for show in look.shows or () if show.source in (None, source)]
    matches = [(show, select(structure, show.selection, coordinates)) for show in shows]
    return by_representation(visual_atoms(structure, look, matches))


def by_representation(shown: Shown) -> dict[str, Mask]:
    """The atoms of each representation, whatever its parameters."""
    merged: dict[str, Mask] = {}
    for (name, _), atoms in shown.items():
        merged[name] = atoms | merged.get(name, False)
    return merged


def visual_atoms(structure: Structure, look: Look, matches: Sequence[tuple[Show, Mask]]) -> Shown:
    """What each show matches, less what the look hides. The default look brings its own shows.

    An atom in two shows of one representation takes the parameters of the later.
    """
    hidden = _hidden_groups(structure, look)
    unreal = hidden["unreal"]
    if look.shows is None:
        shows = default_shows(structure, look.glycan_symbols)
        matches = [(show, select(structure, show.selection)) for show in shows]
    shown: Shown = {}
    for show, atoms in matches:
        hidden["unreal"] = unreal & ~chosen_alternates(structure, atoms)
        if show.representation == SURFACE:
            atoms = _unless_all(atoms, structure.atoms_of_kind(ResidueKind.WATER))
            atoms = _unless_all(atoms, hidden["unreal"])
        elif look.shows is None:
            atoms = atoms & ~np.logical_or.reduce(list(hidden.values()))
        else:
            for name, group in hidden.items():
                if not _mentions(show.selection, name):
                    atoms = _unless_all(atoms, group)
        for earlier in [each for each in shown if each.representation == show.representation]:
            shown[earlier] = shown[earlier] & ~atoms
        visual = Visual(show.representation, show.parameters)
        shown[visual] = atoms | shown.get(visual, False)
    if look.shows is None and not any(atoms.any() for atoms in shown.values()):
        show = Show("ball-stick")  # The file holds only what is hidden, such as a box of water.
        everything = Look(shows=(show,), hydrogens=look.hydrogens, water=True)
        return visual_atoms(structure, everything, [(show, select(structure, "all"))])
    return shown


def _essence(show: Show) -> tuple[object, ...]:
    """All that `visual_atoms` reads of a show."""
    classes = {step.word for step in parse(show.selection) if step.action == "class"}
    return show.representation, show.parameters, classes


def _unless_all(atoms: Mask, hidden: Mask) -> Mask:
    """`atoms` less the hidden ones, unless those are all that was asked for."""
    rest = atoms & ~hidden
    return rest if rest.any() else atoms


def _mentions(selection: str, word: str) -> bool:
    """Whether a selection names a class of atoms, in any spelling."""
    classes = (CLASSES[step.word] for step in parse(selection) if step.action == "class")
    return word in CLASSES and CLASSES[word] in classes


def _hidden_groups(structure: Structure, look: Look) -> dict[str, Mask]:
    """What the look hides, by the selection word that asks for it."""
    water = structure.atoms_of_kind(ResidueKind.WATER)
    groups = {"unreal": structure.flagged(AtomFlag.ALTERNATE | AtomFlag.VIRTUAL)}
    if not look.water:
        groups |= {"water": water, "ion": _bulk_ions(structure)}
    hydrogens = structure.atoms.element == HYDROGEN
    if look.hydrogens is None and not _is_small_molecule(structure):
        groups["hydrogen"] = hydrogens & ~water
    elif look.hydrogens is False:
        groups["hydrogen"] = hydrogens
    return groups


def _is_small_molecule(structure: Structure) -> bool:
    return not has_cartoon(structure) and int(structure.solute().sum()) <= _LARGEST_SMALL_MOLECULE


def _bulk_ions(structure: Structure) -> Mask:
    """The salt of a solvated box, as against the ions that a structure binds."""
    element = structure.atoms.element
    waters = (structure.residues.kind == ResidueKind.WATER).sum()
    heavy = (structure.solute() & (element != HYDROGEN)).sum()
    if waters < max(_FEWEST_BOX_WATERS, _BOX_WATERS_PER_ATOM * heavy):
        return np.zeros(len(element), bool)
    ions = structure.atoms_of_kind(ResidueKind.ION)
    plentiful = np.flatnonzero(np.bincount(element[ions]) > _MOST_BOUND_IONS)
    return ions & np.isin(element, [*_SALT, *plentiful])
