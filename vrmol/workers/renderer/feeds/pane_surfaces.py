"""The molecular surfaces of one pane: the region, the whole surfaces, and atoms until they come."""

import math
from collections.abc import Sequence

import numpy as np

from vrmol.config.settings import SurfaceSettings
from vrmol.core.arrays import Floats
from vrmol.core.values import changed, frame_value
from vrmol.drawing.drawing import Drawing, Palette, ShownSurface, StructureDrawing
from vrmol.lod.first_plan import blob_sample
from vrmol.lod.plan import view_shape
from vrmol.lod.region import RING_STRETCH, Cut, Frusta, Patches, PatchSelection, whole_selections
from vrmol.picking.visibility import SurfaceRegion
from vrmol.render.frame import Frame
from vrmol.render.gl import release_all
from vrmol.render.resident import ResidentPlan
from vrmol.render.surface import SurfaceDraw, Wall
from vrmol.scene.camera import Vector, View, moved, scale_of
from vrmol.scene.lens import Cutaway, head_position
from vrmol.scene.pane_layout import PaneView
from vrmol.structures.placement import Placement
from vrmol.workers import events as e
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.renderer.feeds.drawing import ShownDrawing
from vrmol.workers.renderer.feeds.lens import LensFeed
from vrmol.workers.renderer.feeds.surface import SurfaceBudget, SurfaceFeed
from vrmol.workers.renderer.feeds.whole_surfaces import WholeSurfaceFeed
from vrmol.workers.surface_events import REGION_SHARE, CulledFor, NewWholeSurfaces

_RIDING_MARGIN = 8.0  # Å that a patch may have moved with its atoms.
# Pixels for each Å up to which the surface is lit at its vertices: with a budget, and with none.
_SMALL_SCALES = (12.0, 7.0)
_NEAR_SIDE = 20.0  # Å: the focus is on the near side, so little of the region is nearer than this.
_WALL_OPACITY = 0.85
_RIDING_SETBACK = 1.5  # In steps of its lattice, by which a whole surface gives way to the region.
_Selections = tuple[PatchSelection, PatchSelection]


@frame_value
class _Look:
    """What all surfaces of a frame share."""

    frame: Frame
    shown: ShownDrawing
    opacity: float
    gliding: bool
    wall: Wall | None
    cut: Cut | None
    may_be_small: bool


