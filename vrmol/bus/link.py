"""A worker's end of the bus. Threads move the bytes, so the worker never waits on a pipe."""

import contextlib
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, NoReturn, TypeVar

from vrmol.bus.messages import Event, Heartbeat, Mailbox, read_message, seal, write_messages
from vrmol.bus.ring import Ring
from vrmol.bus.shared import NoRoomError, Shared, Written, remove_block, remove_folder, share
from vrmol.core.errors import InputWarning

_Value = TypeVar("_Value")
_Event = TypeVar("_Event", bound=Event)
_HEARTBEAT_S = 0.5
_LONGEST_WAIT_S = 1.0
_STUCK_S = 2.0  # The bus has read nothing for so long.
_SOME_CPU_S = 0.005


class Link:
    """Sends and receives a worker's events. It ends the process when the hub's pipe closes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._inbox, self._outbox = Mailbox(), Mailbox()
        self._states: dict[tuple[str, int], Event] = {}
        self._exit_callbacks: list[Callable[[], None]] = []
        self._unannounced: dict[str, int] = {}  # The thread that shared each.
        self._written = Written()
        self._announced: dict[tuple[str, int], tuple[str, ...]] = {}  # The blocks of each state.
        self._looked_at = self._worked_at = self._sent_at = time.perf_counter()
        self._reader_cpu_s = self._work_cpu_s = self._cpu_at_look_s = 0.0
        incoming, outgoing = claim_standard_streams()
        self._writer = threading.Thread(target=self._write, args=(outgoing,), daemon=True)
        self._reader = threading.Thread(target=self._read, args=(incoming,), daemon=True)
        self._reader.start()
        self._writer.start()

    def publish(self, event: Event, channel: int = 0) -> None:
        """Queues an event for the hub, without waiting."""
        message = seal(event, channel)
        for block in message.blocks:
            self._unannounced.pop(block, None)
        if self._written and message.blocks:
            self._announced[message.topic] = message.blocks
            self._forget_removed()
        self._outbox.put(message, replace=not message.blocks)  # The bus must hear of every block.

    def share(self, value: _Value) -> Shared[_Value]:
        """Puts a value in a block of shared memory.

        The hub removes the block once it has been in a state event and is no longer.
        `NoRoomError` also gives back the blocks that this thread has not yet published.
        """
        try:
            return self._share(value)
        except NoRoomError:
            for block, thread in self._unannounced.copy().items():
                if thread == threading.get_ident():
                    remove_block(Path(block))
                    del self._unannounced[block]
            self._forget_removed()
            raise

    def share_if_room(self, value: _Value) -> Shared[_Value] | None:
        """`share` for what the viewer can do without: with no room, it warns and gives None."""
        try:
            return self._share(value)
        except NoRoomError as error:
            warnings.warn(str(error), InputWarning, stacklevel=1)
            return None

    def make_ring(self, columns: int, rows: int) -> Ring:
        """A ring in shared memory, which lasts as long as this worker."""
        return Ring.create(self._folder, columns, rows)

    def receive(self, timeout_s: float = 0.0) -> list[Event]:
        """The events since the last call. It may return early with none."""
        if not (timeout_s or self._inbox):
            self._looked_at = time.perf_counter()
            return []
        timeout_s = min(max(timeout_s, 0), _LONGEST_WAIT_S)
        with self._waiting(timeout_s):
            messages = self._inbox.take(timeout_s)
        events = [message.open() for message in messages]
        pairs = zip(messages, events, strict=True)
        self._states.update((message.topic, event) for message, event in pairs if event.is_state)
        return events

    def sleep(self, seconds: float) -> None:
        """Sleeps without being taken for hung."""
        with self._waiting(seconds):
            time.sleep(seconds)

    def latest(self, kind: type[_Event], channel: int = 0) -> _Event | None:
        """The newest state of a kind that `receive` has returned."""
        event = self._states.get((kind.__name__, channel * kind.has_channels))
        return event if isinstance(event, kind) else None

    def require(self, kind: type[_Event]) -> _Event:
        """`latest`, waiting for the first. Other events that come meanwhile are dropped."""
        while (event := self.latest(kind)) is None:
            self.receive(_LONGEST_WAIT_S)
        return event

    def at_exit(self, callback: Callable[[], None]) -> None:
        """Registers a callback, run on any thread when the worker crashes or the hub is gone."""
        self._exit_callbacks.append(callback)

    def leave(self, status: int) -> NoReturn:
        """Sends what is left, and ends the process without waiting for any library's threads."""
        self._run_exit_callbacks()
        self._outbox.close()
        self._writer.join(2)
        os._exit(status)

    def _share(self, value: _Value) -> Shared[_Value]:
        while time.perf_counter() - self._sent_at > _STUCK_S:  # A suspended bus removes no blocks.
            self.sleep(0.02)
        return share(self._folder, value, self._written, self._note_block)

    def _note_block(self, path: str) -> None:
        self._unannounced[path] = threading.get_ident()

    def _forget_removed(self) -> None:
        """The bus removes a block that no state names, so its value must be written again."""
        kept = set(self._unannounced).union(*self._announced.values())
        for value, block in list(self._written.items()):
            if block.path not in kept:
                del self._written[value]

    @contextlib.contextmanager
    def _waiting(self, longest_s: float) -> Iterator[None]:
        self._looked_at = time.perf_counter() + longest_s
        yield
        self._looked_at = time.perf_counter()

    def _heartbeat(self, now: float) -> Heartbeat:
        """Measures how long the worker's loop has been away, less the link's own CPU time."""
        work_cpu_s = time.process_time() - time.thread_time() - self._reader_cpu_s
        if work_cpu_s - self._work_cpu_s > _SOME_CPU_S:
            self._work_cpu_s, self._worked_at = work_cpu_s, now
        away_s = max(now - self._looked_at, 0.0)
        if away_s < 2 * _HEARTBEAT_S:
            self._cpu_at_look_s = work_cpu_s
        busy_s = min(away_s, work_cpu_s - self._cpu_at_look_s)
        threads = self._reader.native_id, self._writer.native_id
        return Heartbeat(away_s, busy_s, min(away_s, now - self._worked_at), threads)

    def _read(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError):
            while message := read_message(pipe):
                self._inbox.put(message)
                self._reader_cpu_s = time.thread_time()
        self._exit_without_hub()

    def _write(self, pipe: IO[bytes]) -> None:
        beat_at = 0.0
        try:
            while True:
                last = self._outbox.closed
                messages, now = self._outbox.take(_HEARTBEAT_S), time.perf_counter()
                if now - beat_at >= _HEARTBEAT_S:
                    messages.append(seal(self._heartbeat(now)))
                    beat_at = now
                write_messages(pipe, messages)
                self._sent_at = time.perf_counter()
                if last:
                    return
        except OSError:
            self._exit_without_hub()

    def _exit_without_hub(self) -> NoReturn:
        self._run_exit_callbacks()
        remove_folder(self._folder)
        os._exit(0)

    def _run_exit_callbacks(self) -> None:
        for callback in self._exit_callbacks:
            with contextlib.suppress(Exception):  # The process must end all the same.
                callback()


def claim_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Takes input and output for the bus, so that a library that prints cannot disturb it."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)  # On Windows, a blocked read of standard input can stall a DLL's start.
    os.dup2(2 if sys.stderr else nothing, 1)
    os.close(nothing)
    return incoming, outgoing
