"""Where a window's events are handled.

While the user drags a window's title bar or edge, Windows keeps the thread that owns it inside
the call that handles events. There the window has a thread of its own, so that the frames, and a
headset's above all, go on. macOS allows windows only on the main thread.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue

from vrmol.display.glfw_setup import glfw

Work = Callable[[], None]
_LONGEST_WAIT_S = 0.1
_CLOSING_S = 1.0


class EventLoop:
    """Handles a window's events on the caller's thread."""

    def __init__(self, open_window: Work) -> None:
        open_window()

    def post(self, work: Work) -> None:
        """Calls it on the window's thread."""
        work()

    def turn(self, wait_s: float) -> None:
        """Lets the window's callbacks run, for at most that long if there is nothing to do."""
        _handle_events(wait_s)

    def finish(self, close_window: Work) -> None:
        """Closes the window, on its own thread."""
        close_window()


class ThreadedEventLoop(EventLoop):
    """Calls GLFW, from its start on, on one other thread. Contexts work from any."""

    def __init__(self, open_window: Work) -> None:
        self._queue: SimpleQueue[Work] = SimpleQueue()
        self._failure: Exception | None = None
        self._finished = False
        self._woken = threading.Event()  # By the window's events.
        opened: Future[None] = Future()
        self._thread = threading.Thread(
            target=self._run, args=(open_window, opened), name="window", daemon=True
        )
        self._thread.start()
        opened.result()

    def post(self, work: Work) -> None:
        """Queues work for the window's thread, and wakes it."""
        self._queue.put(work)
        glfw.post_empty_event()

    def turn(self, wait_s: float) -> None:
        """Raises what went wrong on the window's thread, or else sleeps for up to `wait_s`."""
        if self._failure:
            raise self._failure
        if wait_s:
            self._woken.wait(wait_s)
        self._woken.clear()

    def finish(self, close_window: Work) -> None:
        """Closes the window and ends its thread, waiting only briefly."""

        def stop() -> None:
            self._finished = True
            close_window()

        self.post(stop)
        self._thread.join(_CLOSING_S)

    def _run(self, open_window: Work, opened: Future[None]) -> None:
        try:
            open_window()
        except Exception as error:
            opened.set_exception(error)
            return
        opened.set_result(None)
        try:
            while not self._finished:
                _handle_events(_LONGEST_WAIT_S)
                self._woken.set()
                while not self._queue.empty():
                    self._queue.get()()
        except Exception as error:
            self._failure = error


def _handle_events(wait_s: float) -> None:
    with suppress(UnicodeDecodeError):  # pyGLFW cannot pass on a dropped name that is not UTF-8.
        if wait_s:
            glfw.wait_events_timeout(wait_s)
        else:
            glfw.poll_events()
