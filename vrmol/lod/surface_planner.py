"""Chooses the meshes of whole surfaces that show most for a count of triangles.

All that may be seen gets one error on the screen, which grows smoothly with the angle from the
gaze. A coarse mesh first finds the patches that are hidden, which are left coarse. The refined
mesh is then tested against itself, and only its triangles that show are kept.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.lod.collapse_tree import CollapseTree
from vrmol.lod.hidden_triangles import find_shown, seen_patches
from vrmol.lod.occlusion import blank_pictures
from vrmol.lod.refinement import Refined, batch_of, count_vertices, refine
from vrmol.lod.view_path import ViewPath
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.camera import Ray

_UNSEEN_PX = 0.12  # An error that no one sees, so it needs neither the gaze nor culling.
_FOVEA, _FOVEA_EDGE = 0.09, 0.2  # Radii in picture heights, between which the error rises.
_PERIPHERY = 6.0  # The error beyond the fovea, over that within it.
_OCCLUDER_TRIANGLES = 40_000
# The depth pictures: their share of the screen's resolution, and the radians that one serves.
_PATCH_PICTURES, _TRIANGLE_PICTURES = (0.25, 0.08), (0.6, 0.045)
_AIM, _ROOMY = 0.97, 0.88  # Counts as shares of the target.
_MOST_TRIES = 5
_LEAST_ERROR, _MOST_ERROR = 1e-2, 1e4
_Shown = tuple[Refined, Mask]  # A mesh, and which of its triangles show.
_Counted = Sequence[tuple[CollapseTree, Ints, Floats]]  # Some patches of trees, with their errors.


class PlannedTree:
    """A surface's tree, with what every plan needs of it."""

    def __init__(self, tree: CollapseTree) -> None:
        self.tree = tree
        count = len(tree.patch_spheres)
        self.all_patches = tree, np.arange(count), np.ones(count, np.float32)

    def even_error(self, triangles: float) -> float:
        """The error in Å that leaves the whole surface about so many triangles."""
        return _least_error([self.all_patches], triangles / 2)

    def even_mesh(self, error: float) -> Refined:
        """The whole surface with one error."""
        return refine(self.tree, error * self.all_patches[2])

    @cached_property
    def occluder(self) -> tuple[float, Refined]:
        """A coarse mesh for the depth pictures, after its error."""
        error = self.even_error(_OCCLUDER_TRIANGLES)
        return error, self.even_mesh(error)


@dataclass(frozen=True)
class SurfaceView:
    """How one surface is looked at, in the frame of its structure."""

    path: ViewPath
    middle: Floats  # (eyes, 4, 4): each eye's `model_to_eye` halfway along the path.
    gaze: Ray | None  # In the first eye's space. With none, all of the picture counts alike.
    culled: bool = True
    opened: bool = False  # A slab or a cutaway lets its inside show.


@dataclass(frozen=True)
class SurfacePlan:
    """One mesh for each surface."""

    batches: list[SurfaceBatch]
    error_px: float  # At the gaze.
    rough: list[Floats]  # (n, 4) for each: spheres around the patches that show an error.


