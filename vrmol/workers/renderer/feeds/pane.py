"""All that one pane draws: its feeds, and what it takes from them for a frame."""

import math
from typing import Any

import numpy as np

from vrmol.budget.governor import Quality
from vrmol.config.settings import Settings
from vrmol.drawing.annotations.marks import AnnotationMarks
from vrmol.drawing.annotations.placed_shapes import placed_annotations
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.drawing import Legend
from vrmol.lod.plan import view_shape
from vrmol.lod.region import RING_STRETCH
from vrmol.picking.visibility import SurfaceRegion
from vrmol.render.frame import Frame
from vrmol.render.gl import release_all
from vrmol.render.pane_painter import PaneContents
from vrmol.render.programs import Programs
from vrmol.render.resident import ResidentPlan
from vrmol.scene.camera import moved, scale_of
from vrmol.scene.marks import Halo, Mark
from vrmol.scene.pane_layout import PaneView
from vrmol.structures.placement import Placements, placements_of
from vrmol.workers import events as e
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.renderer.feeds.drawing import DrawingFeed, ShownDrawing
from vrmol.workers.renderer.feeds.lens import LensFeed
from vrmol.workers.renderer.feeds.maps import MapFeed
from vrmol.workers.renderer.feeds.pane_surfaces import PaneSurfaces

_INSET_SLACK = 0.5  # Of the gaze's radius: how far the planner's inset reaches past the one drawn.
_MARKER = (1.0, 0.85, 0.25, 0.9)
_MARKER_ANGLE = 0.007


class PaneFeed:
    """Takes in what the workers publish for one pane, and makes each decision's contents of it."""

    def __init__(self, link: PaneLink, programs: Programs, still: bool = False) -> None:
        """For a `still`, all that there is shows at once, and is lit at every pixel."""
        self.link, self.maps, self._still = link, MapFeed(link, programs), still
        self._drawing, self._annotations = DrawingFeed(programs), AnnotationMarks()
        self._surfaces, self._lens = PaneSurfaces(link, still), LensFeed()
        self.shown: ShownDrawing | None = None
        self.plans: list[ResidentPlan] = []  # This frame's, but for the reserve.
        self.reserve: ResidentPlan | None = None  # If this frame needs it.
        self.depths = (0.0, 0.0)  # Between which anything is drawn, in Å.
        self.slab: tuple[float, float] | None = None
        self._placed: tuple[object, ...] = ()
        self._annotated: tuple[object, object, Annotations] = None, None, Annotations()

    @property
    def region_radius(self) -> float:
        """The Manhattan distance in Å that the surface reaches from the focus."""
        return RING_STRETCH * self._surfaces.radius

    @property
    def has_surface(self) -> bool:
        """Whether it draws a molecular surface."""
        return self.shown is not None and self._surfaces.has_surface

    @property
    def regions(self) -> list[SurfaceRegion | None]:
        """Those of the fine surface and of the whole one, as last drawn."""
        return self._surfaces.regions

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
        current = self._drawing.caught_up and self._surfaces.is_current(self.shown)
        begun = self._drawing.plans.is_planned and self._surfaces.begun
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
        plan = self.link.latest(e.NewPlan)
        return (plan is None or plan.final) and self._surfaces.refined

    def advance(self, settings: Settings, allowance: float, now: float) -> float:
        """Uploads up to `allowance` bytes, and returns what is left of them."""
        link = self.link
        step, plan = link.latest(e.TimeStep), link.latest(e.NewPlan)
        allowance = self._drawing.advance(step, plan, settings.frame, allowance)
        allowance = self.maps.advance(max(allowance, 1))
        shown, asked = self._drawing.shown, link.require(e.SceneChanged)
        if shown is None or self.maps.awaited(asked.scene, shown.resident.drawing):
            self.shown = None
            return allowance
        self.shown = shown
        return self._surfaces.advance(shown, settings.surface, allowance, now)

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
        if self._surfaces.stand_in:
            self.plans.append(self._surfaces.stand_in)
        if self._atoms_need_reserve(sight):
            self.reserve = plans.reserve

    def needs_reserve(self, sight: PaneView) -> bool:
        """Whether a reserve is left out although this pose could see some of it."""
        return self._atoms_need_reserve(sight) or self._surfaces.needs_reserve(sight, self.slab)

    def _atoms_need_reserve(self, sight: PaneView) -> bool:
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
        surfaces = self._surfaces.draws(
            frame, self.shown, self._lens, quality.triangle_target, gliding, now, spare_turn
        )
        plans = [*self.plans, self.reserve] if self.reserve else self.plans
        maps = self.maps.draw_list(quality)
        return PaneContents(self.shown.resident, plans, surfaces, maps, preview, self._lens.cutaway)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._drawing, self._surfaces, self.maps)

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
        track, drawn = self._track(), bool(contents.surface_draws)
        choice = self._drawing.plans.result
        reaches = drawn and track is not None and self._surfaces.covers(track.centre)
        return {
            "atoms": self.shown.resident.drawing.atom_count,
            "time_step": self.shown.step.time_step,
            "focus_atom": track.focus.atom if track and track.focus else None,
            "pointed_atom": track.pointed.atom if track and track.pointed else None,
            "error_px": choice.error_px if choice else None,
            "lens": self.shown.step.lens.mode,
            "rings": int(self.region_radius / settings.focus.cell_size) if drawn else 0,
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
