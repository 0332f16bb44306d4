"""A few vertex and index buffers that many meshes share, so that one call draws all in each.

The pool grows by *pages*, and never moves what it holds. A driver may clear the memory that it
hands out, which takes a software renderer milliseconds for each megabyte. So a page is only as
large as the last one showed that a frame can afford, which on a GPU leaves one to three in all.
"""

import bisect
import time
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Array, Ints
from vrmol.render.buffers import Buffer, Upload, VertexArray
from vrmol.render.gl import GL, draws_in_software, release_all

_TRIANGLE_BYTES = 3 * 4
_TRIANGLES_PER_VERTEX = 2
_FEWEST_VERTICES, _MOST_VERTICES = 1 << 16, 1 << 21  # Of a page, unless one mesh needs more.
_FIRST_ON_A_GPU = 8  # Times the fewest, so that an ordinary scene has one page.
_ALLOCATION_S = 0.004
_LEAST_GROWTH = 1 / 16  # Of the pool, so that even a slow driver's pages stay few.

_Arguments = tuple[int, bytes, bytes, bytes]  # Draws, and their counts, offsets and base vertices.


class _FreeList:
    """Rows of a buffer, handed out first fit. They are numbered on from those of earlier pages."""

    def __init__(self, row_bytes: int, first: int, rows: int) -> None:
        self.row_bytes, self.first, self.end = row_bytes, first, first + rows
        self.buffer = Buffer(rows * row_bytes, GL.GL_DYNAMIC_DRAW)
        self._free = [(first, self.end)]  # Starts and ends, in order.

    def has_room(self, rows: int) -> bool:
        return any(end - start >= rows for start, end in self._free)

    def take(self, rows: int) -> int:
        index = next(k for k, (start, end) in enumerate(self._free) if end - start >= rows)
        start, end = self._free[index]
        self._free[index : index + 1] = [(start + rows, end)] if end - start > rows else []
        return start

    def give_back(self, start: int, rows: int) -> None:
        index, end = bisect.bisect(self._free, (start, start)), start + rows
        if index < len(self._free) and self._free[index][0] == end:
            end = self._free.pop(index)[1]
        if index and self._free[index - 1][1] == start:
            index -= 1
            start = self._free.pop(index)[0]
        self._free.insert(index, (start, end))


@dataclass(frozen=True)
class _Page:
    vertices: _FreeList
    triangles: _FreeList
    array: VertexArray


@dataclass(frozen=True)
class Allocation:
    """Where one mesh lies."""

    page: _Page
    first_vertex: int
    vertices: int
    first_triangle: int
    triangles: int


class DrawRanges:
    """Runs of one pool's triangles. They keep their order within each page."""

    def __init__(self, first_triangles: Ints, triangles: Ints, base_vertices: Ints) -> None:
        self._runs = first_triangles, triangles, base_vertices
        self._by_page: list[tuple[_Page, _Arguments]] | None = None

    def by_page(self, pages: list[_Page]) -> list[tuple[_Page, _Arguments]]:
        """The pages that hold any, each with its runs in the form in which GL takes them."""
        if self._by_page is None:
            self._by_page = []
            for page in pages:
                firsts = self._runs[0]
                own = (firsts >= page.triangles.first) & (firsts < page.triangles.end)
                firsts, triangles, bases = (column[own] for column in self._runs)
                if len(firsts):
                    offsets = (firsts - page.triangles.first).astype(np.intp) * _TRIANGLE_BYTES
                    arrays = 3 * triangles, offsets, bases - page.vertices.first
                    counts, starts, vertices = (array.tobytes() for array in arrays)
                    self._by_page.append((page, (len(firsts), counts, starts, vertices)))
        return self._by_page


class MeshPool:
    """Room on the GPU for meshes whose vertices have one layout."""

    def __init__(self, layout: np.dtype) -> None:
        self._layout = layout
        self._pages: list[_Page] = []
        self._affordable = _FEWEST_VERTICES * (1 if draws_in_software() else _FIRST_ON_A_GPU)

    def reserve(self, vertices: int, triangles: int) -> Generator[int, None, Allocation]:
        """Finds room for a mesh. Adding a page is a step of its own in an upload."""
        while True:
            for page in self._pages:
                if page.vertices.has_room(vertices) and page.triangles.has_room(triangles):
                    firsts = page.vertices.take(vertices), page.triangles.take(triangles)
                    return Allocation(page, firsts[0], vertices, firsts[1], triangles)
            self._add_page(max(vertices, -(-triangles // _TRIANGLES_PER_VERTEX)))
            yield 0

    def upload(self, allocation: Allocation, vertices: Array, triangles: Ints) -> Upload:
        """Stores a mesh."""
        for heap, first, array in (
            (allocation.page.vertices, allocation.first_vertex, vertices),
            (allocation.page.triangles, allocation.first_triangle, triangles),
        ):
            yield from heap.buffer.upload(array, (first - heap.first) * heap.row_bytes)

    def free(self, allocation: Allocation) -> None:
        """Gives a mesh's room back."""
        allocation.page.vertices.give_back(allocation.first_vertex, allocation.vertices)
        allocation.page.triangles.give_back(allocation.first_triangle, allocation.triangles)

    def draw(self, pieces: DrawRanges) -> None:
        """Draws runs of triangles, in one call for each page that holds any."""
        for page, (count, counts, offsets, bases) in pieces.by_page(self._pages):
            page.array.bind()
            GL.glMultiDrawElementsBaseVertex(
                GL.GL_TRIANGLES, counts, GL.GL_UNSIGNED_INT, offsets, count, bases
            )

    def release(self) -> None:
        """Frees its GL objects."""
        for page in self._pages:
            release_all(page.array, page.vertices.buffer, page.triangles.buffer)
        self._pages = []

    def _add_page(self, needed: int) -> None:
        first = self._pages[-1].vertices.end if self._pages else 0
        rows = max(needed + needed // 4, self._affordable, int(_LEAST_GROWTH * first))
        start = time.perf_counter()
        vertices = _FreeList(self._layout.itemsize, first, rows)
        triangles = _FreeList(
            _TRIANGLE_BYTES, _TRIANGLES_PER_VERTEX * first, _TRIANGLES_PER_VERTEX * rows
        )
        growth = min(_ALLOCATION_S / max(time.perf_counter() - start, 1e-6), 8)
        self._affordable = min(max(int(growth * rows), _FEWEST_VERTICES), _MOST_VERTICES)
        array = VertexArray(vertices.buffer, self._layout, triangles.buffer)
        self._pages.append(_Page(vertices, triangles, array))
