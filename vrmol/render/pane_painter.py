"""Draws one pane: the passes in their order. They are recorded, so none depends on the pose."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from vrmol.budget.governor import CONTEXT, OTHER, SURFACE
from vrmol.budget.maps import ISOSURFACES, VOLUMES
from vrmol.budget.quality_steps import EFFECTS
from vrmol.core.values import frame_value
from vrmol.render.blobs import BlobPainter
from vrmol.render.caps import CapPainter
from vrmol.render.draw_list import Recorder
from vrmol.render.effects import Effects
from vrmol.render.eyes import Eyes
from vrmol.render.frame import FOUR_SAMPLES, ONE_SAMPLE, SHADED_SAMPLES, Eye, Frame
from vrmol.render.gl import GL, release_all
from vrmol.render.light import AtomLight
from vrmol.render.maps import MapDraw, MapPainter
from vrmol.render.painter import Items
from vrmol.render.programs import SHARED_UNITS, Programs
from vrmol.render.resident import ResidentDrawing, ResidentPlan
from vrmol.render.selection import SelectionOutline
from vrmol.render.surface import SurfaceDraw, SurfacePainter
from vrmol.render.targets import Target
from vrmol.scene.lens import Cutaway

_PLANES = (GL.GL_CLIP_DISTANCE0, GL.GL_CLIP_DISTANCE1)
_COVERAGE = (GL.GL_SAMPLE_ALPHA_TO_COVERAGE, GL.GL_SAMPLE_ALPHA_TO_ONE)


@frame_value
class PaneContents:
    """What one pane draws, until the next decision."""

    resident: ResidentDrawing | None = None
    plans: Sequence[ResidentPlan] = ()
    surface_draws: Sequence[SurfaceDraw] = ()  # The coarser first.
    maps: MapDraw | None = None
    preview: ResidentPlan | None = None  # Blobs that need no drawing.
    cutaway: Cutaway | None = None
    inset_plans: Sequence[ResidentPlan] | None = (
        None  # If fewer items hold all that is in the inset.
    )

    @property
    def is_bounded(self) -> bool:
        """Whether nothing can have left the bounds that the loader worked out."""
        if self.resident is None:
            return True
        drawing = self.resident.drawing
        return drawing.time_steps == 1 and all(
            drawing.placements.get(source) == placement
            for source, placement in self.resident.atoms.placements.items()
        )


class PanePainter:
    """The painters of one pane, and what they keep from frame to frame."""

    _frame: Frame  # These are of the call that is under way.
    _placed: Sequence[Eye]

    def __init__(self, programs: Programs, eyes: Eyes, effects: Effects) -> None:
        self._programs, self._eyes, self._effects = programs, eyes, effects
        self.surface, self._blobs = SurfacePainter(programs), BlobPainter(programs)
        self.light, self._caps = AtomLight(programs), CapPainter(programs, self.surface)
        self.selection, self._maps = SelectionOutline(programs), MapPainter(programs, eyes)
        self.has_selection = False  # To outline.

    def prepare(self, frame: Frame, eyes: Sequence[Eye], resident: ResidentDrawing) -> None:
        """Moves the atoms on the GPU, and brings up to date what the layers work out from them."""
        atoms = resident.atoms
        self.set_switches(frame, resident)
        self._eyes.enter(eyes[0])
        atoms.blend(frame.progress)
        atoms.bind()
        state = atoms, atoms.version
        for layer in resident.layers:
            layer.painter.prepare(frame, list(eyes), state != layer.prepared)
            layer.prepared = state

    def set_switches(self, frame: Frame, resident: ResidentDrawing | None) -> None:
        """Sets the shaders' switches for this pane."""
        switches = self._programs.switches
        switches["HAS_COPIES"] = bool(resident and resident.atoms.has_copies)
        switches["HAS_ATOM_LIGHT"] = frame.settings.lighting.mode == "full" or frame.effects > 0
        switches["MULTISAMPLED"] = frame.antialiasing != ONE_SAMPLE

    def bind(self, frame: Frame, eyes: Sequence[Eye], contents: PaneContents) -> None:
        """Sets the switches and binds the tables, for the draws of this pane that follow."""
        self._frame, self._placed = frame, eyes
        self.set_switches(frame, contents.resident)
        self._maps.bind_field(contents.maps)
        self.light.bind(frame)
        if contents.resident:
            contents.resident.atoms.bind()

    def draw(self, contents: PaneContents, target: Target, finishing: bool, alone: bool) -> None:
        """Draws the pane that was bound. Unless it is `alone` in its part of the picture, only
        the last pane is `finishing` that."""
        frame, resident, maps = self._frame, contents.resident, contents.maps
        if frame.antialiasing == SHADED_SAMPLES:
            GL.glMinSampleShading(1.0)
            GL.glEnable(GL.GL_SAMPLE_SHADING)
        self._draw_surfaces(contents.surface_draws, self.surface.draw_core)
        self._draw_isosurfaces(maps, self._maps.draw_solid)
        if resident:
            self.draw_plans(resident, contents.plans)
            _end_part(CONTEXT)
        if contents.preview:
            self._draw_blobs([contents.preview])
            _end_part(OTHER)
        self._draw_surfaces(contents.surface_draws, self.surface.draw_rim)
        GL.glDisable(GL.GL_SAMPLE_SHADING)
        self._draw_caps(contents, target, see_through=False)
        if finishing:
            self._effects.darken(frame, self._placed, target, alone and contents.is_bounded)
            _end_part(EFFECTS)
        if finishing and frame.surroundings:
            for eye in self._each_eye():
                frame.surroundings(eye)
            _end_part(OTHER)
        if self.has_selection:
            self._draw_outline(contents, see_through=False)
        self._draw_isosurfaces(maps, self._maps.draw_lines)
        if maps and maps.resident.parts.volumes:
            self._maps.draw_volumes(frame, self._placed, target, maps)
            _end_part(VOLUMES)
        if resident and resident.has_see_through:
            self._draw_see_through_layers(resident, contents.plans)
            _end_part(CONTEXT)
        self._draw_isosurfaces(maps, self._maps.draw_see_through)
        see_through = [each for each in contents.surface_draws if each.opacity < 1]
        self._draw_surfaces(see_through, self.surface.draw_see_through)
        self._draw_caps(contents, target, see_through=True)
        if self.has_selection:
            self._draw_outline(contents, see_through=True)

    def draw_plans(self, resident: ResidentDrawing, plans: Sequence[ResidentPlan]) -> None:
        """Draws the opaque layers and the blobs of some plans."""
        self._draw_runs(resident, plans, see_through=False)
        self._draw_blobs(plans)

    def draw_surface(self, surface_draw: SurfaceDraw) -> None:
        """Draws an opaque surface by itself."""
        self._draw_surfaces([surface_draw], self.surface.draw_core)
        self._draw_surfaces([surface_draw], self.surface.draw_rim)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self.light, self._caps, self.selection, self.surface, self._maps)

    def _each_eye(self, singly: bool = False) -> Iterator[Eye]:
        return self._eyes.each(self._placed, singly)

    def _draw_surfaces(
        self, surface_draws: Sequence[SurfaceDraw], draw: Callable[[Frame, SurfaceDraw], None]
    ) -> None:
        if surface_draws:
            self._cut_at_slab(True)
            for _ in self._each_eye():
                for surface_draw in surface_draws:
                    draw(self._frame, surface_draw)
            self._cut_at_slab(False)
            _end_part(SURFACE)

    def _draw_isosurfaces(self, maps: MapDraw | None, draw: Callable[[MapDraw], None]) -> None:
        if maps and maps.resident.parts.isosurfaces:
            self._cut_at_slab(True)
            for _ in self._each_eye():
                draw(maps)
            self._cut_at_slab(False)
            _end_part(ISOSURFACES)

    def _draw_caps(self, contents: PaneContents, target: Target, see_through: bool) -> None:
        """The fine and the coarse surfaces of a structure have one cap between them."""
        if not self._frame.style.slab:
            return
        resident, groups = contents.resident, defaultdict(list)
        parts = {part.first_atom: part for part in resident.drawing.parts} if resident else {}
        self._caps.keep_only(parts.values())
        for each in contents.surface_draws:
            if each.stands_for_atoms(see_through):
                groups[parts[each.firsts[0]], each.opacity].append(each)
        for (part, _), group in groups.items():
            for eye in self._each_eye(singly=True):
                self._caps.draw(self._frame, eye, target, part, group)
        _end_part(SURFACE)

    def _draw_outline(self, contents: PaneContents, see_through: bool) -> None:
        """What is see-through has an outline of its own, and hides none of what it encloses."""
        resident, selection = contents.resident, self.selection
        assert resident is not None
        surfaces = [
            each
            for each in contents.surface_draws
            if each.stands_for_atoms(see_through) and selection.touches(each.firsts[0])
        ]
        if see_through and not (surfaces or resident.has_see_through):
            return
        plans = selection.plans(resident, contents.plans)

        def draw_selected() -> None:
            self._draw_runs(resident, plans, see_through)
            self._draw_blobs(() if see_through else plans)
            for _ in self._each_eye():
                self.surface.draw_selected(surfaces)

        for _ in self._each_eye(singly=True):
            GL.glClear(GL.GL_STENCIL_BUFFER_BIT)
        selection.draw(self._frame, draw_selected)
        _end_part(SURFACE if surfaces else CONTEXT)

    def _draw_see_through_layers(
        self, resident: ResidentDrawing, plans: Sequence[ResidentPlan]
    ) -> None:
        """Only what is nearest shows, since its depths are laid down first."""
        GL.glEnable(GL.GL_BLEND)
        for coloured in (False, True):
            GL.glColorMask(coloured, coloured, coloured, coloured)
            GL.glDepthFunc(GL.GL_LEQUAL if coloured else GL.GL_LESS)
            self._draw_runs(resident, plans, see_through=True)
        GL.glDepthFunc(GL.GL_LESS)
        GL.glDisable(GL.GL_BLEND)

    def _draw_runs(
        self, resident: ResidentDrawing, plans: Sequence[ResidentPlan], see_through: bool
    ) -> None:
        for plan in plans:
            plan.items.bind(SHARED_UNITS["items"])
            for run in plan.plan.runs:
                layer = resident.layers[run.layer]
                opacity, painter = layer.layer.opacity, layer.painter
                if not opacity or (opacity < 1) != see_through:
                    continue
                if see_through and painter.writes_cover:
                    GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
                elif see_through:
                    GL.glBlendFunc(GL.GL_CONSTANT_ALPHA, GL.GL_ONE_MINUS_CONSTANT_ALPHA)
                    GL.glBlendColor(0, 0, 0, opacity)
                self._cut_at_slab(painter.cut_by_planes)
                self._cover_by_alpha(not (see_through and painter.writes_cover))
                items = Items(run.level, run.first, run.count, plan.vertices)
                for eye in self._each_eye(singly=painter.per_eye):
                    painter.draw(self._frame, eye, items)
        self._cut_at_slab(False)
        self._cover_by_alpha(False)

    def _draw_blobs(self, plans: Sequence[ResidentPlan]) -> None:
        self._cover_by_alpha(True)
        for plan in plans:
            for _ in self._each_eye() if len(plan.plan.blobs) else ():
                self._blobs.draw(plan, cut=bool(self._frame.style.slab))
        self._cover_by_alpha(False)

    def _cut_at_slab(self, cut: bool) -> None:
        for plane in _PLANES if self._frame.style.slab else ():
            (GL.glEnable if cut else GL.glDisable)(plane)

    def _cover_by_alpha(self, wanted: bool) -> None:
        """An impostor's alpha is the share of the pixel that its shape covers."""
        for capability in _COVERAGE if self._frame.antialiasing == FOUR_SAMPLES else ():
            (GL.glEnable if wanted else GL.glDisable)(capability)


def _end_part(name: str) -> None:
    assert Recorder.current is not None
    Recorder.current.end_part(name)
