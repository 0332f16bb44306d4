"""`vrmol view`: the viewer."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from vrmol.api.arguments import as_overrides
from vrmol.api.picture_choices import Picture, given_values
from vrmol.cli.main import STARTED_AT
from vrmol.cli.options import picture_options
from vrmol.cli.tour import FallbackTour
from vrmol.commands.playback import SetPlayback
from vrmol.commands.plots import plotting
from vrmol.config.live import LiveSettings
from vrmol.core.errors import InputError
from vrmol.formats.images import check_png_path
from vrmol.session.recovery_files import unsaved_work
from vrmol.session.session import RunOptions, Session
from vrmol.system.files import check_writable

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_path = click.Path(path_type=Path)


@click.command("view")
@picture_options
@click.option(
    "--display",
    type=click.Choice(["auto", "headset", "desktop", "offscreen"], case_sensitive=False),
    default="auto",
    help="Auto takes a headset if one answers, else a window, else a short offscreen tour.",
)
@click.option("--fps", type=float, help="The target rate; 0 lifts every budget.")
@click.option("--surface-hz", type=float, help="The target rate of surface updates.")
@click.option(
    "--tour",
    type=click.Choice(["orbit", "scan", "dive"], case_sensitive=False),
    help="Scripted movement.",
)
@click.option("--play", is_flag=True, help="Play the trajectory or ensemble in a loop.")
@click.option(
    "--plot",
    "plots",
    multiple=True,
    metavar="KIND[:SELECTION]",
    help="Repeatable. Open the panel on a plot: rmsd, gyration, contacts, rmsf or plddt.",
)
@click.option("--imd", metavar="HOST:PORT", help="Join a live simulation of the first structure.")
@click.option(
    "--recover",
    is_flag=True,
    help="Open the unsaved work of a viewer that crashed, or else of the last that quit. "
    "FILES then say where the files are that it misses.",
)
@click.option("--duration", type=float, metavar="S", help="Exit S seconds after the first frame.")
@click.option("--screenshot", type=_path, metavar="FILE.png", help="Save the last frame.")
@click.option("--trace", type=_path, metavar="FILE.jsonl", help="Write every frame's figures.")
def command(
    display: str,
    fps: float | None,
    surface_hz: float | None,
    tour: str | None,
    play: bool,
    plots: tuple[str, ...],
    imd: str | None,
    recover: bool,
    duration: float | None,
    screenshot: Path | None,
    trace: Path | None,
    **options: Any,
) -> int:
    """Open FILES: structures, each followed by its trajectories, maps, identifiers or a scene."""
    address = None if imd is None else _address(imd)
    recovered = _work_to_recover() if recover else None
    if recovered:
        options["files"] = [str(recovered), *options["files"]]
    picture = Picture(**options)
    rates = {"frame.fps": fps, "surface.hz": surface_hz}
    on_plots = {"panel.open": True, "panel.page": "plots"} if plots else {}
    overrides = as_overrides(on_plots | picture.overrides() | given_values(rates))
    if duration is not None and not duration >= 0:
        raise InputError(f"--duration takes a number of seconds from 0 up, not {duration:g}")
    if screenshot:
        check_png_path(screenshot)
    if trace:
        _check_trace(trace)
    settings = LiveSettings(picture.profile, overrides)
    scene = SetPlayback(playing=True).apply(picture.scene()) if play else picture.scene()
    for rule in plots:
        scene = plotting(rule, picture.fit).apply(scene)
    if address and not (picture.files and scene.sources):
        raise InputError("--imd needs the simulation's structure, as in: conf.gro --imd HOST:PORT")
    run = RunOptions(display, tour, duration, screenshot, trace, STARTED_AT, address)
    run.scene_path, run.recovered = picture.scene_path, recovered
    with _caught_signals() as caught:
        fallback = FallbackTour(rate_given="frame.fps" in overrides)
        session = Session(scene, settings, run, _say, lambda event: fallback.watch(session, event))
        session.run(lambda: bool(caught))
    fallback.report()
    return 128 + caught[0] if caught else 0


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not (port.isdecimal() and len(port) <= 5 and 0 < int(port) < 65536):
        raise InputError(f"--imd takes HOST:PORT, such as localhost:8888, not {text!r}")
    return host.strip("[]") or "localhost", int(port)


def _check_trace(path: Path) -> None:
    """In `vrmol --trace model.pdb`, the structure would be lost."""
    check_writable(path)
    if path.is_file() and path.suffix.lower() != ".jsonl":
        with suppress(OSError), path.open("rb") as file:
            if not b'{"'.startswith(file.read(2)):
                raise InputError(f"{path}: is not a trace, and --trace would overwrite it")


def _work_to_recover() -> Path:
    if (path := unsaved_work()) is None:
        raise InputError("there is no unsaved work to recover")
    return path


def _say(message: str) -> None:
    click.echo(f"vrmol: {message}", err=True)


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """Collects the signals that ask for the end, so that the viewer can tidy up first."""
    caught: list[int] = []
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    wanted = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in wanted}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
