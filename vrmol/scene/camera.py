"""Where the molecule hangs, and the eyes that see it.

*Model space* is in Å. *World space* is the user's room, in metres, with y up and -z ahead. An eye
looks down its own -z. Matrices are 4×4 and act on column vectors.
"""

import math
from dataclasses import dataclass

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.core.values import changed, frame_value
from vrmol.scene.picks import AtomRef
from vrmol.scene.value import Value

Vector = tuple[float, float, float]


class Camera(Value):
    """A view of the model that means the same on every display."""

    centre: Vector = (0.0, 0.0, 0.0)  # The model point at the display's anchor.
    radius: float = 20.0  # The Å that fill the display's extent.
    rotation: tuple[Vector, Vector, Vector] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))  # Model to anchor.

    def model_to_world(self, anchor: Floats, extent_m: float) -> Floats:
        """The matrix that shows this view at `anchor`, a display's rigid pose in the world."""
        (x, y, z), scale, rows = self.centre, extent_m / self.radius, []
        for a, b, c in self.rotation:
            rows.append((scale * a, scale * b, scale * c, -scale * (a * x + b * y + c * z)))
        return anchor.dot([*rows, (0.0, 0.0, 0.0, 1.0)])


def camera_of(model_to_world: Floats, anchor: Floats, extent_m: float) -> Camera:
    """The inverse of `Camera.model_to_world`."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z), _ = model_to_world.tolist()
    (xx, xy, xz, ax), (yx, yy, yz, ay), (zx, zy, zz, az), _ = anchor.tolist()
    x, y, z, scale = ax - x, ay - y, az - z, math.hypot(a, d, g)
    # Cramer's rule, since a transposition would let a rounded rotation move the centre.
    ei, fg, dh = e * i - f * h, f * g - d * i, d * h - e * g
    volume = a * ei + b * fg + c * dh
    centre = (
        (x * ei + y * (c * h - b * i) + z * (b * f - c * e)) / volume,
        (x * fg + y * (a * i - c * g) + z * (c * d - a * f)) / volume,
        (x * dh + y * (b * g - a * h) + z * (a * e - b * d)) / volume,
    )
    first, second, third = [
        (
            (p * a + q * d + r * g) / scale,
            (p * b + q * e + r * h) / scale,
            (p * c + q * f + r * i) / scale,
        )
        for p, q, r in ((xx, yx, zx), (xy, yy, zy), (xz, yz, zz))
    ]
    return Camera(centre, extent_m / scale, (first, second, third))


def make_camera(centre: Floats, radius: float, rotation: Floats) -> Camera:
    """A camera from arrays."""
    first, second, third = map(tuple, rotation.tolist())
    return Camera(vector(centre), float(radius), (first, second, third))


def vector(values: Floats) -> Vector:
    """An array of three as plain numbers."""
    x, y, z = values.tolist()
    return x, y, z


def scale_of(similarity: Floats) -> float:
    """The uniform scale of a matrix: for `model_to_world`, metres for each Å."""
    return math.hypot(similarity.item(0, 0), similarity.item(1, 0), similarity.item(2, 0))


def transform_point(matrix: Floats, point: Floats | Vector) -> Floats:
    """A point moved by a 4×4 matrix."""
    return np.array(moved(matrix, point))


def moved(matrix: Floats, point: Floats | Vector, weight: float = 1.0) -> Vector:
    """`transform_point` as plain numbers, which the frame loop handles sooner than arrays. With a
    weight of 0, it moves a direction."""
    x, y, z = point.tolist() if isinstance(point, np.ndarray) else point
    (a, b, c, d), (e, f, g, h), (i, j, k, m) = matrix.tolist()[:3]
    return (
        a * x + b * y + c * z + d * weight,
        e * x + f * y + g * z + h * weight,
        i * x + j * y + k * z + m * weight,
    )


def moved_back(similarity: Floats, point: Floats | Vector, weight: float = 1.0) -> Vector:
    """The inverse of `moved`."""
    x, y, z = point.tolist() if isinstance(point, np.ndarray) else point
    (a, b, c, d), (e, f, g, h), (i, j, k, m) = similarity.tolist()[:3]
    x, y, z, square = x - d * weight, y - h * weight, z - m * weight, a * a + e * e + i * i
    return (
        (a * x + e * y + i * z) / square,
        (b * x + f * y + j * z) / square,
        (c * x + g * y + k * z) / square,
    )


def angle_between(one: Floats, other: Floats) -> float:
    """Between two poses, from how far their rotations are apart as nine numbers."""
    a, b = one.tolist(), other.tolist()
    apart = math.dist(a[0][:3] + a[1][:3] + a[2][:3], b[0][:3] + b[1][:3] + b[2][:3])
    return 2 * math.asin(min(apart / math.sqrt(8), 1.0))


def eye_position(model_to_eye: Floats) -> Vector:
    """Where an eye is in model space."""
    return moved_back(model_to_eye, (0.0, 0.0, 0.0))


@frame_value
class Ray:
    """A line of sight or of pointing."""

    origin: Floats
    direction: Floats  # Of unit length.

    def transformed(self, similarity: Floats) -> "Ray":
        """The ray in the space that a matrix leads to."""
        direction = np.array(moved(similarity, self.direction, 0)) / scale_of(similarity)
        return Ray(transform_point(similarity, self.origin), direction)

    def transformed_back(self, similarity: Floats) -> "Ray":
        """The ray in the space that a matrix leads from."""
        direction = np.array(moved_back(similarity, self.direction, 0)) * scale_of(similarity)
        return Ray(np.array(moved_back(similarity, self.origin)), direction)


@dataclass(frozen=True)
class Pick:
    """The atom that a ray meets first."""

    atom: int
    copy: int
    name: str
    centre: Floats  # In model space.
    radius: float  # Å.
    ref: AtomRef = AtomRef(0, 0)  # noqa: RUF009 - it is frozen. As commands name it.
    ligand: bool = False  # Whether the atom is part of one.


@frame_value
class View:
    """One eye."""

    world_to_eye: Floats  # Rigid.
    # Left, right, bottom and top edges: tangents of the angles, or metres if orthographic.
    edges: tuple[float, float, float, float]
    size: tuple[int, int]  # Width and height in pixels, at resolution scale 1.
    near_m: float
    far_m: float
    orthographic: bool = False
    in_headset: bool = False

    def projection_columns(self, metres: float = 1.0) -> tuple[float, ...]:
        """The projection, for an eye space whose unit is `metres`. In perspective, w is depth."""
        left, right, bottom, top = self.edges
        near, far, x, y = self.near_m, self.far_m, 2 / (right - left), 2 / (top - bottom)
        shift, z = ((right + left) * x / 2, (top + bottom) * y / 2), (far + near) / (near - far)
        if self.orthographic:
            x, y, depth = x * metres, y * metres, 2 * metres / (near - far)
            return (x, 0, 0, 0, 0, y, 0, 0, 0, 0, depth, 0, -shift[0], -shift[1], z, 1)
        depth = 2 * far * near / (near - far) / metres
        return (x, 0, 0, 0, 0, y, 0, 0, *shift, z, -1, 0, 0, depth, 0)

    def widened(self, angle: float) -> "View":
        """The view with each edge further out by an angle, at the same resolution."""
        if not angle or self.orthographic:
            return self
        left, right, bottom, top = (
            math.tan(min(max(math.atan(edge) + side * angle, -1.4), 1.4))
            for edge, side in zip(self.edges, (-1, 1, -1, 1), strict=True)
        )
        width = self.size[0] * (right - left) / (self.edges[1] - self.edges[0])
        height = self.size[1] * (top - bottom) / (self.edges[3] - self.edges[2])
        return changed(self, edges=(left, right, bottom, top), size=(round(width), round(height)))

    def model_to_eye(self, model_to_world: Floats) -> Floats:
        """The rigid transform to *eye space*, which is in Å like the model."""
        matrix = self.world_to_eye.dot(model_to_world) / scale_of(model_to_world)
        matrix[3, 3] = 1
        return matrix

    def depths(
        self, model_to_world: Floats, pivot: Floats | Vector, slab: tuple[float, float] | None
    ) -> tuple[float, float]:
        """The depths in Å between which the molecule shows; a slab is measured from `pivot`."""
        metres = scale_of(model_to_world)
        near, far = self.near_m / metres, self.far_m / metres
        if slab is None:
            return near, far
        middle = -moved(self.model_to_eye(model_to_world), pivot)[2]
        front = max(near, middle + slab[0])
        return front, max(front, min(far, middle + slab[1]))


def motion_power(motion: Floats, times: float) -> Floats:
    """A small rigid motion, carried on `times` as far along its screw."""
    step = motion - np.eye(4)
    generator = times * (step - step @ step / 2 + step @ step @ step / 3) / 64
    result = np.linalg.matrix_power(np.eye(4) + generator + generator @ generator / 2, 64)
    left, _, right = np.linalg.svd(result[:3, :3])
    result[:3, :3] = left @ right
    return result
