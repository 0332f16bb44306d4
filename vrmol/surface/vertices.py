"""Puts a vertex on the exact surface, for each lattice edge that crosses it.

The crossing is estimated from the field at the edge's ends, whose nearest primitives are the edge's
two *candidates*. The one with the nearest place for a probe wins, and the vertex is the point of
that probe's sphere towards the estimate. The way back to the probe's centre is the exact normal.
Candidates are queued by kind, so that each loop has few branches and its rounds can overlap.

Offsets are taken from a primitive's centre, never from the brick, so all bricks get the same bits.
"""

import math

import numpy as np

from vrmol.core.arrays import Array, Ints
from vrmol.jit.compiler import kernel_with
from vrmol.jit.simd import (
    Record,
    Vector,
    convert,
    dot,
    floor,
    get,
    inlined,
    item,
    item_at,
    put,
    subkernel,
    vector,
    where,
)
from vrmol.surface.field import (
    FAR,
    LAYER_ROWS,
    PLANE_SLACK,
    POINTS,
    ROW,
    Field,
    point_index,
    primitive_of,
    row_index,
)
from vrmol.surface.parameters import SurfaceLattice
from vrmol.surface.primitives import ARC, PATCH, PLANE

_END_GAP = np.float32(0.08)  # Of an edge. It keeps the vertices around one lattice point apart.
_UNION_END_GAP = 0.01
_CREASE_REACH = 0.45
_CREASE_PULL = 0.97  # Not all the way, which would flatten triangles into lines.
_TINY = np.float32(1e-20)
# The difference in power, over the squared distance of two atoms, at which the farther one has no
# share in a vertex's colour. The saddle between them ends at about 0.45.
_COLOUR_BORDER = np.float32(0.36)
_OFF_PATCH_PENALTY = 1e3
_POINT_STRIDES = np.array([1, ROW, ROW * LAYER_ROWS])
_AXIS_VECTORS = np.eye(3, dtype=np.float32)

_CANDIDATE = np.dtype(
    [
        ("point", "f4", 3),  # The estimate, from the primitive's centre.
        ("place", "f4", 3),  # Of the probe, likewise.
        ("normal", "f4", 3),
        ("penalty", "f4"),
        ("near", "i4"),  # A row of the field's `nearby`.
    ]
)


@inlined
def edge_code(x: int, y: int, z: int, axis: int) -> int:
    """Packs a lattice edge's lower end and axis into one integer."""
    return ((z * 32 + y) * 3 + axis) * 32 + x


@inlined
def edge_of(code: int) -> tuple[int, int, int, int]:
    """Unpacks an `edge_code` into x, y, z and axis."""
    line = (code >> 5) // 3
    return code & 31, line & 31, line >> 5, (code >> 5) - 3 * line


@inlined
def _ends(field: Field, code: int) -> tuple[np.uint32, np.uint32, Vector, Vector]:
    """The indices of an edge's inner and outer point, the inner one's place, and the way out."""
    x, y, z, axis = edge_of(code)
    upwards = (field.inside[np.uint32(row_index(y, z))] >> x) & 1
    lower, stride, along_edge = point_index(x, y, z), _POINT_STRIDES[axis], get(_AXIS_VECTORS[axis])
    inner, outer = np.uint32(lower + stride * (1 - upwards)), np.uint32(lower + stride * upwards)
    start = vector(np.float32(x), y, z) + along_edge * (1 - upwards)
    return inner, outer, start, along_edge * (2 * upwards - 1)


@inlined
def _unit(direction: Vector) -> Vector:
    return direction / math.sqrt(dot(direction, direction) + _TINY)


@inlined
def _start_candidates(field: Field, codes: Ints, probe: float, candidates: Array) -> None:
    """Edge e has the candidates 2 e and 2 e + 1. They start as if they were corners."""
    for row in range(len(codes)):
        inner, outer, start, along_edge = _ends(field, codes[row])
        deep, shallow = math.sqrt(field.value[inner]), math.sqrt(field.value[outer])
        share = (deep - np.float32(probe)) / (deep - shallow + _TINY)
        along_edge = along_edge * min(max(share, _END_GAP), np.float32(1) - _END_GAP)
        unused = (field.nearest[inner] == field.nearest[outer]) | (
            field.value[inner] >= field.unreached
        )
        for k, end in enumerate((outer, inner)):
            candidate = item(candidates, 2 * row + k)
            candidate.near, candidate.penalty = field.nearest[end], k * unused * FAR
            put(
                candidate.point, start - get(item(field.nearby, candidate.near).centre) + along_edge
            )
            put(candidate.place, vector(np.float32(0), 0, 0))


