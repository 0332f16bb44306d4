"""Computes rings of one pane's surfaces around the focus, within its budget of atoms."""

import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vrmol.budget.feedback_controller import Controller
from vrmol.bus.block_cache import BlockCache
from vrmol.bus.shared import Shared
from vrmol.config.settings import SurfaceSettings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.drawing.drawing import Drawing, Positions, StructureDrawing
from vrmol.drawing.maps.curvature import with_curvature
from vrmol.drawing.maps.needs import curvature_scheme
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.camera import moved_back
from vrmol.surface.cache import SurfaceCache, Update
from vrmol.surface.parameters import SurfaceParameters
from vrmol.surface.region import RegionSurface
from vrmol.surface.whole import warm_up
from vrmol.system.progress import progress_bar
from vrmol.workers.events import (
    HeadTrack,
    NewSurface,
    Notice,
    Pose,
    SceneChanged,
    SettingsChanged,
    SurfaceBatches,
    SurfaceRate,
    SurfaceSlot,
    TimeStep,
    TraceRecord,
)
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.surface.whole_meshes import SurfaceSource, warm_up_planning
from vrmol.workers.surface.whole_plans import WholeSurfaceWorker
from vrmol.workers.surface_events import WholeSurfacesWanted

_FIRST_ATOMS = 1500
_URGENT_ATOMS = 400  # The first answer to a new focus, which is quick rather than large.
_STILL_ATOMS = 20_000  # Between two steps of the progress bar.
_DEADLINE = 0.92  # Of the period: an update stops here even if atoms are left.
_Cache = SurfaceCache[Shared[SurfaceBatch]]


class _Recipe(NamedTuple):
    """All that a surface depends on."""

    atoms_key: str
    spheres_key: str
    parameters: SurfaceParameters
    curvature: str | None


@dataclass
class _Work:
    """One surface of one structure at one time step, in that structure's frame."""

    of: SurfaceSource
    recipe: _Recipe
    focus: Floats = field(default_factory=lambda: np.full(3, np.nan))  # The last that was served.

    @property
    def fine(self) -> _Cache:
        return self.of.fine


