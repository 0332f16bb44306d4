"""Rigid poses in the room, as 4×4 matrices. Whatever has a pose faces down its own -z."""

import math
import struct
from collections.abc import Callable, Sequence

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.scene.camera import Ray, Vector

# These write into an empty array, which is several times as quick as `np.array` or a slice.
_fill: Callable[..., None] = struct.Struct("16d").pack_into
_fill_vector: Callable[..., None] = struct.Struct("3d").pack_into


def pose_matrix(quaternion: Sequence[float], position: Sequence[float]) -> Floats:
    """The pose with this rotation and position. The quaternion is (x, y, z, w), of any length but
    zero."""
    pose = checked_pose(*quaternion, *position)
    if pose is None:
        raise ValueError(f"no pose has the rotation {quaternion} and the position {position}")
    return pose


def checked_pose(
    x: float, y: float, z: float, w: float, px: float, py: float, pz: float
) -> Floats | None:
    """The pose of a quaternion and a position, or None if they make no sense."""
    xx, yy, zz = x * x, y * y, z * z
    norm = xx + yy + zz + w * w
    if not (norm and math.isfinite(norm + px + py + pz)):
        return None
    s, pose = 2 / norm, np.empty((4, 4))
    xy, xz, yz, xw, yw, zw = x * y, x * z, y * z, x * w, y * w, z * w
    _fill(
        pose, 0,
        1 - s * (yy + zz), s * (xy - zw), s * (xz + yw), px,
        s * (xy + zw), 1 - s * (xx + zz), s * (yz - xw), py,
        s * (xz - yw), s * (yz + xw), 1 - s * (xx + yy), pz,
        0.0, 0.0, 0.0, 1.0,
    )  # fmt: skip
    return pose


def checked_inverse(
    x: float, y: float, z: float, w: float, px: float, py: float, pz: float
) -> Floats | None:
    """The inverse of `checked_pose`, for the price of one matrix."""
    s = 2 / (x * x + y * y + z * z + w * w or 1)
    a, b, c = s * (y * pz - z * py), s * (z * px - x * pz), s * (x * py - y * px)
    px, py, pz = w * a - y * c + z * b - px, w * b - z * a + x * c - py, w * c - x * b + y * a - pz
    return checked_pose(-x, -y, -z, w, px, py, pz)


def quaternion_of(pose: Floats) -> list[float]:
    """The pose's rotation as (x, y, z, w). Each row below is a multiple of it, and the longest is
    the most exact."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = pose[:3, :3].tolist()
    rows = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    squares = [rows[0][0], rows[1][1], rows[2][2], rows[3][3]]
    x, y, z, w = rows[squares.index(max(squares))]
    length = math.hypot(x, y, z, w)
    return [x / length, y / length, z / length, w / length]


def inverse_pose(pose: Floats) -> Floats:
    """The inverse of a rigid pose."""
    (xx, xy, xz, x), (yx, yy, yz, y), (zx, zy, zz, z), _ = pose.tolist()
    inverse = np.empty((4, 4))
    _fill(
        inverse, 0,
        xx, yx, zx, -(xx * x + yx * y + zx * z),
        xy, yy, zy, -(xy * x + yy * y + zy * z),
        xz, yz, zz, -(xz * x + yz * y + zz * z),
        0.0, 0.0, 0.0, 1.0,
    )  # fmt: skip
    return inverse


def place_of(pose: Floats) -> Vector:
    """Where a pose is."""
    return pose.item(3), pose.item(7), pose.item(11)


def ahead_of(pose: Floats, distance_m: float) -> Vector:
    """The point that lies so far along the way that a pose faces."""
    (_, _, a, x), (_, _, b, y), (_, _, c, z), _ = pose.tolist()
    return x - distance_m * a, y - distance_m * b, z - distance_m * c


def ray_of(pose: Floats) -> Ray:
    """The ray along which a pose faces."""
    (_, _, a, x), (_, _, b, y), (_, _, c, z), _ = pose.tolist()
    origin, direction = np.empty(3), np.empty(3)
    _fill_vector(origin, 0, x, y, z)
    _fill_vector(direction, 0, -a, -b, -c)
    return Ray(origin, direction)


def pose_along(place: Floats | Vector, forward: Floats | Vector) -> Floats:
    """A pose that faces that way, and whose x is level."""
    x, y, z = _plain(forward)
    yaw, pitch = math.atan2(-x, -z) / 2, math.atan2(y, math.hypot(x, z)) / 2
    sy, cy, sp, cp = math.sin(yaw), math.cos(yaw), math.sin(pitch), math.cos(pitch)
    return pose_matrix((cy * sp, sy * cp, -sy * sp, cy * cp), _plain(place))


def faces(pose: Floats, point: Floats | Vector, within_degrees: float) -> bool:
    """Whether a point is within so many degrees of where a pose faces."""
    (_, _, a, px), (_, _, b, py), (_, _, c, pz), _ = pose.tolist()
    x, y, z = _plain(point)
    x, y, z = px - x, py - y, pz - z
    return bool(
        a * x + b * y + c * z >= math.hypot(x, y, z) * math.cos(math.radians(within_degrees))
    )


def _plain(point: Floats | Vector) -> Sequence[float]:
    return point if isinstance(point, tuple) else point.tolist()


def anchor_before(head: Floats, distance_m: float) -> Floats:
    """An upright pose at eye level, straight ahead of a head, even one that looks up or down."""
    up, back = head[:3, 1], head[:3, 2]
    if abs(back[1]) > 0.9:
        back = -up * math.copysign(1, back[1])
    yaw = math.atan2(back[0], back[2])
    position = head[:3, 3] - distance_m * np.array([math.sin(yaw), 0, math.cos(yaw)])
    return pose_matrix((0, math.sin(yaw / 2), 0, math.cos(yaw / 2)), position.tolist())


def pose_of_strip(
    start: Sequence[float], end: Sequence[float], eye: Sequence[float]
) -> tuple[list[float], list[float]]:
    """The quaternion and the middle of a flat strip whose +y runs from `start` to `end`, and whose
    +z is turned as nearly to `eye` as that allows."""
    x, y, z = (b - a for a, b in zip(start, end, strict=True))
    yaw, tilt = math.atan2(x, z), math.atan2(math.hypot(x, z), y)
    ex, ey, ez = (b - a for a, b in zip(start, eye, strict=True))
    across, ahead = ex * math.cos(yaw) - ez * math.sin(yaw), ex * math.sin(yaw) + ez * math.cos(yaw)
    roll = math.atan2(across, ahead * math.cos(tilt) - ey * math.sin(tilt))
    sine, cosine = math.sin(tilt / 2), math.cos(tilt / 2)
    plus, minus = (yaw + roll) / 2, (yaw - roll) / 2  # Turns about y, x and y, multiplied out.
    turn = [
        sine * math.cos(minus),
        cosine * math.sin(plus),
        -sine * math.sin(minus),
        cosine * math.cos(plus),
    ]
    return turn, [(a + b) / 2 for a, b in zip(start, end, strict=True)]
