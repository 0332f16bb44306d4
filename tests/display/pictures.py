"""Draws marks alone through a display, and measures what comes out."""

from contextlib import closing

import numpy as np

from vrmol.config.profiles import change_settings
from vrmol.config.settings import Settings
from vrmol.display.display import Status
from vrmol.display.offscreen import OffscreenDisplay
from vrmol.drawing.drawing import Bounds
from vrmol.render.eyes import Eyes, side_by_side, target_size
from vrmol.render.frame import Frame
from vrmol.render.gl import GL
from vrmol.render.marks import MarkPainter
from vrmol.render.programs import Programs
from vrmol.render.targets import EyeImage, sized
from vrmol.scene.state import Scene

BOUNDS = Bounds(np.zeros(3), 20.0)
WHITE = (1.0, 1.0, 1.0, 1.0)


def settings_of(mode="mono", size=(320, 240), **values):
    """Other settings are given as `stereo__swap_eyes=True`."""
    values = {key.replace("__", "."): value for key, value in values.items()}
    window = {"stereo.mode": mode, "window.width": size[0], "window.height": size[1]}
    return change_settings(Settings(), window | values)


def status_of(settings, scene=None, seconds=0.0, **fields):
    return Status(scene or Scene(), settings, BOUNDS, seconds, **fields)


class MarkRenderer:
    """Stands in for the renderer: marks on a flat background."""

    def __init__(self):
        self._programs, self._target = Programs(), None
        self._eyes = Eyes(self._programs)
        self._painter = MarkPainter(self._programs)

    def draw(self, frame_views, status, marks, scale=1.0, background=(0, 0, 0, 1)):
        place = (frame_views.views, frame_views.model_to_world, np.zeros(3), BOUNDS)
        frame = Frame(*place, status.scene.style, status.settings, resolution_scale=scale)
        target = self._target = sized(self._target, target_size(frame))
        target.bind()
        GL.glClearColor(*background)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_DEPTH_TEST)
        eyes = self._eyes.place(frame, side_by_side(frame.views, scale))
        self._eyes.upload()
        self._painter.upload(0, marks)
        for eye in eyes:
            self._eyes.enter(eye)
            self._painter.draw(eye, 0)
        GL.glScissor(0, 0, *target.size)
        return [EyeImage(target, target, eye.rectangle) for eye in eyes]

    def close(self):
        for resource in (self._painter, self._eyes, self._programs, self._target):
            if resource:
                resource.release()


def picture(renderer, status, marks=(), **options):
    with closing(OffscreenDisplay(status.settings)) as display:
        display.compose(renderer.draw(display.begin(status), status, marks, **options), status)
        return display.capture()


def centroid(mask):
    """(x, y) from the top left corner of the picture."""
    rows, columns = np.nonzero(mask)
    return np.array([columns.mean(), rows.mean()]) + 0.5


def eye_masks(pixels, mode, threshold=60):
    """Where the left and the right eye see something bright, as a viewer's hardware sorts it."""
    lit = pixels[:, :, :3] > threshold
    red, half_height, half_width = lit[:, :, 0], len(lit) // 2, lit.shape[1] // 2
    even = (np.arange(len(lit)) % 2 == 0)[:, None]
    return {
        "side-by-side": (red[:, :half_width], red[:, half_width:]),
        "cross-eye": (red[:, half_width:], red[:, :half_width]),
        "top-bottom": (red[:half_height], red[half_height:]),
        "anaglyph": (red, lit[:, :, 1]),
        "interlaced": (red & even, red & ~even),
    }[mode]
