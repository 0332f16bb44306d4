"""The request that runs PyMOL's commands."""

from typing import Annotated

from vrmol.commands.base import Request


class RunConsole(Request[str]):
    """Follows PyMOL's commands, as one step to undo. Gives what the console prints. Of several
    lines, one that cannot be followed is skipped with a warning."""

    text: Annotated[str, "Such as `show sticks, organic; zoom organic`, or `@figure.pml`."]
