"""All that one pane draws: its feeds, and what it takes from them for a frame."""

import math
from typing import Any

import numpy as np

from vrmol.budget.governor import Quality
from vrmol.config.settings import Settings, SurfaceSettings
from vrmol.core.values import changed
from vrmol.drawing.annotations.marks import AnnotationMarks
from vrmol.drawing.annotations.placed_shapes import placed_annotations
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.drawing import Drawing, Legend, StructureDrawing
from vrmol.lod.plan import view_shape
from vrmol.lod.region import RING_STRETCH, Cut, Frusta, PatchSelection
from vrmol.picking.visibility import SurfaceRegion
from vrmol.render.frame import Frame
from vrmol.render.gl import release_all
from vrmol.render.pane_painter import PaneContents
from vrmol.render.programs import Programs
from vrmol.render.resident import ResidentPlan
from vrmol.render.surface import SurfaceDraw, Wall
from vrmol.scene.camera import moved, scale_of
from vrmol.scene.lens import Cutaway, ShownLens, head_position
from vrmol.scene.marks import Halo, Mark
from vrmol.scene.pane_layout import PaneView
from vrmol.structures.placement import Placements, placements_of
from vrmol.workers import events as e
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.renderer.feeds.drawing import DrawingFeed, ShownDrawing
from vrmol.workers.renderer.feeds.lens import LensFeed
from vrmol.workers.renderer.feeds.maps import MapFeed
from vrmol.workers.renderer.feeds.surface import SurfaceBudget, SurfaceFeed

_FINE_SHARE = 0.35  # Of the triangles, where a coarse surface goes on beyond the region.
_RIDING_MARGIN = 8.0  # Å that a patch may have moved with its atoms.
# Pixels for each Å up to which the surface is lit at its vertices: with a budget, and with none.
_SMALL_SCALES = (12.0, 7.0)
_NEAR_SIDE = 20.0  # Å: the focus is on the near side, so little of the region is nearer than this.
_INSET_SLACK = 0.5  # Of the gaze's radius: how far the planner's inset reaches past the one drawn.
_WALL_OPACITY = 0.85
_MARKER = (1.0, 0.85, 0.25, 0.9)
_MARKER_ANGLE = 0.007


