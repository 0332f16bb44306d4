"""What the panel and the tools know of the viewer in one frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from vrmol.display.display import Status
from vrmol.drawing.annotations.values import Annotations
from vrmol.drawing.maps.parts import MapSummary
from vrmol.drawing.plots import PlotSummary
from vrmol.pml.log import ConsoleLog
from vrmol.scene.plots import Plot
from vrmol.scene.state import Scene
from vrmol.structures.catalogue import Catalogue, CatalogueEntry


@dataclass(frozen=True)
class PanelState:
    """The display's status, and what else the pages read."""

    status: Status
    catalogue: Catalogue = field(default_factory=Catalogue)
    annotations: Annotations = field(default_factory=Annotations)
    maps: Sequence[MapSummary] = ()
    recoverable: str | None = None  # Describes unsaved work that a crash left.
    scene_file: str | None = None  # Where the scene came from, or was last saved.
    records: Sequence[Mapping[str, Any]] = ()  # Of the latest frames, as the trace has them.
    console: ConsoleLog = field(default_factory=ConsoleLog)
    time_ps: float | None = None  # Of the time step, if the files give it.
    plots: Mapping[Plot, PlotSummary] = field(default_factory=dict)  # Those that have begun.

    @property
    def scene(self) -> Scene:
        """The scene as the renderer has it."""
        return self.status.scene

    @property
    def entries(self) -> list[CatalogueEntry]:
        """The open structures' entries in the catalogue, which may be a moment behind the scene."""
        numbers = {source.number for source in self.scene.sources}
        return [entry for entry in self.catalogue.entries if entry.source in numbers]
