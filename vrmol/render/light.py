"""Shadows and ambient light for each atom, after Krieger and Vriend's "YASARA View".

A *pass* draws the occluders into a small depth map along one axis, and then gathers into one
*channel* how much of each atom the map leaves open. Three channels hold the six directions of
ambient light, and the fourth the direct light. While the atoms stand still, further passes along
turned axes are averaged in. All of it is in model space, so both eyes read the same values.

Passes yield the number of atoms that they have worked on, and stop when a frame has had its share.
"""

import math
import struct
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Floats, Mask
from vrmol.drawing.drawing import Drawing, StructureDrawing
from vrmol.render.buffers import Buffer, Table, VertexArray
from vrmol.render.frame import DIRECT_LIGHT, Frame
from vrmol.render.gl import GL, draws_in_software, release_all
from vrmol.render.occluders import (
    COLUMNS,
    MOST_OCCLUDERS,
    OCCLUDER,
    SETS,
    LightLayout,
    Occluders,
    drawn_radii,
    find_occluders,
    light_layout,
    occluder_count,
)
from vrmol.render.programs import BLOCKS, SHARED_UNITS, Program, Programs
from vrmol.render.resident import ResidentDrawing
from vrmol.render.resident_atoms import ResidentAtoms
from vrmol.render.targets import Target, sized

_DIRECT = 3  # The channel of the direct light.
_SOFTWARE_SHARE, _HARDWARE_SHARE = 12_000, 400_000  # Atoms in a frame.
_GATHER_COST = 0.5  # Of drawing an occluder.
_BYTES_PER_ATOM = 256  # Uploading that many costs as much as drawing one.
_ROOM = 1.25  # The maps reach this far past the bounds, for atoms that move.
_PIXELS_PER_RADIUS = 2.6
_MAP_PIXELS = (96, 768)
_EASING = 0.4  # The weight of a new value while things move, which keeps it from flickering.
_SHADOW_SOFTNESS = 1.5  # Å more than ambient light, since shadows move all the time.
_LEAST_TURN = 1e-3  # Radians by which the light must move to be worth a pass.
_CUT_STRENGTH = 0.45  # A slab lays open what was buried, which must not be dark.
_BLOCK = struct.Struct("=2f3i12x")  # As `light_block.glsl` declares it.
_UNLIT = bytes(_BLOCK.size)

# For each ambient channel, its axes in the order in which they are averaged in: through a face of
# the cube, two of its edges, and a corner.
_X_AXES = np.array([(1, 0, 0), (0, 1, 1), (0, 1, -1), (-1, 1, 1)]) / np.sqrt([[1], [2], [2], [3]])
_AXES = [list(np.roll(_X_AXES, channel, axis=1)) for channel in range(3)]

Work = Generator[float, None, None]


@dataclass
class _Channel:
    """What a channel was last computed for."""

    version: object = None  # Of the atoms' places.
    axis: Floats | None = None
    passes: int = 0  # Exact passes since then; the first replaces the eased value.


class _StructureLight:
    """The occluders of one structure on the GPU, and what they were worked out from."""

    def __init__(self, part: StructureDrawing, drawn: Floats, filled: Mask) -> None:
        self.drawn, self.filled, self.count = drawn, filled, occluder_count(part, drawn)
        self.stride = 0
        self.found: Occluders | None = None
        self.buffer = Buffer(0)
        self.points = VertexArray(self.buffer, OCCLUDER)

    def release(self) -> None:
        release_all(self.points, self.buffer)


