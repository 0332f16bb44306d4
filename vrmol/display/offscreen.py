"""A picture that stands in for the window. The caller has made a headless context current."""

from collections.abc import Sequence

from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.errors import GraphicsError
from vrmol.display.compositor import Compositor
from vrmol.display.display import FrameViews, Status
from vrmol.display.overlay import Overlay
from vrmol.display.screen import Screen
from vrmol.display.tours import Tour
from vrmol.drawing.drawing import Legend
from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage, Target, read_pixels, sized
from vrmol.scene.camera import Camera


class OffscreenDisplay:
    """The `Display` that draws into a texture and takes no input."""

    name = "offscreen"
    period_s = None
    gliding = False

    def __init__(self, settings: Settings, tour: str | None = None) -> None:
        if settings.stereo.mode == "quad-buffer":
            raise GraphicsError(
                "quad-buffer stereo needs a window on a stereo screen; "
                "for a picture, choose another mode, such as side-by-side"
            )
        self.camera = Camera()
        self._tour = Tour(tour)
        self._size = settings.window.width, settings.window.height
        self._screen = Screen(settings.stereo, self._size)  # Less any panel at its side.
        self._target = Target(self._size, depth=False)
        self._programs = Programs()
        self._compositor = Compositor(self._programs)
        self._overlay = Overlay(self._programs)

    def glide_to(self, camera: Camera) -> None:
        """Jumps there, so that the next picture shows the view."""
        self.camera = camera

    def begin(self, status: Status) -> FrameViews:
        """Gives the frame's views, moved on by the tour."""
        stereo, window = status.settings.stereo, status.settings.window
        if stereo.mode == "quad-buffer":
            stereo = self._screen.stereo
        self._size = window.width, window.height
        screen = Screen(stereo, self._size, status.scene.style.field_of_view)
        if status.desktop_ui:
            screen = status.desktop_ui.dock(screen, 1.0)
        if screen != self._screen:
            self._screen = screen
        self.camera = self._tour.advance(self.camera, status.seconds)
        return self._tour.frame_views(self._screen, self.camera, status)

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Draws the eyes' images, the panel and the overlay into the picture."""
        self._lay_out(images)
        if status.desktop_ui:
            status.desktop_ui.paint()
        self._overlay.draw(self._screen, status)

    def compose_still(
        self,
        images: Sequence[EyeImage],
        legends: Sequence[Legend] = (),
        whole: Screen | None = None,
        corner: tuple[int, int] = (0, 0),
    ) -> None:
        """`compose` with no overlay but the legends, which grow with the picture.

        If this is a tile of a `whole` picture, `corner` is its left and top there.
        """
        self._lay_out(images)
        if legends:
            self._overlay.draw_legends(self._screen, legends, whole or self._screen, corner)

    def capture(self) -> Array:
        """Reads the picture."""
        return read_pixels(self._target.name, (0, 0, *self._target.size))

    def present(self) -> None:
        """Flushes the commands, since there is nothing to swap."""
        GL.glFlush()

    def close(self) -> None:
        """Frees its OpenGL objects."""
        for resource in (self._overlay, self._compositor, self._programs, self._target):
            resource.release()

    def _lay_out(self, images: Sequence[EyeImage]) -> None:
        self._target = sized(self._target, self._size, depth=False)
        self._compositor.draw(images, self._screen, self._target.name)
