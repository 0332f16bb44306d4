"""Gathers from the bus what the panel and the tools show."""

import contextlib
from collections.abc import Mapping

from vrmol.bus.block_cache import BlockCache
from vrmol.bus.link import Link
from vrmol.bus.shared import SupersededError
from vrmol.display.display import Status
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.plots import PlotSummary
from vrmol.pml.log import ConsoleLog
from vrmol.scene.plots import Plot
from vrmol.structures.catalogue import Catalogue
from vrmol.ui.panel_state import PanelState
from vrmol.workers.console_events import ConsoleChanged
from vrmol.workers.events import Recoverable, SceneFile, TimeStep
from vrmol.workers.map_events import NewMaps
from vrmol.workers.plot_events import PlotsFilled


class PanelStateSource:
    """Makes each frame's `PanelState` from the newest events."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._held, self._catalogue = BlockCache[Catalogue](), Catalogue()
        self._held_plots = BlockCache[Mapping[Plot, PlotSummary]]()
        self._plots: Mapping[Plot, PlotSummary] = {}

    def panel_state(self, status: Status, for_panel: bool) -> PanelState:
        """All that the panel shows, or with no `for_panel` only what the tools need."""
        pane = status.scene.panes.active
        step = self._link.latest(TimeStep, pane)
        annotations = step.annotations if step else Annotations()
        if not for_panel:
            return PanelState(status, self._catalogue, annotations)
        if step and step.catalogue:
            with contextlib.suppress(SupersededError):
                self._catalogue = self._held.get(step.catalogue)
        maps, crash = self._link.latest(NewMaps, pane), self._link.latest(Recoverable)
        summaries = maps.parts.summaries if maps else ()
        recoverable = crash.description if crash else None
        saved = self._link.latest(SceneFile)
        scene_file = saved.path if saved else None
        if filled := self._link.latest(PlotsFilled):
            with contextlib.suppress(SupersededError):
                self._plots = self._held_plots.get(filled.summaries)
        console = self._link.latest(ConsoleChanged)
        return PanelState(
            status,
            self._catalogue,
            annotations,
            summaries,
            recoverable,
            scene_file,
            time_ps=step.time_ps if step else None,
            plots=self._plots,
            console=console.log if console else ConsoleLog(),
        )
