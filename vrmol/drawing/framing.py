"""The bounds of what is shown, and the view that frames it."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.drawing.drawing import Bounds
from vrmol.model.copies import Copies
from vrmol.scene.camera import Camera, make_camera
from vrmol.structures.placement import Placement, matrix_of, placed_copies

_MARGIN = 3.0  # Å: an atom's radius, and the bulge of a ribbon.
_FEWEST_FOR_HULL = 2000  # Fewer atoms are as quickly measured one by one.
_SAMPLES = 100_000
_CHUNK = 1 << 20  # Distances measured at once.


def sample_points(coordinates: Floats, atoms: Ints, copies: Copies) -> Floats:
    """Evenly chosen atoms of every copy, in model space."""
    atoms = atoms[:: 1 + int(np.diff(copies.start)[copies.atom_part[atoms]].sum()) // _SAMPLES]
    rows, copy = copies.expand(atoms)
    return copies.place(coordinates[atoms[rows]].astype(np.float64), copy)


def frame_atoms(coordinates: Floats, atoms: Ints, copies: Copies) -> tuple[Bounds, Camera]:
    """A sphere around every copy of `atoms`, and the view along their shortest principal axis
    with the longest one horizontal."""
    return StructureExtent(coordinates, atoms, copies).framed


class StructureExtent:
    """How far the shown atoms of one structure reach, in its file's frame.

    It keeps their moments and their convex hull, so that a scene is framed again in a time that
    does not depend on the structures which stayed as they were.
    """

    def __init__(self, coordinates: Floats, atoms: Ints, copies: Copies) -> None:
        self._coordinates, self._atoms, self._copies = coordinates, atoms, copies
        self._outermost: tuple[Placement, Floats] | None = None
        points = sample_points(coordinates, atoms, copies)
        self.count = int(copies.per_atom[atoms].sum())
        self.mean, self.covariance = np.zeros(3), np.zeros((3, 3))
        self.framed = Bounds(np.zeros(3), Camera().radius), Camera()  # If it were alone.
        if len(points):
            self.mean = points.mean(axis=0)
            self.covariance = (points - self.mean).T @ (points - self.mean) / len(points)
            self.framed = _frame(
                points, self.covariance, partial(_farthest, coordinates, atoms, copies)
            )

    def outermost(self, placement: Placement) -> Floats:
        """(n, 3) in model space: the atoms on the hull of each copy, or a sample of very many."""
        if self._outermost is None or self._outermost[0] != placement:
            copies = placed_copies(self._copies, placement)
            self._outermost = placement, sample_points(self._coordinates, self._hull, copies)
        return self._outermost[1]

    def farthest(self, placement: Placement, centre: Floats) -> float:
        """The distance from a point of model space to the farthest of its atoms."""
        if len(self._hull) * len(self._copies.transforms) >= _SAMPLES:
            copies = placed_copies(self._copies, placement)
            return _farthest(self._coordinates, self._hull, copies, centre)
        offsets = self.outermost(placement) - centre
        return float(np.einsum("ij,ij->i", offsets, offsets).max()) ** 0.5

    @cached_property
    def _hull(self) -> Ints:
        if len(self._atoms) <= _FEWEST_FOR_HULL:
            return self._atoms
        from scipy.spatial import ConvexHull

        parts, found = self._copies.atom_part[self._atoms], []
        for part in np.unique(parts):
            own = self._atoms[parts == part]
            if len(own) > _FEWEST_FOR_HULL:  # Joggled, so that flat molecules have a hull too.
                own = own[ConvexHull(self._coordinates[own], qhull_options="QJ").vertices]
            found.append(own)
        return np.concatenate(found)


def frame_structures(
    extents: Sequence[tuple[StructureExtent, Placement]],
) -> tuple[Bounds, Camera]:
    """`frame_atoms` for several structures, each where it stands."""
    shown = [(extent, placement) for extent, placement in extents if extent.count]
    if not shown:
        return Bounds(np.zeros(3), Camera().radius), Camera()
    if len(shown) == 1 and shown[0][1] is None:
        return shown[0][0].framed
    weights = np.array([extent.count for extent, _ in shown], float)
    matrices = np.array([matrix_of(placement) for _, placement in shown])
    turns = matrices[:, :3, :3]
    means = (
        np.einsum("sij,sj->si", turns, [extent.mean for extent, _ in shown]) + matrices[:, :3, 3]
    )
    means -= np.average(means, axis=0, weights=weights)
    spreads = turns @ [extent.covariance for extent, _ in shown] @ turns.transpose(0, 2, 1)
    covariance = np.average(spreads + means[:, :, None] * means[:, None], axis=0, weights=weights)
    points = np.concatenate([extent.outermost(placement) for extent, placement in shown])
    return _frame(points, covariance, lambda centre: max(e.farthest(at, centre) for e, at in shown))


def _frame(
    points: Floats, covariance: Floats, farthest: Callable[[Floats], float]
) -> tuple[Bounds, Camera]:
    rotation = principal_axes(covariance)
    turned = rotation @ points.T
    centre = (turned.min(axis=1) + turned.max(axis=1)) / 2 @ rotation
    radius = farthest(centre) + _MARGIN
    return Bounds(centre, radius), make_camera(centre, radius, rotation)


def principal_axes(covariance: Floats) -> Floats:
    """The rows of a rotation, the longest axis first. The first two point along the file's axes
    rather than against them."""
    _, vectors = np.linalg.eigh(covariance)
    across, up = (axis * np.sign(axis[np.abs(axis).argmax()]) for axis in vectors.T[:0:-1])
    return np.array([across, up, np.cross(across, up)])


def _farthest(coordinates: Floats, atoms: Ints, copies: Copies, centre: Floats) -> float:
    """Moves the centre into each copy, which is less work than moving the atoms out."""
    turns, shifts = copies.transforms[:, :3, :3], copies.transforms[:, :3, 3]
    centres = np.einsum("cji,cj->ci", turns, centre - shifts)
    parts, squared = copies.atom_part[atoms], 0.0
    for part in np.flatnonzero(np.bincount(parts)):
        points = coordinates[atoms[parts == part]].astype(np.float64)
        lengths = np.einsum("ij,ij->i", points, points)
        own = centres[copies.start[part] : copies.start[part + 1]]
        step = 1 + _CHUNK // len(points)
        for first in range(0, len(own), step):
            some = own[first : first + step]
            reach = (-2 * some @ points.T + lengths).max(axis=1) + (some**2).sum(axis=1)
            squared = max(squared, float(reach.max()))
    return squared**0.5
