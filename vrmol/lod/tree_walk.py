"""Chooses a cut through the hierarchy (TexMol, section 4.5), walking it near side first.

A node whose blob is within the allowed error is drawn as that blob, and a leaf that is not gives
its primitives, each at its cheapest level that is. `allowance.py` says what is allowed. A
node's *excess* is its error over what is allowed. So that nothing pops, a blob starts at its
parent's place, size and colour and moves to its own as the parent's excess rises above 1, and a
leaf's blob melts away around its primitives. What is outside the view or hidden is set aside.
"""

from typing import Any, NamedTuple

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.jit.compiler import kernel_with
from vrmol.lod.allowance import INSET_RADII, allowance_at
from vrmol.lod.occlusion import inlined, may_be_seen, may_fade, occlude, placed, to_eye
from vrmol.lod.plan import BLOB_TRIANGLES, LARGEST_POINT_PX
from vrmol.lod.tree import Tree
from vrmol.representations.layer import RAY_FILL

PIXEL_TRIANGLES = 0.03  # What a fragment costs, in lit triangles.
SMALL_BLOB, LARGE_BLOB, CULLED = -1, -2, -3  # In place of a level.
NO_PRIMITIVE = -1
_MELT = 0.25  # A leaf's blob is gone at this much excess above 1.
_WORTH_IT = 2.5  # How many times cheaper than its primitives a blob must be.

# A node of one copy that is still to be walked, or one primitive of a leaf that was set aside.
VISIT = np.dtype(
    [
        *((name, np.int32) for name in ("node", "copy", "parent", "primitive")),
        ("parent_excess", np.float32),
    ]
)
CHOSEN = np.dtype(
    [
        *((name, np.int32) for name in ("level", "index", "copy", "node", "primitive")),
        *((name, np.float32) for name in ("x", "y", "z", "radius", "cost", "fill")),
        ("leeway", np.float32),  # See `may_be_seen`.
        ("radii", np.float32),  # From the gaze.
        ("colour", np.uint8, 4),
    ]
)
_kernel = kernel_with(fastmath=True, _nrt=False)  # They allocate nothing, and count no references.


class Walk(NamedTuple):
    """The inputs and the working arrays of one walk."""

    spheres: Floats  # (N, 4) float32.
    transforms: Floats  # (copies, 3, 4) float32.
    rule: Array  # (1,) of RULE.
    viewpoints: Array  # With none, nothing is culled.
    pictures: Floats
    cover: Floats
    stack: Array  # Of VISIT, filled with where to start, the first to be walked last.
    aside: Array  # Of VISIT.
    chosen: Array  # Of CHOSEN.


class Outcome(NamedTuple):
    """How many items a walk chose and set aside, and what they cost."""

    chosen: int
    aside: int
    cost: float
    finished: bool  # Otherwise it was given up, as too costly or for want of room.
    occluder_px: float  # The mean radius of the occluders, on the screen.


