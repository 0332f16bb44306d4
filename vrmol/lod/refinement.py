"""Takes from a collapse tree the mesh that has a given error in each patch."""

import math
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import convert, dot, get, inlined, item, put
from vrmol.lod.collapse_tree import CollapseTree
from vrmol.lod.collapses import NONE, UNIT
from vrmol.model.mesh import SURFACE_VERTEX, SurfaceBatch

_LEAST_PATCH = 48  # Triangles. Smaller patches that are near each other are joined.
_EDGE_ON = 0.2  # The share of its area that a surface seen edge on still counts with.
_UNNUMBERED = -2  # In place of its number in the mesh, for a vertex that stays.
_NO_EYE = np.zeros(4, np.float32)


class Refined(NamedTuple):
    """A closed mesh of V vertices, with its triangles in the order of the tree's patches."""

    points: Floats  # (V, 3) float32.
    sources: Ints  # (V, 2) int32: the tree's vertex, and the last collapse into it that is kept.
    triangles: Ints  # (T, 3) uint32.
    patches: Ints  # (T,) int32.


@kernel
def count_vertices(tree: CollapseTree, patches: Ints, errors: Floats, factor: float) -> int:
    """How many vertices of some patches have `factor` times their patch's error, or more."""
    count = 0
    for row in range(len(patches)):
        first, end = tree.patch_start[patches[row]], tree.patch_start[patches[row] + 1]
        count, allowed = count - first, factor * errors[row]
        while first < end:
            middle = (first + end) >> 1
            if tree.errors[np.uint32(middle)] >= allowed:
                first = middle + 1
            else:
                end = middle
        count += first
    return count


def refine(tree: CollapseTree, errors: Floats, eye: Floats = _NO_EYE) -> Refined:
    """The mesh with no collapse that has its patch's error, or more.

    `eye` is a point or a direction, as four numbers. From there, what is foreshortened counts less.
    """
    numbers, ends = np.full(len(tree.vertices), NONE, np.int32), tree.patch_start[:-1].copy()
    given = errors.astype(np.float32), eye.astype(np.float32)
    vertices, triangles = _undo_collapses(tree, *given, numbers, ends)
    mesh = Refined(
        np.empty((vertices, 3), np.float32),
        np.empty((vertices, 2), np.int32),
        np.empty((triangles, 3), np.uint32),
        np.empty(triangles, np.int32),
    )
    _write_mesh(tree, ends, numbers, mesh)
    return mesh


def batch_of(tree: CollapseTree, mesh: Refined, kept: Mask | None = None) -> SurfaceBatch:
    """The triangles that are `kept`, or all, as the renderer takes them."""
    kept = np.ones(len(mesh.triangles), bool) if kept is None else kept
    triangles = np.empty((np.count_nonzero(kept), 3), np.uint32)
    order, start = _keep(tree.patch_spheres, mesh, kept, triangles)
    vertices = np.empty(len(order), SURFACE_VERTEX)
    low, high = np.empty((2, len(start) - 1, 3), np.float32)
    batch = SurfaceBatch(vertices, triangles, start, low, high)
    _write_batch(tree, mesh.sources, order, vertices, triangles, start, low, high)
    return batch


@inlined
def _foreshortening(place: Floats, stored_normal: Ints, eye: Floats) -> float:
    """The share of its area with which a part shows. Normals that differ add to it."""
    way, normal = get(eye) - get(place) * eye[3], convert(get(stored_normal), np.float32) / UNIT
    facing = dot(normal, way) / math.sqrt(dot(way, way)) + 1 - math.sqrt(dot(normal, normal))
    return min(max(facing, _EDGE_ON), 1.0)


@inlined
def _patch_of(starts: Ints, vertex: int) -> int:
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= vertex else (low, middle)
    return low


