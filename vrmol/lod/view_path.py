"""What a plan is made for: the eyes, and the stretch of their path for which it must hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrmol.core.arrays import Array, Floats
from vrmol.lod.allowance import RULE
from vrmol.lod.occlusion import VIEWPOINT
from vrmol.scene.camera import Ray, View, scale_of, transform_point
from vrmol.scene.lens import EDGE, Cutaway

TURN = 0.09  # Radians that the view may turn before a plan no longer holds.
_WIDE_TURN, _WIDE_SLACK = 0.55, 0.25  # Of a wide path: radians, and a share of the distance.
_APPROACH = 0.7  # Of the slack: a new plan is made before the eye has gone farther.
_MOST_PIXELS = 400_000  # In one depth picture.
_CUTAWAY_SPARE = 1.2  # For the head's path, and for a site that moves with its atoms.
_KEPT_AROUND_FOCUS = 8.0  # Å in which atoms are never merged, even with no surface.


@dataclass(frozen=True)
class ViewPath:
    """The eyes, and the short stretch of their path for which one plan must hold."""

    views: Sequence[View]
    path: Floats  # (2, eyes, 4, 4): each eye's `model_to_eye` at either end; they may be equal.
    metres: float  # For each Å.
    depths: tuple[float, float]  # Between which anything is drawn, in Å.
    slack: float  # Å that the eye may be off the path.
    distance: float  # Å from the eye to what it looks at.
    resolution_scale: float = 1.0
    focus: Floats | None = None
    region_radius: float = 0.0
    cutaway: Cutaway | None = None
    gaze: tuple[Ray, Ray] | None = None  # In model space, at either end.
    gaze_radius: float = 0.06
    turn: float = TURN
    is_wide: bool = False  # Nothing is culled for being hidden.

    def widened(self) -> "ViewPath":
        """A path that holds all small movements of the head from the start of this one."""
        path, slack = self.path[[0, 0]], _WIDE_SLACK * self.distance
        return replace(self, path=path, slack=slack, turn=_WIDE_TURN, is_wide=True)

    def gaze_strayed(self, gaze: Ray) -> float:
        """How far a later gaze is from all that was planned for, in the gaze's radii."""
        if self.gaze is None:
            return math.inf
        (head, _), (first, last) = self._heads(), self._to_gaze()
        looked_at = (*_nearest_on(gaze, head) + self.distance * gaze.direction, 1)
        start, step = (first @ looked_at)[:2], ((last - first) @ looked_at)[:2]
        along = min(max(-(start @ step) / (step @ step + 1e-12), 0), 1)
        return math.hypot(*start + along * step) / (self.distance * self.gaze_radius)

    def _heads(self) -> Floats:
        """(2, 3): between the eyes, at either end."""
        return np.linalg.inv(self.path)[..., :3, 3].mean(axis=1)

    def _to_gaze(self) -> Floats:
        """(2, 3, 4): at either end, to the eye space of a head that faces along the gaze."""
        matrices = np.empty((2, 3, 4))
        for matrix, ray, head, eyes in zip(
            matrices, self.gaze or (), self._heads(), self.path, strict=True
        ):
            right = np.cross(ray.direction, eyes[0, 1, :3] + 1e-6 * eyes[0, 2, :3])
            right /= np.linalg.norm(right)
            matrix[:, :3] = right, np.cross(right, ray.direction), -ray.direction
            matrix[:, 3] = -matrix[:, :3] @ _nearest_on(ray, head)
        return matrices

    def focal_px(self, view: View) -> float:
        """The pixels that 1 Å covers at a depth of 1 Å, or anywhere if orthographic."""
        per_unit = view.size[1] * self.resolution_scale / (view.edges[3] - view.edges[2])
        return per_unit * self.metres if view.orthographic else per_unit

    def rule(self) -> Array:
        """All but the errors and the cost."""
        view, rule = self.views[0], np.zeros(1, RULE)
        places = self._heads()
        head = self.path[0, 0, :3].copy()
        head[:, 3] = -head[:, :3] @ places[0]
        rule["to_eye"], rule["focal"] = head, self.focal_px(view) / min(self.resolution_scale, 1)
        rule["perspective"], rule["distance"] = not view.orthographic, self.distance
        rule["front"], rule["back"] = self.depths
        nearer = max(-head[2, :3] @ (places[1] - places[0]), 0)
        rule["approach"] = nearer + _APPROACH * self.slack * self.is_wide
        rule["screen_px"] = view.size[0] * view.size[1] * self.resolution_scale**2
        rule["lowered"], rule["eyes"] = min(self.resolution_scale, 1.0), len(self.views)
        rule["gaze_radius"], rule["occludes"] = self.gaze_radius, not self.is_wide
        if self.gaze:
            rule["has_gaze"], rule["to_gaze"] = True, self._to_gaze()
        if self.cutaway:
            x, y, z = head @ (*self.cutaway.centre, 1)
            radius = max(self.cutaway.radius, self.cutaway.behind) + EDGE + self.slack
            if view.orthographic or -z > radius:
                slant = 1 if view.orthographic else math.hypot(x, y, z) / -z
                rule["cutaway"] = x, y, -z, _CUTAWAY_SPARE * slant**2 * radius
            else:  # From within the site, it may be anywhere.
                rule["cutaway"] = 0, 0, 1, 1e6
        if self.focus is None:
            rule["focus"], rule["region"] = 1e12, 0
        else:
            rule["focus"], rule["region"] = self.focus, max(self.region_radius, _KEPT_AROUND_FOCUS)
        return rule

    def viewpoints(self, shrink: float) -> Array:
        """Each eye at each end, widened by `turn`, at `shrink` times the screen's resolution."""
        still = np.abs(self.path[0] - self.path[1]).max() < 1e-6
        rows = []
        for matrices in self.path[: 1 if still else 2]:
            for view, matrix in zip(self.views, matrices, strict=True):
                left, right, bottom, top = self._widened(view)
                focal = min(
                    self.focal_px(view) * shrink,
                    math.sqrt(_MOST_PIXELS / ((right - left) * (top - bottom))),
                )
                size = math.ceil((right - left) * focal), math.ceil((top - bottom) * focal)
                parallax = self.slack / self.distance if view.orthographic else 0.0
                picture = (focal, -left * focal, -bottom * focal, *size)
                rows.append(
                    (
                        matrix[:3],
                        *picture,
                        *self.depths,
                        self.slack,
                        not view.orthographic,
                        parallax,
                        max(1 - focal / self.focal_px(view), 0.0),
                    )
                )
        return np.array(rows, VIEWPOINT)

    def _widened(self, view: View) -> list[float]:
        sides = zip(view.edges, (-1, 1, -1, 1), strict=True)
        if view.orthographic:
            return [edge / self.metres + side * self.turn * self.distance for edge, side in sides]
        return [math.tan(min(max(math.atan(e) + side * self.turn, -1.4), 1.4)) for e, side in sides]


def _nearest_on(ray: Ray, point: Floats) -> Floats:
    """On its line. A gaze may start at the slab's front, or beside the head if orthographic."""
    return ray.origin + ray.direction * ((point - ray.origin) @ ray.direction)


def still_view_path(
    views: Sequence[View], model_to_world: Floats, depths: tuple[float, float], target: Floats
) -> ViewPath:
    """The path of eyes that stay where they are, and look at `target` with no focus."""
    eyes = np.array([view.model_to_eye(model_to_world) for view in views])
    distance = max(float(np.linalg.norm(transform_point(eyes[0], target))), 1.0)
    metres = scale_of(model_to_world)
    return ViewPath(views, np.array([eyes, eyes]), metres, depths, 1e-3 * distance, distance)
