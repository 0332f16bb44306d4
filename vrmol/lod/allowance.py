"""How large an error a plan allows at each place.

Within the gaze's radius it is `gaze_px`. Beyond, it rises smoothly with the angle towards
`allowed_px`. It is larger too behind other things, where little shows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.lod.cover import optical_depth
from vrmol.lod.occlusion import inlined, to_eye

INSET_RADII = 2.0  # The inset reaches this many of the gaze's radii.
_HALF_WAY = 0.4  # The error has half its rise this many radii beyond the gaze's own.
_HIDDEN = 4.0  # The optical depth behind which the whole rise is added again.
_LEEWAY, _LEAST_LEEWAY = 0.7, 0.25  # Of the error above the best, and of the best.
_GRADING = 0.25  # The error may grow by this many Å for each Å from the region.

RULE = np.dtype(
    [
        ("to_eye", np.float32, (3, 4)),  # From between the eyes.
        ("to_gaze", np.float32, (2, 3, 4)),  # The same along the gaze, at either end of the path.
        ("focus", np.float32, 3),
        ("cutaway", np.float32, 4),  # Its disc in eye space: across, up, depth and radius.
        ("cover_origin", np.float32, 3),  # Of the grid of optical depths; see `cover.py`.
        ("cover_cell", np.float32, 3),
        *(
            (name, np.float32)
            for name in (
                *("focal", "perspective", "front", "back", "distance"),
                "approach",  # The eye may come this much nearer.
                "lowered",  # The resolution scale if it is below 1. `focal` does not count it.
                *("screen_px", "eyes", "region"),  # `region` is a Manhattan radius.
                *("has_gaze", "gaze_radius", "occludes"),
                *("best_px", "gaze_px", "allowed_px", "worst_px", "most_cost"),
            )
        ),
    ]
)


class Allowance(NamedTuple):
    """What holds for a sphere of model space, at its side that is nearest to the eye and gaze."""

    scale: float  # Pixels for each Å, at full resolution.
    error: float  # Å.
    leeway: float  # Å, for `may_be_seen`; 0 with time to spare.
    radii: float  # The angle from the gaze, in its radii.
    in_region: bool


@inlined
def allowance_at(rule: Any, cover: Floats, x: float, y: float, z: float, bound: float) -> Allowance:
    """For the sphere of radius `bound` at a place. `cover` may be empty."""
    across, up, depth = to_eye(rule["to_eye"], x, y, z)
    scale, spread = rule["focal"], rule["distance"]
    if rule["perspective"]:
        spread = max(depth, 0.6 * math.sqrt(across * across + up * up + depth * depth))
        scale /= max(spread - bound - rule["approach"], rule["front"])
    focus, best = rule["focus"], rule["best_px"]
    dx, dy, dz = x - focus[0], y - focus[1], z - focus[2]
    away = abs(dx) + abs(dy) + abs(dz) - 1.5 * bound - rule["region"]
    radii = _angle_from_gaze(rule, x, y, z, bound) / rule["gaze_radius"]
    from_focus = (math.sqrt(dx * dx + dy * dy + dz * dz) - bound) / max(spread, 1e-3)
    beyond = max(min(radii - 1, from_focus / rule["gaze_radius"]), 0.0)
    far_px = rule["allowed_px"] / rule["lowered"]
    pixels = rule["gaze_px"] + (far_px - rule["gaze_px"]) * beyond / (beyond + _HALF_WAY)
    rise = rule["allowed_px"] - best
    if len(cover):
        hidden = min(optical_depth(rule, cover, across, up, depth, bound) / _HIDDEN, 1.0)
        pixels = max(pixels, min(pixels + rise * hidden, rule["worst_px"]))
    pixels = max(min(pixels, scale * (1.5 + _GRADING * max(away, 0.0) * rule["allowed_px"])), best)
    leeway = max(_LEEWAY * (pixels - best), _LEAST_LEEWAY * min(rise, best))
    return Allowance(scale, pixels / scale, leeway / scale, radii, away <= 0)


@inlined
def _angle_from_gaze(rule: Any, x: float, y: float, z: float, bound: float) -> float:
    """The least that a sphere has as the gaze goes from one end of the path to the other."""
    if not rule["has_gaze"]:
        return 1e6
    u, v, first = _angles(rule, rule["to_gaze"][0], x, y, z)
    last_u, last_v, last = _angles(rule, rule["to_gaze"][1], x, y, z)
    du, dv = last_u - u, last_v - v
    along = min(max(-(u * du + v * dv) / (du * du + dv * dv + 1e-12), 0.0), 1.0)
    u, v, nearest = u + along * du, v + along * dv, min(first, last)
    if rule["perspective"] and nearest <= bound:
        return 0.0
    return math.sqrt(u * u + v * v) - bound / nearest


@inlined
def _angles(rule: Any, to_gaze: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Across and up, as the chord between unit directions; and the distance."""
    across, up, depth = to_eye(to_gaze, x, y, z)
    distance = spread = rule["distance"]
    if rule["perspective"]:
        distance = math.sqrt(across * across + up * up + depth * depth)
        spread = math.sqrt(max(0.5 * distance * (distance + depth), 1e-6))
    return across / spread, up / spread, distance
