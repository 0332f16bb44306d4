"""GROMACS's XTC and TRR: big-endian frames of varying length, in nm."""

from array import array
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.formats.trajectories.reader import DamagedError, TrajectoryReader
from vrmol.formats.trajectories.xtc_decoder import DECODER
from vrmol.model.frames import TrajectoryFrame

XTC_MAGIC, TRR_MAGIC = 1995, 1993
_ANGSTROM_PER_NM = 10
_MOST_UNCOMPRESSED_ATOMS = 9
_XTC_TIME_AT = 12  # The box follows.


class _Indexed(TrajectoryReader):
    """Steps from header to header once, and keeps eight bytes for each frame."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self.offsets, offset = array("q"), 0
        while offset < self.size:
            try:
                file.seek(offset)
                end, has_coordinates = self.measure()
                if end > self.size:
                    raise DamagedError("it ends too early")
            except DamagedError:
                if not self.offsets:
                    raise
                self.cut_short = True
                break
            if has_coordinates:
                self.offsets.append(offset)
            offset = end
        self.frame_count = len(self.offsets)

    def measure(self) -> tuple[int, bool]:
        """Reads a header, and returns where its frame ends and whether that has coordinates."""
        raise NotImplementedError

    def check_atoms(self, count: int) -> None:
        self.atom_count = self.atom_count or count
        if count <= 0 or count != self.atom_count:
            raise DamagedError("its number of atoms changes")


class _TrrHeader(NamedTuple):
    dtype: str
    has_box: bool
    coordinates_at: int | None  # A frame may hold only velocities or forces.
    end: int
    time_ps: float


class Trr(_Indexed):
    """Reads a TRR file, in single or double precision."""

    def header(self) -> _TrrHeader:
        """Reads a frame's header, and works out where its parts lie."""
        magic, title_bytes = self.unpack(">i4xi")
        if magic != TRR_MAGIC or not 0 <= title_bytes <= 128:
            raise DamagedError("a frame's header is wrong")
        self.take(title_bytes + -title_bytes % 4)
        box, virial, pressure, places, velocities, forces, atoms = self.unpack(">8x3I8x3Ii8x")
        self.check_atoms(atoms)
        width = box // 9 or max(places, velocities, forces) // (3 * atoms)
        if width not in (4, 8) or places not in (0, 3 * atoms * width):
            raise DamagedError("a frame's header is wrong")
        time_ps, _lambda = self.numbers(f">f{width}", 2).tolist()
        start = self.file.tell() + box + virial + pressure
        end = start + places + velocities + forces
        return _TrrHeader(f">f{width}", box > 0, start if places else None, end, time_ps)

    def measure(self) -> tuple[int, bool]:
        """Where the frame ends, and whether it has coordinates."""
        header = self.header()
        return header.end, header.coordinates_at is not None

    def read(self, frame: int) -> TrajectoryFrame:
        """Reads a frame's time, box and coordinates."""
        self.file.seek(self.offsets[frame])
        header = self.header()
        if header.coordinates_at is None:
            raise DamagedError("it has changed since it was opened")
        box = _in_angstrom(self.numbers(header.dtype, 9)) if header.has_box else None
        self.file.seek(header.coordinates_at)
        places = _in_angstrom(self.numbers(header.dtype, 3 * self.atom_count))
        return TrajectoryFrame(places, box, header.time_ps)


class Xtc(_Indexed):
    """Finds the frames of an XTC file, and has the decoder process decompress them."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        DECODER.attach(self)

    def measure(self) -> tuple[int, bool]:
        """Where the frame ends. Every frame has coordinates."""
        magic, atoms, again = self.unpack(">ii44xi")
        if magic != XTC_MAGIC or atoms != again:
            raise DamagedError("a frame's header is wrong")
        self.check_atoms(atoms)
        body = 12 * atoms if atoms <= _MOST_UNCOMPRESSED_ATOMS else self.unpack(">32xI")[0]
        return self.file.tell() + body + -body % 4, True

    def read(self, frame: int) -> TrajectoryFrame:
        """Reads a frame's time and box, and decompresses its coordinates."""
        start = self.file.seek(self.offsets[frame])
        if self.measure()[0] > self.file.seek(0, 2):
            raise DamagedError("it ends too early")
        self.file.seek(start + _XTC_TIME_AT)
        (time_ps,) = self.unpack(">f")
        box = _in_angstrom(self.numbers(">f4", 9))
        self.take(4)  # The number of atoms, again.
        if self.atom_count <= _MOST_UNCOMPRESSED_ATOMS:
            places = _in_angstrom(self.numbers(">f4", 3 * self.atom_count))
            return TrajectoryFrame(places, box, time_ps)
        steps_per_nm, *corners = self.unpack(">f6i")
        places = DECODER.decode(Path(self.file.name), start, self.atom_count)
        # Damage that the decompressor survives tends to throw atoms out of the stated bounds.
        low, high = np.array([places.min(), places.max()], float) * steps_per_nm / _ANGSTROM_PER_NM
        slack = 1 + 1e-6 * max(map(abs, corners))
        if low < min(corners) - slack or high > max(corners) + slack:
            raise DamagedError("its coordinates are outside the bounds in its header")
        return TrajectoryFrame(places, box, time_ps)

    def close(self) -> None:
        """Lets the decoder end, if no other file needs it."""
        DECODER.detach(self)


def _in_angstrom(values: Floats) -> Floats:
    return values.reshape(-1, 3) * _ANGSTROM_PER_NM
