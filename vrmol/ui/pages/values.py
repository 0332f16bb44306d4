"""The part of the Colour page that opens a table of the user's values, and chooses its ramp."""

from functools import partial
from pathlib import Path

from vrmol.commands.values import OpenValues, SetValueRamp, SetValues
from vrmol.core.errors import InputError
from vrmol.scene.picks import Matching
from vrmol.scene.user_values import RAMPS
from vrmol.ui.graph import draw_legend
from vrmol.ui.pages.browser import Browser
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.theme import ACCENT
from vrmol.ui.widgets import Widgets, parse_number


class ValueControls:
    """Chooses a table, and then how its numbers are coloured."""

    def __init__(self) -> None:
        self.is_choosing = False  # The list of files takes the whole page.
        self._browser, self._target = Browser(), Matching("all")
        self._opened: OpenValues | None = None

    def choose_for(self, target: Matching) -> None:
        """Lists the files, of which the one that is pressed will colour these atoms."""
        self.is_choosing, self._target = True, target

    def draw_files(self, widgets: Widgets) -> None:
        """Draws the list of files."""

        def choose(path: Path) -> None:
            self.is_choosing = False
            self._opened = OpenValues(str(path), None, self._target.text, self._target.source)
            widgets.ask(self._opened)

        widgets.note("Choose a CSV or TSV table with the columns chain, resi and a value.", ACCENT)
        self.is_choosing = not widgets.button("Cancel")
        self._browser.draw(widgets, choose)

    def draw(self, widgets: Widgets, panel_state: PanelState, target: Matching) -> None:
        """Draws the ramps and the range of the values, if there are any."""
        if (values := panel_state.scene.look.values) is None:
            return
        widgets.heading(f"Your values: {values.title}")
        for legend in panel_state.status.legends:
            if legend.title == values.title:
                draw_legend(widgets, legend)
        ask = partial(_ask, widgets, panel_state)
        with widgets.scope("values"):
            ramps = {name: name for name in RAMPS}
            if (ramp := widgets.choice(ramps, values.ramp)) != values.ramp:
                widgets.ask(SetValueRamp(ramp))
            prompts = {
                "Colours…": Prompt(
                    "Colours, such as: white red, or 0:white 5:red",
                    lambda text: ask(SetValueRamp(text)),
                    "" if values.ramp in RAMPS else values.ramp,
                ),
                "Range…": Prompt(
                    "The lowest and the highest value, or nothing to suit them",
                    lambda text: ask(SetValueRamp(span=_span(text))),
                    "{:g} {:g}".format(*values.span) if values.span else "",
                ),
                "Column…": Prompt("The heading of the column", partial(self._reopen, widgets)),
            }
            pressed = widgets.grid(
                (*prompts, "Table…", "Forget"),
                5,
                ["Range…"] * bool(values.span),
                ["Column…"] * (not self._opened),
            )
        if pressed in prompts:
            widgets.open(prompts[pressed])
        elif pressed == "Forget":
            widgets.ask(SetValues(()))
        elif pressed:
            self.choose_for(target)

    def _reopen(self, widgets: Widgets, column: str) -> None:
        if last := self._opened:
            widgets.ask(OpenValues(last.path, column, last.selection, last.source))


def _ask(widgets: Widgets, panel_state: PanelState, command: SetValueRamp) -> None:
    command.apply(panel_state.scene)  # A refusal keeps the prompt up.
    widgets.ask(command)


def _span(text: str) -> tuple[float, float] | None:
    numbers = [parse_number(word.rstrip(",")) for word in text.split()]
    if len(numbers) not in (0, 2):
        raise InputError("write two numbers with a space between, as in -2 2")
    return (numbers[0], numbers[1]) if numbers else None
