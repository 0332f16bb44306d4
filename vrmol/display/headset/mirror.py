"""Shows the left eye in the window, for those who stand by. It never holds up the headset."""

import time
from collections.abc import Sequence

from vrmol.display import events
from vrmol.display.controls import Controls
from vrmol.display.display import Listener, Status
from vrmol.display.screen import Screen
from vrmol.display.window import Window
from vrmol.render.gl import GL
from vrmol.render.targets import EyeImage, Rectangle
from vrmol.scene.camera import Camera

_MOST_SHARE = 0.05  # Of the time, where swapping blocks although it was told not to.
_INPUT_S = 0.05
_MOUSE = (events.Button, events.Motion, events.Wheel)


def cropped_to(rectangle: Rectangle, size: tuple[int, int]) -> tuple[int, int, int, int]:
    """The left, bottom, right and top of the largest middle part that has the shape of `size`."""
    left, bottom, width, height = rectangle
    scale = min(width / size[0], height / size[1])
    spare_x, spare_y = (int(width - scale * size[0]) // 2, int(height - scale * size[1]) // 2)
    return left + spare_x, bottom + spare_y, left + width - spare_x, bottom + height - spare_y


class Mirror:
    """The window while the headset is in use."""

    def __init__(self, window: Window, listener: Listener) -> None:
        self._window = window
        self._controls = Controls(window, listener)
        self._due_s = self._input_due_s = 0.0

    def handle_input(self, status: Status) -> None:
        """Handles the window's events. Keys, dropped files and closing work. The mouse must not
        move what is seen in the headset."""
        if (now_s := time.perf_counter()) < self._input_due_s:
            return
        self._input_due_s = now_s + _INPUT_S
        happened: Sequence[events.Event]
        happened = [event for event in self._window.poll() if not isinstance(event, _MOUSE)]
        if happened and status.desktop_ui:
            happened = status.desktop_ui.take(happened, None)
        if happened:
            screen = Screen(status.settings.stereo, (1, 1))
            self._controls.handle(happened, screen, Camera(), status)

    def show(self, image: EyeImage, most_hz: float) -> None:
        """Copies an eye's image to the window, if that is due. Call it just after a frame has gone
        to the runtime."""
        window, started_s = self._window, time.perf_counter()
        if not most_hz or window.minimised or started_s < self._due_s:
            return
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, 0)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, image.colour.name)
        source = cropped_to(image.rectangle, window.size)
        GL.glBlitFramebuffer(*source, 0, 0, *window.size, GL.GL_COLOR_BUFFER_BIT, GL.GL_LINEAR)
        window.set_swap_interval(0)
        window.swap()
        spent_s = time.perf_counter() - started_s
        self._due_s = started_s + max(1 / most_hz, spent_s / _MOST_SHARE)