class PaneFeed:
    """Takes in what the workers publish for one pane, and makes each decision's contents of it."""

    def __init__(self, link: PaneLink, programs: Programs, still: bool = False) -> None:
        """For a `still`, all that there is shows at once, and is lit at every pixel."""
        self.link, self.maps, self._still = link, MapFeed(link, programs), still
        self._drawing, self._annotations = DrawingFeed(programs), AnnotationMarks()
        self._fine, self._coarse = SurfaceFeed(still), SurfaceFeed()
        self._lens = LensFeed()
        self.shown: ShownDrawing | None = None
        self.plans: list[ResidentPlan] = []  # This frame's, but for the reserve.
        self.reserve: ResidentPlan | None = None  # If this frame needs it.
        self.depths = (0.0, 0.0)  # Between which anything is drawn, in Å.
        self.slab: tuple[float, float] | None = None
        self._spare_turn = 0.0
        self.has_surface = self._has_coarse = False
        self.regions: list[SurfaceRegion | None] = [None, None]  # Fine and coarse, as last drawn.
        self._surfaced: tuple[object, ...] = ()  # What the surface feeds were last told.
        self._placed: tuple[object, ...] = ()
        self._annotated: tuple[object, object, Annotations] = None, None, Annotations()

    @property
    def region_radius(self) -> float:
        """The Manhattan distance in Å that the surface reaches from the focus."""
        return RING_STRETCH * self._fine.region.radius

    @property
    def lens_has_surface(self) -> bool:
        """Whether the surface is the lens's, whose size the budget sets, and not the look's."""
        return (
            self.has_surface and self.shown is not None and self.shown.step.lens.surface != "look"
        )

    @property
    def revision(self) -> int:
        """The scene's revision, as far as its drawing and colours are on screen."""
        return self._drawing.revision

    def legends(self) -> tuple[Legend, ...]:
        """Those of the colours on screen."""
        legends = self.shown.palette.legends if self.shown else ()
        return (
            self.maps.parts.legends(legends)
            if self.maps.parts.field_colouring or self._still
            else legends
        )

    def error_px(self, settings: Settings) -> float:
        """The error that the plan on screen allows."""
        result = self._drawing.plans.result
        return result.error_px if result else settings.frame.min_error_px

    @property
    def caught_up(self) -> bool:
        """Whether the newest drawing and maps are on the GPU."""
        return self._drawing.caught_up and self.maps.caught_up

    @property
    def complete(self) -> bool:
        """Whether each part of the look has reached the screen."""
        if self.shown is None or not self.maps.caught_up:
            return False
        current = self._drawing.caught_up and self._fine.is_current(self.shown.resident.positions)
        begun = self._drawing.plans.is_planned and self._fine.has_all
        return begun and (current or self.shown.step.playing)

    def refined(self, now: float) -> bool:
        """Whether the atoms, the plan and the region have stopped changing."""
        if (
            self.shown is None
            or self.shown.progress(now) < 1
            or self.reserve
            or not (self._lens.settled and self._annotations.settled)
        ):
            return False
        plan, region = self.link.latest(e.NewPlan), self._fine.region
        return (plan is None or plan.final) and (not self.has_surface or region.grown)

    def advance(self, settings: Settings, allowance: float, now: float) -> float:
        """Uploads up to `allowance` bytes, and returns what is left of them."""
        link = self.link
        step, plan = link.latest(e.TimeStep), link.latest(e.NewPlan)
        allowance = self._drawing.advance(step, plan, settings.frame, allowance)
        allowance = self.maps.advance(max(allowance, 1))
        shown, asked = self._drawing.shown, link.require(e.SceneChanged)
        if shown is None or self.maps.awaited(asked.scene, shown.resident.drawing):
            self.shown, self.has_surface = None, False
            return allowance
        self.shown, drawing = shown, shown.resident.drawing
        lens = shown.step.lens
        role = lens.surface == "none", lens.surface_radius == math.inf
        if self._surfaced != (drawing.parts, role, settings.surface):
            self._surfaced = drawing.parts, role, settings.surface
            self._choose_surfaces(drawing, lens, settings.surface)
        playing = shown.step.playing
        allowance = self._fine.advance(link.latest(e.NewSurface), playing, max(allowance, 1), now)
        return self._coarse.advance(link.latest(e.NewCoarseSurface), playing, allowance, now)

    def place(self, dragged: Placements) -> None:
        """Puts each structure where the scene has it, or where a hand holds it in this frame.

        Neither waits for the loader, which needs a placement only for bounds and selections.
        """
        asked, resident = self.link.require(e.SceneChanged), self.shown and self.shown.resident
        if resident and self._placed != (resident, asked.revision, dragged):
            self._placed = resident, asked.revision, dragged
            names = {
                part.atoms.source: part.atoms.structure.name for part in resident.drawing.parts
            }
            same = [s for s in asked.scene.sources if s.name in ("", names.get(s.number))]
            resident.atoms.place({**resident.drawing.placements, **placements_of(same), **dragged})

    def choose_plans(self, sight: PaneView, slab: tuple[float, float] | None) -> None:
        """The reserve joins in when the eye or a structure has left where it was planned for."""
        self.slab = slab
        self.depths = sight.views[0].depths(sight.model_to_world, sight.camera.centre, slab)
        plans, self.plans, self.reserve = self._drawing.plans, [], None
        if self.shown is None:
            return
        self.plans = [plans.visible, plans.whole] if plans.whole.plan.runs else [plans.visible]
        if self.needs_reserve(sight):
            self.reserve = plans.reserve

    def needs_reserve(self, sight: PaneView) -> bool:
        """Whether the reserve is left out although this pose could see some of it."""
        plans = self._drawing.plans
        result, event = plans.result, plans.event
        if self.reserve or not (self.shown and result and event and result.reserve.cost):
            return False
        view, placed = sight.views[0], sight.model_to_world
        depths = view.depths(placed, sight.camera.centre, self.slab)
        shape = view_shape(sight.views, scale_of(placed), depths)
        moved_since = event.placements != self.shown.resident.atoms.placements
        strayed = result.straying(view.model_to_eye(placed), shape)
        return strayed > 1 or moved_since or not plans.is_planned

    def inset_plans(self, sight: PaneView, gaze_radius: float) -> list[ResidentPlan] | None:
        """The plans of the inset alone, if they hold all that is in it."""
        plans = self._drawing.plans
        planned = plans.result.gaze if plans.result and plans.inset.plan.cost else None
        if not (planned and sight.gaze and self.shown) or self.reserve:
            return None
        gaze, bounds = (
            sight.gaze.transformed_back(sight.model_to_world),
            self.shown.resident.drawing.bounds,
        )
        middle = math.dist(gaze.origin, bounds.centre)
        for depth in (max(middle - bounds.radius, 0.1 * bounds.radius), middle + bounds.radius):
            offset = gaze.origin + depth * gaze.direction - planned.origin
            along = float(offset @ planned.direction)
            if math.dist(offset, along * planned.direction) > _INSET_SLACK * gaze_radius * along:
                return None
        return [plans.inset, *self.plans[1:]]

    def is_moving(self, now: float) -> bool:
        """Whether the atoms are playing, or on their way to a time step."""
        return self.shown is not None and (self.shown.step.playing or self.shown.progress(now) < 1)

    def keep_plans(self) -> None:
        """Remembers the plans on screen, before finer ones take their place."""
        self._drawing.plans.keep()

    def restore_plans(self) -> None:
        """Goes back to the plans that were kept."""
        self._drawing.plans.restore()

    def progress(self, now: float) -> float:
        """How far the atoms have glided in a frame that is drawn now."""
        self._drawing.drawn_at = now
        return self.shown.progress(now) if self.shown else 1.0

    def contents(
        self,
        frame: Frame,
        quality: Quality,
        now: float,
        preview: ResidentPlan | None,
        spare_turn: float = 0.0,
    ) -> PaneContents:
        """What to draw within `quality`, which is this pane's share.

        It holds all that can be seen while the views turn by up to `spare_turn` radians.
        """
        if self.shown is None:
            return PaneContents(preview=preview)
        gliding, placements = self.progress(now) < 1, self.shown.resident.atoms.placements
        self._lens.follow(self.shown.step.lens, placements, now, self._still)
        self._spare_turn = spare_turn
        surfaces = self._surface_draws(frame, self.shown, quality.triangle_target, gliding)
        plans = [*self.plans, self.reserve] if self.reserve else self.plans
        maps = self.maps.draw_list(quality)
        return PaneContents(self.shown.resident, plans, surfaces, maps, preview, self._lens.cutaway)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._drawing, self._fine.pool, self._coarse.pool, self.maps)

    def marks(self, sight: PaneView, settings: Settings, now: float) -> list[Mark]:
        """The annotations, and the marker of the focus."""
        if self.shown is None:
            return []
        place = (self.shown.progress(now), sight.views, sight.model_to_world)
        at, with_legend = None if self._still else now, settings.lighting.mode != "plain"
        marks = self._annotations.marks(
            self._placed_annotations(self.shown), *place, at, with_legend
        )
        track = self._track()
        if self._still or not (settings.focus.marker and track and track.focus):
            return marks
        centre = moved(sight.model_to_world, track.focus.centre)
        away_m = math.hypot(*moved(sight.views[0].world_to_eye, centre))
        return [*marks, Halo(np.array(centre), _MARKER_ANGLE * away_m, _MARKER)]

    def record(self, contents: PaneContents, settings: Settings) -> dict[str, Any]:
        """Fields for the trace's frame."""
        assert self.shown is not None
        track, fine = self._track(), self._fine.selection if contents.surface_draws else None
        choice = self._drawing.plans.result
        reaches = fine is not None and track is not None and fine.covers(track.centre)
        return {
            "atoms": self.shown.resident.drawing.atom_count,
            "time_step": self.shown.step.time_step,
            "focus_atom": track.focus.atom if track and track.focus else None,
            "pointed_atom": track.pointed.atom if track and track.pointed else None,
            "error_px": choice.error_px if choice else None,
            "lens": self.shown.step.lens.mode,
            "rings": int(RING_STRETCH * fine.radius / settings.focus.cell_size) if fine else 0,
            "surface_at_focus": reaches,
            **self.maps.record(contents.maps),
        }

    def _placed_annotations(self, shown: ShownDrawing) -> Annotations:
        given, placements = shown.annotations, shown.resident.atoms.placements
        if self._annotated[0] is not given or self._annotated[1] is not placements:
            self._annotated = given, placements, placed_annotations(given, placements)
        return self._annotated[2]

    def _track(self) -> e.HeadTrack | None:
        return self.link.latest(e.HeadTrack)

    def _choose_surfaces(
        self, drawing: Drawing, lens: ShownLens, settings: SurfaceSettings
    ) -> None:
        self.has_surface = drawing.has_surface and lens.surface != "none"
        goes_on = self.has_surface and not self._still and lens.surface_radius == math.inf

        def is_coarse(part: StructureDrawing) -> bool:
            return goes_on and part.wants_coarse_surface(settings)

        self._has_coarse = any(part.surfaces and is_coarse(part) for part in drawing.parts)
        self._fine.want(drawing.parts, lambda _: self.has_surface)
        self._coarse.want(drawing.parts, is_coarse)

    def _surface_draws(
        self, frame: Frame, shown: ShownDrawing, target: float, gliding: bool
    ) -> list[SurfaceDraw]:
        track, settings, self.regions = self._track(), frame.settings.surface, [None, None]
        if track is None or track.centre is None or not self.has_surface:
            return []
        opacity = self.link.require(e.SceneChanged).scene.look.surface_opacity
        lens, wall, cutaway = shown.step.lens, self._lens.wall, self._lens.cutaway
        # The look's own surface is cut away like the rest, and is drawn again as the wall.
        wall, again = (None, wall) if wall and not wall.pale else (wall, None)
        cut = _cut_by(cutaway, frame, gliding) if cutaway and not wall else None
        if wall:
            opacity += wall.share * (_WALL_OPACITY - opacity)
        positions, placements = shown.resident.positions, shown.resident.atoms.placements
        riding = gliding or self._fine.is_displaced(positions)
        frusta = Frusta(
            [view.widened(self._spare_turn) for view in frame.views],
            frame.model_to_world,
            _RIDING_MARGIN * riding,
        )

        def draws(feed: SurfaceFeed, budget: SurfaceBudget) -> list[SurfaceDraw]:
            chosen = feed.choose(budget, positions, placements, self._drawing.drawn_at)
            if chosen and (own := feed.selection):
                region = SurfaceRegion(own.centre, own.radius, budget.fade, budget.hole)
                self.regions[feed is self._coarse] = region
            small = False
            if feed is self._fine and feed.selection and not (self._still or cutaway):
                small = _pixels_per_angstrom(frame, feed.selection) < _SMALL_SCALES[frame.unhurried]
            return [
                SurfaceDraw(
                    feed.pool,
                    each.selection,
                    opacity if each.opacity is None else each.opacity,
                    settings.fade,
                    gliding or each.displaced,
                    budget.hole,
                    small,
                    placements.get(each.part.atoms.source),
                    (each.part.first_atom, each.part.first_copy),
                    wall,
                    cut is not None and lens.surface == "look",
                )
                for each in chosen
            ]

        most_radius = settings.max_rings * frame.settings.focus.cell_size / RING_STRETCH or math.inf
        if wall or not self._still:
            most_radius = min(most_radius, lens.surface_radius)
        triangles = target * (_FINE_SHARE if self._has_coarse else 1)
        if self._has_coarse and self._coarse.region.whole and self._coarse.selection:
            triangles = max(triangles, target - self._coarse.selection.triangles)
        near = draws(
            self._fine, SurfaceBudget(triangles, most_radius, settings.fade, frusta, 0.0, cut)
        )
        if again:
            near += [_as_wall(each, again) for each in near]
        if not self._has_coarse:
            return near
        fine = self._fine.selection
        hole = max(fine.radius - settings.fade, 0) if fine else 0.0
        left = target - (fine.triangles if fine else 0)
        return (
            draws(self._coarse, SurfaceBudget(left, math.inf, settings.fade, frusta, hole, cut))
            + near
        )


def _as_wall(draw: SurfaceDraw, wall: Wall) -> SurfaceDraw:
    """The patches at a site are all in the rim, since the cutaway touches them."""
    rim = changed(draw.selection, core=draw.selection.core[:, :0], triangles=0)
    opacity, whole = _WALL_OPACITY * wall.share, changed(wall, share=1.0)
    return changed(draw, selection=rim, opacity=opacity, wall=whole, opened=False)


def _cut_by(cutaway: Cutaway, frame: Frame, gliding: bool) -> Cut:
    head, margin = head_position(frame.views, frame.model_to_world), 2.0 * gliding
    return lambda middles, radii: cutaway.kept(middles, head, radii + margin) < 1


def _pixels_per_angstrom(frame: Frame, region: PatchSelection) -> float:
    """At the nearest that the region can be. It goes by the full resolution, so that the governor
    does not switch the way of lighting to and fro."""
    view, metres = frame.views[0], scale_of(frame.model_to_world)
    focal = view.size[1] / (view.edges[3] - view.edges[2])
    if view.orthographic:
        return focal * metres
    centre = moved(view.model_to_eye(frame.model_to_world), region.centre)
    return focal / max(math.hypot(*centre) - min(region.radius, _NEAR_SIDE), 1e-3)
