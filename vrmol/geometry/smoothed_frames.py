"""Time steps averaged with their neighbours, so that slow motion shows through the jitter."""

import numpy as np

from vrmol.model.frames import Frames, TrajectoryFrame
from vrmol.model.structure import ResidueKind, Structure

_FARTHEST = 12.0  # Å. A small molecule that is farther off has crossed the box, or diffused away.


class SmoothedFrames:
    """Wraps a fitted trajectory, and averages each step with up to `reach` on either side.

    Nearer steps weigh more, and the window narrows at the ends, so a steady drift is kept exactly.
    Water is left as it is, since it turns so fast that its average is a point.
    """

    def __init__(self, frames: Frames, structure: Structure, reach: int) -> None:
        self._frames, self._reach = frames, reach
        self._window: dict[int, TrajectoryFrame] = {}  # So that playing reads each step once.
        residues = structure.residues
        self._residue, self._first_atoms = structure.atoms.residue, residues.start[:-1]
        self._is_polymer = np.isin(residues.kind, (ResidueKind.PROTEIN, ResidueKind.NUCLEIC))
        self._is_water = residues.kind == ResidueKind.WATER

    def __len__(self) -> int:
        return len(self._frames)

    def read(self, time_step: int) -> TrajectoryFrame:
        """The averaged coordinates, with the step's own box and time."""
        time_step = range(len(self))[time_step]
        reach = min(self._reach, time_step, len(self) - 1 - time_step)
        self._window = window = {
            step: self._window.get(step) or self._frames.read(step)
            for step in range(time_step - reach, time_step + reach + 1)
        }
        own = window[time_step]
        mean, unsmoothed = np.zeros_like(own.coordinates), self._is_water.copy()
        for step, frame in window.items():
            moved = frame.coordinates - own.coordinates
            mean += moved * np.float32((reach + 1 - abs(step - time_step)) / (reach + 1) ** 2)
            has_left = (moved[self._first_atoms] ** 2).sum(axis=1) > _FARTHEST**2
            unsmoothed |= has_left & ~self._is_polymer
        mean[unsmoothed[self._residue]] = 0
        return TrajectoryFrame(own.coordinates + mean, own.box, own.time_ps)

    def close(self) -> None:
        """Closes the trajectory that it wraps."""
        self._frames.close()
