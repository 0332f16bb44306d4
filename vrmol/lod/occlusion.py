"""Occlusion culling against small depth pictures, one for each *viewpoint*: an eye at one moment.

An occluder is the near side of a solid sphere, a little shrunk. The pictures hold its *range*: the
distance from the eye, or the depth if orthographic. A sphere is hidden from a viewpoint when every
pixel that it may touch holds something nearer than it is there. To allow for the eye being up to
`slack` Å elsewhere, the sphere is widened by its parallax against what hides it.
"""

import math
from typing import Any

import numpy as np

from vrmol.core.arrays import Array, Floats
from vrmol.jit.compiler import kernel_with
from vrmol.jit.simd import WIDTH, bits, item, load, ramp, sqrt, store, where

VIEWPOINT = np.dtype(
    [
        ("to_eye", np.float32, (3, 4)),
        *(
            (name, np.float32)
            for name in (
                *("focal", "centre_x", "centre_y"),  # Of its depth picture, in pixels.
                *("width", "height", "front", "back", "slack"),
                "perspective",  # 1, or 0 if orthographic.
                "parallax",  # What `slack` is to an orthographic view, in radians.
                "coarseness",  # 1 less the share of the screen's resolution that it has.
            )
        ),
    ]
)
_SHRINK_PX = 0.25  # Of an occluder, for the gaps that fall between the pixels' centres.
_WIDEN_PX = 0.3  # Of what may be hidden, for the same reason.
_TIE = 0.01  # Å within which two ranges are the same.
_LEAST_TESTED = 0.45  # Of a radius, whatever the leeway.
_single: Any = np.float32
part = kernel_with(fastmath=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
inlined = kernel_with(
    fastmath=True, forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


def blank_pictures(viewpoints: Array) -> Floats:
    """Rows are padded, since they are read and written a whole set of lanes at a time."""
    height, width = (int(viewpoints[side].max(initial=1)) for side in ("height", "width"))
    return np.full((len(viewpoints), height, width + WIDTH), 1e30, np.float32)


def as_ranges(viewpoints: Array, depths: Floats) -> Floats:
    """Pictures that hold depths, as `may_be_seen` takes them."""
    _, height, width = depths.shape
    view = viewpoints[:, None, None]
    across = np.arange(0.5, width, dtype=np.float32) - view["centre_x"]
    up = np.arange(0.5, height, dtype=np.float32)[:, None] - view["centre_y"]
    return depths * np.sqrt(1 + (across**2 + up**2) * (view["perspective"] / view["focal"] ** 2))


@inlined
def to_eye(matrix: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Across, up, and the depth."""
    return (
        matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2] * z + matrix[0, 3],
        matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2] * z + matrix[1, 3],
        -(matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2] * z + matrix[2, 3]),
    )


@inlined
def placed(
    transforms: Floats, copy: int, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """A point of one copy, in model space."""
    t, c = transforms, copy
    return (
        t[c, 0, 0] * x + t[c, 0, 1] * y + t[c, 0, 2] * z + t[c, 0, 3],
        t[c, 1, 0] * x + t[c, 1, 1] * y + t[c, 1, 2] * z + t[c, 1, 3],
        t[c, 2, 0] * x + t[c, 2, 1] * y + t[c, 2, 2] * z + t[c, 2, 3],
    )


@inlined
def may_fade(rule: Any, x: float, y: float, z: float) -> bool:
    """Whether a point is in line with the cutaway, so that what is there must hide nothing."""
    disc = rule["cutaway"]
    if disc[3] == 0:
        return False
    across, up, depth = to_eye(rule["to_eye"], x, y, z)
    scale = max(depth, 0.0) / disc[2] if rule["perspective"] else 1.0
    aside = math.sqrt((across - disc[0] * scale) ** 2 + (up - disc[1] * scale) ** 2)
    return depth < disc[2] + disc[3] and aside < disc[3] * scale


@part
def may_be_seen(
    viewpoints: Array, pictures: Floats, x: float, y: float, z: float, radius: float, leeway: float
) -> bool:
    """Whether any viewpoint may see a sphere of model space.

    With `leeway`, it is hidden even if so many Å of its rim show, and parallax counts for less.
    """
    inner, strictness = max(radius - leeway, _LEAST_TESTED * radius), 1 / (1 + leeway)
    for index in range(len(viewpoints)):
        view = item(viewpoints, index)
        across, up, depth = to_eye(view["to_eye"], x, y, z)
        padded = radius + view["slack"]
        if depth + padded < view["front"] or depth - padded > view["back"]:
            continue
        if _outside(view, across, up, depth, padded):
            continue
        nearest = depth - radius
        if nearest <= view["front"] + view["slack"]:
            return True
        scale, stretch, away = view["focal"], 1.0, depth
        if view["perspective"]:
            scale /= depth
            away = math.sqrt(across * across + up * up + depth * depth)
            stretch = away / nearest
        column, row = view["centre_x"] + across * scale, view["centre_y"] + up * scale
        hiding = pictures[index, _clamp(row, view["height"]), _clamp(column, view["width"])]
        if hiding >= away - radius - _TIE - view["coarseness"] / scale:
            return True
        shift = view["parallax"] + view["perspective"] * view["slack"] / hiding
        spare_px = strictness * (shift * (away - hiding) * scale + _WIDEN_PX)
        pixels, tested = radius * stretch * scale + spare_px, inner * stretch * scale + spare_px
        foot = away - view["perspective"] * radius * radius / away - _TIE
        foot -= view["coarseness"] / scale  # A cap may show between the pixels' centres.
        dome = _single(foot), _single(pixels / (radius + 1e-6)), _single(pixels * pixels)
        if _shows(pictures, index, view, column, row, tested, dome):
            return True
    return False


@inlined
def _outside(view: Any, across: float, up: float, depth: float, radius: float) -> bool:
    left, right = -view["centre_x"], view["width"] - view["centre_x"]
    bottom, top = -view["centre_y"], view["height"] - view["centre_y"]
    return (
        _beyond(view, across, depth, radius, right)
        or _beyond(view, -across, depth, radius, -left)
        or _beyond(view, up, depth, radius, top)
        or _beyond(view, -up, depth, radius, -bottom)
    )


@inlined
def _beyond(view: Any, place: float, depth: float, radius: float, edge_px: float) -> bool:
    edge, perspective = edge_px / view["focal"], view["perspective"]
    gap = place - edge * (perspective * depth + 1 - perspective)
    return gap > 0 and gap * gap > radius * radius * (1 + perspective * edge * edge)


@inlined
def _clamp(pixel: float, size: float) -> int:
    return int(min(max(pixel, 0.0), size - 1))


@inlined
def _shows(
    pictures: Floats,
    index: int,
    view: Any,
    column: float,
    row: float,
    radius: float,
    dome: tuple[float, float, float],
) -> bool:
    """Whether any pixel of a disc is as far as a `dome` about its centre.

    That is the range of its foot, the pixels that an Å of its height counts for, and the square of
    its radius in pixels.
    """
    away, to_pixels, squared = dome
    left, right = _clamp(column - radius, view["width"]), _clamp(column + radius, view["width"])
    low, high = _clamp(row - radius, view["height"]), _clamp(row + radius, view["height"])
    _, height, width = pictures.shape
    for first in range(left, right + 1, WIDTH):
        across = ramp() + (first + 0.5 - column)
        room, dome_room = radius * radius - across * across, squared - across * across
        on_picture = ramp() <= right - first
        for line in range(low, high + 1):
            up = _single(line + 0.5 - row)
            stored = load(pictures, (index * height + line) * width + first)
            gap = max((away - stored) * to_pixels, _single(0))
            if bits((room >= up * up) & (dome_room >= up * up + gap * gap) & on_picture):
                return True
    return False


@part
def occlude(
    viewpoints: Array, pictures: Floats, x: float, y: float, z: float, core: float, leeway: float
) -> None:
    """Draws a solid sphere into every depth picture. `leeway` is as for `may_be_seen`."""
    _, height, width = pictures.shape
    for index in range(len(viewpoints)):
        view = item(viewpoints, index)
        across, up, depth = to_eye(view["to_eye"], x, y, z)
        if not view["front"] + view["slack"] < depth < view["back"]:
            continue
        scale, away = view["focal"], depth
        if view["perspective"]:
            scale /= depth
            away = math.sqrt(across * across + up * up + depth * depth)
        radius = core * scale - max(_SHRINK_PX - leeway * scale, 0.0)
        if radius < 0.5:
            continue
        bulge = _single(1 / scale)
        if depth - core <= view["front"] + view["slack"]:  # The slab has cut its near side away.
            away, bulge = away + core, _single(0)
        column, row = view["centre_x"] + across * scale, view["centre_y"] + up * scale
        left, right = (
            _clamp(column - radius + 0.5, view["width"]),
            _clamp(column + radius - 0.5, view["width"]),
        )
        low, high = (
            _clamp(row - radius + 0.5, view["height"]),
            _clamp(row + radius - 0.5, view["height"]),
        )
        for first in range(left, right + 1, WIDTH):
            sideways = ramp() + (first + 0.5 - column)
            room = radius * radius - sideways * sideways
            for line in range(low, high + 1):
                upward, start = _single(line + 0.5 - row), (index * height + line) * width + first
                stored, left_over = load(pictures, start), room - upward * upward
                near = _single(away) - bulge * sqrt(max(left_over, _single(0)))
                store(pictures, start, where(left_over >= 0, min(stored, near), stored))
