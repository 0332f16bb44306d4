"""Keeps the surface worker's newest whole surfaces on the GPU, and tells it what frames afford."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

from vrmol.bus.shared import SupersededError
from vrmol.lod.region import Patches
from vrmol.model.mesh import SURFACE_VERTEX, SurfaceBatch
from vrmol.render.buffers import Job, Upload
from vrmol.render.mesh_pool import MeshPool
from vrmol.render.resident_surface import ResidentSurface
from vrmol.workers.events import SurfaceSlot
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.surface_events import Batches, NewWholeSurfaces, WholeSurfacesWanted

_TARGET_STEP = 0.03  # The share by which the target must change for the worker to be told.
_FAR_OVER = 1.6  # With so many times the target's triangles, a plan gives way to a smaller one.
_DELAY_RISE, _DELAY_FALL = 0.6, 0.25


class WholeSurfaceFeed:
    """A plan is shown only once all of it is on the GPU, so a surface never has a part missing."""

    def __init__(self, link: PaneLink) -> None:
        self._link, self._job, self.pool = link, Job(), MeshPool(SURFACE_VERTEX)
        self._wanted = WholeSurfacesWanted(frozenset(), 0.0, False, 0.0)
        self._told = self._wanted
        self._meshes: dict[Batches, ResidentSurface] = {}
        self.newest: NewWholeSurfaces | None = None
        self._smaller: NewWholeSurfaces | None = None  # From before the target last rose steeply.
        self._coming: NewWholeSurfaces | None = None

    @property
    def caught_up(self) -> bool:
        """Whether the best that the worker has to give is on the GPU."""
        newest = self._link.latest(NewWholeSurfaces)
        return not self._wanted.slots or bool(newest and newest is self.newest and newest.final)

    def want(self, slots: frozenset[SurfaceSlot], has_others: bool) -> None:
        """Takes the surfaces that are drawn whole. Some others may be drawn only in the region."""
        self._wanted = replace(self._wanted, slots=slots, has_others=has_others)
        if not slots:
            self._job.start(None)
            self.newest = self._smaller = self._coming = None
            self._release_unused()
            self._tell()

    def advance(self, allowance: float, now: float) -> float:
        """Uploads up to `allowance` bytes, and returns what is left of them."""
        event = self._link.latest(NewWholeSurfaces) if self._wanted.slots else None
        if event and event is not self.newest and self._coming is None:
            with contextlib.suppress(SupersededError):
                new = [own for own in _meshes_of(event) if own not in self._meshes]
                self._job.start(self._upload({own: [b.load() for b in own] for own in new}))
                self._coming = event
        allowance = self._job.advance(allowance)
        if self._coming and not self._job.busy:
            self._show(self._coming, now)
        return allowance

    def choose(self, target: float) -> NewWholeSurfaces | None:
        """The plan for a frame of `target` triangles."""
        old = self._wanted.triangles
        if old != target and not math.isclose(old, target, rel_tol=_TARGET_STEP):
            self._wanted = replace(self._wanted, triangles=target)
        self._tell()
        if self.newest and self._smaller and self.triangles(self.newest) > _FAR_OVER * target:
            return self._smaller
        return self.newest

    def patches(self, batches: Batches) -> Patches:
        """Those of one mesh of a plan that `choose` gave."""
        return self._meshes[batches].patches

    def triangles(self, plan: NewWholeSurfaces) -> int:
        """Those of a plan that `choose` gave, without its reserve."""
        return sum(self.patches(each.batches).triangles for each in plan.surfaces)

    def _tell(self) -> None:
        if self._told is not self._wanted:
            self._told = self._wanted
            self._link.publish(self._wanted)

    def _upload(self, meshes: dict[Batches, list[SurfaceBatch]]) -> Upload:
        for names, batches in meshes.items():
            resident = self._meshes[names] = ResidentSurface(self.pool)
            for name, batch in zip(names, batches, strict=True):
                yield from resident.add(name, batch)

    def _show(self, event: NewWholeSurfaces, now: float) -> None:
        old, self.newest, self._coming = self.newest, event, None
        count = self.triangles(event)
        others = [
            each
            for each in (self._smaller, old)
            if each
            and _sources(each) == _sources(event)
            and _FAR_OVER * self.triangles(each) < count
        ]
        self._smaller = others[-1] if others else None
        self._release_unused()
        if event.culled_for and not (old and old.at == event.at):
            change = now - event.at - self._wanted.delay_s
            change *= _DELAY_RISE if change > 0 else _DELAY_FALL
            self._wanted = replace(self._wanted, delay_s=self._wanted.delay_s + change)

    def _release_unused(self) -> None:
        plans = [each for each in (self.newest, self._smaller) if each]
        used = {own for each in plans for own in _meshes_of(each)}
        for names in self._meshes.keys() - used:
            self._meshes.pop(names).release()


def _meshes_of(event: NewWholeSurfaces) -> Iterator[Batches]:
    return (own for each in event.surfaces for own in (each.batches, each.reserve))


def _sources(event: NewWholeSurfaces) -> object:
    """What two plans must share for one to take the other's place."""
    return event.alone, [(each.slot, each.atoms_key, each.spheres_key) for each in event.surfaces]
