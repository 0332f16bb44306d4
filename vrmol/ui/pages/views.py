"""The page of the stored views."""

from collections.abc import Callable
from functools import partial

from vrmol.commands.base import Command
from vrmol.commands.stored_views import ForgetView, MoveView, RecallView, RenameView, StoreView
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.widgets import Widgets


def draw_views(widgets: Widgets, panel_state: PanelState) -> None:
    """Draws a button for each stored view, and those that change the one last gone to."""
    views, last = panel_state.scene.views, panel_state.status.viewpoint.stored_view

    def checked(command: Command) -> None:
        command.apply(panel_state.scene)  # A refusal leaves the prompt up.
        widgets.ask(command)

    naming = Prompt("A name for this view", lambda name: checked(StoreView(name)), verb="Store")
    widgets.actions(
        {
            "Store view": lambda: widgets.ask(StoreView()),
            "Store as…": partial(widgets.open, naming),
        }
    )
    if not views:
        widgets.note(
            "A view keeps the look, the camera, the lens and the time step, and one press brings "
            "them back. Views are saved with the scene, and a film can travel through them."
        )
        return
    place = next((n for n, view in enumerate(views) if view.number == last), None)
    name = "" if place is None else views[place].name
    renaming = Prompt("The view's new name", lambda new: checked(RenameView(name, new)), name)
    edits: dict[str, Callable[[], object]] = {
        "Update": lambda: widgets.ask(StoreView(name)),
        "Rename…": partial(widgets.open, renaming),
        "Earlier": lambda: widgets.ask(MoveView(name, (place or 0) - 1)),
        "Later": lambda: widgets.ask(MoveView(name, (place or 0) + 1)),
        "Forget": lambda: widgets.ask(ForgetView(name)),
    }
    at_an_end = ["Earlier"] * (place == 0) + ["Later"] * (place == len(views) - 1)
    widgets.actions(edits, off=list(edits) if place is None else at_an_end)
    if widgets.hovered == "Update" and name:
        widgets.hint = f"Stores what is shown now as {name}."

    def draw_row(row: int) -> None:
        if widgets.entry(f"{row + 1}  {views[row].name}", on=row == place):
            widgets.ask(RecallView(views[row].name))

    widgets.rows("stored views", len(views), draw_row)
