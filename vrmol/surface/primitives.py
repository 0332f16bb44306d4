"""The boundary of the space where a probe's centre can be, read off the feasible cells.

It consists of *primitives*: a *patch* where the probe touches one atom, an *arc* where it rolls
between two, and a *corner* where it rests on three. An arc or corner belongs to the one of its
atoms that comes first along x. Each primitive has a box that holds every lattice point which is
nearest to it and no further than `band` away. Every atom also gives a *ball*, its whole sphere.

A primitive's centre is relative to its block, and rounded so that moving it by whole lattice steps
is exact in float32. That is why two bricks compute the same bits for a point that they share.
"""

import math
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Array
from vrmol.jit.simd import (
    Record,
    Vector,
    bits,
    ceil,
    cross,
    dot,
    floor,
    get,
    inlined,
    item,
    parts,
    put,
    sqrt,
    subkernel,
    vector,
    where,
)
from vrmol.surface.cell import CUT, FIRST_NEIGHBOUR, OUTSIDE, Cell, following, slot_of
from vrmol.surface.parameters import SurfaceLattice

BALL, CORNER, ARC, PATCH = range(4)
_ROUNDING_STEPS = 2.0**13
_MARGIN = 0.02
_WHOLE_CIRCLE = -2.0  # Below any cosine.

_TOUCHED = np.dtype(
    [("centre", "f4", 3), ("square_radius", "f4"), ("atom", "i4"), ("copy_index", "i4")]
)
PRIMITIVE = np.dtype(
    [
        ("low", "i2", 3),  # The box, with both ends included.
        ("high", "i2", 3),
        ("kind", "i4"),
        ("centre", "f4", 3),
        ("radius", "f4"),
        ("axis", "f4", 3),  # Of an arc's circle.
        ("middle", "f4", 3),  # From the centre towards the middle of an arc.
        ("side", "f4", 3),  # At right angles to both.
        ("cosine", "f4"),  # Of half an arc's angle.
        ("sine", "f4"),
        ("first_plane", "i4"),  # Of those that bound a patch.
        ("end_plane", "i4"),
        ("touched", _TOUCHED, 3),  # Its atoms, relative to its centre. The first may repeat.
    ]
)
# A patch holds the unit directions u from its centre for which dot(u, normal) <= cosine.
PLANE = np.dtype([("normal", "f4", 3), ("cosine", "f4")])
BLOCK_STATE = np.dtype(
    [
        ("primitives", "i8"),
        ("planes", "i8"),
        ("origin", "f8", 3),  # Of the block.
        ("probe", "f8"),
        ("band", "f8"),
        ("low", "f8", 3),  # Around the patch in hand, relative to its atom.
        ("high", "f8", 3),
    ]
)


class Output(NamedTuple):
    """The arrays that a block's primitives and planes are appended to, and their counts."""

    primitives: Array
    planes: Array
    state: Record


@inlined
def band(lattice: SurfaceLattice) -> float:
    """The greatest distance from the primitives of a lattice edge that crosses the surface."""
    return lattice.probe + 1 + _MARGIN


@inlined
def _set_touched_atom(touched: Record, sphere: Record, centre: Vector, state: Record) -> None:
    put(touched.centre, get(sphere.centre) - centre)
    touched.square_radius = (sphere.radius - state.probe) ** 2
    touched.atom, touched.copy_index = sphere.atom, sphere.copy_index


@inlined
def _add(out: Output, kind: int, sphere: Record, at: Vector, low: Vector, high: Vector) -> Record:
    """A new primitive, centred `at` an offset from its first atom, with a box around that."""
    state = out.state
    primitive = item(out.primitives, state.primitives)
    state.primitives += 1
    centre = get(sphere.centre) + at
    local = floor((centre - get(state.origin)) * _ROUNDING_STEPS + 0.5) * (1 / _ROUNDING_STEPS)
    put(primitive.centre, local)
    put(primitive.low, ceil(local + low - _MARGIN))
    put(primitive.high, floor(local + high + _MARGIN))
    primitive.kind, primitive.radius = kind, sphere.radius
    for k in range(3):
        _set_touched_atom(item(primitive.touched, k), sphere, centre, state)
    return primitive