class PaneSurfaces:
    """Chooses what is drawn of one pane's surfaces, so that something stands for every atom."""

    def __init__(self, link: PaneLink, still: bool) -> None:
        self._link, self._still = link, still
        self._fine, self._whole = SurfaceFeed(still), WholeSurfaceFeed(link)
        self.has_surface = False
        self.regions: list[SurfaceRegion | None] = [None, None]  # Fine and whole, as last drawn.
        self.stand_in: ResidentPlan | None = None  # Atoms in place of surfaces that are to come.
        self._slots: dict[e.SurfaceSlot, tuple[int, StructureDrawing, ShownSurface]] = {}
        self._wanted: tuple[object, ...] = ()
        self._stands_for: tuple[object, ...] = ()
        self._alone_radius: float | None = None  # If whole surfaces were last drawn with no region.
        self._strayed = False
        self._trusted: CulledFor | None = None  # Of culled meshes that are drawn with no reserve.
        self._selections: dict[tuple[object, ...], _Selections] = {}

    @property
    def radius(self) -> float:
        """The Å around the focus within which the surface is at its finest."""
        return self._fine.region.radius if self._alone_radius is None else self._alone_radius

    @property
    def begun(self) -> bool:
        """Whether something is on screen of every surface."""
        return self._fine.has_all and self.stand_in is None

    @property
    def refined(self) -> bool:
        """Whether the region and the whole surfaces have stopped changing."""
        grown = self._fine.is_empty or self._fine.region.grown
        return grown and self._whole.caught_up and not self._strayed

    def is_current(self, shown: ShownDrawing) -> bool:
        """Whether every surface on screen was made for the atoms that are, at these places."""
        positions, plan = shown.resident.positions, self._whole.newest
        keys = {
            each.slot: (each.atoms_key, each.spheres_key)
            for each in (plan.surfaces if plan else ())
        }
        return self._fine.is_current(positions) and all(
            keys.get(slot) == (surface.atoms.key, positions.parts[index].key)
            for slot, (index, _, surface) in self._slots.items()
        )

    def covers(self, point: Floats | None) -> bool:
        """Whether the finest surface is drawn within a few Å of a point."""
        if self._alone_radius is not None:
            return point is not None
        return self._fine.selection is not None and self._fine.selection.covers(point)

    def needs_reserve(self, sight: PaneView, slab: tuple[float, float] | None) -> bool:
        """Whether a pose could see what was culled, and no reserve was drawn in its place."""
        given = sight.views, sight.model_to_world, sight.camera.centre, slab
        return self._trusted is not None and _is_off_path(self._trusted, *given)

    def advance(
        self, shown: ShownDrawing, settings: SurfaceSettings, allowance: float, now: float
    ) -> float:
        """Uploads up to `allowance` bytes, and returns what is left of them."""
        drawing, lens = shown.resident.drawing, shown.step.lens
        self.has_surface = drawing.has_surface and lens.surface != "none"
        goes_on = self.has_surface and not self._still and lens.surface_radius == math.inf
        wanted = drawing.parts, self.has_surface, goes_on, settings
        if self._wanted[:-1] != wanted:
            self._want_whole(drawing, goes_on, settings)
        # The whole surfaces go first: they are few bytes, and hold only for a moment.
        allowance = self._whole.advance(max(allowance, 1), now)
        plan = self._whole.newest
        alone = {each.slot[0] for each in plan.surfaces} if plan and plan.alone else set()
        if self._wanted != (*wanted, alone):
            self._wanted = *wanted, alone
            alone = alone & {key for key, _ in self._slots}
            self._fine.want(drawing.parts, lambda p: self.has_surface and p.atoms.key not in alone)
        self._follow_stand_in(drawing, shown.palette)
        event = self._link.latest(e.NewSurface)
        return self._fine.advance(event, shown.step.playing, max(allowance, 1), now)

    def draws(
        self,
        frame: Frame,
        shown: ShownDrawing,
        lens: LensFeed,
        target: float,
        gliding: bool,
        now: float,
        spare_turn: float,
    ) -> list[SurfaceDraw]:
        """What to draw within `target` triangles, while the views turn by up to `spare_turn`."""
        self.regions, self._strayed = [None, None], False
        self._alone_radius = self._trusted = None
        if not self.has_surface:
            return []
        opacity = self._link.require(e.SceneChanged).scene.look.surface_opacity
        # The look's own surface is cut away like the rest, and is drawn again as the wall.
        wall, again = (None, lens.wall) if lens.wall and not lens.wall.pale else (lens.wall, None)
        cut = _cut_by(lens.cutaway, frame, gliding) if lens.cutaway and not wall else None
        if wall:
            opacity += wall.share * (_WALL_OPACITY - opacity)
        look = _Look(frame, shown, opacity, gliding, wall, cut, not (self._still or lens.cutaway))
        plan = self._whole.choose(target) if self._slots else None
        if self._slots:
            taken = self._whole.triangles(plan) if plan else 0
            target = max(REGION_SHARE * target, target - taken) if target < math.inf else target
        near = self._region_draws(look, target, now, spare_turn)
        far = self._whole_draws(look, plan, lens.settled) if plan else []
        walled = near if self._alone_radius is None else far
        return far + near + [_as_wall(each, again) for each in walled if again and not each.setback]

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._fine.pool, self._whole.pool, self.stand_in)

    def _want_whole(self, drawing: Drawing, goes_on: bool, settings: SurfaceSettings) -> None:
        self._slots = {
            (part.atoms.key, number): (index, part, surface)
            for index, part in enumerate(drawing.parts)
            if goes_on and part.wants_coarse_surface(settings)
            for number, surface in enumerate(part.surfaces)
        }
        others = sum(len(part.surfaces) for part in drawing.parts) > len(self._slots)
        self._whole.want(frozenset(self._slots), others)

    def _follow_stand_in(self, drawing: Drawing, palette: Palette) -> None:
        """Atoms stand for each surface that has no whole mesh yet, and no layers under it."""
        plan = self._whole.newest
        there = {each.slot for each in plan.surfaces} if plan else set()
        missing = [own for slot, own in self._slots.items() if not (slot in there or own[1].layers)]
        if self._stands_for == (wanted := (self._slots, len(missing), palette) if missing else ()):
            return
        release_all(self.stand_in)
        self._stands_for, self.stand_in = wanted, None
        if missing:
            atoms = [part.first_atom + surface.atoms.value for _, part, surface in missing]
            blobs = blob_sample(np.concatenate(atoms), drawing.copies, palette)
            self.stand_in = ResidentPlan(blobs)
            list(self.stand_in.upload())

    def _region_draws(
        self, look: _Look, target: float, now: float, spare_turn: float
    ) -> list[SurfaceDraw]:
        track, frame, shown = self._link.latest(e.HeadTrack), look.frame, look.shown
        if track is None or track.centre is None or self._fine.is_empty:
            return []
        positions, placements = shown.resident.positions, shown.resident.atoms.placements
        riding = look.gliding or self._fine.is_displaced(positions)
        views = [view.widened(spare_turn) for view in frame.views]
        frusta = Frusta(views, frame.model_to_world, _RIDING_MARGIN * riding)
        most_radius, fade = _most_radius(frame), frame.settings.surface.fade
        if look.wall or not self._still:
            most_radius = min(most_radius, shown.step.lens.surface_radius)
        budget = SurfaceBudget(target, most_radius, fade, frusta, look.cut)
        chosen = self._fine.choose(budget, positions, placements, now)
        if not (chosen and (own := self._fine.selection)):
            return []
        self.regions[0] = SurfaceRegion(own.centre, own.radius, fade)
        small = _is_small(look, own.centre, own.radius)
        return [
            changed(
                _draw(look, each.part, each.opacity, each.displaced, each.selection, self._fine),
                small=small,
            )
            for each in chosen
        ]

    def _whole_draws(self, look: _Look, plan: NewWholeSurfaces, settled: bool) -> list[SurfaceDraw]:
        """Each is left out, or set back, where the region has the same surface."""
        resident, frame, track = look.shown.resident, look.frame, self._link.latest(e.HeadTrack)
        region = None if plan.alone or not self.regions[0] else self._fine.selection
        if region and region.everything and self._fine.has_all:
            return []
        focus = frame.bounds.centre if track is None or track.centre is None else track.centre
        surfaces = [
            (each, *self._slots[each.slot]) for each in plan.surfaces if each.slot in self._slots
        ]
        displaced = [
            each.spheres_key != resident.positions.parts[i].key for each, i, *_ in surfaces
        ]
        self._strayed = _strays(plan, look, settled and not (look.gliding or any(displaced)))
        self._trusted = None if self._strayed else plan.culled_for
        # Meshes of different time steps do not meet at the hole's edge.
        riding = (
            look.shown.step.playing or any(displaced) or self._fine.is_displaced(resident.positions)
        )
        hole = max(region.radius - frame.settings.surface.fade, 0) if region else 0.0
        centre = region.centre if region else frame.bounds.centre
        self.regions[1] = SurfaceRegion(centre, math.inf, 0.0, hole)
        if plan.alone:
            self._alone_radius = min(plan.radius, 2 * frame.bounds.radius, _most_radius(frame))
        small, draws = _is_small(look, focus, _NEAR_SIDE), []
        olds, self._selections = self._selections, {}
        for (each, _, part, surface), moving in zip(surfaces, displaced, strict=True):
            opaque = (look.opacity if surface.opacity is None else surface.opacity) >= 1
            under = bool(region) and riding and opaque and not (look.cut or frame.style.slab)
            meshes = [(each.batches, _RIDING_SETBACK * each.spacing * under)]
            if self._strayed:  # Set back, it would show where the slab should cut it.
                behind = 0.0 if frame.style.slab else each.reserve_setback + meshes[0][1]
                meshes.append((each.reserve, behind))
            for batches, setback in meshes:
                placement = resident.atoms.placements.get(part.atoms.source)
                own_hole = 0.0 if under else hole
                far, near = self._select(
                    olds, self._whole.patches(batches), placement, centre, own_hole, look
                )
                draw = _draw(look, part, surface.opacity, moving, far, self._whole)
                draws.append(changed(draw, small=small, setback=setback))
                if near.triangles:
                    draws.append(changed(draw, selection=near, hole=own_hole, setback=setback))
        return draws

    def _select(
        self,
        olds: dict[tuple[object, ...], _Selections],
        patches: Patches,
        placement: Placement,
        centre: Floats,
        hole: float,
        look: _Look,
    ) -> _Selections:
        """The last frame's own selections while they hold, so that nothing is drawn anew."""
        key = (patches, placement, *centre.tolist(), hole) if hole else (patches,)
        if key in olds and not look.cut:
            found = olds[key]
        else:
            placed = patches.placed(np.array(placement)) if placement else patches
            frusta = Frusta(look.frame.views, look.frame.model_to_world)
            found = whole_selections(placed, centre, hole, look.cut, frusta)
        if not look.cut:
            self._selections[key] = found
        return found


