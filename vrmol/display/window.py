"""The renderer's one window and OpenGL context. It outlives the displays that draw in it.

This module does not import PyOpenGL: open the window first, so that both choose X11 on Linux.
"""

import sys
from typing import Any

from vrmol.config.settings import Settings
from vrmol.core.errors import GraphicsError
from vrmol.display.event_loop import EventLoop, ThreadedEventLoop
from vrmol.display.events import Event, Point
from vrmol.display.glfw_setup import glfw, prefer_x11
from vrmol.display.input_queue import InputQueue
from vrmol.render.context import create_glfw_window

_NO_QUAD_BUFFER = (
    "quad-buffer stereo needs a stereo OpenGL context, which this graphics driver and screen do "
    "not offer; turn stereo on in the driver, or choose another mode, such as side-by-side"
)
_HINTS = {glfw.DEPTH_BITS: 0, glfw.STENCIL_BITS: 0, glfw.AUTO_ICONIFY: False}
_NONE: Any = None  # As a window or a monitor.
_Box = tuple[int, int, int, int]  # Left, top, width and height on the desktop.


class Window:
    """A GLFW window. Its context is current from its construction on, and swapping does not
    wait."""

    size: tuple[int, int]  # Of the framebuffer, in pixels. Never zero, even while minimised.
    content_scale = 1.0  # 2 on a screen of twice the normal density.
    top = 0  # The desktop's row of pixels that the picture starts in.
    damages = 0  # Counts the times that it has lost its picture, as when it is uncovered.
    minimised: bool

    def __init__(self, settings: Settings, own_thread: bool = sys.platform == "win32") -> None:
        prefer_x11()
        self.quad_buffered = settings.stereo.mode == "quad-buffer"
        self.size = settings.window.width, settings.window.height
        self._windowed: _Box | None = None
        self._swap_interval: int | None = None
        self._event_loop = (ThreadedEventLoop if own_thread else EventLoop)(self._open)
        self.make_current()
        self.set_swap_interval(0)

    @property
    def cursor(self) -> Point | None:
        """Where the mouse is, or None if it is not over the window."""
        place = self._input.cursor
        inside = place and 0 <= place[0] < self.size[0] and 0 <= place[1] < self.size[1]
        return place if inside else None

    @property
    def full_screen(self) -> bool:
        """Whether it fills a monitor."""
        return self._windowed is not None

    def poll(self, wait_s: float = 0.0) -> list[Event]:
        """What has happened since the last call; waits that long if nothing has."""
        self._event_loop.turn(wait_s)
        return self._input.take()

    def make_current(self) -> None:
        """Makes its context current on this thread."""
        glfw.make_context_current(self.handle)

    def swap(self) -> None:
        """Shows what was drawn."""
        glfw.swap_buffers(self.handle)

    def set_swap_interval(self, refreshes: int) -> None:
        """Sets how many of the monitor's refreshes a swap waits for."""
        if refreshes != self._swap_interval:
            self._swap_interval = refreshes
            glfw.swap_interval(refreshes)

    def set_title(self, title: str) -> None:
        """Sets the title, from any thread."""
        valid = title.encode(errors="replace").decode()
        self._event_loop.post(lambda: glfw.set_window_title(self.handle, valid))

    def resize(self, size: tuple[int, int]) -> None:
        """Sets the size that it has when it is not full screen."""
        self._event_loop.post(lambda: self._resize(size))

    def set_full_screen(self, wanted: bool) -> None:
        """Fills the monitor that holds most of the window, in the video mode that it has."""
        self._event_loop.post(lambda: self._set_full_screen(wanted))

    def close(self) -> None:
        """Destroys the window and its context."""
        glfw.make_context_current(_NONE)
        self._event_loop.finish(lambda: glfw.destroy_window(self.handle))

    def _open(self) -> None:
        self.handle = _create(self.size, self.quad_buffered)
        self._input = InputQueue(self.handle)
        self._measure()
        for set_callback in (
            glfw.set_framebuffer_size_callback,
            glfw.set_window_content_scale_callback,
            glfw.set_window_pos_callback,
            glfw.set_window_iconify_callback,
        ):
            set_callback(self.handle, self._measure)
        glfw.set_window_refresh_callback(self.handle, self._count_damage)

    def _count_damage(self, *_: Any) -> None:
        self.damages += 1

    def _resize(self, size: tuple[int, int]) -> None:
        if self._windowed:
            self._windowed = (*self._windowed[:2], *size)
        else:
            glfw.set_window_size(self.handle, *size)

    def _set_full_screen(self, wanted: bool) -> None:
        if wanted and not self._windowed and (monitors := glfw.get_monitors()):
            box = (*glfw.get_window_pos(self.handle), *glfw.get_window_size(self.handle))
            self._windowed = box
            monitor = max(monitors, key=lambda monitor: _overlap(box, _monitor_box(monitor)))
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(self.handle, monitor, 0, 0, *mode.size, mode.refresh_rate)
        elif self._windowed and not wanted:
            box, self._windowed = self._windowed, None
            glfw.set_window_monitor(self.handle, _NONE, *box, glfw.DONT_CARE)

    def _measure(self, *_: Any) -> None:
        """Windows gives a minimised window no size, and a place far off the desktop."""
        size = glfw.get_framebuffer_size(self.handle)
        self.minimised = not all(size) or bool(glfw.get_window_attrib(self.handle, glfw.ICONIFIED))
        if self.minimised:
            return
        self.size = size
        self.content_scale = glfw.get_window_content_scale(self.handle)[1] or 1.0
        density = size[0] / max(glfw.get_window_size(self.handle)[0], 1)
        self._input.pixels_per_unit = density
        self.top = round(glfw.get_window_pos(self.handle)[1] * density)  # 0 under Wayland.


def _create(size: tuple[int, int], quad_buffered: bool) -> Any:
    if not quad_buffered:
        return create_glfw_window(size, _HINTS)
    try:
        return create_glfw_window(size, _HINTS | {glfw.STEREO: True})
    except GraphicsError as error:
        # If a plain window fails too, then its message is the one that names the cause.
        glfw.destroy_window(create_glfw_window(size, _HINTS | {glfw.VISIBLE: False}))
        raise GraphicsError(_NO_QUAD_BUFFER) from error


def _monitor_box(monitor: Any) -> _Box:
    return (*glfw.get_monitor_pos(monitor), *glfw.get_video_mode(monitor).size)


def _overlap(first: _Box, second: _Box) -> int:
    width, height = (
        min(first[axis] + first[axis + 2], second[axis] + second[axis + 2])
        - max(first[axis], second[axis])
        for axis in (0, 1)
    )
    return max(width, 0) * max(height, 0)
