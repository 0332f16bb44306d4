"""Screen-space passes: occlusion and outlines where the molecule is, and the resolve."""

from collections.abc import Sequence

from vrmol.render.buffers import VertexArray
from vrmol.render.eyes import Eyes
from vrmol.render.frame import SCREEN_SPACE, Eye, Frame
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import Programs
from vrmol.render.stream import blending
from vrmol.render.targets import Rectangle, Target, sized

_REACH_SHARE, _LEAST_REACH = 0.16, 3.0  # Of the scene's radius; Å.
_STEP_SHARE, _LEAST_STEP = 0.025, 0.8  # The same for the step in depth that makes an outline.
_ROWS_PER_OUTLINE_PIXEL, _THINNEST_PX = 700, 0.5
_COVER = "effects/molecule_box.vert"


class Effects:
    """The screen-space passes, and the targets that they need."""

    def __init__(self, programs: Programs, eyes: Eyes) -> None:
        self._programs, self._eyes = programs, eyes
        self._occlude = programs.get(_COVER, "effects/occlusion.frag")
        self._darken = programs.get(_COVER, "effects/darken.frag")
        self._no_vertices = VertexArray()
        self._occlusions: Target | None = None
        self._overview: Target | None = None  # The occlusions of a picture that is drawn in tiles.
        self._overview_rectangles: Sequence[Rectangle] = ()

    def darken(self, frame: Frame, eyes: Sequence[Eye], target: Target, bounded: bool) -> None:
        """Lays occlusion and outlines into `target`, once the opaque molecule is there.

        `bounded` says that all of it is within the frame's bounds.
        """
        settings = frame.settings.lighting
        if frame.effects < SCREEN_SPACE or not (settings.screen_occlusion or settings.outlines):
            return
        occlusions = self._occlusions_for(frame, eyes, target)
        rows = frame.tile.picture_rows if frame.tile else frame.full_rows * frame.resolution_scale
        width = max(round(wanted := rows / _ROWS_PER_OUTLINE_PIXEL), 1)
        faintness = min(max(wanted, _THINNEST_PX * frame.resolution_scale), 1)  # Of a thinner line.
        box = {"bounded": bounded, "depths": target.depth}
        self._no_vertices.bind()
        if settings.screen_occlusion and frame.tile is None:
            occlusions.bind()
            reach = max(_REACH_SHARE * frame.bounds.radius, _LEAST_REACH)
            for _ in self._eyes.each(eyes, shrink=2):
                self._occlude.use(**box, margin=width + 6.0, reach=reach, most_reach=0.15 * rows)
                GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        target.bind_colours()
        for eye in self._eyes.each(eyes, singly=frame.tile is not None):
            program = self._darken
            if frame.tile:
                program = self._programs.get(_COVER, "effects/darken_tile.frag")
                overview = self._overview_rectangles[eye.index]
                program.use(tile_place=frame.tile.places[eye.index], overview=overview)
            program.use(
                **box,
                margin=width + 1.0,
                occlusions=occlusions.colour,
                occlusion_strength=settings.screen_occlusion,
                outline_strength=settings.outlines * faintness,
                outline_pixels=width,
                outline_step=max(_STEP_SHARE * frame.bounds.radius, _LEAST_STEP),
            )
            with blending():
                GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)
        target.bind()

    def resolve(self, eyes: Sequence[Eye], samples: Target, target: Target) -> None:
        """Fills the eyes' colours and depths in `target` from the multisampled ones."""
        program = self._programs.get("effects/whole_eye.vert", "effects/resolve.frag")
        across, up = samples.sample_offsets
        target.bind()
        self._no_vertices.bind()
        GL.glDepthFunc(GL.GL_ALWAYS)
        for _ in self._eyes.each(eyes):
            program.use(
                colours=samples.colour, depths=samples.depth, samples_across=across, samples_up=up
            )
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        GL.glDepthFunc(GL.GL_LESS)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._no_vertices, self._occlusions, self._overview)

    def _occlusions_for(self, frame: Frame, eyes: Sequence[Eye], target: Target) -> Target:
        half = (target.size[0] + 1) // 2, (target.size[1] + 1) // 2
        if frame.is_overview:
            self._overview = sized(self._overview, half, colour_format=GL.GL_RG32F, depth=False)
            self._overview_rectangles = [eye.rectangle for eye in eyes]
        if self._overview and (frame.is_overview or frame.tile):
            return self._overview
        self._occlusions = sized(self._occlusions, half, colour_format=GL.GL_RG32F, depth=False)
        return self._occlusions
