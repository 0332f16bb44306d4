"""Casts a ray at those primitives of a layer that a zonal map has found along it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.core.stored import Reused
from vrmol.picking.capsules import dash_capsules, rod_capsules, sphere_capsules
from vrmol.picking.cartoon_meshes import band_meshes, plate_meshes
from vrmol.picking.intersections import SOLID, SPRITE, WIRE, meet_capsules, meet_triangles
from vrmol.picking.shapes import Capsules, PrimitiveMesh, ShapeInput
from vrmol.picking.sight import Fade, Hit, HitChoice
from vrmol.picking.spline_meshes import ribbon_meshes, tube_meshes
from vrmol.picking.symbols import placed_symbols
from vrmol.representations.layer import Layer
from vrmol.zonal.build import read_only

# By painter. Each that a representation uses must be in one of these.
CAPSULES: dict[str, Callable[[ShapeInput, Ints], Capsules]] = {
    "spheres": sphere_capsules,
    "sprites": sphere_capsules,
    "rods": rod_capsules,
    "sprite_rods": rod_capsules,
    "lines": rod_capsules,
    "dashes": dash_capsules,
}
MESHES: dict[str, Callable[[ShapeInput, Ints], list[PrimitiveMesh]]] = {
    "ribbon": ribbon_meshes,
    "tube": tube_meshes,
    "helix": band_meshes,
    "plates": plate_meshes,
    "symbols": placed_symbols,
}
_KINDS = {"sprites": SPRITE, "lines": WIRE}
_MESHES_AT_ONCE = 32  # Building one costs nearly as much as building so many.
_MOST_KEPT_MESHES = 2000  # About 10 MB.
_MOST_NEAR_MISSES = 48  # From afar the cone is wide, and only the nearest to the ray are tried.
_LEAST_HIGHLIGHT = 0.25  # Å.
_LEAST_THICKNESS = 0.1  # As in `cutaway.glsl`.


class AtomsOnRay(NamedTuple):
    """The atoms of one structure whose primitives a ray may meet, each in one copy."""

    atoms: Ints  # In the scene's numbering, like `copies`.
    copies: Ints
    along: Floats
    aside: Floats
    first_copy: int
    frames: Callable[[Ints], Floats]  # For some copies, (n, 3, 4) as `intersections.py` takes them.


class PickableLayer:
    """One layer, with the meshes that were built of it at the present time step."""

    def __init__(self, layer: Layer, first_atom: int) -> None:
        self.layer, self._first_atom = layer, first_atom
        self._order = np.argsort(layer.anchor, kind="stable")
        self._anchors = layer.anchor[self._order]
        self._meshes: dict[int, PrimitiveMesh] = {}
        self._moved: tuple[object, object] | None = None
        self._source: ShapeInput

    def move(self, spheres: Reused[Floats], tables: Reused[dict[str, Array]] | None) -> None:
        """Takes a time step: its structure's spheres, and the tables that follow them."""
        if self._moved != (spheres, tables):
            self._moved, self._meshes = (spheres, tables), {}
            every = self.layer.tables | (tables.value if tables else {})
            self._source = ShapeInput(every, self.layer.values, spheres.value, self._first_atom)

    def ball_radius(self, atom: int) -> float:
        """The radius of this layer's ball on an atom, or 0 if it has none."""
        values = self.layer.values
        if "sphere_atoms" not in self.layer.tables or values["has_offsets"]:
            return 0.0
        place = self._anchors.searchsorted(np.int32(atom))
        if place == len(self._anchors) or self._anchors[place] != atom:
            return 0.0
        return float(self._source.spheres[atom - self._first_atom, 3] * values["radius_scale"])

    def gives(self, atom: int) -> bool:
        """Whether a primitive is on an atom. It tries them all, so it is for small layers."""
        rods = self.layer.tables.get("rods")
        return atom in (self._anchors if rods is None else rods[:, :2])

    def cast(self, near: AtomsOnRay, choice: HitChoice, fade: Fade | None) -> None:
        """Offers `choice` what the ray meets of this layer, which `fade` thins out."""
        first = self._anchors.searchsorted(near.atoms)
        counts = self._anchors.searchsorted(near.atoms, "right") - first
        if self.layer.copy is not None:
            counts *= near.copies == near.first_copy + self.layer.copy
        rows = np.arange(len(counts)).repeat(counts)
        if not (len(rows) and self.layer.opacity):
            return
        primitives = self._order[np.arange(len(rows)) + (first + counts - counts.cumsum())[rows]]
        reach, along = self.layer.reach[primitives], near.along[rows]
        gaps, entries = near.aside[rows] - reach, along - reach
        cone = choice.cone.width + choice.cone.spread * abs(along + reach)
        (kept,) = ((gaps <= cone) & (entries <= choice.end)).nonzero()
        if not len(kept):
            return
        if choice.near_misses and len(kept) > _MOST_NEAR_MISSES and not fade:
            kept = kept[gaps[kept].argsort()[:_MOST_NEAR_MISSES]]
        if self.layer.painter in CAPSULES:
            copies = near.copies[rows[kept]]
            hits = self._capsule_hits(primitives[kept], copies, near.frames(copies), choice, fade)
            choice.offer(hits, self.layer.opacity)
            return
        kept = kept[entries[kept].argsort()]
        copies, queue = near.copies[rows[kept]], primitives[kept].tolist()
        frames, within = near.frames(copies), (cone[kept] * choice.near_misses).tolist()
        for index, entry in enumerate(entries[kept].tolist()):
            if entry > choice.end:
                return
            if queue[index] not in self._meshes:
                self._build_meshes(queue[index:])
            own = queue[index], int(copies[index]), frames[index], within[index]
            if hits := self._mesh_hits(*own, choice, fade):
                choice.offer(hits, self.layer.opacity)

    def _capsule_hits(
        self,
        primitives: Ints,
        copies: Ints,
        frames: Floats,
        choice: HitChoice,
        fade: Fade | None,
    ) -> list[Hit]:
        table, atoms = CAPSULES[self.layer.painter](self._source, primitives)
        sight, found = choice.sight, np.empty((len(table), 4))
        if self.layer.painter == "lines":
            distances = (frames[:, 2, :3] * table[:, :3]).sum(axis=1) + frames[:, 2, 3]
            table[:, 6] = sight.line.width + sight.line.spread * abs(distances)
        if fade:
            kept = _thickness(fade(sight.in_model(frames, (table[:, :3] + table[:, 3:6]) / 2)))
            table[:, 6] *= kept > 0 if self.layer.painter == "lines" else kept
        rules = sight.start, choice.end, choice.near_misses, _KINDS.get(self.layer.painter, SOLID)
        count = meet_capsules(table, frames, *rules, found)
        if not count:
            return []
        gap, distance, place, share = min(found[:count].tolist(), key=choice.order)
        row = int(place)
        atom = self._picked_atom(primitives[row], atoms[row, int(share >= 0.5)])
        radius = max(table.item(row, 6), _LEAST_HIGHLIGHT)
        centre = table[row, :3] if self.layer.values.get("has_offsets") else None
        residue = self.layer.whole_residues
        return [Hit(gap, distance, atom, int(copies[row]), radius, residue, centre)]

    def _build_meshes(self, queue: list[int]) -> None:
        if len(self._meshes) > _MOST_KEPT_MESHES:
            self._meshes.clear()
        missing = [each for each in dict.fromkeys(queue) if each not in self._meshes]
        missing = missing[:_MESHES_AT_ONCE]
        built = MESHES[self.layer.painter](self._source, np.array(missing))
        self._meshes.update(zip(missing, built, strict=True))

    def _mesh_hits(
        self,
        primitive: int,
        copy: int,
        frame: Floats,
        within: float,
        choice: HitChoice,
        fade: Fade | None,
    ) -> list[Hit]:
        mesh, start, found = self._meshes[primitive], choice.sight.start, np.empty((16, 5))
        end = np.inf if mesh.capped and not within else choice.end
        count = meet_triangles(mesh.vertices, mesh.triangles, frame, start, end, within, found)
        if count and fade:
            kept = _thickness(fade(choice.sight.in_model(frame, mesh.spine)))
            if not kept.any():
                return []
            if kept.min() < 1:
                thin = _thinned(mesh, kept)
                count = meet_triangles(thin, mesh.triangles, frame, start, end, within, found)
        hits: list[Hit] = []
        for gap, distance, row, _, facing in sorted(found[:count].tolist()):
            if mesh.capped and facing < 0 and start > 0 and not hits:
                distance = start
            atom = mesh.atoms if isinstance(mesh.atoms, int) else mesh.atoms[int(row)]
            atom = self._picked_atom(primitive, atom)
            hits.append(
                Hit(gap, distance, atom, copy, mesh.radius, self.layer.whole_residues, mesh.centre)
            )
        return [hit for hit in hits if hit.distance <= choice.end]

    def _picked_atom(self, primitive: int, drawn_atom: int) -> int:
        picked = self.layer.picked_atoms
        return int(drawn_atom if picked is None else picked[primitive])


def _thickness(kept: Floats) -> Floats:
    return kept * (kept >= _LEAST_THICKNESS)


def _thinned(mesh: PrimitiveMesh, kept: Floats) -> Floats:
    """The vertices, drawn in towards the spine. Where nothing is left, they cannot be met."""
    spine, shares = mesh.spine[:, None], np.where(kept > 0, kept, np.nan)[:, None, None]
    vertices = spine + shares * (mesh.vertices.reshape(len(spine), -1, 3) - spine)
    return read_only(vertices.reshape(-1, 3), np.float32)
