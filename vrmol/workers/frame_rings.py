"""What the renderer says of every frame, through rings in shared memory: its pose and its times.

Events carry only what changes with a decision, and name the rings.
"""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrmol.bus.messages import Event
from vrmol.bus.ring import Ring
from vrmol.bus.shared import SupersededError
from vrmol.core.arrays import Floats
from vrmol.core.values import changed
from vrmol.scene.camera import Ray
from vrmol.scene.pane_layout import PaneView
from vrmol.workers.events import Pose, TraceRecord

POSE_COLUMNS = (
    2 + 2 * 6 + 3 * 16
)  # Time and pane, two rays, and the model's and two eyes' matrices.
_TIMES = ("work_ms", "cpu_ms", "gpu_ms", "gc_ms")
TIMES_COLUMNS = 1 + len(_TIMES) + 16  # When it was shown, those times, and `model_to_world`.
_NO_RAY = (math.nan,) * 6


@dataclass(frozen=True)
class FramesShown(Event):
    """Frames that have the same fields in the trace, but for those in the ring of times."""

    fields: dict[str, Any]
    ring: str
    serials: range


def pose_row(now: float, pane: int, own: PaneView) -> list[float]:
    """A pane's pose as a row. Its rays stay in world space."""
    row = [now, pane]
    for ray in (own.gaze, own.pointer):
        row += (*ray.origin.tolist(), *ray.direction.tolist()) if ray else _NO_RAY
    for matrix in (own.model_to_world, own.views[0].world_to_eye, own.views[-1].world_to_eye):
        row += matrix.ravel().tolist()
    return row


def times_row(
    at: float, work_ms: float, cpu_ms: float, gpu_ms: float, gc_ms: float, model_to_world: Floats
) -> list[float]:
    """A frame's times as a row. `gpu_ms` is NaN where it is not known apart."""
    return [at, work_ms, cpu_ms, gpu_ms, gc_ms, *model_to_world.ravel().tolist()]


def rays_in_model(
    gaze: Ray | None, pointer: Ray | None, model_to_world: Floats
) -> tuple[Ray | None, Ray | None]:
    """The gaze and the pointer in model space. One ray that is both stays one."""
    seen = gaze and gaze.transformed_back(model_to_world)
    return seen, seen if pointer is gaze else pointer and pointer.transformed_back(model_to_world)


class RingReader:
    """Reads the rings that events name. It keeps the last one open."""

    def __init__(self) -> None:
        self._ring: Ring | None = None
        self._newest: dict[int, tuple[Pose, int, Pose]] = {}  # By pane: event, serial and result.

    def newest_pose(self, pose: Pose, pane: int) -> Pose:
        """The pose with the eyes and the rays of the newest frame, if that is newer."""
        if pose.ring is None:
            return pose
        ring = self._open(pose.ring, POSE_COLUMNS)
        serial, (event, known, result) = ring.count, self._newest.get(pane, (None, 0, pose))
        if event is pose and serial == known:
            return result
        row = ring.read(serial)
        result = _posed(pose, row) if row and row[0] > pose.at and row[1] == pane else pose
        self._newest[pane] = pose, serial, result
        return result

    def expand(self, events: Iterable[Event]) -> Iterator[Event]:
        """The events, with a record for each frame in place of `FramesShown`."""
        for event in events:
            if not isinstance(event, FramesShown):
                yield event
                continue
            with contextlib.suppress(SupersededError):
                ring = self._open(event.ring, TIMES_COLUMNS)
                for at, *values in filter(None, map(ring.read, event.serials)):
                    times = {
                        n: v for n, v in zip(_TIMES, values, strict=False) if not math.isnan(v)
                    }
                    matrix = np.reshape(values[-16:], (4, 4)).tolist()
                    yield TraceRecord(
                        "frame", at, event.fields | times | {"model_to_world": matrix}
                    )

    def _open(self, path: str, columns: int) -> Ring:
        if self._ring is None or self._ring.path != path:
            self._ring = Ring(path, columns)
        return self._ring


def _posed(pose: Pose, row: Sequence[float]) -> Pose:
    numbers = np.array(row[2:])
    gaze, pointer = (
        None if math.isnan(r[0, 0]) else Ray(*r) for r in numbers[:12].reshape(2, 2, 3)
    )
    model_to_world, *eyes = numbers[12:].reshape(3, 4, 4)
    views = tuple(changed(v, world_to_eye=eye) for v, eye in zip(pose.views, eyes, strict=False))
    gaze, pointer = rays_in_model(gaze, gaze if row[2:8] == row[8:14] else pointer, model_to_world)
    depths = views[0].depths(model_to_world, pose.camera.centre, pose.slab)
    return replace(
        pose,
        at=row[0],
        views=views,
        model_to_world=model_to_world,
        gaze=gaze,
        pointer=pointer,
        depths=depths,
    )
