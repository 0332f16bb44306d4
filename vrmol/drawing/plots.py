"""A plot cut down to what the panel can show, so that a long one costs a frame no more."""

from dataclasses import dataclass, field

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.model.plot_data import LINE_COLOURS, PlotData, PlottedResidues
from vrmol.scene.picks import AtomRef, Matching, Picked, Selection
from vrmol.selection.parser import model_selection

_MOST_POINTS = 600  # In all lines together.
_BINS = 120  # Across a contact's strip.
_MOST_STRIPS = 100
_MOST_TICKS = 100
_MOST_TERMS = 40  # Of a selection that is written by residue numbers.


@dataclass(frozen=True, eq=False)
class GraphLine:
    """Some points of one line: the lowest and the highest of each stretch, so no peak is lost."""

    name: str
    rows: Ints  # Each point's time step, or its row among the residues.
    places: Floats  # From 0 at the left to 1 at the right.
    values: Floats
    breaks: Ints  # The points that are not joined to the one before.


@dataclass(frozen=True, eq=False)
class ContactStrip:
    """When one contact is present."""

    name: str
    short_name: str
    kind: str
    share: float  # Of the time steps read.
    spans: Floats  # (n, 3): left and right from 0 to 1, and the share of the steps within.
    partner: AtomRef


@dataclass(frozen=True, eq=False)
class PlotSummary:
    """What the panel draws of one plot. With no title, it has not begun."""

    title: str = ""
    unit: str = ""
    done: int = 0  # Time steps.
    total: int = 1
    remark: str = ""
    problem: str = ""  # Why it cannot be filled, or no further.
    axis_title: str = ""
    axis_span: tuple[float, float] = (0.0, 1.0)
    axis_ticks: tuple[tuple[float, str], ...] | None = None  # In the units of the span.
    value_span: tuple[float, float] = (0.0, 1.0)
    # Between these time steps or rows, and their places from 0 to 1, others lie evenly.
    known_rows: Ints = field(default_factory=lambda: np.zeros(1, int))
    known_places: Floats = field(default_factory=lambda: np.zeros(1))
    lines: tuple[GraphLine, ...] = ()
    strips: tuple[ContactStrip, ...] = ()
    residues: PlottedResidues | None = None

    def text_of(self, value: float) -> str:
        """A value with its unit."""
        if self.unit == "°":  # As the molecule has it, also where the axis runs to 360.
            return f"{value - 360 * (value > 180):.1f}°"
        return f"{value:.2f} {self.unit}".strip()

    def place_of(self, row: float) -> float:
        """Where a time step or a residue stands, from 0 to 1."""
        return float(np.interp(row, self.known_rows, self.known_places))

    def row_at(self, place: float) -> int:
        """The time step or the residue that is nearest to a place."""
        return round(float(np.interp(place, self.known_places, self.known_rows)))


