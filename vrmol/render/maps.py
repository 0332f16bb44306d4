"""Draws isosurfaces and volumes, and binds the field that colours surfaces."""

from collections.abc import Sequence

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.values import frame_value
from vrmol.drawing.maps.parts import CURVATURE_RANGE, FieldColouring, MapParts, RenderedVolume
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.eyes import Eyes
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import BLOCKS, SHARED_UNITS, Programs
from vrmol.render.resident_maps import ResidentMaps
from vrmol.render.targets import Target, sized

_ON_GRID, _AT_VERTICES = 1, 2  # As in field.glsl.
_FIELD_FLOATS = 20
_ISOSURFACE = ("maps/isosurface.vert", "maps/isosurface.frag")
_VOLUME, _VOLUME_OVER = (
    ("common/screen.vert", "maps/volume.frag"),
    ("common/screen.vert", "maps/volume_over.frag"),
)
_PIXELS_POWER = 0.35  # Less sampling is taken 70% from the rays, and 30% from their steps.


@frame_value
class MapDraw:
    """The maps as this frame draws them."""

    resident: ResidentMaps
    share: float = 1.0  # Of each isosurface.
    sampling: float = 1.0  # The share of a volume's full count of samples.


def can_draw(programs: Programs, parts: MapParts) -> bool:
    """Starts the programs that the parts need, and says whether the driver has finished them."""
    for files in (_ISOSURFACE,) * bool(parts.isosurfaces) + (_VOLUME, _VOLUME_OVER) * bool(
        parts.volumes
    ):
        programs.get(*files)
    inset = any(volume.inset for volume in parts.volumes)
    return programs.ready(HAS_FIELD=parts.field_colouring is not None, HAS_INSET=inset)