@inlined
def _queue(field: Field, candidates: Array, kind: int, queue: Ints) -> int:
    count = 0
    for row in range(len(candidates)):
        candidate = item(candidates, row)
        queue[np.uint32(count)] = row
        count += (item(field.nearby, candidate.near).kind == kind) & (candidate.penalty == 0)
    return count


@inlined
def _place_on_arc(arc: Record, candidate: Record) -> None:
    point, middle, side = get(candidate.point), get(arc.middle), get(arc.side)
    ahead, aside = dot(point, middle), dot(point, side)
    radial = math.sqrt(ahead * ahead + aside * aside)
    end = middle * max(arc.cosine, np.float32(-1)) + side * math.copysign(arc.sine, aside)
    within = vector(ahead, ahead, ahead) > radial * arc.cosine
    put(candidate.place, where(within, (middle * ahead + side * aside) / radial, end) * arc.radius)


@inlined
def _place_on_patch(near: Record, candidate: Record) -> None:
    """Places the probe on a patch, or on its bounding circle, where it may not be free."""
    patch, direction = primitive_of(near), _unit(get(candidate.point))
    worst, worst_row = np.float32(PLANE_SLACK), -1
    for row in range(patch.first_plane, patch.end_plane):
        plane = item_at(near.planes, row, PLANE)
        excess = dot(direction, get(plane.normal)) - plane.cosine
        if excess > worst:
            worst, worst_row = excess, row
    if worst_row >= 0:
        plane = item_at(near.planes, worst_row, PLANE)
        axis, sine = get(plane.normal), math.sqrt(max(1 - plane.cosine**2, 0))
        direction = axis * plane.cosine + _unit(direction - axis * dot(direction, axis)) * sine
        candidate.penalty = _OFF_PATCH_PENALTY
    put(candidate.place, direction * patch.radius)


@inlined
def _cost(candidate: Record) -> float:
    gap = get(candidate.place) - get(candidate.point)
    return dot(gap, gap) + candidate.penalty


@inlined
def _power(touched: Array, k: int, point: Vector) -> float:
    offset = point - get(item(touched, k).centre)
    return dot(offset, offset) - item(touched, k).square_radius


@inlined
def _neighbour(touched: Array, k: np.int64, owner: Record, point: Vector, power: float) -> int:
    """Packs touched atom k as a vertex's neighbour. Its weight is full midway between the two."""
    other, first = item(touched, k), item(touched, 0)
    repeats = (k > 0) & (other.atom == first.atom) & (other.copy_index == first.copy_index)
    apart, step = get(other.centre) - get(owner.centre), other.atom - owner.atom
    if repeats | (abs(step) >= 1 << 24):
        return 0
    excess = (_power(touched, int(k), point) - power) / (_COLOUR_BORDER * dot(apart, apart) + _TINY)
    weight = np.int32(np.float32(63.5) * min(max(np.float32(1) - excess, np.float32(0)), 1))
    return step << 7 | (other.copy_index == owner.copy_index) << 6 | weight


@inlined
def _write(
    vertex: Record,
    near: Record,
    point: Vector,
    normal: Vector,
    origin: Vector,
    lattice: SurfaceLattice,
) -> None:
    """Writes a vertex, which belongs to the nearest of the atoms that its probe touches."""
    touched = primitive_of(near).touched
    first, second = _power(touched, 0, point), _power(touched, 1, point)
    third = _power(touched, 2, point)
    nearest = max(np.int64(second < first), 2 * (third < min(first, second)))
    owner, power = item(touched, nearest), min(first, second, third)
    if lattice.for_screen:
        vertex["neighbours"][0] = _neighbour(touched, np.int64(nearest == 0), owner, point, power)
        vertex["neighbours"][1] = _neighbour(
            touched, 2 - np.int64(nearest == 2), owner, point, power
        )
        put(vertex["offset"], (point - get(owner.centre)) * lattice.spacing)
    centre = origin + convert(get(near.centre), np.float64)
    put(vertex["position"], (centre + convert(point, np.float64)) * lattice.spacing)
    put(vertex["normal"], convert(floor(normal * 32767 + 0.5), np.int32))
    vertex["normal"][3] = 0
    vertex["atom"], vertex["copy"] = owner.atom, owner.copy_index


