"""The page of all settings. Each control is made from the setting's declaration."""

from collections.abc import Collection
from functools import partial
from typing import Any

from slimgui import imgui

from vrmol.commands.requests import ChangeSettings, Quit
from vrmol.config.declare import Declaration
from vrmol.config.profiles import DECLARED
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.widgets import Widgets

_SECTIONS = {declaration.section: declaration.section for declaration in DECLARED.values()}
_WIDE_RANGE = 150  # A slider whose top is this many times its bottom is logarithmic.


def draw_setting(
    widgets: Widgets, panel_state: PanelState, declaration: Declaration, label: str = ""
) -> None:
    """Draws a slider, a choice or a text for one setting."""
    value = declaration.value_in(panel_state.status.settings)
    label = label or declaration.name.replace("_", " ")
    change = partial(_change, widgets, declaration)
    imgui.begin_group()
    if declaration.kind in (int, float):
        low, high = declaration.about.low, declaration.about.high
        assert low is not None and high is not None
        wide = high >= _WIDE_RANGE * (low or 1)
        form = "%.0f" if declaration.kind is int else "%.2f" if low == 0 or low >= 0.01 else "%.3f"
        widgets.slider(label, value, (low, high), change, form, logarithmic=wide, live=False)
    elif declaration.kind is str and not declaration.choices:
        with widgets.scope(label):
            widgets.caption(label, widgets.label_px)
            if widgets.entry(f"{value}…"):
                widgets.open(Prompt(declaration.about.meaning, change, value))
    else:
        options: dict[str, Any] = {word: word for word in declaration.choices}
        options = options or {"off": False, "on": True}
        with widgets.scope(label):
            if len(options) > 3:
                imgui.text(label)
            else:
                widgets.caption(label, widgets.label_px)
            if (chosen := widgets.choice(options, value, min(len(options), 4))) != value:
                change(chosen)
    imgui.end_group()
    if imgui.is_item_hovered():
        widgets.hint = declaration.about.meaning


def _change(widgets: Widgets, declaration: Declaration, value: Any) -> None:
    if declaration.kind in (int, float):
        value = round(value) if declaration.kind is int else float(f"{value:.5g}")
    widgets.ask(ChangeSettings({declaration.key: value}))


def draw_section(
    widgets: Widgets, panel_state: PanelState, section: str, but: Collection[str] = ()
) -> None:
    """Draws a section's settings, but for those that its page has other controls for."""
    for declaration in DECLARED.values():
        if declaration.section == section and declaration.name not in but:
            draw_setting(widgets, panel_state, declaration)


class SettingsPage:
    """The page of all settings, a section at a time."""

    def __init__(self) -> None:
        self._section = "lighting"
        self._quitting = False

    def draw(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the page."""
        with widgets.scope("section"):
            self._section = widgets.choice(_SECTIONS, self._section, 5)
        imgui.separator()
        if imgui.begin_child(self._section):
            draw_section(widgets, panel_state, self._section)
            imgui.separator()
            self._quit(widgets)
        imgui.end_child()

    def _quit(self, widgets: Widgets) -> None:
        pressed = widgets.grid(("Stay", "Yes, quit") if self._quitting else ("Quit vrmol…",), 3)
        if pressed == "Yes, quit":
            widgets.ask(Quit())
        elif pressed:
            self._quitting = not self._quitting
