"""Many commands as one step."""

from collections.abc import Hashable, Iterator
from typing import Annotated

from vrmol.commands.base import Command
from vrmol.scene.state import Scene


class Batch(Command):
    """Does commands in turn, with one rebuild and one undo. If one is refused, none is done."""

    commands: Annotated[tuple[Command, ...], "Changes to the scene or to the viewpoint."]
    drag: Annotated[int | None, "Batches in a row with one number are one step to undo."] = None

    def gesture(self) -> Hashable:
        return None if self.drag is None else (Batch, self.drag)

    def apply(self, scene: Scene) -> Scene:
        for command in self.commands:
            scene = command.apply(scene)
        return scene


def single_commands(command: Command) -> Iterator[Command]:
    """The commands of a batch in order, or any other command itself."""
    if isinstance(command, Batch):
        for each in command.commands:
            yield from single_commands(each)
    else:
        yield command
