"""The surface of a whole molecule as one closed mesh: all its bricks, welded together.

It is made a few bricks at a time, so that their blocks and meshes are still in the cache when
they are used, and their memory serves the next. Fresh memory would cost a quarter of the time.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
import psutil

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.core.errors import InputError
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import convert, dot, get, inlined, item, item_at, put
from vrmol.model.copies import single_copy
from vrmol.model.mesh import Mesh
from vrmol.surface.brick import BrickMeshes
from vrmol.surface.builder import BrickBuilder, key_steps
from vrmol.surface.parameters import SurfaceParameters
from vrmol.surface.region import RegionSurface
from vrmol.surface.threads import map_on_threads
from vrmol.surface.vertices import edge_code, edge_of

_BRICKS_AT_ONCE = 32
_ROOM = 2048  # Vertices for each brick at first. Memory that is never written costs nothing.
_MOST_ROOMY_BRICKS = 8192
_BLOCK_BYTES = 1200  # For each atom.
_MESH_BYTES = 900  # For each atom, at a spacing of 1 Å.
# What to add to a key for the brick beyond the upper faces x (bit 0), y and z.
_KEY_STEPS = key_steps(np.arange(8)[:, None] >> np.arange(3) & 1)
_EDGE = np.dtype([("code", "i4")])
# A brick in the mesh: its first vertex and corner, its own vertices and the address of their edges.
_PLACE = np.dtype([("vertex", "i8"), ("corner", "i8"), ("owned", "i8"), ("edges", "i8")])


def whole_surface(
    coordinates: Floats,
    radii: Floats,
    parameters: SurfaceParameters,
    threads: int,
    progress: Callable[[int, int], None] | None = None,
) -> Mesh:
    """A watertight mesh, cavities included. `progress` is told the atoms done, and their total."""
    count = len(coordinates)
    builder = BrickBuilder(
        coordinates, radii, np.arange(count), single_copy(count), parameters, threads
    )
    check_size(count, builder.lattice.spacing)
    builder.lattice = builder.lattice._replace(for_screen=False)
    keys, step = builder.bricks_of(np.array([[0, count, 0]])), _BRICKS_AT_ONCE
    step *= 1 if builder.threads == 1 else 2 * builder.threads
    welder = _Welder(keys, builder.lattice.brick_cells, builder.threads)
    for first in range(0, len(keys), step):
        builder.trim_before(keys[first])
        for welded in welder.add(builder.build(keys[first : first + step])):
            builder.reuse(welded)
        if progress:
            progress(count * min(first + step, len(keys)) // len(keys), count)
    return welder.mesh()


def check_size(atom_count: int, spacing: float) -> None:
    """Refuses a surface that would not fit in this computer's memory."""
    needed = atom_count * (_BLOCK_BYTES + _MESH_BYTES / spacing**2)
    if needed > (present := psutil.virtual_memory().total):
        raise InputError(
            f"the whole surface of {atom_count:,} atoms needs about {needed / 1e9:.0f} GB of "
            f"memory, and there are {present / 1e9:.0f} GB; take fewer atoms or a larger spacing"
        )


def warm_up() -> None:
    """Compiles the kernels, or loads them from the cache."""
    centre, radius, parameters = np.zeros((1, 3), np.float32), np.ones(1), SurfaceParameters()
    region = RegionSurface(centre, radius, np.arange(1), single_copy(1), parameters, 1)
    region.grow(centre[0], 2, lambda: False)
    whole_surface(centre, radius, parameters, 1)


def _starts(counts: Ints) -> Ints:
    return np.cumsum(counts) - counts


