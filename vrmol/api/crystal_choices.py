"""The commands that the options for a crystal's cell and copies ask for."""

import re

from vrmol.commands.base import Command
from vrmol.commands.crystals import ShowCell, ShowCellBlock, ShowMates, ShowNcsCopies
from vrmol.core.errors import InputError


def crystal_commands(
    assembly: str | None,
    mates: float | None,
    cells: str | None = None,
    ncs: bool = False,
    cell: bool | None = None,
) -> list[Command]:
    """The commands for the values of those options, of which only one may ask for copies."""
    given = {"--assembly": assembly, "--mates": mates, "--cells": cells, "--ncs": ncs or None}
    if len(names := [name for name, value in given.items() if value is not None]) > 1:
        raise InputError(f"{names[0]} and {names[1]} each choose the copies; give one of them")
    commands: list[Command] = [] if cell is None else [ShowCell(cell)]
    if mates is not None:
        commands.append(ShowMates(mates))
    if cells is not None:
        commands.append(ShowCellBlock(_counts(cells)))
    return [*commands, ShowNcsCopies()] if ncs else commands


def _counts(text: str) -> tuple[int, int, int]:
    words = re.split(r"\s*[xX×,]\s*", text.strip())
    if len(words) not in (1, 3) or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError(f"--cells takes AxBxC, such as 2x2x1, or one number, not {text!r}")
    a, b, c = map(int, words * (3 // len(words)))
    return a, b, c
