"""TexMol's hierarchy (Bajaj et al., section 3.1) as a binary tree of spheres.

A *leaf* is a residue. Above the leaves come pieces of secondary structure, then chains, then parts.
Between those tiers the tree halves each group along its longest side, which gives the coarser
levels. Nodes are in pre-order: a node's first child follows it, and its leaves are consecutive.
The tree is built once for a drawing, and its spheres are fitted again for every time step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.jit.compiler import kernel

NODE = np.dtype(
    [
        ("second", np.int32),  # The second child; 0 in a leaf.
        ("first_leaf", np.int32),
        ("end_leaf", np.int32),
        ("atom", np.int32),  # One near its centre, which its blob rides on.
        ("x", np.float32),
        ("y", np.float32),
        ("z", np.float32),
        ("bound", np.float32),  # All that is drawn for it lies within this radius.
        ("radius", np.float32),  # Of the blob that stands in for it.
        ("error", np.float32),  # How far that blob is from the true shape, in Å.
        ("colour", np.uint8, 4),
    ],
    align=True,
)
_PACKING = 1.9  # A blob may hold this many times its atoms' own volume, to close the gaps between.
_X, _Y, _Z, _RADIUS = range(4)  # The columns of a sphere.
# Where each sum starts in a node's row of moments, and the length of that row.
_COUNT, _SUM, _SQUARES, _VOLUME, _AREA, _COLOUR, _MOMENTS = 0, 1, 4, 5, 6, 7, 11


class Leaves(NamedTuple):
    """The atoms of the tree's L leaves, in the tree's order."""

    atom_start: Ints  # (L + 1,) int32 into `atoms`.
    atoms: Ints  # int32.
    reach: Floats  # (N,) float32: how far what is drawn for each atom extends from it.
    area: Floats  # (L,) float32: the Å² that its primitives cover, each by itself.


def build_tree(tiers: Ints, centres: Floats) -> tuple[Array, Ints, Ints]:
    """The nodes, the order of the leaves, and the root of each group of the first tier.

    `tiers` is (T, L): each leaf's group in each tier, the coarsest first, with the leaves sorted by
    the first. `centres` is (L, 3).
    """
    count = len(centres)
    groups = np.vstack([tiers, np.arange(count)]).astype(np.int32)
    middles = np.empty((len(groups), count, 3), np.float32)
    for tier, group in enumerate(groups):
        sizes = np.maximum(np.bincount(group), 1)
        for axis in range(3):
            middles[tier, :, axis] = (np.bincount(group, centres[:, axis]) / sizes)[group]
    starts = np.append(np.flatnonzero(np.diff(groups[0], prepend=-1)), count).astype(np.int32)
    roots = (2 * starts[:-1] - np.arange(len(starts) - 1)).astype(np.int32)
    nodes, order = np.zeros(2 * count - len(roots), NODE), np.arange(count, dtype=np.int32)
    nodes["first_leaf"][roots], nodes["end_leaf"][roots] = starts[:-1], starts[1:]
    _split_nodes(nodes, order, groups, middles)
    return nodes, order, roots


@kernel
def _split_nodes(nodes: Array, order: Ints, groups: Ints, middles: Floats) -> None:
    for index in range(len(nodes)):
        first, end = nodes[index]["first_leaf"], nodes[index]["end_leaf"]
        if end - first > 1:
            leaves = order[first:end]
            tier = _mixed_tier(groups, leaves)
            middle = first + _halve(leaves, groups[tier], middles[tier])
            second = nodes[index]["second"] = index + 2 * (middle - first)
            nodes[index + 1]["first_leaf"], nodes[index + 1]["end_leaf"] = first, middle
            nodes[second]["first_leaf"], nodes[second]["end_leaf"] = middle, end


@kernel
def _mixed_tier(groups: Ints, leaves: Ints) -> int:
    """The coarsest tier in which these leaves are not all of one group."""
    for tier in range(len(groups)):
        for leaf in leaves:
            if groups[tier, leaf] != groups[tier, leaves[0]]:
                return tier
    return len(groups) - 1


@kernel
def _halve(leaves: Ints, group: Ints, middle: Floats) -> int:
    """Moves whole groups to either side of their mean, and returns how many leaves come first."""
    widest, axis, mean = -1.0, 0, 0.0
    for candidate in range(3):
        total = squares = 0.0
        for leaf in leaves:
            value = np.float64(middle[leaf, candidate])
            total, squares = total + value, squares + value * value
        spread = squares - total * total / len(leaves)
        if spread > widest:
            widest, axis, mean = spread, candidate, total / len(leaves)
    pivot = 0.0
    for leaf in leaves:
        pivot += group[leaf] / len(leaves)
    for by_place in (True, False):  # Groups that are all in one place part by their numbers.
        before = 0
        for index in range(len(leaves)):
            leaf = leaves[index]
            if middle[leaf, axis] < mean if by_place else group[leaf] < pivot:
                leaves[index], leaves[before] = leaves[before], leaf
                before += 1
        if 0 < before < len(leaves):
            return before
    return len(leaves) // 2


def fit_spheres(nodes: Array, leaves: Leaves, spheres: Floats, colours: Ints) -> None:
    """Fits every node to the atoms' `spheres`, (N, 4), and takes the mean of their `colours`."""
    leaf_spheres = np.empty((len(leaves.area), 4), np.float32)
    _fit(nodes, leaves, spheres, colours, np.zeros((len(nodes), _MOMENTS)), leaf_spheres)


