"""The display of a user who has an OpenXR runtime: the headset when it is there and worn, and
otherwise the window. The camera goes along either way."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.errors import GraphicsError
from vrmol.core.values import changed
from vrmol.display.desktop import DesktopDisplay
from vrmol.display.display import FrameViews, Listener, Status
from vrmol.display.headset.anchor import Anchor
from vrmol.display.headset.discovery import HeadsetLost
from vrmol.display.headset.mirror import Mirror
from vrmol.display.headset.probe import RuntimeWatcher
from vrmol.display.tours import Tour
from vrmol.display.window import Window
from vrmol.render.targets import EyeImage, read_pixels
from vrmol.scene.camera import Camera

if TYPE_CHECKING:
    from vrmol.display.headset.headset import Headset

# The window takes over once the headset has gone unseen for both so long and so many turns.
_UNSEEN_S, _UNSEEN_TURNS = 2.0, 30
_IDLE_WAIT_S = 0.01


class SwitchingDisplay:
    """The `Display` that moves between the headset and the window. Call `connect` or `watch` before
    the first frame."""

    def __init__(
        self, window: Window, settings: Settings, listener: Listener, tour: str | None
    ) -> None:
        self.camera = Camera()
        self.headset: Headset | None = None
        self._window, self._settings, self._listener = window, settings, listener
        self._tour_name, self._tour = tour, Tour(tour)
        self._mirror = Mirror(window, listener)
        self._desktop: DesktopDisplay | None = None  # Only while it is what the user sees.
        self._watcher: RuntimeWatcher | None = None
        self._period_s: float | None = None
        self._images: Sequence[EyeImage] = ()
        self._seen_s, self._unseen_turns = time.monotonic(), 0

    @property
    def name(self) -> str:
        """Which of the two is in use."""
        return "desktop" if self.period_s is None else "headset"

    @property
    def period_s(self) -> float | None:
        """The headset's period, while it is in use. A frame in which the session is lost stays the
        headset's to its end."""
        return None if self._desktop else self._period_s

    @property
    def gliding(self) -> bool:
        """Whether the camera is on its way to a view."""
        mover = self._mover
        return bool(mover and mover.gliding)

    @property
    def _mover(self) -> "DesktopDisplay | Anchor | None":
        return self._desktop or (self.headset.headset_input.anchor if self.headset else None)

    def glide_to(self, camera: Camera) -> None:
        """Glides there, or jumps if a tour is moving the camera."""
        if (mover := self._mover) and not self._tour.name:
            mover.glide_to(camera)
        else:
            self.camera = camera

    def connect(self) -> None:
        """Starts a session, or raises `GraphicsError`."""
        from vrmol.display.headset.headset import Headset

        self.headset = Headset(self._listener)
        self._period_s = self.headset.period_s
        self._seen_s, self._unseen_turns = time.monotonic(), 0

    def watch(self, watcher: RuntimeWatcher) -> None:
        """Connects when the watcher finds a headset."""
        self._watcher = watcher

    def begin(self, status: Status) -> FrameViews | None:
        """Begins the frame in the headset if that is worn, and otherwise in the window."""
        self._settings = status.settings
        if self._watcher:
            self._follow_watcher(self._watcher)
        frame_views = self._begin_in_headset(self.headset, status) if self.headset else None
        if frame_views is None and (self._desktop or not self.headset or self._left_alone()):
            frame_views = self._begin_in_window(status)
        elif frame_views is None:
            time.sleep(_IDLE_WAIT_S)
        return frame_views

    def compose(self, images: Sequence[EyeImage], status: Status) -> None:
        """Hands the eyes' images to whichever is in use."""
        self._images = images
        if self._desktop:
            self._desktop.compose(images, status)
        else:
            self._in_headset(lambda headset: headset.compose(images, status))

    def capture(self) -> Array:
        """The window's picture, or the headset's eyes side by side."""
        if self._desktop:
            return self._desktop.capture()
        eyes = [read_pixels(image.colour.name, image.rectangle) for image in self._images]
        height = min(len(eye) for eye in eyes)
        return np.hstack([eye[:height] for eye in eyes])

    def present(self) -> None:
        """Shows the frame, and mirrors a headset's in the window."""
        if self._desktop:
            self._desktop.present()
        else:
            self._in_headset(lambda headset: headset.present())
            self._mirror.show(self._images[0], self._settings.headset.mirror_hz)

    def close(self) -> None:
        """Ends the session and the search for one, and leaves the window open."""
        for part in (self._watcher, self.headset, self._desktop):
            if part:
                part.close()
        self._watcher = self.headset = self._desktop = None

    def _begin_in_headset(self, headset: "Headset", status: Status) -> FrameViews | None:
        if not self._desktop:
            self._mirror.handle_input(status)
            self.camera = self._tour.advance(self.camera, status.seconds)
        headset.camera = self.camera
        try:
            frame_views = headset.begin(status)
        except HeadsetLost as loss:
            self._lose(headset, loss)
            return None
        self.camera, self._period_s = headset.camera, headset.period_s
        self._unseen_turns += 1
        if frame_views:
            self._seen_s, self._unseen_turns = time.monotonic(), 0
        if frame_views and self._tour.name:
            frame_views = changed(frame_views, steady=None)
        if frame_views and self._desktop:
            self._desktop.close()
            self._desktop = None
        return frame_views

    def _left_alone(self) -> bool:
        return self._unseen_turns > _UNSEEN_TURNS and time.monotonic() - self._seen_s > _UNSEEN_S

    def _begin_in_window(self, status: Status) -> FrameViews | None:
        if self._desktop is None:
            if self.headset:
                self._listener.tell("the headset is not in use; drawing in the window until it is")
            self._desktop = DesktopDisplay(
                self._window, status.settings, self._listener, self._tour_name
            )
        self._desktop.camera = self.camera
        frame_views = self._desktop.begin(status)
        self.camera = self._desktop.camera
        return frame_views

    def _in_headset(self, step: Callable[["Headset"], None]) -> None:
        """A loss in the middle of a frame waits for the next `begin`, since the frame's floor and
        panel are the headset's and are still drawn from."""
        if headset := self.headset:
            with suppress(HeadsetLost):
                step(headset)

    def _lose(self, headset: "Headset", loss: HeadsetLost) -> None:
        self.headset = None
        headset.close()
        until = "the runtime is started again" if loss.for_good else "the headset is back"
        self._listener.tell(f"{loss}; drawing in the window until {until}")
        self.watch(RuntimeWatcher(after_absence=loss.for_good))

    def _follow_watcher(self, watcher: RuntimeWatcher) -> None:
        if watcher.late_problem:
            self._listener.tell(f"no headset: {watcher.late_problem}")
            watcher.late_problem = None
        if not watcher.found:
            return
        watcher.close()
        self._watcher = None
        try:
            self.connect()
        except GraphicsError as error:
            self._listener.tell(f"no headset: {error}")
            self.watch(RuntimeWatcher(after_absence=True))
