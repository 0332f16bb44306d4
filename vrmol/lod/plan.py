"""A plan: which items of a drawing to draw, at which level, and in what order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints
from vrmol.drawing.drawing import Drawing
from vrmol.representations.layer import Layer
from vrmol.scene.camera import Ray, View, angle_between, eye_position

LARGEST_POINT_PX = 12.0  # The radius up to which a blob is drawn as a point.
BLOB_TRIANGLES = 2.0

# A sphere that stands in for a group of atoms, and rides on one of them.
BLOB = np.dtype(
    [
        ("offset", np.float32, 3),  # From that atom, in model space.
        ("radius", np.float32),
        ("atom", np.int32),
        ("copy", np.int32),
        ("colour", np.uint8, 4),
    ]
)


@dataclass(frozen=True)
class Run:
    """Consecutive items of one layer and level, the nearest first."""

    layer: int
    level: int
    first: int
    count: int


@dataclass(frozen=True)
class Plan:
    """The items to draw in runs, and the blobs that stand in for the rest."""

    items: Ints  # (n, 2) int32: primitive and copy.
    runs: tuple[Run, ...]
    blobs: Array = field(default_factory=lambda: np.empty(0, BLOB))
    large_blobs: int = 0  # This many come first, and are too large on screen for points.
    cost: float = 0.0  # In lit triangles, for all eyes.
    fill: float = 0.0  # The part of that which goes with the pixels, at `resolution_scale`.
    resolution_scale: float = 1.0

    def cost_at(self, resolution_scale: float) -> float:
        """Its cost at another resolution."""
        return self.cost + self.fill * ((resolution_scale / self.resolution_scale) ** 2 - 1)


EMPTY_PLAN = Plan(np.empty((0, 2), np.int32), ())


class ForPath:
    """The base of what is planned for a stretch of the head's path; see `PlanResult`'s fields."""

    path: Floats
    slack: float
    turn: float
    shape: tuple[float, ...]

    def straying(self, model_to_eye: Floats, shape: tuple[float, ...]) -> float:
        """Up to 1, the plan holds all that this eye can see. Above it, its reserve is needed."""
        if len(shape) != len(self.shape):
            return math.inf
        reshaped = 0.0
        for now, then in zip(shape, self.shape, strict=True):
            reshaped = max(reshaped, abs(now - then) / (abs(then) + 1e-9))
        first, last = self.path
        (x, y, z), (u, v, w) = eye_position(first), eye_position(last)
        here, u, v, w, along = eye_position(model_to_eye), u - x, v - y, w - z, 0.0
        if (length := u * u + v * v + w * w) > 0:
            along = ((here[0] - x) * u + (here[1] - y) * v + (here[2] - z) * w) / length
            along = min(max(along, 0.0), 1.0)
        off = math.dist(here, (x + along * u, y + along * v, z + along * w))
        turned = min(angle_between(first, model_to_eye), angle_between(last, model_to_eye))
        return max(off / self.slack, turned / self.turn, reshaped / 0.03)


@dataclass(frozen=True)
class PlanResult(ForPath):
    """The planner's answer: what can be seen from a short stretch of the head's path."""

    visible: Plan
    reserve: Plan  # All that was culled, as finely as the budget left room for.
    error_px: float  # What the budget made it allow away from the gaze.
    path: Floats  # (2, 4, 4): the first eye's `model_to_eye` at either end of the stretch.
    slack: float  # Å that the eye may be off the path.
    turn: float  # Radians that it may be turned from the ends.
    shape: tuple[float, ...]  # Of the views, from `view_shape`.
    # Below full resolution, the part of `visible` within twice the gaze's radius of `gaze`, priced
    # at full resolution. Its cost counts against the target too.
    inset: Plan = EMPTY_PLAN
    gaze: Ray | None = None  # In model space.


def view_shape(
    views: Sequence[View], metres: float, depths: tuple[float, float]
) -> tuple[float, ...]:
    """What a plan depends on besides the eye's pose, as numbers that may each drift a little."""
    view, (front, back) = views[0], depths
    left, right, bottom, top = view.edges
    scale = metres if len(views) > 1 or view.orthographic else 1.0
    shape: tuple[float, ...] = (len(views), right - left, top - bottom, scale)
    if not math.isclose(front * metres, view.near_m):
        shape += (front,)
    return shape if math.isclose(back * metres, view.far_m) else (*shape, back)


def whole_plan(drawing: Drawing, level: int = 0, only: Sequence[int] | None = None) -> Plan:
    """Every item, at `level` or at a layer's coarsest if it has fewer.

    `only` names some of the layers by their places, where the details follow the others.
    """
    layers = (*drawing.layers, *drawing.details)
    items, runs, first = [np.empty((0, 2), np.int32)], [], 0
    for index in range(len(drawing.layers)) if only is None else only:
        layer = layers[index]
        part = drawing.parts[drawing.index_of(int(layer.anchor[0]))]
        rows, copies = part.atoms.assembly.expand(layer.anchor - part.first_atom)
        if layer.copy is not None:
            rows, copies = rows[copies == layer.copy], copies[copies == layer.copy]
        items.append(np.column_stack([rows, copies + part.first_copy]).astype(np.int32))
        runs.append(Run(index, min(level, len(layer.levels) - 1), first, len(rows)))
        first += len(rows)
    return Plan(np.concatenate(items), tuple(runs))


def item_count(drawing: Drawing, layer: Layer) -> int:
    """A layer's primitives, copies included."""
    if layer.copy is not None:
        return len(layer.anchor)
    part = drawing.parts[drawing.index_of(int(layer.anchor[0]))]
    if part.atoms.count == len(part.atoms.radii) and len(part.atoms.assembly.transforms) == 1:
        return len(layer.anchor)
    return int(part.atoms.per_atom[layer.anchor - part.first_atom].sum())
