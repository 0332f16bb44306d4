"""The page of plots. A press on one goes to that time step, or selects those residues."""

from functools import partial

import numpy as np
from msgspec.structs import replace
from slimgui import imgui

from vrmol.commands.measuring import Select
from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.plots import AddPlot, ExportPlot, RemovePlot, StopPlot
from vrmol.drawing.plots import GraphLine, PlotSummary, residue_selection
from vrmol.scene.picks import Matching, Picked, Selection
from vrmol.scene.plots import FITTED_KINDS, MEASURED_ATOMS, Plot, PlotKind
from vrmol.ui import graph
from vrmol.ui.graph import GraphArea
from vrmol.ui.pages.playing import present_step
from vrmol.ui.pages.saving import SavePage
from vrmol.ui.pages.targets import selection_prompt
from vrmol.ui.panel_state import PanelState
from vrmol.ui.theme import ACCENT, CHOSEN, FAINT, TEXT
from vrmol.ui.widgets import Widgets, printable

_KINDS: dict[str, PlotKind] = {
    "RMSD": "rmsd",
    "Gyration": "gyration",
    "Contacts": "contacts",
    "RMSF": "rmsf",
    "pLDDT": "plddt",
}
_HINTS = {
    "RMSD": "From the first time step, usually of Cα and P. The Play page chooses the fit.",
    "Gyration": "The radius of gyration over time, by mass. Usually of the polymer.",
    "Contacts": "Which are present over time. Usually those that are shown, or else the ligands'.",
    "RMSF": "How much each residue moves. Usually of Cα and P, and fitted as for RMSD.",
    "pLDDT": "A prediction's confidence in each residue.",
    "Measured": "A distance, an angle or a dihedral over time. Measure it on the Tools page first.",
}
_GRAPH_EMS, _VALUES_EMS = 8.0, 2.6
_FIRST_STRIPS = 6
_LEAST_DRAG_EMS = 0.6  # A laser shakes, and a shorter drag is a press.