@subkernel
def add_ball(out: Output, sphere: Record, margin: float) -> None:
    """Adds an atom's whole sphere as a primitive, with a box wider by `margin`."""
    zero = vector(0.0, 0.0, 0.0)
    _add(out, BALL, sphere, zero, zero - (sphere.radius + margin), zero + (sphere.radius + margin))


@inlined
def _owns(face: Record) -> bool:
    """Whether the atom comes before the face's neighbour, and so emits the arcs that they share."""
    x, y, z = parts(get(face.towards))
    return x > 0 or (x == 0 and (y > 0 or (y == 0 and z > 0)))


@subkernel
def _add_corner(out: Output, sphere: Record, second: Record, third: Record, at: Vector) -> None:
    """The points nearest to a corner lie in the cone from it to its three atoms' centres."""
    place, reach = get(sphere.centre) + at, out.state.band
    a, b = at * (-1 / sphere.radius), (get(second.centre) - place) * (1 / second.radius)
    c = (get(third.centre) - place) * (1 / third.radius)
    normal = cross(b - a, c - a)
    # Stretched so far, the triangle of these directions lies wholly beyond the band.
    stretch = reach * math.sqrt(dot(normal, normal) + 1e-12) / (abs(dot(normal, a)) + 1e-12)
    low = max(min(min(min(a, b), c), 0) * stretch, -reach)
    high = min(max(max(max(a, b), c), 0) * stretch, reach)
    corner = _add(out, CORNER, sphere, at, low, high)
    _set_touched_atom(item(corner.touched, 1), second, place, out.state)
    _set_touched_atom(item(corner.touched, 2), third, place, out.state)


@subkernel
def _add_arc(
    out: Output,
    sphere: Record,
    other: Record,
    face: Record,
    start: Vector,
    end: Vector,
    whole: bool,
) -> None:
    """The arc counter-clockwise from `start` to `end`. It widens the box of the atom's patch."""
    state, towards = out.state, get(face.towards)
    span = math.sqrt(dot(towards, towards))
    axis, along = towards * (1 / span), face.level / span
    if abs(along) >= sphere.radius:
        return
    circle_centre, radius = axis * along, math.sqrt(sphere.radius**2 - along**2)
    widest = sqrt(max(1 - axis * axis, 0))
    if whole:
        middle = cross(axis, vector(1.0, 0, 0) if abs(parts(axis)[0]) < 0.5 else vector(0.0, 1, 0))
        middle = middle * (1 / math.sqrt(dot(middle, middle)))
        cosine, sine, least, most = _WHOLE_CIRCLE, 0.0, 0 - widest, widest
    else:
        first, last = (start - circle_centre) * (1 / radius), (end - circle_centre) * (1 / radius)
        chord = math.sqrt(dot(last - first, last - first))
        if chord < 1e-11:
            return
        middle = cross(last - first, axis) * (1 / chord)
        cosine, sine = dot(middle, first), chord / 2
        least = where(0 - middle >= widest * cosine, 0 - widest, min(first, last))
        most = where(middle >= widest * cosine, widest, max(first, last))
    put(state.low, min(get(state.low), circle_centre + least * radius))
    put(state.high, max(get(state.high), circle_centre + most * radius))
    if not _owns(face):
        return

    # The points nearest to the arc lie between it and the two atoms' centres.
    back = axis * min(-along * state.band / sphere.radius, 0.0)
    forth = axis * max((span - along) * state.band / other.radius, 0.0)
    inner = max(radius - state.band, 0.0)
    low = min(back, forth) + min(least * radius, least * inner)
    high = max(back, forth) + max(most * radius, most * inner)
    arc = _add(out, ARC, sphere, circle_centre, low, high)
    arc.radius, arc.cosine, arc.sine = radius, cosine, sine
    put(arc.axis, axis)
    put(arc.middle, middle)
    put(arc.side, cross(axis, middle))
    _set_touched_atom(item(arc.touched, 1), other, get(sphere.centre) + circle_centre, state)


@inlined
def _crossings(start: Vector, end: Vector, radius: float) -> tuple[bool, Vector, Vector]:
    """Whether the middle of the line's chord is between the ends and in the sphere; its ends."""
    direction = end - start
    inverse = 1 / dot(direction, direction)
    share = -dot(start, direction) * inverse
    nearest = start + direction * share
    square = radius * radius - dot(nearest, nearest)
    half = direction * math.sqrt(max(square, 0.0) * inverse)
    return (square > 0) & (share > 0) & (share < 1), nearest - half, nearest + half


