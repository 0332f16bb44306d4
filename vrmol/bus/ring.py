"""A ring of rows of numbers in shared memory, for what a worker has to say in every frame.

Writing a row takes no pickle, no pipe and no other thread. Each row has its serial number before
and after it, so a reader knows one that is being overwritten, and there is no lock.
"""

import mmap
import struct
from collections.abc import Sequence
from pathlib import Path

from vrmol.bus.shared import SupersededError, write_block

_COUNT = struct.Struct("<q")


class Ring:
    """The last `rows` rows, of `columns` numbers each. One process writes, and any may read."""

    def __init__(self, path: str, columns: int, writable: bool = False) -> None:
        self.path, self._row = path, struct.Struct(f"<q{columns}dq")
        try:
            with Path(path).open("r+b" if writable else "rb") as file:
                access = mmap.ACCESS_WRITE if writable else mmap.ACCESS_READ
                self._memory = mmap.mmap(file.fileno(), 0, access=access)
        except (FileNotFoundError, PermissionError) as error:
            raise SupersededError(path) from error
        self._rows = (len(self._memory) - _COUNT.size) // self._row.size

    @classmethod
    def create(cls, folder: Path, columns: int, rows: int) -> "Ring":
        """A new, empty ring to write to. The bus removes it when this process has died."""
        path = write_block(folder, [bytes(_COUNT.size + rows * 8 * (columns + 2))])
        return cls(str(path), columns, writable=True)

    @property
    def count(self) -> int:
        """How many rows have been written, which is the serial number of the newest."""
        count: int = _COUNT.unpack_from(self._memory)[0]
        return count

    def append(self, values: Sequence[float]) -> int:
        """Writes a row, and returns its serial number."""
        serial = self.count + 1
        self._row.pack_into(self._memory, self._offset(serial), serial, *values, serial)
        _COUNT.pack_into(self._memory, 0, serial)
        return serial

    def read(self, serial: int) -> Sequence[float] | None:
        """A row, unless it has not been written or has been overwritten."""
        offset = self._offset(serial)
        _, *values, last = self._row.unpack_from(self._memory, offset)
        first = _COUNT.unpack_from(self._memory, offset)[0]  # Last, since it is written first.
        return values if serial > 0 and first == serial == last else None

    def _offset(self, serial: int) -> int:
        return _COUNT.size + serial % self._rows * self._row.size
