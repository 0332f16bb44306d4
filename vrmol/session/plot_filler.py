"""Keeps the scene's plots filled. Processes of the lowest priority do the work."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from msgspec import structs

from vrmol.bus.hub import Hub
from vrmol.bus.shared import NoRoomError, SupersededError, share
from vrmol.bus.task import Task
from vrmol.commands.plots import ExportPlot, plot_index
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError, VrmolError
from vrmol.drawing.plots import PlotSummary
from vrmol.model.plot_data import PlotData
from vrmol.scene.file_names import chosen_path
from vrmol.scene.plots import Plot
from vrmol.scene.state import Scene, Source
from vrmol.workers import events as e
from vrmol.workers.plot_events import PlotsFilled

_FILL, _EXPORT = "vrmol.session.plot_tasks:fill", "vrmol.session.plot_tasks:export"
_NICENESS, _EXPORT_NICENESS = 19, 10
_MOST_AT_ONCE = 2  # So that a short plot need not wait for a long one.
_SETTLING_S = 0.3  # While a structure is dragged, each command would start a process.
_Key = tuple[Plot, tuple[Source, ...]]  # All that a plot's numbers follow from.


@dataclass(eq=False)
class _Filling:
    """One plot: waiting, running with a task, or finished with its data or a problem."""

    summary: PlotSummary = field(default_factory=PlotSummary)
    task: Task | None = None
    data: PlotData | None = None
    stopped: bool = False
    exports: list[tuple[Path, int | None]] = field(default_factory=list)  # They wait for `data`.

    @property
    def is_waiting(self) -> bool:
        return not (self.task or self.data or self.stopped or self.summary.problem)


class PlotFiller:
    """Starts and cancels the work as the scene changes, and tells the renderer how far it is."""

    def __init__(self, hub: Hub) -> None:
        self._hub, self._lock = hub, threading.RLock()
        self._fillings: dict[_Key, _Filling] = {}
        self._keys: dict[Plot, _Key] = {}
        self._followed: tuple[object, ...] = ()
        self._changed_at = 0.0
        self._exporting: dict[Task, Path] = {}

    def follow(self, scene: Scene, settings: PlaybackSettings) -> None:
        """Takes up a scene that the loader has built. It is called often, and never waits."""
        with self._lock:
            self._take(scene, settings)
            if time.monotonic() - self._changed_at < _SETTLING_S:
                return
            running = sum(each.task is not None for each in self._fillings.values())
            waiting = [(key, each) for key, each in self._fillings.items() if each.is_waiting]
            for key, filling in waiting[::-1][: max(_MOST_AT_ONCE - running, 0)]:
                with contextlib.suppress(SupersededError):  # A newer time step has just come.
                    self._start(key, filling)

    def export(
        self, request: ExportPlot, scene: Scene, settings: PlaybackSettings, action_id: int | None
    ) -> None:
        """Returns at once. A `Reply` follows when the plot has filled and its file is written."""
        from vrmol.formats.plot_files import check_plot_path

        plot = scene.plots[plot_index(scene, request.index)]
        path = chosen_path(request.path, ".csv", scene.sources)
        check_plot_path(path)
        with self._lock:
            self._take(scene, settings)
            filling = self._fillings[self._keys[plot]]
            filling.exports.append((path, action_id))
            if filling.is_waiting:  # Someone waits for it, perhaps while no frame is shown.
                with contextlib.suppress(SupersededError):
                    self._start(self._keys[plot], filling)
            if filling.data or filling.stopped or filling.summary.problem:
                self._serve_exports(filling, filling.summary.problem or "the plot was stopped")
            elif action_id is None:
                self._hub.publish(
                    e.Notice(f"{path.name} is saved when the plot has filled.", False)
                )

    def close(self, say: Callable[[str], None]) -> None:
        """Ends all processes, and says which files were not written."""
        with self._lock:
            fillings, self._fillings = list(self._fillings.values()), {}
            tasks = [*self._exporting, *(each.task for each in fillings if each.task)]
            paths = [*self._exporting.values(), *(p for f in fillings for p, _ in f.exports)]
            self._exporting = {}
            for filling in fillings:
                filling.task = None
        for task in tasks:
            task.cancel()
        for path in paths:
            say(f"{path}: was not saved, as the viewer closed first")

    def _take(self, scene: Scene, settings: PlaybackSettings) -> None:
        followed = scene.plots, scene.sources, settings
        if followed == self._followed or not (scene.plots or self._fillings):
            return
        from vrmol.structures.plotting import plotted_sources

        self._followed, old = followed, self._fillings
        self._keys = {
            plot: (
                structs.replace(plot, stopped=False),
                plotted_sources(plot, scene.sources, settings),
            )
            for plot in scene.plots
        }
        self._fillings = {key: old.get(key) or _Filling() for key in self._keys.values()}
        if self._fillings.keys() - old.keys():
            self._changed_at = time.monotonic()
        for key in old.keys() - self._fillings.keys():
            self._cancel(old[key], "the plot was removed, or its structures changed")
        for plot, key in self._keys.items():
            filling = self._fillings[key]
            if plot.stopped:
                self._cancel(filling, "the plot was stopped")
            elif filling.stopped and not filling.data:
                filling.summary = PlotSummary()
            filling.stopped = plot.stopped
        self._publish()

    def _start(self, key: _Key, filling: _Filling) -> None:
        from vrmol.session.plot_tasks import PlotJob

        step, supplied = self._hub.latest(e.TimeStep), self._hub.latest(e.Supplied)
        entries = step.catalogue.load().entries if step and step.catalogue else ()
        numbers = {source.number for source in key[1]}
        stamps = tuple(s for entry in entries if entry.source in numbers for s in entry.stamps)
        job = PlotJob(*key, stamps, supplied.molecules if supplied else None)
        filling.task = Task(_FILL, _NICENESS)
        arguments = filling, filling.task, job
        threading.Thread(target=self._fill, args=arguments, name="plot", daemon=True).start()

    def _fill(self, filling: _Filling, task: Task, job: object) -> None:
        problem = ""
        try:
            for summary, data in task.results(job):
                with self._lock:
                    if filling.task is task:
                        filling.summary, filling.data = summary, data
                        self._publish()
                        fields = {
                            "title": summary.title,
                            "done": summary.done,
                            "total": summary.total,
                        }
                        self._hub.publish(e.TraceRecord("plot", time.perf_counter(), fields))
        except VrmolError as error:
            problem = str(error)
        with self._lock:
            if filling.task is task:
                filling.task = None
                if problem and not filling.data:
                    filling.summary = replace(filling.summary, problem=problem)
                    self._publish()
                    self._hub.publish(e.Notice(f"The plot cannot be filled: {problem}"))
                self._serve_exports(filling, problem)

    def _cancel(self, filling: _Filling, reason: str) -> None:
        task, filling.task = filling.task, None
        if task:  # A process of low priority may take its time to end.
            threading.Thread(target=task.cancel, daemon=True).start()
        self._serve_exports(filling, reason)

    def _serve_exports(self, filling: _Filling, reason: str) -> None:
        """Writes the files that wait for a plot, or refuses them if it has no numbers."""
        exports, filling.exports = filling.exports, []
        for path, action_id in exports:
            if filling.data:
                task = Task(_EXPORT, _EXPORT_NICENESS)
                self._exporting[task] = path
                arguments = task, path, filling.data, action_id
                threading.Thread(target=self._write, args=arguments, daemon=True).start()
            else:
                self._hub.publish(e.Reply(action_id, f"{path}: was not saved: {reason}"))

    def _write(self, task: Task, path: Path, data: PlotData, action_id: int | None) -> None:
        refusal = None
        try:
            task.call((path, data))
        except VrmolError as error:
            refusal = str(error) if isinstance(error, InputError) else f"{path}: {error}"
        with self._lock:
            if self._exporting.pop(task, None):
                if refusal is None:
                    self._hub.publish(e.Notice(f"Saved {path}", action_id is None))
                self._hub.publish(e.Reply(action_id, refusal))

    def _publish(self) -> None:
        summaries = {plot: self._fillings[key].summary for plot, key in self._keys.items()}
        with contextlib.suppress(NoRoomError):  # The loader tells of that.
            self._hub.publish(PlotsFilled(share(self._hub.folder, summaries)))
