"""The surface of one time step, grown outwards from the focus in ring order.

Which bricks hold atoms is itself found lazily, so that a capsid is never expanded: a *run* is a
stretch of consecutive atoms in one copy, and its bricks are listed when the rings reach its box.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import get, item, put
from vrmol.model.copies import Copies
from vrmol.model.mesh import SURFACE_VERTEX, SurfaceBatch
from vrmol.surface.atoms import part_starts, placed_boxes, run_boxes
from vrmol.surface.brick import BRICK_COUNTS, BrickMeshes
from vrmol.surface.builder import BRICK_MARGIN, BrickBuilder, brick_indices
from vrmol.surface.parameters import SurfaceParameters

_RUN_ATOMS = 1024
_RUNS_AT_ONCE = 16
_BLOCK_CACHE_BYTES = 96 << 20
_ATOMS_PER_CUBIC_ANGSTROM = 0.05
_SLICE_BRICKS = 3  # For each thread.


@dataclass(frozen=True)
class Growth:
    """What one call of `RegionSurface.grow` computed."""

    batch: SurfaceBatch | None  # None if the bricks hold no triangle.
    bricks: Ints  # (B,) int64 keys of the bricks that were computed.
    atoms: int  # How many have their centre in those bricks.
    radius: float  # Manhattan distance in Å within which the surface is complete; may be inf.


class RegionSurface:
    """The surface around `atoms` (indices) and all their copies, in model space."""

    def __init__(
        self,
        coordinates: Floats,
        radii: Floats,
        atoms: Ints,
        copies: Copies,
        parameters: SurfaceParameters,
        threads: int,
    ) -> None:
        self._builder = BrickBuilder(coordinates, radii, atoms, copies, parameters, threads)
        lattice = self._builder.lattice
        self.spacing = lattice.spacing
        self._brick_size = lattice.brick_cells * lattice.spacing
        self._runs, low, high = _atom_runs(self._builder.atoms, copies)
        reach = (lattice.largest_sphere + 2 * BRICK_MARGIN) * lattice.spacing
        self._run_low = np.floor((low - reach) / self._brick_size)
        self._run_high = np.floor((high + reach) / self._brick_size)
        self._unlisted = np.ones(len(self._runs), bool)
        self._listed: set[int] = set()
        self._focus = np.full(3, np.nan)
        # Both queues are sorted by their distance from that focus.
        self._run_queue: Ints = np.empty(0, np.int64)
        self._run_distance: Floats = np.empty(0)
        self._missing: Ints = np.empty(0, np.int64)
        self._missing_distance: Floats = np.empty(0)

    def grow(
        self,
        focus: Floats,
        atom_target: int,
        interrupted: Callable[[], bool],
        reach: float = math.inf,
    ) -> Growth:
        """Computes the nearest missing bricks within `reach` Å, until the atoms are spent.

        `interrupted` is asked between slices of a few milliseconds, so one is always finished.
        """
        self._set_focus(np.array(focus, np.float64))
        full_brick = _ATOMS_PER_CUBIC_ANGSTROM * self._brick_size**3
        keys: list[Ints] = [np.empty(0, np.int64)]
        meshes: list[BrickMeshes] = []
        atoms = 0
        while True:
            affordable = math.ceil(max(atom_target - atoms, 1) / full_brick)
            taken = self._take(min(affordable, _SLICE_BRICKS * self._builder.threads), reach)
            if not len(taken):
                break
            built = self._builder.build(taken)
            keys.append(taken)
            meshes += built
            atoms += sum(sum(each.bricks["atoms"].tolist()) for each in built)
            self._builder.trim(_BLOCK_CACHE_BYTES)
            if atoms >= atom_target or interrupted():
                break
        self._list_ahead(1, reach)
        radius = min(_first(self._missing_distance), _first(self._run_distance))
        if radius == math.inf:
            self._builder.trim(0)
        return Growth(_join(meshes), np.concatenate(keys), atoms, radius)

    def forget(self, bricks: Ints) -> None:
        """Marks bricks that `grow` has returned as missing, to be computed again."""
        self._queue_bricks(np.union1d(self._missing, np.asarray(bricks, np.int64)))

    def _distance(self, low: Array, high: Array) -> Floats:
        """From the focus to the boxes that span these brick indices."""
        below = low * self._brick_size - self._focus
        above = self._focus - (high + 1) * self._brick_size
        return np.maximum(np.maximum(below, above), 0) @ np.ones(3)

    def _set_focus(self, focus: Floats) -> None:
        if np.array_equal(focus, self._focus):
            return
        self._focus = focus
        runs = np.flatnonzero(self._unlisted)
        distance = self._distance(self._run_low[runs], self._run_high[runs])
        order = np.argsort(distance)
        self._run_queue, self._run_distance = runs[order], distance[order]
        self._queue_bricks(self._missing)

    def _queue_bricks(self, keys: Ints) -> None:
        indices = brick_indices(keys)
        distance = self._distance(indices, indices)
        order = np.argsort(distance, kind="stable")
        self._missing, self._missing_distance = keys[order], distance[order]

    def _list_ahead(self, count: int, reach: float) -> None:
        """Lists runs until the nearest `count` missing bricks within reach are known."""
        while len(self._run_queue):
            horizon = self._run_distance[0]
            if horizon > reach or _first(self._missing_distance[count - 1 :]) <= horizon:
                return
            runs, self._run_queue = np.split(self._run_queue, [_RUNS_AT_ONCE])
            self._run_distance = self._run_distance[_RUNS_AT_ONCE:]
            self._unlisted[runs] = False
            new = set(self._builder.bricks_of(self._runs[runs]).tolist()) - self._listed
            self._listed |= new
            self._queue_bricks(np.append(self._missing, np.array(sorted(new), np.int64)))

    def _take(self, count: int, reach: float) -> Ints:
        self._list_ahead(count, reach)
        count = min(count, int(np.searchsorted(self._missing_distance, reach, "right")))
        taken, self._missing = self._missing[:count], self._missing[count:]
        self._missing_distance = self._missing_distance[count:]
        return taken


def _first(distances: Floats) -> float:
    return float(distances[0]) if len(distances) else math.inf


def _atom_runs(atoms: Array, copies: Copies) -> tuple[Ints, Floats, Floats]:
    """(K, 3) runs, each a first row, an end row and a copy, and their boxes in model space."""
    runs = [np.empty((0, 3), np.int64)]
    boxes: list[Floats] = [np.empty((2, 0, 3))]
    bounds = [*part_starts(atoms), len(atoms)]
    for first, end in itertools.pairwise(bounds):
        part, starts = atoms["part"][first], np.arange(first, end, _RUN_ATOMS)
        own = np.arange(copies.start[part], copies.start[part + 1])
        low, high = placed_boxes(*run_boxes(atoms[:end], starts), copies.transforms[own])
        columns = np.broadcast_arrays(starts, np.minimum(starts + _RUN_ATOMS, end), own[:, None])
        runs.append(np.stack(columns, axis=-1).reshape(-1, 3))
        boxes.append(np.reshape([low, high], (2, -1, 3)))
    low, high = np.concatenate(boxes, axis=1)
    return np.concatenate(runs), low, high


def _join(meshes: list[BrickMeshes]) -> SurfaceBatch | None:
    meshes = [mesh for mesh in meshes if len(mesh.corners)]
    if not meshes:
        return None
    vertices = np.concatenate([mesh.vertices.view(np.uint8) for mesh in meshes])
    corners = np.concatenate([mesh.corners for mesh in meshes], dtype=np.uint32)
    bricks = np.concatenate([mesh.bricks.view(np.uint8) for mesh in meshes]).view(BRICK_COUNTS)
    first_vertex = np.cumsum(bricks["vertices"]) - bricks["vertices"]
    corners += np.repeat(first_vertex.astype(np.uint32), bricks["corners"])
    sizes = bricks["patch_sizes"]
    start = np.append(0, np.cumsum(sizes[sizes > 0])).astype(np.int32)
    low, high = np.empty((2, len(start) - 1, 3), np.float32)
    _bound_patches(vertices.view(SURFACE_VERTEX), corners, start, low, high)
    return SurfaceBatch(vertices.view(SURFACE_VERTEX), corners.reshape(-1, 3), start, low, high)


@kernel
def _bound_patches(vertices: Array, corners: Ints, start: Ints, low: Floats, high: Floats) -> None:
    for patch in range(len(low)):
        least = most = get(item(vertices, corners[3 * start[patch]])["position"])
        for corner in range(3 * start[patch], 3 * start[patch + 1]):
            position = get(item(vertices, corners[corner])["position"])
            least, most = min(least, position), max(most, position)
        put(low[patch], least)
        put(high[patch], most)
