"""Builds a scene's drawing and its positions, keeping each layer that a change has not touched."""

import importlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.core.errors import InputWarning
from vrmol.core.stored import Reused, new_key
from vrmol.drawing.cells import CellOutline, oblique_view, shows_cell
from vrmol.drawing.drawing import Drawing, Positions, ShownSurface, StructureAtoms, StructureDrawing
from vrmol.drawing.framing import StructureExtent, frame_structures
from vrmol.drawing.looks import TRACED, Shown, ShownAtoms, Visual
from vrmol.model.locations import with_selected_locations
from vrmol.representations.layer import BuiltLayer, Layer, LayerInput
from vrmol.scene.maps import MAP_REPRESENTATIONS
from vrmol.scene.representations import SURFACE
from vrmol.scene.state import Look, Show
from vrmol.structures.opened import OpenStructure, OpenStructures
from vrmol.structures.placement import placements_of


@dataclass(frozen=True)
class _BuiltVisual:
    selected: Mask
    layers: tuple[BuiltLayer, ...] = ()
    surface: ShownSurface | None = None


@dataclass(frozen=True)
class _BuiltStructure:
    shown: Shown | None  # What it was built from; None while the structure is hidden.
    visuals: dict[Visual, _BuiltVisual]
    part: StructureDrawing
    extent: StructureExtent


@dataclass(frozen=True)
class BuiltDrawing:
    """A drawing, with what the loader needs to move it and to build the next."""

    contents: OpenStructures
    drawing: Drawing
    structures: tuple[_BuiltStructure, ...]
    cells: tuple[CellOutline, ...] = ()

    def positions(self, time_step: int, coordinates: Floats, follow_secondary: bool) -> Positions:
        """The drawing's atoms at the coordinates of a whole scene."""
        own = self.contents.split(coordinates)
        return self.moved(time_step, own, follow_secondary, {}, {})

    def moved(
        self,
        time_step: int,
        coordinates: Sequence[Floats],
        follow_secondary: bool,
        still: Mapping[int, Reused[Floats]],
        tables_before: Mapping[Layer, Reused[dict[str, Array]]],
    ) -> Positions:
        """`positions`, reusing the spheres of the `still` structures, by their source numbers."""
        parts, tables = [], {}
        for built, own in zip(self.structures, coordinates, strict=True):
            atoms, secondary = built.part.atoms, None
            parts.append(still.get(atoms.source) or Reused(_spheres(own, atoms.radii)))
            for each in (layer for visual in built.visuals.values() for layer in visual.layers):
                if each.follow is None:
                    continue
                before = tables_before.get(each.layer)
                if before is None or atoms.source not in still:
                    if secondary is None:
                        secondary = _secondary(atoms, own, follow_secondary)
                    arrays = each.follow(own, secondary)
                    before = before if before and before.value is arrays else Reused(arrays)
                tables[each.layer] = before
        return Positions(time_step, tuple(parts), tables)


def build_drawing(contents: OpenStructures, look: Look, coordinates: Floats) -> BuiltDrawing:
    """The drawing of a look, from nothing."""
    own = contents.split(coordinates)
    return rebuild_drawing(None, contents, look, own, ShownAtoms().of(contents, look, own))


def rebuild_drawing(
    old: BuiltDrawing | None,
    contents: OpenStructures,
    look: Look,
    coordinates: Sequence[Floats],
    shown: Sequence[Shown],
) -> BuiltDrawing:
    """The drawing of a look, with all that it has in common with `old` taken from that."""
    olds = {built.part.atoms.source: built for built in old.structures} if old else {}
    structures, first_copy = [], 0
    for member, own, atoms in zip(contents.members, coordinates, shown, strict=True):
        before, visible = olds.get(member.source.number), member.source.visible
        structures.append(_structure(before, member, first_copy, own, atoms if visible else None))
        first_copy += len(member.assembly.transforms)
    parts = tuple(built.part for built in structures)
    placements = placements_of([member.source for member in contents.members])
    last = old.drawing if old and old.drawing.parts == parts else None
    cells = tuple(CellOutline(member) for member in contents.members if shows_cell(member))
    same_cells = old and [each.source for each in old.cells] == [each.source for each in cells]
    if (
        last
        and same_cells
        and (last.placements, last.time_steps) == (placements, contents.time_steps)
    ):
        return BuiltDrawing(contents, last, tuple(structures), cells)
    extents = [(built.extent, placements[built.part.atoms.source]) for built in structures]
    extents += [(each.extent(), placements[each.source]) for each in cells]
    key, details = (last.key, last.details) if last else (new_key(), ())
    bounds, home = frame_structures(extents)
    if len(contents.members) == 1:
        home = oblique_view(contents.members[0], home)
    drawing = Drawing(parts, placements, bounds, home, contents.time_steps, key, details)
    if not drawing.shows_atoms and any(member.source.visible for member in contents.members):
        _warn_of_nothing(look)
    return BuiltDrawing(contents, drawing, tuple(structures), cells)


