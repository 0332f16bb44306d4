"""The rigid motion that best lays one set of points on another, by Kabsch's method."""

import numpy as np

from vrmol.core.arrays import Floats


def fit_transform(moving: Floats, target: Floats) -> Floats:
    """The 4 × 4 rotation and shift with the least squared distance between (n, 3) pairs."""
    moving, target = moving.astype(np.float64), target.astype(np.float64)
    moving_centre, target_centre = moving.mean(axis=0), target.mean(axis=0)
    transform = np.eye(4)
    transform[:3, :3] = nearest_rotations((target - target_centre).T @ (moving - moving_centre))
    transform[:3, 3] = target_centre - transform[:3, :3] @ moving_centre
    return transform


def fit_transforms(moving: Floats, target: Floats, weights: Floats | None = None) -> Floats:
    """`fit_transform` for many sets (..., n, 3) at once, with weights (..., n). They broadcast."""
    weights = np.ones(moving.shape[-2]) if weights is None else weights
    shares = (weights / weights.sum(axis=-1, keepdims=True))[..., None, :]
    moving_centre, target_centre = shares @ moving, shares @ target
    spread = (target - target_centre).swapaxes(-1, -2) * shares @ (moving - moving_centre)
    turns = nearest_rotations(spread)
    transforms = np.zeros((*turns.shape[:-2], 4, 4))
    transforms[..., :3, :3], transforms[..., 3, 3] = turns, 1
    transforms[..., :3, 3] = (target_centre - moving_centre @ turns.swapaxes(-1, -2))[..., 0, :]
    return transforms


def nearest_rotations(matrices: Floats) -> Floats:
    """The rotation that is nearest to each matrix (..., 3, 3). It is never a mirror image."""
    left, _, right = np.linalg.svd(matrices)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def transformed(points: Floats, transform: Floats) -> Floats:
    """Applies a 4 × 4 transform to (n, 3) points, and keeps their type."""
    return (points @ transform[:3, :3].T + transform[:3, 3]).astype(points.dtype)