class _Lighting:
    """The maps and values of one set of atoms. They outlast a change of look, and ease into it."""

    def __init__(self, atoms: ResidentAtoms, layout: LightLayout, programs: Programs) -> None:
        self.atoms, self._layout = atoms, layout
        self._draw, self._gather = _programs(programs)
        self._structures: dict[StructureDrawing, _StructureLight] = {}
        self.drawing: Drawing | None = None  # The last that it has wholly taken.
        self._centre: Floats = np.zeros(3)
        self._width, self._pixels, self._growth = 1.0, 1, 0.0
        self._map: Target | None = None
        self._values = Target((COLUMNS, SETS * layout.rows), depth=False)
        _clear(self._values, 1.0)
        self._no_vertices = VertexArray()
        self._probes = Table(np.empty((SETS, layout.groups, 4), np.float32))
        self._channels = [_Channel() for _ in range(4)]
        self._turn = 0

    def follows(self, drawing: Drawing) -> bool:
        """Whether it has the occluders and the bounds of this drawing."""
        own = self.drawing
        return own is not None and (own.key, own.placements) == (drawing.key, drawing.placements)

    def take(self, drawing: Drawing) -> Work:
        """Finds and uploads the occluders of the structures that are drawn in a new way."""
        self.drawing = None
        for part in [part for part in self._structures if part not in drawing.parts]:
            self._structures.pop(part).release()
        for part in drawing.parts:
            if part not in self._structures:
                self._structures[part] = _StructureLight(part, *(yield from drawn_radii(part)))
        stride = 1 + sum(own.count for own in self._structures.values()) // MOST_OCCLUDERS
        for part, own in self._structures.items():
            if own.stride != stride:
                yield from self._upload(part, own, stride)
        found = [own.found for own in self._structures.values() if own.found]
        weights = [len(each.occluders) + 1e-9 for each in found]
        radius, self._growth = np.average(
            [(f.radius, f.growth) for f in found], 0, weights
        ).tolist()
        self._centre, self._width = drawing.bounds.centre, 2 * _ROOM * drawing.bounds.radius
        self._pixels = int(
            np.clip(self._width * _PIXELS_PER_RADIUS / max(radius, 1.0), *_MAP_PIXELS)
        )
        size = self._pixels, self._pixels
        self._map = sized(self._map, size, colour_format=GL.GL_RG32F, depth=False)
        self.drawing, self._channels = drawing, [_Channel() for _ in range(4)]

    def _upload(self, part: StructureDrawing, own: _StructureLight, stride: int) -> Work:
        found = yield from find_occluders(part, own.drawn, own.filled, self._layout, stride)
        uploads = [own.buffer.refill(found.occluders)]
        for index, probes in enumerate(found.probes):
            first = index * self._layout.groups + found.first_group
            uploads.append(self._probes.upload(probes, first * probes[0].nbytes))
        yield from (size / _BYTES_PER_ATOM for upload in uploads for size in upload)
        own.found, own.stride = found, stride

    def next_pass(self, light: Floats, unhurried: bool, share: float) -> Work | None:
        """The direct light takes every other turn, if it needs one."""
        version = self.atoms.version, self.atoms.placements
        for _ in range(6):
            self._turn = (self._turn + 1) % 6
            index = _DIRECT if self._turn % 2 else self._turn // 2
            axes = [light] if index == _DIRECT else _AXES[index]
            channel = self._channels[index]
            turned = channel.axis is None or math.dist(channel.axis, axes[0]) > _LEAST_TURN
            if turned or channel.version != version:
                channel = self._channels[index] = _Channel(version, axes[0])
                if not unhurried:
                    return self._pass(index, axes[0], _EASING, share)
            if channel.passes < len(axes):
                channel.passes += 1
                return self._pass(index, axes[channel.passes - 1], 1 / channel.passes, share)
        return None

    def _pass(self, channel: int, axis: Floats, weight: float, share: float) -> Work:
        assert self._map is not None
        to_map = self._projection(axis)
        _clear(self._map, -1e9)
        yield self._pixels**2 / _BYTES_PER_ATOM
        structures = [(own.points, own.found) for own in self._structures.values() if own.found]
        step = max(int(min(share, 1e9) / 2), 1)
        for points, found in structures:
            for first in range(0, total := len(found.occluders), step):
                self._draw_occluders(to_map, points, first, min(step, total - first))
                yield min(step, total - first)
        step = 1 + int(step / _GATHER_COST) // COLUMNS
        for index in range(SETS):
            done = 0  # Two structures may share a row, which must be blended only once.
            for used in sorted((f.used_rows[index] for _, f in structures), key=lambda r: r.start):
                for first in range(max(used.start, done), used.stop, step):
                    rows = range(first, min(first + step, used.stop))
                    self._gather_rows(to_map, channel, weight, index, rows)
                    yield len(rows) * COLUMNS * _GATHER_COST
                done = max(done, used.stop)

    def _projection(self, axis: Floats) -> Floats:
        """From model space to the map's place and height. The sides turn smoothly with the axis
        (Duff and others, "Building an Orthonormal Basis, Revisited")."""
        x, y, z = axis.tolist()
        sign = math.copysign(1, z)
        a = -1 / (sign + z)
        matrix = np.eye(4)
        matrix[:3, :3] = (
            (1 + sign * x * x * a, sign * x * y * a, -sign * x),
            (x * y * a, sign + y * y * a, -y),
            axis,
        )
        matrix[:2] /= self._width
        matrix[:3, 3] = (0.5, 0.5, 0) - matrix[:3, :3] @ self._centre
        return matrix

    def _draw_occluders(self, to_map: Floats, points: VertexArray, first: int, count: int) -> None:
        assert self._map is not None
        self._map.bind()
        GL.glViewport(0, 0, self._pixels, self._pixels)
        GL.glBlendEquation(GL.GL_MAX)
        self._draw.use(model_to_map=to_map, map_pixels=self._pixels, map_width=self._width)
        points.bind()
        GL.glDrawArrays(GL.GL_POINTS, first, count)
        GL.glBlendEquation(GL.GL_FUNC_ADD)

    def _gather_rows(
        self, to_map: Floats, channel: int, weight: float, set_index: int, rows: range
    ) -> None:
        assert self._map is not None
        self._values.bind()
        layout = self._layout
        GL.glViewport(0, set_index * layout.rows + rows.start, COLUMNS, len(rows))
        GL.glBlendColor(*(weight * (index == channel) for index in range(4)))
        GL.glBlendFunc(GL.GL_CONSTANT_COLOR, GL.GL_ONE_MINUS_CONSTANT_COLOR)
        self._gather.use(
            heights=self._map.colour,
            probes=self._probes,
            model_to_map=to_map,
            map_width=self._width,
            map_pixels=self._pixels,
            bias=self._growth,
            extra_softness=self._growth + _SHADOW_SOFTNESS * (channel == _DIRECT),
            set=set_index,
            first_texel=set_index * layout.rows * COLUMNS,
            groups=layout.groups,
            copies=layout.copies,
            far_side=0.0 if channel == _DIRECT else 0.5,
        )
        self._no_vertices.bind()
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)

    def bind(self, frame: Frame) -> bytes:
        """Binds the values, and returns the block that describes them."""
        self._values.colour.bind(SHARED_UNITS["light_values"])
        settings, layout = frame.settings.lighting, self._layout
        strength = _CUT_STRENGTH if frame.style.slab else 1.0
        return _BLOCK.pack(
            settings.atom_occlusion * strength,
            settings.shadows * strength,
            (self._values.size[1] - layout.rows) * COLUMNS,
            layout.groups if layout.copies > 1 else 0,
            layout.group_bits,
        )

    def release(self) -> None:
        release_all(self._map, self._values, self._probes, self._no_vertices)
        release_all(*self._structures.values())


