"""Runs a viewer's session on a thread of the program, and sends it actions."""

import atexit
import contextlib
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any, Literal, Self, cast

from vrmol.api.arguments import (
    as_seconds,
)
from vrmol.api.methods import declared_methods
from vrmol.api.picks import PickFollower
from vrmol.api.sources import Offered
from vrmol.bus.messages import Event
from vrmol.bus.shared import share
from vrmol.commands import looks, requests
from vrmol.commands.base import Command, Declared, Result
from vrmol.commands.batch import Batch
from vrmol.commands.playback import SetPlayback
from vrmol.commands.questions import ListAtoms
from vrmol.commands.records import OverlayRecord
from vrmol.commands.structures import CopyStructure, RenameStructure
from vrmol.config.live import LiveSettings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError, VrmolError
from vrmol.scene.atom_table import Atom
from vrmol.scene.names import name_of
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.scene.state import Scene
from vrmol.session.session import RunOptions, Session
from vrmol.workers import events as e

Display = Literal["auto", "headset", "desktop", "offscreen"]

_HIDDEN_S = 10.0  # A window that draws nothing for so long is not waited for.
_UNWATCHED_FPS = 10
_POLL_S = 0.05  # Windows lets Ctrl-C through only between waits.
_log = logging.getLogger("vrmol")
# In a batch, these requests are served without waiting for these commands to be built.
_IGNORING_LOOKS = requests.Centre | requests.MeasureBetween | ListAtoms
_LOOKS = looks.Colour | looks.ClearColours | looks.SetShows | looks.SetLook | looks.SetStyle
_NAMING = CopyStructure | RenameStructure | OverlayRecord  # Later calls may use their names.


@dataclass
class _OpenBatch:
    """The commands of a `with` block that have not been sent."""

    number: int = field(default_factory=time.perf_counter_ns)
    commands: list[Command] = field(default_factory=list)
    has_sent: bool = False


@dataclass(frozen=True)
class _ViewerLookup:
    """Gives names the meaning that they have in a viewer."""

    viewer: "RunningViewer"

    @property
    def scene(self) -> Scene:
        batch = self.viewer._open_batch()
        if batch and any(isinstance(each, _NAMING) for each in batch.commands):
            self.viewer._flush(batch)
        return self.viewer._session.history.scene

    def atom(self, selection: str) -> AtomRef:
        found = self.viewer._do(ListAtoms(Matching(selection)))
        if len(found) != 1:
            raise InputError(f"{selection!r} names {len(found):,} atoms, where one is needed")
        numbers = {name_of(each): each.number for each in self.scene.sources}
        return AtomRef(numbers[found[0].structure], found[0].index)


