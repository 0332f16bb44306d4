"""Explains the wait while kernels compile, for as long as it lasts."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event as numba_events

from vrmol.bus.messages import Event
from vrmol.workers.events import Notice, NoticeEnded

_RENEWAL_S = 1.0  # A shorter wait needs no note, and a notice outlasts this.


class CompileNote(numba_events.Listener):
    """Shows a notice while numba compiles, and says it once on the terminal."""

    def __init__(self, publish: Callable[[Event], None], subject: str) -> None:
        self._publish, self._said = publish, False
        self._text = f"{subject} is being prepared: its code is compiled once, in up to a minute."
        self._thread: threading.Thread | None = None  # Listeners hear of every thread.
        self._renewing: threading.Thread | None = None
        self._done = threading.Event()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Watches for compilation on this thread."""
        try:
            self._thread = threading.current_thread()
            with numba_events.install_listener("numba:compile", self):
                yield
        finally:
            if self._renewing:
                self._done.set()
                self._renewing.join()
            self._renewing = None

    def on_start(self, _event: object) -> None:
        """Starts the notice, as numba begins a kernel."""
        if self._renewing is None and threading.current_thread() is self._thread:
            self._done.clear()
            self._renewing = threading.Thread(target=self._renew, daemon=True)
            self._renewing.start()

    def on_end(self, _event: object) -> None:
        """One kernel is done, and the next may follow at once."""

    def _renew(self) -> None:
        shown = False
        while not self._done.wait(_RENEWAL_S):
            self._publish(Notice(self._text, on_terminal=not self._said))
            self._said = shown = True
        if shown:
            self._publish(NoticeEnded(self._text))
