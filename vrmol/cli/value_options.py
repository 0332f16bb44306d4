"""The options of `view` and `render` that colour by the user's own values."""

import click

from vrmol.scene.user_values import RAMPS

VALUE_OPTIONS = (
    click.option(
        "--values",
        metavar="TABLE",
        help="Your own numbers, for --color values: CSV or TSV with chain, resi and a value.",
    ),
    click.option("--values-column", metavar="HEADING", help="Which column of it has the values."),
    click.option(
        "--values-ramp",
        metavar="RAMP",
        help=f"One of {', '.join(RAMPS)}; or as 'white red', or '0:white 5:red'.",
    ),
    click.option(
        "--values-range", nargs=2, type=float, metavar="LOW HIGH", help="At the ramp's ends."
    ),
    click.option("--values-title", metavar="TEXT", help="Of the legend, in place of the heading."),
)
