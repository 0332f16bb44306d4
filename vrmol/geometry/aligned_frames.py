"""Time steps in which molecules are whole, stay together, and optionally stop tumbling."""

import numpy as np

from vrmol.chemistry.neighbours import is_usable_box
from vrmol.core.arrays import Ints
from vrmol.geometry.fit import fit_transform, transformed
from vrmol.geometry.periodic import Unwrapper
from vrmol.model.frames import Frames, TrajectoryFrame
from vrmol.model.structure import Structure


class AlignedFrames:
    """Wraps a trajectory, to undo periodic wrapping and to fit each frame to the first.

    A time step depends only on itself and the first, so seeking and playing agree.
    """

    def __init__(
        self,
        frames: Frames,
        structure: Structure,
        make_whole: bool,
        fit: bool,
        fit_atoms: Ints | None = None,
    ) -> None:
        """With no `fit_atoms`, the fit uses the trace atoms of the largest complex."""
        self._frames = frames
        self._unwrapper = self._reference = None
        first = frames.read(0)
        if make_whole and first.box is not None and is_usable_box(first.box):
            self._unwrapper = Unwrapper(structure, first.coordinates, first.box)
        if fit:
            self._fit_atoms = structure.backbone.trace_atom
            if self._unwrapper:
                self._fit_atoms = np.intersect1d(self._fit_atoms, self._unwrapper.solute)
            if len(self._fit_atoms) < 3:
                solute = structure.solute()
                self._fit_atoms = np.flatnonzero(solute if solute.any() else ~solute)
            if fit_atoms is not None:
                self._fit_atoms = fit_atoms
            self._reference = self._aligned(first).coordinates[self._fit_atoms]

    def __len__(self) -> int:
        return len(self._frames)

    def read(self, time_step: int) -> TrajectoryFrame:
        """Reads one time step, made whole and fitted as asked."""
        return self._aligned(self._frames.read(time_step))

    def close(self) -> None:
        """Closes the trajectory that it wraps."""
        self._frames.close()

    def _aligned(self, frame: TrajectoryFrame) -> TrajectoryFrame:
        coordinates, box = frame.coordinates, frame.box
        if self._unwrapper and box is not None and is_usable_box(box):
            coordinates = self._unwrapper.gathered(coordinates, box)
        if self._reference is not None:
            transform = fit_transform(coordinates[self._fit_atoms], self._reference)
            coordinates = transformed(coordinates, transform)
            box = None if box is None else box @ transform[:3, :3].T
        return TrajectoryFrame(coordinates, box, frame.time_ps)