class _Welder:
    """Joins bricks into one mesh, each as soon as those beyond its upper faces have come."""

    def __init__(self, keys: Ints, cells: int, threads: int) -> None:
        self._cells, self._threads = cells, threads
        self._beyond = np.minimum(np.searchsorted(keys, keys[:, None] + _KEY_STEPS), len(keys) - 1)
        self._places = np.empty(len(keys), _PLACE)
        self._edges: list[Ints] = []  # The places point into these.
        self._waiting: deque[tuple[BrickMeshes, Ints]] = deque()  # With its rows of `_beyond`.
        self._placed = self._vertex_count = self._corner_count = 0
        room = _ROOM * min(len(keys), _MOST_ROOMY_BRICKS)
        self._vertices, self._normals = (
            np.empty((room, 3), np.float32),
            np.empty((room, 3), np.float32),
        )
        self._atoms, self._corners = np.empty(room, np.int32), np.empty(6 * room, np.int32)

    def add(self, meshes: list[BrickMeshes]) -> list[BrickMeshes]:
        """Takes the meshes of the next bricks by key, and returns those that it is done with."""
        for each in meshes:
            bricks, rows = each.bricks, slice(self._placed, self._placed + len(each.bricks))
            places = self._places[rows]
            places["vertex"] = self._vertex_count + _starts(bricks["owned"])
            places["corner"] = self._corner_count + _starts(bricks["corners"])
            places["owned"] = bricks["owned"]
            places["edges"] = each.edges.ctypes.data + _starts(bricks["vertices"]) * _EDGE.itemsize
            self._edges.append(each.edges)
            self._waiting.append((each, self._beyond[rows]))
            self._placed, self._corner_count = rows.stop, self._corner_count + len(each.corners)
            self._vertex_count += int(bricks["owned"].sum())
        jobs = []
        while self._waiting and self._waiting[0][1].max() < self._placed:
            jobs.append(self._waiting.popleft())
        if self._vertex_count > len(self._atoms) or self._corner_count > len(self._corners):
            self._resize(self._vertex_count * 3 // 2, self._corner_count * 3 // 2)
        out = self._places, self._cells, self._vertices, self._normals, self._atoms, self._corners
        map_on_threads(lambda job: _write_mesh(job[0], job[1], *out), jobs, self._threads)
        return [each for each, _ in jobs]

    def mesh(self) -> Mesh:
        """All that was added. Nothing can be added after this."""
        self._resize(self._vertex_count, self._corner_count)
        return Mesh(self._vertices, self._normals, self._corners.reshape(-1, 3), self._atoms)

    def _resize(self, vertices: int, corners: int) -> None:
        for array in (self._vertices, self._normals, self._atoms):
            array.resize((vertices, *array.shape[1:]), refcheck=False)
        self._corners.resize(corners, refcheck=False)


@inlined
def _owned_vertex(code: int, cells: int, beyond: Ints, places: Array) -> int:
    """The number in the mesh of a vertex that a brick repeats from one of those `beyond` it."""
    x, y, z, axis = edge_of(code)
    place = item(places, beyond[(x == cells) + 2 * (y == cells) + 4 * (z == cells)])
    code = edge_code(x * (x < cells), y * (y < cells), z * (z < cells), axis)
    first, length = 0, place.owned
    while length > 1:
        half = length >> 1
        first += half * (item_at(place.edges, first + half, _EDGE).code <= code)
        length -= half
    return place.vertex + first


@kernel
def _write_mesh(
    meshes: BrickMeshes,
    beyond: Ints,
    places: Array,
    cells: int,
    vertices: Floats,
    normals: Floats,
    atoms: Ints,
    corners: Ints,
) -> None:
    numbers = np.empty(3 * (cells + 1) ** 3, np.int32)
    first_vertex = first_corner = 0
    for brick in range(len(meshes.bricks)):
        counts, place = item(meshes.bricks, brick), item(places, beyond[brick, 0])
        for row in range(counts.owned):
            vertex, number = item(meshes.vertices, first_vertex + row), place.vertex + row
            normal = convert(get(vertex["normal"]), np.float32)
            put(vertices[number], get(vertex["position"]))
            put(normals[number], normal / max(math.sqrt(dot(normal, normal)), 1))
            atoms[number], numbers[row] = vertex["atom"], number
        edges, around = meshes.edges[first_vertex:], beyond[brick]
        for row in range(counts.owned, counts.vertices):
            numbers[row] = _owned_vertex(edges[row], cells, around, places)
        given, welded = meshes.corners[first_corner:], corners[place.corner :]
        for corner in range(counts.corners):
            welded[corner] = numbers[given[corner]]
        first_vertex, first_corner = first_vertex + counts.vertices, first_corner + counts.corners
