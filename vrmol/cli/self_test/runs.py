"""Runs the real viewer on the self-test's scene, checks its pictures and times its passes."""

import math
import statistics
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec

from vrmol.bus.hub import Restarted
from vrmol.bus.messages import Event
from vrmol.cli.self_test.checks import Check, check_alike, check_picture
from vrmol.cli.self_test.scene import self_test_scene
from vrmol.commands.requests import ChangeSettings
from vrmol.config.live import LiveSettings
from vrmol.config.profiles import profile_path
from vrmol.core.arrays import Array
from vrmol.core.errors import VrmolError
from vrmol.session.session import RunOptions, Session
from vrmol.workers.events import Notice, Screenshot, TraceRecord

_EVERYWHERE = {
    "window.width": 640,
    "window.height": 320,
    "window.rest": False,
    "focus.marker": False,
    "lighting.fog": 0,
}
_ON_A_SCREEN = {"stereo.mode": "side-by-side", "frame.fps": 2}  # Until the surface is made.
_IN_A_HEADSET = {
    "headset.gaze": "head",  # So that the eyes are never read.
    "headset.hints": False,
    "frame.max_error_px": 0.5,  # A coarser level would merge a ball with the atom within it.
}
_TIMED_S, _LEAST_FRAMES = 2.0, 5
_STARTING_S = 300.0  # Kernels may have to be compiled first.
_PUTTING_ON_S = 30.0
_TRIES = 3  # A head may be turned away, and a message may cover a ball.


class Times(msgspec.Struct, frozen=True):
    """Milliseconds, over the frames that were timed."""

    median: float
    worst: float


class Timing(msgspec.Struct, frozen=True):
    """What the frames cost, and the quality that they had."""

    frames: int
    frames_per_s: float
    period_ms: float  # 0 with no budget.
    on_time: float | None  # The share of frames within 1.1 periods of the one before.
    resolution_scale: float
    effects: int
    passes_ms: dict[str, Times]
    cpu_ms: Times
    work_ms: Times


class RunResult(msgspec.Struct):
    """What the self-test found on one display."""

    display: str
    picture_size: tuple[int, int] | None = None  # Of both eyes.
    checks: list[Check] = []
    timing: Timing | None = None
    problems: list[str] = []

    @property
    def passed(self) -> bool:
        """Whether it ran to its end with nothing wrong."""
        return bool(self.timing) and not self.problems and all(c.passed for c in self.checks)


def run_self_test(display: str) -> RunResult:
    """Tests `headset`, `desktop` or `offscreen`. What goes wrong is a part of the result."""
    result = RunResult(display)
    with tempfile.TemporaryDirectory(prefix="vrmol-self-test-") as folder:
        try:
            _SelfTestRun(result, Path(folder)).run()
        except VrmolError as error:
            result.problems.append(str(error))
    return result


class _SelfTestRun:
    """Its steps are generators, which yield to let the session serve its workers."""

    def __init__(self, result: RunResult, folder: Path) -> None:
        self._result = result
        self._in_headset = result.display == "headset"
        overrides = _EVERYWHERE | (_IN_A_HEADSET if self._in_headset else _ON_A_SCREEN)
        settings = LiveSettings(
            profile_path("headset" if self._in_headset else "desktop"), overrides
        )
        scene, options = self_test_scene(folder), RunOptions(result.display)
        self._session = Session(scene, settings, options, lambda _: None, self._watch)
        self._frames: list[TraceRecord] = []
        self._pictures: list[Array | None] = []

    def run(self) -> None:
        steps = self._steps()
        self._session.run(lambda: next(steps, True) or False)
        if self._result.timing is None:
            raise VrmolError("the viewer was closed before the self-test ended")

    def _watch(self, event: Event) -> None:
        match event:
            case TraceRecord("frame") if event.fields["display"] == self._result.display:
                self._frames.append(event)
            case Screenshot(_, pixels):
                self._pictures.append(pixels.load()[..., :3].copy() if pixels else None)
            case Restarted(role, _, reason):
                self._result.problems.append(f"the {role} worker was restarted: {reason}")
            case Notice(message) if self._frames and "drawing in the window" in message:
                self._result.problems.append(message)

    def _steps(self) -> Iterator[None]:
        result = self._result
        yield from _until(lambda: self._session.shown_at, _STARTING_S, "nothing was drawn")
        yield from _until(lambda: self._frames, _PUTTING_ON_S, "the headset was not put on")
        if not self._in_headset:  # There, the surface depends on where the user looks.
            yield from _until(
                lambda: self._frames[-1].fields["surface_triangles"], _STARTING_S, "no surface came"
            )
            yield from self._change("frame.fps", 0)
        for _ in range(_TRIES):
            picture = yield from self._picture()
            result.picture_size, result.checks = (
                (picture.shape[1], picture.shape[0]),
                check_picture(picture),
            )
            if all(check.passed for check in result.checks):
                break
            yield from self._timed_frames()
        result.timing = _timing((yield from self._timed_frames()))
        if not self._in_headset:  # A head does not keep still for two pictures.
            result.checks.append((yield from self._compare_passes()))

    def _compare_passes(self) -> Generator[None, None, Check]:
        for _ in range(_TRIES):
            pictures = []
            for passes in (1, 2):
                yield from self._change("frame.stereo_passes", passes)
                pictures.append((yield from self._picture()))
            if (check := check_alike("One pass and two give one picture", *pictures)).passed:
                break
        return check

    def _timed_frames(self) -> Generator[None, None, list[TraceRecord]]:
        frames, first = self._frames, len(self._frames)
        yield from _until(
            lambda: (
                len(frames) >= first + _LEAST_FRAMES and frames[-1].at - frames[first].at > _TIMED_S
            ),
            _PUTTING_ON_S,
            "the frames stopped",
        )
        return frames[first:]

    def _picture(self) -> Generator[None, None, Array]:
        self._session.request_pixels()
        yield from _until(lambda: self._pictures, _STARTING_S, "no picture came")
        if (pixels := self._pictures.pop()) is None:
            raise VrmolError("no picture could be taken")
        return pixels

    def _change(self, setting: str, value: object) -> Iterator[None]:
        outcome = self._session.submit(ChangeSettings({setting: value}))
        yield from _until(outcome.done, _STARTING_S, "the viewer stopped answering")
        outcome.result()


def _until(condition: Callable[[], Any], patience_s: float, failure: str) -> Iterator[None]:
    deadline = time.monotonic() + patience_s
    while not condition():
        if time.monotonic() > deadline:
            raise VrmolError(f"{failure} ({patience_s:g} s were allowed)")
        yield


def _timing(records: Sequence[TraceRecord]) -> Timing:
    frames, last = [record.fields for record in records], records[-1].fields
    gaps_ms = [1000 * (after.at - before.at) for before, after in pairwise(records)]
    period_ms = last["period_ms"]
    parts = sorted({part for frame in frames for part in frame["parts_ms"]})
    return Timing(
        len(frames),
        round(1000 * len(gaps_ms) / math.fsum(gaps_ms), 1),
        round(period_ms, 2),
        round(statistics.fmean(g <= 1.1 * period_ms for g in gaps_ms), 3) if period_ms else None,
        last["resolution_scale"],
        last["effects"],
        {part: _times([frame["parts_ms"].get(part, 0.0) for frame in frames]) for part in parts},
        _times([frame["cpu_ms"] for frame in frames]),
        _times([frame["work_ms"] for frame in frames]),
    )


def _times(milliseconds: Sequence[float]) -> Times:
    return Times(round(statistics.median(milliseconds), 3), round(max(milliseconds), 3))
