"""Events, their form on a pipe, and the mailbox that holds them for a slow reader."""

import itertools
import pickle
import struct
import threading
from dataclasses import dataclass
from typing import IO, ClassVar, NamedTuple

from vrmol.bus.shared import Shared

MAIN = "main"  # The role of the process that holds the bus.
_LENGTH = struct.Struct("<I")
_BACKLOG = 100_000


@dataclass(frozen=True)
class Event:
    """A small value. A field may be a `Shared` block or a tuple of them."""

    # Only the newest of a state event matters. The bus keeps it for workers that start later, and
    # keeps its blocks until it is replaced.
    is_state: ClassVar[bool] = False
    audience: ClassVar[tuple[str, ...]] = (MAIN,)  # The roles that hear it.
    has_channels: ClassVar[bool] = False  # It is one state for each channel, not one in all.


@dataclass(frozen=True)
class Heartbeat(Event):
    """A worker's sign of life, and how long its loop has been away."""

    is_state = True
    away_s: float = 0.0  # Since the worker's loop last looked for events.
    busy_s: float = 0.0  # How much of that time it had a core.
    idle_s: float = 0.0  # The last stretch of that time, in which the worker computed nothing.
    link_threads: tuple[int | None, ...] = ()  # By the system's numbers.


class Message(NamedTuple):
    """An event as the bus passes it on, unopened."""

    kind: str
    channel: int
    is_state: bool
    audience: tuple[str, ...]
    blocks: tuple[str, ...]
    payload: bytes

    @property
    def topic(self) -> tuple[str, int]:
        """What a newer state replaces it by: its kind and channel."""
        return self.kind, self.channel

    def open(self) -> Event:
        """The event."""
        return pickle.loads(self.payload)


def seal(event: Event, channel: int = 0) -> Message:
    """Pickles an event, and lists the blocks that it names."""
    values = (v for f in vars(event).values() for v in (f if type(f) is tuple else (f,)))
    blocks = tuple(path for v in values if isinstance(v, Shared) for path in (v.path, *v.parts))
    kind, channel = type(event).__name__, channel * event.has_channels
    return Message(kind, channel, event.is_state, event.audience, blocks, pickle.dumps(event, 5))


def write_messages(pipe: IO[bytes], messages: list[Message]) -> None:
    """Writes each after its length, and flushes the pipe."""
    for message in messages:
        data = pickle.dumps(tuple(message))
        pipe.write(_LENGTH.pack(len(data)) + data)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> Message | None:
    """The next message, or None once the other end has gone, even in mid-message."""
    header = pipe.read(_LENGTH.size)
    if len(header) < _LENGTH.size:
        return None
    (length,) = _LENGTH.unpack(header)
    data = pipe.read(length)
    return Message(*pickle.loads(data)) if len(data) == length else None


class Mailbox:
    """A queue in which a state replaces the older one of its kind, so that it cannot grow."""

    def __init__(self) -> None:
        self._messages: dict[object, Message] = {}
        self._serials = itertools.count()
        self._changed = threading.Condition()
        self.closed = False

    def __len__(self) -> int:
        return len(self._messages)

    def put(self, message: Message, replace: bool = True) -> None:
        """Adds a message. Without `replace`, a state leaves the older one in the queue."""
        key = message.topic if message.is_state and replace else next(self._serials)
        with self._changed:
            self._messages.pop(key, None)
            if len(self._messages) < _BACKLOG:
                self._messages[key] = message
            self._changed.notify()

    def take(self, timeout_s: float | None) -> list[Message]:
        """All that is there, oldest first, as soon as there is any."""
        with self._changed:
            if not (self._messages or self.closed) and timeout_s != 0:
                self._changed.wait(timeout_s)
            messages, self._messages = list(self._messages.values()), {}
        return messages

    def close(self) -> None:
        """Wakes whoever waits, for good."""
        with self._changed:
            self.closed = True
            self._changed.notify()