def summarise(data: PlotData) -> PlotSummary:
    """The summary of a plot, whose size does not grow with the number of time steps."""
    axis, values = data.axis(), data.shown_values
    left, right = float(axis.places[0]), float(axis.places[-1])
    left, right = (left, right) if right > left else (left - 1, right + 1)
    places = (axis.places - left) / (right - left)
    bends = np.flatnonzero(abs(np.diff(places, 2)) > 1e-4)[:_MOST_POINTS] + 1
    known = np.union1d(np.linspace(0, len(places) - 1, _BINS).astype(int), bends)
    lines, strips, remark = [], [], data.remark
    if data.is_presence:
        strips = [_strip(data, row, places) for row in range(min(len(values), _MOST_STRIPS))]
        if len(strips) < len(values):
            remark = f"the {len(strips)} most frequent are listed; " + (remark or "CSV has all")
    else:
        names = data.names[: len(LINE_COLOURS)]
        most = _MOST_POINTS // len(names)
        lines = [_line(name, values[k], places, axis.breaks, most) for k, name in enumerate(names)]
        if len(names) < len(values):
            remark = f"{len(names)} of {len(values)} lines are drawn; the exports have all"
    return PlotSummary(
        title=data.title,
        unit=data.unit,
        done=data.done,
        total=data.total,
        remark=remark,
        axis_title=axis.title,
        axis_span=(left, right),
        axis_ticks=axis.ticks and axis.ticks[:: len(axis.ticks) // _MOST_TICKS + 1],
        value_span=_value_span(data.quantity, lines),
        known_rows=known,
        known_places=places[known],
        lines=tuple(lines),
        strips=tuple(strips),
        residues=data.residues,
    )


def _line(
    name: str, values: Floats, places: Floats, breaks: tuple[int, ...], most: int
) -> GraphLine:
    rows = np.flatnonzero(~np.isnan(values))
    if len(values) > most and len(rows):
        width = -(-2 * len(values) // most)
        stretches = np.pad(rows, (0, -len(rows) % width), "edge").reshape(-1, width)
        own, each = values[stretches], np.arange(len(stretches))
        rows = np.union1d(stretches[each, own.argmin(axis=1)], stretches[each, own.argmax(axis=1)])
    cuts = np.setdiff1d(np.searchsorted(rows, breaks), [0, len(rows)]).astype(int)
    return GraphLine(name, rows, places[rows], values[rows], cuts)


def _strip(data: PlotData, row: int, places: Floats) -> ContactStrip:
    present = data.values[row, : data.done]
    edges = np.r_[0, (places[1:] + places[:-1]) / 2, 1]
    starts = np.arange(0, data.done, -(-data.total // _BINS))
    shares = np.add.reduceat(present, starts, dtype=int) / np.diff(np.r_[starts, data.done])
    levels = np.ceil(3 * shares) / 3
    runs = np.flatnonzero(np.r_[True, np.diff(levels) != 0])
    spans = np.c_[edges[starts[runs]], edges[np.r_[starts[runs[1:]], data.done]], levels[runs]]
    contact, share, spans = data.contacts[row], float(present.mean()), spans[spans[:, 2] > 0]
    names = data.names[row], contact.short_name
    return ContactStrip(*names, contact.kind, share, spans, AtomRef(*contact.partner))


def _value_span(quantity: str, lines: list[GraphLine]) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(line.values for line in lines)])
    if quantity == "pLDDT" or not len(values):
        return 0.0, 100.0
    low, high = float(values.min()), float(values.max())
    margin = max(0.06 * (high - low), 0.01)
    return 0.0 if quantity in ("RMSD", "RMSF") else low - margin, high + margin


def residue_selection(residues: PlottedResidues, first: int, last: int) -> Selection:
    """The residues of a plot from one row to another, by their numbers where those name them."""
    if first == last:
        return Picked(
            AtomRef(int(residues.source[first]), int(residues.atoms[first, 0])), "residue"
        )
    rows, texts = np.arange(first, last + 1), {}
    for source in np.unique(residues.source[rows]).tolist():
        own = rows[residues.source[rows] == source]
        texts[source, residues.structures[source]] = _by_number(residues, own) or (
            f"index {_ranges(*residues.atoms[own].T)}"
        )
    if len(texts) == 1:
        [((source, _), text)] = texts.items()
        return Matching(text, source)
    terms = (f"({model_selection(name)} and ({text}))" for (_, name), text in texts.items())
    return Matching(" or ".join(terms))


def _by_number(residues: PlottedResidues, rows: Ints) -> str | None:
    chains = residues.chain_name[rows]
    names = list(dict.fromkeys(chains.tolist()))
    if not (residues.is_unique[rows].all() and residues.number[rows].min() >= 0):
        return None
    if len(names) > _MOST_TERMS or not all(name.isalnum() or not name for name in names):
        return None
    numbers = {name: residues.number[rows[chains == name]] for name in names}
    terms = [f'chain "{name}" and resi {_ranges(each, each)}' for name, each in numbers.items()]
    return (
        f"polymer and {terms[0]}" if len(terms) == 1 else f"polymer and (({') or ('.join(terms)}))"
    )


def _ranges(firsts: Ints, lasts: Ints) -> str:
    """Such as `3-9+12`, with the spans that touch joined."""
    apart = firsts[1:] != lasts[:-1] + 1
    spans = zip(
        firsts[np.r_[True, apart]].tolist(), lasts[np.r_[apart, True]].tolist(), strict=True
    )
    return "+".join(f"{low}-{high}" if high > low else f"{low}" for low, high in spans)
