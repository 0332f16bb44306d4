"""The region of interest on screen: the zonal-map paper's RenderSurface, for patches of triangles.

Patches are taken outward from the focus until the triangles are spent. The region is a ball, since
the diamond that rings make looks like a fault. It glides after the focus and its radius eases, so
that its fading edge sweeps over the molecule rather than popping.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.core.values import frame_value
from vrmol.model.mesh import SurfaceBatch
from vrmol.scene.camera import View, moved, scale_of
from vrmol.zonal.rings import centred_boxes

RING_STRETCH = math.sqrt(3)  # The Manhattan distance that a ball reaches, for each Å of its radius.
_GLIDE_S, _GROW_S = 0.07, 0.15
_LEAP_RADIUS = 0.6  # Of its radius, with which the region starts after a leap.
_LEAST_RADIUS = 4.5
_NEAR_FOCUS = 8.0
_ENDLESS = 1e9  # Å: the radius of a region that holds everything.
_MOST_RINGS = 4096
_PATCH_REACH = 10.0  # Å: no patch of the fine surface is larger, corner to corner.
# The columns of a table of patches, which has one row for each.
_MIDDLE = slice(0, 3)
FIRST_TRIANGLE, TRIANGLES, BASE_VERTEX, BATCH = range(4)
_AHEAD = (0, 0, -1, 0)


@dataclass(frozen=True, eq=False)
class Patches:
    """The boxes around P runs of triangles, and where those are on the GPU."""

    boxes: Floats  # (6, P) float32: the middle and the half-size.
    ranges: Ints  # (4, P) int32, by the rows FIRST_TRIANGLE to BATCH.

    @classmethod
    def of(cls, batch: SurfaceBatch, number: int) -> "Patches":
        """Those of one batch, marked with its number."""
        start = batch.patch_start
        ranges = np.zeros((4, len(start) - 1), np.int32)
        ranges[FIRST_TRIANGLE], ranges[TRIANGLES] = start[:-1], start[1:] - start[:-1]
        ranges[BATCH] = number
        return cls(centred_boxes(batch.patch_low, batch.patch_high), ranges)

    @classmethod
    def joined(cls, tables: Sequence["Patches"]) -> "Patches":
        """Several tables as one."""
        boxes = np.concatenate([np.empty((6, 0), np.float32), *[t.boxes for t in tables]], axis=1)
        ranges = np.concatenate([np.empty((4, 0), np.int32), *[t.ranges for t in tables]], axis=1)
        return cls(boxes, ranges)

    @cached_property
    def triangles(self) -> int:
        """How many all of them have."""
        return int(self.ranges[TRIANGLES].sum())

    def placed(self, matrix: Floats) -> "Patches":
        """The same patches, each with a box around where a rigid motion puts it."""
        turn = matrix[:3, :3].astype(np.float32)
        middles = turn @ self.boxes[:3] + matrix[:3, 3:].astype(np.float32)
        return Patches(np.concatenate([middles, abs(turn) @ self.boxes[3:]]), self.ranges)

    def take(self, rows: Ints) -> "Patches":
        """Some of the patches."""
        return Patches(self.boxes.take(rows, axis=1), self.ranges.take(rows, axis=1))

    def distances(self, point: Floats) -> tuple[Floats, Floats]:
        """From a point to the nearest and to the farthest point of each box."""
        gaps, half = abs(self.boxes[:3] - point.astype(np.float32)[:, None]), self.boxes[3:]
        near, far = np.maximum(gaps - half, 0), gaps + half
        return np.sqrt(np.add.reduce(near * near)), np.sqrt(np.add.reduce(far * far))

    def heights(self, planes: Floats) -> Floats:
        """(planes, P): how far each box reaches to the inner side of planes (a, b, c, d)."""
        planes = planes.astype(np.float32)
        weights = np.concatenate([planes[:, :3], abs(planes[:, :3])], axis=1)
        return weights.dot(self.boxes) + planes[:, 3:]


@frame_value
class PatchSelection:
    """The patches to draw."""

    centre: Floats
    radius: float  # Å.
    core: Ints  # (4, n): the ranges of patches that are opaque all over.
    rim: Ints  # (4, n): those that fade, the furthest from the eye first.
    triangles: int
    reach: float  # The distance to the nearest patch that is drawn.
    everything: bool  # No patch is left out, and none fades.

    def covers(self, point: Floats | None) -> bool:
        """Whether some surface is drawn within a few Å of a point."""
        if point is None or self.everything:
            return point is not None
        return math.dist(point, self.centre) + self.reach < min(self.radius, _NEAR_FOCUS)


@frame_value
class Frusta:
    """What the eyes see of the model, widened by `margin` Å."""

    views: Sequence[View]
    model_to_world: Floats
    margin: float = 0.0

    def planes(self) -> Floats:
        """(eyes × 5, 4) in model space, with the view on their inner side."""
        metres, planes = scale_of(self.model_to_world), []
        for view in self.views:
            planes.append(np.dot(_sides(view, metres), view.model_to_eye(self.model_to_world)))
        result = np.concatenate(planes)
        result[:, 3] += self.margin
        return result

    def backwards(self) -> Floats:
        """The direction in model space from which the first eye looks."""
        return self.views[0].world_to_eye[2, :3].dot(self.model_to_world[:3, :3])

    def hold(self, centre: Floats, radius: float) -> bool:
        """Whether the first eye sees all of a sphere."""
        view = self.views[0]
        x, y, z = moved(view.model_to_eye(self.model_to_world), centre)
        for a, b, c, d in _sides(view, scale_of(self.model_to_world)):
            if a * x + b * y + c * z + d < radius * math.hypot(a, b, c):
                return False
        return True


def _sides(view: View, metres: float) -> list[tuple[float, float, float, float]]:
    """The planes of a frustum in eye space."""
    left, right, bottom, top = view.edges
    if view.orthographic:
        left, right, bottom, top = left / metres, right / metres, bottom / metres, top / metres
        return [(1, 0, 0, -left), (-1, 0, 0, right), (0, 1, 0, -bottom), (0, -1, 0, top), _AHEAD]
    return [(1, 0, left, 0), (-1, 0, -right, 0), (0, 1, bottom, 0), (0, -1, -top, 0), _AHEAD]


# From the middles (n, 3) and radii of patches, to whether a cutaway may touch each.
Cut = Callable[[Floats, Floats], Mask]


class Region:
    """The ball around the focus in which the surface is drawn."""

    def __init__(self) -> None:
        self.centre: Floats | None = None
        self.radius = 0.0
        self.whole = False  # All of the surface fits.
        self.wanted = _LEAST_RADIUS  # What the budget would allow if the surface were there.
        self._kept: _WholeSelection | None = None

    @property
    def grown(self) -> bool:
        """Whether it is as large as the budget, or the surface itself, allows."""
        return self.radius >= self.wanted

    def follow(self, focus: Floats, elapsed_s: float) -> None:
        """Glides the centre after the focus, or leaps if that is far."""
        if self.centre is None or (away := math.dist(focus, self.centre)) > self.radius:
            self.centre = focus
            if self._kept is None:
                self.radius = max(_LEAP_RADIUS * self.radius, min(self.radius, 2 * _LEAST_RADIUS))
        elif away < 0.05 or self._kept:
            self.centre = focus
        else:
            self.centre = focus + (self.centre - focus) * math.exp(-elapsed_s / _GLIDE_S)

    def choose(
        self,
        patches: Patches,
        triangle_target: float,
        limit: float,
        fade: float,
        frusta: Frusta | None,
        elapsed_s: float,
        cut: Cut | None = None,
    ) -> PatchSelection:
        """The patches that fit the target, out to `limit`."""
        unbounded = limit == math.inf and not cut
        if self._kept and unbounded and self._kept.holds(patches, triangle_target, fade, frusta):
            return self._kept.selection
        selection = self._select(patches, triangle_target, limit, fade, frusta, elapsed_s, cut)
        self._kept = (
            _WholeSelection(patches, fade, selection)
            if selection.everything and unbounded
            else None
        )
        return selection

    def _select(
        self,
        patches: Patches,
        triangle_target: float,
        limit: float,
        fade: float,
        frusta: Frusta | None,
        elapsed_s: float,
        cut: Cut | None,
    ) -> PatchSelection:
        assert self.centre is not None
        nearest, farthest = patches.distances(self.centre)
        horizon, count = 1.5 * max(self.radius, self.wanted) + _PATCH_REACH, len(nearest)
        (rows,) = (nearest < horizon).nonzero()
        if len(rows) < count:
            patches, nearest, farthest = patches.take(rows), nearest[rows], farthest[rows]
        needed = np.ones(len(nearest), bool)
        if frusta and not frusta.hold(self.centre, horizon):
            heights = patches.heights(frusta.planes()).reshape(len(frusta.views), 5, -1)
            needed &= np.maximum.reduce(np.minimum.reduce(heights, 1)) > 0
        affordable = _affordable(nearest, patches.ranges[TRIANGLES] * needed, triangle_target)
        self.wanted = max(min(affordable, horizon), _LEAST_RADIUS)
        all_near = len(rows) == count
        whole = float(np.maximum.reduce(farthest, initial=0)) + fade if all_near else math.inf
        self._ease(min(self.wanted, limit, whole), whole, elapsed_s)
        drawn = needed & (nearest < self.radius)
        fading = farthest > self.radius - fade + 1e-3
        core, rim = _core_and_rim(patches, drawn, fading, cut, frusta)
        return PatchSelection(
            self.centre,
            self.radius,
            core,
            rim,
            int(patches.ranges[TRIANGLES].dot(drawn)),
            float(np.minimum.reduce(nearest[drawn], initial=math.inf)),
            0 < int(np.count_nonzero(drawn)) == count and not rim.size and self.whole,
        )

    def _ease(self, goal: float, whole: float, elapsed_s: float) -> None:
        """The radius grows gently, and shrinks at once. At `whole`, it holds all of the surface."""
        self.whole = goal == whole
        if self.whole:
            self.wanted = goal
        eased = goal + (self.radius - goal) * math.exp(-elapsed_s / _GROW_S)
        self.radius = goal if goal < self.radius + 0.1 else max(eased, min(goal, _LEAST_RADIUS))


class _WholeSelection:
    """A selection of everything, which is right wherever the gaze goes."""

    def __init__(self, patches: Patches, fade: float, selection: PatchSelection) -> None:
        self._patches, self._fade, self.selection = patches, fade, selection
        middles = patches.boxes[_MIDDLE]
        low, high = middles.min(axis=1), middles.max(axis=1)
        self._heart = (low + high) / 2, float((high - low).min()) / 3

    def holds(self, patches: Patches, target: float, fade: float, frusta: Frusta | None) -> bool:
        """Once the heart of the surface leaves the view, culling is worth its time again."""
        same = patches is self._patches and fade == self._fade
        fits = same and self.selection.triangles <= target
        return fits and (frusta is None or frusta.hold(*self._heart))


def whole_selections(
    patches: Patches, centre: Floats, hole: float, cut: Cut | None, frusta: Frusta
) -> tuple[PatchSelection, PatchSelection]:
    """Of a surface with no edge: the patches clear of a hole, and those that its edge crosses."""
    clear, crossed = np.ones((2, patches.ranges.shape[1]), bool) * [[True], [False]]
    if hole:
        nearest, farthest = patches.distances(centre)
        clear, crossed = nearest >= hole, (nearest < hole) & (farthest > hole)

    def selection(drawn: Mask) -> PatchSelection:
        core, rim = _core_and_rim(patches, drawn, np.zeros_like(drawn), cut, frusta)
        triangles = int(patches.ranges[TRIANGLES].dot(drawn))
        return PatchSelection(centre, _ENDLESS, core, rim, triangles, hole, not (hole or rim.size))

    return selection(clear), selection(crossed)


def _core_and_rim(
    patches: Patches, drawn: Mask, fading: Mask, cut: Cut | None, frusta: Frusta | None
) -> tuple[Ints, Ints]:
    """The ranges that are opaque, and those that fade or are cut, from the back to the front."""
    if cut:
        radii = np.sqrt(np.add.reduce(patches.boxes[3:] ** 2))
        fading = fading | cut(patches.boxes[_MIDDLE].T, radii)
    (core,), (rim,) = (drawn > fading).nonzero(), (drawn & fading).nonzero()
    if frusta and len(rim):
        rim = rim[frusta.backwards().dot(patches.boxes[_MIDDLE].take(rim, axis=1)).argsort()]
    return _merged(patches.ranges.take(core, axis=1)), patches.ranges.take(rim, axis=1)


def _affordable(nearest: Floats, triangles: Ints, target: float) -> float:
    """The distance within which the patches have no more triangles than `target`."""
    if np.add.reduce(triangles) <= target:
        return math.inf
    step = max(float(np.maximum.reduce(nearest)) / _MOST_RINGS, 0.1)
    total = np.bincount((nearest / step).astype(np.intp), triangles).cumsum()
    return float(total.searchsorted(target, "right")) * step


def _merged(ranges: Array) -> Ints:
    """Joins patches that follow each other in memory, so that each is not a draw of its own."""
    if ranges.shape[1] < 2:
        return ranges
    first, triangles, _, batch = ranges
    apart = np.ones(len(first), bool)
    apart[1:] = (first[1:] != (first + triangles)[:-1]) | (batch[1:] != batch[:-1])
    (starts,) = apart.nonzero()
    merged = ranges.take(starts, axis=1)
    merged[TRIANGLES] = np.add.reduceat(triangles, starts)
    return merged
