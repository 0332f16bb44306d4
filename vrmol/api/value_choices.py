"""The commands that the options for the user's own values ask for."""

from dataclasses import dataclass

from vrmol.api.arguments import as_path
from vrmol.commands.base import Command
from vrmol.commands.values import SetValueRamp, SetValues
from vrmol.core.errors import InputError
from vrmol.formats.value_tables import read_value_table
from vrmol.session.value_commands import storing


@dataclass(frozen=True, kw_only=True)
class ValueChoices:
    """The values of the options that `cli/value_options.py` declares."""

    values: str | SetValues | None = None  # A table's path, or what a program has offered.
    values_column: str | None = None
    values_ramp: str | None = None
    values_range: tuple[float, float] | None = None
    values_title: str | None = None

    def value_commands(self) -> list[Command]:
        """The commands that store the table and choose its ramp."""
        commands: list[Command] = []
        if isinstance(self.values, SetValues):
            commands.append(self.values)
        elif self.values is not None:
            commands.append(storing(read_value_table(as_path(self.values), self.values_column)))
        elif self.values_column is not None:
            raise InputError("--values-column needs a table, as in --values scores.csv")
        chosen = {"ramp": self.values_ramp, "span": self.values_range, "title": self.values_title}
        if given := {name: value for name, value in chosen.items() if value is not None}:
            commands.append(SetValueRamp(**given))  # type: ignore[arg-type]
        return commands
