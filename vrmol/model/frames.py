"""The time steps of a structure."""

from dataclasses import dataclass
from typing import Protocol

from vrmol.core.arrays import Floats
from vrmol.model.structure import Structure


@dataclass(frozen=True)
class TrajectoryFrame:
    """The coordinates, the periodic box and the time of one time step."""

    coordinates: Floats  # (N, 3) float32, in Å.
    box: Floats | None = None  # (3, 3): the periodic box's vectors as rows, in Å.
    time_ps: float | None = None  # The simulated time, if the file gives it.


class Frames(Protocol):
    """Time steps that are read on demand. A failed read raises `InputError`."""

    def __len__(self) -> int: ...

    def read(self, time_step: int) -> TrajectoryFrame:
        """The time step, counted from 0. Its arrays may be shared, so do not change them."""

    def close(self) -> None:
        """Releases the files and processes behind the time steps."""


@dataclass(frozen=True)
class HeldFrames:
    """Time steps that are already in memory, such as the only one of a crystal structure."""

    frames: tuple[TrajectoryFrame, ...]

    def __len__(self) -> int:
        return len(self.frames)

    def read(self, time_step: int) -> TrajectoryFrame:
        """The time step, without a copy."""
        return self.frames[time_step]

    def close(self) -> None:
        """Does nothing, since there is no file."""


@dataclass(frozen=True)
class Molecule:
    """A structure and its time steps, of which there is at least one."""

    structure: Structure
    frames: Frames
    poses: bool = False  # The frames are separate poses, which jump, and not steps of a motion.
    molecules: int = 1  # The number of different molecules in its file.
