"""The options that several subcommands share. Their values make a `Picture`."""

from collections.abc import Callable
from typing import Any, get_args

import click

from vrmol.cli.crystal_options import CRYSTAL_OPTIONS
from vrmol.cli.map_options import MAP_OPTIONS
from vrmol.cli.value_options import VALUE_OPTIONS
from vrmol.commands.viewpoint import LENS_MODES
from vrmol.config.desktop import StereoMode
from vrmol.config.profiles import DEFAULT_PROFILE
from vrmol.scene.state import REPRESENTATIONS, SCHEMES

Decorator = Callable[[Any], Any]

set_option = click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change one setting."
)
config_option = click.option(
    "--config", default=DEFAULT_PROFILE, metavar="NAME|FILE", help="A profile or a TOML file."
)
color_option = click.option(
    "--color",
    "colours",
    multiple=True,
    metavar="SCHEME[:SELECTION]",
    help=f"Repeatable. A colour, or one of {', '.join(SCHEMES)}.",
)
molecule_option = click.option(
    "--molecule", type=click.IntRange(0), metavar="N", help="Which molecule of a library, from 0."
)
_PICTURE_OPTIONS: tuple[Decorator, ...] = (
    click.argument("files", nargs=-1),
    click.option(
        "--show",
        "shows",
        multiple=True,
        metavar="REP[:SELECTION]",
        help=f"Repeatable; replaces the default look. One of {', '.join(REPRESENTATIONS)}. "
        "Start it, or a colour, with 2= for a second pane.",
    ),
    color_option,
    molecule_option,
    click.option(
        "--site",
        metavar="SELECTION",
        help="Pin the site lens on these atoms, and view them.",
    ),
    click.option(
        "--lens",
        type=click.Choice(LENS_MODES, case_sensitive=False),
        help="What the region around the focus shows. Auto by default, and off with --show.",
    ),
    click.option(
        "--lens-radius", type=float, metavar="Å", help="The size of the lens.  [default: 12]"
    ),
    click.option("--assembly", metavar="ID", help="Show a biological assembly."),
    *CRYSTAL_OPTIONS,
    click.option("--superpose", is_flag=True, help="Fit every other structure on the first."),
    click.option("--morph", is_flag=True, help="Morph the first structure into the second."),
    click.option(
        "--interactions",
        metavar="SELECTION",
        help="Show the interactions of these atoms, with the residues that take part.",
    ),
    click.option("--interactions-with", metavar="SELECTION", help="Only those with these atoms."),
    click.option("--fit", metavar="SELECTION", help="Fit each time step to the first on these."),
    click.option(
        "--smooth", type=int, metavar="N", help="Average N time steps on each side into each."
    ),
    click.option("--opacity", type=float, help="Of the surface, from 0 to 1."),
    click.option("--hydrogens/--no-hydrogens", default=None, help="Show or hide hydrogens."),
    click.option("--water", is_flag=True, help="Show water."),
    click.option("--background", metavar="COLOUR", help="Such as white or #203040."),
    click.option("--orthographic", is_flag=True, help="Draw without perspective."),
    click.option(
        "--slab",
        nargs=2,
        type=float,
        metavar="FRONT BACK",
        help="Keep from FRONT to BACK Å behind the centre.",
    ),
    click.option(
        "--stereo",
        type=click.Choice(get_args(StereoMode), case_sensitive=False),
        help="How the two eyes share the picture.",
    ),
    click.option("--size", metavar="WxH", help="Of the whole picture, both eyes included."),
    click.option(
        "--lighting",
        type=click.Choice(["plain", "full"], case_sensitive=False),
        help="Plain is direct light and fog alone.",
    ),
    *VALUE_OPTIONS,
    *MAP_OPTIONS,
    config_option,
    set_option,
)


def picture_options(function: Any) -> Any:
    """Adds the options of `view` and `render`, whose values make a `Picture`."""
    for option in reversed(_PICTURE_OPTIONS):
        function = option(function)
    return function
