"""Computes whole surfaces beside the rings: a coarse one at once, and a fine one at rest."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.bus.shared import Shared
from vrmol.drawing.maps.curvature import with_curvature
from vrmol.lod.collapse_tree import collapse_tree
from vrmol.lod.surface_planner import PlannedTree, SurfacePlanner, SurfaceView
from vrmol.lod.view_path import still_view_path
from vrmol.model.copies import single_copy
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.camera import View
from vrmol.surface.cache import SurfaceCache
from vrmol.surface.parameters import MAX_SPACING, SurfaceParameters
from vrmol.surface.region import RegionSurface
from vrmol.workers.events import SurfaceSlot

_STEPS_ACROSS = 35  # Of the first lattice, in the radius of the structure.
_LEAST_FIRST_SPACING = 1.5
_TRIANGLES_PER_ATOM = 18.5  # At a spacing of 1 Å.
_CACHE_SHARE = 2 / 3  # Of `surface.cache_triangles`, that the finest meshes may have together.
_SURELY_OVER = 2.0  # An estimate so many times a limit.
_WORTH_REFINING = 1.3  # The least ratio of two spacings.
_BATCH_ATOMS = 2000  # At the finest spacing.
_DUTY = 0.4  # The share of a core that first meshes take while time steps follow each other.


@dataclass(frozen=True, eq=False)
class SurfaceSource:
    """One surface at one time step: how to compute it, and what the rings have of it."""

    source: int
    slot: SurfaceSlot
    atoms_key: str
    spheres_key: str
    atom_count: int  # Copies included.
    radius: float
    curvature: str | None
    region: Callable[[float], RegionSurface]  # For a spacing.
    fine: SurfaceCache[Shared[SurfaceBatch]]


class WholeMesh:
    """A closed surface on one lattice."""

    def __init__(self, of: SurfaceSource, spacing: float, batches: Sequence[SurfaceBatch]) -> None:
        self.of, self.spacing = of, spacing
        self.batches: Sequence[SurfaceBatch] | None = batches  # The tree takes their place.
        self.triangles = sum(len(batch.triangles) for batch in batches)

    @cached_property
    def tree(self) -> PlannedTree:
        """Its collapses, which take a second for each million triangles."""
        tree = PlannedTree(collapse_tree(self.batches or (), self.spacing))
        self.batches = None
        return tree

    @property
    def is_exact(self) -> bool:
        """Whether it is the surface that the rings make."""
        return self.spacing == self.of.fine.spacing


class WholeMeshes:
    """Keeps the best whole mesh of each surface of one pane. An old one stays until the next."""

    def __init__(self) -> None:
        self.meshes: dict[SurfaceSlot, WholeMesh] = {}
        self.final = True  # No better mesh is to come.
        self._sources: Mapping[SurfaceSlot, SurfaceSource] = {}
        self._threads = [ThreadPoolExecutor(1, "whole surface") for _ in range(2)]
        self._jobs: list[Future[list[WholeMesh]] | None] = [None, None]  # First and finer meshes.
        self._rested_at = 0.0
        self._refined: set[SurfaceSource] = set()

    def follow(
        self,
        sources: Mapping[SurfaceSlot, SurfaceSource],
        target: float,
        playing: bool,
        cache_triangles: int,
    ) -> None:
        """Takes in finished meshes and starts the next, for frames of `target` triangles."""
        self._sources = sources
        for index, job in enumerate(self._jobs):
            if job and job.done():
                self._jobs[index] = None
                current = (m for m in job.result() if not index or self._is_current(m.of))
                self.meshes.update((mesh.of.slot, mesh) for mesh in current)
        self.meshes = {slot: mesh for slot, mesh in self.meshes.items() if slot in sources}
        self._refined &= set(sources.values())
        known = {mesh.of for mesh in self.meshes.values()}
        missing = [each for each in sources.values() if each not in known]
        if missing and not self._jobs[0] and time.perf_counter() >= self._rested_at:
            self._jobs[0] = self._threads[0].submit(self._first_meshes, missing, target)
        waiting = not (playing or missing) and self._refine(target, cache_triangles)
        self.final = not (missing or waiting or self._jobs[1])

    def _refine(self, target: float, cache_triangles: int) -> bool:
        """Starts on the finer meshes that are needed. Says whether any waits for its rings."""
        sources = [each for each in self._sources.values() if each not in self._refined]
        if self._jobs[1] or not sources:
            return False
        most, atoms = (
            _CACHE_SHARE * cache_triangles,
            sum(s.atom_count for s in self._sources.values()),
        )
        spacing = min(math.sqrt(_TRIANGLES_PER_ATOM * atoms / most), MAX_SPACING)
        may_fit = [s for s in sources if spacing**2 < _SURELY_OVER * s.fine.spacing**2]
        if not all(each.fine.idle for each in may_fit):
            return True
        complete = [each for each in may_fit if each.fine.radius == math.inf]
        triangles = sum(each.fine.triangles for each in complete)
        if (
            complete == sources
            and triangles + sum(m.triangles for m in self.meshes.values()) <= target
        ):
            return False  # The region can hold it all.
        stored = {each: each.fine.by_distance(np.zeros(3))[0] for each in complete}
        exact = {s: [b.load() for b in own] for s, own in stored.items() if triangles <= most}
        wanted = [
            each
            for each in sources
            if each in exact or _WORTH_REFINING * spacing < self.meshes[each.slot].spacing
        ]
        self._refined.update(sources)
        self._jobs[1] = self._threads[1].submit(self._finer_meshes, wanted, exact, spacing, target)
        return False

    def _is_current(self, source: SurfaceSource) -> bool:
        return self._sources.get(source.slot) is source

    def _first_meshes(self, sources: list[SurfaceSource], target: float) -> list[WholeMesh]:
        """They are finished even for a time step that has passed, or none might ever be."""
        start, meshes = time.thread_time(), []
        for each in sources:
            spacing = min(max(each.radius / _STEPS_ACROSS, _LEAST_FIRST_SPACING), MAX_SPACING)
            meshes += self._computed(each, spacing, lambda source: source.slot in self._sources)
        _prepare(meshes, target)
        rest_s = (time.thread_time() - start) * (1 / _DUTY - 1)
        self._rested_at = time.perf_counter() + min(rest_s, 1.0)
        return meshes

    def _finer_meshes(
        self,
        sources: list[SurfaceSource],
        exact: Mapping[SurfaceSource, Sequence[SurfaceBatch]],
        spacing: float,
        target: float,
    ) -> list[WholeMesh]:
        meshes = []
        for each in sources:
            if each in exact:
                meshes.append(WholeMesh(each, each.fine.spacing, exact[each]))
            else:
                meshes += self._computed(each, max(spacing, each.fine.spacing), self._is_current)
        _prepare([mesh for mesh in meshes if self._is_current(mesh.of)], target)
        return meshes

    def _computed(
        self, source: SurfaceSource, spacing: float, wanted: Callable[[SurfaceSource], bool]
    ) -> list[WholeMesh]:
        """One mesh, or none if it is no longer `wanted` before it is done."""
        region, batches = source.region(spacing), []
        atoms = round(_BATCH_ATOMS * (spacing / source.fine.spacing) ** 2)
        while wanted(source):
            growth = region.grow(np.zeros(3), atoms, lambda: not wanted(source))
            if growth.batch:
                batches.append(with_curvature(growth.batch, source.curvature))
            if growth.radius == math.inf:
                return [WholeMesh(source, spacing, batches)]
        return []


def warm_up_planning() -> None:
    """Compiles the kernels that simplify and cull, or loads them from the cache."""
    given = np.zeros((1, 3), np.float32), np.full(1, 2.0), np.arange(1), single_copy(1)
    region = RegionSurface(*given, SurfaceParameters(), 1)
    batch = region.grow(np.zeros(3), 2, bool).batch
    assert batch is not None
    eye = View(np.eye(4), (-1, 1, -1, 1), (32, 32), 0.1, 100.0)
    to_world = np.eye(4)
    to_world[2, 3] = -10
    path = still_view_path([eye], to_world, (0.1, 100.0), np.zeros(3))
    tree = PlannedTree(collapse_tree([batch], region.spacing))
    SurfacePlanner().plan([(tree, SurfaceView(path, path.path[0], None))], 100, 1.0)


def _prepare(meshes: list[WholeMesh], target: float) -> None:
    """Makes the trees here, off the planning thread, if the meshes will have to be simplified."""
    if 2 * sum(mesh.triangles for mesh in meshes) > target:
        for mesh in meshes:
            _ = mesh.tree
