"""The running viewer's console. One thread follows what is entered, in turn, so the bus goes on."""

import contextlib
import copy
import queue
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from msgspec import structs

from vrmol.bus.hub import Hub
from vrmol.bus.shared import SupersededError
from vrmol.bus.task import Task
from vrmol.commands.base import Declared, Result
from vrmol.commands.batch import Batch
from vrmol.commands.console import RunConsole
from vrmol.commands.requests import OpenFiles, Redo, Undo
from vrmol.config.live import LiveSettings
from vrmol.core.errors import InputError, VrmolError
from vrmol.formats.inputs import is_script
from vrmol.model.frames import TrajectoryFrame
from vrmol.pml.log import ConsoleLog
from vrmol.scene.viewpoint import Framing, Viewpoint
from vrmol.session.changes import present_camera
from vrmol.session.history import History
from vrmol.session.saving import Saver
from vrmol.structures.files import StructureFiles
from vrmol.workers import events as e
from vrmol.workers.console_events import ConsoleChanged

if TYPE_CHECKING:  # The language is imported with the first line, so that a viewer starts sooner.
    from vrmol.pml.interpreter import Transcript
    from vrmol.pml.workspace import Workspace

_NICENESS = 5


class ConsoleHost(Protocol):
    """What the console needs of the session."""

    hub: Hub
    history: History
    live: LiveSettings
    viewpoint: Viewpoint
    ending: bool

    def submit(self, action: Declared[Result], batch: int | None = None) -> Future[Result]:
        """Sends an action."""


def is_for_console(action: object) -> bool:
    """Whether an action is a line for the console, or opens a script."""
    opens_script = isinstance(action, OpenFiles) and any(map(is_script, action.arguments))
    return opens_script or isinstance(action, RunConsole)


