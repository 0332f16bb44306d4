"""The panel's layout: tabs, one page, a line of advice, and the buttons that are always there."""

from collections.abc import Callable, Sequence

from slimgui import imgui

from vrmol.commands.requests import Redo, Undo
from vrmol.commands.viewpoint import SetCamera
from vrmol.display.display import Listener
from vrmol.ui.canvas import Canvas
from vrmol.ui.keyboard import draw_keyboard
from vrmol.ui.pages.budgets import draw_budgets
from vrmol.ui.pages.comparing import ComparePage
from vrmol.ui.pages.console import ConsolePage
from vrmol.ui.pages.interactions import draw_interactions
from vrmol.ui.pages.looks import LookPages
from vrmol.ui.pages.maps import MapsPage
from vrmol.ui.pages.measuring import draw_tools
from vrmol.ui.pages.opening import OpenPage
from vrmol.ui.pages.playing import draw_play
from vrmol.ui.pages.plots import PlotsPage
from vrmol.ui.pages.poses import PosesPage
from vrmol.ui.pages.saving import SavePage
from vrmol.ui.pages.scene import draw_scene
from vrmol.ui.pages.selecting import SelectPage
from vrmol.ui.pages.sequence import SequencePage
from vrmol.ui.pages.settings import SettingsPage
from vrmol.ui.pages.site import SitePage
from vrmol.ui.pages.views import draw_views
from vrmol.ui.panel_state import PanelState
from vrmol.ui.pointer import PanelPointer
from vrmol.ui.theme import ACCENT, FAINT
from vrmol.ui.tools import Tools
from vrmol.ui.widgets import Widgets

Page = Callable[[Widgets, PanelState], None]
_ADVICE_LINES = 2


class PanelLayout:
    """The panel's pages, and what surrounds them."""

    def __init__(self, listener: Listener, tools: Tools, page: str) -> None:
        self.canvas, self.widgets, self.page = Canvas(), Widgets(listener), page
        self._tools = tools
        self._stays_open = True
        looks, saving = LookPages(), SavePage(self._close)
        self._console, self._page_before = ConsolePage(self.widgets), "open"
        self._pages: dict[str, Page] = {
            "open": OpenPage().draw,
            "scene": draw_scene,
            "look": looks.draw_shows,
            "colour": looks.draw_colours,
            "views": draw_views,
            "site": SitePage().draw,
            "interactions": lambda widgets, state: draw_interactions(widgets, state, saving),
            "poses": PosesPage(saving).draw,
            "select": SelectPage(tools).draw,
            "sequence": SequencePage().draw,
            "tools": lambda widgets, panel_state: draw_tools(widgets, panel_state, tools),
            "play": lambda widgets, panel_state: draw_play(widgets, panel_state, tools),
            "plots": PlotsPage(saving).draw,
            "compare": ComparePage(self.canvas.texture_of).draw,
            "console": self._console.draw,
            "maps": MapsPage().draw,
            "save": saving.draw,
            "budgets": lambda widgets, panel_state: draw_budgets(widgets, panel_state, saving),
            "settings": SettingsPage().draw,
        }

    def lay_out(
        self,
        panel_state: PanelState,
        pointers: Sequence[PanelPointer],
        size: tuple[int, int],
        em: int,
        now_s: float,
    ) -> bool:
        """Lays the panel out once for each pointer state, so that no quick click is lost. False if
        it asks to close."""
        self._stays_open = True
        for pointer in pointers:
            with self.canvas.layout(pointer, size, em, now_s):
                self.widgets.begin(em, now_s)
                self._pass(panel_state)
        return self._stays_open

    def open_console(self) -> None:
        """Goes to the console, for someone at a real keyboard."""
        self.page, self._console.prompt.panel_keys = "console", False
        self.widgets.open(self._console.prompt)

    def _close(self) -> None:
        self._stays_open = False

    def _pass(self, panel_state: PanelState) -> None:
        widgets = self.widgets
        if self.page == "console" and self._console.was_left():
            self.page = self._page_before
        if self.page != "console":
            self._page_before = self.page
        if widgets.prompt is self._console.prompt:
            widgets.prompt = None
        if widgets.prompt:
            imgui.begin_child("keyboard")
            draw_keyboard(widgets, widgets.prompt)
            imgui.end_child()
            return
        with widgets.scope("tab"):
            self.page = widgets.tabs(
                [name.title() for name in self._pages], self.page.title()
            ).lower()
        imgui.separator()
        if self.page == "console":  # It takes the keys, and the room of the advice and the buttons.
            widgets.open(self._console.prompt)
            imgui.begin_child("console")
            self._console.draw(widgets, panel_state)
            imgui.end_child()
            return
        advice_px = _ADVICE_LINES * widgets.em
        foot_px = advice_px + imgui.get_frame_height() + 3 * widgets.gap + 1
        if imgui.begin_child(self.page, (0, -foot_px)):
            self._pages[self.page](widgets, panel_state)
        imgui.end_child()
        imgui.separator()
        imgui.begin_child("advice", (0, advice_px), window_flags=imgui.WindowFlags.NO_SCROLLBAR)
        if panel_state.status.notices and not widgets.hint:
            widgets.note(panel_state.status.notices[-1], ACCENT)
        else:
            widgets.note(widgets.hint or self._tools.advice, FAINT)
        imgui.end_child()
        widgets.actions(
            {
                "Undo": lambda: widgets.ask(Undo()),
                "Redo": lambda: widgets.ask(Redo()),
                "Reset view": lambda: widgets.ask(SetCamera()),
                "Hide panel": self._close,
            }
        )