class SurfacePlanner:
    """Plans the whole surfaces of one pane."""

    def __init__(self) -> None:
        self._triangles_per_vertex = 0.7  # Of the patches that were seen, in the last plan.

    def plan(
        self, surfaces: Sequence[tuple[PlannedTree, SurfaceView]], target: float, best_px: float
    ) -> SurfacePlan:
        """The finest meshes that have no more than `target` triangles together."""
        sizes = [_pixel_sizes(own.tree.patch_spheres, view) for own, view in surfaces]
        trees = [own for own, _ in surfaces]
        seen = [_seen_patches(own, view) for own, view in surfaces]
        scales = [
            (size * _falloff(own.tree.patch_spheres, view)).astype(np.float32)
            for size, (own, view) in zip(sizes, surfaces, strict=True)
        ]
        counted = [
            (own.tree, np.flatnonzero(rows), scale[rows])
            for own, rows, scale in zip(trees, seen, scales, strict=True)
        ]

        def meshes_at(error_px: float) -> list[_Shown]:
            return [
                _shown_mesh(own, view, error_px * scale, rows)
                for (own, view), scale, rows in zip(surfaces, scales, seen, strict=True)
            ]

        error_px, meshes = self._search(counted, meshes_at, target)
        batches = [batch_of(own.tree, *mesh) for own, mesh in zip(trees, meshes, strict=True)]
        rough = [
            own.tree.patch_spheres[rows & (error_px * scale > best_px * size)]
            for own, rows, scale, size in zip(trees, seen, scales, sizes, strict=True)
        ]
        return SurfacePlan(batches, error_px, rough)

    def _search(
        self, counted: _Counted, meshes_at: Callable[[float], list[_Shown]], target: float
    ) -> tuple[float, list[_Shown]]:
        """An error whose meshes fit. The last plan's yield usually makes the first guess right."""
        too_small, fitting = -1.0, None
        for tries in itertools.count(1):
            error_px = _least_error(counted, _AIM * target / self._triangles_per_vertex)
            if fitting and not too_small < error_px < fitting[0]:
                error_px = (max(too_small, 0) + fitting[0]) / 2
            elif too_small >= 0 and not fitting:
                error_px = max(error_px, too_small * 1.04**tries, _LEAST_ERROR)
            meshes = meshes_at(error_px)
            if triangles := sum(np.count_nonzero(shown) for _, shown in meshes):
                self._triangles_per_vertex = triangles / max(_count(counted, error_px), 1)
            if triangles > target and error_px < _MOST_ERROR:
                too_small = error_px
            else:
                fitting = error_px, meshes
                if triangles >= _ROOMY * target or not error_px:
                    break
            if fitting and tries >= _MOST_TRIES:
                break
        assert fitting is not None
        return fitting


def even_error(trees: Sequence[PlannedTree], target: float) -> float:
    """The error in Å at which some whole surfaces have no more than `target` triangles."""
    if sum(len(own.tree.triangles) for own in trees) <= target:
        return 0.0
    return _least_error([own.all_patches for own in trees], _AIM * target / 2)


def is_unseen(error: float, surfaces: Sequence[tuple[PlannedTree, SurfaceView]]) -> bool:
    """Whether an error in Å is too small to show anywhere on some surfaces."""
    sizes = (_pixel_sizes(own.tree.patch_spheres, view) for own, view in surfaces)
    return all(error <= _UNSEEN_PX * size.min(initial=math.inf) for size in sizes)


def _count(counted: _Counted, error: float) -> int:
    return sum(count_vertices(*each, error) for each in counted)


def _least_error(counted: _Counted, vertices: float) -> float:
    """The least factor on some patches' errors that leaves them no more than so many vertices."""
    if _count(counted, 0.0) <= vertices:
        return 0.0
    low, high = _LEAST_ERROR, _MOST_ERROR
    while high > 1.015 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _count(counted, middle) <= vertices else (middle, high)
    return high


def _pixel_sizes(spheres: Floats, view: SurfaceView) -> Floats:
    """The Å that a pixel covers at each patch, when the eye is nearest."""
    first, focal = view.path.views[0], view.path.focal_px(view.path.views[0])
    if first.orthographic:
        return np.full(len(spheres), 1 / focal)
    eyes = np.linalg.inv(view.path.path[:, 0])[:, :3, 3].astype(np.float32)
    away = np.minimum(*(np.linalg.norm(spheres[:, :3] - eye, axis=1) for eye in eyes))
    return np.maximum(away - spheres[:, 3], max(view.path.depths[0], 1.0)) / focal


