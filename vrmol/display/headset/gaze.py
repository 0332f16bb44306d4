"""Turns an eye tracker's samples into a line of sight that blinks and saccades do not move.

A *fixation* is a direction in the room that the eyes have kept to for a moment. Only fixations are
passed on, smoothed. Nothing is kept of the eyes but the latest two directions.
"""

import math

import numpy as np

from vrmol.scene.camera import Ray, Vector, vector

BLINK_S = 0.5  # Eyes that are missing for longer give way to the head.
DWELL_S = 0.08  # Longer than a saccade, and than the false samples of a closing lid.
_SAME_PLACE = math.cos(math.radians(2.5))
_SMOOTHING_S = 0.1


class GazeFilter:
    """Finds the fixations in an eye tracker's samples."""

    def __init__(self) -> None:
        self._fixation: Ray | None = None
        self._candidate: Vector | None = None
        self._candidate_since_s = 0.0
        self._seen_s = -math.inf

    def update(self, sample: Ray | None, now_s: float) -> Ray | None:
        """Takes a sample, or None for an invalid one. None means that the head must stand in."""
        elapsed_s = now_s - self._seen_s
        if sample is None:
            self._candidate = None
            if elapsed_s > BLINK_S:
                self._fixation = None
            return self._fixation
        self._seen_s = now_s
        x, y, z = seen = vector(sample.direction)
        if self._fixation and _is_near(fixed := vector(self._fixation.direction), seen):
            kept = math.exp(-max(elapsed_s, 0) / _SMOOTHING_S)
            x, y, z = (
                x + kept * (fixed[0] - x),
                y + kept * (fixed[1] - y),
                z + kept * (fixed[2] - z),
            )
            length = math.hypot(x, y, z)
            self._fixation = Ray(sample.origin, np.array((x / length, y / length, z / length)))
            self._candidate = None
        elif self._candidate is None or not _is_near(self._candidate, seen):
            self._candidate, self._candidate_since_s = seen, now_s
        elif now_s - self._candidate_since_s >= DWELL_S:
            self._fixation, self._candidate = sample, None
        return self._fixation


def _is_near(first: Vector, second: Vector) -> bool:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2] > _SAME_PLACE