@subkernel
def _place_probes(field: Field, codes: Ints, probe: float, candidates: Array, queue: Ints) -> None:
    _start_candidates(field, codes, probe, candidates)
    for row in queue[: _queue(field, candidates, ARC, queue)]:
        candidate = item(candidates, row)
        _place_on_arc(primitive_of(item(field.nearby, candidate.near)), candidate)
    for row in queue[: _queue(field, candidates, PATCH, queue)]:
        candidate = item(candidates, row)
        near = item(field.nearby, candidate.near)
        if item(candidates, row ^ 1).near == candidate.near:
            put(candidate.place, _unit(get(candidate.point)) * primitive_of(near).radius)
        else:
            _place_on_patch(near, candidate)


@subkernel
def _write_best_candidates(
    field: Field, candidates: Array, origin: Vector, lattice: SurfaceLattice, vertices: Array
) -> None:
    """Writes each edge's vertex from its better candidate, which first moves to the front."""
    for row in range(len(vertices)):
        second_wins = _cost(item(candidates, 2 * row + 1)) < _cost(item(candidates, 2 * row))
        winner, front = item(candidates, 2 * row + second_wins), item(candidates, row)
        place, front.near = get(winner.place), winner.near
        put(front.normal, _unit(place - get(winner.point)))
        put(front.place, place)
    for row in range(len(vertices)):
        winner = item(candidates, row)
        near, normal = item(field.nearby, winner.near), get(winner.normal)
        point = get(winner.place) - normal * np.float32(lattice.probe)
        _write(item(vertices, row), near, point, normal, origin, lattice)


@inlined
def _exit_share(near: Record, start: Vector, along_edge: Vector) -> float:
    """How far along an edge its line leaves a ball; -1 if it does not within the edge."""
    offset, radius = start - get(near.centre), primitive_of(near).radius
    along = dot(offset, along_edge)
    square = along * along - dot(offset, offset) + radius * radius
    share = math.sqrt(square) - along if square >= 0 else -1.0
    return share if share <= 1 + _UNION_END_GAP else -1.0


@inlined
def _onto_crease(near: Record, other: Record, point: Vector) -> Vector:
    """Moves a point of one sphere to the circle where it meets another, if that is close.

    Triangles would otherwise bridge the creases, and lose several percent of the area.
    """
    towards = get(other.centre) - get(near.centre)
    radius, other_radius = primitive_of(near).radius, primitive_of(other).radius
    square = dot(towards, towards)
    circle_centre = towards * (
        (square + radius * radius - other_radius * other_radius) / (square + square)
    )
    radial = _unit(point - towards * (dot(point, towards) / square))
    move = (
        circle_centre
        + radial * math.sqrt(radius * radius - dot(circle_centre, circle_centre))
        - point
    )
    return point + move * _CREASE_PULL if dot(move, move) < _CREASE_REACH**2 else point


@subkernel
def _write_union(
    field: Field, codes: Ints, origin: Vector, lattice: SurfaceLattice, vertices: Array
) -> None:
    """Writes the vertices for no probe: where each edge leaves the balls nearest its ends."""
    for row in range(len(vertices)):
        inner, outer, start, along_edge = _ends(field, codes[row])
        number, share = field.nearest[inner], -1.0
        for end in (inner, outer):
            exit_share = _exit_share(item(field.nearby, field.nearest[end]), start, along_edge)
            if exit_share > share:
                number, share = field.nearest[end], exit_share
        near = item(field.nearby, number)
        share = min(max(share, _UNION_END_GAP), 1 - _UNION_END_GAP)
        point = start - get(near.centre) + along_edge * share
        closer = int(inner if share < 0.5 else outer)
        other = closer + POINTS * (field.nearest[closer] == number)
        if field.value[other] < 1:
            point = _onto_crease(near, item(field.nearby, field.nearest[other]), point)
        _write(item(vertices, row), near, point, _unit(point), origin, lattice)


@kernel_with(no_cpython_wrapper=True)
def write_vertices(
    field: Field, codes: Ints, origin: Vector, lattice: SurfaceLattice, vertices: Array
) -> None:
    """A SURFACE_VERTEX for each edge. `origin` is the brick's lowest lattice point."""
    if lattice.probe:
        candidates = np.empty(2 * len(codes), _CANDIDATE)
        _place_probes(field, codes, lattice.probe, candidates, np.empty(len(candidates), np.int32))
        _write_best_candidates(field, candidates, origin, lattice, vertices)
    else:
        _write_union(field, codes, origin, lattice, vertices)
