"""The one table of what the hand menu offers, which also gives the manual's list."""

from dataclasses import dataclass

from vrmol.display import shortcuts as s
from vrmol.display.shortcuts import Shortcut

MOST_ITEMS = 8  # More would be too narrow to hit without looking. Nest a menu instead.


@dataclass(frozen=True, eq=False)
class Menu:
    """A ring of items, clockwise from the top."""

    label: str
    items: tuple["Shortcut | Menu", ...]


_LENS = (
    *(s.choose_lens("auto"), s.choose_lens("surface"), s.LARGER_LENS, s.choose_lens("site")),
    *(s.choose_lens("off"), s.choose_lens("density"), s.SMALLER_LENS, s.PIN_FOCUS),
)
_TOOLS = ("select", "label", "distance", "angle", "dihedral", "move", "torsion", "pull")
_TIME = (s.PLAY, s.STEP_FORWARD, s.STEP_BACK)
_VIEWS = Menu("Views", (s.STORE_VIEW, s.NEXT_VIEW, s.VIEW_BEFORE))
_MORE = (s.NEXT_LOOK, s.NEXT_COLOURS, Menu("Time", _TIME), s.SAVE_SCENE, s.SHOW_ROOM, _VIEWS)

MAIN_MENU = Menu(
    "Menu",
    (
        s.PANEL,
        Menu("Lens", _LENS),
        s.REDO,
        Menu("Tool", tuple(map(s.choose_tool, _TOOLS))),
        s.BRING_BACK,
        Menu("Save picture", tuple(map(s.save_picture, s.PICTURE_SIZES))),
        s.UNDO,
        Menu("More", _MORE),
    ),
)
