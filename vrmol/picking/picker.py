"""Finds what a ray meets first among all that a frame draws, and names it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy as shallow_copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.core.stored import Reused
from vrmol.core.values import changed
from vrmol.drawing.drawing import Drawing, Positions
from vrmol.model.copies import copy_name
from vrmol.model.structure import ResidueKind
from vrmol.picking.sight import Fade, Hit, HitChoice, Sight
from vrmol.picking.structures import PickableStructure
from vrmol.picking.surfaces import PickableSurface
from vrmol.scene.camera import Pick, Ray, transform_point
from vrmol.scene.picks import AtomRef
from vrmol.structures.placement import Placements
from vrmol.zonal.map import ZonalMap

_NARROW, _MOST_WIDENINGS = 3.0, 3  # Å; and passes.


class DrawnSurface(NamedTuple):
    """One surface as a frame draws it."""

    structure: int  # Its place in `Drawing.parts`.
    mesh: PickableSurface
    opacity: float
    region: Fade
    fade: Fade | None  # What a lens leaves of it.
    inside_shows: bool  # A slab has opened it.
    capped: bool  # The slab's cut through it is drawn as a flat face.
    of_lens: bool  # It is there only within the lens, so it is no part of the look.

    @property
    def fades(self) -> list[Fade]:
        """All that removes a part of it."""
        return [self.region, self.fade] if self.fade else [self.region]


class Picks(NamedTuple):
    """What one ray is on."""

    drawn: Pick | None
    in_look: Pick | None  # The same, were there no surface in the lens.


class Picker:
    """Picks in one drawing after another, keeping what a change has left alone."""

    def __init__(self) -> None:
        self._structures: list[PickableStructure] = []
        self._taken: tuple[object, ...] = ()
        self._drawing: Drawing
        self.surfaces: Sequence[DrawnSurface] = ()
        self.cutaway: Fade | None = None  # It thins the look's layers.

    def update(
        self,
        drawing: Drawing,
        positions: Positions,
        zonal_maps: Mapping[str, Reused[ZonalMap]],
        placements: Placements,
    ) -> None:
        """Takes what a frame draws. The maps are by the key of each structure's atoms."""
        if self._taken != (drawing, positions, zonal_maps):
            self._taken, self._drawing = (drawing, positions, zonal_maps), drawing
            known = {each.part: each for each in self._structures}
            self._structures = [known.get(p) or PickableStructure(p) for p in drawing.parts]
            owners = [drawing.index_of(layer.anchor[0]) for layer in drawing.details]
            for index, each in enumerate(self._structures):
                details = [
                    d for d, own in zip(drawing.details, owners, strict=True) if own == index
                ]
                found = zonal_maps.get(each.part.atoms.key)
                each.update(
                    positions.parts[index], positions, details, found.value if found else None
                )
        for each in self._structures:
            each.place(placements.get(each.part.atoms.source))

    @property
    def enclosed(self) -> list[Reused[Ints]]:
        """The atoms of each surface of the look."""
        return [surface.atoms for each in self._structures for surface in each.part.surfaces]

    def cast(self, sight: Sight) -> Picks:
        """What a ray meets first, or else what it misses by the smallest angle."""
        in_look = HitChoice(sight)
        self._cast_look(in_look)
        drawn = self._with_lens_surfaces(in_look)
        for share in () if in_look.is_final else self._widenings(sight):
            in_look.widen(share)
            self._cast_look(in_look)
            drawn = drawn if drawn.is_final else self._with_lens_surfaces(in_look)
            if in_look.is_solid:
                break
        pick = self._named(drawn.best)
        return Picks(pick, pick if in_look.best is drawn.best else self._named(in_look.best))

    def enclosed_atom(self, sight: Sight, unless_drawn: bool = False) -> Pick | None:
        """The first atom on a ray that a surface encloses, whether that is drawn there yet or not.

        `unless_drawn` leaves out the residues that another representation shows.
        """
        hits = filter(None, (each.enclosed_hit(sight, unless_drawn) for each in self._structures))
        return self._named(min(hits, key=lambda hit: hit.distance, default=None))

    def nearest_atom(self, ray: Ray) -> Pick | None:
        """The atom of the look that a ray comes nearest to, whether it is drawn or not."""

        def gap(pick: Pick) -> tuple[float, float]:
            offset = pick.centre - ray.origin
            aside = float(np.linalg.norm(np.cross(offset, ray.direction)))
            return max(aside - pick.radius, 0.0), float(offset @ ray.direction)

        picks = (self._named(each.nearest_atom(ray)) for each in self._structures)
        return min(filter(None, picks), key=gap, default=None)

    def shows(self, pick: Pick) -> bool:
        """Whether anything still stands for an atom that was picked earlier."""
        if not self._structures:
            return False
        each = self._structures[self._drawing.index_of(pick.atom)]
        inside = pick.atom - each.part.first_atom < len(each.spheres)
        return inside and each.shows(pick.atom, pick.copy)

    def at_atom(self, pick: Pick) -> Pick:
        """An earlier pick that is still shown, at the present place of its atom."""
        now = self._named(Hit(0.0, 0.0, pick.atom, pick.copy, pick.radius))
        assert now is not None
        same = now.ref == pick.ref and now.name.startswith(pick.name)
        return replace(pick, centre=now.centre) if same else now

    def _widenings(self, sight: Sight) -> list[float]:
        """Shares of the near miss to try in turn. From afar, all of it holds thousands of atoms."""
        bounds, shares = self._drawing.bounds, [1.0]
        radius = sight.near_miss.radius(math.dist(sight.ray.origin, bounds.centre))
        while radius * shares[0] > _NARROW and len(shares) < _MOST_WIDENINGS:
            shares.insert(0, shares[0] / 4)
        return shares

    def _cast_look(self, choice: HitChoice) -> None:
        self._cast_surfaces(choice, of_lens=False)
        for each in self._structures:
            each.cast_details(choice)
            each.cast_layers(choice, self.cutaway)

    def _with_lens_surfaces(self, in_look: HitChoice) -> HitChoice:
        if not any(surface.of_lens for surface in self.surfaces):
            return in_look
        choice = shallow_copy(in_look)
        self._cast_surfaces(choice, of_lens=True)
        return choice

    def _cast_surfaces(self, choice: HitChoice, of_lens: bool) -> None:
        surfaces = [each for each in self.surfaces if each.of_lens == of_lens and each.opacity]
        capped = defaultdict(list)
        for surface in surfaces if choice.sight.start and not choice.near_misses else ():
            if surface.capped:
                capped[surface.structure, surface.opacity].append(surface)
        for group in capped.values():
            if cap := self._cap_hit(choice.sight, group):
                for surface in group:
                    choice.offer([cap], surface.opacity, surface.fades)
        for surface in surfaces:
            each = self._structures[surface.structure]
            own = each.part, each.frame(choice.sight)
            surface.mesh.cast(*own, choice, surface.opacity, surface.fades, surface.inside_shows)

    def _cap_hit(self, sight: Sight, surfaces: list[DrawnSurface]) -> Hit | None:
        """As `render/caps.py` has it, the cut is inside if the next face is seen from within."""
        each = self._structures[surfaces[0].structure]
        ahead = HitChoice(changed(sight, end=math.inf))
        for surface in surfaces:
            surface.mesh.cast(each.part, each.frame(sight), ahead, 1.0, [surface.region], True)
        if ahead.best is None or not ahead.best.inner_side:
            return None
        distance = sight.start + 2 * sight.line.radius(sight.start)  # Behind the caps of atoms.
        return (each.enclosed_near_start(sight) or ahead.best)._replace(distance=distance)

    def _named(self, hit: Hit | None) -> Pick | None:
        if hit is None:
            return None
        each = self._structures[self._drawing.index_of(hit.atom)]
        part = each.part
        atom, copy = hit.atom - part.first_atom, hit.copy - part.first_copy
        structure, copies = part.atoms.structure, part.atoms.assembly
        name, radius = structure.describe_atom(atom), hit.radius
        if hit.residue:
            name = name.rpartition("/")[0] or name
        else:
            radius = max(radius, each.ball_radius(hit.atom))
        name = f"{structure.name} {name}" if len(self._structures) > 1 else name
        centre: Floats = each.spheres[atom, :3] if hit.centre is None else hit.centre
        centre = transform_point(copies.transforms[copy], centre)
        centre = centre if each.matrix is None else transform_point(each.matrix, centre)
        ref = AtomRef(part.atoms.source, atom, copy - int(copies.start[copies.atom_part[atom]]))
        if copies.symmetry is not None:
            name += copy_name(structure, copies, atom, ref.copy)
        ligand = bool(structure.residues.kind[structure.atoms.residue[atom]] == ResidueKind.LIGAND)
        return Pick(hit.atom, hit.copy, name, centre, radius, ref, ligand)
