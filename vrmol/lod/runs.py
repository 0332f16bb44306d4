"""Sorts the items that a walk chose into runs, and joins runs where that costs little."""

import itertools
from dataclasses import replace

import numpy as np

from vrmol.core.arrays import Array
from vrmol.lod import tree_walk
from vrmol.lod.allowance import INSET_RADII
from vrmol.lod.plan import BLOB, Plan, Run
from vrmol.lod.tree import Tree

_FIRST_LEVEL = -tree_walk.CULLED  # In counts that begin with the culled and both kinds of blob.


def collect(
    tree: Tree, work: tree_walk.Walk, chosen: Array, resolution_scale: float, spare: float = 0.0
) -> Plan:
    """The plan of some chosen items. `spare` is the cost that may go on having fewer runs."""
    level_start = tree.level_start.tolist()
    sums = np.zeros((3, _FIRST_LEVEL + level_start[-1]))
    tree_walk.tally(chosen, sums)
    counts, costs, fills = sums[0].astype(np.int64), sums[1], sums[2]
    (_, large, small), levels = counts[:_FIRST_LEVEL].tolist(), counts[_FIRST_LEVEL:]
    firsts = np.cumsum(levels) - levels
    items, blobs = np.empty((levels.sum(), 2), np.int32), np.empty(large + small, BLOB)
    start = np.concatenate([[0, 0, large], firsts])
    tree_walk.sort_chosen(chosen, start, items, blobs, work.spheres, work.transforms)
    runs = tuple(
        Run(layer, level - first, int(firsts[level]), int(levels[level]))
        for layer, (first, end) in enumerate(itertools.pairwise(level_start))
        for level in range(first, end)
        if levels[level]
    )
    plan = Plan(items, runs, blobs, large, float(costs.sum()), float(fills.sum()), resolution_scale)
    run_fills = fills[_FIRST_LEVEL:][levels > 0].tolist()
    return _with_fewer_runs(plan, run_fills, tree, float(work.rule["eyes"][0]), spare)


def inset_of(tree: Tree, work: tree_walk.Walk, chosen: Array, spare: float) -> Plan:
    """What lies around the gaze of a walk at lowered resolution, priced at the full one."""
    near = chosen[chosen["radii"] <= INSET_RADII]
    more = near["fill"] * (work.rule["lowered"][0] ** -2 - 1)
    near["cost"] += more
    near["fill"] += more
    return collect(tree, work, near, 1.0, spare)


def _with_fewer_runs(plan: Plan, fills: list[float], tree: Tree, eyes: float, spare: float) -> Plan:
    """Each run is a draw. The cheapest ones join the run before, which is of a finer level."""
    runs, most = list(plan.runs), plan.cost + spare

    def price(index: int) -> tuple[float, float, int]:
        before, run = runs[index - 1 : index + 1]
        finer, own = tree.levels[tree.level_start[run.layer] + [before.level, run.level]]
        fill = fills[index] * float(finer["area"] / own["area"] - 1) if own["area"] else 0.0
        return eyes * run.count * float(finer["triangles"] - own["triangles"]) + fill, fill, index

    while spare > 0:
        prices = [price(k) for k in range(1, len(runs)) if runs[k - 1].layer == runs[k].layer]
        if not prices or plan.cost + min(prices)[0] > most:
            break
        cost, fill, index = min(prices)
        run, before = runs.pop(index), runs[index - 1]
        runs[index - 1] = replace(before, count=before.count + run.count)
        fills[index - 1] += fills.pop(index) + fill
        plan = replace(plan, runs=tuple(runs), cost=plan.cost + cost, fill=plan.fill + fill)
    return plan
