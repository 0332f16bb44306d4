"""Runs every command and Python program of the README and the manual, and lists those it cannot.

Each page gets a scratch folder, and nothing reaches the network. A viewer with no `--duration` gets
a short one, and a film a small size. The headset's example runs if XR_RUNTIME_JSON names a runtime.
The simulation's needs GROMACS, and root to make a network that holds only loopback.
"""

import argparse
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

from example_files import mirror, provide
from examples import PAGES, ROOT, Example, examples_in

from vrmol.system.paths import cache_folder

sys.path.insert(0, str(ROOT))  # For the tests' simulation.

_LEFT_OUT = {
    r"bootstrap\.py|pip install|\.ci/run": "it installs packages",
    r"benchmarks/": "it is a benchmark, and needs a quiet machine",
    r"^ssh ": "it needs a cluster",
}
_WRITING = ("-o", "--trace", "--screenshot", ">")
_CRASH = """
import os, vrmol
viewer = vrmol.view(display="offscreen")
viewer.color("chain")
viewer.wait(10)
os._exit(0)
"""
_LIMIT_S = 1200


class CannotRunError(Exception):
    """This machine lacks what the example needs."""


class FailedError(Exception):
    """The example did not do what the manual says."""


class Reader:
    """Follows one page in one folder."""

    def __init__(self, folder: Path, data: Path, environment: dict[str, str]) -> None:
        self._folder, self._data, self._environment = folder, data, environment
        self._simulation_log = folder / "mdrun.txt"
        self.servers = ExitStack()

    def follow(self, example: Example) -> None:
        if example.is_python:
            (self._folder / "example.py").write_text(example.text, encoding="utf-8")
            for name in example.quoted_files:
                if not (self._folder / name).exists():
                    provide(self._folder / name, self._data, self._environment)
            self._run([sys.executable, "example.py"])
            self._check_written(re.findall(r'(?:save|screenshot)\("(.+?)"\)', example.text))
        elif reasons := [why for form, why in _LEFT_OUT.items() if re.search(form, example.text)]:
            raise CannotRunError(reasons[0])
        elif example.words[:2] == ["gmx", "mdrun"]:
            self._simulate(example.words)
        elif example.subcommand:
            self._vrmol(example.words, *example.subcommand)
        else:
            raise FailedError("this script does not know the program")

    def _vrmol(self, words: list[str], name: str, arguments: list[str]) -> None:
        if "--imd" in words and not self._simulation_log.exists():
            raise CannotRunError("no simulation runs")
        written = [word for before, word in pairwise(words) if before in _WRITING]
        for word in set(arguments) - set(written):
            if not (self._folder / word).exists():
                provide(self._folder / word, self._data, self._environment)
        for word in written:
            (self._folder / word).unlink(missing_ok=True)
        if "--recover" in words:
            self._run([sys.executable, "-c", _CRASH])
        command = [sys.executable, "-m", *(words[:-2] if ">" in words else words)]
        if name == "view" and "--duration" not in words:
            command += ["--duration", "5" if "--imd" in words else "2"]
        if "--size" not in words and any(word.endswith(".mp4") for word in written):
            command += ["--size", "240x160"]
        joined = self._connections()
        printed = self._run([*_display_for(words), *command])
        if ">" in words:
            (self._folder / words[-1]).write_bytes(printed)
        if "--imd" in words and self._connections() == joined:
            raise FailedError(f"it did not join:\n{self._simulation_log.read_text()[-1000:]}")
        self._check_written(written)

    def _simulate(self, words: list[str]) -> None:
        if not (shutil.which("gmx") and _isolated()):
            raise CannotRunError("it needs gmx, and a network that holds only loopback")
        from tests.simulation.gromacs import prepare

        prepare(self._folder)
        with self._simulation_log.open("wb") as log:
            server = subprocess.Popen(
                [*words, "-nt", "1", "-maxh", "0.2"], cwd=self._folder, stdout=log, stderr=log
            )
        self.servers.enter_context(server)
        self.servers.callback(server.kill)
        while b"Will wait until" not in self._simulation_log.read_bytes():
            if server.poll() is not None:
                raise FailedError(self._simulation_log.read_text(errors="replace"))
            time.sleep(0.1)

    def _connections(self) -> int:
        log = self._simulation_log
        return log.read_bytes().count(b"Connection established") if log.exists() else 0

    def _run(self, command: list[str]) -> bytes:
        result = subprocess.run(
            command, cwd=self._folder, env=self._environment, capture_output=True, timeout=_LIMIT_S
        )
        if result.returncode or b"Traceback" in result.stderr:
            said = (result.stdout + result.stderr).decode(errors="replace")
            raise FailedError(f"exit status {result.returncode}: {said}")
        return result.stdout

    def _check_written(self, names: list[str]) -> None:
        for path in (self._folder / name for name in names):
            if not (path.is_file() and path.stat().st_size):
                raise FailedError(f"it did not write {path.name}")