class AtomLight:
    """Keeps the light of one pane's atoms up to date, a share of the work in each frame."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        _programs(programs)
        self._default_share = _SOFTWARE_SHARE if draws_in_software() else _HARDWARE_SHARE
        self._block = Buffer(_BLOCK.size, GL.GL_STREAM_DRAW)
        self._held = b""
        self.lighting: _Lighting | None = None
        self._work: Work | None = None

    def update(self, frame: Frame, resident: ResidentDrawing) -> None:
        """Does a share of the work.

        It is called before the draw list is run, with the atoms' tables bound. It leaves another
        framebuffer bound, and the scissor off."""
        if frame.effects == DIRECT_LIGHT:
            return
        if self.lighting and self.lighting.atoms is not resident.atoms:
            self._forget()
        if self.lighting is None and resident.drawing.shows_atoms:
            layout = light_layout(resident.drawing)
            self.lighting = _Lighting(resident.atoms, layout, self._programs)
        share = frame.settings.lighting.atoms_per_frame or self._default_share
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glEnable(GL.GL_PROGRAM_POINT_SIZE)
        GL.glEnable(GL.GL_BLEND)
        light = frame.model_to_world[:3, :3].T @ frame.style.light
        self._spend(
            math.inf if frame.unhurried else share, light / math.hypot(*light), resident.drawing
        )
        GL.glDisable(GL.GL_BLEND)

    def bind(self, frame: Frame) -> None:
        """Binds the values, and the block that describes them."""
        block = self.lighting.bind(frame) if self.lighting else _UNLIT
        if block != self._held:
            self._block.replace(block)
            self._held = block
        GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, BLOCKS["Light"], self._block.name)

    def _spend(self, share: float, light: Floats, drawing: Drawing) -> None:
        spent = 0.0
        while spent < share:
            if self._work is None and (lighting := self.lighting):
                if lighting.follows(drawing):
                    self._work = lighting.next_pass(light, math.isinf(share), share)
                else:
                    self._work = lighting.take(drawing)
            if self._work is None:
                return
            cost = next(self._work, None)
            if cost is None:
                self._work = None
            spent += cost or 0

    def _forget(self) -> None:
        if self.lighting:
            self.lighting.release()
        self.lighting = self._work = None

    def release(self) -> None:
        """Frees its GL objects."""
        self._forget()
        self._block.release()


def _programs(programs: Programs) -> tuple[Program, Program]:
    return (
        programs.get("light/light_map.vert", "light/light_map.frag"),
        programs.get("common/screen.vert", "light/light_gather.frag"),
    )


def _clear(target: Target, value: float) -> None:
    target.bind()
    GL.glClearBufferfv(GL.GL_COLOR, 0, (value,) * 4)