@kernel
def _fit(
    nodes: Array, leaves: Leaves, spheres: Floats, colours: Ints, moments: Floats, bounds: Floats
) -> None:
    for index in range(len(nodes) - 1, -1, -1):
        node, sums = nodes[index], moments[index]
        if node["second"]:
            for column in range(_MOMENTS):
                sums[column] = moments[index + 1, column] + moments[node["second"], column]
            _size_blob(node, sums)
            _enclose_children(node, nodes[index + 1], nodes[node["second"]], bounds, spheres)
        else:
            leaf = node["first_leaf"]
            atoms = leaves.atoms[leaves.atom_start[leaf] : leaves.atom_start[leaf + 1]]
            _sum_atoms(sums, atoms, spheres, colours, leaves.area[leaf])
            _size_blob(node, sums)
            _enclose_atoms(node, atoms, spheres, leaves.reach)
            bounds[leaf, _X], bounds[leaf, _Y], bounds[leaf, _Z] = node["x"], node["y"], node["z"]
            bounds[leaf, _RADIUS] = node["bound"]


@kernel
def _sum_atoms(sums: Floats, atoms: Ints, spheres: Floats, colours: Ints, area: float) -> None:
    sums[_COUNT], sums[_AREA] = len(atoms), area
    for atom in atoms:
        for axis in range(3):
            place = np.float64(spheres[atom, axis])
            sums[_SUM + axis] += place
            sums[_SQUARES] += place * place
        radius = np.float64(spheres[atom, _RADIUS])
        sums[_SQUARES] += 0.6 * radius * radius
        sums[_VOLUME] += radius**3
        for channel in range(4):
            sums[_COLOUR + channel] += colours[atom, channel]


@kernel
def _size_blob(node: Any, sums: Floats) -> None:
    """Sizes a node's blob by its atoms' radius of gyration, limited by their volume.

    It covers as much of the picture as its primitives would if they lay at random in that sphere.
    """
    count = sums[_COUNT]
    x, y, z = sums[_SUM] / count, sums[_SUM + 1] / count, sums[_SUM + 2] / count
    spread = math.sqrt(max(sums[_SQUARES] / count - x * x - y * y - z * z, 0.0) / 0.6)
    radius = min(spread, (_PACKING * sums[_VOLUME]) ** (1 / 3))
    fullness = 1 - math.exp(-sums[_AREA] / (math.pi * radius * radius + 1e-9))
    node["x"], node["y"], node["z"] = x, y, z
    node["radius"] = radius * math.sqrt(fullness)
    node["error"] = spread - 0.4 * node["radius"]
    for channel in range(4):
        node["colour"][channel] = sums[_COLOUR + channel] / count + 0.5


@kernel
def _distance(node: Any, points: Floats, row: int) -> float:
    x, y, z = points[row, _X] - node["x"], points[row, _Y] - node["y"], points[row, _Z] - node["z"]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def _enclose_atoms(node: Any, atoms: Ints, spheres: Floats, reach: Floats) -> None:
    nearest, bound = math.inf, node["radius"]
    for atom in atoms:
        distance = _distance(node, spheres, atom)
        bound = max(bound, distance + reach[atom])
        if distance < nearest:
            nearest, node["atom"] = distance, atom
    node["bound"] = bound


@kernel
def _enclose_children(node: Any, first: Any, second: Any, bounds: Floats, spheres: Floats) -> None:
    bound = node["radius"]
    for leaf in range(node["first_leaf"], node["end_leaf"]):
        bound = max(bound, _distance(node, bounds, leaf) + bounds[leaf, _RADIUS])
    node["bound"] = bound
    node["error"] = max(node["error"], 1.05 * max(first["error"], second["error"]))
    nearer = _distance(node, spheres, first["atom"]) < _distance(node, spheres, second["atom"])
    node["atom"] = first["atom"] if nearer else second["atom"]
