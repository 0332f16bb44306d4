"""How much lies before each place, as seen from the head: a coarse grid of *optical depths*.

Ribbons and sticks are too thin to be occluders, but many of them together hide what is behind. The
grid's axes are the picture plane and depth. A cell holds the area of all that is before it, over
its own area.
"""

from typing import Any

import numpy as np

from vrmol.core.arrays import Array, Floats
from vrmol.jit.compiler import kernel_with
from vrmol.lod.occlusion import inlined, may_fade, placed, to_eye
from vrmol.lod.tree import Tree

NO_COVER = np.empty((0, 0, 0), np.float32)
_CELL = 6.0  # Å, at least.
_MOST_CELLS = 64  # Along an axis.
_WIDEST = 1.5  # The slope beyond which nothing is in view.


def cover_of(tree: Tree, transforms: Floats, rule: Array, roots: Floats) -> Floats:
    """The grid, whose place goes into `rule`. `roots` are (C, 4) spheres in eye space: across, up,
    depth and radius."""
    own = rule[0]
    low, high = roots[:, :3] - roots[:, 3:], roots[:, :3] + roots[:, 3:]
    front = max(low[:, 2].min(), own["front"])
    back = max(min(high[:, 2].max(), own["back"]), front)
    corners, cell = np.array([low[:, :2], high[:, :2]]), np.full(3, _CELL)
    if own["perspective"]:
        corners = (corners / np.maximum(roots[:, 2:3], front)).clip(-_WIDEST, _WIDEST)
        cell[:2] /= (front + back) / 2
    origin = np.append(corners.min(axis=(0, 1)), front)
    size = np.append(corners.max(axis=(0, 1)), back) - origin
    cell = np.maximum(cell, size / _MOST_CELLS)
    rule["cover_origin"], rule["cover_cell"] = origin, cell
    grid = np.zeros((size / cell).astype(int) + 2, np.float32)
    _add_areas(tree, transforms, rule, grid)
    return grid.cumsum(axis=2)


@kernel_with(fastmath=True, _nrt=False)
def _add_areas(tree: Tree, transforms: Floats, rules: Array, grid: Floats) -> None:
    """Each node that is about as small as a cell shares its area among the nearest cells."""
    rule, nodes = rules[0], tree.nodes
    cell = rule["cover_cell"]
    for copy in range(len(tree.copy_roots)):
        index = tree.copy_roots[copy]
        if index < 0:
            continue
        end = index + 2 * (nodes[index]["end_leaf"] - nodes[index]["first_leaf"]) - 1
        while index < end:
            node = nodes[index]
            if node["second"] and node["bound"] > 2 * cell[2]:
                index += 1
                continue
            first, last = node["first_leaf"], node["end_leaf"]
            index += 2 * (last - first) - 1
            x, y, z = placed(transforms, copy, node["x"], node["y"], node["z"])
            across, up, depth = to_eye(rule["to_eye"], x, y, z)
            u, v, w, spread = _in_cells(rule, across, up, depth)
            if not _within(grid, u, v, w) or may_fade(rule, x, y, z):
                continue
            area = tree.least_costs[last, 1] - tree.least_costs[first, 1]
            share = min(area / (cell[0] * cell[1] * spread * spread), 1.0)
            for corner in range(8):
                i, j, k, weight = _corner(u, v, w, corner)
                grid[i, j, k] += share * weight


@inlined
def optical_depth(
    rule: Any, grid: Floats, across: float, up: float, depth: float, bound: float
) -> float:
    """Before a sphere in eye space."""
    u, v, w, _ = _in_cells(rule, across, up, depth)
    w -= 1 + 0.5 * bound / rule["cover_cell"][2]
    total = 0.0
    if _within(grid, u, v, w):
        for corner in range(8):
            i, j, k, weight = _corner(u, v, w, corner)
            total += grid[i, j, k] * weight
    return total


@inlined
def _in_cells(rule: Any, across: float, up: float, depth: float) -> tuple[float, ...]:
    """A place in the grid, and the Å that one unit of the picture plane is there."""
    origin, cell = rule["cover_origin"], rule["cover_cell"]
    spread = max(depth, rule["front"]) if rule["perspective"] else 1.0
    u, v = (across / spread - origin[0]) / cell[0], (up / spread - origin[1]) / cell[1]
    return u, v, (depth - origin[2]) / cell[2], spread


@inlined
def _within(grid: Floats, u: float, v: float, w: float) -> bool:
    columns, rows, slices = grid.shape
    return 0 <= u < columns - 1 and 0 <= v < rows - 1 and 0 <= w < slices - 1


@inlined
def _corner(u: float, v: float, w: float, corner: int) -> tuple[int, int, int, float]:
    i, j, k = int(u) + (corner & 1), int(v) + (corner >> 1 & 1), int(w) + (corner >> 2)
    return i, j, k, (1 - abs(u - i)) * (1 - abs(v - j)) * (1 - abs(w - k))
