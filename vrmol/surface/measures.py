"""Measures of a closed mesh, in Å² and Å³."""

import math
from typing import NamedTuple

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.jit.compiler import kernel
from vrmol.jit.simd import convert, cross, dot, get, inlined
from vrmol.model.mesh import Mesh


class Measures(NamedTuple):
    """The area, enclosed volume and number of cavities of a closed mesh."""

    area: float  # With the walls of cavities.
    volume: float  # Without the cavities.
    cavities: int  # Closed spaces that the probe fits in: connected shells that face inwards.


def area(mesh: Mesh) -> float:
    """The total area of a mesh's triangles."""
    return measure(mesh).area


def measure(mesh: Mesh) -> Measures:
    """Computes the area, volume and cavities of a closed mesh."""
    vertices = np.require(mesh.vertices, np.float32, ["C", "W"])
    shells, volumes = np.arange(len(vertices), dtype=np.int32), np.zeros(len(vertices))
    total = _measure_shells(
        vertices, np.require(mesh.triangles, np.int32, ["C", "W"]), shells, volumes
    )
    return Measures(total, float(volumes.sum()), int(np.count_nonzero(volumes < 0)))


@inlined
def _root(shells: Ints, vertex: int) -> int:
    at = np.uint32(vertex)
    while shells[at] != at:
        shells[at] = shells[np.uint32(shells[at])]
        at = np.uint32(shells[at])
    return int(at)


@kernel
def _measure_shells(vertices: Floats, triangles: Ints, shells: Ints, volumes: Floats) -> float:
    """Returns the area, and leaves each connected shell's signed volume at its first vertex."""
    total = 0.0
    for row in range(len(triangles)):
        origin = convert(get(vertices[0]), np.float64)
        i, j, k = triangles[row, 0], triangles[row, 1], triangles[row, 2]
        a = convert(get(vertices[i]), np.float64) - origin
        b = convert(get(vertices[j]), np.float64) - origin
        normal = cross(b - a, convert(get(vertices[k]), np.float64) - origin - a)
        total += math.sqrt(dot(normal, normal)) / 2
        volumes[i] += dot(normal, a) / 6
        first, second, third = _root(shells, i), _root(shells, j), _root(shells, k)
        shells[first] = shells[second] = shells[third] = min(min(first, second), third)
    for vertex in range(len(vertices)):
        root = _root(shells, vertex)
        if root != vertex:
            volumes[root], volumes[vertex] = volumes[root] + volumes[vertex], 0.0
    return total