class RunningViewer:
    """The life of a `Viewer`, and the way by which its methods reach the session."""

    def __init__(self) -> None:
        raise TypeError("a Viewer is made by vrmol.view()")

    def _start(
        self, offered: Offered, settings: LiveSettings, display: Display, rate_given: bool
    ) -> None:
        self._may_slow = display == "auto" and not rate_given
        self._session = Session(
            offered.scene, settings, RunOptions(display), _log.warning, self._watch
        )
        self._stop, self._ended = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._unwatched, self._pid = False, os.getpid()
        self._frames, self._changed_at = 0, time.perf_counter()
        self._batches: dict[int, _OpenBatch] = {}  # By thread.
        self._lookup, self._picks = _ViewerLookup(self), PickFollower(self._describe)
        try:
            self._molecules = share(self._session.hub.folder, offered.molecules)
            self._supply({})
        except BaseException:
            self._session.hub.close()
            raise
        threading.Thread(target=self._run, name="vrmol", daemon=True).start()
        atexit.register(self.close)
        try:
            self._do(SetPlayback())
            self._settle(0.0, 1)
        except BaseException:
            self.close()
            raise

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """Makes the calls in a `with` block one step, with one rebuild and one undo.

        If the block raises, or one of its calls is refused, the scene stays as it was.
        """
        if self._open_batch():
            yield
            return
        batch = self._batches[threading.get_ident()] = _OpenBatch()
        try:
            yield
            self._flush(batch)
        except BaseException:
            if batch.has_sent:
                with contextlib.suppress(VrmolError):
                    self._send(requests.Undo(batch.number), None)
            raise
        finally:
            del self._batches[threading.get_ident()]

    def wait(self, timeout: float | None = None) -> bool:
        """Waits until the user closes the viewer, or for `timeout` seconds, and says whether it
        is closed. Nobody can close an offscreen viewer, so that one needs a timeout to wait."""
        self._check_process()
        if timeout is None:
            timeout = 0 if self._unwatched else float("inf")
        until = time.perf_counter() + as_seconds(timeout)
        while not self._ended.is_set() and time.perf_counter() < until:
            self._ended.wait(_POLL_S)
        if self._failure:
            raise self._failure
        return self._ended.is_set()

    def close(self) -> None:
        """Ends the viewer and its processes. Closing it again does nothing."""
        if os.getpid() == self._pid:  # A forked child has neither its thread nor its workers.
            self._stop.set()
            self._ended.wait()
        atexit.unregister(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            self._session.run(self._stop.is_set)
        except Exception as error:  # The next call raises it, on the caller's thread.
            self._failure = error
        finally:
            self._ended.set()
            self._picks.close()

    def _watch(self, event: Event) -> None:
        if isinstance(event, e.TraceRecord) and event.name == "frame":
            self._frames += 1
        elif isinstance(event, e.Submitted) and event.action_id is None:
            self._picks.note(event.action)
        elif event == e.DisplayOpened("offscreen"):
            self._unwatched = True
            if self._may_slow:
                self._session.ask(requests.ChangeSettings({"frame.fps": _UNWATCHED_FPS}))

    def _supply(self, coordinates: dict[int, Floats]) -> None:
        hub = self._session.hub
        hub.publish(e.Supplied(self._molecules, share(hub.folder, coordinates)))
        self._frames, self._changed_at = 0, time.perf_counter()

    def _describe(self, atom: AtomRef) -> Atom | None:
        """None if its structure has been closed since."""
        with contextlib.suppress(InputError):
            return self._do(ListAtoms(Picked(atom)))[0]
        return None

    def _call(self, method: str, /, **arguments: Any) -> Any:
        """Does the action that a declared method stands for."""
        self._check_open()
        return self._do(declared_methods()[method].action(arguments, self._lookup))

    def _open_batch(self) -> _OpenBatch | None:
        return self._batches.get(threading.get_ident())

    def _do(self, action: Declared[Result]) -> Result:
        """In a batch, commands wait until its end, or until a request may depend on them."""
        self._check_open()
        batch = self._open_batch()
        if isinstance(action, Command):
            if action.uses_viewpoint and self._session.viewpoint.framing.camera is None:
                self._await_camera()
            if batch:
                batch.commands.append(action)
            else:  # In a batch of its own, it is not merged with the call before it.
                self._send(Batch((action,)), None)
            return cast(Result, None)
        if batch and isinstance(action, requests.Undo | requests.Redo):
            raise InputError("a batch is one step, so nothing in it can be undone or redone")
        only_looks = batch and all(isinstance(each, _LOOKS) for each in batch.commands)
        if not (only_looks and isinstance(action, _IGNORING_LOOKS)):
            self._flush(batch)
        return self._send(action, batch)

    def _flush(self, batch: _OpenBatch | None) -> None:
        if batch and batch.commands:
            commands, batch.commands = tuple(batch.commands), []
            self._send(Batch(commands), batch)

    def _send(self, action: Declared[Result], batch: _OpenBatch | None) -> Result:
        self._check_open()
        session = self._session
        before = session.history.revision, session.live.settings
        outcome = session.submit(action, batch.number if batch else None)
        if batch:
            batch.has_sent = True
        while not futures.wait([outcome], _POLL_S).done:
            self._check_open()
        if outcome.exception() and self._session.ending:
            self._ended.wait()
            self._check_open()
        if before != (session.history.revision, session.live.settings):
            self._frames, self._changed_at = 0, time.perf_counter()
        return outcome.result()

    def _settle(self, seconds: float, frames: int) -> None:
        self._flush(self._open_batch())
        self._await_display(
            lambda: self._frames >= frames and time.perf_counter() - self._changed_at >= seconds
        )

    def _await_camera(self) -> None:
        """Only the display knows the view that frames the whole scene."""

        def has_arrived() -> bool:
            pose = self._session.hub.latest(e.Pose)
            return bool(pose and pose.framings == self._session.viewpoint.framing.requests)

        self._await_display(has_arrived)

    def _await_display(self, is_ready: Callable[[], bool]) -> None:
        while not is_ready():
            self._check_open()
            if not self._unwatched and time.perf_counter() - self._changed_at > _HIDDEN_S:
                return
            time.sleep(_POLL_S)

    def _check_process(self) -> None:
        if os.getpid() != self._pid:
            raise VrmolError("a viewer can be used only by the process that opened it")

    def _check_open(self) -> None:
        self._check_process()
        if self._ended.is_set():
            raise self._failure or VrmolError("the viewer has closed")