def _draw(
    look: _Look,
    part: StructureDrawing,
    opacity: float | None,
    displaced: bool,
    selection: PatchSelection,
    feed: SurfaceFeed | WholeSurfaceFeed,
) -> SurfaceDraw:
    return SurfaceDraw(
        feed.pool,
        selection,
        look.opacity if opacity is None else opacity,
        look.frame.settings.surface.fade,
        look.gliding or displaced,
        placement=look.shown.resident.atoms.placements.get(part.atoms.source),
        firsts=(part.first_atom, part.first_copy),
        wall=look.wall,
        opened=look.cut is not None and look.shown.step.lens.surface == "look",
    )


def _strays(plan: NewWholeSurfaces, look: _Look, at_rest: bool) -> bool:
    """Whether this frame may show something that was culled."""
    if (culled := plan.culled_for) is None:
        return False
    frame, lens, placements = look.frame, look.shown.step.lens, look.shown.resident.atoms.placements
    cutaway = lens.cutaway_under(placements.get(lens.source))
    if not at_rest or (culled.placements, culled.cutaway) != (placements, cutaway):
        return True
    return _is_off_path(culled, frame.views, frame.model_to_world, frame.pivot, frame.style.slab)


def _is_off_path(
    culled: CulledFor,
    views: Sequence[View],
    to_world: Floats,
    pivot: Floats | Vector,
    slab: tuple[float, float] | None,
) -> bool:
    shape = view_shape(views, scale_of(to_world), views[0].depths(to_world, pivot, slab))
    return culled.straying(views[0].model_to_eye(to_world), shape) > 1


