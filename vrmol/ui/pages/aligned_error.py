"""The heat map of a predicted aligned error, on which a drag selects both ranges."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from slimgui import imgui

from vrmol.commands.batch import Batch
from vrmol.commands.checks import find_source
from vrmol.commands.comparing import SetAlignedErrorOrigin
from vrmol.commands.looks import Colour
from vrmol.commands.measuring import Select
from vrmol.core.arrays import Ints
from vrmol.drawing.colours.swatches import ALIGNED_ERROR
from vrmol.model.aligned_error import ERROR_RANGE
from vrmol.scene.picks import Matching
from vrmol.scene.state import Paint
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.structures.heat_map import HeatMap
from vrmol.ui.graph import round_ticks
from vrmol.ui.panel_state import PanelState
from vrmol.ui.theme import FAINT
from vrmol.ui.widgets import Widgets, printable

_LEFT_EMS, _RIGHT_EMS, _BELOW_EMS, _LEAST_EMS = 2.6, 3.8, 2.7, 10.0  # Around the map, and of it.
_CHAIN_EDGE, _OUTLINE = (0.0, 0.0, 0.0, 0.8), (1.0, 0.45, 0.1, 1.0)
Cell = tuple[int, int]  # A row and a column.


@dataclass(frozen=True)
class _Square:
    """Where the heat map is on the panel, in pixels."""

    left: float
    top: float
    side: float
    tokens: int

    def at(self, row: float, column: float) -> tuple[float, float]:
        step = self.side / self.tokens
        return self.left + column * step, self.top + row * step

    def pointed(self) -> Cell:
        x, y = imgui.get_mouse_pos()
        row, column = (
            int(min(max(offset / self.side * self.tokens, 0), self.tokens - 1))
            for offset in (y - self.top, x - self.left)
        )
        return row, column


class AlignedErrorPage:
    """Draws one structure's heat map. `texture_of` gives the panel's texture for some pixels."""

    def __init__(self, texture_of: Callable[[Ints], int]) -> None:
        self._texture_of = texture_of
        self._source: int | None = None
        self._drag: tuple[Cell, Cell] | None = None  # Its two corners.
        self._selected: tuple[Matching, range, range] | None = None  # By the last drag.

    def draw(self, widgets: Widgets, state: PanelState) -> None:
        """Draws the heat map, under the buttons that colour by it."""
        entries = [entry for entry in state.entries if entry.heat_map]
        if not entries:
            widgets.note(
                "No structure has a predicted aligned error. Open its file after the model."
            )
            return
        entry = next((each for each in entries if each.source == self._source), entries[0])
        if len(entries) > 1:
            names = {each.name: each.source for each in entries}
            self._source = widgets.choice(names, entry.source, min(len(names), 3))
        self._draw_buttons(widgets, state, entry)
        assert entry.heat_map
        square = self._draw_map(widgets, entry.heat_map)
        self._follow_pointer(widgets, entry.source, entry.heat_map, square)
        if self._drag:
            _outline(square, *_ranges(*self._drag), widgets.em)
        elif (
            (last := self._selected)
            and last[0] == state.scene.selection
            and last[0].source == entry.source
        ):
            _outline(square, last[1], last[2], widgets.em)
        imgui.dummy((0, widgets.em - widgets.gap))
        widgets.note(f"Rows are aligned on; columns are scored. Mean {entry.heat_map.mean:.1f} Å.")

    def _draw_buttons(self, widgets: Widgets, state: PanelState, entry: CatalogueEntry) -> None:
        file = find_source(state.scene, entry.source).aligned_error
        paints = state.scene.look.paints
        is_painted = Paint("pae") in paints or Paint("pae", source=entry.source) in paints
        labels = "Colour from the focus", "From the selection"
        on = [labels[bool(file and file.from_selection)]] * is_painted
        if pressed := widgets.grid(labels, 2, on):
            is_focus = pressed == labels[0]
            origin = SetAlignedErrorOrigin(entry.source, "focus" if is_focus else "selection")
            widgets.ask(Batch((origin, Colour("pae", source=entry.source))))

    def _draw_map(self, widgets: Widgets, heat_map: HeatMap) -> _Square:
        em, (left, top) = widgets.em, imgui.get_cursor_screen_pos()
        width, height = imgui.get_content_region_avail()
        across = width - (_LEFT_EMS + _RIGHT_EMS) * em
        side = int(min(across, max(height - _BELOW_EMS * em, _LEAST_EMS * em)))
        left = round(left + _LEFT_EMS * em + (across - side) / 2)
        square, size = _Square(left, top, side, len(heat_map)), len(heat_map)
        imgui.set_cursor_screen_pos((left, top))
        imgui.invisible_button("Heat map", (side, side))
        widgets.name_last("Heat map")
        canvas = imgui.get_window_draw_list()
        canvas.add_image(self._texture_of(heat_map.pixels), square.at(0, 0), square.at(size, size))
        for start in heat_map.chain_starts()[1:]:
            (x, y), ink = square.at(start, start), imgui.get_color_u32(_CHAIN_EDGE)
            canvas.add_rect_filled((x - 0.5, top), (x + 0.5, top + side), ink)
            canvas.add_rect_filled((left, y - 0.5), (left + side, y + 0.5), ink)
        _draw_axes(square, heat_map, em)
        _draw_scale(square, em)
        return square

    def _follow_pointer(
        self, widgets: Widgets, source: int, heat_map: HeatMap, square: _Square
    ) -> None:
        is_there = imgui.is_mouse_pos_valid()
        if imgui.is_item_active() and is_there:
            self._drag = self._drag[0] if self._drag else square.pointed(), square.pointed()
        if self._drag:
            rows, columns = _ranges(self._drag[0], square.pointed() if is_there else self._drag[1])
            widgets.hint = (
                f"Aligned on {heat_map.name(rows[0])} to {heat_map.name(rows[-1])}; "
                f"error at {heat_map.name(columns[0])} to {heat_map.name(columns[-1])}."
            )
            if not imgui.is_item_active():
                chosen = Matching(heat_map.selection(rows, columns), source)
                self._drag, self._selected = None, (chosen, rows, columns)
                widgets.ask(Select(chosen))
        elif imgui.is_item_hovered():
            row, column = square.pointed()
            error = heat_map.error.value.matrix[row, column]
            widgets.hint = (
                f"Aligned on {heat_map.name(row)}, the error at {heat_map.name(column)} is "
                f"{error:.1f} Å. Drag to select both ranges."
            )


def _ranges(one: Cell, other: Cell) -> tuple[range, range]:
    rows, columns = (range(min(ends), max(ends) + 1) for ends in zip(one, other, strict=True))
    return rows, columns


def _outline(square: _Square, rows: range, columns: range, em: int) -> None:
    corners = square.at(rows.start, columns.start), square.at(rows.stop, columns.stop)
    ink = imgui.get_color_u32(_OUTLINE)
    imgui.get_window_draw_list().add_rect(*corners, ink, thickness=max(em / 8, 2))


def _ticks(heat_map: HeatMap) -> list[tuple[float, str]]:
    """Places and texts: the chains' names, or round residue numbers along a lone chain."""
    starts = heat_map.chain_starts()
    if len(starts) > 1:
        ends = [*starts[1:], len(heat_map)]
        return [
            ((a + b) / 2, printable(heat_map.chains[a])) for a, b in zip(starts, ends, strict=True)
        ]
    numbers = heat_map.numbers
    low, high = int(numbers.min()), int(numbers.max())
    return [
        (int((numbers == value).argmax()) + 0.5, text)
        for value, text in round_ticks(low, high + 0.5, 6, 1)
        if value in numbers
    ]