class Console:
    """Turns PyMOL's commands into one batch for each entry, and keeps the log for the panel."""

    def __init__(self, session: ConsoleHost, saver: Saver) -> None:
        self._session, self._hub, self._saver = session, session.hub, saver
        self._entries: queue.SimpleQueue[tuple[RunConsole | OpenFiles, int | None, int | None]]
        self._entries, self._log = queue.SimpleQueue(), ConsoleLog(folder=str(Path().absolute()))
        self._thread: threading.Thread | None = None
        self._space: Workspace | None = None
        self._catalogue: object = None
        self._task: Task | None = None

    def serve(self, action: object, action_id: int | None, batch: int | None) -> None:
        """Queues an action that `is_for_console`, with its batch. A `Reply` follows."""
        assert isinstance(action, RunConsole | OpenFiles)
        self._entries.put((action, action_id, batch))
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name="console", daemon=True)
            self._thread.start()

    def close(self) -> None:
        """Gives up any picture that is being drawn."""
        if self._task:
            self._task.cancel()

    def _work(self) -> None:
        while not self._session.ending:
            action, action_id, batch = self._entries.get()
            text = action.text if isinstance(action, RunConsole) else f"@{action.arguments[-1]}"
            self._show(replace(self._log.with_typed(text), busy=True))
            try:
                reply = self._follow(action, action_id, batch)
            except Exception as error:  # On a thread, nobody else would hear of it.
                refusal = str(error) if isinstance(error, VrmolError) else repr(error)
                self._space, self._catalogue = self._space and self._space.without_scene(), None
                self._log = self._log.with_lines("warning", [refusal])
                reply = e.Reply(action_id, refusal)
            self._show(replace(self._log, busy=False))
            if not self._session.ending:
                self._hub.publish(reply)

    def _show(self, log: ConsoleLog) -> None:
        self._log = log
        if not self._session.ending:
            self._hub.publish(ConsoleChanged(log))

    def _follow(
        self, action: RunConsole | OpenFiles, action_id: int | None, batch: int | None
    ) -> e.Reply:
        from vrmol.pml.selecting import all_names
        from vrmol.session.scripts import write_outputs

        session, typed = self._session, isinstance(action, RunConsole)
        if isinstance(action, RunConsole) and action.text.strip().lower() in ("undo", "redo"):
            session.submit(Undo() if "u" in action.text.lower() else Redo()).result()
            return e.Reply(action_id, value="")
        space = self._present_workspace()
        transcript = (
            _run_text(space, action.text)
            if isinstance(action, RunConsole)
            else self._open(space, action.arguments)
        )
        if changed := bool(space.commands):
            session.submit(Batch(tuple(space.commands)), batch).result()
        readings = self._saver.readings.of(space.scene) if space.outputs else {}
        write_outputs(space, session.live.settings, readings, transcript, self._start_task)
        log = self._log.with_lines("printed", transcript.printed)
        self._log = replace(
            log.with_lines("warning", transcript.warnings),
            names=tuple(all_names(space)),
            colours=tuple(space.notes.colours),
            folder=str(space.folder.working),
        )
        if typed and transcript.followed == 0 and len(transcript.warnings) == 1 and not changed:
            return e.Reply(action_id, transcript.warnings[0])
        for message in transcript.warnings:
            self._hub.publish(e.Notice(f"warning: {message}"))
        return e.Reply(action_id, value="\n".join(transcript.printed) if typed else None)

    def _open(self, space: "Workspace", arguments: Sequence[str]) -> "Transcript":
        """A script that opens structures takes the scene's place, and another styles it."""
        from vrmol.pml.interpreter import opens_structures
        from vrmol.pml.words.objects import reinitialize
        from vrmol.session.scripts import follow_files

        scripts = [Path(each).expanduser() for each in arguments if is_script(each)]
        if replaces := any(map(opens_structures, scripts)):
            reinitialize(space)
        transcript = follow_files(space, arguments)
        if replaces:
            if not (space.scene.sources or space.scene.maps.sources):
                self._log = self._log.with_lines("warning", transcript.warnings)
                raise InputError(f"{scripts[-1]}: leaves nothing open; the console says why")
            self._saver.expect(None, space.scene)
        return transcript

    def _start_task(self, function: str) -> Task:
        self._task = Task(function, _NICENESS)
        return self._task

    def _present_workspace(self) -> "Workspace":
        """The workspace, with the scene, the camera and the coordinates that are on the display."""
        from vrmol.pml.folder import ScriptFolder
        from vrmol.pml.workspace import Workspace
        from vrmol.session.scripts import take_notes

        session = self._session
        if not session.history.is_built:
            with contextlib.suppress(InputError):  # An earlier change was refused.
                session.submit(Batch(())).result()
        if (space := self._space) is None:
            space = self._space = Workspace(StructureFiles())
            space.notes = take_notes(session.history.scene)
        space.playback, space.folder = (
            session.live.settings.playback,
            ScriptFolder(Path(self._log.folder)),
        )
        while True:
            with contextlib.suppress(SupersededError):  # A newer time step has just come.
                return self._on_display(space)

    def _on_display(self, space: "Workspace") -> "Workspace":
        session, step = self._session, self._hub.latest(e.TimeStep)
        scene, placed = session.history.scene, {}
        if step and step.catalogue:
            entries, parts = step.catalogue.load().entries, step.drawing.load().parts
            positions = step.positions.load().parts
            for entry, part, spheres in zip(entries, parts, positions, strict=True):
                placed[entry.source] = spheres.value[:, :3].copy()
                if step.catalogue != self._catalogue:  # The files are not read a second time.
                    shown = min(
                        step.time_step if entry.frame is None else entry.frame, entry.time_steps - 1
                    )
                    last = shown, TrajectoryFrame(placed[entry.source])
                    space.files.adopt(
                        entry, copy.deepcopy(part.atoms.structure), space.playback, last
                    )
            self._catalogue = step.catalogue
            if not step.annotations.simulation:
                playback = structs.replace(scene.playback, time_step=step.time_step)
                scene = structs.replace(scene, playback=playback)
        supplied, simulated = self._hub.latest(e.Supplied), step and step.annotations.simulation
        space.fixed = {*(supplied.coordinates.load() if supplied else ())}
        space.fixed |= {each.number for each in scene.sources[:1] if simulated}
        camera = present_camera(self._hub, session.viewpoint)
        viewpoint = structs.replace(session.viewpoint, framing=Framing(camera))
        space.follow(structs.replace(scene, viewpoint=viewpoint), camera, placed)
        return space


def _run_text(space: "Workspace", text: str) -> "Transcript":
    from vrmol.pml.interpreter import Interpreter

    interpreter = Interpreter(space)
    interpreter.run_text(text)
    return interpreter.finish()
