"""Draws a plot's axes, lines and strips on the panel, and says where the pointer is on them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from slimgui import imgui

from vrmol.core.arrays import Floats
from vrmol.drawing.annotations.styles import LINE_STYLES
from vrmol.drawing.drawing import Legend
from vrmol.drawing.plots import ContactStrip, GraphLine, PlotSummary
from vrmol.model.interaction_kinds import KIND_TITLES
from vrmol.model.plot_data import LINE_COLOURS
from vrmol.scene.colours import parse_colour
from vrmol.scene.marks import Rgba
from vrmol.ui.theme import ACCENT, FAINT, FIELD
from vrmol.ui.widgets import Widgets, printable

_GRID = (*FAINT[:3], 0.18)
_UPRIGHT_WEIGHT = 0.03  # The pointer goes by its place along the axis; height settles near ties.


def line_colour(index: int) -> Rgba:
    """The colour of a plot's line."""
    red, green, blue = (byte / 255 for byte in parse_colour(LINE_COLOURS[index]))
    return red, green, blue, 1.0


def round_ticks(
    low: float, high: float, most: int, least_step: float = 0
) -> list[tuple[float, str]]:
    """Up to `most` round numbers within a span, each with its text."""
    rough = max((high - low) / most, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(k * step, f"{k * step:.{decimals}f}") for k in multiples]


@dataclass(frozen=True)
class GraphArea:
    """A rectangle of the panel that shows a plot from its left to its right, in pixels."""

    left: float
    top: float
    width: float
    height: float
    em: int

    @property
    def pointer(self) -> float:
        """The pointer's place along it, from 0 to 1."""
        return min(max((imgui.get_mouse_pos()[0] - self.left) / self.width, 0.0), 1.0)

    def fill(self, start: float, end: float, colour: Rgba) -> None:
        """Fills its whole height between two places, at least a pixel wide."""
        left = self.left + start * self.width
        right = max(self.left + end * self.width, left + 1)
        imgui.get_window_draw_list().add_rect_filled(
            (left, self.top), (right, self.top + self.height), imgui.get_color_u32(colour)
        )

    def mark(self, place: float, colour: Rgba) -> None:
        """Draws an upright line."""
        half = max(self.em / 16, 1) / self.width
        self.fill(place - half, place + half, colour)

    def pixels(self, summary: PlotSummary, line: GraphLine) -> Floats:
        """(n, 2): where a line's points are."""
        low, high = summary.value_span
        down = (high - line.values) / (high - low)
        return np.c_[self.left + line.places * self.width, self.top + down * self.height]


def graph_area(widgets: Widgets, name: str, indent: float, height: float) -> GraphArea:
    """Makes room for a plot, as a control that can be pressed and dragged on."""
    left, top = imgui.get_cursor_screen_pos()
    area = GraphArea(left + indent, top, widgets.width - indent, height, widgets.em)
    imgui.set_cursor_screen_pos((area.left, top))
    imgui.invisible_button(printable(name), (area.width, height))
    widgets.name_last(name)
    area.fill(0, 1, FIELD)
    return area


def draw_lines(area: GraphArea, summary: PlotSummary) -> None:
    """Draws the lines, over a grid whose values stand at the left."""
    canvas, colour, (low, high) = (
        imgui.get_window_draw_list(),
        imgui.get_color_u32,
        summary.value_span,
    )
    for value, text in round_ticks(low, high, 5):
        y = (area.top + (high - value) / (high - low) * area.height) // 1
        canvas.add_rect_filled((area.left, y), (area.left + area.width, y + 1), colour(_GRID))
        x = area.left - imgui.calc_text_size(text)[0] - 0.3 * area.em
        y = min(
            max(y - area.em / 2, area.top - 0.2 * area.em), area.top + area.height - 0.8 * area.em
        )
        canvas.add_text((x, y), colour(FAINT), text)
    thickness = max(area.em / 12, 1.5)
    for index, line in enumerate(summary.lines):
        ink, points = colour(line_colour(index)), area.pixels(summary, line).tolist()
        cuts = [0, *line.breaks.tolist(), len(points)]
        for start, stop in itertools.pairwise(cuts):
            if stop - start > 1:
                canvas.add_polyline(points[start:stop], ink, imgui.DrawFlags.NONE, thickness)
            elif stop > start:
                canvas.add_circle_filled(points[start], 1.3 * thickness, ink, 6)


