"""`vrmol render`: a still or a film at full quality."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from vrmol.api.picture_choices import Picture
from vrmol.api.rendering import FPS, MOST_FPS, MOST_FRAMES, RenderChoices, render
from vrmol.cli.options import picture_options
from vrmol.config.profiles import load_settings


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
@click.option(
    "--frames", type=click.IntRange(1, MOST_FRAMES), help="Of a film; one for each time step."
)
@click.option("--fps", type=click.IntRange(1, MOST_FPS), help=f"Of a film.  [default: {FPS}]")
@click.option(
    "--view",
    multiple=True,
    metavar="NAME",
    help="A stored view of the scene. Repeat it for a film that travels through them.",
)
@click.option("--all-views", is_flag=True, help="Travel through all stored views, in their order.")
def command(**options: Any) -> None:
    """Draw FILES at full quality, with no budget and no screen."""
    own = {each.name for each in fields(RenderChoices)} & options.keys()
    choices = RenderChoices(**{name: options.pop(name) for name in own})
    choices.check(picture := Picture(**options))
    settings = load_settings(picture.profile, picture.overrides())
    scenes = choices.scenes(picture, picture.opened())
    if size := scenes[0].style.picture_size:  # A script's `viewport`, which the options go over.
        sides = {"window.width": size[0], "window.height": size[1]}
        settings = load_settings(picture.profile, sides | picture.overrides())
    render(scenes, settings, choices)
