"""Finds the smallest errors whose plan fits a budget.

What is away from the gaze gives way first, up to the largest error that the settings allow. The
gaze gives way only then, and only while its own shapes take much of the budget. Where the number of
items is the limit, the error is the same everywhere, as it is with no budget.

With a great deal to spare, a plan is *wide*: it holds hidden items too, so that it stays right as
the head moves.
"""

import math
from typing import NamedTuple

import numpy as np

from vrmol.config.settings import FrameSettings
from vrmol.core.arrays import Array, Floats, Ints
from vrmol.core.stored import Reused
from vrmol.drawing.drawing import Drawing, Palette, Positions, StructureDrawing
from vrmol.geometry.hierarchy import fit_spheres
from vrmol.lod import tree_walk
from vrmol.lod.cover import NO_COVER, cover_of
from vrmol.lod.error_search import ErrorSearch, Trial
from vrmol.lod.occlusion import blank_pictures
from vrmol.lod.plan import BLOB_TRIANGLES, EMPTY_PLAN, Plan, PlanResult, view_shape
from vrmol.lod.runs import collect, inset_of
from vrmol.lod.tree import Tree, join_trees, primitive_tree
from vrmol.lod.view_path import ViewPath
from vrmol.representations.layer import Layer

_OCCLUDER_PX = 3.0  # The radius that occluders get in the depth pictures,
_EXACT_OCCLUDER_PX = 5.0  # and with no budget.
_LEAST_SHRINK = 0.125  # Of those pictures. A wider gap between near atoms would be missed.
_WORST_RESERVE_PX = 200.0
_ANY_ERROR_PX = 1e7  # Past this there are more copies than items allowed: the nearest are drawn.
_STACK_SPARE = 4096
# Shares of the target.
_RESERVE_SHARE = 0.2
_HOPELESS = 2.5  # A walk is given up.
_NEW_BUDGET = 8.0  # Times the last, as at rest. What failed before then says nothing.
_GAZE_SHARE = 0.33  # The shapes at the gaze keep at least this.
_WIDE_FROM, _WIDE_UP_TO = 0.33, 0.6  # For all the items, hidden or not.
_FEWER_RUNS_UP_TO, _FEWER_RUNS_ALWAYS = 0.6, 0.01
_WIDE_ERROR = 4.0  # The most that the limit on items may multiply a wide plan's error by.


class _StructureTree:
    """The tree of one structure, and the time step and colours that it was last fitted to."""

    def __init__(self, part: StructureDrawing, spheres: Floats) -> None:
        self.tree, self._leaves = primitive_tree(part, spheres[:, :3])
        self.items = int(part.atoms.per_atom[self.tree.primitives["anchor"]].sum())
        self._fitted: tuple[object, ...] = ()

    def fit(self, spheres: Reused[Floats], colours: Reused[Ints]) -> None:
        if self._fitted != (spheres, colours):
            arrays = np.array(spheres.value), np.array(colours.value)  # Kernels want them writable.
            fit_spheres(self.tree.nodes, self._leaves, *arrays)
            self._fitted = spheres, colours


class _Choice(NamedTuple):
    """A walk, and what came of it."""

    work: tree_walk.Walk
    outcome: tree_walk.Outcome
    error_px: float

    @property
    def chosen(self) -> Array:
        return self.work.chosen[: self.outcome.chosen]


