"""Orders the edge collapses of a surface, so that any part of it can be had at any detail.

This is the vertex hierarchy of Hoppe's view-dependent progressive meshes. A *collapse* merges a
vertex into a neighbour, its *parent*, and removes the triangles between them. The merged vertex
lies on the curve between the two, and has the mean of the exact normals of all the area that it
stands for. A mesh is made by undoing some collapses and sending each other vertex to its nearest
ancestor that is left, so it is closed whichever they are: there are no levels to join.

Collapses are ranked as in Ward's clustering, by place and normal together. The *error* is in Å:
about the side of a square on the surface that would be shaded wholly wrong.
"""

import math

import numpy as np

from vrmol.core.arrays import Array, Ints
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import Record, Vector, convert, cross, dot, get, inlined, item, put, subkernel

NONE = -1
UNIT = 32767  # The length of a stored normal.
_TURN_PER_STEP = 0.4  # Moving by a step of the lattice counts as turning the normal by this much.
_BULGE = 0.8  # At 0.5 a merged vertex is on the surface. Its flat triangles would all cut inside.
_PASS_SHARE = 0.55  # Of the vertices, the cheapest, which may collapse in one pass.
_LEAST_TRIANGLES = 200
_FOLD_PENALTY, _WORST_PENALTY = 1.6, 6.0  # A vertex that cannot move without a fold waits.
_SAMPLES = 2048
_Single = np.float32

# A vertex, and its collapse.
NODE = np.dtype(
    [
        ("error", np.float32),  # Infinite for a vertex that never collapses.
        ("parent", np.int32),
        ("needs", np.int32),  # The vertex whose collapse must be undone before this one's is.
        ("last", np.int32),  # The last vertex that collapses into this one.
        ("earlier", np.int32),  # The one that collapses into the same parent just before it.
        ("first_triangle", np.int32),  # Of those that its collapse removes.
        ("place", np.float32, 3),  # Of the parent after this collapse.
        ("normal", np.int16, 4),  # Likewise. It is the shorter, the more the normals differ.
    ]
)
_MOVING = np.dtype(
    [
        ("place", np.float32, 3),
        ("area", np.float32),  # Its own and its descendants'.
        ("normal", np.float32, 3),
        ("penalty", np.float32),
        ("cost", np.float32),  # Of its cheapest collapse, as a squared error.
        ("floor", np.float32),  # The largest cost of the collapses that came before around it.
        ("moved_to", np.int32),  # Itself, until it collapses.
        ("locked_in", np.int32),  # The last pass in which it took part in a collapse.
        ("first", np.int32),  # Its rows in this pass's table of its triangles' other corners.
        ("end", np.int32),
        ("vertex", np.int32),  # Its row in the mesh, since those that are gone leave this table.
        ("last", np.int32),
    ]
)


