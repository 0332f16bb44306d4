"""Moves of a camera. Axes are the screen's: x right, y up, and z towards the viewer."""

import math

import numpy as np
from msgspec.structs import replace

from vrmol.core.arrays import Floats
from vrmol.scene.camera import Camera, Vector, make_camera, vector


def rotation_about(axis: Floats | Vector, angle: float) -> Floats:
    """The rotation by `angle` radians about a unit axis, by Rodrigues' formula."""
    x, y, z = axis
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


def rotation_by(degrees: Vector) -> Floats:
    """The rotation by three angles about x, y and z, in that order."""
    x, y, z = (rotation_about(a, math.radians(d)) for a, d in zip(np.eye(3), degrees, strict=True))
    return z @ y @ x


def turned(camera: Camera, rotation: Floats) -> Camera:
    """The camera after the molecule has turned about its centre."""
    return make_camera(np.array(camera.centre), camera.radius, rotation @ camera.rotation)


def panned(camera: Camera, right: float, up: float) -> Camera:
    """Moves the molecule across the screen by so many of the camera's radii."""
    shift = np.array([right, up, 0.0]) @ camera.rotation * camera.radius
    return replace(camera, centre=vector(camera.centre - shift))
