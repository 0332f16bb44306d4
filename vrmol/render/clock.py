"""Measures where a frame's time goes, without ever waiting for the GPU.

A frame leaves a *mark* after each of its parts, and the marks are looked at later. They are
timestamps where timer queries have proved true, and fences elsewhere.
"""

import ctypes
import time
from typing import Any

from vrmol.render.gl import GL

_POLL_S = 0.0004
_UNSIGNALLED = int(GL.GL_TIMEOUT_EXPIRED)


class FrameClock:
    """Times one frame with fences and the clock, which cannot tell the CPU's time from the GPU's.

    A part's time is what it took to issue, and what its fence then adds.
    """

    shares_cpu = True  # Whether the CPU's work is among the parts.

    def __init__(self, before: "FrameClock | None" = None) -> None:
        """The GPU starts on this frame when it has finished the one `before`."""
        self.parts_ms: dict[str, float] = {}
        self.done_at: float | None = None  # When the GPU was first seen to have finished.
        self._before = before if before and before.done_at is None else None
        self._marks: list[tuple[str, Any]] = []
        self._at = time.perf_counter()

    def spent(self, part: str) -> None:
        """Counts the time since the last call towards `part`."""
        before, self._at = self._at, time.perf_counter()
        self.parts_ms[part] = self.parts_ms.get(part, 0.0) + 1000 * (self._at - before)

    def skip(self) -> None:
        """Leaves out the time since the last call, which was a wait for the frame's turn."""
        self._at = time.perf_counter()

    def start(self, part: str, earlier_ms: float = 0.0) -> None:
        """`spent`, just before the GPU is given its first work. The CPU spent `earlier_ms` on the
        loop before this clock was made."""
        self._at -= earlier_ms / 1000
        self.spent(part)

    def issued(self, part: str) -> None:
        """`spent`, for a part that gave the GPU work. The GPU starts on it at once."""
        self._marks.append((part, GL.glFenceSync(GL.GL_SYNC_GPU_COMMANDS_COMPLETE, 0)))
        GL.glFlush()
        self.spent(part)

    def catch_up(self) -> None:
        """Lets a software driver finish the parts so far. It would do so within the next call that
        reads their picture, and their time would count as that call's."""
        while not self.poll():
            time.sleep(_POLL_S)
        self.done_at = None

    def is_finished(self) -> bool:
        """`poll`, where that costs less without the times."""
        return self.poll()

    def poll(self) -> bool:
        """Whether the GPU has finished the frame. If so, its times are complete."""
        if self._before and self._before.done_at:
            self._at, self._before = max(self._at, self._before.done_at), None
        while self._marks and GL.glClientWaitSync(self._marks[0][1], 0, 0) != _UNSIGNALLED:
            part, fence = self._marks.pop(0)
            GL.glDeleteSync(fence)
            self.spent(part)
        if not self._marks and self.done_at is None:
            self.done_at = self._at
        return not self._marks


class QueryPool:
    """Query objects, each used again once its result has been read."""

    def __init__(self) -> None:
        self.free: list[int] = []
        self._result = ctypes.c_uint64()
        self._address = ctypes.addressof(self._result)

    def stamp(self) -> int:
        """Has the GPU note the time at which it gets here."""
        query = self.free.pop() if self.free else int(GL.glGenQueries(1)[0])
        GL.glQueryCounter(query, GL.GL_TIMESTAMP)
        return query

    def read(self, query: int, what: int) -> int:
        """A query's result, or whether it has one."""
        GL.glGetQueryObjectui64v(query, what, self._address)
        return self._result.value

    def release(self) -> None:
        """Frees those that are not in use."""
        GL.glDeleteQueries(len(self.free), self.free)
        self.free = []


class GpuClock(FrameClock):
    """Times the GPU's work on one frame with timestamps. The CPU's is not among its parts."""

    shares_cpu = False

    def __init__(self, queries: QueryPool, before: FrameClock | None) -> None:
        super().__init__(before)
        self._queries = queries

    def spent(self, part: str) -> None:
        """Does nothing, since the GPU works meanwhile."""

    def start(self, part: str, earlier_ms: float = 0.0) -> None:
        """Marks where the GPU starts on the frame."""
        self.skip()
        self.issued(part)

    def issued(self, part: str) -> None:
        """Marks the end of a part."""
        self._marks.append((part, self._queries.stamp()))

    def is_finished(self) -> bool:
        """Whether the last timestamp has been taken."""
        marks = self._marks
        return not marks or bool(self._queries.read(marks[-1][1], GL.GL_QUERY_RESULT_AVAILABLE))

    def poll(self) -> bool:
        """Whether the GPU has finished the frame. If so, its times are read."""
        queries, marks = self._queries, self._marks
        if marks and self.is_finished():
            before = 0
            for index, (part, query) in enumerate(marks):
                stamp = queries.read(query, GL.GL_QUERY_RESULT)
                if index:
                    self.parts_ms[part] = self.parts_ms.get(part, 0.0) + (stamp - before) / 1e6
                before = stamp
                queries.free.append(query)
            start = max(self._at, (self._before and self._before.done_at) or 0.0)
            self.done_at = min(start + sum(self.parts_ms.values()) / 1000, time.perf_counter())
            self._marks, self._before = [], None
        return not self._marks
