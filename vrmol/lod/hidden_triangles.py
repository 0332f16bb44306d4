"""Finds the triangles and patches of a surface that show in the depth pictures of `occlusion.py`.

A triangle is drawn at the depth of its farthest corner, and tested at that of its nearest over a
box a pixel wider than itself. So none hides itself or its neighbours, however coarse they are.
"""

import math

import numpy as np

from vrmol.core.arrays import Array, Floats, Ints, Mask
from vrmol.jit.compiler import kernel_with
from vrmol.jit.simd import WIDTH, Record, bits, get, item, load, parts, ramp, store, where
from vrmol.lod.occlusion import as_ranges, inlined, may_be_seen, to_eye

_WIDEN_PX = 0.8
_TURNED_AWAY = 0.06  # The sine of the angle by which a triangle may face away and still be kept.


@inlined
def _project(view: Record, points: Floats, placed: Floats) -> None:
    """Each point's column, row and depth, where whole numbers are the middles of pixels."""
    for row in range(len(points)):
        across, up, depth = to_eye(view["to_eye"], points[row, 0], points[row, 1], points[row, 2])
        scale = (
            view["focal"] / max(depth, np.float32(1e-3)) if view["perspective"] else view["focal"]
        )
        placed[row, 0] = view["centre_x"] + across * scale - 0.5
        placed[row, 1], placed[row, 2] = view["centre_y"] + up * scale - 0.5, depth


@kernel_with(fastmath=True)
def find_shown(
    points: Floats,
    solid: Mask,
    triangles: Ints,
    two_sided: bool,
    viewpoints: Array,
    pictures: Floats,
    shown: Mask,
) -> None:
    """Draws a mesh into the depth pictures, and marks the triangles that any of them may show.

    Only triangles whose corners are all `solid` hide others. With an empty `shown`, it only draws.
    """
    placed, waiting = np.empty((len(points), 3), np.float32), np.empty(len(triangles), np.int32)
    _, height, width = pictures.shape
    for index in range(len(viewpoints)):
        view, count = item(viewpoints, index), 0
        _project(view, points, placed)
        front, last_x, last_y = view["front"], view["width"] - 1, view["height"] - 1
        for row in range(len(triangles)):
            i, j, k = triangles[row, 0], triangles[row, 1], triangles[row, 2]
            a, b, c = get(placed[i]), get(placed[j]), get(placed[k])
            (ax, ay, _), (bx, by, _), (cx, cy, _) = parts(a), parts(b), parts(c)
            left, low, nearest = parts(min(min(a, b), c))
            right, high, depth = parts(max(max(a, b), c))
            if depth < front - view["slack"] or nearest > view["back"] + view["slack"]:
                continue
            if nearest > 0 and (right < 0 or high < 0 or left > last_x or low > last_y):
                continue
            if nearest <= front + view["slack"]:
                if len(shown):
                    shown[row] = True
                continue
            area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
            size = max(right - left, high - low) + 1
            waiting[count] = row
            count += two_sided | (area > -_TURNED_AWAY * size * size)
            if not ((area > 0 or two_sided) and solid[i] & solid[j] & solid[k]):
                continue
            if area < 0:
                bx, by, cx, cy = cx, cy, bx, by
            first, last = math.ceil(max(left, 0)), math.floor(min(right, last_x))
            for line in range(math.ceil(max(low, 0)), math.floor(min(high, last_y)) + 1):
                y = np.float32(line)
                for column in range(first, last + 1, WIDTH):
                    x, start = ramp() + column, (index * height + line) * width + column
                    inside = (x - ax) * (by - ay) <= (y - ay) * (bx - ax)
                    inside = inside & ((x - bx) * (cy - by) <= (y - by) * (cx - bx))
                    inside = inside & ((x - cx) * (ay - cy) <= (y - cy) * (ax - cx))
                    stored = load(pictures, start)
                    store(pictures, start, where(inside, min(stored, depth), stored))
        for row in waiting[: count if len(shown) else 0]:
            if not shown[row]:
                shown[row] = _shows(view, pictures, index, placed, triangles[row])


@inlined
def _shows(view: Record, pictures: Floats, index: int, placed: Floats, corners: Ints) -> bool:
    a, b, c = get(placed[corners[0]]), get(placed[corners[1]]), get(placed[corners[2]])
    left, low, nearest = parts(min(min(a, b), c) - _WIDEN_PX)
    right, high, _ = parts(max(max(a, b), c) + _WIDEN_PX)
    first, last = math.ceil(max(left, 0)), math.floor(min(right, view["width"] - 1))
    _, height, width = pictures.shape
    for line in range(math.ceil(max(low, 0)), math.floor(min(high, view["height"] - 1)) + 1):
        for column in range(first, last + 1, WIDTH):
            stored = load(pictures, (index * height + line) * width + column)
            if bits((stored >= nearest + _WIDEN_PX) & (ramp() <= last - column)):
                return True
    return False


def seen_patches(spheres: Floats, viewpoints: Array, pictures: Floats) -> Mask:
    """Whether any viewpoint may see any of each sphere."""
    return _seen_spheres(spheres, viewpoints, as_ranges(viewpoints, pictures))


@kernel_with(fastmath=True)
def _seen_spheres(spheres: Floats, viewpoints: Array, pictures: Floats) -> Mask:
    seen = np.empty(len(spheres), np.bool_)
    for patch in range(len(spheres)):
        x, y, z = parts(get(spheres[patch]))
        seen[patch] = may_be_seen(viewpoints, pictures, x, y, z, spheres[patch, 3], 0.0)
    return seen