def _most_radius(frame: Frame) -> float:
    rings = frame.settings.surface.max_rings
    return rings * frame.settings.focus.cell_size / RING_STRETCH or math.inf


def _as_wall(draw: SurfaceDraw, wall: Wall) -> SurfaceDraw:
    """The patches at a site are all in the rim, since the cutaway touches them."""
    rim = changed(draw.selection, core=draw.selection.core[:, :0], triangles=0)
    opacity, whole = _WALL_OPACITY * wall.share, changed(wall, share=1.0)
    return changed(draw, selection=rim, opacity=opacity, wall=whole, opened=False)


def _cut_by(cutaway: Cutaway, frame: Frame, gliding: bool) -> Cut:
    head, margin = head_position(frame.views, frame.model_to_world), 2.0 * gliding
    return lambda middles, radii: cutaway.kept(middles, head, radii + margin) < 1


def _is_small(look: _Look, centre: Floats, radius: float) -> bool:
    """Whether a ball's triangles are a few pixels wide at the nearest that it can be.

    It goes by the full resolution, so that the governor does not switch the lighting to and fro.
    """
    frame, view = look.frame, look.frame.views[0]
    pixels = view.size[1] / (view.edges[3] - view.edges[2])
    if view.orthographic:
        pixels *= scale_of(frame.model_to_world)
    else:
        away = math.hypot(*moved(view.model_to_eye(frame.model_to_world), centre))
        pixels /= max(away - min(radius, _NEAR_SIDE), 1e-3)
    return look.may_be_small and pixels < _SMALL_SCALES[frame.unhurried]
