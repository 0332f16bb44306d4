"""The window as a display: the mouse is the gaze."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import msgspec

from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.values import changed
from vrmol.display.compositor import Compositor
from vrmol.display.controls import KEY_LIST, Controls
from vrmol.display.display import FrameViews, Listener, Status
from vrmol.display.events import Button, Event, Point
from vrmol.display.glide import Glide
from vrmol.display.overlay import Overlay
from vrmol.display.screen import Screen
from vrmol.display.tours import Tour
from vrmol.display.ui_hooks import DesktopUiHooks
from vrmol.display.window import Window
from vrmol.render.gl import GL
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage, read_pixels
from vrmol.scene.camera import Camera
from vrmol.scene.state import Source

_IDLE_WAIT_S = 0.05
_GLIDE_S = 0.4
_NO_STEREO_CONTEXT = (
    "this window has no stereo context, so it stays mono; "
    "for quad-buffer stereo, start vrmol with --stereo quad-buffer"
)


class DesktopDisplay:
    """The `Display` that draws in a window and takes its mouse and keys."""

    name = "desktop"
    period_s = None

    def __init__(
        self, window: Window, settings: Settings, listener: Listener, tour: str | None = None
    ) -> None:
        window.make_current()
        self.camera = Camera()
        self._window = window
        self._listener = listener
        self._tour, self._glide = Tour(tour), Glide(_GLIDE_S)
        self._controls = Controls(window, listener)
        self._programs = Programs()
        self._compositor = Compositor(self._programs)
        self._overlay = Overlay(self._programs)
        self._settings = settings
        self._sources: Sequence[Source] | None = None
        self._whole = self._screen = Screen(settings.stereo, window.size)  # With and without panel.
        self._cursor: Point | None = None  # Unless it is outside the window or on the panel.
        self._mouse_has_entered = False
        self._adopt(settings)

    @property
    def gliding(self) -> bool:
        """Whether the camera is on its way to a view."""
        return self._glide.destination is not None

    def glide_to(self, camera: Camera) -> None:
        """Glides there, or jumps if a tour is moving the camera."""
        if self._tour.name:
            self.camera = camera
        else:
            self._glide.start(camera)

    def begin(self, status: Status) -> FrameViews | None:
        """Handles the window's events, and gives the frame's views unless it is minimised."""
        window = self._window
        polled = window.poll(_IDLE_WAIT_S if window.minimised or status.resting else 0.0)
        if status.settings != self._settings:
            self._adopt(status.settings)
        angle = status.scene.style.field_of_view
        if window.size != self._whole.size or angle != self._whole.field_of_view:
            self._whole = Screen(self._whole.stereo, window.size, angle)
        happened = self._share_with_panel(polled, status.desktop_ui)
        if status.scene.sources != self._sources:
            self._name_window(status.scene.sources)
        camera = self._controls.handle(happened, self._screen, self.camera, status)
        camera = self._glide.advance(camera, time.perf_counter())
        self.camera = self._tour.advance(camera, status.seconds)
        if window.minimised:
            return None
        frame_views = self._tour.frame_views(self._screen, self.camera, status, self._cursor)
        self._mouse_has_entered |= frame_views.pointer is not None
        if self._tour.name:
            return frame_views
        return changed(
            frame_views,
            gaze=frame_views.pointer if self._mouse_has_entered else frame_views.gaze,
            had_input=bool(polled),
            overlay=(tuple(self._controls.remarks), window.damages, window.top, self._cursor),
        )

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Draws the eyes' images, the panel and the overlay into the window."""
        window, controls = self._window, self._controls
        self._compositor.draw(images, self._screen, 0, window.top)
        if remarks := controls.remarks:
            status = replace(status, notices=(*status.notices, *remarks))
        if status.desktop_ui:
            status.desktop_ui.paint()
        cursor = None if controls.mouse.dragging else self._cursor
        keys = KEY_LIST if controls.listing_keys else ()
        self._overlay.draw(self._screen, status, window.content_scale, cursor, keys)

    def capture(self) -> Array:
        """Reads the window's picture. Without a panel at the side. With quad-buffer stereo, the
        left eye's picture."""
        return read_pixels(0, (0, 0, *self._screen.size))

    def present(self) -> None:
        """Swaps the window's buffers."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)  # macOS swaps only a bound window.
        self._window.swap()

    def close(self) -> None:
        """Frees its OpenGL objects, and leaves the window open."""
        for resource in (self._overlay, self._compositor, self._programs):
            resource.release()

    def _share_with_panel(
        self, happened: Sequence[Event], panel: DesktopUiHooks | None
    ) -> Sequence[Event]:
        """Gives the events that are left. A press on the overlay's button opens the panel."""
        self._cursor = self._window.cursor
        if panel is None:
            self._screen = self._whole
            return happened
        left = []
        for event in happened:
            if isinstance(event, Button) and event.pressed and self._overlay.on_button(event.place):
                panel.toggle()
            else:
                left.append(event)
        if (screen := panel.dock(self._whole, self._window.content_scale)) != self._screen:
            self._screen = screen
        happened = panel.take(left, self._cursor)
        if self._cursor and panel.covers(self._cursor):
            self._cursor = None
        return happened

    def _adopt(self, settings: Settings) -> None:
        old, self._settings = self._settings, settings
        size = settings.window.width, settings.window.height
        if size != (old.window.width, old.window.height):
            self._window.resize(size)
        self._window.set_swap_interval(int(settings.window.vsync))
        stereo = settings.stereo
        if stereo.mode == "quad-buffer" and not self._window.quad_buffered:
            if old is settings or old.stereo.mode != stereo.mode:
                self._listener.tell(_NO_STEREO_CONTEXT)
            stereo = msgspec.structs.replace(stereo, mode="mono")
        self._whole = Screen(stereo, self._whole.size)

    def _name_window(self, sources: Sequence[Source]) -> None:
        self._sources = sources
        names = ", ".join(PurePath(source.path).name for source in sources[:4])
        self._window.set_title(
            f"{names} - vrmol (Tab opens the panel, F1 lists the keys)" if names else "vrmol"
        )
