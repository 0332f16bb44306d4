"""Works out a plot's numbers from a scene's files, one time step after the other."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from msgspec import structs

from vrmol.config.settings import PlaybackSettings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.model.plot_data import PlotData
from vrmol.scene.crystals import NO_PACKING
from vrmol.scene.picks import Matching, source_of
from vrmol.scene.plots import MEASURED_ATOMS, Plot
from vrmol.scene.state import Source
from vrmol.selection.parser import is_spatial
from vrmol.structures import quantities
from vrmol.structures.contact_history import contacts
from vrmol.structures.files import StructureFiles, for_analysis
from vrmol.structures.opened import OpenStructures

_QUANTITIES: dict[str, Callable[[OpenStructures, Plot, Floats], quantities.Quantity]] = {
    **dict.fromkeys(MEASURED_ATOMS, quantities.measured),
    "rmsd": quantities.rmsd,
    "gyration": quantities.gyration,
    "contacts": contacts,
    "rmsf": quantities.rmsf,
    "plddt": quantities.plddt,
}
_BUSIEST = 0.1  # The share of the time that may go to reports.


def plotted_sources(
    plot: Plot, sources: tuple[Source, ...], settings: PlaybackSettings
) -> tuple[Source, ...]:
    """The structures that a plot reads, less all that makes no difference to its numbers.

    So a plot is filled again only when these change.
    """
    morphs = any(each.comparison and each.comparison.morph for each in sources)
    is_tied = plot.atoms or (plot.kind != "contacts" and source_of(plot.selection) is not None)
    if is_tied and not morphs:  # A morph needs the structure that it goes to.
        sources = tuple(each for each in sources if each.number in plot.sources)
    unused: dict[str, Any] = {"cell": False, "aligned_error": None}
    if plot.kind != "contacts":
        unused["visible"] = True
    by_distance = any(isinstance(s, Matching) and is_spatial(s.text) for s in plot.selections)
    reaches_others = by_distance or plot.atoms or plot.kind == "contacts"
    has_others = len(sources) > 1 or any(s.assembly or s.packing != NO_PACKING for s in sources)
    if not (morphs or (reaches_others and has_others)):
        unused |= {"transform": None, "comparison": None, "fit": False, "fit_atoms": ""}
    return tuple(structs.replace(for_analysis(each, settings), **unused) for each in sources)


def fill_plot(
    plot: Plot, sources: tuple[Source, ...], report_s: float = math.inf
) -> Iterator[PlotData]:
    """Yields what the plot has come to every `report_s` seconds, and last of all the whole.

    `sources` are from `plotted_sources`. Each report holds only until the next is asked for.
    """
    if not sources:
        raise InputError("a plot needs a structure")
    with contextlib.closing(StructureFiles()) as files:
        contents = files.contents(sources, PlaybackSettings())
        if contents.time_steps < 2 and plot.kind != "plddt":
            raise InputError(
                f"a plot of {plot.kind} needs several time steps; open a trajectory or an ensemble"
            )
        quantity = _QUANTITIES[plot.kind](contents, plot, contents.coordinates(0))
        times = np.full(quantity.total, np.nan)

        def report(done: int) -> PlotData:
            data = quantity.data()
            timed = data.residues is None and not np.isnan(times[0])
            title = plot.label or data.title
            return replace(data, title=title, done=done, times_ps=times if timed else None)

        if quantity.total and report_s < math.inf:
            with contextlib.suppress(InputError):  # So that the axis is whole from the start.
                times[-1] = contents.time_ps(quantity.total - 1)
        due_s = time.monotonic() if report_s < math.inf else math.inf
        for step in range(quantity.total):
            try:
                quantity.add(step, contents.coordinates(step))
                times[step] = contents.time_ps(step)
            except InputError:
                yield report(step)
                raise
            if (now_s := time.monotonic()) >= due_s and step + 1 < quantity.total:
                yield report(step + 1)
                due_s = now_s + max(report_s, (time.monotonic() - now_s) / _BUSIEST)
        yield report(quantity.total)
