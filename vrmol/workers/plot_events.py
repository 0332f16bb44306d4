"""What the main process tells the renderer of the plots that it has filled."""

from collections.abc import Mapping
from dataclasses import dataclass

from vrmol.bus.shared import Shared
from vrmol.drawing.plots import PlotSummary
from vrmol.scene.plots import Plot
from vrmol.workers.events import RENDERER, State


@dataclass(frozen=True, eq=False)
class PlotsFilled(State):
    """How far each of the scene's plots has come."""

    audience = (RENDERER,)
    summaries: Shared[Mapping[Plot, PlotSummary]]
