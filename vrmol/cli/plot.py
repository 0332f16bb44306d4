"""`vrmol plot`: a quantity over time or for each residue, as a table, JSON, CSV, PNG or SVG."""

import json
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from vrmol.api.picture_choices import at_molecule
from vrmol.api.series import described_plot, filled
from vrmol.cli.options import config_option, molecule_option, set_option
from vrmol.config.live import LiveSettings
from vrmol.config.profiles import parse_assignments, profile_path
from vrmol.formats.plot_files import check_plot_path, plot_table, write_plot
from vrmol.model.plot_data import PlotData
from vrmol.scene.plots import PLOT_KINDS
from vrmol.scene.state import Scene
from vrmol.session.opening import opening_commands


@click.command("plot")
@click.argument("kind", type=click.Choice(PLOT_KINDS, case_sensitive=False))
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--select",
    "selections",
    metavar="SELECTION",
    multiple=True,
    help="The atoms. For a distance, an angle or a dihedral, give it once for each atom.",
)
@click.option("--fit", metavar="SELECTION", help="RMSD and RMSF fit on these, not on --select.")
@click.option("--with", "partners", metavar="SELECTION", help="Only contacts with these atoms.")
@click.option("--assembly", metavar="ID", help="Contacts reach the copies in this assembly.")
@molecule_option
@click.option(
    "-o",
    "--output",
    "outputs",
    type=Path,
    multiple=True,
    metavar="OUT",
    help="Writes a .csv, .png or .svg file. Repeatable.",
)
@click.option("--json", "as_json", is_flag=True, help="Prints one JSON object.")
@config_option
@set_option
def command(
    kind: str,
    files: Sequence[str],
    selections: Sequence[str],
    fit: str | None,
    partners: str | None,
    assembly: str | None,
    molecule: int | None,
    outputs: Sequence[Path],
    as_json: bool,
    config: str,
    assignments: Sequence[str],
) -> None:
    """Plots a quantity over a trajectory's time steps, or RMSF or pLDDT for each residue."""
    for output in outputs:
        check_plot_path(output)
    settings = LiveSettings(profile_path(config), parse_assignments(assignments)).settings
    scene = Scene()
    for change in opening_commands(scene, files, assembly):
        scene = change.apply(scene)
    scene = at_molecule(scene, molecule)
    data = filled(described_plot(scene, kind, selections, fit, partners), scene, settings.playback)
    for output in outputs:
        write_plot(output, data)
    if as_json:
        columns = {name: _listed(each) for name, each in zip(*plot_table(data), strict=True)}
        click.echo(json.dumps({"kind": kind, "title": data.title, "columns": columns}))
    elif outputs:
        click.echo(f"{data.title}: wrote {', '.join(map(str, outputs))}")
    else:
        _print_table(data)


def _listed(column: np.ndarray) -> list[object]:
    """JSON has no NaN."""
    return [None if value != value else value for value in column.tolist()]


def _print_table(data: PlotData) -> None:
    click.echo(f"# {data.title}")
    if data.is_presence:
        for name, present in zip(data.names, data.values, strict=True):
            click.echo(f"{present.mean():6.1%}\t{name}")
        return
    header, columns = plot_table(data)
    click.echo("\t".join(header))
    for row in zip(*columns, strict=True):
        click.echo("\t".join(f"{v:.4f}" if isinstance(v, float) else str(v) for v in row))
