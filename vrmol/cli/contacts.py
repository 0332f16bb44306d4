"""`vrmol contacts`: the interactions of a selection, as a table, JSON or CSV."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from vrmol.api.contacts import scene_contacts
from vrmol.api.crystal_choices import crystal_commands
from vrmol.api.picture_choices import at_molecule
from vrmol.cli.crystal_options import mates_option
from vrmol.cli.options import molecule_option
from vrmol.core.errors import InputError
from vrmol.formats import interaction_tables
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.state import Scene
from vrmol.session.opening import opening_commands
from vrmol.system.files import check_writable


@click.command("contacts")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--select",
    "selection",
    metavar="SELECTION",
    required=True,
    help="The atoms whose interactions are listed.",
)
@click.option("--with", "partners", metavar="SELECTION", help="Only with these, not all others.")
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(KINDS, case_sensitive=False),
    multiple=True,
    help="Only this kind. Repeatable.",
)
@click.option("--assembly", metavar="ID", help="Reaches the copies in a biological assembly.")
@mates_option
@molecule_option
@click.option("--time-step", type=int, help="A frame or a pose, from 0; -1 is the last.")
@click.option("-o", "--output", type=Path, metavar="OUT.csv", help="Writes the table as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Prints one JSON object.")
def command(
    files: Sequence[str],
    selection: str,
    partners: str | None,
    kinds: tuple[str, ...],
    assembly: str | None,
    mates: float | None,
    molecule: int | None,
    time_step: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Lists the interactions between the selected atoms and all others."""
    if output is not None:
        if output.suffix.lower() != ".csv":
            raise InputError(f"{output}: interactions are saved as .csv")
        check_writable(output)
    scene = Scene()
    for change in [*opening_commands(scene, files, assembly), *crystal_commands(assembly, mates)]:
        scene = change.apply(scene)
    scene = at_molecule(scene, molecule)
    records = scene_contacts(scene, selection, partners, set(kinds or KINDS), time_step)
    if output is not None:
        interaction_tables.write_interactions(output, records)
    if as_json:
        click.echo(json.dumps({"contacts": list(map(interaction_tables.as_json, records))}))
    elif output is not None:
        click.echo(f"Wrote {len(records):,} interaction{'s' * (len(records) != 1)} to {output}")
    elif records:
        click.echo(interaction_tables.as_text(records, len(scene.sources) > 1))
    else:
        click.echo("No interactions.")
