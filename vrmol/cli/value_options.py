"""The options of `view` and `render` that colour by the user's own values."""

from dataclasses import dataclass

import click

from vrmol.api.arguments import as_path
from vrmol.commands.base import Command
from vrmol.commands.values import SetValueRamp
from vrmol.core.errors import InputError
from vrmol.formats.value_tables import read_value_table
from vrmol.scene.user_values import RAMPS
from vrmol.session.value_commands import storing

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


@dataclass(frozen=True, kw_only=True)
class ValueChoices:
    """The values of `VALUE_OPTIONS`."""

    values: str | None = None
    values_column: str | None = None
    values_ramp: str | None = None
    values_range: tuple[float, float] | None = None
    values_title: str | None = None

    def value_commands(self) -> list[Command]:
        """The commands that store the table and choose its ramp."""
        commands: list[Command] = []
        if self.values is not None:
            commands.append(storing(read_value_table(as_path(self.values), self.values_column)))
        elif self.values_column is not None:
            raise InputError("--values-column needs a table, as in --values scores.csv")
        chosen = {"ramp": self.values_ramp, "span": self.values_range, "title": self.values_title}
        if given := {name: value for name, value in chosen.items() if value is not None}:
            commands.append(SetValueRamp(**given))  # type: ignore[arg-type]
        return commands
