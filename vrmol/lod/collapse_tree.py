"""A whole surface with its collapses in order, from which `refinement.py` takes meshes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import dot, get, item, put
from vrmol.lod.collapses import NODE, NONE, collapse_all
from vrmol.model.mesh import SURFACE_VERTEX, SurfaceBatch

_PATCH_STEPS = 8  # The edge of a patch, in steps of the surface's lattice.
_MORTON_BITS = 20


class CollapseTree(NamedTuple):
    """A surface of V vertices in P patches. In a patch, the vertices' errors descend."""

    vertices: Array  # (V,) of SURFACE_VERTEX.
    nodes: Array  # (V + 1,) of NODE. The last only ends the triangles.
    triangles: Ints  # (T, 3) int32.
    patch_start: Ints  # (P + 1,) int32: the first vertex of each.
    patch_spheres: Floats  # (P, 4) float32: a centre and a radius around its vertices.
    spacing: float  # Of the lattice that the surface was made on, in Å.
    errors: Floats  # Two columns of `nodes` again, close together, since plans search through them.
    parents: Ints


def collapse_tree(batches: Sequence[SurfaceBatch], spacing: float) -> CollapseTree:
    """The tree of the surface that these batches make together."""
    vertices, triangles = _welded(batches)
    nodes, owners = collapse_all(vertices, triangles, spacing)
    cells = _cell_codes(vertices, _PATCH_STEPS * spacing)
    order = np.argsort(cells, kind="stable").astype(np.int32)
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1, append=-1)).astype(np.int32)
    tree = CollapseTree(
        np.empty_like(vertices),
        np.zeros(len(nodes) + 1, NODE),
        np.empty_like(triangles),
        starts,
        np.empty((max(len(starts) - 1, 0), 4), np.float32),
        spacing,
        np.empty(len(nodes), np.float32),
        np.empty(len(nodes), np.int32),
    )
    _write_in_order(vertices, nodes, triangles, owners, order, tree)
    return tree


def _welded(batches: Sequence[SurfaceBatch]) -> tuple[Array, Ints]:
    """One mesh, in which bricks share the vertices that they repeat."""
    total = sum(len(batch.vertices) for batch in batches)
    vertices = np.empty(total, SURFACE_VERTEX)
    triangles = np.empty((sum(len(batch.triangles) for batch in batches), 3), np.int32)
    slots = np.full(2 << total.bit_length(), NONE, np.int32)
    counts = 0, 0
    for batch in batches:
        given = np.require(batch.vertices, requirements="W")  # As the kernel was compiled for.
        corners = np.require(batch.triangles, requirements="W")
        counts = _weld(given, corners, slots, vertices, triangles, *counts)
    return vertices[: counts[0]], triangles[: counts[1]]


@kernel
def _weld(
    given: Array, corners: Ints, slots: Ints, vertices: Array, triangles: Ints, count: int, end: int
) -> tuple[int, int]:
    """Appends a batch. `slots` is a hash table of the vertices so far, by their positions."""
    numbers, mask = np.empty(len(given), np.int32), len(slots) - 1
    for row in range(len(given)):
        x, y, z = item(given, row)["position"]
        slot = (
            int(x * 4096) * 73856093 ^ int(y * 4096) * 19349663 ^ int(z * 4096) * 83492791
        ) & mask
        while slots[slot] != NONE:
            other = item(vertices, slots[slot])["position"]
            if other[0] == x and other[1] == y and other[2] == z:
                break
            slot = (slot + 1) & mask
        if slots[slot] == NONE:
            slots[slot], vertices[count] = count, given[row]
            count += 1
        numbers[row] = slots[slot]
    for row in range(len(corners)):
        a, b, c = numbers[corners[row, 0]], numbers[corners[row, 1]], numbers[corners[row, 2]]
        triangles[end, 0], triangles[end, 1], triangles[end, 2] = a, b, c
        end += a != b and b != c and c != a
    return count, end


@kernel
def _cell_codes(vertices: Array, size: float) -> Ints:
    """The Morton code of each vertex's cell, so that patches that follow each other are near."""
    codes = np.zeros(len(vertices), np.int64)
    for row in range(len(vertices)):
        for axis in range(3):
            cell = (
                math.floor(item(vertices, row)["position"][axis] / size) & (1 << _MORTON_BITS) - 1
            )
            cell = (cell | cell << 32) & 0x1F00000000FFFF
            cell = (cell | cell << 16) & 0x1F0000FF0000FF
            cell = (cell | cell << 8) & 0x100F00F00F00F00F
            cell = (cell | cell << 4) & 0x10C30C30C30C30C3
            codes[row] |= ((cell | cell << 2) & 0x1249249249249249) << axis
    return codes


@kernel
def _write_in_order(
    vertices: Array, nodes: Array, triangles: Ints, owners: Ints, order: Ints, tree: CollapseTree
) -> None:
    """Fills the tree. `order` has the vertices patch by patch, and is sorted within each here."""
    numbers = np.full(len(order) + 1, NONE, np.int32)  # The last stands for NONE.
    for patch in range(len(tree.patch_spheres)):
        first, end = tree.patch_start[patch], tree.patch_start[patch + 1]
        low = high = get(item(vertices, order[first])["position"])
        for row in range(first, end):
            vertex, at = order[row], row
            while at > first and item(nodes, order[at - 1]).error < item(nodes, vertex).error:
                order[at], at = order[at - 1], at - 1
            order[at], place = vertex, get(item(vertices, vertex)["position"])
            low, high = min(low, place), max(high, place)
        middle, square = (low + high) * 0.5, np.float32(0)
        for row in range(first, end):
            numbers[order[row]], tree.vertices[row] = row, vertices[order[row]]
            away = get(item(tree.vertices, row)["position"]) - middle
            square = max(square, dot(away, away))
        put(tree.patch_spheres[patch], middle)
        tree.patch_spheres[patch, 3] = math.sqrt(square)
    for owner in owners:
        item(tree.nodes, numbers[owner]).first_triangle += 1
    total = 0
    for row in range(len(order)):
        new = item(tree.nodes, row)
        total += new.first_triangle
        tree.nodes[row] = nodes[order[row]]
        new.parent, new.needs = numbers[new.parent], numbers[new.needs]
        new.last, new.earlier = numbers[new.last], numbers[new.earlier]
        new.first_triangle, tree.errors[row], tree.parents[row] = total, new.error, new.parent
    item(tree.nodes, len(order)).first_triangle = total
    for row in range(len(triangles)):
        node = item(tree.nodes, numbers[owners[row]])
        node.first_triangle -= 1
        for k in range(3):
            tree.triangles[node.first_triangle, k] = numbers[triangles[row, k]]
