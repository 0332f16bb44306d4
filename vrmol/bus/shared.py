"""Shared memory, as memory-mapped files in a private folder.

A *block* holds one value, such as a dataclass of arrays. It is written once, before anyone learns
its name, and is only read after that. So no reader sees it half-written, and there is no lock that
a killed writer could leave held. Writing reports a full disk, where a store into a mapping crashes.
"""

import contextlib
import io
import itertools
import mmap
import os
import pickle
import secrets
import shutil
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import psutil

from vrmol.core.errors import InputError
from vrmol.core.stored import Reusable
from vrmol.system.file_locks import FileLock, is_locked

_Value = TypeVar("_Value")
_PREFIX = "vrmol-bus-"
_CLAIM = "claim"
_MEMORY_FOLDER = Path("/dev/shm")
_ROOMY_BYTES = 1 << 30  # A container's /dev/shm is often far smaller.
_ALIGNMENT = 64
_NUMBER = struct.Struct("<Q")
_MAPPED_BYTES = 1 << 18  # A smaller block is read, since each mapping keeps a file open.
_serials = itertools.count()
_loaded: WeakValueDictionary[str, Reusable] = WeakValueDictionary()


class SupersededError(Exception):
    """The block is gone, since a newer event has taken the place of the one that named it."""


class NoRoomError(InputError):
    """Shared memory cannot be written. What needed it is refused, as a bad file would be."""

    exit_status = 1


@dataclass(frozen=True)
class Shared(Generic[_Value]):
    """The name of a block, which is small enough for an event."""

    path: str
    parts: tuple[str, ...] = field(default=(), compare=False)  # The blocks of its reusable parts.

    def load(self) -> _Value:
        """The value, whose arrays are read-only views that keep the mapping open."""
        return _load(self.path)


Written = WeakKeyDictionary[Reusable, Shared[Any]]  # The reusable values that have a block.


def _load(path: str) -> Any:
    if (known := _loaded.get(path)) is not None:
        return known
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size < _MAPPED_BYTES:
                memory = memoryview(file.read())
            else:
                memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    except (FileNotFoundError, PermissionError) as error:  # Windows: while it is deleted.
        raise SupersededError(path) from error
    (count,) = _NUMBER.unpack_from(memory)
    offset, pieces = _NUMBER.size * (count + 1), []
    for size in struct.unpack_from(f"<{count}Q", memory, _NUMBER.size):
        offset += -offset % _ALIGNMENT
        pieces.append(memory[offset : offset + size])
        offset += size
    value = pickle.loads(pieces[0], buffers=pieces[1:])
    return _loaded.setdefault(path, value) if isinstance(value, Reusable) else value


class _PartPickler(pickle.Pickler):
    """Pickles a value with each of its reusable parts as the name of a block."""

    def __init__(self, value: object, share_part: Callable[[Reusable], Shared[Any]]) -> None:
        self.stream, self._value, self._share_part = io.BytesIO(), value, share_part
        self.buffers: list[pickle.PickleBuffer] = []
        self.parts: dict[str, None] = {}
        super().__init__(self.stream, 5, buffer_callback=self.buffers.append)
        self.dump(value)

    def reducer_override(self, obj: object) -> Any:
        if obj is self._value or not isinstance(obj, Reusable):
            return NotImplemented
        block = self._share_part(obj)
        self.parts |= dict.fromkeys((block.path, *block.parts))
        return _load, (block.path,)


def share(
    folder: Path,
    value: _Value,
    written: Written | None = None,
    on_write: Callable[[str], None] | None = None,
) -> Shared[_Value]:
    """Writes a block, and one for each reusable part that is not yet in `written`."""
    known = Written() if written is None else written
    if isinstance(value, Reusable) and value in known:
        return known[value]
    pickler = _PartPickler(value, lambda part: share(folder, part, known, on_write))
    pieces = [pickler.stream.getbuffer(), *(buffer.raw() for buffer in pickler.buffers)]
    chunks: list[bytes | memoryview] = [
        struct.pack(f"<{len(pieces) + 1}Q", len(pieces), *map(len, pieces))
    ]
    offset = len(chunks[0])
    for piece in pieces:
        chunks += bytes(-offset % _ALIGNMENT), piece
        offset += len(chunks[-2]) + len(piece)
    path = write_block(folder, chunks)
    block: Shared[_Value] = Shared(str(path), tuple(pickler.parts))
    if isinstance(value, Reusable):
        known[value] = block
    if on_write:
        on_write(block.path)
    return block


def write_block(folder: Path, chunks: Iterable[bytes | memoryview]) -> Path:
    """Writes a new file of this process's into the folder, or raises `NoRoomError`."""
    path = folder / f"{os.getpid()}-{next(_serials)}"
    try:
        with open(path, "xb", opener=_open_private) as file:
            for chunk in chunks:
                file.write(chunk)
    except OSError as error:
        remove_block(path)
        raise _no_room(folder.parent, error) from error
    return path


def blocks_of(folder: Path, pid: int) -> set[str]:
    """All that one process has written and that is still there."""
    return set(map(str, folder.glob(f"{pid}-*")))


def _no_room(root: Path | str, error: OSError) -> NoRoomError:
    return NoRoomError(
        f"shared memory in {root} cannot be written: {error.strerror}; "
        "make room there, or name another folder in VRMOL_SHARED"
    )


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_SHORT_LIVED", 0), 0o600)  # Windows: stay in RAM.


def remove_block(path: Path) -> bool:
    """Removes a block, or returns False: Windows keeps a file for as long as it is mapped."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def make_folder() -> tuple[Path, FileLock]:
    """A new folder that only this user can enter. Those of viewers that died are removed."""
    root = _root()
    for folder in root.glob(f"{_PREFIX}*"):
        owner = folder.name.removeprefix(_PREFIX).partition("-")[0]
        if owner.isdecimal() and not (psutil.pid_exists(int(owner)) or is_locked(folder / _CLAIM)):
            shutil.rmtree(folder, ignore_errors=True)  # It may be another user's.
    folder = root / f"{_PREFIX}{os.getpid()}-{secrets.token_hex(6)}"
    try:
        folder.mkdir(mode=0o700)  # On Windows, `mkdtemp` tries for ever where it is refused.
    except OSError as error:
        raise _no_room(root, error) from error
    return folder, FileLock(folder / _CLAIM)


def remove_folder(folder: Path) -> None:
    """Tries a few times, since another process may be adding a block, or still mapping one."""
    for _ in range(5):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        time.sleep(0.02)


def _root() -> Path:
    if chosen := os.environ.get("VRMOL_SHARED"):
        return Path(chosen).absolute()
    with contextlib.suppress(OSError):
        roomy = sys.platform == "linux" and shutil.disk_usage(_MEMORY_FOLDER).free >= _ROOMY_BYTES
        if roomy and os.access(_MEMORY_FOLDER, os.W_OK):
            return _MEMORY_FOLDER
    try:
        return Path(tempfile.gettempdir())
    except OSError as error:  # It found none that takes a few bytes.
        raise _no_room("the temporary folder", error) from error
