"""`vrmol render`: a still or a film at full quality."""

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

from vrmol.api.filming import TURNTABLE_FRAMES, film_pictures, roomy_camera
from vrmol.api.still import open_offline_renderer
from vrmol.cli.options import Picture, picture_options
from vrmol.commands.playback import Seek
from vrmol.config.profiles import load_settings
from vrmol.core.errors import InputError
from vrmol.formats.film import FILM_SUFFIX, write_film
from vrmol.formats.images import write_png
from vrmol.scene.camera_moves import rotation_about
from vrmol.system.files import check_writable

_FPS = 30


@click.command("render")
@picture_options
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), help="A .png or .mp4 file."
)
@click.option("--transparent", is_flag=True, help="Leave the background clear.")
@click.option("--focus", metavar="SELECTION", help="Draw the surface only around these atoms.")
@click.option("--zoom", metavar="SELECTION", help="Fill the picture with these atoms.")
@click.option(
    "--turn",
    nargs=3,
    type=float,
    metavar="X Y Z",
    help="Degrees about the picture's x, y and z, in turn.",
)
@click.option(
    "--time-step", type=int, help="From 0, so one less than the viewer shows; -1 is the last."
)
@click.option("--turntable", is_flag=True, help="Turn once during a film, even as time plays.")
@click.option("--frames", type=click.IntRange(1, 10**6), help="Of a film; one for each time step.")
@click.option("--fps", type=click.IntRange(1, 240), help=f"Of a film.  [default: {_FPS}]")
def command(
    output: Path,
    transparent: bool,
    focus: str | None,
    zoom: str | None,
    turn: tuple[float, float, float] | None,
    time_step: int | None,
    turntable: bool,
    frames: int | None,
    fps: int | None,
    **options: Any,
) -> None:
    """Draw FILES at full quality, with no budget and no screen."""
    if options["lens"] in ("site", "density") and options["site"] is None:
        raise InputError(f"a still has no gaze, so --lens {options['lens']} needs --site SELECTION")
    picture = Picture(**options)
    filming = output.suffix.lower() == FILM_SUFFIX
    _check_output(output, filming, transparent, bool(turntable or frames or fps))
    if not np.isfinite(turn or 0).all():
        raise InputError(f"--turn takes three angles in degrees, not {turn}")
    settings, scene = load_settings(picture.profile, picture.overrides()), picture.scene()
    if time_step is not None:
        scene = Seek(time_step).apply(scene)
    with open_offline_renderer(scene, settings, focus) as offline:
        if time_step is not None and not -offline.time_steps <= time_step < offline.time_steps:
            raise InputError(f"--time-step is from 0 to {offline.time_steps - 1}, not {time_step}")
        camera = scene.viewpoint.framing.camera
        if camera is None or turn or zoom:
            rotation = np.array((camera or offline.framed()).rotation)
            for axis, degrees in zip(np.eye(3), turn or (), strict=False):
                rotation = rotation_about(axis, math.radians(degrees)) @ rotation
            camera = offline.framed(rotation, zoom)
        if not filming:
            write_png(output, offline.draw(camera, transparent))
            return
        playing = offline.time_steps > 1 and time_step is None
        turning = turntable or not playing
        if camera != scene.viewpoint.framing.camera:
            camera = roomy_camera(offline, camera, zoom, turning)
        count = frames or (offline.time_steps if playing else TURNTABLE_FRAMES)
        write_film(output, film_pictures(offline, camera, count, playing, turning), fps or _FPS)


def _check_output(output: Path, filming: bool, transparent: bool, film_options: bool) -> None:
    if not filming and output.suffix.lower() != ".png":
        raise InputError(f"{output}: the name must end in .png for a still, or .mp4 for a film")
    if filming and transparent:
        raise InputError("a film cannot be transparent; choose a --background")
    if film_options and not filming:
        raise InputError("--turntable, --frames and --fps are for a film, such as -o film.mp4")
    check_writable(output)
