"""The commands that colour a scene by a table of the user's values."""

import os
from collections.abc import Callable
from pathlib import Path

from vrmol.commands.base import Command
from vrmol.commands.looks import Colour
from vrmol.commands.values import OpenValues, SetValues
from vrmol.formats.value_tables import ValueTable, read_value_table


def storing(table: ValueTable, source: int | None = None) -> SetValues:
    """The command that stores a table's values."""
    return SetValues(table.values, table.resi, table.chains, table.names, table.title, source)


def value_commands(request: OpenValues, warn: Callable[[str], None]) -> list[Command]:
    """Reads the table, and gives the commands that store it and colour by it."""
    table = read_value_table(Path(os.path.expanduser(request.path)), request.column, warn)  # noqa: PTH111
    return [storing(table), Colour("values", request.selection, request.source)]