def _display_for(words: list[str]) -> list[str]:
    """What goes before a command that insists on a display."""
    display = dict(pairwise(words)).get("--display")
    if display not in ("desktop", "headset"):
        return []
    if not shutil.which("xvfb-run"):
        raise CannotRunError("it needs xvfb-run")
    if display == "desktop":
        return ["xvfb-run", "-a"]
    if runtime := os.environ.get("XR_RUNTIME_JSON"):
        return ["xvfb-run", "-a", "env", f"XR_RUNTIME_JSON={runtime}"]
    raise CannotRunError("it needs a headset's runtime, named in XR_RUNTIME_JSON")


def _isolated() -> bool:
    return [name for _, name in socket.if_nameindex()] == ["lo"]


def _isolate() -> None:
    """GROMACS listens on every interface, so this script starts again where there is only one."""
    unshare = ["unshare", "--net"]
    if os.environ.pop("VRMOL_EXAMPLES_ISOLATED", None):
        from tests.simulation.gromacs import raise_loopback

        raise_loopback()
    elif shutil.which("unshare") and not subprocess.run([*unshare, "true"]).returncode:
        os.environ["VRMOL_EXAMPLES_ISOLATED"] = "1"
        os.execvp("unshare", [*unshare, sys.executable, *sys.argv])


def _unattended(scratch: Path) -> dict[str, str]:
    """No screen and no headset, and a cache that shares only the compiled kernels."""
    cache = scratch / "cache"
    cache.mkdir(mode=0o700)
    (cache / "kernels").symlink_to(cache_folder("kernels"), target_is_directory=True)
    kept = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")}
    return kept | {"VRMOL_CACHE": str(cache), "XR_RUNTIME_JSON": str(scratch / "none.json")}


def _report(reader: Reader, page: Path, example: Example) -> str:
    started, outcome, reason = time.monotonic(), "ran", ""
    try:
        reader.follow(example)
    except CannotRunError as error:
        outcome, reason = "not run", f"\n    {error}"
    except (FailedError, OSError, subprocess.SubprocessError) as error:
        outcome, reason = "FAILED", f"\n    {error}"
    title = "a Python program" if example.is_python else shlex.join(example.words)
    seconds = time.monotonic() - started
    print(f"{outcome:<8}{seconds:4.0f} s  {page.name}: {title}{reason}", flush=True)
    return outcome


def main() -> int:
    pages = {page.stem: page for page in PAGES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real files")
    parser.add_argument("pages", nargs="*", help="such as README or maps; by default, all")
    arguments = parser.parse_args()
    if unknown := set(arguments.pages) - set(pages):
        parser.error(f"no page is called {', '.join(sorted(unknown))}")
    _isolate()
    outcomes, started = Counter[str](), time.monotonic()
    with tempfile.TemporaryDirectory() as scratch, mirror(arguments.data) as services:
        environment = _unattended(Path(scratch)) | services
        for name in arguments.pages or pages:
            folder = Path(tempfile.mkdtemp(prefix=name, dir=scratch))
            reader = Reader(folder, arguments.data, environment)
            with reader.servers:
                page = pages[name]
                outcomes.update(_report(reader, page, each) for each in examples_in(page))
    counts = ", ".join(f"{outcomes[each]} {each.lower()}" for each in ("ran", "not run", "FAILED"))
    print(f"{counts}, in {time.monotonic() - started:.0f} s")
    return 1 if outcomes["FAILED"] else 0


if __name__ == "__main__":
    sys.exit(main())