@inlined
def _trace_face(out: Output, cell: Cell, spheres: Array, own: int, first: int, number: int) -> None:
    """Walks round a face from a vertex outside the sphere.

    An arc runs from each place where the face's rim leaves the sphere to where it next enters.
    """
    sphere, face = item(spheres, own), item(cell.faces, number)
    other, vertex = item(spheres, face.sphere), item(cell.vertices, first)
    first_entry = last_exit = get(vertex.position)
    crossed, surrounds = False, True
    for _ in range(len(cell.faces)):
        k = following(slot_of(vertex.face, number))
        row = vertex.edge[k]
        ahead = item(cell.vertices, row)
        starts_out, ends_out = vertex.state & OUTSIDE != 0, ahead.state & OUTSIDE != 0
        if starts_out or ends_out:
            start, end = get(vertex.position), get(ahead.position)
            dips, entry, leaving = _crossings(start, end, sphere.radius)
            surrounds &= dot(cross(start, end), get(face.towards)) > 0
            if starts_out and (dips or not ends_out):
                if crossed:
                    _add_arc(out, sphere, other, face, last_exit, entry, False)
                else:
                    first_entry, crossed = entry, True
            if ends_out and (dips or not starts_out):
                last_exit, beside = leaving, vertex.face[following(k)]
                third = item(cell.faces, beside)
                if beside >= FIRST_NEIGHBOUR and _owns(face) and _owns(third):
                    _add_corner(out, sphere, other, item(spheres, third.sphere), leaving)
        if row == first or out.state.primitives + 4 > len(out.primitives):
            break
        vertex = ahead
    if crossed or surrounds:
        _add_arc(out, sphere, other, face, last_exit, first_entry, not crossed)


@inlined
def _add_patch(out: Output, sphere: Record, first_plane: int) -> None:
    state, radius = out.state, sphere.radius
    ahead = behind = vector(1.0, 1.0, 1.0)  # How far the six poles are within the planes.
    for row in range(first_plane, state.planes):
        plane = item(out.planes, row)
        x, y, z = parts(get(plane.normal))
        normal = vector(np.float64(x), y, z)
        ahead, behind = min(ahead, plane.cosine - normal), min(behind, plane.cosine + normal)
    low = where(behind >= -1e-5, -radius, get(state.low))
    high = where(ahead >= -1e-5, radius, get(state.high))
    if bits(low > high):
        state.planes = first_plane
        return
    inner = max(1 - state.band / radius, 0.0)
    patch = _add(out, PATCH, sphere, low * 0, min(low, low * inner), max(high, high * inner))
    patch.first_plane, patch.end_plane = first_plane, state.planes


@inlined
def _add_plane(out: Output, face: Record, radius: float) -> None:
    towards = get(face.towards)
    inverse = 1 / math.sqrt(dot(towards, towards))
    plane = item(out.planes, out.state.planes)
    out.state.planes += 1
    put(plane.normal, towards * inverse)
    plane.cosine = face.level * inverse / radius


@subkernel
def add_exposed(out: Output, cell: Cell, vertex_count: int, spheres: Array, own: int) -> None:
    """Adds the arcs, corners and patch of an atom whose cell has been clipped."""
    sphere, first_plane = item(spheres, own), out.state.planes
    put(out.state.low, vector(1.0, 1.0, 1.0) * (2 * sphere.radius))
    put(out.state.high, 0 - get(out.state.low))
    for outside in (OUTSIDE, 0):
        for row in range(vertex_count):
            vertex = item(cell.vertices, row)
            if vertex.state & (CUT | OUTSIDE) != outside:
                continue
            for k in range(3):
                number = vertex.face[k]
                face = item(cell.faces, number)
                if number >= FIRST_NEIGHBOUR and not face.seen:
                    face.seen = True
                    _add_plane(out, face, sphere.radius)
                    if outside and out.state.primitives + 8 <= len(out.primitives):
                        _trace_face(out, cell, spheres, own, row, number)
    _add_patch(out, sphere, first_plane)
