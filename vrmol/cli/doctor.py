"""`vrmol doctor`: says what graphics and headset support there is, and how to mend the rest."""

import json
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import msgspec

from vrmol import __version__
from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import active_manifest, choose_gpu
from vrmol.display.headset.probe import RuntimeReport, inspect
from vrmol.render.context import has_screen, headless_context, hidden_window, is_software
from vrmol.system.files import check_writable

if TYPE_CHECKING:
    from vrmol.cli.self_test.runs import RunResult

_INTEGRATED = re.compile(r"Intel(?!.*Arc.* [AB]\d{3})|Radeon.*(Graphics|\b\d{3}M\b)")
_OUTCOMES = {"missing": "not offered", "fails": "fails its check, so it is not used"}
Line = tuple[str, str]


class Driver(msgspec.Struct, frozen=True):
    """The OpenGL driver that was found, or the problem that kept it from starting."""

    problem: str | None = None
    renderer: str | None = None
    vendor: str | None = None
    version: str | None = None
    screen: bool = False  # Whether a window could be opened.
    fast_paths: dict[str, str] = {}  # Whether each works, is missing or fails its check.


def _driver() -> Driver:
    """The driver that a window gets, which may not be the one that draws offscreen."""
    try:
        with ExitStack() as stack:
            screen = has_screen() and _enter_window(stack)
            if not screen:
                stack.enter_context(headless_context())
            from vrmol.render.fast_paths import FAST_PATHS, try_fast_path
            from vrmol.render.gl import GL

            names = (GL.GL_RENDERER, GL.GL_VENDOR, GL.GL_VERSION)
            renderer, vendor, version = (GL.glGetString(n).decode(errors="replace") for n in names)
            fast_paths = {name: try_fast_path(name) for name in FAST_PATHS}
            return Driver(None, renderer, vendor, version, screen, fast_paths)
    except GraphicsError as error:
        return Driver(str(error))


def _enter_window(stack: ExitStack) -> bool:
    with suppress(GraphicsError):
        from vrmol.display.glfw_setup import prefer_x11

        prefer_x11()
        stack.enter_context(hidden_window())
        return True
    return False


def _headset() -> tuple[str | None, RuntimeReport]:
    try:
        return str(active_manifest()), inspect()
    except GraphicsError as error:
        return None, RuntimeReport(str(error))


def _graphics_lines(driver: Driver) -> Iterator[Line]:
    if driver.problem:
        yield "OpenGL", "none"
        yield "To mend", driver.problem
    else:
        yield "OpenGL", f"{driver.version}"
        yield "Renderer", f"{driver.renderer} ({driver.vendor})"
    for index, (name, outcome) in enumerate(driver.fast_paths.items()):
        yield "" if index else "Fast paths", f"{name}: {_OUTCOMES.get(outcome, outcome)}"
    if is_software(driver.renderer or ""):
        yield "To mend", "this draws on the CPU, too slowly for a headset; install a GPU's driver"
    elif _INTEGRATED.search(driver.renderer or "") and sys.platform != "darwin":
        yield "To mend", f"this GPU seems to be built in; if there is another, {choose_gpu()}"
    cause = "no window opens" if has_screen() else "set DISPLAY for a window"
    yield "Screen", "yes" if driver.screen else f"none, so only offscreen; {cause}"


def _headset_lines(manifest: str | None, report: RuntimeReport) -> Iterator[Line]:
    yield "OpenXR runtime", report.runtime or ("does not answer" if manifest else "none")
    if manifest:
        yield "Manifest", manifest
    if devices := report.devices:
        yield "Headset", "{}, {}x{} for each eye".format(devices.headset, *devices.eye_size)
        yield "Position", _yes_or(devices.tracks_position, "check the base stations or cameras")
        yield "Eye tracking", _yes_or(devices.tracks_eyes, "the focus follows the head")
        yield "Hand tracking", _yes_or(devices.tracks_hands, "use controllers")
        yield "Passthrough", _yes_or(devices.passthrough, "the runtime does not offer it")
    if trial := report.trial:
        found = ", ".join(f"{kind} ({side})" for side, kind in trial.controllers.items())
        yield "Refresh", f"{trial.refresh_hz:.0f} Hz" if trial.refresh_hz else "unknown; wake it"
        yield "Controllers", found or "none seen; switch them on, and wear the headset meanwhile"
        yield "Bindings", ", ".join(trial.profiles)
    if report.problem:
        yield "To mend", report.problem
    for index, extension in enumerate(report.extensions):
        yield "" if index else "Extensions", extension


def _yes_or(present: bool, otherwise: str) -> str:
    return "yes" if present else f"no; {otherwise}"


def _run_lines(run: "RunResult") -> Iterator[Line]:
    yield "Self-test", f"{run.display}: {'passed' if run.passed else 'FAILED'}"
    for check in run.checks:
        yield "", f"{'yes' if check.passed else 'NO '} {check.name} ({check.measured})"
    for problem in run.problems:
        yield "", problem
    if timing := run.timing:
        passes = ", ".join(f"{name} {ms.median:.2f}" for name, ms in timing.passes_ms.items())
        yield "", f"{timing.frames_per_s:g} frames a second; ms for each pass: {passes}"


def _write_report(path: Path, system: str, driver: Driver, report: RuntimeReport) -> list[Line]:
    """Runs the self-test on each display that there is. Gives the lines that say how it went."""
    from vrmol.cli.self_test.report_file import write_report
    from vrmol.cli.self_test.runs import run_self_test

    runs = []
    if not driver.problem:
        click.echo("Drawing a self-test. The first takes up to a minute.", err=True)
        runs.append(run_self_test("desktop" if driver.screen else "offscreen"))
    if driver.screen and not report.problem:
        click.echo("Put the headset on, and look at the molecule until it goes.", err=True)
        runs.append(run_self_test("headset"))
    passed = bool(runs) and all(run.passed for run in runs)
    parts = {"graphics": driver, "headset": report, "self_test": runs}
    write_report(path, {"vrmol": system, "passed": passed, **parts})
    return [*(line for run in runs for line in _run_lines(run)), ("Report", str(path))]


def _echo(lines: Iterable[Line], err: bool = False) -> None:
    for title, text in lines:
        click.echo(f"{title:<16}{text}", err=err)


@click.command("doctor")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--report",
    "report_path",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Also draw a self-test on the GPU and the headset, and write a file for a bug report.",
)
def command(as_json: bool, report_path: Path | None) -> None:
    """Say what graphics and headset support there is, and how to mend what is missing."""
    if report_path:
        check_writable(report_path)
    driver, (manifest, report) = _driver(), _headset()
    system = f"{__version__}, Python {platform.python_version()}, {platform.platform()}"
    if as_json:
        headset: dict[str, Any] = {"manifest": manifest, **msgspec.to_builtins(report)}
        click.echo(json.dumps({"graphics": msgspec.to_builtins(driver), "headset": headset}))
    else:
        _echo((("vrmol", system), *_graphics_lines(driver), *_headset_lines(manifest, report)))
    if report_path:
        _echo(_write_report(report_path, system, driver, report), err=as_json)
    if driver.problem:
        raise GraphicsError(driver.problem)