class SurfaceWorker:
    """Keeps the surfaces of one pane. A change to one structure leaves the others' as they are."""

    def __init__(self, link: PaneLink) -> None:
        self._link = link
        self._drawing, self._positions = BlockCache[Drawing](), BlockCache[Positions]()
        self._controller = Controller(_FIRST_ATOMS, growth=1.6)
        self._works: dict[SurfaceSlot, _Work] = {}
        self._refused: dict[SurfaceSlot, _Recipe] = {}
        self._whole = WholeSurfaceWorker(link)
        self._due_s = 0.0
        self.warm = False
        self._ends: deque[float] = deque(maxlen=6)

    def serve(self) -> float:
        """Makes an update or a plan if one is due, and returns when to come again."""
        due_s, step = self._serve_rings(), self._link.latest(TimeStep)
        if step is None or not self.warm:
            return due_s
        sources = {slot: work.of for slot, work in self._works.items()}
        settings = self._link.require(SettingsChanged).settings
        return min(due_s, self._whole.serve(sources, step, settings))

    def _serve_rings(self) -> float:
        step, track = self._link.latest(TimeStep), self._track()
        settings = self._link.require(SettingsChanged).settings.surface
        if step is None or not self._drawing.get(step.drawing).has_surface:
            return math.inf
        if step.lens.surface == "none":
            return math.inf
        if not self.warm:
            warm_up()
            if (wanted := self._link.latest(WholeSurfacesWanted)) and wanted.slots:
                warm_up_planning()
            self.warm = True
            return 0.0
        recipes = self._recipes(step, settings)
        if track is None or track.centre is None or recipes == self._refused:
            return math.inf
        works = self._works.values()
        stale = recipes != {work.of.slot: work.recipe for work in works}
        moved = any(not np.array_equal(work.focus, _own_focus(work, track)) for work in works)
        if not (stale or moved or not (step.playing or all(work.fine.idle for work in works))):
            return math.inf
        urgent = (stale or moved) and not step.playing
        if urgent or time.perf_counter() >= self._due_s:
            try:
                self._update(step, track, settings, urgent)
            except InputError as error:
                self._refused = recipes
                self._link.publish(Notice(f"no surface can be made: {error}"))
            return 0.0  # It has taken events meanwhile, and one may be a new focus.
        return self._due_s

    def finish(self, track: HeadTrack, reach: float, spacing: float | None) -> None:
        """Computes every surface to `reach` Å along the axes from the focus, for a still."""
        step, settings = self._link.latest(TimeStep), self._link.require(SettingsChanged).settings
        assert step is not None
        threads = settings.surface.threads or os.cpu_count() or 1
        self._renew(step, settings.surface, threads, spacing)
        parts = self._drawing.get(step.drawing).parts
        total = sum(int(part.atoms.per_atom[part.surface_atoms].sum()) for part in parts)
        with progress_bar("surface", total, "atoms") as bar:
            for work in self._works.values():
                work.focus = _own_focus(work, track)
                while True:
                    step_atoms = _STILL_ATOMS if reach == math.inf else _FIRST_ATOMS
                    update = work.fine.update(work.focus, step_atoms, bool, sys.maxsize, reach)
                    bar.update(update.atoms)
                    if work.fine.idle or work.fine.radius > reach:
                        break
        self._publish(list(self._works.values()))

    def _track(self) -> HeadTrack | None:
        """The gaze's focus, or the site in its place while the lens holds the surface there."""
        step, track = self._link.latest(TimeStep), self._link.latest(HeadTrack)
        if not (step and track and step.lens.holds_surface):
            return track
        cutaway = step.lens.cutaway_under(track.placements.get(step.lens.source))
        return replace(track, centre=np.array(cutaway.centre)) if cutaway else track

    def _update(
        self, step: TimeStep, track: HeadTrack, settings: SurfaceSettings, urgent: bool
    ) -> None:
        start, period_s = time.perf_counter(), 1 / settings.hz
        self._renew(step, settings, settings.threads or max((os.cpu_count() or 2) // 2, 1))
        prepared, panes = time.perf_counter(), self._link.require(SceneChanged).scene.panes.count
        aim_ms = 1000 * settings.share * period_s / panes
        allowed_ms = aim_ms - 1000 * (prepared - start)
        limits = settings.min_atoms, settings.max_atoms
        target = round(self._controller.steer(allowed_ms, settings.band * aim_ms, *limits))

        def interrupted() -> bool:
            self._link.receive()
            newest = self._track()
            elsewhere = (
                newest and newest.centre is not None and (newest.centre != track.centre).any()
            )
            late = time.perf_counter() - start > _DEADLINE * period_s / panes
            return late or (bool(elsewhere) and not urgent and not step.playing)

        atoms = min(target, _URGENT_ATOMS) if urgent else target
        update = self._grow(track, atoms, interrupted, settings)
        end = time.perf_counter()
        if update.atoms > _URGENT_ATOMS or not urgent:
            self._controller.measure(update.atoms, 1000 * (end - prepared))
        self._due_s = end if urgent else max(self._due_s + period_s, start + period_s / 2)
        fields = {
            "atoms": update.atoms,
            "atom_target": target,
            "triangles": sum(work.fine.triangles for work in self._works.values()),
            "new_triangles": update.triangles,
            "compute_ms": round(1000 * (end - start), 3),
            "time_step": step.time_step,
            "complete": all(work.fine.radius == math.inf for work in self._works.values()),
        }
        self._link.publish(TraceRecord("surface", end, fields))
        self._ends.append(end)
        hz = (len(self._ends) - 1) / max(end - self._ends[0], 1e-3)
        self._link.publish(SurfaceRate(end, hz, update.atoms, target))

    def _grow(
        self,
        track: HeadTrack,
        atoms: int,
        interrupted: Callable[[], bool],
        settings: SurfaceSettings,
    ) -> Update:
        """The surface that has the focus comes first."""
        pose, focused = self._link.latest(Pose), track.focus and track.focus.ref.source
        wanted = 1.3 * (pose.region_radius if pose else 0) + 20
        works = sorted(self._works.values(), key=lambda work: work.of.source != focused)
        for work in works:
            work.focus = _own_focus(work, track)
        total = _share_out(works, atoms, interrupted, settings.cache_triangles, wanted)
        self._publish(works)
        return total

    def _publish(self, works: Sequence[_Work]) -> None:
        surfaces = tuple(
            SurfaceBatches(
                work.of.slot,
                f"{os.getpid()} {work.recipe}",
                work.recipe.atoms_key,
                work.recipe.spheres_key,
                *work.fine.by_distance(work.focus),
                work.focus,
                work.fine.radius,
            )
            for work in works
        )
        blocks = tuple(block for each in surfaces for block in each.batches)
        self._link.publish(NewSurface(surfaces, blocks))

    def _recipes(
        self, step: TimeStep, settings: SurfaceSettings, spacing: float | None = None
    ) -> dict[SurfaceSlot, _Recipe]:
        parameters = SurfaceParameters(settings.probe_radius, settings.kind, spacing)
        curvature = curvature_scheme(self._link.require(SceneChanged).scene.look)
        drawing, positions = self._drawing.get(step.drawing), self._positions.get(step.positions)
        return {
            (part.atoms.key, index): _Recipe(
                surface.atoms.key,
                spheres.key,
                parameters,
                curvature,
            )
            for part, spheres in zip(drawing.parts, positions.parts, strict=True)
            for index, surface in enumerate(part.surfaces)
        }

    def _renew(
        self, step: TimeStep, settings: SurfaceSettings, threads: int, spacing: float | None = None
    ) -> None:
        """Starts again each surface whose recipe has changed."""
        recipes, olds, works = self._recipes(step, settings, spacing), self._works, {}
        drawing, positions = self._drawing.get(step.drawing), self._positions.get(step.positions)
        for part, spheres in zip(drawing.parts, positions.parts, strict=True):
            for index in range(len(part.surfaces)):
                slot = part.atoms.key, index
                if slot in olds and olds[slot].recipe == recipes[slot]:
                    works[slot] = olds[slot]
                else:
                    works[slot] = self._begin(part, slot, recipes[slot], spheres.value, threads)
        self._works = works

    def _begin(
        self,
        part: StructureDrawing,
        slot: SurfaceSlot,
        recipe: _Recipe,
        spheres: Floats,
        threads: int,
    ) -> _Work:
        enclosed = part.surfaces[slot[1]].atoms.value
        atoms = spheres[:, :3], part.atoms.radii, enclosed, part.atoms.assembly

        def store(batch: SurfaceBatch) -> Shared[SurfaceBatch]:
            return self._link.share(with_curvature(batch, recipe.curvature))

        def region(spacing: float | None) -> RegionSurface:
            return RegionSurface(*atoms, replace(recipe.parameters, spacing=spacing), threads)

        source = SurfaceSource(
            part.atoms.source,
            slot,
            recipe.atoms_key,
            recipe.spheres_key,
            int(part.atoms.per_atom[enclosed].sum()),
            part.radius,
            recipe.curvature,
            region,
            SurfaceCache(region(recipe.parameters.spacing), store),
        )
        return _Work(source, recipe)


def _own_focus(work: _Work, track: HeadTrack) -> Floats:
    assert track.centre is not None
    if (placement := track.placements.get(work.of.source)) is None:
        return track.centre
    return np.array(moved_back(np.array(placement), track.centre))


def _share_out(
    works: Sequence[_Work],
    atoms: int,
    interrupted: Callable[[], bool],
    most_triangles: int,
    wanted_radius: float,
) -> Update:
    """Grows several surfaces. Each that is unfinished gets an even share of the atoms left."""
    caches = [(work, work.fine) for work in works]
    done, left = Update(0, 0), sum(not cache.idle for _, cache in caches)
    for work, cache in caches:
        others = sum(each.triangles for _, each in caches if each is not cache)
        room = max(most_triangles - others, most_triangles // len(caches))
        share, left = (atoms - done.atoms) // max(left, 1), left - (not cache.idle)
        more = cache.update(work.focus, max(share, 1), interrupted, room, wanted_radius)
        done = Update(done.atoms + more.atoms, done.triangles + more.triangles)
    return done
