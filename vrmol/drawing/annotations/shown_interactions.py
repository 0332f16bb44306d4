"""Works out the interactions that a scene and its site lens ask for, in each time step."""

from dataclasses import replace

import numpy as np

from vrmol.analysis.interactions import FROM, NO_INTERACTIONS, TO, WATER, Interactions
from vrmol.core.arrays import Floats, Ints
from vrmol.drawing.annotations.interaction_shapes import interaction_shapes, residue_label
from vrmol.drawing.annotations.shapes import keys_of
from vrmol.drawing.annotations.values import Annotations, ListedInteraction
from vrmol.model.copies import copy_name
from vrmol.scene.interactions import ShownInteractions
from vrmol.scene.lens import Site
from vrmol.structures.interactions import InteractionSearch, scene_interactions
from vrmol.structures.opened import OpenStructures

MOST_INTERACTIONS = 1000


class InteractionAnnotator:
    """Prepared for one scene, whose selections then keep their atoms as time goes on."""

    def __init__(
        self, contents: OpenStructures, shown: ShownInteractions, coordinates: Floats
    ) -> None:
        self._contents, self._kinds = contents, shown.kinds
        self._search = InteractionSearch(contents, shown, coordinates) if shown.selection else None
        self._searched: tuple[Floats, Interactions] | None = None  # The gaze moves more than they.
        self.found = NO_INTERACTIONS  # All that the last call found.

    def added_to(
        self,
        annotations: Annotations,
        coordinates: Floats,
        site: Site | None,
        more: Ints | None = None,
    ) -> Annotations:
        """The annotations with the dashes, their list, and the atoms at which they end."""
        contents, every = self._contents, self._of_scene(coordinates)
        if site is not None:
            selected = np.zeros(len(coordinates), bool)
            selected[site.atoms] = True
            masks = selected, None, site.first.copy, self._kinds
            every = _both(scene_interactions(contents, coordinates, *masks), every)
        self.found, drawn = every, every.where(np.arange(min(len(every), MOST_INTERACTIONS)))
        shapes = interaction_shapes(contents, coordinates, drawn, self._search is not None, more)
        return replace(
            annotations,
            figure=annotations.figure + shapes,
            interactions=_listed(contents, drawn),
            interaction_count=len(every),
            ends=_ends(contents, drawn),
        )

    def _of_scene(self, coordinates: Floats) -> Interactions:
        if self._search is None:
            return NO_INTERACTIONS
        if self._searched is None or self._searched[0] is not coordinates:
            self._searched = coordinates, self._search.at(coordinates)
        return self._searched[1]


def _both(first: Interactions, second: Interactions) -> Interactions:
    """Those of both in turn, without any that the first has already from either end."""

    def keys(found: Interactions) -> Ints:
        ends = keys_of(found.structure, found.copy, found.atoms[..., 0], found.atoms.max(axis=2))
        return keys_of(found.kind, *np.sort(ends[:, :WATER], axis=1).T, ends[:, WATER])

    if not len(second):
        return first
    new = second.where(~np.isin(keys(second), keys(first)))
    return Interactions(
        *map(np.concatenate, zip(vars(first).values(), vars(new).values(), strict=True))
    )


def _ends(contents: OpenStructures, found: Interactions) -> Ints:
    first_atoms = np.array([member.first_atom for member in contents.members] + [0])
    atoms = found.atoms + first_atoms[found.structure][..., None]
    copies = np.broadcast_to(found.copy[..., None], atoms.shape)
    return np.unique(np.stack([atoms, copies], axis=-1)[found.atoms >= 0], axis=0)


def _listed(contents: OpenStructures, found: Interactions) -> tuple[ListedInteraction, ...]:
    def name(number: int, atoms: list[int]) -> str:
        structure = contents.members[number].structure
        residue = int(structure.atoms.residue[atoms[0]])
        chain = structure.chains.name[structure.residues.chain[residue]]
        ring = atoms[4] >= 0 and structure.atoms.element[atoms[0]] < 15  # Not a sulfate.
        part = "ring" if ring else structure.atoms.name[atoms[0]]
        return f"{f'{chain}/' if chain else ''}{residue_label(structure, residue)} {part}"

    rows = []
    columns = found.kind, found.lengths, found.structure, found.copy, found.atoms
    for kind, length, numbers, copies, atoms in zip(*(c.tolist() for c in columns), strict=True):
        member, atom = contents.members[numbers[TO]], atoms[TO][0]
        copy = copies[TO] - int(member.assembly.start[member.assembly.atom_part[atom]])
        start, end = (name(numbers[each], atoms[each]) for each in (FROM, TO))
        end += copy_name(member.structure, member.assembly, atom, copy)
        rows.append(ListedInteraction(kind, length, start, end, (member.source.number, atom, copy)))
    return tuple(rows)