@_kernel
def walk(tree: Tree, work: Walk, depth: int) -> Outcome:
    """Chooses the items to draw, starting from the `depth` visits on the stack."""
    rule, nodes, primitives, spheres = work.rule[0], tree.nodes, tree.primitives, work.spheres
    stack, chosen, aside, transforms = work.stack, work.chosen, work.aside, work.transforms
    viewpoints, pictures, culling = work.viewpoints, work.pictures, len(work.viewpoints) > 0
    occluding = culling and rule["occludes"] > 0
    count = set_aside = occluders = 0
    cost = occluder_px = 0.0
    while depth:
        depth -= 1
        index, copy, parent = stack[depth]["node"], stack[depth]["copy"], stack[depth]["parent"]
        parent_excess, only = stack[depth]["parent_excess"], stack[depth]["primitive"]
        node = nodes[index]
        first, end = (
            tree.primitive_start[node["first_leaf"]],
            tree.primitive_start[node["end_leaf"]],
        )
        room = 1 if node["second"] else end - first + 1
        crowded = count + room > len(chosen) or set_aside + room > len(aside)
        if crowded or depth + 2 > len(stack) or cost > rule["most_cost"]:
            return Outcome(count, set_aside, cost, False, 0.0)
        x, y, z = placed(transforms, copy, node["x"], node["y"], node["z"])
        scale, allowed, leeway, radii, in_region = allowance_at(
            rule, work.cover, x, y, z, node["bound"]
        )
        tested = max(node["bound"] - leeway, node["radius"])
        if culling and not may_be_seen(viewpoints, pictures, x, y, z, tested, leeway):
            _visit(aside[set_aside], index, copy, parent, NO_PRIMITIVE, parent_excess)
            set_aside += 1
            continue
        drawn_scale = scale * rule["lowered"]
        needless = _saves_nothing(rule, node, tree.least_costs, drawn_scale)
        excess = max(node["error"] / allowed, 2.0 * (in_region or needless))
        if only != NO_PRIMITIVE:
            first, end, excess = only, only + 1, 2.0
        if node["second"] and excess > 1:
            near, far = _near_first(rule, nodes, transforms, copy, index + 1, node["second"])
            _visit(stack[depth], far, copy, index, NO_PRIMITIVE, excess)
            _visit(stack[depth + 1], near, copy, index, NO_PRIMITIVE, excess)
            depth += 2
            continue
        point_scale = scale if radii <= INSET_RADII else drawn_scale
        if excess < 1 + _MELT:
            blob = chosen[count]
            grown = (
                1.0 if parent < 0 else 2 * (parent_excess - 1) / max(parent_excess - excess, 1e-6)
            )
            _morph(blob, node, nodes[max(parent, 0)], min(grown, 1.0), transforms, copy)
            blob["radius"] *= 1 - max(excess - 1, 0.0) / _MELT
            pixels = blob["radius"] * drawn_scale
            large = blob["radius"] * point_scale > LARGEST_POINT_PX
            _choose(blob, LARGE_BLOB if large else SMALL_BLOB, node["atom"], copy, index, -1)
            covered = 4 * pixels * pixels * (RAY_FILL if large else 1.0)
            _price(blob, rule, BLOB_TRIANGLES * (1 + large), covered)
            blob["leeway"], blob["radii"] = leeway, radii
            cost, count = cost + blob["cost"], count + 1
            if occluding and not may_fade(rule, blob["x"], blob["y"], blob["z"]):
                occlude(
                    viewpoints, pictures, blob["x"], blob["y"], blob["z"], blob["radius"], leeway
                )
                occluder_px, occluders = occluder_px + blob["radius"] * scale, occluders + 1
        if excess <= 1:
            continue
        for row in range(first, end):
            primitive, item = primitives[row], chosen[count]
            atom = primitive["anchor"]
            x, y, z = placed(transforms, copy, spheres[atom, 0], spheres[atom, 1], spheres[atom, 2])
            reach = primitive["reach"]
            if culling and not may_be_seen(viewpoints, pictures, x, y, z, reach, leeway):
                _visit(aside[set_aside], index, copy, -1, row, 0.0)
                set_aside += 1
                continue
            level = _cheapest_level(
                tree.levels, tree.level_start, primitive["layer"], point_scale, allowed
            )
            _choose(item, level, primitive["index"], copy, index, row)
            item["x"], item["y"], item["z"], item["radius"] = x, y, z, reach
            item["leeway"], item["radii"] = leeway, radii
            kind = tree.levels[level]
            _price(item, rule, kind["triangles"], kind["area"] * drawn_scale * drawn_scale)
            cost, count = cost + item["cost"], count + 1
            solid = primitive["core"] > 0.5 * reach
            if occluding and solid and not may_fade(rule, x, y, z):
                occlude(viewpoints, pictures, x, y, z, primitive["core"], leeway)
                occluder_px += primitive["core"] * scale
                occluders += 1
    return Outcome(count, set_aside, cost, True, occluder_px / max(occluders, 1))


@_kernel
def cull_again(work: Walk, outcome: Outcome) -> Outcome:
    """The walk is only roughly near to far, so the finished pictures hide more than they did."""
    chosen, aside, viewpoints, pictures = work.chosen, work.aside, work.viewpoints, work.pictures
    set_aside, cost = outcome.aside, outcome.cost
    for index in range(min(outcome.chosen, len(aside) - set_aside)):
        item = chosen[index]
        x, y, z = item["x"], item["y"], item["z"]
        if not may_be_seen(viewpoints, pictures, x, y, z, item["radius"], item["leeway"]):
            _visit(aside[set_aside], item["node"], item["copy"], -1, item["primitive"], 0.0)
            item["level"], cost, set_aside = CULLED, cost - item["cost"], set_aside + 1
            item["cost"] = item["fill"] = 0
    return Outcome(outcome.chosen, set_aside, cost, True, outcome.occluder_px)


