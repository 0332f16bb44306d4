"""The options that show a crystal's cell and its copies."""

import click

mates_option = click.option(
    "--mates", type=float, metavar="Å", help="Add the symmetry mates within this distance."
)
CRYSTAL_OPTIONS = (
    click.option(
        "--cell/--no-cell", default=None, help="Outline the unit cell or the simulation's box."
    ),
    mates_option,
    click.option("--cells", metavar="AxBxC", help="Fill a block of unit cells, such as 2x2x1."),
    click.option("--ncs", is_flag=True, help="Complete the asymmetric unit from MTRIX records."),
)