class Planner:
    """Plans one pane. It keeps each structure's tree for as long as that has the same layers."""

    _tree: Tree
    view_path: ViewPath  # The one that the last plan holds for.

    def __init__(self) -> None:
        self._target = math.inf  # Of the last plan.
        self._trees: dict[tuple[Layer, ...], _StructureTree] = {}
        self._followed: tuple[object, ...] = ()
        self._room = np.empty(0, tree_walk.CHOSEN), np.empty(0, tree_walk.VISIT)
        self._search, self._reserve_search = ErrorSearch(), ErrorSearch()
        self._crowded = False  # The number of items is the limit, rather than their cost.
        self._whole_cost = math.inf  # Of the last plan and its reserve, if it had enough time.
        self._wide = False
        self._too_wide: tuple[float, float] | None = None  # The distance and target of a failure.
        self._occluder_px = _OCCLUDER_PX
        self.settled = False  # Planning again for the same view would change nothing much.
        self.follows_gaze = False  # The last plan depends on where the gaze is.

    def follow(self, drawing: Drawing, positions: Positions, palette: Palette) -> None:
        """Takes a drawing that has a layer, its atoms and their colours. It comes before `plan`."""
        if self._followed == (drawing.parts, positions.parts, palette.parts, drawing.placements):
            return
        known, self._trees, trees = self._trees, {}, []
        for part, spheres, colours in zip(
            drawing.parts, positions.parts, palette.parts, strict=True
        ):
            if part.layers:
                own = known.get(part.layers) or _StructureTree(part, spheres.value)
                own.fit(spheres, colours)
                self._trees[part.layers] = own
                trees.append((own.tree, part))
        self._transforms = drawing.copies.transforms[:, :3].astype(np.float32)
        self._tree = join_trees(trees, len(self._transforms))
        self._items = sum(each.items for each in self._trees.values())
        self._opaque = all(layer.opacity == 1 for layer in drawing.layers)
        self._spheres = np.require(positions.spheres, requirements="W")
        self._followed = drawing.parts, positions.parts, palette.parts, drawing.placements

    def plan(self, view_path: ViewPath, target: float, settings: FrameSettings) -> PlanResult:
        """The finest plan within `target`: triangles for all eyes, which may be infinite."""
        nodes = len(self._tree.nodes) * len(self._transforms)
        if len(self._room[0]) != (room := min(settings.max_items, self._items + nodes) + 1):
            self._room = np.empty(room, tree_walk.CHOSEN), np.empty(room, tree_walk.VISIT)
        before, self._target = self._target, target
        if target > _NEW_BUDGET * before and not self._crowded:
            self._search = ErrorSearch()
        choice = self._choose_wide(view_path, target, settings)
        if choice is None:
            choice = self._choose(view_path, target, settings)
        view_path, scale = self.view_path, view_path.resolution_scale
        work, outcome, error_px = choice

        spare = max(_FEWER_RUNS_UP_TO - outcome.cost / target, _FEWER_RUNS_ALWAYS) * target
        spare = spare if target < math.inf else 0.0
        gaze, inset = view_path.gaze[0] if view_path.gaze else None, EMPTY_PLAN
        if gaze and scale < 1:
            spare /= 2
            inset = inset_of(self._tree, work, choice.chosen, spare)
        visible = collect(self._tree, work, choice.chosen, scale, spare)
        left = max(target - visible.cost - inset.cost, _RESERVE_SHARE * target)
        reserve = self._reserve(choice, left, scale)

        is_hurried = self._search.coarseness > 0 and not self._crowded
        self.follows_gaze = is_hurried or scale < 1
        self._whole_cost = math.inf if self.follows_gaze else outcome.cost + reserve.cost
        sharpness = outcome.occluder_px / self._occluder_px
        self._occluder_px = outcome.occluder_px or self._occluder_px
        self.settled = self._search.settled and (not sharpness or 0.6 < sharpness < 1.6)
        shape = view_shape(view_path.views, view_path.metres, view_path.depths)
        held = view_path.path[:, 0], view_path.slack, view_path.turn, shape
        return PlanResult(visible, reserve, error_px, *held, inset, gaze)

    def gains_from(self, target: float, last_target: float) -> bool:
        """Whether planning the last view again for another target would give another plan."""
        if self.follows_gaze:
            return not math.isclose(target, last_target, rel_tol=0.05)
        if self._wide:
            return last_target < 10 * self._whole_cost and target > 2 * last_target
        return self._may_widen(self.view_path, target)

    def _may_widen(self, view_path: ViewPath, target: float) -> bool:
        if self._too_wide and not self._wide:
            distance, failed_target = self._too_wide
            if view_path.distance < 1.2 * distance and target <= 2 * failed_target:
                return False
        share = _WIDE_UP_TO if self._wide else _WIDE_FROM
        return view_path.resolution_scale >= 1 and self._whole_cost < share * target < math.inf

    def _choose_wide(
        self, view_path: ViewPath, target: float, settings: FrameSettings
    ) -> _Choice | None:
        """A wide plan, unless it would be costly or coarse."""
        self._wide = self._may_widen(view_path, target)
        if not self._wide:
            return None
        choice = self._choose(view_path.widened(), target, settings)
        if not self._crowded and (self._search.coarseness or self._search.load > _WIDE_UP_TO):
            self._too_wide, self._wide = (view_path.distance, target), False
        elif self._search.settled and choice.error_px > _WIDE_ERROR * settings.min_error_px:
            self._too_wide, self._wide = (view_path.distance, math.inf), False
        if not self._wide:
            self._search = ErrorSearch(self._search.coarseness * self._crowded)
        return choice if self._wide else None

    def _choose(self, view_path: ViewPath, target: float, settings: FrameSettings) -> _Choice:
        self.view_path, rule = view_path, view_path.rule()
        best, worst = settings.min_error_px, max(settings.min_error_px, settings.max_error_px)
        lowered = min(view_path.resolution_scale, 1.0)
        rule["best_px"], rule["worst_px"] = best, worst / lowered
        wanted_px = _OCCLUDER_PX if target < math.inf else _EXACT_OCCLUDER_PX
        shrink = min(max(wanted_px / self._occluder_px, _LEAST_SHRINK), 1.0)
        viewpoints = view_path.viewpoints(shrink / lowered)
        viewpoints = viewpoints[: None if settings.culling else 0]
        (visits, roots), cover = self._roots(rule), NO_COVER

        def attempt(coarseness: float) -> Trial[_Choice]:
            nonlocal cover
            error_px = best * math.exp(coarseness)
            if self._crowded:
                rule["best_px"] = gaze_px = error_px
            else:
                rule["best_px"], gaze_px = best, min(best * max(error_px / worst, 1), worst)
                error_px = min(error_px, worst)
                if coarseness and self._opaque and not len(cover):
                    cover = cover_of(self._tree, self._transforms, rule, roots)
            rule["gaze_px"], rule["allowed_px"] = gaze_px, error_px
            most = _HOPELESS * target if error_px < worst else math.inf
            choice = self._walk(rule, viewpoints, cover, visits, most)
            cost, finished = choice.outcome.cost, choice.outcome.finished
            at_gaze = choice.chosen[choice.chosen["radii"] <= 1] if error_px >= worst else None
            if lowered < 1 and finished:
                cost += inset_of(self._tree, choice.work, choice.chosen, 0).cost
            load = cost / target
            if not finished:
                self._crowded = cost <= target or error_px >= worst
                return Trial(choice, max(load, 2.0), error_px > _ANY_ERROR_PX)
            if self._crowded and (load > 1 or not coarseness) and error_px < worst:
                self._crowded = False
                return attempt(coarseness) if coarseness else Trial(choice, load, False)
            if self._crowded:
                return Trial(choice, max(load, choice.outcome.chosen / len(self._room[0])), True)
            if at_gaze is not None:
                shapes = float(at_gaze["cost"].sum() - at_gaze["fill"].sum())
                if shapes > 0 and (gaze_px > best or shapes > _GAZE_SHARE * target):
                    load = min(load, shapes / (_GAZE_SHARE * target))
                else:
                    return Trial(choice, load, True)
            return Trial(choice, load, gaze_px >= worst)

        choice = self._search.fit(attempt)
        while self._crowded and not self._search.settled and target < math.inf:
            choice = self._search.fit(attempt)  # So large a plan is sent once, not at each step.
        return choice

    def _reserve(self, visible: _Choice, target: float, scale: float) -> Plan:
        """What was set aside: all of it if that fits, else the largest nodes, coarsely."""
        if not visible.outcome.aside:
            return EMPTY_PLAN
        work = visible.work
        rule, aside, viewpoints = (
            work.rule,
            work.aside[: visible.outcome.aside],
            work.viewpoints[:0],
        )
        spare = _FEWER_RUNS_ALWAYS * target if target < math.inf else 0.0
        if len(aside) < target / (2 * BLOB_TRIANGLES):
            aside = aside[::-1].copy()
            choice = self._walk(rule, viewpoints, NO_COVER, aside, target)
            if choice.outcome.finished and choice.outcome.cost <= target:
                return collect(self._tree, choice.work, choice.chosen, scale, spare)
        aside = aside[aside["primitive"] == tree_walk.NO_PRIMITIVE]
        most = int(min(target / (4 * BLOB_TRIANGLES), len(self._room[0]) // 2))
        if len(aside) > most:
            bounds = self._tree.nodes["bound"][aside["node"]]
            aside = aside[np.sort(np.argpartition(-bounds, most)[:most])]
        aside["parent"], rule["focus"] = -1, 1e12

        def attempt(coarseness: float) -> Trial[_Choice]:
            error_px = visible.error_px * math.exp(coarseness)
            rule["gaze_px"] = rule["allowed_px"] = error_px
            is_last = error_px >= _WORST_RESERVE_PX
            choice = self._walk(
                rule, viewpoints, NO_COVER, aside, math.inf if is_last else _HOPELESS * target
            )
            load = choice.outcome.cost / target
            return Trial(choice, load if choice.outcome.finished else max(load, 2.0), is_last)

        choice = self._reserve_search.fit(attempt)
        return collect(self._tree, choice.work, choice.chosen, scale, spare)

    def _walk(
        self, rule: Array, viewpoints: Array, cover: Floats, visits: Array, most_cost: float
    ) -> _Choice:
        rule["most_cost"] = min(most_cost, 1e30)
        pictures = blank_pictures(viewpoints)
        stack = np.concatenate([visits, np.empty(_STACK_SPARE, tree_walk.VISIT)])
        chosen, aside = self._room
        work = tree_walk.Walk(
            self._spheres, self._transforms, rule, viewpoints, pictures, cover, stack, aside, chosen
        )
        outcome = tree_walk.walk(self._tree, work, len(visits))
        if outcome.occluder_px:
            outcome = tree_walk.cull_again(work, outcome)
        return _Choice(work, outcome, round(float(rule["allowed_px"][0]), 4))

    def _roots(self, rule: Array) -> tuple[Array, Floats]:
        """A visit to each copy, the nearest last; and their spheres, as `cover_of` takes them."""
        copies = np.flatnonzero(self._tree.copy_roots >= 0)
        roots = self._tree.nodes[self._tree.copy_roots[copies]]
        centres = np.column_stack([roots["x"], roots["y"], roots["z"], np.ones(len(roots))])
        places, to_eye = np.einsum("cij,cj->ci", self._transforms[copies], centres), rule["to_eye"]
        places = (places @ to_eye[0, :, :3].T + to_eye[0, :, 3]) * (1, 1, -1)
        copies = copies[np.argsort(-places[:, 2])]
        visits = np.zeros(len(copies), tree_walk.VISIT)
        visits["node"], visits["copy"] = self._tree.copy_roots[copies], copies
        visits["parent"], visits["primitive"] = -1, tree_walk.NO_PRIMITIVE
        return visits, np.column_stack([places, roots["bound"]])
