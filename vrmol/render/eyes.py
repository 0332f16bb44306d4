"""The eyes of a frame, side by side in one target, and the `Camera` block that shaders read."""

import math
import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache

from vrmol.render.buffers import Buffer
from vrmol.render.draw_list import Recorder
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL
from vrmol.render.programs import BLOCKS, Programs
from vrmol.render.targets import Rectangle
from vrmol.scene.camera import View, scale_of
from vrmol.scene.colours import parse_colour
from vrmol.scene.lens import Cutaway

_BLOCK = struct.Struct("96f128s")  # Of one eye: 512 bytes suits every driver's alignment.
_EDGE_SHARPNESS = (1.0, 1.0, 1e3)  # A shaded sample is either inside a shape or outside.
_NO_CUTAWAY = (0.0,) * 11


def target_size(frame: Frame) -> tuple[int, int]:
    """The size that holds every eye at the highest resolution, so that none is allocated later."""
    scale = max(frame.resolution_scale, frame.settings.frame.max_resolution_scale)
    rectangles = side_by_side(frame.views, scale)
    return rectangles[-1][0] + rectangles[-1][2], max(each[3] for each in rectangles)


def side_by_side(views: Sequence[View], scale: float, bottom: int = 0) -> list[Rectangle]:
    """A rectangle for each view, in a row."""
    rectangles, left = [], 0
    for view in views:
        width, height = max(round(view.size[0] * scale), 1), max(round(view.size[1] * scale), 1)
        rectangles.append((left, bottom, width, height))
        left += width
    return rectangles


def to_linear(encoded: float) -> float:
    """Decodes an sRGB value from 0 to 1."""
    return encoded / 12.92 if encoded <= 0.04045 else ((encoded + 0.055) / 1.055) ** 2.4


class Eyes:
    """The uniform buffer that holds a `Camera` block for each eye of each pane.

    It is all that a frame writes before it runs the draw list.
    """

    def __init__(self, programs: Programs) -> None:
        self.one_pass = False  # Whether a pair of eyes is drawn at once.
        self._switches = programs.switches
        self._buffer = Buffer(0, GL.GL_STREAM_DRAW)
        self._blocks: list[bytes] = []

    def place(
        self, frame: Frame, rectangles: Sequence[Rectangle], cutaway: Cutaway | None = None
    ) -> list[Eye]:
        """Works out each eye and its block, for the next `upload`.

        All eyes share the light and highlights of one head between them, so nothing shimmers.
        """
        metres, count = scale_of(frame.model_to_world), len(frame.views)
        placed, head = [], [0.0, 0.0, 0.0, 1.0]
        for view in frame.views:
            matrix = view.world_to_eye.dot(frame.model_to_world)
            matrix[:3] /= metres
            a, e, i, _, b, f, j, _, c, g, k, _, x, y, z, _ = columns = matrix.ravel("F").tolist()
            head[0] -= (a * x + e * y + i * z) / count
            head[1] -= (b * x + f * y + j * z) / count
            head[2] -= (c * x + g * y + k * z) / count
            placed.append((view, matrix, columns))
        eyes = []
        for index, (view, matrix, columns) in enumerate(placed):
            eyes.append(eye := Eye(index, view, matrix, rectangles[index], len(self._blocks)))
            self._blocks.append(_block(frame, eye, columns, head, metres, cutaway))
        return eyes

    def upload(self) -> None:
        """Sends the blocks of the eyes that have been placed since the last call."""
        self._buffer.replace(b"".join(self._blocks))
        self._blocks = []

    def each(self, eyes: Sequence[Eye], singly: bool = False, shrink: int = 1) -> Iterator[Eye]:
        """Directs what is drawn to each eye in turn, or with `one_pass` to a pair at once.

        The rectangles are `shrink` times smaller, for a pass at a lower resolution.
        """
        recorder = Recorder.current
        if singly or len(eyes) != 2 or not (self.one_pass and recorder):
            for eye in eyes:
                self.enter(eye, shrink)
                yield eye
            return
        sides = [side for eye in eyes for side in _shrunk(eye.rectangle, shrink)]
        GL.glViewportArrayv(0, 2, struct.pack("8f", *sides))
        GL.glScissorArrayv(0, 2, struct.pack("8i", *sides))
        self._bind(eyes[0], 2)
        yield eyes[0]

    def enter(self, eye: Eye, shrink: int = 1) -> None:
        """Directs what is drawn next to this eye. The scissor keeps wide points inside it."""
        GL.glViewport(*_shrunk(eye.rectangle, shrink))
        GL.glScissor(*_shrunk(eye.rectangle, shrink))
        self._bind(eye, 1)

    def release(self) -> None:
        """Frees its GL objects."""
        self._buffer.release()

    def _bind(self, eye: Eye, count: int) -> None:
        self._switches["BOTH_EYES"] = count == 2
        if Recorder.current:
            Recorder.current.eyes = count
        block = BLOCKS["Camera"], self._buffer.name, eye.block * _BLOCK.size, count * _BLOCK.size
        GL.glBindBufferRange(GL.GL_UNIFORM_BUFFER, *block)


