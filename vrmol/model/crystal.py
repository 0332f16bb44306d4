"""The lattice and symmetry of a crystal, or the periodic box of a simulation."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

from vrmol.core.arrays import Floats, Ints

# What a structure's atoms are of its crystal. A small-molecule CIF gives whole `molecules`, or
# the `cell` of a network such as diamond. A `box` is a simulation's.
Contents = Literal["asymmetric unit", "molecules", "cell", "box"]
# The columns of a row that names one symmetry mate: two indices, and whole cells along a, b and c.
OPERATOR, NCS, SHIFT = 0, 1, slice(2, 5)


def _identity() -> Floats:
    return np.eye(4)[None]


@dataclass(frozen=True, eq=False)
class Crystal:
    """How a structure's atoms repeat. Each list of operators starts with the identity."""

    cell: Floats | None  # 4×4, from fractional coordinates to the file's. None with MTRIX alone.
    space_group: str = "P 1"
    operators: Floats = field(default_factory=_identity)  # (n, 4, 4) on fractional coordinates.
    # (k, 4, 4) in the file's frame: the copies that MTRIX asks for and the file leaves out.
    ncs: Floats = field(default_factory=_identity)
    contents: Contents = "asymmetric unit"
    fault: str = ""  # Why its operators are unknown, if they are.
    images: int = 0  # So many last atoms repeat others, to close the bonds of a network's cell.

    @property
    def parameters(self) -> tuple[float, ...]:
        """a, b and c in Å, and α, β and γ in degrees; none if there is no cell."""
        if self.cell is None:
            return ()
        lengths = np.linalg.norm(self.cell[:3, :3], axis=0)
        a, b, c = (self.cell[:3, :3] / lengths).T
        angles = np.degrees(np.arccos(np.clip([b @ c, a @ c, a @ b], -1, 1)))
        return (*lengths.tolist(), *angles.tolist())

    def transforms(self, mates: Ints) -> Floats:
        """(n, 4, 4) in the file's frame, for (n, 5) rows that name mates."""
        fractional = self.operators[mates[:, OPERATOR]]
        fractional[:, :3, 3] += mates[:, SHIFT]
        cell = np.eye(4) if self.cell is None else self.cell
        transforms = cell @ fractional @ np.linalg.inv(cell) @ self.ncs[mates[:, NCS]]
        transforms[~mates.any(axis=1)] = np.eye(4)
        return transforms

    def mate_name(self, mate: Ints) -> str:
        """Such as `-x+1,y+1/2,-z`, after `ncs 3` where that applies. The file's atoms have none."""
        operator = self.operators[mate[OPERATOR]]
        rows = np.c_[operator[:3, :3], operator[:3, 3] + mate[SHIFT]].tolist()
        triplet = ",".join(map(_expression, rows))
        words = [f"ncs {mate[NCS] + 1}"] * bool(mate[NCS]) + [triplet] * (triplet != "x,y,z")
        return " ".join(words)


def _expression(row: list[float]) -> str:
    text = ""
    for value, letter in zip(row, ("x", "y", "z", ""), strict=True):
        if factor := Fraction(value).limit_denominator(24):
            size = "" if letter and abs(factor) == 1 else abs(factor)
            text += f"{'+' if factor > 0 else '-'}{size}{letter}"
    return text.removeprefix("+")


def cell_matrix(vectors: Floats) -> Floats:
    """The 4×4 of `Crystal.cell`, from the rows a, b and c of a cell at the origin."""
    matrix = np.eye(4)
    matrix[:3, :3] = vectors.T
    return matrix


def fractions_of(points: Floats, cell: Floats) -> Floats:
    """Points of a file, (..., 3), in fractional coordinates."""
    return (points - cell[:3, 3]) @ np.linalg.inv(cell[:3, :3]).T
