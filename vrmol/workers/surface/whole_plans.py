"""Publishes one pane's whole surfaces, simplified for the view and ahead of the head."""

import math
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrmol.bus.shared import NoRoomError
from vrmol.config.settings import Settings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputWarning
from vrmol.lod.plan import view_shape
from vrmol.lod.refinement import batch_of
from vrmol.lod.surface_planner import (
    PlannedTree,
    SurfacePlanner,
    SurfaceView,
    even_error,
    is_unseen,
)
from vrmol.lod.view_path import TURN, ViewPath
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.camera import Ray, moved_back, scale_of, transform_point
from vrmol.structures.placement import matrix_of
from vrmol.workers.events import HeadTrack, Pose, SceneChanged, SurfaceSlot, TimeStep
from vrmol.workers.pane_link import PaneLink
from vrmol.workers.pose_ahead import eyes_ahead, eyes_of
from vrmol.workers.surface.whole_meshes import SurfaceSource, WholeMesh, WholeMeshes
from vrmol.workers.surface_events import (
    REGION_SHARE,
    Batches,
    CulledFor,
    NewWholeSurfaces,
    WholeSurface,
    WholeSurfacesWanted,
)

_SLACK = 0.012  # Of the distance to what is looked at.
_LONGEST_TURN = 0.55  # Radians that a plan looks ahead.
_LIFE_S = 0.22  # How long a plan should hold while the view moves steadily.
_LONGEST_DELAY_S = 0.7
_REST = 1.5  # After a plan that is not urgent, in the time that it took.
_POLL_S, _RETRY_S = 0.02, 2.0
_GAZE_MOVE = 0.02  # In picture heights.
_ROOM = 1.15  # A target that has grown so many times is worth another plan.
_EVEN_SHARE = 0.85  # Of the target, which an even mesh takes, so that it lasts.
_MOST_UNCULLED = 600_000  # Triangles of an even mesh for a frame with no budget.
_RESERVE_SHARE, _RESERVE_LIMITS = 0.2, (4000, 400_000)
_ALONE_PX = (2.5, 3.2)  # A lattice's spacing at which the region is given up, and taken up again.


@dataclass(frozen=True)
class _Plan:
    """What was published last, and for what."""

    event: NewWholeSurfaces
    meshes: tuple[WholeMesh, ...]
    target: float
    triangles: int
    even_error: float | None  # In Å, if the meshes do not depend on the view.
    gaze: Ray | None = None  # In eye space.
    settings: object = None


