"""Works out a scene's annotations from the coordinates of a time step."""

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.drawing.annotations.collector import ShapeCollector
from vrmol.drawing.annotations.values import (
    Annotations,
    Reading,
    Selected,
    TorsionReading,
)
from vrmol.geometry.measure import dihedral
from vrmol.geometry.torsions import clashes
from vrmol.model.structure import ResidueKind
from vrmol.scene.lens import Site
from vrmol.scene.picks import Matching, PickedBond
from vrmol.scene.state import Scene
from vrmol.structures.locating import (
    MeasurementReader,
    chosen_atoms,
    copy_of,
    places,
    selection_name,
)
from vrmol.structures.opened import OpenStructure, OpenStructures
from vrmol.structures.placement import placements_of
from vrmol.structures.torsions import NamedTorsion

if TYPE_CHECKING:  # It is slow to import, and few scenes need it at first.
    from vrmol.drawing.annotations.shown_interactions import InteractionAnnotator

_MOST_LINES = {"hydrogen bond": 120, "clash": 40}
_EDITS_CHECKED = 12  # Only the newest are searched for clashes.


class Annotator:
    """Prepared for one scene, whose selections then keep their atoms as time goes on."""

    def __init__(self, contents: OpenStructures, scene: Scene, coordinates: Floats) -> None:
        self._contents, self._scene = contents, scene
        self._readers = [
            MeasurementReader(contents, measurement) for measurement in scene.measurements
        ]
        self._selected = list(chosen_atoms(contents, scene.selection, coordinates))
        self._bonding = list(chosen_atoms(contents, scene.hydrogen_bonds, coordinates))
        self._torsions = self._find_torsions()
        self._start = coordinates
        self.interactions: InteractionAnnotator | None = None  # Made when there are first any.

    @property
    def selected(self) -> dict[int, Ints]:
        """The selected atoms of each structure that has any, by its source number."""
        return {member.source.number: atoms for member, atoms in self._selected}

    def at(
        self, coordinates: Floats, site: Site | None = None, more: Ints | None = None
    ) -> Annotations:
        """The annotations at the scene's coordinates of one time step, with the interactions of
        the `site` that a lens is on, and labels for `more` residues (see `interaction_shapes`)."""
        maker = ShapeCollector(Annotations())
        found = Annotations(
            tuple(_reading(reader, coordinates, maker) for reader in self._readers),
            self._selection(coordinates, maker),
            self._hydrogen_bonds(coordinates, maker),
            self._clashes(coordinates, maker),
        )
        placements = placements_of(self._scene.sources)
        found = replace(found, figure=maker.annotations().figure, placements=placements)
        shown = self._scene.interactions
        if self.interactions is None and (site or shown.selection or more is not None):
            from vrmol.drawing.annotations.shown_interactions import InteractionAnnotator

            self.interactions = InteractionAnnotator(self._contents, shown, self._start)
        return (
            self.interactions.added_to(found, coordinates, site, more)
            if self.interactions
            else found
        )

    def _find_torsions(self) -> list[NamedTorsion]:
        selection = self._scene.selection
        if len(self._selected) != 1:
            return []
        member, atoms = self._selected[0]
        if isinstance(selection, PickedBond):
            return [member.torsions.of_bond(selection.atom.index, selection.turning)]
        first, last = member.structure.atoms.residue[atoms[[0, -1]]]
        return member.torsions.of_residue(int(first)) if first == last else []

    def _selection(self, coordinates: Floats, maker: ShapeCollector) -> Selected | None:
        selection = self._scene.selection
        if selection is None:
            return None
        count, torsions = sum(len(atoms) for _, atoms in self._selected), []
        for name, atoms, refusal in self._torsions:
            member = self._selected[0][0]
            points = places(member, np.array(atoms), copy_of(selection), coordinates)
            degrees = float(dihedral(*points))
            torsions.append(
                TorsionReading(name, member.source.number, atoms, degrees, points, refusal)
            )
        if isinstance(selection, Matching) and not count:
            return Selected(selection.text, 0, (), selection)
        member, picked = self._selected[0]
        if count <= 2 and member.source.visible and not isinstance(selection, Matching):
            for point in places(member, picked, copy_of(selection), coordinates):
                maker.halo(point, member.source.number)
        first, last = member.structure.atoms.residue[picked[[0, -1]]]
        alone = len(picked) == count and first == last
        ligand = bool(alone and member.structure.residues.kind[first] == ResidueKind.LIGAND)
        name = selection_name(self._contents, selection)
        return Selected(name, count, tuple(torsions), selection, ligand)

    def _hydrogen_bonds(self, coordinates: Floats, maker: ShapeCollector) -> int:
        count = 0
        for member, atoms in self._bonding:
            from vrmol.analysis.interactions import hydrogen_bonds

            around = np.zeros(len(member.structure.atoms), bool)
            around[atoms] = True
            pairs = hydrogen_bonds(member.structure, coordinates[member.atoms], around)
            copy = copy_of(self._scene.hydrogen_bonds)
            _draw_pairs(maker, member, pairs, copy, coordinates, "hydrogen bond")
            count += len(pairs)
        return count

    def _clashes(self, coordinates: Floats, maker: ShapeCollector) -> int:
        count = 0
        for member in self._contents.members:
            if edits := member.source.edits[-_EDITS_CHECKED:]:
                own, moving = coordinates[member.atoms], member.torsions.moving
                found = [clashes(member.structure, own, moving(edit.atoms)) for edit in edits]
                pairs = np.unique(np.sort(np.concatenate(found), axis=1), axis=0)
                copy = copy_of(self._scene.selection)
                _draw_pairs(maker, member, pairs, copy, coordinates, "clash")
                count += len(pairs)
        return count


def _draw_pairs(
    maker: ShapeCollector,
    member: OpenStructure,
    pairs: Ints,
    copy: int,
    coordinates: Floats,
    meaning: str,
) -> None:
    if member.source.visible:
        pairs = pairs[: _MOST_LINES[meaning]]
        ends = places(member, pairs.ravel(), copy, coordinates).reshape(-1, 2, 3)
        for (start, end), atoms in zip(ends, (member.first_atom + pairs).tolist(), strict=True):
            maker.line(start, end, meaning, [member.source.number] * 2, atoms)


def _reading(reader: MeasurementReader, coordinates: Floats, maker: ShapeCollector) -> Reading:
    (points, value), label = reader.read(coordinates), reader.measurement.label
    if value is None:
        text = label or reader.names[0]
    else:
        number = f"{value:.2f} Å" if len(points) == 2 else f"{value:.1f}°"
        text = f"{label} {number}".strip()
    if reader.visible and reader.measurement.visible:
        sources = [atom.source for atom in reader.measurement.atoms]
        for ends, owners in zip(pairwise(points), pairwise(sources), strict=True):
            maker.line(*ends, "measurement", owners, colour=reader.measurement.colour)
        start, end = (len(points) - 1) // 2, len(points) // 2
        if reader.measurement.with_text:
            maker.text(points[start], points[end], text, (sources[start], sources[end]))
    return Reading(reader.measurement.kind, reader.names, value, text)


def annotate(contents: OpenStructures, scene: Scene, coordinates: Floats) -> Annotations:
    """A scene's annotations at one time step."""
    return Annotator(contents, scene, coordinates).at(coordinates)