def _falloff(spheres: Floats, view: SurfaceView) -> Floats:
    """How many times the error at the gaze each patch may have."""
    if view.gaze is None:
        return np.ones(len(spheres))
    first, aside = view.path.views[0], np.inf
    height = first.edges[3] - first.edges[2]
    for matrix in (view.path.path[0, 0], view.middle[0], view.path.path[1, 0]):
        ray = view.gaze.transformed_back(matrix)
        offsets = spheres[:, :3] - ray.origin.astype(np.float32)
        along = offsets @ ray.direction.astype(np.float32)
        off = np.sqrt(np.maximum(np.einsum("ij,ij->i", offsets, offsets) - along * along, 0))
        span = height / view.path.metres if first.orthographic else height * along.clip(1e-3)
        aside = np.minimum(aside, off / span)
    share = np.clip((aside - _FOVEA) / (_FOVEA_EDGE - _FOVEA), 0, 1)
    return _PERIPHERY ** (share * share * (3 - 2 * share)) * np.sqrt(np.maximum(2 * aside, 1))


def _seen_patches(own: PlannedTree, view: SurfaceView) -> Mask:
    if not view.culled:
        return np.ones(len(own.tree.patch_spheres), bool)
    viewpoints, mesh = _viewpoints(view, *_PATCH_PICTURES), own.occluder[1]
    pictures, nothing = blank_pictures(viewpoints), np.empty(0, bool)
    solid = _solid(mesh.points, view, 8 * own.tree.spacing)
    find_shown(mesh.points, solid, mesh.triangles, view.opened, viewpoints, pictures, nothing)
    return seen_patches(own.tree.patch_spheres, viewpoints, pictures)


def _shown_mesh(own: PlannedTree, view: SurfaceView, errors: Floats, seen: Mask) -> _Shown:
    """The mesh with these errors where it is `seen`, and which of its triangles show."""
    if not view.culled:
        mesh = refine(own.tree, errors)
        return mesh, np.ones(len(mesh.triangles), bool)
    errors = np.where(seen, errors, np.maximum(errors, own.occluder[0]))
    eye = np.linalg.inv(view.middle)[:, :, 2 if view.path.views[0].orthographic else 3].mean(axis=0)
    mesh = refine(own.tree, errors) if view.opened else refine(own.tree, errors, eye)
    viewpoints, shown = _viewpoints(view, *_TRIANGLE_PICTURES), np.zeros(len(mesh.triangles), bool)
    solid, pictures = _solid(mesh.points, view, 0.0), blank_pictures(viewpoints)
    find_shown(mesh.points, solid, mesh.triangles, view.opened, viewpoints, pictures, shown)
    return mesh, shown


def _solid(points: Floats, view: SurfaceView, margin: float) -> Mask:
    """Which points no cutaway comes within `margin` Å of, anywhere along the path."""
    solid, cutaway = np.ones(len(points), bool), view.path.cutaway
    if cutaway:
        for head in np.linalg.inv(view.path.path)[..., :3, 3].mean(axis=1).tolist():
            solid &= replace(cutaway, strength=1.0).kept(points, head, margin + 2.0) == 1
    return solid


def _viewpoints(view: SurfaceView, shrink: float, gap: float) -> Array:
    """Of the eyes at the path's ends and halfway, enough that each is within `gap` of one."""
    halfway = replace(view.path, path=np.array([view.middle, view.middle]))
    rows = np.concatenate([view.path.viewpoints(shrink), halfway.viewpoints(shrink)])
    turns, shifts = rows["to_eye"][:, :, :3], rows["to_eye"][:, :, 3]
    places = np.einsum("nij,ni->nj", turns, shifts) / view.path.distance
    apart = np.maximum(
        *(np.linalg.norm(each[:, None] - each, axis=2) for each in (places, turns[:, 2]))
    )
    chosen = [int(apart.max(axis=1).argmax())]
    while (nearest := apart[chosen].min(axis=0)).max() > gap:
        chosen.append(int(nearest.argmax()))
    return rows[chosen]