def collapse_all(vertices: Array, triangles: Ints, spacing: float) -> tuple[Array, Ints]:
    """Each vertex's NODE, and for each triangle the vertex whose collapse removes it."""
    nodes, moving = np.empty(len(vertices), NODE), np.empty(len(vertices), _MOVING)
    _start(vertices, triangles, moving, nodes)
    left, rows = triangles.copy(), np.arange(len(triangles), dtype=np.int32)
    owners, around = np.empty(len(triangles), np.int32), np.empty((triangles.size, 2), np.int32)
    weight, number = np.float32((_TURN_PER_STEP / spacing) ** 2), 0
    while len(left) > _LEAST_TRIANGLES:
        number += 1
        _list_corners(left, moving, weight, around)
        costs = moving["cost"][:: len(moving) // _SAMPLES + 1]
        limit = np.quantile(costs[costs < np.inf], _PASS_SHARE) if costs.min() < np.inf else np.inf
        _collapse_pass(around, moving, nodes, weight, np.float32(limit), number)
        count, alive = _compact(left, rows, moving, owners)
        left, rows, moving = left[:count], rows[:count], moving[:alive]
    owners[rows] = moving["vertex"][left[:, 0]]
    return nodes, owners


@kernel
def _start(vertices: Array, triangles: Ints, moving: Array, nodes: Array) -> None:
    for row in range(len(vertices)):
        given, own, node = item(vertices, row), item(moving, row), item(nodes, row)
        put(own.place, get(given["position"]))
        put(own.normal, convert(get(given["normal"]), np.float32) / UNIT)
        own.area, own.penalty, own.floor, own.locked_in = 1e-9, 1, 0, 0
        own.vertex, own.moved_to, own.last, node.error = row, row, NONE, np.inf
        node.parent = node.needs = node.last = node.earlier = NONE
        put(node.normal, convert(get(own.normal) * 0, np.int32))
    for row in range(len(triangles)):
        a, b = item(moving, triangles[row, 0]), item(moving, triangles[row, 1])
        c = item(moving, triangles[row, 2])
        normal = cross(get(b.place) - get(a.place), get(c.place) - get(a.place))
        third = math.sqrt(dot(normal, normal)) / 6
        a.area, b.area, c.area = a.area + third, b.area + third, c.area + third


@inlined
def _cost(own: Record, other: Record, weight: _Single) -> _Single:
    step, turn = get(other.place) - get(own.place), get(other.normal) - get(own.normal)
    area = own.area * other.area / (own.area + other.area)
    return own.penalty * area * (weight * dot(step, step) + dot(turn, turn))


@subkernel
def _add_corner(own: Record, other: Record, weight: _Single) -> None:
    own.end += 1
    own.cost = min(own.cost, _cost(own, other, weight))


@kernel
def _list_corners(triangles: Ints, moving: Array, weight: _Single, around: Ints) -> None:
    """Lists the other two corners of each vertex's triangles, and finds its cost."""
    for vertex in range(len(moving)):
        own = item(moving, vertex)
        own.end, own.cost = 0, np.inf
    for row in range(len(triangles)):
        a, b = item(moving, triangles[row, 0]), item(moving, triangles[row, 1])
        c = item(moving, triangles[row, 2])
        _add_corner(a, b, weight)
        _add_corner(b, c, weight)
        _add_corner(c, a, weight)
    total = 0
    for vertex in range(len(moving)):
        own = item(moving, vertex)
        own.first, own.end, total = total, total, total + own.end
    for row in range(len(triangles)):
        x, y, z = triangles[row, 0], triangles[row, 1], triangles[row, 2]
        for vertex, second, third in ((x, y, z), (y, z, x), (z, x, y)):
            own = item(moving, vertex)
            around[np.uint32(own.end), 0], around[np.uint32(own.end), 1] = second, third
            own.end += 1


@inlined
def _corner(around: Ints, moving: Array, row: int, k: int) -> int:
    """A listed corner, wherever this pass has moved it so far."""
    return item(moving, around[np.uint32(row), k]).moved_to


@inlined
def _folds(around: Ints, moving: Array, own: Record, other: int, place: Vector) -> bool:
    """Whether moving a vertex turns a triangle against both its old side and its normals."""
    folds = False
    for row in range(own.first, own.end):
        first, second = _corner(around, moving, row, 0), _corner(around, moving, row, 1)
        a, b = item(moving, first), item(moving, second)
        edge = get(b.place) - get(a.place)
        new, old = cross(edge, place - get(a.place)), cross(edge, get(own.place) - get(a.place))
        against = (dot(new, get(a.normal) + get(b.normal) + get(own.normal)) < 0) & (
            dot(new, old) < 0
        )
        folds |= against & (first != other) & (second != other)
    return folds


@inlined
def _merged(own: Record, other: Record) -> tuple[Vector, Vector]:
    """The place and the mean normal of two vertices together."""
    share = own.area / (own.area + other.area)
    step, turn = get(own.place) - get(other.place), get(own.normal) - get(other.normal)
    normal = get(other.normal) + turn * share
    rise = np.float32(_BULGE) * share * (np.float32(1) - share) * dot(step, turn)
    return get(other.place) + step * share + normal * rise, normal


@kernel
def _collapse_pass(
    around: Ints, moving: Array, nodes: Array, weight: _Single, limit: _Single, number: int
) -> None:
    """Makes collapses that cost no more than `limit`, of which no two share a vertex."""
    for vertex in range(len(moving)):
        own = item(moving, vertex)
        if own.cost > limit or own.locked_in == number:
            continue
        best, partner = np.float32(np.inf), NONE
        for row in range(own.first, own.end):
            corner = _corner(around, moving, row, 0)
            cost = _cost(own, item(moving, corner), weight)
            best, partner = (cost, corner) if cost < best else (best, partner)
        if partner == NONE or best > limit or item(moving, partner).locked_in == number:
            continue
        other = item(moving, partner)
        place, normal = _merged(own, other)
        if own.penalty < _WORST_PENALTY and (
            _folds(around, moving, own, partner, place)
            or _folds(around, moving, other, vertex, place)
        ):
            own.penalty *= _FOLD_PENALTY
            continue
        best = max(best, own.floor, other.floor)
        for row in range(own.first, own.end):
            neighbour = item(moving, _corner(around, moving, row, 0))
            neighbour.floor = max(neighbour.floor, best)
        gone, kept = (own, other) if own.area < other.area else (other, own)
        node = item(nodes, gone.vertex)
        node.error, node.parent, node.earlier = math.sqrt(best), kept.vertex, kept.last
        put(node.place, place)
        put(node.normal, convert(normal * UNIT, np.int32))
        for before in (gone.last, kept.last):
            if before != NONE:
                item(nodes, before).needs = gone.vertex
        put(kept.place, place)
        put(kept.normal, normal)
        kept.area, kept.floor, kept.penalty = kept.area + gone.area, best, 1
        kept.last = item(nodes, kept.vertex).last = gone.vertex
        gone.moved_to, gone.locked_in, kept.locked_in = kept.moved_to, number, number


@kernel
def _compact(triangles: Ints, rows: Ints, moving: Array, owners: Ints) -> tuple[int, int]:
    """Applies a pass's collapses. Keeps and counts the triangles and vertices that are left."""
    numbers, count, alive = np.empty(len(moving), np.int32), 0, 0
    for vertex in range(len(moving)):
        own = item(moving, vertex)
        numbers[vertex] = alive
        alive += (own.moved_to == vertex) & (own.end > own.first)
    for row in range(len(triangles)):
        a, b, c = triangles[row, 0], triangles[row, 1], triangles[row, 2]
        x, y, z = item(moving, a).moved_to, item(moving, b).moved_to, item(moving, c).moved_to
        if x == y or y == z or z == x:
            one, other = (a, b) if x == y else (b, c) if y == z else (c, a)
            gone = other if item(moving, one).moved_to == one else one
            owners[rows[row]] = item(moving, gone).vertex
        else:
            triangles[count, 0], triangles[count, 1] = numbers[np.uint32(x)], numbers[np.uint32(y)]
            triangles[count, 2], rows[count] = numbers[np.uint32(z)], rows[row]
            count += 1
    for vertex in range(len(moving)):
        own = item(moving, vertex)
        if own.moved_to == vertex and own.end > own.first:
            own.moved_to = numbers[vertex]
            moving[numbers[vertex]] = own
    return count, alive
