"""`vrmol tune`: measures this machine with the real viewer, and writes a profile for it."""

import statistics
import time
from pathlib import Path
from typing import Any

import click
import psutil

from vrmol.budget.governor import SURFACE
from vrmol.budget.quality_steps import LEVERS
from vrmol.budget.tuning import Speeds, suited_values
from vrmol.bus.messages import Event
from vrmol.cli.options import config_option, set_option
from vrmol.commands.looks import SetShows
from vrmol.config.live import LiveSettings
from vrmol.config.profiles import change_settings, parse_assignments, profile_path, profile_text
from vrmol.core.errors import InputError
from vrmol.scene.state import Scene, Show
from vrmol.session.opening import opening_commands
from vrmol.session.session import RunOptions, Session
from vrmol.system.files import check_writable, replacing
from vrmol.system.paths import EXAMPLE
from vrmol.system.progress import progress_bar
from vrmol.workers.events import TraceRecord

_SECONDS = 8
_LEAST_FRAMES = 8
_SHORTEST_MS = 0.01
_TIMEOUT_S = 300  # For the first surface, whose code may have to be compiled.
_MEASURED_RINGS = 40  # Keeps a large structure's frames short.


@click.command("tune")
@click.argument("file", default=str(EXAMPLE))
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), help="A .toml file."
)
@config_option
@set_option
def command(file: str, output: Path, config: str, assignments: tuple[str, ...]) -> None:
    """Measure this machine on FILE or the example, and write a profile for it."""
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a profile's name must end in .toml")
    check_writable(output)
    chosen = parse_assignments(assignments)
    base = LiveSettings(profile_path(config), chosen).settings
    unbudgeted = {
        "frame.fps": 0,
        "frame.max_resolution_scale": 1,
        "surface.max_rings": _MEASURED_RINGS,
    }
    speeds = _measure(file, LiveSettings(profile_path(config), chosen | unbudgeted))
    settings = change_settings(base, suited_values(speeds, base) | chosen)
    lines = (
        f"Written by `vrmol tune`, which drew {Path(file).name!r} at "
        f"{base.window.width}x{base.window.height}, {base.stereo.mode}, and measured:",
        f"  {1000 * speeds.triangles_per_ms:,.0f} surface triangles drawn a second",
        f"  {speeds.lighting_ms:.1f} ms a frame for shadows, occlusion and antialiasing",
        f"  {speeds.rest_ms:.1f} ms a frame for everything else",
        f"  {1000 * speeds.atoms_per_ms:,.0f} atoms of surface computed a second",
        f"So it aims at {settings.frame.fps:g} frames a second,",
        f"and at {settings.surface.hz:g} surface updates a second.",
    )
    with replacing(output) as scratch:
        scratch.write_text(profile_text(settings, "\n".join(lines)), encoding="utf-8")
    click.echo("\n".join([*lines[1:], f"Use it with: vrmol --config {output}"]))


def _measure(file: str, settings: LiveSettings) -> Speeds:
    scene = Scene()
    shows = SetShows((Show("surface"), Show("cartoon"), Show("ball-stick", "not polymer")))
    for opening in (*opening_commands(scene, [file]), shows):
        scene = opening.apply(scene)
    frames: list[dict[str, Any]] = []
    updates: list[dict[str, Any]] = []
    started, times = time.perf_counter(), []

    def watch(event: Event) -> None:
        if isinstance(event, TraceRecord) and event.fields.get("surface_triangles"):
            frames.append(event.fields)
            times.append(event.at)
            bar.update(min(int(event.at - times[0]), _SECONDS) - bar.n)
        elif isinstance(event, TraceRecord) and event.name == "surface" and event.fields["atoms"]:
            updates.append(event.fields)

    def enough() -> bool:
        if not frames:
            return time.perf_counter() - started > _TIMEOUT_S
        return len(frames) >= _LEAST_FRAMES and times[-1] - times[0] >= _SECONDS

    with progress_bar("measuring", _SECONDS, "s") as bar:
        run = RunOptions("offscreen", "orbit")
        Session(scene, settings, run, lambda text: click.echo(text, err=True), watch).run(enough)
    if not (frames and updates):
        raise InputError(f"{file}: gave no surface to measure")
    return _speeds(frames[len(frames) // 2 :], updates)


def _speeds(frames: list[dict[str, Any]], updates: list[dict[str, Any]]) -> Speeds:
    def median_ms(*parts: str) -> float:
        return statistics.median(sum(f["parts_ms"].get(p, 0) for p in parts) for f in frames)

    lighting_ms, surface_ms = median_ms(*LEVERS), median_ms(SURFACE)
    return Speeds(
        statistics.median(frame["surface_triangles"] for frame in frames) / surface_ms,
        max(statistics.median(frame["work_ms"] for frame in frames) - lighting_ms - surface_ms, 0),
        lighting_ms,
        max(update["atoms"] / max(update["compute_ms"], _SHORTEST_MS) for update in updates),
        psutil.virtual_memory().total,
    )