class PlotsPage:
    """The page that adds, shows and saves plots, the newest first."""

    def __init__(self, saving: SavePage) -> None:
        self._saving = saving
        self._atoms, self._typed = "Usual atoms", ""  # What the next plot is of.
        self._lists_measurements = False
        self._newest: list[Plot] = []  # The page scrolls up to a new one.
        self._unfolded: set[Plot] = set()  # Those that list all their contacts.
        self._pressed: tuple[float, int] = (0.0, 0)  # The place and the row where a drag began.
        self._sought: int | None = None  # The last time step that this drag went to.
        self._selected: tuple[Plot, Selection, int, int] | None = None  # With its rows.

    def draw(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the page."""
        self._draw_choices(widgets, panel_state)
        if panel_state.status.time_steps > 1:
            playing = panel_state.scene.playback.playing
            widgets.caption(present_step(panel_state), widgets.width - 5 * widgets.em)
            widgets.commands({"Play": SetPlayback(playing=not playing)}, on=["Play"] * playing)
        if not panel_state.scene.plots:
            widgets.note("Nothing is plotted yet. Choose the atoms, and then a quantity.")
        if imgui.begin_child("plots"):
            newest = panel_state.scene.plots[-1:]
            if [replace(plot, stopped=False) for plot in newest] != self._newest:
                self._newest = [replace(plot, stopped=False) for plot in newest]
                imgui.set_scroll_y(0)
            for index, plot in reversed(list(enumerate(panel_state.scene.plots))):
                with widgets.scope(f"plot {index}"):
                    self._draw_plot(widgets, panel_state, index, plot)
        imgui.end_child()

    def _draw_choices(self, widgets: Widgets, panel_state: PanelState) -> None:
        scene = panel_state.scene
        if self._atoms == "Selection" and not scene.selection:
            self._atoms = "Usual atoms"
        off = ["Selection"] * (not scene.selection)
        pressed = widgets.grid(("Usual atoms", "Selection", "Other…"), 3, [self._atoms], off)
        if pressed == "Other…":
            widgets.open(selection_prompt(scene, self._take_typed, self._typed))
        self._atoms = self._atoms if pressed in (None, "Other…") else pressed
        measured = [k for k, each in enumerate(scene.measurements) if each.kind in MEASURED_ATOMS]
        labels = (*_KINDS, "Measured")
        off = ["Measured"] * (not measured)
        off += [each for each in labels if each != "pLDDT"] * (panel_state.status.time_steps < 2)
        self._lists_measurements &= bool(measured)
        pressed = widgets.grid(labels, 6, ["Measured"] * self._lists_measurements, off)
        if pressed in _KINDS:
            widgets.ask(self._adding(panel_state, _KINDS[pressed]))
        elif pressed and len(measured) == 1:
            self._add_measured(widgets, panel_state, measured[0])
        elif pressed:
            self._lists_measurements ^= True
        widgets.hint = _HINTS.get(widgets.hovered or "", widgets.hint)
        if self._lists_measurements:
            row = partial(self._draw_measurement, widgets, panel_state, measured)
            widgets.rows("measurements", len(measured), row)

    def _take_typed(self, typed: Matching) -> None:
        self._atoms, self._typed = "Other…", typed.text

    def _adding(self, panel_state: PanelState, kind: PlotKind) -> AddPlot:
        scene, playback = panel_state.scene, panel_state.status.settings.playback
        chosen = {"Selection": scene.selection, "Other…": Matching(self._typed)}.get(self._atoms)
        if kind == "contacts" and chosen is None:
            shown = scene.interactions
            site = panel_state.status.viewpoint.lens.site
            return AddPlot(kind, shown.selection or site, partners=shown.partners)
        fits = kind in FITTED_KINDS and playback.fit_atoms and (playback.fit or playback.smoothing)
        return AddPlot(kind, chosen, Matching(playback.fit_atoms) if fits else None)

    def _draw_measurement(
        self, widgets: Widgets, panel_state: PanelState, measured: list[int], row: int
    ) -> None:
        index, readings = measured[row], panel_state.annotations.readings
        text = f"{panel_state.scene.measurements[index].kind} {index + 1}"
        if len(readings) == len(panel_state.scene.measurements):
            text = f"{readings[index].text}: {', '.join(readings[index].names)}"
        if widgets.entry(text):
            self._add_measured(widgets, panel_state, index)

    def _add_measured(self, widgets: Widgets, panel_state: PanelState, index: int) -> None:
        kind = panel_state.scene.measurements[index].kind
        widgets.ask(AddPlot(kind, measurement=index))  # type: ignore[arg-type]
        self._lists_measurements = False

    def _draw_plot(self, widgets: Widgets, panel_state: PanelState, index: int, plot: Plot) -> None:
        summary = panel_state.plots.get(plot) or PlotSummary()
        unit = f" ({summary.unit})" * bool(summary.unit)
        widgets.heading(summary.title + unit or plot.label or f"A plot of {plot.kind}")
        if imgui.is_item_hovered():
            widgets.hint = summary.title
        if summary.lines:
            self._draw_graph(widgets, panel_state, plot, summary)
        elif summary.strips:
            self._draw_strips(widgets, panel_state, plot, summary)
        elif summary.done == summary.total:
            widgets.note("There is no contact at any time step.")
        if text := summary.problem or summary.remark:
            widgets.note(text[0].upper() + text[1:], ACCENT if summary.problem else FAINT)
        self._draw_buttons(widgets, panel_state, index, summary)

    def _draw_buttons(
        self, widgets: Widgets, panel_state: PanelState, index: int, summary: PlotSummary
    ) -> None:
        """They keep their places as a plot ends, so that a late press on Stop removes nothing."""
        stopped, width = panel_state.scene.plots[index].stopped, widgets.width - 18 * widgets.em
        if summary.done == summary.total:
            widgets.caption(summary.axis_title, width, FAINT)
            pressed = widgets.grid(("CSV…", "PNG…", "SVG…", "Remove"), 4)
        else:
            share = summary.done / summary.total
            state = "Stopped at" if stopped or summary.problem else "Filling:"
            text = f"{state} {summary.done:,} of {summary.total:,}" if summary.title else ""
            text = text or ("Not filled" if stopped or summary.problem else "Starting…")
            imgui.push_style_color(imgui.Col.PLOT_HISTOGRAM, CHOSEN)
            imgui.progress_bar(share, (width - widgets.gap, 0), text)
            imgui.pop_style_color()
            widgets.same_row()
            label, room = "Fill again" if stopped else "Stop", (widgets.width + widgets.gap) // 4
            if widgets.button(
                label, 3 * room - widgets.gap, enabled=stopped or not summary.problem
            ):
                widgets.ask(StopPlot(index, not stopped))
            widgets.same_row()
            pressed = widgets.grid(["Remove"], 1)
        if pressed == "Remove":
            widgets.ask(RemovePlot(index))
        elif pressed:
            suffix, request = f".{pressed[:3].lower()}", partial(ExportPlot, index=index)
            self._saving.offer_file(widgets, panel_state, "Plot", suffix, request)

    def _draw_graph(
        self, widgets: Widgets, panel_state: PanelState, plot: Plot, summary: PlotSummary
    ) -> None:
        em = widgets.em
        area = graph.graph_area(widgets, "graph", _VALUES_EMS * em, _GRAPH_EMS * em)
        if not imgui.is_item_visible():
            imgui.dummy((0, em))
        else:
            is_pointed = imgui.is_item_hovered() or imgui.is_item_active()
            is_pointed |= imgui.is_item_deactivated()
            point = graph.nearest_point(area, summary) if is_pointed else None
            row = int(point[0].rows[point[1]]) if point else summary.row_at(area.pointer)
            if summary.residues:
                self._select(widgets, panel_state, plot, area, summary, row)
            else:
                self._seek(widgets, row)
            graph.draw_lines(area, summary)
            if not summary.residues:
                graph.draw_present(area, summary, panel_state.status.time_step)
            if point:
                graph.draw_point(area, summary, *point, TEXT)
                widgets.hint = _reading(summary, *point)
            graph.draw_axis(area, summary)
        for number, line in enumerate(summary.lines if len(summary.lines) > 1 else ()):
            widgets.note(line.name, graph.line_colour(number))

    def _draw_strips(
        self, widgets: Widgets, panel_state: PanelState, plot: Plot, summary: PlotSummary
    ) -> None:
        em, unfolded = widgets.em, plot in self._unfolded
        listed = summary.strips[: None if unfolded else _FIRST_STRIPS]
        for number, strip in enumerate(listed):
            partner, width = Picked(strip.partner, "residue"), widgets.width * 0.5
            if not imgui.is_rect_visible((width, imgui.get_frame_height())):
                imgui.dummy((0, imgui.get_frame_height()))
                continue
            with widgets.scope(f"contact {number}"):
                label = f"{strip.share:.0%}  {strip.short_name}"
                if widgets.entry(label, width, panel_state.scene.selection == partner):
                    widgets.ask(Select(partner))
                is_pointed = imgui.is_item_hovered()
                widgets.same_row()
                area = graph.graph_area(widgets, "strip", 0, imgui.get_frame_height())
            if is_pointed or imgui.is_item_hovered():
                widgets.hint = f"{strip.name}, in {strip.share:.0%} of the time steps"
            self._seek(widgets, summary.row_at(area.pointer))
            graph.draw_strip(area, strip)
            area.mark(summary.place_of(panel_state.status.time_step), TEXT)
        left, width = imgui.get_cursor_screen_pos()[0], widgets.width
        start = left + 0.5 * width + widgets.gap
        graph.draw_axis(GraphArea(start, 0, left + width - start, 0, em), summary)
        graph.draw_kinds(widgets, listed)
        if len(summary.strips) > _FIRST_STRIPS and widgets.button(
            "List fewer" if unfolded else f"List all {len(summary.strips)}"
        ):
            self._unfolded ^= {plot}

    def _seek(self, widgets: Widgets, time_step: int) -> None:
        """Goes where the last control is pressed, and follows a drag on it."""
        if imgui.is_item_activated():
            self._sought = None
            widgets.ask(SetPlayback(playing=False))
        is_due = self._sought is None or imgui.is_item_deactivated()
        is_held = imgui.is_item_active() or imgui.is_item_deactivated()
        if is_held and time_step != self._sought and (widgets.may_send() or is_due):
            self._sought = time_step
            widgets.ask(Seek(time_step))

    def _select(
        self,
        widgets: Widgets,
        panel_state: PanelState,
        plot: Plot,
        area: GraphArea,
        summary: PlotSummary,
        row: int,
    ) -> None:
        """Selects the residue that is pressed, or those that are dragged over, and shades them."""
        assert summary.residues
        if imgui.is_item_activated():
            self._pressed = area.pointer, row
        rows = None
        if imgui.is_item_active() or imgui.is_item_deactivated():
            start, first = self._pressed
            is_drag = abs(area.pointer - start) * area.width > _LEAST_DRAG_EMS * area.em
            low, high = sorted(map(summary.row_at, (start, area.pointer)))
            rows = (low, high) if is_drag else (first, first)
            if imgui.is_item_deactivated():
                self._selected = plot, residue_selection(summary.residues, *rows), *rows
                widgets.ask(Select(self._selected[1]))
        if rows := rows or self._selected_rows(panel_state.scene.selection, plot, summary):
            pad = max(0.5 / len(summary.residues.number), 1 / area.width)
            left, right = (summary.place_of(each) for each in rows)
            area.fill(max(left - pad, 0), min(right + pad, 1), (*ACCENT[:3], 0.35))

    def _selected_rows(
        self, selection: Selection | None, plot: Plot, summary: PlotSummary
    ) -> tuple[int, int] | None:
        """What was dragged over, or the residue of an atom that was picked anywhere."""
        if self._selected and self._selected[:2] == (plot, selection):
            return self._selected[2:]
        if isinstance(selection, Picked) and (residues := summary.residues):
            atom, (firsts, lasts) = selection.atom, residues.atoms.T
            holds = (
                (residues.source == atom.source) & (firsts <= atom.index) & (atom.index <= lasts)
            )
            for row in np.flatnonzero(holds).tolist():
                return row, row
        return None


def _reading(summary: PlotSummary, line: GraphLine, point: int) -> str:
    value, row = summary.text_of(line.values[point]), line.rows[point]
    if summary.residues:
        return f"{summary.residues.label(row)}: {value}. Press to select it, or drag over several."
    (low, high), unit = summary.axis_span, summary.axis_title.partition("(")[2].rstrip(")")
    at = f", at {low + line.places[point] * (high - low):.6g} {unit}" * bool(unit)
    name = f"{line.name}: " * (len(summary.lines) > 1)
    return printable(f"{name}{value} in time step {row + 1:,}{at}. Press to go there.")
