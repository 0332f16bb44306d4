"""A region's surface as a bounded set of batches, which grows outward from the focus."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.model.mesh import SurfaceBatch
from vrmol.surface.region import RegionSurface
from vrmol.zonal.rings import box_distances, centred_boxes

_Stored = TypeVar("_Stored")
_BATCH_TRIANGLES = 30_000  # The renderer uploads only the batches that it needs.
_FIRST_BATCH_ATOMS = 500
_KEPT_BEYOND = 15.0  # Å outside the complete radius within which nothing is forgotten.


@dataclass(frozen=True)
class _CachedBatch(Generic[_Stored]):
    stored: _Stored
    bricks: Ints
    triangles: int
    boxes: Floats  # (6, P): the middles and half-sizes of its patches.


@dataclass(frozen=True)
class Update:
    """How many atoms and triangles one update of the cache added."""

    atoms: int
    triangles: int


class SurfaceCache(Generic[_Stored]):
    """The batches of a surface that were computed so far, up to a limit on triangles.

    `store` puts a batch where it will live, such as shared memory.
    """

    def __init__(self, region: RegionSurface, store: Callable[[SurfaceBatch], _Stored]) -> None:
        self._region, self._store = region, store
        self.spacing = region.spacing
        self._entries: list[_CachedBatch[_Stored]] = []
        self._batch_atoms = _FIRST_BATCH_ATOMS
        self._overflowed = False
        self.radius = 0.0  # Manhattan, in Å: it is complete this far around the last focus.
        self.idle = False  # There is nothing more to do for that focus.

    def by_distance(self, focus: Floats) -> tuple[tuple[_Stored, ...], Floats]:
        """The batches, the nearest first, and the Manhattan distance to each."""
        distances = self._distances(focus)
        order = np.argsort(distances, kind="stable")
        return tuple(self._entries[index].stored for index in order.tolist()), distances[order]

    @property
    def triangles(self) -> int:
        """How many triangles the cached batches hold."""
        return sum(entry.triangles for entry in self._entries)

    def update(
        self,
        focus: Floats,
        atom_target: int,
        interrupted: Callable[[], bool],
        most_triangles: int,
        wanted_radius: float,
    ) -> Update:
        """Grows the surface around the focus by about `atom_target` atoms.

        A surface that has proved too large for the cache only grows to `wanted_radius`, or it would
        be computed and evicted without end.
        """
        atoms = triangles = 0
        while True:
            reach = wanted_radius if self._overflowed else math.inf
            target = min(atom_target - atoms, self._batch_atoms)
            growth = self._region.grow(focus, target, interrupted, reach)
            self.radius, atoms = growth.radius, atoms + growth.atoms
            if batch := growth.batch:
                count, boxes = (
                    len(batch.triangles),
                    centred_boxes(batch.patch_low, batch.patch_high),
                )
                self._entries.append(_CachedBatch(self._store(batch), growth.bricks, count, boxes))
                triangles += count
                self._batch_atoms = max(
                    _BATCH_TRIANGLES * growth.atoms // count, _FIRST_BATCH_ATOMS
                )
            full = not self._make_room(focus, most_triangles)
            self.idle = full or self.radius > reach or self.radius == math.inf
            if self.idle or atoms >= atom_target or interrupted():
                return Update(atoms, triangles)

    def _distances(self, focus: Floats) -> Floats:
        if not self._entries:
            return np.empty(0)
        boxes = np.concatenate([entry.boxes for entry in self._entries], axis=1)
        sizes = [entry.boxes.shape[1] for entry in self._entries]
        return np.minimum.reduceat(box_distances(boxes, focus)[0], np.cumsum(sizes) - sizes)

    def _make_room(self, focus: Floats, most_triangles: int) -> bool:
        """Evicts the furthest batches until the rest fit, and says whether they do."""
        if self.triangles <= most_triangles:
            return True
        self._overflowed = True
        nearest = self._distances(focus)
        excess, forgotten = self.triangles - 0.9 * most_triangles, set()
        for index in np.argsort(nearest)[::-1].tolist():
            if excess <= 0 or nearest[index] < self.radius + _KEPT_BEYOND:
                break
            excess -= self._entries[index].triangles
            self._region.forget(self._entries[index].bricks)
            forgotten.add(index)
        self._entries = [e for index, e in enumerate(self._entries) if index not in forgotten]
        return self.triangles <= most_triangles
