"""Where the eyes will be, for the workers that plan ahead of the head."""

import math

import numpy as np

from vrmol.core.arrays import Floats
from vrmol.scene.camera import motion_power
from vrmol.workers.events import Pose


def eyes_of(pose: Pose) -> Floats:
    """(eyes, 4, 4): each eye's `model_to_eye`."""
    return np.array([view.model_to_eye(pose.model_to_world) for view in pose.views])


def eyes_ahead(
    pose: Pose, before: Pose | None, distance: float, seconds: float, most: float
) -> Floats:
    """Each eye's `model_to_eye` after that long at its present velocity.

    It turns by no more than `most` radians, and moves by no more than `most` times `distance` Å.
    """
    now = eyes_of(pose)
    if before is None or len(before.views) != len(now) or before.at >= pose.at:
        return now
    step = np.linalg.inv(eyes_of(before)[0]) @ now[0]
    moved = math.dist(*np.linalg.inv([now[0], now[0] @ step])[:, :3, 3]) / distance
    turned = math.acos(min((np.trace(step[:3, :3]) - 1) / 2, 1.0))
    steps = seconds / (pose.at - before.at)
    return now @ motion_power(step, min(steps, most / max(moved, turned, 1e-9)))
