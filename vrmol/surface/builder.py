"""Computes any bricks of one surface, on several threads, and keeps the blocks that they share.

A brick's or block's *key* packs its three indices into one integer. Kernels take many of them in
one call, and write to a few large arrays: threads would otherwise queue for Python's lock, and for
the system to hand out memory page by page.
"""

import contextlib
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar, cast

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import convert, floor, get, item, parts, python_function
from vrmol.model.copies import Copies
from vrmol.surface.atoms import build_grid, pack_atoms, part_starts, sphere_radius, transformed
from vrmol.surface.block import write_blocks
from vrmol.surface.brick import BrickMeshes, case_table, empty_meshes, write_bricks
from vrmol.surface.field import SOURCE
from vrmol.surface.parameters import SurfaceLattice, SurfaceParameters, choose_lattice
from vrmol.surface.primitives import PLANE, PRIMITIVE, band
from vrmol.surface.threads import map_on_threads, shrinking_shares

_KEY_BITS = 21
_KEY_ZERO = 1 << (_KEY_BITS - 1)
_KEY_SHIFTS = _KEY_BITS * np.arange(3)
_RECENT_KEYS = 1024
_FIRST_ROW, _END_ROW, _COPY = range(3)  # The columns of a run of atoms.
# The room for a kernel's output: this much for each block or brick, and for a few more.
_BLOCK_PRIMITIVES, _BRICK_VERTICES, _SPARE = 512, 3072, 4
BRICK_MARGIN = 0.2  # Lattice units by which a sphere may miss a brick and still list it.

_Result = TypeVar("_Result")
_Room = TypeVar("_Room", bound=tuple[Array, ...])
_Source = tuple[int, int, int]  # A SOURCE without its shift.


class _Blocks(NamedTuple):
    """The primitives of some blocks, one after another."""

    keys: list[int]
    ends: list[int]  # Of each block's primitives.
    primitives: Array
    planes: Array

    @property
    def size_bytes(self) -> int:
        return self.primitives.nbytes + self.planes.nbytes + 600 * len(self.keys)  # With objects.

    def sources(self) -> Iterator[tuple[int, _Source]]:
        """Each block's key and array addresses, which are valid while this object lives."""
        primitives, planes = self.primitives.ctypes.data, self.planes.ctypes.data
        for key, start, end in zip(self.keys, [0, *self.ends[:-1]], self.ends, strict=True):
            yield key, (primitives + start * PRIMITIVE.itemsize, planes, end - start)


def brick_indices(keys: Ints) -> Ints:
    """Unpacks keys into (B, 3) indices: each brick's corner, in brick sizes."""
    return (keys[:, None] >> _KEY_SHIFTS & (1 << _KEY_BITS) - 1) - _KEY_ZERO


def key_steps(steps: Ints) -> Ints:
    """What to add to a key to move by each of (S, 3) counts of bricks."""
    return steps @ (1 << _KEY_SHIFTS)


def _copied(array: Array, length: int) -> Array:
    """The start of an array, to keep. As bytes, since NumPy copies records field by field."""
    return array[:length].view(np.uint8).copy().view(array.dtype)


def _spare(spares: list[_Room], *lengths: int) -> _Room | None:
    """Takes output arrays that were used before, if the last are large enough. Any thread may."""
    with contextlib.suppress(IndexError):
        room = spares.pop()
        fits = all(len(array) >= length for array, length in zip(room, lengths, strict=False))
        return room if fits else None
    return None


@kernel
def _touched_bricks(
    atoms: Array, copies: Array, runs: Ints, lattice: SurfaceLattice, keys: Ints
) -> int:
    """Counts keys, some repeated, of the bricks that the spheres' boxes meet; writes what fits."""
    recent, count = np.zeros(_RECENT_KEYS, np.int64), 0
    for run in range(len(runs)):
        forward = copies[runs[run, _COPY]].forward
        for row in range(runs[run, _FIRST_ROW], runs[run, _END_ROW]):
            atom = item(atoms, row)
            centre = transformed(forward, convert(get(atom.centre), np.float64)) / lattice.spacing
            reach, scale = sphere_radius(atom, lattice) + BRICK_MARGIN, 1 / lattice.brick_cells
            x0, y0, z0 = parts(convert(floor((centre - reach) * scale), np.int32) + _KEY_ZERO)
            x1, y1, z1 = parts(convert(floor((centre + reach) * scale), np.int32) + _KEY_ZERO)
            for z in range(z0, z1 + 1):
                for y in range(y0, y1 + 1):
                    for x in range(x0, x1 + 1):
                        key = (z << _KEY_BITS | y) << _KEY_BITS | x
                        slot = (x + 11 * y + 113 * z) & (_RECENT_KEYS - 1)
                        if recent[slot] != key:
                            recent[slot] = key
                            if count < len(keys):
                                keys[count] = key
                            count += 1
    return count


