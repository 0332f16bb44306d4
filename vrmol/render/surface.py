"""Draws the molecular surface in the region of interest."""

from collections.abc import Sequence

import numpy as np

from vrmol.core.arrays import Ints
from vrmol.core.values import frame_value
from vrmol.lod.region import BASE_VERTEX, FIRST_TRIANGLE, TRIANGLES, PatchSelection
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL, address
from vrmol.render.mesh_pool import DrawRanges, MeshPool
from vrmol.render.programs import Program, Programs
from vrmol.render.targets import Target, sized
from vrmol.structures.placement import Placement

_FAR = 1e9
_UNMOVED = tuple(map(tuple, np.eye(4).tolist()))
_MOST_PACKED = 16


@frame_value
class Wall:
    """What turns a surface into the wall of a site's pocket."""

    outline: tuple[Placement, Placement]  # Two matrices, whose columns are the site's spheres.
    share: float  # From 0 to 1 as the surface becomes the wall.
    pale: bool = True  # Otherwise it keeps the look's colours.


@frame_value
class SurfaceDraw:
    """One surface as this frame draws it."""

    pool: MeshPool
    selection: PatchSelection
    opacity: float
    fade: float
    riding: bool = False
    hole: float = 0.0  # The radius within which a finer surface takes its place.
    small: bool = False  # Its triangles are only a few pixels wide.
    placement: Placement = None  # Of its structure.
    firsts: tuple[int, int] = (0, 0)  # That structure's first atom and copy in the scene.
    wall: Wall | None = None
    opened: bool = False  # A cutaway lets its inside show.
    setback: float = 0.0  # Å that it is pushed away from the eye, behind a finer mesh.

    def stands_for_atoms(self, see_through: bool) -> bool:
        """Whether it shows in the opaque or the see-through pass, and is not a pocket's wall."""
        shows = self.opacity > 0 and self.selection.triangles > 0
        return shows and (self.opacity < 1) == see_through and self.wall is None


_NO_WALL = Wall((_UNMOVED, _UNMOVED), 0.0)