@kernel
def _undo_collapses(
    tree: CollapseTree, errors: Floats, eye: Floats, numbers: Ints, ends: Ints
) -> tuple[int, int]:
    """Marks the vertices that stay, and where each patch's end. Counts them and their triangles."""
    vertices, triangles, seen = 0, 0, dot(get(eye), get(eye)) + eye[3] > 0
    for patch in range(len(errors)):
        for first in range(tree.patch_start[patch], tree.patch_start[patch + 1]):
            if tree.errors[first] < errors[patch]:
                break
            node = item(tree.nodes, first)
            if seen and node.error**2 * _EDGE_ON < errors[patch] ** 2:
                shown = _foreshortening(node.place, node.normal, eye)
                if node.error**2 * shown < errors[patch] ** 2:
                    continue
            vertex, own = first, patch
            while vertex != NONE and numbers[vertex] == NONE:
                node = item(tree.nodes, vertex)
                if not tree.patch_start[own] <= vertex < tree.patch_start[own + 1]:
                    own = _patch_of(tree.patch_start, vertex)
                numbers[vertex], ends[own] = _UNNUMBERED, max(ends[own], vertex + 1)
                vertices += 1
                triangles += item(tree.nodes, vertex + 1).first_triangle - node.first_triangle
                vertex = node.needs
    return vertices, triangles


@kernel
def _write_mesh(tree: CollapseTree, ends: Ints, numbers: Ints, mesh: Refined) -> None:
    count = 0
    for patch in range(len(ends)):
        for vertex in range(tree.patch_start[patch], ends[patch]):
            if numbers[vertex] != NONE:
                merged = item(tree.nodes, vertex).last
                while merged != NONE and numbers[merged] != NONE:
                    merged = item(tree.nodes, merged).earlier
                if merged == NONE:
                    put(mesh.points[count], get(item(tree.vertices, vertex)["position"]))
                else:
                    put(mesh.points[count], get(item(tree.nodes, merged).place))
                mesh.sources[count, 0], mesh.sources[count, 1] = vertex, merged
                numbers[vertex], count = count, count + 1
    count = patch = 0
    for vertex in mesh.sources[:, 0]:
        while vertex >= tree.patch_start[patch + 1]:
            patch += 1
        first = item(tree.nodes, vertex).first_triangle
        for row in range(first, item(tree.nodes, vertex + 1).first_triangle):
            for k in range(3):
                corner = np.uint32(tree.triangles[row, k])
                while numbers[corner] == NONE:
                    corner = np.uint32(tree.parents[corner])
                mesh.triangles[count, k] = numbers[corner]
            mesh.patches[count], count = patch, count + 1


@kernel
def _keep(spheres: Floats, mesh: Refined, kept: Mask, triangles: Ints) -> tuple[Ints, Ints]:
    """Writes the triangles. Returns the vertices that they use, and where their patches start."""
    numbers, order = np.full(len(mesh.points), NONE, np.int32), np.empty(len(mesh.points), np.int32)
    start, patches, count, used = np.empty(len(spheres) + 1, np.int32), 0, 0, 0
    opening = current = NONE
    for row in range(len(kept)):
        if not kept[row]:
            continue
        if mesh.patches[row] != current:
            current = mesh.patches[row]
            away = get(spheres[current]) - get(spheres[opening])
            far = dot(away, away) > (8 * max(spheres[current, 3], spheres[opening, 3])) ** 2
            if not patches or far or count - start[patches - 1] >= _LEAST_PATCH:
                start[patches], patches, opening = count, patches + 1, current
        for k in range(3):
            corner = mesh.triangles[row, k]
            if numbers[corner] == NONE:
                numbers[corner], order[used], used = used, corner, used + 1
            triangles[count, k] = numbers[corner]
        count += 1
    start[patches] = count
    return order[:used], start[: patches + 1].copy()


@kernel
def _write_batch(
    tree: CollapseTree,
    sources: Ints,
    order: Ints,
    vertices: Array,
    triangles: Ints,
    start: Ints,
    low: Floats,
    high: Floats,
) -> None:
    for row in range(len(order)):
        vertices[row], merged = tree.vertices[sources[order[row], 0]], sources[order[row], 1]
        if merged != NONE:
            vertex, node = item(vertices, row), item(tree.nodes, merged)
            put(vertex["offset"], get(vertex["offset"]) + get(node.place) - get(vertex["position"]))
            put(vertex["position"], get(node.place))
            normal = convert(get(node.normal), np.float32)
            if dot(normal, normal) > 0:
                unit = normal * (UNIT / math.sqrt(dot(normal, normal)))
                put(vertex["normal"], convert(unit, np.int32))
    for patch in range(len(low)):
        least = most = get(item(vertices, triangles[start[patch], 0])["position"])
        for row in range(start[patch], start[patch + 1]):
            for k in range(3):
                position = get(item(vertices, triangles[row, k])["position"])
                least, most = min(least, position), max(most, position)
        put(low[patch], least)
        put(high[patch], most)
