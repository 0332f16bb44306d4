"""The open structures of a scene, with their atoms numbered one after the other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.core.stored import Reused
from vrmol.model.aligned_error import AlignedError
from vrmol.model.copies import Copies
from vrmol.model.frames import Frames
from vrmol.model.library import Library
from vrmol.model.structure import Structure
from vrmol.scene.state import Source
from vrmol.structures.placement import matrix_of, placed_copies
from vrmol.structures.torsions import Torsions
from vrmol.structures.watched import Stamp

Supplied = Mapping[int, Floats]  # Coordinates by source number, from a simulation or a program.


@dataclass(frozen=True)
class OpenStructure:
    """One of a scene's sources, as it was read."""

    source: Source
    structure: Structure
    frames: Frames
    assembly: Copies  # In the file's own frame.
    first_atom: int
    torsions: Torsions
    stamps: tuple[Stamp, ...]  # Of its structure and its trajectories; none if it is in memory.
    poses: bool = False  # Its frames are separate poses, which jump.
    library: Reused[Library] | None = None  # Of a file with several molecules or poses.
    unmorphed: Frames | None = None  # Its own time steps, while `frames` are those of a morph.
    aligned_error: Reused[AlignedError] | None = None

    @property
    def own_frames(self) -> Frames:
        """The time steps that its files hold."""
        return self.frames if self.unmorphed is None else self.unmorphed

    @property
    def transform(self) -> Floats:
        """Its placement: the rigid 4×4 from the file's frame to model space."""
        return matrix_of(self.source.transform)

    @cached_property
    def copies(self) -> Copies:
        """Its assembly in model space."""
        return placed_copies(self.assembly, self.source.transform)

    @property
    def atoms(self) -> slice:
        """Its atoms in the scene's numbering."""
        return slice(self.first_atom, self.first_atom + len(self.structure.atoms))

    def frame_at(self, time_step: int) -> int:
        """Which of its frames it shows at a time step of the scene."""
        return min(
            time_step if self.source.pose is None else self.source.pose, len(self.frames) - 1
        )

    def coordinates(self, time_step: int, placed: Floats | None) -> Floats:
        """(N, 3) with the scene's edits, from `placed` or else its nearest time step."""
        if placed is None:
            placed = self.frames.read(self.frame_at(time_step)).coordinates
        return self.torsions.turned(placed, self.source.edits)


@dataclass(frozen=True)
class OpenStructures:
    """All of a scene's sources, in its order."""

    members: tuple[OpenStructure, ...] = ()

    @property
    def time_steps(self) -> int:
        """Those of the longest trajectory."""
        return max((len(m.frames) for m in self.members if m.source.pose is None), default=1)

    def time_ps(self, time_step: int) -> float | None:
        """The simulated time of a step, if all trajectories that reach it give the same."""
        playing = (m.frames for m in self.members if m.source.pose is None and not m.poses)
        times = [each.read(time_step).time_ps for each in playing if len(each) > max(time_step, 1)]
        known = [time for time in times if time is not None]
        agree = 0 < len(known) == len(times) and math.isclose(
            min(known), max(known), rel_tol=1e-5, abs_tol=1e-6
        )
        return known[0] if agree else None

    def member(self, source: int) -> OpenStructure:
        """The structure with this source number."""
        for member in self.members:
            if member.source.number == source:
                return member
        raise InputError(f"no structure {source} is open")

    def reference_of(self, member: OpenStructure) -> OpenStructure | None:
        """The structure that one was last superposed on, if that is open."""
        number = member.source.comparison.reference if member.source.comparison else None
        return next((each for each in self.members if each.source.number == number), None)

    def has_atoms_of(self, other: "OpenStructures") -> bool:
        """Whether every atom and copy has the same number in both."""

        def identity(member: OpenStructure) -> tuple[object, ...]:
            return (
                id(member.frames),
                id(member.structure),
                id(member.aligned_error),
                id(member.assembly),
                member.source.number,
            )

        return list(map(identity, self.members)) == list(map(identity, other.members))

    def coordinates(self, time_step: int, placed: Supplied | None = None) -> Floats:
        """(N, 3) of all structures, each in its file's frame. `placed` stands in for time steps."""
        supplied = placed or {}
        return joined(
            [m.coordinates(time_step, supplied.get(m.source.number)) for m in self.members]
        )

    def split(self, coordinates: Floats) -> list[Floats]:
        """Each structure's rows of the scene's coordinates."""
        return [coordinates[member.atoms] for member in self.members]


def joined(coordinates: Sequence[Floats]) -> Floats:
    """The coordinates of several structures as one float32 array. One alone is not copied."""
    if len(coordinates) == 1:
        return np.asarray(coordinates[0], np.float32)
    return np.concatenate([np.empty((0, 3), np.float32), *coordinates], dtype=np.float32)