def draw_present(area: GraphArea, summary: PlotSummary, time_step: int) -> None:
    """Marks the present time step, with its value where one line has a point there."""
    area.mark(place := summary.place_of(time_step), ACCENT)
    line = summary.lines[0]
    for value in line.values[line.rows == time_step].tolist() if len(summary.lines) == 1 else ():
        text, x = summary.text_of(value), area.left + place * area.width
        x += 0.4 * area.em if place < 0.5 else -imgui.calc_text_size(text)[0] - 0.4 * area.em
        y = area.top + (area.height - 1.2 * area.em) * (value > sum(summary.value_span) / 2)
        imgui.get_window_draw_list().add_text((x, y), imgui.get_color_u32(ACCENT), text)


def draw_legend(widgets: Widgets, legend: Legend) -> None:
    """Draws a scheme's bar of colours with its ticks, which a headset shows nowhere else."""
    (left, top), colours = imgui.get_cursor_screen_pos(), (legend.colours / 255).tolist()
    area = GraphArea(left, top, widgets.width, 0.8 * widgets.em, widgets.em)
    imgui.dummy((area.width, area.height))
    for step, (red, green, blue) in enumerate(colours):
        area.fill(step / len(colours), (step + 1) / len(colours), (red, green, blue, 1.0))
    draw_axis(area, PlotSummary(axis_ticks=legend.ticks))


def draw_strip(area: GraphArea, strip: ContactStrip) -> None:
    """Draws when a contact is present. It is fainter where that is only some of the time."""
    for start, end, share in strip.spans.tolist():
        area.fill(start, end, _kind_colour(strip.kind, 0.1 + 0.75 * share))


def draw_kinds(widgets: Widgets, strips: Sequence[ContactStrip]) -> None:
    """Names the colours of some strips, in as many lines as that takes."""
    room = 0.0
    for kind in dict.fromkeys(strip.kind for strip in strips):
        if (width := imgui.calc_text_size(KIND_TITLES[kind])[0] + widgets.em) < room:
            imgui.same_line(spacing=widgets.em)
        room = widgets.width - width
        imgui.text_colored(_kind_colour(kind, 1.0), KIND_TITLES[kind])


def _kind_colour(kind: str, opacity: float) -> Rgba:
    """That of its dashes, but lighter, to show on the panel."""
    red, green, blue = (0.25 + 0.75 * channel for channel in LINE_STYLES[kind].colour)
    return red, green, blue, opacity


def draw_axis(area: GraphArea, summary: PlotSummary) -> None:
    """Takes a line of the page for the numbers along the axis, and leaves out any that collide."""
    (low, high), top = summary.axis_span, imgui.get_cursor_screen_pos()[1]
    whole = 0 if summary.axis_title.startswith("Time (") else 1
    ticks: Sequence[tuple[float, str]] = summary.axis_ticks or round_ticks(low, high, 6, whole)
    canvas, ink, free = imgui.get_window_draw_list(), imgui.get_color_u32(FAINT), -math.inf
    for value, text in ticks:
        x = round(area.left + (value - low) / (high - low) * area.width)
        width = imgui.calc_text_size(text := printable(text))[0]
        left = min(x - width / 2, area.left + area.width - width)
        left = max(left, imgui.get_cursor_screen_pos()[0])
        if left >= free:
            canvas.add_rect_filled((x, top - 0.3 * area.em), (x + 1, top), ink)
            canvas.add_text((left, top), ink, text)
            free = left + width + 0.5 * area.em
    imgui.dummy((0, area.em))


def nearest_point(area: GraphArea, summary: PlotSummary) -> tuple[GraphLine, int] | None:
    """The drawn point that the pointer is at, or None if it is past those that are filled."""
    best: tuple[float, GraphLine, int] | None = None
    pointer = np.array([area.left + area.pointer * area.width, imgui.get_mouse_pos()[1]])
    for line in summary.lines:
        if len(line.rows):
            away = abs(area.pixels(summary, line) - pointer) @ (1, _UPRIGHT_WEIGHT)
            if best is None or away.min() < best[0]:
                best = away.min(), line, int(away.argmin())
    if best is None or (summary.residues is None and summary.row_at(area.pointer) >= summary.done):
        return None
    return best[1:]


def draw_point(
    area: GraphArea, summary: PlotSummary, line: GraphLine, point: int, ink: Rgba
) -> None:
    """Puts a dot on one point of a line."""
    centre = area.pixels(summary, line)[point].tolist()
    imgui.get_window_draw_list().add_circle_filled(
        centre, area.em / 4, imgui.get_color_u32(ink), 10
    )