class WholeSurfaceWorker:
    """Plans again only when the view, the budget or a surface has left the last plan behind."""

    def __init__(self, link: PaneLink) -> None:
        self._link, self._meshes, self._planner = link, WholeMeshes(), SurfacePlanner()
        self._last: _Plan | None = None
        self._poses: tuple[Pose | None, Pose | None] = None, None  # The newest, and one before.
        self._reserves: dict[WholeMesh, tuple[float, Batches, float]] = {}
        self._delay_s = self._took_s = self._ended_at = 0.0

    def serve(
        self, sources: Mapping[SurfaceSlot, SurfaceSource], step: TimeStep, settings: Settings
    ) -> float:
        """Publishes a plan if one is due, and returns when to come again."""
        wanted, pose = self._link.latest(WholeSurfacesWanted), self._link.latest(Pose)
        if wanted is None or pose is None or not wanted.slots:
            return math.inf
        if pose is not self._poses[0]:
            self._poses = pose, self._poses[0]
        sources = {slot: each for slot, each in sources.items() if slot in wanted.slots}
        most = settings.surface.cache_triangles
        self._meshes.follow(sources, wanted.triangles, step.playing, most)
        meshes, start = tuple(self._meshes.meshes.values()), time.perf_counter()
        due_s = math.inf if self._meshes.final else start + _POLL_S
        if not meshes:
            self._last, self._reserves = None, {}
            return due_s
        self._delay_s = min(wanted.delay_s or self._took_s, _LONGEST_DELAY_S)
        alone = self._are_alone(meshes, sources, step, wanted)
        target = wanted.triangles * (1 if alone and not wanted.has_others else 1 - REGION_SHARE)
        rest = self._rest_before_plan(meshes, alone, target, step, settings)
        if rest is None:
            self._publish_final()
            return due_s
        if start < (rested_at := self._ended_at + rest * self._took_s):
            return min(due_s, rested_at)
        try:
            self._last = self._plan(meshes, alone, target, step, settings)
        except NoRoomError as error:  # The last plan stays on screen.
            warnings.warn(str(error), InputWarning, stacklevel=1)
            self._ended_at = start + _RETRY_S
            return self._ended_at
        self._link.publish(self._last.event)
        self._ended_at = time.perf_counter()
        self._took_s = min(self._ended_at - start, _LONGEST_DELAY_S)
        return 0.0

    @property
    def _pose(self) -> Pose:
        assert self._poses[0] is not None
        return self._poses[0]

    def _publish_final(self) -> None:
        if self._last and self._last.event.final != self._meshes.final:
            event = replace(self._last.event, final=self._meshes.final)
            self._last = replace(self._last, event=event)
            self._link.publish(event)

    def _are_alone(
        self,
        meshes: Sequence[WholeMesh],
        sources: Mapping[SurfaceSlot, SurfaceSource],
        step: TimeStep,
        wanted: WholeSurfacesWanted,
    ) -> bool:
        if step.playing or {mesh.of for mesh in meshes} != set(sources.values()):
            return False
        coarsest = max((mesh.spacing for mesh in meshes if not mesh.is_exact), default=0.0)
        was = bool(self._last and self._last.event.alone)
        if not coarsest or wanted.triangles == math.inf:
            return was or not coarsest
        path = self._path(step, (0.0, 0.0))
        view = path.views[0]
        pixels = coarsest * path.focal_px(view) / (1 if view.orthographic else path.distance)
        return pixels < _ALONE_PX[was]

    def _rest_before_plan(
        self,
        meshes: tuple[WholeMesh, ...],
        alone: bool,
        target: float,
        step: TimeStep,
        settings: Settings,
    ) -> float | None:
        """How long to wait, in the time that the last plan took; None if that plan still holds."""
        last, pose = self._last, self._pose
        if last is None or (last.meshes, last.event.alone) != (meshes, alone):
            return 0.0
        if last.triangles > target and target < last.target:
            return 0.0
        if last.even_error == 0:
            return None
        if last.even_error is not None:
            views = self._views(meshes, step, settings, None)
            return None if is_unseen(last.even_error / 2, views) else _REST
        path = self._path(step, (1.15 * self._delay_s,) * 2)
        if culled := last.event.culled_for:
            shape = view_shape(pose.views, path.metres, pose.depths)
            same = (culled.placements, culled.cutaway) == (pose.placements, path.cutaway)
            if step.playing or not same or culled.straying(path.path[0, 0], shape) > 0.7:
                return _REST / 3
            before = self._poses[1]
            if (
                before
                and np.allclose(eyes_of(before), eyes_of(pose))
                and not np.allclose(*culled.path)
            ):
                return _REST  # An eye that has stopped sees less, so that can be finer.
        grown = target > _ROOM * last.target and last.triangles > last.target / 2
        changed = grown or last.settings != settings.frame or self._gaze_has_moved(last.gaze, path)
        return _REST if changed and not step.playing else None

    def _gaze(self) -> Ray | None:
        pose = self._pose
        return pose.gaze.transformed(eyes_of(pose)[0]) if pose.gaze and pose.looked_at else None

    def _gaze_has_moved(self, old: Ray | None, path: ViewPath) -> bool:
        new, view = self._gaze() if self._last and self._last.event.alone else None, path.views[0]
        if old is None or new is None:
            return old is not new
        ends = (ray.origin + path.distance * ray.direction for ray in (old, new))
        scale = 1 / path.metres if view.orthographic else path.distance
        return math.dist(*ends) > _GAZE_MOVE * scale * (view.edges[3] - view.edges[2])

    def _plan(
        self,
        meshes: tuple[WholeMesh, ...],
        alone: bool,
        target: float,
        step: TimeStep,
        settings: Settings,
    ) -> _Plan:
        pose, total = self._pose, sum(mesh.triangles for mesh in meshes)
        event = NewWholeSurfaces((), (), pose.at, alone, math.inf, self._meshes.final)
        if total <= target and all(mesh.batches is not None for mesh in meshes):
            surfaces = [self._surface(mesh, mesh.batches or ()) for mesh in meshes]
            return _Plan(_naming(event, surfaces), meshes, target, total, 0.0)
        gaze = self._gaze() if alone else None
        views = self._views(meshes, step, settings, gaze)
        error = even_error(
            [tree for tree, _ in views], target if total <= target else _EVEN_SHARE * target
        )
        too_many = target == math.inf and total > _MOST_UNCULLED
        if is_unseen(error, views) and not too_many:
            batches = [batch_of(tree.tree, tree.even_mesh(error)) for tree, _ in views]
            surfaces = [self._surface(m, [b]) for m, b in zip(meshes, batches, strict=True)]
            return _Plan(_naming(event, surfaces), meshes, target, _triangles(batches), error)
        plan = self._planner.plan(views, target, settings.frame.min_error_px)
        surfaces = [self._surface(m, [b]) for m, b in zip(meshes, plan.batches, strict=True)]
        event = replace(event, radius=self._radius(meshes, plan.rough))
        if views[0][1].culled:
            surfaces = self._with_reserves(surfaces, meshes, target)
            event = replace(event, culled_for=self._culled_for(step))
        triangles = _triangles(plan.batches)
        return _Plan(
            _naming(event, surfaces), meshes, target, triangles, None, gaze, settings.frame
        )

    def _surface(self, mesh: WholeMesh, batches: Sequence[SurfaceBatch]) -> WholeSurface:
        blocks = tuple(self._link.share(batch) for batch in batches if len(batch.triangles))
        return WholeSurface(
            mesh.of.slot, mesh.of.atoms_key, mesh.of.spheres_key, mesh.spacing, blocks
        )

    def _with_reserves(
        self, surfaces: list[WholeSurface], meshes: Sequence[WholeMesh], target: float
    ) -> list[WholeSurface]:
        """A reserve is kept, and so stays on the GPU, until the budget is far from its own."""
        least, most = _RESERVE_LIMITS
        wanted = min(max(_RESERVE_SHARE * target, least), most)
        named = self._last.event.blocks if self._last else ()
        olds, self._reserves, error = self._reserves, {}, None
        for mesh in meshes:
            old = olds.get(mesh)
            fits = old and (target == math.inf or 0.6 < old[0] / wanted < 1.4)
            if old and fits and all(block in named for block in old[1]):
                self._reserves[mesh] = old
                continue
            error = even_error([each.tree for each in meshes], wanted) if error is None else error
            coarse = self._surface(mesh, [batch_of(mesh.tree.tree, mesh.tree.even_mesh(error))])
            self._reserves[mesh] = wanted, coarse.batches, 1.5 * math.sqrt(error) + mesh.spacing
        return [
            replace(surface, reserve=batches, reserve_setback=setback)
            for surface, (_, batches, setback) in zip(
                surfaces, self._reserves.values(), strict=True
            )
        ]

    def _focus(self) -> Floats | None:
        track = self._link.latest(HeadTrack)
        return track.centre if track else None

    def _radius(self, meshes: Sequence[WholeMesh], rough: Sequence[Floats]) -> float:
        """From the focus to the nearest patch that shows an error."""
        focus, radius = self._focus(), math.inf
        if focus is None:
            return radius
        for mesh, spheres in zip(meshes, rough, strict=True):
            own = moved_back(matrix_of(self._pose.placements.get(mesh.of.source)), focus)
            radius = np.linalg.norm(spheres[:, :3] - own, axis=1).min(initial=radius)
        return float(radius)

    def _span_s(self) -> tuple[float, float]:
        """From when until when a plan must hold, counted from its pose."""
        return 0.6 * self._delay_s, 1.15 * self._delay_s + max(_LIFE_S, 1.5 * self._took_s)

    def _path(self, step: TimeStep, span_s: tuple[float, float]) -> ViewPath:
        pose, focus = self._pose, self._focus()
        target = np.array(pose.camera.centre) if focus is None else focus
        away = float(np.linalg.norm(transform_point(eyes_of(pose)[0], target)))
        distance = max(away, 0.25 * pose.camera.radius, 1.0)
        reach = max(distance, pose.camera.radius)
        ends = [
            eyes_ahead(pose, self._poses[1], 1.3 * reach, seconds, share * _LONGEST_TURN)
            for seconds, share in zip(span_s, (0.5 if span_s[0] < span_s[1] else 1, 1), strict=True)
        ]
        cutaway = step.lens.cutaway_under(pose.placements.get(step.lens.source))
        metres = scale_of(pose.model_to_world)
        given = pose.views, np.array(ends), metres, pose.depths, _SLACK * distance, distance
        return ViewPath(*given, cutaway=cutaway)

    def _culled_for(self, step: TimeStep) -> CulledFor:
        path, pose = self._path(step, self._span_s()), self._pose
        first, last = path.path[:, 0, :3, :3]
        angle = math.acos(min((np.trace(first.T @ last) - 1) / 2, 1.0))
        shape = view_shape(pose.views, path.metres, pose.depths)
        turn = max(TURN, 0.75 * angle)
        slack = (
            path.slack + path.distance * angle**2 / 6
        )  # A circling eye is off the straight path.
        return CulledFor(path.path[:, 0], slack, turn, shape, pose.placements, path.cutaway)

    def _views(
        self, meshes: Sequence[WholeMesh], step: TimeStep, settings: Settings, gaze: Ray | None
    ) -> list[tuple[PlannedTree, SurfaceView]]:
        """Each mesh's tree, with the path in the frame of its structure."""
        span_s = self._span_s()
        path, middle = self._path(step, span_s), self._path(step, (sum(span_s) / 2,) * 2).path[0]
        opened = bool(path.cutaway or self._link.require(SceneChanged).scene.style.slab)
        if opened:  # A cap needs the far wall, even behind the slab's back.
            path = replace(path, depths=(path.depths[0], 1e9))
        culled, views = settings.frame.culling and not step.playing, []
        for mesh in meshes:
            placement, cutaway = matrix_of(self._pose.placements.get(mesh.of.source)), path.cutaway
            cutaway = cutaway and replace(cutaway, centre=moved_back(placement, cutaway.centre))
            own = replace(path, path=path.path @ placement, cutaway=cutaway)
            views.append((mesh.tree, SurfaceView(own, middle @ placement, gaze, culled, opened)))
        return views


def _triangles(batches: Sequence[SurfaceBatch]) -> int:
    return sum(len(batch.triangles) for batch in batches)


def _naming(event: NewWholeSurfaces, surfaces: Sequence[WholeSurface]) -> NewWholeSurfaces:
    blocks = tuple(block for each in surfaces for block in (*each.batches, *each.reserve))
    return replace(event, surfaces=tuple(surfaces), blocks=blocks)
