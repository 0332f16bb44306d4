"""The solids that stand for the glycan symbols, and the rod that links two of them.

A solid has about the bulk of a unit sphere. Its x leads to the anomeric carbon, and its z is normal
to the ring. The rod has a unit radius, and runs along x from 0 to 1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask

LINK = "link"
SHAPES = (
    *(LINK, "sphere", "cube", "crossed cube", "diamond", "divided diamond", "inverted diamond"),
    *("flat diamond", "cone", "divided cone", "box", "star", "hexagon", "pentagon"),
)
ROUND_SIDES = (48, 20, 8)  # Of a sphere, a cone and a rod, at each level of detail.
_CUBE = 0.8  # Half its edge.
_DIAMOND = 1.35
_NORMAL_STEPS = 63  # From 0 to 1, in the seven bits that `symbol.vert` has for each component.


class SymbolMesh(NamedTuple):
    """A closed surface."""

    points: Floats  # (V, 3)
    normals: Floats  # (V, 3)
    white: Mask  # (V,): it is on the white half of a divided symbol.
    triangles: Ints  # (T, 3), anticlockwise from outside.

    def corners(self) -> Floats:
        """(V, 4) for `symbol.vert`: a point, and the rest as a whole number of 22 bits."""
        steps = np.rint((self.normals + 1) * _NORMAL_STEPS).astype(np.int64)
        packed = (steps << (0, 7, 14)).sum(axis=1) + (self.white.astype(np.int64) << 21)
        return np.c_[self.points, packed].astype(np.float32)


def is_round(shape: str) -> bool:
    """Whether a shape has levels of detail. The others are exact."""
    return shape in (LINK, "sphere", "cone", "divided cone")


@cache
def symbol_mesh(shape: str, level: int = 0) -> SymbolMesh:
    """The mesh of one of `SHAPES`."""
    sides = ROUND_SIDES[level]
    if shape == "sphere":
        angles = np.linspace(0, np.pi, sides // 2 + 1)
        meridian = np.c_[-np.cos(angles), np.sin(angles)]
        return _revolved([np.c_[meridian, meridian]], sides)
    if shape == LINK:
        return _revolved(_straight_pieces([(0, 0), (0, 1), (1, 1), (1, 0)]), max(sides // 2, 6))
    if shape.endswith("cone"):
        return _revolved(
            _straight_pieces([(-1.3, 0), (0.7, 1.15), (0.7, 0)]), sides, shape != "cone"
        )
    faces = _faces(shape)
    centres = faces.mean(axis=1)
    white = {
        "crossed cube": np.arange(len(faces)) % 2 == 1,
        "divided diamond": centres[:, 1] < 0,
        "inverted diamond": centres[:, 1] > 0,
    }.get(shape, np.zeros(len(faces), bool))
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    inward = (normals * centres).sum(axis=1) < 0
    faces[inward], normals[inward] = faces[inward, ::-1], -normals[inward]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    triangles = np.arange(3 * len(faces)).reshape(-1, 3)
    return SymbolMesh(faces.reshape(-1, 3), normals.repeat(3, axis=0), white.repeat(3), triangles)


def _faces(shape: str) -> Floats:
    """(T, 3, 3) of a solid with flat faces, each of which its centre sees."""
    square = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    if shape.endswith("cube"):  # Each face is cut along the diagonal that parts its two colours.
        halves = square[[(0, 1, 3), (2, 1, 3)]]
        faces = np.array([np.insert(halves, k, side, axis=2) for k in range(3) for side in (-1, 1)])
        return _CUBE * faces.reshape(-1, 3, 3).astype(float)
    if shape == "flat diamond":
        return _solid(_polygon([1.5, 1.0] * 2), 0.4, 0.4)
    if shape.endswith("diamond"):
        return _solid(_polygon([_DIAMOND] * 4), 0.0, _DIAMOND)
    if shape == "star":
        return _solid(_polygon([1.5, 0.62] * 5), 0.0, 0.55)
    if shape == "box":
        return _solid(square * (1.15, 0.65), 0.45, 0.45)
    return _solid(_polygon([1.2] * {"hexagon": 6, "pentagon": 5}[shape]), 0.42, 0.42)


def _polygon(radii: list[float]) -> Floats:
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return np.c_[np.cos(angles), np.sin(angles)] * np.array(radii)[:, None]


def _solid(rim: Floats, rim_height: float, middle_height: float) -> Floats:
    """A prism over a polygon, or with a rim of no height a double pyramid."""
    upper = np.c_[rim, np.full(len(rim), rim_height)]
    beside, below = np.roll(upper, 1, axis=0), np.array([1, 1, -1])
    top = np.stack([upper, beside, np.tile((0, 0, middle_height), (len(rim), 1))], axis=1)
    walls = [(upper, beside, beside * below), (upper, beside * below, upper * below)]
    return np.concatenate([top, top * below, *(np.stack(w, axis=1) for w in walls if rim_height)])


def _straight_pieces(outline: list[tuple[float, float]]) -> list[Floats]:
    """The pieces of a profile with sharp corners."""
    ends = np.stack([outline[:-1], outline[1:]], axis=1)
    normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * (-1, 1)
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return [np.c_[pair, [normal, normal]] for pair, normal in zip(ends, normals, strict=True)]


def _revolved(pieces: list[Floats], sides: int, divided: bool = False) -> SymbolMesh:
    """Turns smooth pieces of a profile about x. A row is x, the radius, and the normal of both."""
    rows, triangles, first = [], [], 0
    for piece in pieces:
        for half in (0, 1):
            angles = np.pi * np.linspace(half - 0.5, half + 0.5, sides // 2 + 1)
            x, radius, along, outward = piece.T[:, :, None]
            cos, sin = np.cos(angles), np.sin(angles)
            columns = x, radius * cos, radius * sin, along, outward * cos, outward * sin
            grid = np.stack(np.broadcast_arrays(*columns, np.array(half * divided)), axis=-1)
            index = first + np.arange(grid[..., 0].size).reshape(grid.shape[:2])
            a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
            triangles.append(np.stack([a, b, c], axis=-1)[piece[:-1, 1] > 1e-9].reshape(-1, 3))
            triangles.append(np.stack([a, c, d], axis=-1)[piece[1:, 1] > 1e-9].reshape(-1, 3))
            rows.append(grid.reshape(-1, 7))
            first += index.size
    table = np.concatenate(rows)
    return SymbolMesh(table[:, :3], table[:, 3:6], table[:, 6] > 0, np.concatenate(triangles))
