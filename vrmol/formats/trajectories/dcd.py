"""DCD, as CHARMM, NAMD, OpenMM and LAMMPS write it: Fortran records in either byte order."""

from typing import BinaryIO

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.formats.cell import cell_vectors
from vrmol.formats.trajectories.reader import DamagedError, TrajectoryReader
from vrmol.model.frames import TrajectoryFrame

# Positions among the header's twenty integers.
_FIRST_STEP, _STEPS_APART, _STEP_LENGTH = 1, 2, 9
_FIXED_ATOMS, _HAS_CELL, _HAS_FOURTH_AXIS, _CHARMM_VERSION = 8, 10, 11, 19
_LAST_WITHOUT_MATRIX = 25  # NAMD, VMD, OpenMM and LAMMPS all claim to be CHARMM 24.
_PS_PER_AKMA = 0.04888821  # CHARMM's unit of time.
_COMMON_ANGLES = (60, 90, 109.4712, 120)


class Dcd(TrajectoryReader):
    """Reads a DCD file, whose frames have a fixed length and so need no index."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        start = self.take(12)
        self.order = "<" if start[0] else ">"
        self.marker_bytes = 4 if start[4:8] == b"CORD" else 8
        file.seek(0)
        header = self.record("i4", 21)[1:]
        self.has_cell = bool(header[_CHARMM_VERSION] and header[_HAS_CELL])
        self.axes = 4 if header[_CHARMM_VERSION] and header[_HAS_FOURTH_AXIS] == 1 else 3
        self.clock = _clock(header, self.record("u1", None).tobytes(), self.order)
        self.atom_count = int(self.record("i4", 1)[0])
        self.free_count = self.atom_count - int(header[_FIXED_ATOMS])
        if not 0 < self.free_count <= self.atom_count:
            raise DamagedError("its number of atoms is impossible")
        self.free_atoms = None
        if self.free_count < self.atom_count:
            self.free_atoms = self.record("i4", self.free_count).astype(np.int64) - 1
            if self.free_atoms.min() < 0 or self.free_atoms.max() >= self.atom_count:
                raise DamagedError("its list of moving atoms is impossible")
        self.first_frame = file.tell()
        self.second_frame = self.first_frame + self.frame_bytes(self.atom_count)
        later, rest = divmod(self.size - self.second_frame, self.frame_bytes(self.free_count))
        self.frame_count = max(later + 1, 0)
        self.cut_short = rest > 0  # The header's own count of frames is often wrong.
        self.has_matrix = header[_CHARMM_VERSION] > _LAST_WITHOUT_MATRIX
        if self.has_matrix and self.has_cell and self.frame_count:
            self.has_matrix = not _has_degrees(self.record("f8", 6))
            if not self.has_matrix:
                self.faults.append(
                    f"says that CHARMM {header[_CHARMM_VERSION]} wrote it, but its box is not "
                    "CHARMM's shape matrix; it is read as lengths and angles"
                )

    def frame_bytes(self, atoms: int) -> int:
        """The length of a frame that holds so many atoms."""
        markers = 2 * self.marker_bytes
        return self.axes * (4 * atoms + markers) + self.has_cell * (48 + markers)

    def record(self, kind: str, count: int | None) -> Floats:
        """Reads one Fortran record of `count` numbers, or of any number of bytes."""
        marker = self.take(self.marker_bytes)
        length = int.from_bytes(marker, "little" if self.order == "<" else "big")
        if count is not None and length != count * np.dtype(kind).itemsize:
            raise DamagedError("a record has the wrong length")
        values = self.numbers(self.order + kind, length if count is None else count)
        if self.take(self.marker_bytes) != marker:
            raise DamagedError("a record has the wrong length")
        return values

    def read(self, frame: int) -> TrajectoryFrame:
        """Reads a frame, and takes its fixed atoms from the first."""
        later = self.second_frame + (frame - 1) * self.frame_bytes(self.free_count)
        self.file.seek(later if frame else self.first_frame)
        box = _box(self.record("f8", 6), self.has_matrix) if self.has_cell else None
        count = self.free_count if frame else self.atom_count
        moving = np.stack([self.record("f4", count) for _ in range(3)], axis=1)
        time_ps = self.clock[0] + frame * self.clock[1] if self.clock else None
        if count == self.atom_count:
            return TrajectoryFrame(moving, box, time_ps)
        coordinates = self.read(0).coordinates  # Only the first frame holds the fixed atoms.
        coordinates[self.free_atoms] = moving
        return TrajectoryFrame(coordinates, box, time_ps)


def _clock(header: Floats, title: bytes, order: str) -> tuple[float, float] | None:
    """The first frame's time and the time between frames, in ps, if the header can be believed.

    Converters such as VMD and MDTraj write a step of 1 whatever it was, and LAMMPS writes it in
    units that it does not name.
    """
    kind = "f4" if header[_CHARMM_VERSION] else "f8"  # X-PLOR's takes two places.
    step = float(np.frombuffer(header.tobytes(), order + kind, 1, 4 * _STEP_LENGTH)[0])
    first, apart = int(header[_FIRST_STEP]), int(header[_STEPS_APART])
    if not 0 < step < np.inf or step == 1 or apart < 1 or first < 0 or b"LAMMPS" in title:
        return None
    return first * step * _PS_PER_AKMA, apart * step * _PS_PER_AKMA


def _box(cell: Floats, is_matrix: bool) -> Floats | None:
    """Writers store a, γ, b, β, α, c with cosines or degrees, or CHARMM's symmetric matrix."""
    lengths, angles = cell[[0, 2, 5]], cell[[4, 3, 1]]
    if not is_matrix and (abs(angles) <= 1).all():
        return cell_vectors(lengths, np.degrees(np.arccos(angles)))
    if not is_matrix and ((angles > 20) & (angles < 180)).all():
        return cell_vectors(lengths, angles)
    return _matrix(cell)


def _matrix(cell: Floats) -> Floats:
    return cell[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]


def _has_degrees(cell: Floats) -> bool:
    """Whether what should be a shape matrix holds angles, as where a tool has kept the header."""
    angles = cell[[4, 3, 1]]
    if not (np.isfinite(cell).all() and ((angles > 20) & (angles < 180)).all()):
        return False
    is_common = np.isclose(angles[:, None], _COMMON_ANGLES, rtol=1e-6).any()
    return bool(is_common or np.linalg.eigvalsh(_matrix(cell)).min() <= 0)
