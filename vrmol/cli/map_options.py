"""The options of `view` and `render` that concern maps."""

from collections.abc import Callable
from typing import Any

import click

from vrmol.model.transfer_function import PRESETS

COLUMNS_OPTION = click.option(
    "--columns",
    multiple=True,
    metavar="F,PHI[,WEIGHT]",
    help="Which columns of a reflection file make the map. Repeats, for each such file in turn.",
)
MAP_OPTIONS: tuple[Callable[[Any], Any], ...] = (
    COLUMNS_OPTION,
    click.option(
        "--level",
        "levels",
        multiple=True,
        metavar="N[sigma]",
        help="Such as 1.5sigma or 0.03. This and the next four repeat, for each map file in turn.",
    ),
    click.option(
        "--map-style",
        "map_styles",
        multiple=True,
        type=click.Choice(["auto", "solid", "mesh"], case_sensitive=False),
        help="Of an isosurface.",
    ),
    click.option(
        "--map-color",
        "map_colours",
        multiple=True,
        metavar="COLOUR[/NEGATIVE]",
        help="Of an isosurface.",
    ),
    click.option("--map-opacity", "map_opacities", multiple=True, type=float, help="From 0 to 1."),
    click.option(
        "--transfer",
        "transfers",
        multiple=True,
        metavar="PRESET|POINTS",
        help=f"Of a volume: {', '.join(PRESETS)}, or points such as '1:blue:0 3:white:0.4'.",
    ),
    click.option("--zone", type=float, help="Keep maps within so many Å of the atoms; 0 is all."),
    click.option("--ramp", metavar="POINTS", help="Of a field's colours: '-5:red 0:white 5:blue'."),
    click.option("--blobbiness", type=float, help="Of the atoms' density, from -20 to -0.05."),
    click.option(
        "--density-of",
        type=click.Choice(["atoms", "residues"], case_sensitive=False),
        help="What the computed density has a Gaussian for.",
    ),
)
