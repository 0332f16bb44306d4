"""The controls of a structure's crystal or periodic box, on the Scene page."""

from vrmol.commands.crystals import ShowCell, ShowCellBlock, ShowMates, ShowNcsCopies
from vrmol.commands.requests import Action
from vrmol.scene.crystals import FARTHEST_MATES
from vrmol.scene.state import Source
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.ui.widgets import Widgets

_FIRST_DISTANCE = 5.0  # Å.
_MOST_CELLS = 8  # On a slider. The button beside it takes more.


def draw_crystal(widgets: Widgets, entry: CatalogueEntry, source: Source) -> None:
    """Draws a button for each thing that the structure has, and the sliders of its copies."""
    if (crystal := entry.crystal) is None:
        return
    number, packing, is_box = source.number, source.packing, crystal.contents == "box"
    outlined = crystal.contents == "cell" if source.cell is None else source.cell
    buttons: dict[str, tuple[object, Action]] = {}
    if crystal.cell is not None:
        buttons["Box" if is_box else "Unit cell"] = outlined, ShowCell(not outlined, number)
    if crystal.cell is not None and not (is_box and entry.time_steps > 1):
        distance, block = packing.mates, packing.block
        buttons["Mates"] = distance, ShowMates(None if distance else _FIRST_DISTANCE, number)
        buttons["Fill cells"] = block, ShowCellBlock(None if block else (1, 1, 1), number)
    if len(crystal.ncs) > 1:
        buttons["MTRIX"] = packing.ncs, ShowNcsCopies(not packing.ncs, number)
    commands = {label: command for label, (_, command) in buttons.items()}
    if commands:
        widgets.commands(commands, max(len(commands), 3), [k for k in buttons if buttons[k][0]])
    if crystal.cell is not None and widgets.hovered in [f"{number}/{k}" for k in buttons]:
        a, b, c, *angles = (f"{value:.4g}" for value in crystal.parameters)
        widgets.hint = f"{crystal.space_group}: {a} × {b} × {c} Å, {'°, '.join(angles)}°"
    if packing.mates:

        def reach(distance: float) -> None:
            widgets.ask(ShowMates(distance, number))

        widgets.slider("Within", packing.mates, (1.0, FARTHEST_MATES), reach, "%.1f Å", live=False)
    for axis in range(3 if packing.block else 0):
        _block_slider(widgets, source, axis)


def _block_slider(widgets: Widgets, source: Source, axis: int) -> None:
    counts = list(source.packing.block or ())

    def resize(cells: float) -> None:
        a, b, c = (round(cells) if each == axis else counts[each] for each in range(3))
        widgets.ask(ShowCellBlock((a, b, c), source.number))

    widgets.slider(
        f"Along {'abc'[axis]}", counts[axis], (1, _MOST_CELLS), resize, "%.0f", live=False
    )
