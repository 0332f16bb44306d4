"""Opens files, scenes and unsaved work in a running viewer, each on a thread of its own."""

import itertools
import threading
from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace

from vrmol.bus.hub import Hub
from vrmol.commands.base import Command
from vrmol.commands.batch import Batch
from vrmol.commands.requests import LocateFile
from vrmol.commands.structures import ReplaceScene
from vrmol.commands.values import OpenValues
from vrmol.core.errors import InputError, VrmolError
from vrmol.scene.file_names import chosen_path
from vrmol.scene.state import Scene
from vrmol.session.matching import Readings
from vrmol.session.opening import opening_commands
from vrmol.session.saving import Saver
from vrmol.session.scene_file import load_scene, locate_file
from vrmol.session.value_commands import value_commands
from vrmol.workers import events as e


def read_anew(scene: Scene, reading: int) -> Scene:
    """The scene with its structures set apart from all that were opened before."""
    return replace(scene, sources=tuple(replace(each, reading=reading) for each in scene.sources))


class Opener:
    """Turns the requests that open something into commands, without holding up the bus."""

    def __init__(self, hub: Hub, saver: Saver) -> None:
        self._hub, self._saver, self._readings = hub, saver, itertools.count(1)

    def open(self, scene: Scene, arguments: tuple[str, ...], action_id: int | None) -> None:
        """Opens files, identifiers or a scene."""

        def commands() -> list[Command]:
            first, *rest = opening_commands(scene, arguments, warn=self._tell)
            if isinstance(first, ReplaceScene):
                self._saver.expect(chosen_path(arguments[0], ""), first.scene)
                first = self._anew(first.scene)
            return [first, *rest]

        self._start(commands, action_id)

    def open_values(self, request: OpenValues, action_id: int | None) -> None:
        """Reads a table of the user's values, and colours by it."""
        self._start(partial(value_commands, request, self._tell), action_id)

    def locate(
        self, request: LocateFile, scene: Scene, readings: Readings, action_id: int | None
    ) -> None:
        """Brings back what was kept of a missing file."""
        path = chosen_path(request.path, "")
        located = partial(locate_file, scene, readings, path, request.missing, self._tell)
        self._start(lambda: [ReplaceScene(located())], action_id)

    def recover(self, shown: Scene | None, discard: bool, action_id: int | None) -> None:
        """Opens the work that a crash has left, or throws it away."""
        if (path := self._saver.autosave.offered) is None:
            raise InputError("there is no unsaved work to recover")
        if discard:
            self._saver.autosave.discard_offered()
            self._hub.publish(e.Reply(action_id))
        else:
            command = self._anew(load_scene(path, self._tell))
            self._saver.expect(None, command.scene)
            self._saver.autosave.adopt(path, command.scene, shown or Scene())
            self._hub.publish(e.Submitted(command, action_id))

    def _anew(self, scene: Scene) -> ReplaceScene:
        """Its atoms were matched to the files as they are now, and not as the loader has them."""
        return ReplaceScene(read_anew(scene, next(self._readings)))

    def _start(self, commands: Callable[[], Sequence[Command]], action_id: int | None) -> None:
        def work() -> None:
            try:
                batch = Batch(tuple(commands()))
            except Exception as error:  # On a thread, nobody else would hear of it.
                known = isinstance(error, VrmolError | ValueError)
                self._hub.publish(e.Reply(action_id, str(error) if known else repr(error)))
                return
            self._hub.publish(e.Submitted(batch, action_id))

        threading.Thread(target=work, daemon=True).start()

    def _tell(self, message: str) -> None:
        self._hub.publish(e.Notice(message))
