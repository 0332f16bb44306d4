"""The main process: holds the scene and the settings, and serves what the user asks for."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vrmol.bus.hub import Hub, Restarted
from vrmol.bus.messages import Event
from vrmol.bus.shared import SupersededError
from vrmol.commands import requests
from vrmol.commands.base import Command, Declared, Result
from vrmol.commands.batch import Batch
from vrmol.commands.plots import ExportPlot
from vrmol.commands.requests import Action
from vrmol.commands.values import OpenValues
from vrmol.config.live import LiveSettings
from vrmol.core.errors import GraphicsError, InputError, VrmolError
from vrmol.scene.file_names import chosen_path
from vrmol.scene.state import Scene
from vrmol.session.changes import Change, present_camera
from vrmol.session.console import Console, is_for_console
from vrmol.session.history import History
from vrmol.session.opener import Opener, read_anew
from vrmol.session.overwriting import check_not_open
from vrmol.session.pending_actions import PendingActions
from vrmol.session.picture_saver import PictureSaver
from vrmol.session.plot_filler import PlotFiller
from vrmol.session.reading_settings import without_reading_settings
from vrmol.session.saving import Saver
from vrmol.session.screenshot_saver import ScreenshotSaver
from vrmol.session.shader_primer import ShaderPrimer
from vrmol.session.trace import TraceWriter
from vrmol.session.worker_roles import ROLES
from vrmol.structures.catalogue import Catalogue
from vrmol.workers import events as e
from vrmol.workers.frame_rings import RingReader

_POLL_SETTINGS_S = 0.2
_CLOSING_S = 3.0
_LEAVING_S = 6.0
_NOT_ALL_SHOWN = "Files or atoms of this scene are missing. The panel's Open page lists them."


@dataclass
class RunOptions:
    """How the viewer is to run. `duration_s` and `screenshot` may change while it does."""

    display: Any = "auto"
    tour: str | None = None
    duration_s: float | None = None
    screenshot: Path | None = None
    trace: Path | None = None
    started_at: float = 0.0
    imd: tuple[str, int] | None = None  # Where a simulation of the first structure listens.
    scene_path: Path | None = None  # Where the scene came from, and is saved again.
    recovered: Path | None = None  # The unsaved work that the scene came from.


class Session:
    """One running viewer. `ask` and `submit` may be called from any thread."""

    def __init__(
        self,
        scene: Scene,
        settings: LiveSettings,
        run: RunOptions,
        say: Callable[[str], None],
        watch: Callable[[Event], None] | None = None,
    ) -> None:
        scene, saved_settings = without_reading_settings(scene)
        settings.change({k: v for k, v in saved_settings.items() if k not in settings.overridden})
        if run.recovered:
            scene = read_anew(scene, -1)
        self.live, self.options = settings, run
        self.viewpoint = scene.viewpoint  # Of the person at this display.
        self.hub = Hub("vrmol.workers", ROLES)
        self.shown_at: float | None = None  # The first frame that showed the molecule.
        self.ending = False
        self._say, self._watch = say, watch
        self._trace = TraceWriter(run.trace, run.started_at) if run.trace else None
        self._display: str | None = None
        self._pending = PendingActions()
        self._saver = Saver(self.hub, scene, run.scene_path, settings)
        self._opener = Opener(self.hub, self._saver)
        self.history = History(scene, self._saver.readings.check_change)
        self._deferred: list[tuple[Action, int | None]] = []
        self._console = Console(self, self._saver)
        self._plots = PlotFiller(self.hub)
        self._pictures = PictureSaver(self.hub)
        self._screenshots = ScreenshotSaver(self.hub, self._saver)
        self._primer = ShaderPrimer()
        self._close_by = math.inf
        self._published = -1  # The last revision that the workers were sent.
        self._polled_at = 0.0
        self._warnings: set[str] = set()
        self._died_building = False  # A loader has, since the last build.

    def ask(self, action: Action) -> None:
        """Sends an action, without waiting for it."""
        self.hub.publish(e.Submitted(action))

    def submit(self, action: Declared[Result], batch: int | None = None) -> Future[Result]:
        """Sends an action. The future gives its result, or why it was refused.

        The changes that actions in a row make are one step to undo, if they have one `batch`.
        """
        action_id, outcome = self._pending.issue(batch)
        self.hub.publish(e.Submitted(action, action_id))
        return outcome

    def request_pixels(self) -> None:
        """Has a `Screenshot` sent to `watch`. Unlike a saved one, it puts no message on screen."""
        self._screenshots.request_pixels()

    def run(self, stop: Callable[[], bool]) -> None:
        """Starts the workers and serves them until the viewer ends, or `stop` says so."""
        crashed, rings = True, RingReader()
        try:
            self._start()
            while time.perf_counter() < self._close_by:
                for event in rings.expand(self.hub.receive()):
                    self._handle(event)
                self._keep_time(stop())
            crashed = False
        finally:
            self.ending = True
            self._leave_simulation()
            self._pictures.close(self._say)
            self._console.close()
            self._primer.close()
            self._plots.close(self._say)
            try:
                self._close_saver(crashed)  # It needs the structures in shared memory.
            finally:
                self.hub.close()
            self._pending.close(VrmolError("the viewer has closed"))
            self._write_trace(TraceWriter.close, self._say)

    def _close_saver(self, crashed: bool) -> None:
        for action, action_id in self._deferred:
            if isinstance(action, requests.SaveScene) and self.history.accepted:
                self._saver.save_scene(action.path, self.history.accepted, action_id)
        self._saver.close(self.history.accepted, crashed, self._say)

    def _start(self) -> None:
        options, scene = self.options, self.history.scene
        self.hub.publish(e.Launch(options.display, options.tour))
        self.hub.publish(e.SettingsChanged(self.live.settings))
        if options.imd:
            self.hub.publish(e.Simulating(options.imd, scene.sources[0].path))
        self._publish_scene()
        self.hub.start()
        if options.recovered:
            self._saver.autosave.adopt(options.recovered, scene, None)

    def _keep_time(self, stop: bool) -> None:
        now, duration_s = time.perf_counter(), self.options.duration_s
        if stop:
            self._close_by = min(self._close_by, now + (_CLOSING_S if self.shown_at else 0))
        elapsed_s = now - self.shown_at if self.shown_at else -math.inf
        if stop or (duration_s is not None and elapsed_s >= duration_s):
            self._screenshots.request_last(self.options.screenshot)
        if now - self._polled_at > _POLL_SETTINGS_S:
            self._polled_at = now
            self._saver.autosave.keep(self.history.accepted)
            try:
                if self.live.poll():
                    self.hub.publish(e.SettingsChanged(self.live.settings))
                    self._tell("The edited settings are in use.")
            except InputError as error:
                self._tell(f"{error}. The last good settings stay.")
        if self.shown_at and self.history.is_built:
            self._plots.follow(self.history.scene, self.live.settings.playback)
        self._write_trace(TraceWriter.flush, self._tell)

    def _write_trace(
        self, write: Callable[[TraceWriter], None], tell: Callable[[str], None]
    ) -> None:
        try:
            if self._trace:
                write(self._trace)
        except InputError as error:
            self._trace = None
            tell(f"{error}. The trace ends here.")

    def _handle(self, event: Event) -> None:
        match event:
            case e.TraceRecord(name, at, fields):
                if name == "frame":
                    if not (self.shown_at or self.options.recovered):
                        self._saver.autosave.offer_recovery()  # Earlier, a failure says two things.
                    if not self.shown_at and self.history.scene.kept.parts:
                        self._tell(_NOT_ALL_SHOWN, on_terminal=False)
                    self.shown_at = self.shown_at or at
                self._record(name, at, fields)
            case e.FirstDrawn():
                self._primer.follow(event, self.live.settings)
            case e.Submitted(action, action_id):
                self._try(action, action_id)
            case e.Reply():
                self._answer(event)
            case e.Notice(message, True):
                self._say(message)
            case e.WarningNotice(message) if message not in self._warnings:
                self._warnings.add(message)
                self._tell(f"warning: {message}")
            case e.BuildResult():
                self._note_build(event)
            case e.Failure(message, status):
                raise _error(message, status)
            case e.DisplayOpened(display) if self._display is None:
                self._opened(display)
            case Restarted(role, pid, reason):
                self._record("restart", time.perf_counter(), {"role": role, "pid": pid})
                self._tell(f"The {role.replace('_', ' ')} worker was restarted: {reason}.")
                if role == e.LOADER:
                    self._lost_loader(reason)
            case e.Screenshot():
                self._screenshots.save(event)
                if self._screenshots.is_finished:  # A runtime can hang while it closes.
                    self._close_by = min(self._close_by, time.perf_counter() + _CLOSING_S)
            case e.DisplayClosed():
                self._close_by = 0.0
        if self._watch:
            self._watch(event)

    def _opened(self, display: str) -> None:
        self._display, settings = display, self.live.settings
        if display == "headset":  # A renderer that is started again must not insist on it.
            self.hub.publish(e.Launch("auto", self.options.tour))
        rates = {"fps": settings.frame.fps, "surface_hz": settings.surface.hz}
        pids = {"pids": self.hub.pids, "display": display}
        self._record("start", self.options.started_at, {**pids, **rates})

    def _lost_loader(self, reason: str) -> None:
        """A change that has ended two loaders, as by filling the memory, is taken back."""
        self._pending.fail_requests(VrmolError(f"the loader ended: {reason}"))
        history = self.history
        if history.accepted not in (None, history.scene):
            if self._died_building:
                refusal = f"the last change is taken back, as it ended the loader twice: {reason}"
                self._note_build(e.BuildResult(history.revision, refusal))
            else:
                self._died_building = True

    def _note_build(self, result: e.BuildResult) -> None:
        self._died_building = False
        if result.refusal is None:
            self.history.accept(result.revision)
        elif not self.history.refuse(result.revision):
            raise _error(result.refusal, result.exit_status)
        self._saver.note_build(self.history.accepted, refused=bool(result.refusal))
        awaited = self._pending.settle_build(result.revision, result.refusal)
        if result.refusal:
            self._publish_scene()
            self._tell(result.refusal, on_terminal=not awaited)
        self._serve_deferred()

    def _answer(self, answered: e.Reply) -> None:
        if answered.command:
            self._try(answered.command, answered.action_id, answered.value)
            return
        self._pending.settle(answered.action_id, answered.refusal, answered.value)
        if answered.refusal:
            self._tell(answered.refusal, on_terminal=answered.action_id is None)

    def _try(self, action: Action, action_id: int | None, value: object = None) -> None:
        if isinstance(action, Command) and (batch := self._pending.batch_of(action_id)):
            action = Batch((action,), batch)
        try:
            if self._changes(action):
                self._publish_scene()
                self._pending.await_build(action_id, self.history.revision, value)
            else:
                check_not_open(action, self.history.scene, self._catalogue)
                self._serve(action, action_id)
        except InputError as error:
            self._answer(e.Reply(action_id, str(error)))

    def _changes(self, action: Action) -> bool:
        """Does the action if it makes a new revision of the scene, and says whether it did."""
        match action:
            case Command():
                change = Change(self.hub, self.history.scene, self.viewpoint)
                change.apply(action)
                self.history.do(action, change.scene)
                self.viewpoint = change.viewpoint
                if change.settings:
                    self._serve(requests.ChangeSettings(change.settings), None)
                return True
            case requests.Undo(None):
                return self.history.undo()
            case requests.Undo(batch):
                self.history.take_back(Batch((), batch).gesture())
                return True
            case requests.Redo():
                return self.history.redo()
        return False

    def _serve(self, action: Action, action_id: int | None) -> None:
        match action:
            case requests.Undo() | requests.Redo():
                message = f"There is nothing to {type(action).__name__.lower()}."
                self._tell(message, on_terminal=False)
                self._pending.settle(action_id, message)
            case _ if is_for_console(action):
                self._console.serve(action, action_id, self._pending.batch_of(action_id))
            case requests.LoaderRequest():
                camera = present_camera(self.hub, self.viewpoint)
                self._pending.await_request(action_id)
                self.hub.publish(e.Forwarded(action, action_id, camera))
            case OpenValues():
                self._opener.open_values(action, action_id)
            case requests.OpenFiles(arguments):
                self._opener.open(self.history.scene, arguments, action_id)
            case requests.SaveScene() | requests.LocateFile() if not self.history.is_built:
                self._deferred.append((action, action_id))
            case requests.LocateFile():
                self._opener.locate(action, *self._saver.capture(self.history.scene), action_id)
            case requests.ChangeSettings(values):
                self.live.change(values)
                self.hub.publish(e.SettingsChanged(self.live.settings))
                self._pending.settle(action_id, None)
            case requests.Snapshot(path, settled):
                picture = chosen_path(path, ".png", self.history.scene.sources)
                self._screenshots.request(picture, settled, action_id)
            case requests.SavePicture():
                scene, in_room = self.history.accepted, self._display == "headset"
                self._pictures.save(action, scene, self.live.settings, in_room, action_id)
            case ExportPlot():
                self._plots.export(
                    action, self.history.scene, self.live.settings.playback, action_id
                )
            case requests.SaveScene(path):
                self._saver.save_scene(path, self.history.scene, action_id)
            case requests.SaveProfile(path):
                self._saver.save_profile(path, self.live.settings, action_id)
            case requests.Recover(discard):
                self._opener.recover(self.history.accepted, discard, action_id)
            case requests.Quit():
                self._close_by = min(self._close_by, time.perf_counter() + _CLOSING_S)
                self._screenshots.request_last(self.options.screenshot)

    def _catalogue(self) -> Catalogue:
        step = self.hub.latest(e.TimeStep)
        with contextlib.suppress(SupersededError):
            if step and step.catalogue:
                return step.catalogue.load()
        return Catalogue()

    def _serve_deferred(self) -> None:
        """Serves the requests that waited for the loader to accept the scene and read its files."""
        while self._deferred and self.history.is_built:
            self._try(*self._deferred.pop(0))

    def _leave_simulation(self) -> None:
        """The loader is about to be killed, and a force that it had sent would go on acting."""
        if self.options.imd and self.hub.latest(e.TimeStep):
            self.hub.publish(e.Simulating(None, ""))
            until_s = time.perf_counter() + _LEAVING_S
            with contextlib.suppress(VrmolError):
                while time.perf_counter() < until_s:
                    self.hub.excuse()  # The loader waits for the simulation's answer.
                    if e.LeftSimulation() in self.hub.receive():
                        break

    def _publish_scene(self) -> None:
        if self._published != self.history.revision:
            self._published = self.history.revision
            self.hub.publish(e.SceneChanged(self._published, self.history.scene, self.viewpoint))

    def _tell(self, message: str, on_terminal: bool = True) -> None:
        self.hub.publish(e.Notice(message, on_terminal))

    def _record(self, name: str, at: float, fields: dict[str, object]) -> None:
        if self._trace:
            self._trace.add(name, at, fields)


def _error(message: str, exit_status: int) -> VrmolError:
    kinds = {kind.exit_status: kind for kind in (InputError, GraphicsError)}
    return kinds.get(exit_status, VrmolError)(message)
