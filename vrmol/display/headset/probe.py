"""Asks what the runtime has, from a child process, where it may hang, crash or print unheard."""

import subprocess
import sys
import threading
from collections.abc import Iterator

import msgspec

from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import has_manifest
from vrmol.display.headset.probe_report import ASKING, PATIENCE_S, ProbeRequest, RuntimeReport
from vrmol.system.windows import end_at_once_on_a_crash

_RETRY_S, _MANIFEST_S = 5.0, 1.5
_IMPORTING_S = 10.0  # For the child to load pyopenxr.
_CRASHED = "the OpenXR runtime crashed or hung when it was asked for a headset; restart it"
_CHILD = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from vrmol.display.headset.probe import serve; serve(sys.argv[1])"
)


def serve(request: ProbeRequest) -> None:
    """Answers a request, in the child process."""
    end_at_once_on_a_crash()
    try:
        from vrmol.display.headset.probe_process import main
    except GraphicsError as error:
        sys.stdout.buffer.write(msgspec.json.encode(RuntimeReport(problem=str(error))) + b"\n")
    else:
        main(request)


def _start(request: ProbeRequest) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", _CHILD, request, *sys.path],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _reports(child: "subprocess.Popen[bytes]") -> Iterator[RuntimeReport]:
    with child:
        for line in child.stdout or ():
            if line.endswith(b"\n"):
                yield msgspec.json.decode(line, type=RuntimeReport)


def inspect() -> RuntimeReport:
    """Asks the runtime once and thoroughly, which includes a short session."""
    child = _start("inspect")
    *_, last = RuntimeReport(), *_reports(child)
    return msgspec.structs.replace(last, problem=_CRASHED) if child.returncode else last


class RuntimeWatcher:
    """Keeps asking for a headset until it is closed. Nothing but `first` waits.

    `after_absence` ignores a headset until it has been seen to be absent, as after the runtime
    itself closed the session. SteamVR is launched only by the first look, and only with `launch`.
    While no runtime is registered there is no child: WiVRn registers only once a headset connects.
    """

    def __init__(self, after_absence: bool = False, launch: bool = False) -> None:
        self.found = False
        self._after_absence, self._launch = after_absence, launch
        self.late_problem: str | None = None  # A first answer that `first` did not wait for.
        self._first, self._overdue = RuntimeReport(ASKING), False
        self._asking, self._answered, self._closed = (threading.Event() for _ in range(3))
        self._child: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._watch, name="runtime watcher", daemon=True).start()

    def first(self, patience_s: float = PATIENCE_S) -> RuntimeReport:
        """The first answer, or the problem `ASKING` if the runtime takes longer over it."""
        self._asking.wait(_IMPORTING_S)
        self._overdue = not self._answered.wait(patience_s)
        return self._first

    def close(self) -> None:
        """Stops asking, and ends the child process."""
        self._closed.set()
        if self._child:
            self._child.kill()

    def _watch(self) -> None:
        while not self._closed.is_set():
            if not self._launch and not has_manifest():
                self._after_absence = False
                self._closed.wait(_MANIFEST_S)
                continue
            self._child = _start("launch" if self._launch else "watch")
            self._launch = False
            if self._closed.is_set():
                self._child.kill()
            for report in _reports(self._child):
                self._note(report)
            self._note(RuntimeReport(problem=_CRASHED))
            self._closed.wait(_RETRY_S)

    def _note(self, report: RuntimeReport) -> None:
        if report.problem == ASKING:
            self._asking.set()
            return
        self._after_absence &= report.problem is None
        self.found = report.problem is None and not self._after_absence
        if not self._answered.is_set():
            self._first, self.late_problem = report, report.problem if self._overdue else None
            self._answered.set()
            self._asking.set()
