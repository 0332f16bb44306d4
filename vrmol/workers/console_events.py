"""What the main process tells the panel of the console."""

from dataclasses import dataclass

from vrmol.pml.log import ConsoleLog
from vrmol.workers.events import RENDERER, State


@dataclass(frozen=True)
class ConsoleChanged(State):
    """The console has printed something, or has new names."""

    audience = (RENDERER,)
    log: ConsoleLog