class BrickBuilder:
    """Computes the meshes of any bricks of one surface, and caches the blocks they share."""

    def __init__(
        self,
        coordinates: Floats,
        radii: Floats,
        atoms: Ints,
        copies: Copies,
        parameters: SurfaceParameters,
        threads: int,
    ) -> None:
        self.atoms = pack_atoms(coordinates, radii, atoms, copies)
        starts = part_starts(self.atoms)
        copy_counts = np.diff(copies.start)[self.atoms["part"][starts]]
        count = int(np.diff(starts, append=len(self.atoms)) @ copy_counts)
        self.lattice = choose_lattice(parameters, self.atoms["radius"], count)
        self.threads = max(threads, 1)
        self._grid = build_grid(self.atoms, copies)
        self._blocks: deque[_Blocks] = deque()  # The oldest first.
        self._block_bytes = 0
        self._sources: dict[int, _Source] = {}
        self._block_rooms: list[tuple[Array, Array]] = []
        self._mesh_rooms: list[BrickMeshes] = []

        cells = self.lattice.brick_cells
        halo = self.lattice.largest_sphere + python_function(band)(self.lattice) + 0.1
        self._block_shift = cells // 2
        first = math.floor((self._block_shift - halo) / cells)
        last = math.floor((self._block_shift + halo) / cells) + 1
        steps = np.array(list(itertools.product(range(first, last + 1), repeat=3)))
        self._steps_to_blocks = key_steps(steps)
        self._source_shifts = steps * cells - self._block_shift

    def bricks_of(self, runs: Ints) -> Ints:
        """The sorted keys of the bricks near (R, 3) runs of `atoms`: first row, end row, copy."""
        runs, keys, count = np.ascontiguousarray(runs, np.int64), np.empty(0, np.int64), 1 << 16
        while count > len(keys):
            keys = np.empty(count, np.int64)
            count = _touched_bricks(self.atoms, self._grid.copies, runs, self.lattice, keys)
        return np.unique(keys[:count])

    def build(self, keys: Ints) -> list[BrickMeshes]:
        """Computes the bricks, in the order of `keys`."""
        needed = set((keys[:, None] + self._steps_to_blocks).ravel().tolist())
        missing = np.array(sorted(key for key in needed if key not in self._sources), np.int64)
        for blocks in self._compute(self._blocks_at, missing):
            self._blocks.append(blocks)
            self._block_bytes += blocks.size_bytes
            self._sources.update(blocks.sources())
        return self._compute(self._meshes_at, keys)

    def reuse(self, meshes: BrickMeshes) -> None:
        """Takes back the memory of meshes that `build` gave. Only their edges stay valid."""
        bricks, vertices, corners = (
            cast(Array, array.base) for array in (meshes.bricks, meshes.vertices, meshes.corners)
        )
        edges = np.empty(len(vertices), np.int32)
        self._mesh_rooms.append(BrickMeshes(bricks, vertices, edges, corners))

    def trim(self, limit_bytes: int) -> None:
        """Drops the oldest blocks; they are computed again if a brick needs them."""
        if not limit_bytes:
            self._block_rooms.clear()
        if self._block_bytes <= limit_bytes:
            return
        while self._block_bytes > 0.8 * limit_bytes:
            self._drop_oldest()

    def trim_before(self, key: int) -> None:
        """Drops the oldest blocks, as far as only bricks with keys below this one need them."""
        while self._blocks and self._blocks[0].keys[-1] < key + self._steps_to_blocks.min():
            self._drop_oldest()

    def _drop_oldest(self) -> None:
        oldest = self._blocks.popleft()
        self._block_bytes -= oldest.size_bytes
        for key in oldest.keys:
            del self._sources[key]

    def _compute(
        self, results_at: Callable[[Ints], Iterator[_Result]], keys: Ints
    ) -> list[_Result]:
        shares = [keys[share] for share in shrinking_shares(len(keys), self.threads)]
        made = map_on_threads(lambda own: list(results_at(own)), shares, self.threads)
        return list(itertools.chain.from_iterable(made))

    def _blocks_at(self, keys: Ints) -> Iterator[_Blocks]:
        """Computes blocks. Whenever the output fills, the rest go to larger arrays."""
        each = _BLOCK_PRIMITIVES
        while len(keys):
            origins = brick_indices(keys) * self.lattice.brick_cells - self._block_shift
            room, ends = each * (len(keys) + _SPARE), np.empty(len(keys), np.int64)
            spare = _spare(self._block_rooms, room)
            primitives, planes = spare or (np.empty(2 * room, PRIMITIVE), np.empty(2 * room, PLANE))
            done, plane_count = write_blocks(
                self._grid, self.lattice, origins, primitives, planes, ends
            )
            if done:
                kept = _copied(primitives, ends[done - 1]), _copied(planes, plane_count)
                yield _Blocks(keys[:done].tolist(), ends[:done].tolist(), *kept)
            self._block_rooms.append((primitives, planes))
            keys, each = keys[done:], 4 * each

    def _sources_around(self, keys: Ints) -> Array:
        """(B, S) of SOURCE: the blocks that each brick needs."""
        around = (keys[:, None] + self._steps_to_blocks).ravel().tolist()
        found = itertools.chain.from_iterable(map(self._sources.__getitem__, around))
        words = np.empty((len(keys), len(self._source_shifts), 2, 3), np.int64)
        words[:, :, 0] = np.fromiter(found, np.int64, 3 * len(around)).reshape(len(keys), -1, 3)
        words[:, :, 1] = self._source_shifts
        return words.reshape(len(keys), -1).view(SOURCE)

    def _meshes_at(self, keys: Ints) -> Iterator[BrickMeshes]:
        sources = self._sources_around(keys)
        origins = brick_indices(keys) * self.lattice.brick_cells
        table, each = case_table(not self.lattice.probe), _BRICK_VERTICES
        while len(origins):
            room = each * (len(origins) + _SPARE)
            spare = _spare(self._mesh_rooms, len(origins), room)
            out = spare or empty_meshes(len(origins), room)
            if done := write_bricks(sources, self.lattice, table, origins, out):
                bricks = out.bricks[:done]
                vertices, corners = (
                    sum(bricks["vertices"].tolist()),
                    sum(bricks["corners"].tolist()),
                )
                edges = _copied(out.edges, vertices)
                yield BrickMeshes(bricks, out.vertices[:vertices], edges, out.corners[:corners])
            sources, origins, each = sources[done:], origins[done:], 4 * each
