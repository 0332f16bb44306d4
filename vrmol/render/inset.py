"""The inset: the small part of each view around the gaze that keeps its full resolution.

While the rest is drawn with fewer pixels, the inset is drawn as a second, narrow view, whose pixels
are exactly those of the full picture. The two are then joined with a soft edge.
"""

import math
from collections.abc import Sequence

from vrmol.core.values import changed, frame_value
from vrmol.render.buffers import VertexArray
from vrmol.render.frame import Frame, GazeSpot
from vrmol.render.gl import GL, release_all
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage, Rectangle, Target, sized
from vrmol.scene.camera import View, moved

_REACH = 1.5  # Of the gaze's radius, where the edge has faded out. As in `inset.frag`.
_SIDE_STEP = 16  # Pixels, so that its size seldom changes.
_MOST_SHARE = 0.4  # Of a view's pixels. A larger inset would cost more than the full resolution.


@frame_value
class Inset:
    """One eye's inset."""

    view: View
    corner: tuple[int, int]  # Its left and bottom in the full picture.
    spot: tuple[float, float, float]  # The gaze within it and the sharp radius, in pixels.


def insets_of(frame: Frame) -> list[Inset]:
    """One for each eye, or none if the frame has its full resolution or no gaze."""
    if frame.gaze is None or frame.resolution_scale >= 1:
        return []
    return [_inset(view, frame.gaze) for view in frame.views]


def _inset(view: View, gaze: GazeSpot) -> Inset:
    (left, right, bottom, top), (width, height) = view.edges, view.size
    step_x, step_y = (right - left) / width, (top - bottom) / height
    x, y, z = moved(view.world_to_eye, gaze.point)
    depth = max(-z, view.near_m)
    spread, reach = (1.0, depth) if view.orthographic else (depth, 1.0)
    most = min(width, height, math.isqrt(int(_MOST_SHARE * width * height)))
    wanted = 2 * _REACH * math.tan(gaze.radius) * reach / step_y
    side = max(min(_SIDE_STEP * math.ceil(wanted / _SIDE_STEP), most), 1)
    x, y = (x / spread - left) / step_x, (y / spread - bottom) / step_y
    column = min(max(round(x - side / 2), 0), width - side)
    row = min(max(round(y - side / 2), 0), height - side)
    left, bottom = left + column * step_x, bottom + row * step_y
    edges = left, left + side * step_x, bottom, bottom + side * step_y
    spot = x - column, y - row, min(wanted, side) / 2 / _REACH
    return Inset(changed(view, edges=edges, size=(side, side)), (column, row), spot)


class Stretcher:
    """Draws an eye's picture larger than it is."""

    def __init__(self, programs: Programs) -> None:
        self._program = programs.get("display/stretch.vert", "display/stretch.frag")
        self.no_vertices = VertexArray()

    def draw(self, image: EyeImage, rectangle: Rectangle) -> None:
        """Fills a rectangle of the bound framebuffer.

        It reads from the middle of the outer pixels, so that the other eye's do not bleed in.
        """
        (left, bottom, across, up), (width, height) = image.rectangle, image.colour.size
        low = (left + 0.5) / width, (bottom + 0.5) / height
        source = (*low, (left + across - 0.5) / width, (bottom + up - 0.5) / height)
        GL.glViewport(*rectangle)
        self._program.use(picture=image.colour.colour, source=source)
        self.no_vertices.bind()
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, 4)

    def release(self) -> None:
        """Frees its GL objects."""
        self.no_vertices.release()


class InsetJoiner:
    """Joins each eye's picture and its inset into one of the full resolution."""

    def __init__(self, programs: Programs) -> None:
        self._stretcher = Stretcher(programs)
        self._program = programs.get("common/screen.vert", "display/inset.frag")
        self._target: Target | None = None

    def join(
        self,
        images: Sequence[EyeImage],
        insets: Sequence[Inset],
        drawn_at: Sequence[Rectangle],
        full: Sequence[Rectangle],
    ) -> list[EyeImage]:
        """The insets are `drawn_at` rectangles of the images' target, and the results at `full`."""
        size = full[-1][0] + full[-1][2], max(each[3] for each in full)
        target = self._target = sized(self._target, size, depth=False)
        target.bind()
        for image, inset, source, whole in zip(images, insets, drawn_at, full, strict=True):
            self._stretcher.draw(image, whole)
            (left, bottom, width, height), (column, row) = image.rectangle, inset.corner
            x, y, side = (width - 1) / whole[2], (height - 1) / whole[3], source[2]
            start, low = left + 0.5 + column * x, bottom + 0.5 + row * y
            GL.glViewport(whole[0] + column, row, side, side)
            self._program.use(
                picture=image.colour.colour,
                outer_source=(start, low, start + side * x, low + side * y),
                inset=source,
                spot=inset.spot,
            )
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        pairs = zip(images, full, strict=True)
        return [EyeImage(target, image.depth, whole, image.rectangle) for image, whole in pairs]

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(self._stretcher, self._target)
