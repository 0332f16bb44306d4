"""The meshes of a piece of ribbon, a piece of tube and a base, before vertex shaders place them.

A ribbon is a row of *rings*, each a polygon that the shader stretches into the ribbon's section.
"""

from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Floats, Ints

EDGE, FACE, LID = range(3)  # A vertex is on a rounded edge, a flat face or a lid.
_RIM = 9  # The atoms round a purine.
_TRIANGLE_OUTSET = 3.5  # In thicknesses of a plate.
TUBE_STEPS = (16, 8, 5, 3, 2)  # The cylinders in a piece of tube, at each level.


@dataclass(frozen=True)
class Tessellation:
    """How finely one piece of ribbon is divided into triangles."""

    steps: int  # Along a piece.
    sides: int  # Around it: a multiple of four, or 2 for a strip that turns to the eye.

    @property
    def strip(self) -> bool:
        """Whether the piece is a flat strip that turns to the eye."""
        return self.sides == 2

    @property
    def lids(self) -> bool:
        """Whether both ends are capped, to hide the crack next to a piece with other rings.

        The coarser meshes all have the same rings, and need no caps.
        """
        return self.steps > 4


TESSELLATIONS = (
    Tessellation(18, 20),
    Tessellation(9, 12),
    Tessellation(6, 8),
    Tessellation(8, 4),
    Tessellation(6, 4),
    Tessellation(4, 4),
    Tessellation(3, 4),
    Tessellation(2, 4),
    Tessellation(2, 2),
    Tessellation(1, 2),
)


def piece_mesh(tessellation: Tessellation) -> tuple[Floats, Ints]:
    """The mesh of one piece of ribbon.

    (V, 4) vertices, each its place along the piece from 0 to 1, its place in the ring and its role;
    and (T, 3) triangles, anticlockwise from outside.
    """
    steps, sides = tessellation.steps, tessellation.sides
    angle = 2 * np.pi * (np.arange(sides) + (0 if tessellation.strip else 0.5)) / sides
    across, up = np.cos(angle), np.sin(angle)
    role = np.where(abs(up) > abs(up).max() - 1e-6, FACE, EDGE)
    radius = 1 if tessellation.strip else 2 / (1 + np.cos(np.pi / sides))  # Half in, half out.
    ring = np.column_stack([np.zeros(sides), radius * across, radius * up, role])
    vertices = np.tile(ring, (steps + 1, 1))
    vertices[:, 0] = np.repeat(np.linspace(0, 1, steps + 1), sides)

    triangles = _walls(steps, sides)
    if tessellation.lids and sides == 4:  # Too small on screen to need normals of their own.
        triangles = np.vstack([triangles, _fan(sides)[:, ::-1], _fan(sides) + steps * sides])
    elif tessellation.lids:
        lid = _fan(sides) + len(vertices)
        triangles = np.vstack([triangles, lid[:, ::-1], lid + sides])
        lids = np.vstack([vertices[:sides], vertices[-sides:]])
        lids[:, 3] = LID
        vertices = np.vstack([vertices, lids])
    return vertices.astype(np.float32), triangles


def plate_mesh(solid: bool) -> tuple[Floats, Ints]:
    """The mesh of a nucleotide's base.

    Each vertex is its place in the rim, its height, its step outwards, and the outward part of its
    normal.
    """
    rings = [(-1, 0, 0), (-0.6, 0.9, 2), (0.6, 0.9, 2), (1, 0, 0)] if solid else [(0, 0.9, 0)]
    vertices = np.array([(k, *ring) for ring in rings for k in range(_RIM)], np.float32)
    lid, steps = _fan(_RIM), len(rings) - 1
    if not solid:
        return vertices, lid
    return vertices, np.vstack([lid[:, ::-1], _walls(steps, _RIM), lid + steps * _RIM])


def plate_meshes() -> list[tuple[Floats, Ints]]:
    """A base at each level: solid, flat, and one triangle of about the same area."""
    triangle = np.array([(k, 0, _TRIANGLE_OUTSET, 0) for k in (2, 5, 7)], np.float32)
    return [plate_mesh(solid=True), plate_mesh(solid=False), (triangle, _fan(3))]


def tube_mesh(steps: int) -> tuple[Floats, Ints]:
    """A quad for each cylinder. Each vertex is where along the piece its cylinder starts and
    stops, and its corner."""
    vertices = [
        (k / steps, (k + 1) / steps, corner, 0) for k in range(steps) for corner in range(4)
    ]
    triangles = np.add.outer(4 * np.arange(steps), [0, 1, 3, 0, 3, 2])
    return np.array(vertices, np.float32), triangles.reshape(-1, 3)


def _walls(steps: int, sides: int) -> Ints:
    side = np.arange(sides if sides > 2 else 1)
    here, beside = (np.arange(steps)[:, None] * sides + k for k in (side, (side + 1) % sides))
    quads = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1)
    return quads.reshape(-1, 3)


def _fan(sides: int) -> Ints:
    second = np.arange(1, sides - 1)
    return np.column_stack([0 * second, second, second + 1])
