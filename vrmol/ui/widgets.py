"""The few controls that pages are made of, all large enough for a laser. Sizes are in ems."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from slimgui import imgui

from vrmol.commands.requests import Action
from vrmol.core.errors import InputError
from vrmol.display.display import Listener
from vrmol.display.events import Key, Point, Typed, chord
from vrmol.scene.colours import parse_colour
from vrmol.scene.marks import Rgba
from vrmol.ui.drags import REBUILD_S, drag_numbers
from vrmol.ui.prompt import Prompt
from vrmol.ui.theme import ACCENT, CHOSEN, CHOSEN_LIT, FAINT, TEXT

_Value = TypeVar("_Value")
SWATCHES = (
    *("#e8453c", "#f59a32", "#f5d742", "#35c24a", "#35c9c4", "#5a8cf0"),
    *("#a070e8", "#f07ac0", "#d2b48c", "white", "grey", "black"),
)
_MOST_TAB_ROWS = 4
_LABEL_EMS = 10.0
_ECHO_S = 0.6  # A slider shows its own value for this long, while its command comes back.
_SLIDER = imgui.SliderFlags.NO_INPUT | imgui.SliderFlags.NO_ROUND_TO_FORMAT


def printable(text: str) -> str:
    """Text that is safe as a label. File names may hold what is not Unicode, and `##` would hide
    the rest of a label."""
    return text.encode(errors="replace").decode().replace("##", "# #").replace("\0", " ")


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma. Raises `InputError`."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{text!r} is not a number")
    return number


@dataclass
class _SliderEcho:
    """The value that a slider shows until its command has come back."""

    name: str
    value: float
    until_s: float
    unsent: bool


class Widgets:
    """Draws controls, and notes where each is and which is hovered."""

    def __init__(self, listener: Listener) -> None:
        self.ask = listener.ask
        self.prompt: Prompt | None = None
        self.em, self.now_s = 0, 0.0
        self.controls: dict[str, Point] = {}  # The middle of each one that is in view, by name.
        self.hovered: str | None = None
        self.hint = ""
        self.drag = 0  # Numbers the slider's drag that is under way.
        self._echo: _SliderEcho | None = None
        self._sent_s = 0.0
        self._scopes: list[str] = []

    def begin(self, em: int, now_s: float) -> None:
        """Starts a pass of the layout."""
        self.em, self.now_s = em, now_s
        self.controls, self.hovered, self.hint = {}, None, ""
        if self.prompt and self.prompt.closed:
            self.prompt = None

    def open(self, prompt: Prompt) -> None:
        """Puts a prompt in the page's place."""
        self.prompt = prompt

    def type(self, event: Key | Typed) -> None:
        """Passes a key or text to the prompt."""
        if self.prompt is None or self.prompt.closed:
            return
        if isinstance(event, Typed):
            self.prompt.insert(event.text)
        elif event.pressed:
            self.prompt.press(chord(event.name, event.modifiers))

    @property
    def width(self) -> float:
        """The pixels that are left in the row."""
        return imgui.get_content_region_avail()[0]

    @property
    def label_px(self) -> float:
        """The width of a row's usual caption."""
        return _LABEL_EMS * self.em

    @property
    def gap(self) -> float:
        """The pixels between two controls."""
        return imgui.get_style().item_spacing[0]

    @contextmanager
    def scope(self, name: str) -> Iterator[None]:
        """Tells apart controls that have the same label."""
        self._scopes.append(name)
        imgui.push_id(printable(name))
        yield
        imgui.pop_id()
        self._scopes.pop()

    def heading(self, text: str) -> None:
        """Draws a title of one line."""
        imgui.dummy((0, 0.1 * self.em))
        imgui.text_colored(ACCENT, self.fitted(text, self.width))

    def note(self, text: str, colour: Rgba = FAINT) -> None:
        """Draws text, wrapped to the page."""
        imgui.push_style_color(imgui.Col.TEXT, colour)
        imgui.text_wrapped(printable(text))
        imgui.pop_style_color()

    def caption(self, text: str, width: float, colour: Rgba = TEXT) -> None:
        """Starts a row, whose controls follow at `width` pixels."""
        left = imgui.get_cursor_pos_x()
        imgui.align_text_to_frame_padding()
        imgui.text_colored(colour, self.fitted(text, width - self.gap))
        imgui.same_line(left + width)

    def fitted(self, text: str, width: float) -> str:
        """The text, shortened in its middle if it is too long."""
        text = printable(text)
        needed = imgui.calc_text_size(text)[0]
        if needed <= width:
            return text
        half = max(int(len(text) * width / needed) // 2 - 1, 1)
        return f"{text[:half]}…{text[-half:]}"

    def button(
        self,
        label: str,
        width: float = 0.0,
        on: bool = False,
        enabled: bool = True,
        height_ems: float = 0.0,
    ) -> bool:
        """Draws a button, and says whether it was pressed. With no width, it fills its row."""
        width = width or self.width
        if on:
            imgui.push_style_color(imgui.Col.BUTTON, CHOSEN)
            imgui.push_style_color(imgui.Col.BUTTON_HOVERED, CHOSEN_LIT)
        imgui.begin_disabled(not enabled)
        room = width - 2 * imgui.get_style().frame_padding[0]
        imgui.push_id(printable(label))
        pressed = imgui.button(self.fitted(label, room), (width, height_ems * self.em))
        imgui.pop_id()
        imgui.end_disabled()
        if on:
            imgui.pop_style_color(2)
        self.name_last(label)
        return pressed

    def grid(
        self,
        labels: Sequence[str],
        columns: int,
        on: Collection[str | None] = (),
        off: Collection[str] = (),
        height_ems: float = 0.0,
    ) -> str | None:
        """Draws rows of buttons, and gives the label of the one that was pressed. Those in `off`
        cannot be."""
        width, pressed = (self.width + self.gap) // columns - self.gap, None
        imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
        for index, label in enumerate(labels):
            if index % columns:
                imgui.same_line()
            if self.button(label, width, label in on, label not in off, height_ems):
                pressed = label
        imgui.pop_style_var()
        return pressed

    def choice(self, options: Mapping[str, _Value], now: _Value, columns: int = 0) -> _Value:
        """Draws a button for each option, and gives the one that is chosen after this pass."""
        on = [label for label, value in options.items() if value == now]
        pressed = self.grid(list(options), columns or len(options), on)
        return now if pressed is None else options[pressed]

    def tabs(self, labels: Sequence[str], now: str) -> str:
        """Draws rows of buttons, each as wide as its label needs, and gives the chosen one. There
        are two rows, or as many more as let every label fit."""
        chosen = now
        imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
        for row in self._tab_rows(labels):
            needed = [imgui.calc_text_size(label)[0] for label in row]
            spare = (self.width + self.gap - sum(needed)) / len(row) - self.gap
            for index, (label, width) in enumerate(zip(row, needed, strict=True)):
                if index:
                    imgui.same_line()
                if self.button(label, round(width + spare) * (index < len(row) - 1), label == now):
                    chosen = label
        imgui.pop_style_var()
        return chosen

    def _tab_rows(self, labels: Sequence[str]) -> list[Sequence[str]]:
        def fits(row: Sequence[str]) -> bool:
            return sum(imgui.calc_text_size(each)[0] + 1.5 * self.gap for each in row) <= self.width

        for count in range(2, _MOST_TAB_ROWS + 1):
            ends = [len(labels) * row // count for row in range(count + 1)]
            rows = [labels[start:end] for start, end in pairwise(ends)]
            if all(map(fits, rows)):
                break
        return rows

    def scroll_into_view(self) -> None:
        """Scrolls the page down, if the last control is below its lower edge."""
        if imgui.get_item_rect_max()[1] > imgui.get_window_pos()[1] + imgui.get_window_height():
            imgui.set_scroll_here_y(1.0)

    def same_row(self) -> None:
        """Puts the next control beside the last."""
        imgui.same_line()

    def actions(
        self,
        button_actions: Mapping[str, Callable[[], object]],
        columns: int = 0,
        on: Collection[str | None] = (),
        off: Collection[str] = (),
    ) -> None:
        """Draws buttons that each call a function."""
        if pressed := self.grid(list(button_actions), columns or len(button_actions), on, off):
            button_actions[pressed]()

    def commands(
        self,
        commands: Mapping[str, Action],
        columns: int = 0,
        on: Collection[str | None] = (),
        off: Collection[str] = (),
    ) -> None:
        """Draws buttons that each send a command or a request."""
        if pressed := self.grid(list(commands), columns or len(commands), on, off):
            self.ask(commands[pressed])

    def swatches(self, colours: Sequence[str] = SWATCHES) -> str | None:
        """Draws a row of colours, and gives the one that was pressed."""
        size = (self.width + self.gap) // len(colours) - self.gap, imgui.get_frame_height()
        flags, pressed = imgui.ColorEditFlags.NO_TOOLTIP | imgui.ColorEditFlags.NO_DRAG_DROP, None
        for index, colour in enumerate(colours):
            if index:
                imgui.same_line()
            red, green, blue = (byte / 255 for byte in parse_colour(colour))
            if imgui.color_button(colour, (red, green, blue, 1), flags, size):
                pressed = colour
            self.name_last(colour)
        return pressed

    def slider(
        self,
        label: str,
        value: float,
        span: tuple[float, float],
        change: Callable[[float], object],
        form: str = "%.3g",
        logarithmic: bool = False,
        live: bool = True,
    ) -> None:
        """Draws a slider. Calls `change` a few times a second while it is dragged, if `live`, and
        at the end. The button beside it takes an exact number."""
        name = self._named(label)
        echo = self._echo if self._echo and self._echo.name == name else None
        if echo and (echo.unsent or self.now_s < echo.until_s):
            value = echo.value
        self.caption(label, self.label_px)
        imgui.set_next_item_width(self.width - 2 * self.em - self.gap)
        flags = _SLIDER | imgui.SliderFlags.LOGARITHMIC if logarithmic else _SLIDER
        moved, value = imgui.slider_float(f"##{label}", value, *span, form, flags)
        self.name_last(label)
        if imgui.is_item_activated():
            self.drag = next(drag_numbers)
        if moved or (echo and imgui.is_item_active()):
            unsent = moved or bool(echo and echo.unsent)
            echo = self._echo = _SliderEcho(name, value, self.now_s + _ECHO_S, unsent)
        if echo and echo.unsent and (not imgui.is_item_active() or (live and self.may_send())):
            echo.unsent = False
            change(echo.value)
        imgui.same_line()
        with self.scope(label):
            if self.grid(["…"], 1):
                self.drag = next(drag_numbers)
                self.prompt = Prompt(label, lambda text: change(parse_number(text)), f"{value:.6g}")

    def may_send(self) -> bool:
        """Whether a drag may send another command, which it may a few times a second."""
        due = self.now_s - self._sent_s >= REBUILD_S
        if due:
            self._sent_s = self.now_s
        return due

    def rows(
        self,
        name: str,
        count: int,
        draw_row: Callable[[int], None],
        least_ems: float = 7.0,
        reveal: int | None = None,
    ) -> None:
        """A list that fills the rest of the page. Only the rows in view cost anything.

        It scrolls as far as is needed to `reveal` a row.
        """
        pitch = imgui.get_frame_height_with_spacing()
        height = max(imgui.get_content_region_avail()[1], least_ems * self.em)
        if imgui.begin_child(printable(name), (0, height)):
            top = imgui.get_scroll_y()
            if reveal is not None:
                imgui.set_scroll_y(min(max(top, (reveal + 1) * pitch - height), reveal * pitch))
            first = int(top / pitch)
            for row in range(first, min(first + int(height / pitch) + 2, count)):
                imgui.set_cursor_pos_y(row * pitch)
                imgui.push_id(row)
                draw_row(row)
                imgui.pop_id()
            imgui.set_cursor_pos_y(max(count * pitch - self.gap, 0))
            imgui.dummy((0, 0))
        imgui.end_child()

    def entry(self, label: str, width: float = 0.0, on: bool = False) -> bool:
        """A button in a list, with its text at the left."""
        imgui.push_style_var(imgui.StyleVar.BUTTON_TEXT_ALIGN, (0.0, 0.5))
        pressed = self.button(label, width, on)
        imgui.pop_style_var()
        return pressed

    def name_last(self, label: str) -> None:
        """Notes where the last control is, so that the trace and the tests can find it."""
        if imgui.is_item_visible():
            (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
            name = self._named(label)
            self.controls[name] = (left + right) / 2, (top + bottom) / 2
            if imgui.is_item_hovered():
                self.hovered = name

    def _named(self, label: str) -> str:
        return "/".join([*self._scopes, label])
