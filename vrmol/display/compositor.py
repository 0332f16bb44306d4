"""Lays the eyes' pictures out on a screen, in any stereo mode and from any resolution."""

from collections.abc import Sequence

from vrmol.display.screen import Screen
from vrmol.render.gl import GL
from vrmol.render.inset import Stretcher
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage, Rectangle

_STEREO_BUFFERS = (GL.GL_BACK_LEFT, GL.GL_BACK_RIGHT)


class Compositor:
    """Copies or merges the eyes' images into a framebuffer."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._stretcher = Stretcher(programs)

    def draw(
        self, images: Sequence[EyeImage], screen: Screen, framebuffer: int, top_row: int = 0
    ) -> None:
        """Fills the framebuffer and leaves it bound. The picture starts in the monitor's
        `top_row`; of interlaced rows, the monitor's first is the left eye's."""
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glDisable(GL.GL_DEPTH_TEST)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, framebuffer)
        if screen.stereo.mode in ("anaglyph", "interlaced"):
            self._merge(images, screen, top_row)
        elif screen.stereo.mode == "quad-buffer":
            for image, buffer in zip(images, _STEREO_BUFFERS, strict=True):
                GL.glDrawBuffer(buffer)
                self._copy(image, screen.rectangles[0])
            GL.glDrawBuffer(GL.GL_BACK)
        else:
            for image, rectangle in zip(images, screen.rectangles, strict=True):
                self._copy(image, rectangle)

    def release(self) -> None:
        """Frees its OpenGL objects."""
        self._stretcher.release()

    def _copy(self, image: EyeImage, rectangle: Rectangle) -> None:
        if image.rectangle[2] >= rectangle[2]:
            _blit(image, rectangle)
        else:
            self._stretcher.draw(image, rectangle)

    def _merge(self, images: Sequence[EyeImage], screen: Screen, top_row: int) -> None:
        left, right = images
        GL.glViewport(0, 0, *screen.size)
        self._programs.get("common/screen.vert", "display/stereo.frag").use(
            left_picture=left.colour.colour,
            right_picture=right.colour.colour,
            left_rectangle=left.rectangle,
            right_rectangle=right.rectangle,
            interlaced=screen.stereo.mode == "interlaced",
            left_parity=(top_row + screen.size[1] - 1) % 2,
        )
        self._stretcher.no_vertices.bind()
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)


def _blit(image: EyeImage, rectangle: Rectangle) -> None:
    sampling = GL.GL_NEAREST if image.rectangle[2:] == rectangle[2:] else GL.GL_LINEAR
    GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, image.colour.name)
    GL.glBlitFramebuffer(
        *_corners(image.rectangle), *_corners(rectangle), GL.GL_COLOR_BUFFER_BIT, sampling
    )


def _corners(rectangle: Rectangle) -> tuple[int, int, int, int]:
    left, bottom, width, height = rectangle
    return left, bottom, left + width, bottom + height
