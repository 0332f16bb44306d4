"""Draws each way of drawing once, unseen, soon after a drawing arrives.

Drivers finish compiling a shader only at its first draw. Without this, that pause would come
whenever the planner first chose a level, in the middle of the user's movement.
"""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from vrmol.lod.plan import BLOB, Plan, Run
from vrmol.render.resident import ResidentDrawing, ResidentPlan
from vrmol.render.surface import SurfaceDraw

_SHARE_S = 0.002  # Of a frame, though one step may take far longer.


def small_plans(resident: ResidentDrawing) -> Iterator[tuple[Hashable, Plan]]:
    """A plan of one item for each way of drawing, with a name for that way."""
    item, blob = np.zeros((1, 2), np.int32), np.zeros(1, BLOB)
    for index, layer in enumerate(each.layer for each in resident.layers):
        for level in range(len(layer.levels) if layer.opacity == 1 else 0):
            yield (layer.painter, level), Plan(item, (Run(index, level, 0, 1),))
    if resident.layers:
        yield from ((large, Plan(item, (), blob, large)) for large in (0, 1))


class ShaderWarmUp:
    """Remembers which ways of drawing have been run, under each setting of the switches."""

    def __init__(self) -> None:
        self._done: dict[tuple[bool, ...], set[Hashable]] = {}
        self._seen: WeakKeyDictionary[ResidentDrawing, tuple[bool, ...]] = WeakKeyDictionary()
        self._waiting: WeakKeyDictionary[ResidentDrawing, dict[Hashable, Plan]] = (
            WeakKeyDictionary()
        )
        self._plans: dict[Hashable, Plan] = {}
        self._own: set[Hashable] = set()
        self._surfaces: list[bool] = []

    def pending(
        self, resident: ResidentDrawing, has_surface: bool, switches: Mapping[str, bool]
    ) -> bool:
        """Whether `advance` has work for this drawing. It has none in a drawing's first frame."""
        state = tuple(switches.values())
        self._own = self._done.setdefault(state, set())
        if self._seen.get(resident) != state:
            self._seen[resident] = state
            self._waiting[resident] = {k: p for k, p in small_plans(resident) if k not in self._own}
            return False
        self._plans = self._waiting[resident]
        self._surfaces = [small for small in (False, True) if ("surface", small) not in self._own]
        return bool(self._plans or (has_surface and self._surfaces))

    def advance(
        self,
        surface_draw: SurfaceDraw | None,
        draw_plan: Callable[[ResidentPlan], None],
        draw_surface: Callable[[SurfaceDraw], None],
    ) -> None:
        """Has the next few drawn, where nobody sees them."""
        until = time.perf_counter() + _SHARE_S
        while self._plans and time.perf_counter() < until:
            way, small_plan = self._plans.popitem()
            self._own.add(way)
            plan = ResidentPlan(small_plan)
            list(plan.upload())
            draw_plan(plan)
            plan.release()
        if (
            surface_draw
            and surface_draw.selection.triangles
            and self._surfaces
            and time.perf_counter() < until
        ):
            patch = np.hstack([surface_draw.selection.core, surface_draw.selection.rim])[:, :1]
            selection = replace(surface_draw.selection, core=patch, rim=patch)
            self._own.add(("surface", small := self._surfaces.pop()))
            draw_surface(replace(surface_draw, selection=selection, small=small))
