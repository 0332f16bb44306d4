"""The words that the viewer shows: its rates and budgets, and notices that fade."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

from vrmol.core.times import time_text
from vrmol.workers.events import Notice, NoticeEnded, SurfaceRate

_REFRESH_S = 0.5  # Figures that changed in every frame could not be read.
_NOTICE_S, _READING_S_PER_LETTER = 3.0, 0.05
_MOST_NOTICES = 4


class StatusText:
    """The frame statistics and the notices."""

    def __init__(self) -> None:
        self.figures: tuple[str, ...] = ()
        self._notices: dict[str, float] = {}
        self._frames: deque[float] = deque()
        self._refreshed_at = -math.inf

    def tell(self, message: str, now: float) -> None:
        """Adds a notice, which stays for as long as it takes to read."""
        self._notices.pop(message, None)
        self._notices[message] = now + _NOTICE_S + _READING_S_PER_LETTER * len(message)

    def take(self, notice: Notice, now: float) -> None:
        """Shows a notice from the bus, or takes away one that has ended."""
        if isinstance(notice, NoticeEnded):
            self._notices.pop(notice.message, None)
        else:
            self.tell(notice.message, now)

    def notices(self, now: float) -> tuple[str, ...]:
        """The newest notices that have not run out."""
        if not self._notices:
            return ()
        self._notices = {text: until for text, until in self._notices.items() if until > now}
        return tuple(self._notices)[-_MOST_NOTICES:]

    def add_frame(self, now: float) -> None:
        """Counts a frame towards the rate."""
        self._frames.append(now)

    def describe(
        self,
        frame: Mapping[str, Any],
        time_steps: int,
        time_ps: float | None,
        surface: SurfaceRate | None,
        now: float,
    ) -> None:
        """Writes the figures anew from the trace's record of a frame, if that is due."""
        if now - self._refreshed_at < _REFRESH_S:
            return
        self._refreshed_at = now
        while len(self._frames) > 2 and now - self._frames[0] > 1:
            self._frames.popleft()
        rate = (len(self._frames) - 1) / max(now - self._frames[0], 1e-3)
        target = f"of {1000 / frame['period_ms']:.0f}" if frame["period_ms"] else "with no budget"
        parts = sorted(frame["parts_ms"].items(), key=lambda part: -part[1])
        within = "" if frame["error_px"] is None else f" within {frame['error_px']:.1f} px"
        lines = [
            f"{rate:.0f} fps {target}, {frame['work_ms']:.1f} ms a frame",
            ", ".join(f"{name} {ms:.1f}" for name, ms in parts[:4]) + " ms",
            f"{frame['atoms']:,} atoms{within}, at {frame['resolution_scale']:.0%} resolution",
        ]
        if frame["surface_triangles"]:
            allowed = f" of {frame['triangle_target']:,}" if frame["period_ms"] else ""
            lines.append(
                f"{frame['surface_triangles']:,}{allowed} triangles in {frame['rings']} rings"
            )
        if triangles := frame.get("isosurface_triangles"):
            cut = ", only near the focus" if frame["isosurface_share"] < 1 else ""
            lines.append(f"{triangles:,} triangles of isosurface{cut}")
        if sampling := frame.get("volume_sampling"):
            lines.append(f"volume at {sampling:.0%} of its samples")
        if surface and surface.atoms and now - surface.at < 2:
            lines.append(
                f"surface {surface.hz:.1f} Hz, {surface.atoms:,} of {surface.atom_target:,} atoms"
            )
        if time_steps > 1:
            at = "" if time_ps is None else f", at {time_text(time_ps)}"
            lines.append(f"time step {frame['time_step'] + 1} of {time_steps}{at}")
        self.figures = tuple(lines)
