"""The batches of one surface that are on the GPU: those near the focus."""

import itertools
from collections.abc import Collection, Hashable

from vrmol.lod.region import BASE_VERTEX, FIRST_TRIANGLE, Patches
from vrmol.model.mesh import SurfaceBatch
from vrmol.render.buffers import Upload
from vrmol.render.mesh_pool import Allocation, MeshPool


class ResidentSurface:
    """One surface's batches in a pool, by name."""

    def __init__(self, pool: MeshPool) -> None:
        self._pool = pool
        self._batches: dict[Hashable, tuple[Allocation, Patches]] = {}
        self._numbers = itertools.count()
        self._patches: Patches | None = None

    def __contains__(self, name: Hashable) -> bool:
        return name in self._batches

    @property
    def patches(self) -> Patches:
        """The patches of all its batches, as one table."""
        if self._patches is None:
            self._patches = Patches.joined([patches for _, patches in self._batches.values()])
        return self._patches

    def add(self, name: Hashable, batch: SurfaceBatch) -> Upload:
        """Uploads a batch."""
        allocation = yield from self._pool.reserve(len(batch.vertices), len(batch.triangles))
        try:
            yield from self._pool.upload(allocation, batch.vertices, batch.triangles)
        except GeneratorExit:
            self._pool.free(allocation)
            raise
        patches = Patches.of(batch, next(self._numbers))
        patches.ranges[FIRST_TRIANGLE] += allocation.first_triangle
        patches.ranges[BASE_VERTEX] = allocation.first_vertex
        self._batches[name], self._patches = (allocation, patches), None

    def keep_only(self, names: Collection[Hashable]) -> None:
        """Frees every batch that is not named."""
        for name in [name for name in self._batches if name not in names]:
            self._pool.free(self._batches.pop(name)[0])
            self._patches = None

    def release(self) -> None:
        """Frees its GL objects."""
        self.keep_only(())
