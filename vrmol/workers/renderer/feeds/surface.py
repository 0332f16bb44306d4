"""Keeps the GPU's surfaces up with the surface worker, and chooses the region that is drawn."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vrmol.bus.shared import SupersededError
from vrmol.core.arrays import Floats
from vrmol.core.values import changed, frame_value
from vrmol.drawing.drawing import Positions, ShownSurface, StructureDrawing
from vrmol.lod.region import (
    BATCH,
    RING_STRETCH,
    TRIANGLES,
    Cut,
    Frusta,
    Patches,
    PatchSelection,
    Region,
)
from vrmol.model.mesh import SURFACE_VERTEX
from vrmol.render.buffers import Job
from vrmol.render.mesh_pool import MeshPool
from vrmol.render.resident_surface import ResidentSurface
from vrmol.scene.camera import transform_point
from vrmol.structures.placement import Placement, Placements
from vrmol.workers.events import NewSurface, SurfaceBatches, SurfaceSlot

_PATIENCE_S = 0.5  # How long an old surface rides on while a new one is still smaller.
_AHEAD = 1.2  # The GPU gets the surface to this many times the radius that is wanted,
_KEPT, _KEPT_BEYOND = 1.5, 25.0  # and keeps it to this many times, and these Å more.


@dataclass
class _Generation:
    """The batches of one surface that fit together."""

    source: SurfaceBatches
    resident: ResidentSurface
    since: float
    loaded: int = 0  # So many of the source's batches, from the nearest on, are on the GPU.

    @property
    def loaded_radius(self) -> float:
        """Of the ball around the focus that is wholly on the GPU."""
        batches = self.source.batches
        while self.loaded < len(batches) and batches[self.loaded] in self.resident:
            self.loaded += 1
        if self.loaded == len(batches):
            return math.inf
        return float(self.source.distances[self.loaded]) / RING_STRETCH


@dataclass
class _SurfaceState:
    """One surface of the drawing: what is drawn of it, and what will take its place."""

    part: StructureDrawing
    index: int  # Of the structure in the drawing.
    wanted: ShownSurface
    shown: _Generation | None = None
    coming: _Generation | None = None


@frame_value
class SurfaceBudget:
    """What a frame asks of the surfaces."""

    triangles: float
    most_radius: float
    fade: float
    frusta: Frusta
    cut: Cut | None = None


@frame_value
class ChosenSurface:
    """The patches that one surface draws in a frame."""

    part: StructureDrawing
    selection: PatchSelection
    opacity: float | None
    displaced: bool  # Its atoms are not where they were when it was computed.


class SurfaceFeed:
    """All surfaces of one pane. They share a pool on the GPU, and one region in model space."""

    def __init__(self, unhurried: bool = False) -> None:
        """An `unhurried` feed shows all that there is at once, as a still needs."""
        self.pool = MeshPool(SURFACE_VERTEX)
        self.region = Region()
        self.selection: PatchSelection | None = None  # The last, of all surfaces together.
        self._unhurried = unhurried
        self._surfaces: dict[SurfaceSlot, _SurfaceState] = {}
        self._lead: SurfaceSlot | None = None  # The surface that has the newest focus.
        self._job = Job()
        self._chosen_at = 0.0
        self._joined: tuple[object, Patches] | None = None
        self._split: tuple[PatchSelection, list[PatchSelection]] | None = None

    def is_current(self, positions: Positions) -> bool:
        """Whether every surface on screen was made for the atoms that are, at these places."""
        return all(
            each.shown is not None
            and each.coming is None
            and each.shown.source.atoms_key == each.wanted.atoms.key
            and each.shown.source.spheres_key == positions.parts[each.index].key
            for each in self._surfaces.values()
        )

    @property
    def has_all(self) -> bool:
        """Whether something is on screen of every surface."""
        return all(each.shown for each in self._surfaces.values())

    @property
    def is_empty(self) -> bool:
        """Whether no surface is wanted of it."""
        return not self._surfaces

    def want(
        self, parts: Sequence[StructureDrawing], only: Callable[[StructureDrawing], bool]
    ) -> None:
        """Takes the structures on screen, of which it draws the surfaces of `only` some."""
        olds, self._surfaces = self._surfaces, {}
        for index, part in enumerate(parts):
            for number, wanted in enumerate(part.surfaces if only(part) else ()):
                old = olds.pop((part.atoms.key, number), None)
                generations = (old.shown, old.coming) if old else ()
                self._surfaces[part.atoms.key, number] = _SurfaceState(
                    part, index, wanted, *generations
                )
        for old in olds.values():
            self._release(old.shown, old.coming)
        if not self._surfaces:
            self.region, self.selection = Region(), None

    def advance(
        self, event: NewSurface | None, playing: bool, allowance: float, now: float
    ) -> float:
        """Uploads up to `allowance` bytes, and returns what is left of them."""
        if event is None or not self._surfaces:
            return allowance
        if self._unhurried:
            self.region.wanted = math.inf
        allowance = self._job.advance(allowance)
        sources = [each for each in event.surfaces if each.slot in self._surfaces]
        if sources and not self._job.busy:
            self._lead = sources[0].slot
            for source in sources:
                self._take(self._surfaces[source.slot], source, now)
        for surface in (self._surfaces[source.slot] for source in sources):
            if (newest := surface.coming or surface.shown) is None:
                continue
            with contextlib.suppress(SupersededError):
                while allowance > 0 and self._needs_more(newest):
                    block = newest.source.batches[newest.loaded]
                    self._job.start(newest.resident.add(block, block.load()))
                    allowance = self._job.advance(allowance)
            if newest is surface.coming and self._outgrows_shown(newest, playing, now):
                self._release(surface.shown)
                surface.shown, surface.coming = newest, None
        return allowance

    def choose(
        self, budget: SurfaceBudget, positions: Positions, placements: Placements, now: float
    ) -> list[ChosenSurface]:
        """The patches around the surfaces' own focus, which is the gaze's of a moment ago."""
        elapsed_s, self._chosen_at = math.inf if self._unhurried else now - self._chosen_at, now
        shown = [
            (each, each.shown, placements.get(each.part.atoms.source))
            for each in self._surfaces.values()
            if each.shown
        ]
        if not shown:
            self.selection = None
            return []
        foci = {own.source.slot: _in_model_space(own.source.focus, at) for _, own, at in shown}
        focus = foci[self._lead if self._lead in foci else next(iter(foci))]
        self.region.follow(focus, elapsed_s)
        limit = budget.most_radius
        for _, own, _ in shown:
            radius = min(own.source.radius / RING_STRETCH, own.loaded_radius)
            limit = min(limit, radius - math.dist(foci[own.source.slot], focus))
        patches = self._patches([(own.resident.patches, placement) for _, own, placement in shown])
        self.selection = self.region.choose(
            patches,
            budget.triangles,
            max(limit, 0),
            budget.fade,
            budget.frusta,
            elapsed_s,
            budget.cut,
        )
        return [
            ChosenSurface(
                each.part,
                selection,
                each.wanted.opacity,
                own.source.spheres_key != positions.parts[each.index].key,
            )
            for (each, own, _), selection in zip(shown, self._parts_of(len(shown)), strict=True)
        ]

    def is_displaced(self, positions: Positions) -> bool:
        """Whether any surface on screen was made for other places of its atoms."""
        return any(
            each.shown and each.shown.source.spheres_key != positions.parts[each.index].key
            for each in self._surfaces.values()
        )

    def _patches(self, surfaces: list[tuple[Patches, Placement]]) -> Patches:
        """Those of all surfaces in model space. Their batch numbers tell the surfaces apart."""
        if len(surfaces) == 1 and surfaces[0][1] is None:
            return surfaces[0][0]
        if self._joined is None or self._joined[0] != surfaces:
            tables = [own.placed(np.array(at)) if at else own for own, at in surfaces]
            patches = Patches.joined(tables)
            numbers = np.repeat(np.arange(len(tables)), [each.ranges.shape[1] for each in tables])
            patches.ranges[BATCH] = patches.ranges[BATCH] * len(tables) + numbers
            self._joined = surfaces, patches
        return self._joined[1]

    def _parts_of(self, count: int) -> list[PatchSelection]:
        """The last selection, divided among the surfaces."""
        whole = self.selection
        assert whole is not None
        if count == 1:
            return [whole]
        if self._split is None or self._split[0] is not whole:
            parts = []
            for number in range(count):
                core, rim = (
                    r.compress(r[BATCH] % count == number, 1) for r in (whole.core, whole.rim)
                )
                triangles = int(core[TRIANGLES].sum() + rim[TRIANGLES].sum())
                parts.append(changed(whole, core=core, rim=rim, triangles=triangles))
            self._split = whole, parts
        return self._split[1]

    def _needs_more(self, generation: _Generation) -> bool:
        radius = generation.loaded_radius
        return radius < math.inf and radius <= _AHEAD * self.region.wanted

    def _take(self, surface: _SurfaceState, source: SurfaceBatches, now: float) -> None:
        if surface.coming and source.key != surface.coming.source.key:
            now = surface.coming.since
            self._release(surface.coming)
            surface.coming = None
        newest = surface.coming or surface.shown
        if newest is None or newest.source.key != source.key:
            surface.coming = _Generation(source, ResidentSurface(self.pool), now)
        elif newest.source is not source:
            near = np.searchsorted(
                source.distances, _KEPT * self.region.wanted * RING_STRETCH + _KEPT_BEYOND
            )
            newest.resident.keep_only(set(source.batches[: int(near)]))
            newest.source, newest.loaded = source, 0

    def _outgrows_shown(self, coming: _Generation, playing: bool, now: float) -> bool:
        computed = coming.source.radius / RING_STRETCH
        if coming.loaded_radius < min(self.region.radius, self.region.wanted, computed):
            return False
        enough = computed >= self.region.radius or computed == math.inf
        return enough or playing or self._unhurried or now - coming.since > _PATIENCE_S

    def _release(self, *generations: _Generation | None) -> None:
        for generation in filter(None, generations):
            self._job.start(None)
            generation.resident.release()


def _in_model_space(point: Floats, placement: Placement) -> Floats:
    return point if placement is None else transform_point(np.array(placement), point)
