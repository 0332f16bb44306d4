"""The work on a plot that is done in a process of its own, so that no frame waits for it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from vrmol.bus.shared import Shared
from vrmol.core.errors import InputWarning
from vrmol.drawing.plots import PlotSummary, summarise
from vrmol.formats.plot_files import write_plot
from vrmol.model.frames import Molecule
from vrmol.model.plot_data import PlotData
from vrmol.scene.plots import Plot
from vrmol.scene.state import Source
from vrmol.structures.files import IN_MEMORY
from vrmol.structures.plotting import fill_plot
from vrmol.structures.watched import Stamp

_REPORT_S = 0.25


@dataclass(frozen=True)
class PlotJob:
    """A plot, and all that its numbers follow from."""

    plot: Plot
    sources: tuple[Source, ...]
    stamps: tuple[Stamp, ...]  # Of their files, as the viewer read them.
    molecules: Shared[dict[str, Molecule]] | None  # Those that a Python program holds.


def fill(job: PlotJob) -> Iterator[tuple[PlotSummary, PlotData | None]]:
    """Yields summaries as the plot fills. The last comes with all the numbers."""
    warnings.simplefilter("ignore", InputWarning)  # The loader has told of the files' faults.
    held = job.molecules.load() if job.molecules else {}
    IN_MEMORY.update(held)
    for stamp in job.stamps:
        stamp.check()
    for data in fill_plot(job.plot, job.sources, _REPORT_S):
        yield summarise(data), data if data.done == data.total else None


def export(job: tuple[Path, PlotData]) -> None:
    """Writes a plot's file."""
    write_plot(*job)
