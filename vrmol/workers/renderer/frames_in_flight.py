"""The frames that the GPU has not finished, and the report on each once it has."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from vrmol.bus.link import Link
from vrmol.core.arrays import Floats
from vrmol.render.clock import FrameClock, GpuClock, QueryPool
from vrmol.render.fast_paths import TIMER_QUERIES, WORKS, try_fast_path
from vrmol.render.gl import draws_in_software
from vrmol.workers.frame_rings import TIMES_COLUMNS, FramesShown, times_row

_MOST_IN_FLIGHT = 2
_POLL_S = 0.0004
_RING_ROWS = 1024


@dataclass
class SubmittedFrame:
    """A frame that has been handed to the GPU."""

    clock: FrameClock
    fields: dict[str, Any] | None  # For the trace; None if it shows no molecule.
    model_to_world: Floats
    by_part: bool  # Its clock heard of each part.
    load: tuple[int, float] | None  # Its triangles and its plans' cost; None if it had no budget.
    cpu_ms: float = 0.0  # Of the whole loop.
    gc_ms: float = 0.0
    presented_at: float | None = None

    @property
    def work_ms(self) -> float:
        """The CPU's and the GPU's time together."""
        return sum(self.clock.parts_ms.values()) + (0 if self.clock.shares_cpu else self.cpu_ms)


class FramesInFlight:
    """Polls the frames' clocks, and tells `finished` of each frame with the time it was shown."""

    def __init__(self, link: Link, finished: Callable[[SubmittedFrame, float], None]) -> None:
        self._link, self._finished = link, finished
        self._queries = QueryPool() if try_fast_path(TIMER_QUERIES) == WORKS else None
        # A software driver draws on the loop's own cores, so a second frame would only slow both.
        self._most = 1 if draws_in_software() else _MOST_IN_FLIGHT
        self._frames: deque[SubmittedFrame] = deque()
        self._ring = link.make_ring(TIMES_COLUMNS, _RING_ROWS)
        self._fields: dict[str, Any] = {}  # Of the rows that have not been announced.
        self._announced = 0

    def next_clock(self) -> FrameClock:
        """A clock for the next frame, as soon as there is room for one."""
        frames = self._frames
        while len(frames) >= self._most and not frames[-self._most].clock.is_finished():
            time.sleep(_POLL_S)
        before = self._frames[-1].clock if self._frames else None
        return GpuClock(self._queries, before) if self._queries else FrameClock(before)

    def add(self, frame: SubmittedFrame) -> None:
        """Takes a frame whose last part has been issued."""
        self._frames.append(frame)

    def watch(self, until: float) -> None:
        """Spends spare time on seeing when the fences are reached. Timestamps need no watching."""
        until = until if self._most > 1 else math.inf
        for frame in () if self._queries else self._frames:
            while not frame.clock.poll() and time.perf_counter() < until:
                time.sleep(_POLL_S)

    def report(self) -> None:
        """Reports the frames that have been both presented and finished."""
        frames = self._frames
        while frames and frames[0].presented_at and frames[0].clock.poll():
            frame = frames.popleft()
            at = max(frame.presented_at or 0.0, frame.clock.done_at or 0.0)
            if frame.fields is None:
                continue
            if frame.fields is not self._fields:
                self._announce()
                self._fields = frame.fields
            gpu_ms = math.nan if frame.clock.shares_cpu else sum(frame.clock.parts_ms.values())
            times = frame.work_ms, frame.cpu_ms, gpu_ms, frame.gc_ms
            self._ring.append(times_row(at, *times, frame.model_to_world))
            self._finished(frame, at)
        self._announce()

    def _announce(self) -> None:
        """Tells the main process of the rows that are new."""
        if (count := self._ring.count) > self._announced:
            serials, self._announced = range(self._announced + 1, count + 1), count
            self._link.publish(FramesShown(self._fields, self._ring.path, serials))

    def drain(self) -> None:
        """Lets the GPU finish, and reports all. It is for when no frame will follow."""
        self.report()
        while self._frames:
            time.sleep(_POLL_S)
            self.report()