def build_visual(
    member: OpenStructure, visual: Visual, selected: Mask, coordinates: Floats
) -> list[BuiltLayer]:
    """The layers of one representation of some of a structure's atoms, none of them empty."""
    name = visual.representation.replace("-", "_")
    module = importlib.import_module(f"vrmol.representations.{name}")
    values = Show(visual.representation, parameters=visual.parameters).values()
    opacity, parts = values.pop("opacity"), member.assembly.atom_part
    structure = member.structure
    if visual.representation in TRACED:
        structure = with_selected_locations(structure, selected)
    subject = LayerInput(structure, coordinates, selected, parts, member.first_atom)
    built = [each for each in module.build_layers(subject, **values) if len(each.layer.anchor)]
    if opacity == 1:
        return built
    return [  # With no solid core, it hides nothing from the planner.
        replace(each, layer=replace(each.layer, opacity=opacity, core=0 * each.layer.core))
        for each in built
    ]


def _structure(
    old: _BuiltStructure | None,
    member: OpenStructure,
    first_copy: int,
    coordinates: Floats,
    shown: Shown | None,
) -> _BuiltStructure:
    atoms = old.part.atoms if old else None
    if not (atoms and atoms.structure is member.structure and atoms.assembly is member.assembly):
        old, atoms = None, StructureAtoms(member.source.number, member.structure, member.assembly)
    firsts = member.first_atom, first_copy
    in_place = old is not None and (old.part.first_atom, old.part.first_copy) == firsts
    if old and in_place and old.shown is shown:
        return old
    # Layers name atoms in the scene's numbering, and surfaces in the structure's.
    kept = {k: v for k, v in old.visuals.items() if in_place or v.surface} if old else {}
    visuals, covered = {}, np.zeros(len(coordinates), bool)
    for visual, selected in (shown or {}).items():
        selected = selected & (atoms.per_atom > 0)
        if visual.representation not in MAP_REPRESENTATIONS and selected.any():
            built = visuals[visual] = _visual(kept, member, visual, selected, coordinates)
            for mask in [selected] if built.surface else [each.covered for each in built.layers]:
                covered |= mask
    layers = tuple(each.layer for visual in visuals.values() for each in visual.layers)
    surfaces = tuple(visual.surface for visual in visuals.values() if visual.surface)
    if old and in_place and (layers, surfaces) == (old.part.layers, old.part.surfaces):
        return replace(old, shown=shown, visuals=visuals)
    indices = _indices(covered, [old.part.covered] if old else [])
    extent = StructureExtent(coordinates, indices.value, member.assembly)
    part = StructureDrawing(atoms, *firsts, layers, surfaces, indices, extent.framed[0].radius)
    return _BuiltStructure(shown, visuals, part, extent)


def _visual(
    olds: Mapping[Visual, _BuiltVisual],
    member: OpenStructure,
    visual: Visual,
    selected: Mask,
    coordinates: Floats,
) -> _BuiltVisual:
    if (old := olds.get(visual)) and np.array_equal(old.selected, selected):
        return old
    if visual.representation != SURFACE:
        return _BuiltVisual(selected, tuple(build_visual(member, visual, selected, coordinates)))
    atoms = _indices(selected, [each.surface.atoms for each in olds.values() if each.surface])
    return _BuiltVisual(selected, (), ShownSurface(atoms, dict(visual.parameters).get("opacity")))


def _indices(mask: Mask, known: Sequence[Reused[Ints]]) -> Reused[Ints]:
    """The atoms of a mask, as one of the `known` lists if that has the same."""
    atoms = np.flatnonzero(mask).astype(np.int32)
    return next((each for each in known if np.array_equal(each.value, atoms)), Reused(atoms))


def _warn_of_nothing(look: Look) -> None:
    if any(show.representation not in MAP_REPRESENTATIONS for show in look.shows or ()):
        asked = ", ".join(f"{show.representation}:{show.selection}" for show in look.shows or ())
        warnings.warn(f"nothing matches {asked}, so no atom is shown", InputWarning, stacklevel=1)


def _spheres(coordinates: Floats, radii: Floats) -> Floats:
    spheres = np.empty((len(radii), 4), np.float32)
    for column, values in enumerate((*coordinates.T, radii)):  # Rows of three copy more slowly.
        spheres[:, column] = values
    return spheres


def _secondary(atoms: StructureAtoms, coordinates: Floats, follow: bool) -> Array:
    if not follow:
        return atoms.structure.residues.secondary
    from vrmol.chemistry.dssp import assign_secondary

    return assign_secondary(atoms.structure, coordinates)
