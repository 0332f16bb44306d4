"""Writes a plot's numbers as CSV, or draws them as PNG or SVG."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vrmol.core.errors import InputError
from vrmol.core.text import printable_line
from vrmol.formats.csv_files import text_cell, write_csv
from vrmol.model.plot_data import LINE_COLOURS, PlotAxis, PlotData
from vrmol.system.files import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_SUFFIXES = ".csv", ".png", ".svg"
_UNITS = {"Å": "_angstrom", "°": "_degree", "": ""}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "svg.fonttype": "none",  # Text stays text, for those who edit the figure.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "agg.path.chunksize": 10_000,
}
_MOST_DRAWN_CONTACTS = 40
_MOST_TICKS = 30
_LONGEST_TITLE = 160


def check_plot_path(path: Path) -> None:
    """Refuses a name that no plot can be saved under, before the plot is filled."""
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{path}: a plot is saved as {', '.join(PLOT_SUFFIXES)}")
    check_writable(path)


def write_plot(path: Path, data: PlotData) -> None:
    """Writes the whole file or nothing, in the format that its suffix names."""
    check_plot_path(path)
    if path.suffix.lower() == ".csv":
        header, columns = plot_table(data)
        rows = (map(_cell, row) for row in zip(*columns, strict=True))
        write_csv(path, list(map(text_cell, header)), map(list, rows))
    else:
        _draw(path, data)


def plot_table(data: PlotData) -> tuple[list[str], list[Any]]:
    """The names and the columns of a table with a row for each time step, or for each residue."""
    if residues := data.residues:
        header = ["structure", "chain", "resi", "insertion_code", "resn"]
        owners = np.array([residues.structures[number] for number in residues.source.tolist()])
        columns = [owners, residues.chain, residues.number]
        columns += [residues.insertion_code, residues.name]
    else:
        header, columns = ["time_step"], [np.arange(data.values.shape[1])]
        if data.times_ps is not None:
            header, columns = [*header, "time_ps"], [*columns, data.times_ps]
    if data.is_presence:
        return [*header, *data.names], [*columns, *data.values.view(np.uint8)]
    name = data.quantity.lower().replace(" ", "_") + _UNITS[data.unit]
    names = [f"{line}_{name}" for line in data.names] if len(data.names) > 1 else [name]
    return [*header, *names], [*columns, *data.values]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.4f}"
    return text_cell(value) if isinstance(value, str) else value


def _draw(path: Path, data: PlotData) -> None:
    import warnings

    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = min(len(data.names), _MOST_DRAWN_CONTACTS)
    size = (9, 1.4 + 0.22 * max(rows, 3)) if data.is_presence else (7, 3.6)
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A letter that the font lacks is a box.
        figure = Figure(figsize=size, dpi=200, layout="constrained")
        axes, axis = figure.subplots(), data.axis()
        (_draw_presence if data.is_presence else _draw_lines)(axes, data, axis)
        some = f" (the {rows} most frequent)" * (data.is_presence and rows < len(data.names))
        figure.suptitle(printable_line(data.title)[:_LONGEST_TITLE] + some, size=11, wrap=True)
        axes.set_xlabel(axis.title)
        if axis.ticks:
            ticks = axis.ticks[:: len(axis.ticks) // _MOST_TICKS + 1]
            axes.set_xticks([at for at, _ in ticks], [printable_line(name) for _, name in ticks])
        with replacing(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:].lower())


def _draw_lines(axes: "Axes", data: PlotData, axis: PlotAxis) -> None:
    places = np.insert(axis.places, axis.breaks, np.nan)
    lines = []
    for row, values in enumerate(np.insert(data.shown_values, axis.breaks, np.nan, axis=1)):
        colour = LINE_COLOURS[row % len(LINE_COLOURS)] if len(data.names) > 1 else "#0072b2"
        lines += axes.plot(places, values, color=colour, linewidth=1.1)
        gaps = np.isnan(np.r_[np.nan, values, np.nan])
        alone = gaps[:-2] & gaps[2:]
        axes.plot(places[alone], values[alone], ".", color=colour)
    if len(lines) > 1:
        axes.legend(lines, list(map(printable_line, data.names)), frameon=False)
    axes.set_ylabel(f"{data.quantity} ({data.unit})" if data.unit else data.quantity)
    axes.margins(x=0.01)
    axes.grid(alpha=0.25)
    if data.quantity in ("RMSD", "RMSF", "pLDDT"):
        axes.set_ylim(0, 100 if data.quantity == "pLDDT" else None)


def _draw_presence(axes: "Axes", data: PlotData, axis: PlotAxis) -> None:
    places, labels = axis.places, []
    edges = np.r_[places[0], (places[1:] + places[:-1]) / 2, places[-1]]
    for row, present in enumerate(data.values[:_MOST_DRAWN_CONTACTS]):
        starts, stops = edges[np.flatnonzero(np.diff(np.r_[0, present, 0]))].reshape(-1, 2).T
        bars = list(zip(starts, stops - starts, strict=True))
        axes.broken_barh(bars, (row - 0.38, 0.76), color="#0072b2", linewidth=0)
        labels.append(f"{printable_line(data.names[row])}  {present.mean():4.0%}")
    axes.set_yticks(range(len(labels)), labels, size=8)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(max(len(labels), 1) - 0.4, -0.6))
