"""The console: PyMOL's commands, with what they printed, completion and history."""

import os
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from slimgui import imgui

from vrmol.commands.console import RunConsole
from vrmol.pml.completion import completions, word_and_place
from vrmol.pml.log import MOST_LINES, ConsoleLog
from vrmol.scene.state import Scene
from vrmol.ui.folders import Folder
from vrmol.ui.keyboard import KEYS_EMS, draw_field, draw_keys
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.theme import ACCENT, FAINT, TEXT
from vrmol.ui.widgets import Widgets

_INKS = {"typed": TEXT, "printed": FAINT, "warning": ACCENT}
_COLUMNS, _ROWS = 3, 2  # Of completions.
_BUTTONS = {"Leave": "escape", "Keys": "", "Undo": "ctrl+z", "Earlier": "up", "Later": "down"}
_BUTTONS |= {"Run": "enter"}
_HISTORY = {"ctrl+z": "undo", "ctrl+y": "redo", "ctrl+shift+z": "redo"}
_WELCOME = "Type PyMOL's commands, or help. Tab completes; Up recalls lines; Escape leaves."


class ConsolePrompt(Prompt):
    """A prompt that stays up, and that takes Tab, Up and Down too."""

    def __init__(self, send: Callable[[str], object]) -> None:
        super().__init__("Console", send, touched=True)
        self.scene, self.log = Scene(), ConsoleLog()
        self._entered: deque[str] = deque(maxlen=MOST_LINES)  # The log may not have them yet.
        self._folder = Folder(Path())
        self.panel_keys = True  # Whether the panel's own keys are shown.
        self._back, self._unsent = 0, ""  # How far back in the history, and the line left for it.

    def insert(self, characters: str) -> None:
        """Types at the caret. Several pasted lines are run at once, as a script."""
        if "\n" in (pasted := characters.replace("\r", "\n")).strip():
            self.accept(self.text + pasted)
            self._set("")
        else:
            super().insert(pasted.strip("\n").replace("\t", " "))

    def press(self, key: str) -> None:
        """Edits, completes, goes through the history, or runs the line."""
        if key == "enter":
            if self.text.strip():
                self._entered.append(self.text.strip())
                self.accept(self.text.strip())
            self._back = 0
            self._set("")
        elif key in _HISTORY:
            self.accept(_HISTORY[key])
        elif key == "tab":
            start, found = self.completions()
            common = os.path.commonprefix(found)  # noqa: RUF071 - They are words, not paths.
            common = next((each for each in found if each.rstrip(", ") == common), common)
            if len(common) >= len(self.halves[0]) - start:
                self.complete(start, common)
        elif key in ("up", "down"):
            self._unsent = self._unsent if self._back else self.text
            history = [*dict.fromkeys((*self.log.history, *self._entered)[::-1])][::-1]
            self._back = min(max(self._back + (1 if key == "up" else -1), 0), len(history))
            self._set(history[-self._back] if self._back else self._unsent)
        else:
            super().press(key)

    def completions(self) -> tuple[int, list[str]]:
        """Where the word before the caret starts, and what it may become."""
        return completions(self.halves[0], self.scene, self.log, self._list_folder)

    def complete(self, start: int, word: str) -> None:
        """Puts a word in place of the one before the caret."""
        before, after = self.halves
        self.text = before[:start] + word + after

    def _list_folder(self, typed: str) -> list[str]:
        """It is read on a thread, so the first answer is empty."""
        self._folder.path = Path(self.log.folder, os.path.expanduser(typed))  # noqa: PTH111
        listing = self._folder.listing(time.monotonic())
        return [*(f"{name}/" for name in listing.folders), *listing.files] if listing else []

    def _set(self, text: str) -> None:
        self.text, self.after_caret = text, 0


class ConsolePage:
    """While it is shown, it has the keys."""

    def __init__(self, widgets: Widgets) -> None:
        self.prompt = ConsolePrompt(lambda text: widgets.ask(RunConsole(text)))
        self._seen = 0

    def was_left(self) -> bool:
        """Whether the user has left it since this was last asked."""
        left, self.prompt.closed = self.prompt.closed, False
        return left

    def draw(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the log, the line, its completions, and any keys."""
        prompt = self.prompt
        prompt.scene, prompt.log = panel_state.scene, panel_state.console
        keys = prompt.panel_keys
        row = imgui.get_frame_height_with_spacing()
        below = (_ROWS + 1) * row + (3.8 + KEYS_EMS * keys) * widgets.em
        self._draw_log(widgets, prompt.log, max(imgui.get_content_region_avail()[1] - below, row))
        draw_field(widgets, prompt)
        word = word_and_place(prompt.halves[0])[0]
        hint = word.usage if word else "Working…" * prompt.log.busy
        imgui.text_colored(FAINT, widgets.fitted(hint or " ", widgets.width))
        self._draw_completions(widgets)
        if keys:
            draw_keys(widgets, prompt)
        pressed = widgets.grid(list(_BUTTONS), len(_BUTTONS), ["Run", "Keys" if keys else None])
        if pressed == "Keys":
            prompt.panel_keys = not keys
        elif pressed:
            prompt.press(_BUTTONS[pressed])

    def _draw_log(self, widgets: Widgets, log: ConsoleLog, height: float) -> None:
        if imgui.begin_child("log", (0, height)):
            if not log.lines:
                widgets.note(_WELCOME)
            for kind, text in log.lines:
                widgets.note("> " * (kind == "typed") + text, _INKS[kind])
            if log.count != self._seen:
                self._seen = log.count
                imgui.set_scroll_here_y(1.0)
        imgui.end_child()

    def _draw_completions(self, widgets: Widgets) -> None:
        prompt = self.prompt
        start, found = prompt.completions()
        labels = {each.rstrip(", "): each for each in found[: _COLUMNS * _ROWS]}
        with widgets.scope("complete"):
            if pressed := widgets.grid(list(labels), _COLUMNS):
                prompt.complete(start, labels[pressed])
        for _ in range(_ROWS - -(-len(labels) // _COLUMNS)):
            imgui.dummy((0, imgui.get_frame_height()))