class SurfacePainter:
    """Draws surfaces: the opaque core, its fading rim, and those that are see-through."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._opaque = programs.get("surface/surface.vert", "surface/surface.frag")
        self._blended = programs.get("surface/surface.vert", "surface/surface_blended.frag")
        self._small = programs.get("surface/surface_lit.vert", "common/lit.frag")
        self._small_fading = programs.get("surface/surface_lit.vert", "common/lit_fading.frag")
        self._ids: Target | None = None
        self._packed: dict[
            int, tuple[Ints, DrawRanges]
        ] = {}  # By the identity of a table of ranges.

    def draw_core(self, frame: Frame, surface_draw: SurfaceDraw) -> None:
        """Draws the opaque part. It goes first, so what it hides fails the depth test early."""
        if surface_draw.opacity >= 1 and surface_draw.selection.core.size:
            self._use(frame, surface_draw, blended=surface_draw.hole > 0)
            self._draw(surface_draw, surface_draw.selection.core)
            GL.glDisable(GL.GL_CULL_FACE)

    def draw_rim(self, frame: Frame, surface_draw: SurfaceDraw) -> None:
        """Draws the fading edge. It follows the layers, which show through it."""
        if surface_draw.opacity >= 1 and surface_draw.selection.rim.size:
            self._use(frame, surface_draw, blended=True)
            self._blend(surface_draw, surface_draw.selection.rim)

    def draw_see_through(self, frame: Frame, surface_draw: SurfaceDraw) -> None:
        """Draws the nearest side of a see-through surface; inner ones would be clutter."""
        if 0 < surface_draw.opacity < 1:
            self._use(frame, surface_draw, blended=True)
            ranges = np.concatenate(
                [surface_draw.selection.core, surface_draw.selection.rim], axis=1
            )
            GL.glColorMask(False, False, False, False)
            self._draw(surface_draw, ranges)
            GL.glColorMask(True, True, True, True)
            GL.glDepthFunc(GL.GL_LEQUAL)
            self._blend(surface_draw, ranges)
            GL.glDepthFunc(GL.GL_LESS)

    def draw_selected(self, surface_draws: Sequence[SurfaceDraw]) -> None:
        """Draws their parts over the selected atoms, for the selection's outline."""
        if surface_draws:
            program = self._programs.get("surface/selection.vert", "surface/selection.frag")
            capabilities = GL.GL_CULL_FACE, GL.GL_CLIP_DISTANCE0, GL.GL_CLIP_DISTANCE1
            for capability in capabilities:
                GL.glEnable(capability)
            self.draw_with(surface_draws, program)
            for capability in capabilities:
                GL.glDisable(capability)

    def draw_with(self, surface_draws: Sequence[SurfaceDraw], program: Program) -> None:
        """Draws all their patches with another program, in the state that the caller has set."""
        for surface_draw in surface_draws:
            _set_uniforms(program, surface_draw)
            self._draw(surface_draw, surface_draw.selection.core)
            self._draw(surface_draw, surface_draw.selection.rim)

    def count_visible(self, eye: Eye, surface_draw: SurfaceDraw) -> int:
        """How many triangles reach a pixel of the eye that was entered, as in the paper."""
        left, bottom, width, height = eye.rectangle
        self._ids = sized(self._ids, (left + width, bottom + height), colour_format=GL.GL_RG32F)
        self._ids.bind()
        GL.glClearColor(0, 0, 0, 0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        self._programs.get("surface/triangle_ids.vert", "surface/triangle_ids.frag").use(
            placement=surface_draw.placement or _UNMOVED
        )
        self._draw(
            surface_draw,
            np.concatenate([surface_draw.selection.core, surface_draw.selection.rim], axis=1),
        )
        ids = np.empty((height, width, 2), np.float32)
        GL.glReadPixels(*eye.rectangle, GL.GL_RG, GL.GL_FLOAT, address(ids))
        return len(np.unique(ids[ids[..., 0] > 0].view(np.uint64)))

    def _draw(self, surface_draw: SurfaceDraw, ranges: Ints) -> None:
        """Both eyes draw the same ranges, and often the next frame does too."""
        if id(ranges) not in self._packed:
            if len(self._packed) >= _MOST_PACKED:
                self._packed.clear()
            pieces = DrawRanges(ranges[FIRST_TRIANGLE], ranges[TRIANGLES], ranges[BASE_VERTEX])
            self._packed[id(ranges)] = ranges, pieces
        surface_draw.pool.draw(self._packed[id(ranges)][1])

    def _use(self, frame: Frame, surface_draw: SurfaceDraw, blended: bool) -> None:
        program = self._blended if blended else self._opaque
        if surface_draw.small and surface_draw.opacity >= 1 and not frame.style.slab:
            program = self._small_fading if blended else self._small
        _set_uniforms(program, surface_draw)
        if not (frame.style.slab or surface_draw.opened):  # Otherwise its inside must show.
            GL.glEnable(GL.GL_CULL_FACE)

    def _blend(self, surface_draw: SurfaceDraw, ranges: Ints) -> None:
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        self._draw(surface_draw, ranges)
        GL.glDisable(GL.GL_BLEND)
        GL.glDisable(GL.GL_CULL_FACE)

    def release(self) -> None:
        """Frees its GL objects."""
        if self._ids:
            self._ids.release()


def _set_uniforms(program: Program, surface_draw: SurfaceDraw) -> None:
    wall = surface_draw.wall or _NO_WALL
    program.use(
        riding=surface_draw.riding,
        placement=surface_draw.placement or _UNMOVED,
        firsts=surface_draw.firsts,
        focus=tuple(surface_draw.selection.centre.tolist()),
        radius=min(surface_draw.selection.radius, _FAR),
        hole=surface_draw.hole,
        setback=surface_draw.setback,
        fade=surface_draw.fade,
        opacity=surface_draw.opacity,
        wall=wall.share,
        paleness=0.9 * wall.share * wall.pale,
        in_lens=wall.share == 1,
        outline_first=wall.outline[0],
        outline_second=wall.outline[1],
    )