class MapPainter:
    """Draws a pane's isosurfaces and volumes."""

    def __init__(self, programs: Programs, eyes: Eyes) -> None:
        self._programs, self._eyes = programs, eyes
        self._field = Buffer(4 * _FIELD_FLOATS)
        self._bound: FieldColouring | None = None
        self._no_vertices = VertexArray()
        self._marched: Target | None = None

    def bind_field(self, draw_list: MapDraw | None) -> None:
        """Binds the field that colours surfaces, and sets the switch for it."""
        field = draw_list.resident.parts.field_colouring if draw_list else None
        self._programs.switches["HAS_FIELD"] = field is not None
        if draw_list is None or field is None:
            return
        if field is not self._bound:
            self._field.discard()
            self._field.write(_field_block(draw_list.resident, field))
            self._bound = field
        GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, BLOCKS["Field"], self._field.name)
        colours = draw_list.resident.textures[field.table.rows]
        values = draw_list.resident.textures[field.grid.values] if field.grid else colours
        values.bind(SHARED_UNITS["field_values"])
        colours.bind(SHARED_UNITS["field_colours"])

    def draw_solid(self, draw_list: MapDraw) -> None:
        """Draws the opaque isosurfaces."""
        for isosurface in draw_list.resident.parts.isosurfaces:
            resident = draw_list.resident.isosurfaces[isosurface.mesh]
            if isosurface.opacity >= 1 and not resident.as_lines:
                self._use_isosurface(1.0, as_lines=False)
                resident.draw(draw_list.share)

    def draw_lines(self, draw_list: MapDraw) -> None:
        """Draws the meshes. They follow outlines and occlusion, which would turn them black."""
        for isosurface in draw_list.resident.parts.isosurfaces:
            resident = draw_list.resident.isosurfaces[isosurface.mesh]
            if isosurface.opacity > 0 and resident.as_lines:
                self._use_isosurface(isosurface.opacity, True, isosurface.in_lens)
                _blend(True)
                resident.draw(draw_list.share)
                _blend(False)

    def draw_see_through(self, draw_list: MapDraw) -> None:
        """Draws the nearest layer of the see-through isosurfaces; inner ones would be clutter."""
        isosurfaces = [
            (s.opacity, draw_list.resident.isosurfaces[s.mesh])
            for s in draw_list.resident.parts.isosurfaces
        ]
        isosurfaces = [
            (opacity, s) for opacity, s in isosurfaces if 0 < opacity < 1 and not s.as_lines
        ]
        for colouring in (False, True) if isosurfaces else ():
            GL.glColorMask(*[colouring] * 4)
            GL.glDepthFunc(GL.GL_LEQUAL)
            _blend(colouring)
            for opacity, isosurface in isosurfaces:
                self._use_isosurface(opacity, as_lines=False)
                isosurface.draw(draw_list.share)
            _blend(False)
            GL.glDepthFunc(GL.GL_LESS)

    def draw_volumes(
        self, frame: Frame, eyes: Sequence[Eye], target: Target, draw_list: MapDraw
    ) -> None:
        """Draws the volumes over all that is opaque in `target`, whose depths end the rays."""
        scale = min(draw_list.sampling**_PIXELS_POWER / frame.resolution_scale, 1.0)
        step = frame.settings.maps.step_voxels * max(
            min(scale * frame.resolution_scale, 1) ** 2 / draw_list.sampling, 1
        )
        widest = max(eye.rectangle[2] for eye in eyes)
        room = max(-(-target.size[0] // len(eyes)), widest), target.size[1]
        marched = self._marched = sized(self._marched, room, depth=False)
        self._no_vertices.bind()
        GL.glDisable(GL.GL_DEPTH_TEST)
        for eye in eyes:
            size = [max(round(scale * side), 1) for side in eye.rectangle[2:]]
            marched.bind()
            self._eyes.enter(eye)
            GL.glViewport(0, 0, *size)
            GL.glScissor(0, 0, *size)
            for index, volume in enumerate(draw_list.resident.parts.volumes):
                _blend(index > 0)
                self._march(target, draw_list.resident, volume, step)
            target.bind()
            self._eyes.enter(eye)
            _blend(True)
            used = (size[0] / room[0], size[1] / room[1], 0.5 / room[0], 0.5 / room[1])
            over = self._programs.get(*_VOLUME_OVER)
            over.use(marched=marched.colour, used=used)
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        _blend(False)
        GL.glEnable(GL.GL_DEPTH_TEST)

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._field, self._no_vertices, self._marched)

    def _use_isosurface(self, opacity: float, as_lines: bool, in_lens: bool = False) -> None:
        self._programs.get(*_ISOSURFACE).use(opacity=opacity, as_lines=as_lines, in_lens=in_lens)

    def _march(
        self, target: Target, resident: ResidentMaps, volume: RenderedVolume, step: float
    ) -> None:
        values, cells = resident.textures[volume.grid.values], resident.textures[volume.clearance]
        to_grid, inset = volume.grid.model_to_grid[[2, 1, 0, 3]], volume.inset or volume.grid
        self._programs.switches["HAS_INSET"] = volume.inset is not None
        self._programs.get(*_VOLUME).use(
            depths=target.depth,
            values=values,
            inset=resident.textures[inset.values],
            clearance=cells,
            transfer=resident.textures[volume.table.rows],
            model_to_grid=to_grid,
            grid_to_inset=resident.to_texture(inset) @ np.linalg.inv(to_grid),
            grid_size=values.shape[::-1],
            last_cell=[count - 1 for count in cells.shape[::-1]],
            value_to_row=resident.to_row(volume.table),
            step_lengths=(step * volume.spacing, step * volume.inset_spacing),
            spacing=volume.spacing,
            relief=volume.relief,
            has_colours=values.coloured,
        )
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)


def _field_block(resident: ResidentMaps, field: FieldColouring) -> Floats:
    """Laid out as `field.glsl` declares it."""
    block = np.zeros(_FIELD_FLOATS, np.float32)
    scale, shift = resident.to_row(field.table)
    block[16:] = scale * CURVATURE_RANGE, shift, 0, _AT_VERTICES
    if field.grid:
        block[:16] = resident.to_texture(field.grid).T.ravel()
        block[16:] = scale, shift, field.offset, _ON_GRID
    return block


def _blend(over: bool) -> None:
    if over:
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
    else:
        GL.glDisable(GL.GL_BLEND)