@_kernel
def tally(chosen: Array, sums: Floats) -> None:
    """Adds to the count, the cost and the fill, each a row indexed by level less CULLED."""
    for item in chosen:
        column = item["level"] - CULLED
        sums[0, column] += 1
        sums[1, column] += item["cost"]
        sums[2, column] += item["fill"]


@_kernel
def sort_chosen(
    chosen: Array, start: Ints, items: Ints, blobs: Array, spheres: Floats, transforms: Floats
) -> None:
    """Writes each where `start`, indexed by level less CULLED, says that its run begins."""
    for item in chosen:
        if item["level"] == CULLED:
            continue
        row = start[item["level"] - CULLED]
        start[item["level"] - CULLED] += 1
        if item["level"] >= 0:
            items[row, 0], items[row, 1] = item["index"], item["copy"]
            continue
        blob, atom, copy = blobs[row], item["index"], item["copy"]
        x, y, z = placed(transforms, copy, spheres[atom, 0], spheres[atom, 1], spheres[atom, 2])
        blob["offset"][0], blob["offset"][1] = item["x"] - x, item["y"] - y
        blob["offset"][2], blob["radius"] = item["z"] - z, item["radius"]
        blob["atom"], blob["copy"] = atom, copy
        for channel in range(4):
            blob["colour"][channel] = item["colour"][channel]


@inlined
def _saves_nothing(rule: Any, node: Any, least_costs: Floats, scale: float) -> bool:
    """A few thin ribbons can be cheaper than the blob that would stand in for them."""
    first, end = node["first_leaf"], node["end_leaf"]
    triangles, area = (
        least_costs[end, 0] - least_costs[first, 0],
        least_costs[end, 1] - least_costs[first, 1],
    )
    blob_cost = _cost(rule, BLOB_TRIANGLES, (2 * node["radius"] * scale) ** 2)
    return _cost(rule, triangles, area * scale * scale) < _WORTH_IT * blob_cost


@inlined
def _near_first(
    rule: Any, nodes: Array, transforms: Floats, copy: int, one: int, other: int
) -> tuple[int, int]:
    a, b = nodes[one], nodes[other]
    x, y, z = placed(transforms, copy, a["x"], a["y"], a["z"])
    depth = to_eye(rule["to_eye"], x, y, z)[2]
    x, y, z = placed(transforms, copy, b["x"], b["y"], b["z"])
    return (one, other) if depth <= to_eye(rule["to_eye"], x, y, z)[2] else (other, one)


@inlined
def _cheapest_level(levels: Array, start: Ints, layer: int, scale: float, allowed: float) -> int:
    for level in range(start[layer + 1] - 1, start[layer], -1):
        if levels[level]["error"] <= allowed and scale <= levels[level]["max_scale"]:
            return level
    return start[layer]


@inlined
def _cost(rule: Any, triangles: float, pixels: float) -> float:
    return rule["eyes"] * (triangles + PIXEL_TRIANGLES * min(pixels, RAY_FILL * rule["screen_px"]))


@inlined
def _price(item: Any, rule: Any, triangles: float, pixels: float) -> None:
    item["cost"], item["fill"] = _cost(rule, triangles, pixels), _cost(rule, 0.0, pixels)


@inlined
def _morph(blob: Any, node: Any, parent: Any, grown: float, transforms: Floats, copy: int) -> None:
    left = 1 - grown
    x, y = grown * node["x"] + left * parent["x"], grown * node["y"] + left * parent["y"]
    z = grown * node["z"] + left * parent["z"]
    blob["x"], blob["y"], blob["z"] = placed(transforms, copy, x, y, z)
    blob["radius"] = grown * node["radius"] + left * parent["radius"]
    for channel in range(4):
        mixed = grown * node["colour"][channel] + left * parent["colour"][channel]
        blob["colour"][channel] = mixed + 0.5


@inlined
def _visit(visit: Any, node: int, copy: int, parent: int, primitive: int, excess: float) -> None:
    visit["node"], visit["copy"], visit["parent"] = node, copy, parent
    visit["primitive"], visit["parent_excess"] = primitive, excess


@inlined
def _choose(item: Any, level: int, index: int, copy: int, node: int, primitive: int) -> None:
    item["level"], item["index"], item["copy"] = level, index, copy
    item["node"], item["primitive"] = node, primitive