def light_towards(frame: Frame, view: View) -> tuple[float, float, float]:
    """The unit vector towards the light, in a view's eye space."""
    (x, y, z), length = frame.style.light, math.hypot(*frame.style.light)
    across, up, back = (view.world_to_eye[:3, :3].dot((x, y, z)) / length).tolist()
    return across, up, back


def _shrunk(rectangle: Rectangle, shrink: int) -> Rectangle:
    left, bottom, width, height = rectangle
    start, low = -(-left // shrink), -(-bottom // shrink)
    return start, low, -(-(left + width) // shrink) - start, -(-(bottom + height) // shrink) - low


@lru_cache(maxsize=8)
def _linear(colour: str) -> tuple[float, ...]:
    return tuple(to_linear(byte / 255) for byte in parse_colour(colour))


def _moved(columns: list[float], point: Sequence[float], weight: float = 1.0) -> tuple[float, ...]:
    a, e, i, _, b, f, j, _, c, g, k, _, d, h, m, _ = columns
    x, y, z = point[:3]
    return (
        a * x + b * y + c * z + d * weight,
        e * x + f * y + g * z + h * weight,
        i * x + j * y + k * z + m * weight,
    )


def _block(
    frame: Frame,
    eye: Eye,
    columns: list[float],
    head: Sequence[float],
    metres: float,
    cutaway: Cutaway | None,
) -> bytes:
    """Laid out as `camera.glsl` declares it. `columns` are those of the eye's `model_to_eye`."""
    view, style, radius = eye.view, frame.style, frame.bounds.radius
    world_to_eye = (view.world_to_eye / metres).ravel("F").tolist()
    world_to_eye[15] = 1
    left, right, bottom, top = view.edges
    x, y, width, height = eye.rectangle
    unit = metres if view.orthographic else 1
    step_x, step_y = (right - left) / width / unit, (top - bottom) / height / unit
    near, far = front, back = view.near_m / metres, view.far_m / metres
    if style.slab:
        front, back = view.depths(frame.model_to_world, frame.pivot, style.slab)
    centre = _moved(columns, frame.bounds.centre.tolist())
    fog_start = max(-centre[2] - 0.35 * radius, front)
    fog_end = max(min(radius - centre[2], back), fog_start + 1)
    per_length = metres / math.hypot(*style.light)
    light_x, light_y, light_z = _moved(world_to_eye, style.light, 0)
    return _BLOCK.pack(
        *columns,
        *view.projection_columns(metres),
        *world_to_eye,
        *(
            x,
            y,
            width,
            height,
            step_x,
            step_y,
            left / unit - x * step_x,
            bottom / unit - y * step_y,
        ),
        *(front, back, near, far, light_x * per_length, light_y * per_length, light_z * per_length),
        frame.effects,
        *_moved(columns, head),
        metres,
        *_linear(style.background),
        *(frame.settings.lighting.fog, fog_start, 1 / (fog_end - fog_start)),
        *(view.orthographic, frame.transparent, 1 / step_y),
        *(_cutaway_fields(cutaway, view, columns, head[:3]) if cutaway else _NO_CUTAWAY),
        *centre,
        *(radius, eye.index, _EDGE_SHARPNESS[frame.antialiasing], 0, 0),
        frame.hand_motions,
    )


def _cutaway_fields(
    cutaway: Cutaway, view: View, columns: list[float], head: Sequence[float]
) -> tuple[float, ...]:
    axis: tuple[float, ...] = (0.0, 0.0, -1.0, 0.0)
    if not view.orthographic:
        distance = max(math.dist(cutaway.centre, head), 1e-3)
        towards = [(to - at) / distance for to, at in zip(cutaway.centre, head, strict=True)]
        axis = *_moved(columns, towards, 0), 1 / distance
    centre = _moved(columns, cutaway.centre)
    return cutaway.strength, cutaway.behind, cutaway.fog, *centre, cutaway.radius, *axis