def _draw_axes(square: _Square, heat_map: HeatMap, em: int) -> None:
    canvas, ink = imgui.get_window_draw_list(), imgui.get_color_u32(FAINT)
    bottom, free = square.top + square.side, square.left - em
    for place, text in _ticks(heat_map):
        (x, y), width = square.at(place, place), imgui.calc_text_size(text)[0]
        if x - width / 2 >= free:
            canvas.add_text((x - width / 2, bottom + 0.15 * em), ink, text)
            canvas.add_text(
                (square.left - width - 0.3 * em, max(y - em / 2, square.top)), ink, text
            )
            free = x + max(width, em) / 2 + 0.2 * em


def _draw_scale(square: _Square, em: int) -> None:
    canvas, ink = imgui.get_window_draw_list(), imgui.get_color_u32(FAINT)
    left, step = square.left + square.side + 0.5 * em, square.side / (len(ALIGNED_ERROR) - 1)
    inks = [imgui.get_color_u32((r, g, b, 1.0)) for r, g, b in (ALIGNED_ERROR[::-1] / 255).tolist()]
    for index, (upper, lower) in enumerate(itertools.pairwise(inks)):
        top = square.top + index * step
        corners = (left, top), (left + 0.6 * em, top + step)
        canvas.add_rect_filled_multi_color(*corners, upper, upper, lower, lower)
    for share in (0, 1 / 3, 2 / 3, 1):
        y = square.top + (1 - share) * (square.side - em)
        canvas.add_text((left + 0.85 * em, y), ink, f"{share * ERROR_RANGE:.0f} Å")
